"""A wearer using the hand while the oracle watches: what every fault is injected into."""

import random
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from myoduet.decision import REST
from myoduet.hand.profile import HandProfile
from myoduet.runtime.settings import Settings
from myoduet.simulation.faults.oracle import Oracle
from myoduet.simulation.forearm import Forearm
from myoduet.simulation.rig import Rig, Wearer

MOMENTS = ("mid-move", "gripping", "mid-move", "at rest", "at onset") * 2 + ("after a long grip",)
WRIST = ("flexion", "extension")
_FAR = 0.3
_RISING_S = 0.25
_ARRIVED = 0.05  # more than a grip eases by


class Stage(ABC):
    attempts = 1
    """Gestures that the wearer may need to get the hand going."""

    def __init__(self, profile: HandProfile, forearm: Forearm, seed: int) -> None:
        self.random = random.Random(seed)
        self.wearer = Wearer(forearm)
        self.spoil: Callable[[np.ndarray], np.ndarray] = lambda samples: samples
        """What happens to the signal between skin and converter."""
        self.oracle = Oracle(profile)
        self.latch_s = profile.keep_hold.latch_after_s
        self.moment = MOMENTS[0]
        self.efforts = (0.45, 0.8)
        """The least and the most that the wearer puts into a gesture."""
        self.was_moving = False
        """The joints were under way when the fault came."""
        self.complaints: list[str] = []
        """Promises broken other than by moving wrongly."""

    @property
    @abstractmethod
    def now(self) -> float: ...

    @abstractmethod
    def run(self, seconds: float) -> None: ...

    @abstractmethod
    def in_control(self) -> bool: ...

    @abstractmethod
    def is_latched(self) -> bool:
        """As the wearer reads it on the page. The oracle is not told."""

    def expect(self, kept: bool, complaint: str) -> None:
        if not kept:
            self.complaints.append(complaint)

    def make(self, gesture: str, seconds: float = 0.0, effort: float = 0.0) -> None:
        self.run(0)
        tensed = gesture == REST and self.wearer.forearm.tension
        self.oracle.wearer_makes("fist" if tensed else gesture, self.now)
        self.wearer.gesture, self.wearer.effort = gesture, effort or self.random.uniform(*self.efforts)
        self.run(seconds)

    def tap(self, gesture: str, until: Callable[[], bool] = lambda: False) -> None:
        """Pause, and make it briefly and alike, three times at the most."""
        effort = self.random.uniform(*self.efforts)
        self.make(REST, 1.0)
        for _ in range(3):
            self.make(gesture, self.random.uniform(0.4, 0.6), effort * self.random.uniform(0.9, 1.1))
            self.make(REST)
            if self.run_until(until, self.random.uniform(0.5, 0.7)):
                return

    def ask_for(self, gesture: str) -> None:
        """Begin it. A latched hand takes the key to open, and a wrist gesture when it is held again.

        A doubtful open counts when the arm relaxes from it, and one that is too doubtful latches the hand.
        """
        if gesture == "open" and self.oracle.closed and not self.is_latched():
            self.make(gesture)
            if self.run_until(self._is_moving, 1.5):
                return
            self.make(REST)
            if self.run_until(self._is_moving, 1.0):
                return
            self.expect(self.is_latched(), "a closed hand neither opened nor asked for the key")
        latched = self.is_latched()
        if latched and gesture == "open":
            self.tap(gesture, until=self._is_moving)
            return
        pours = gesture in WRIST and self.oracle.closed
        if pours:
            self.make(REST, 1.0)
        self.make(gesture)
        if pours and not self.run_until(self._is_moving, 1.5):
            self.make(REST, 0.7)
            self.make(gesture)

    def new_gesture(self) -> str:
        """One that would move the hand a good way."""
        far = [name for name in self.wearer.forearm.gestures[1:] if self.oracle.distance(name) > _FAR]
        return self.random.choice([name for name in far if not self.oracle.refuses(name)])

    def run_until(self, done: Callable[[], bool], seconds: float) -> bool:
        end = self.now + seconds
        while not done():
            if self.now >= end:
                return False
            self.run(0.02)
        return True

    def lead_in(self) -> None:
        """Bring the wearer to `moment`."""
        if self.moment == "mid-move":
            for _ in range(self.attempts):
                self.ask_for(self.new_gesture())
                if self.run_until(self._is_moving, 1.5):
                    break
                self.relax()
            self.run(self.random.uniform(0, 0.12))
        elif self.moment == "at onset":
            self.make(self.new_gesture(), self.random.uniform(0, 0.2))
        else:
            grip = "fist" if self.oracle.distance("fist") > _FAR else "pinch"
            self._open_for(grip)
            self.make(grip, 1.5)
            if self.moment == "at rest":
                self.make(REST, 0.8)
            elif self.moment == "after a long grip":
                self.make(REST, self.random.uniform(9, 25))
        self.was_moving = self._is_moving()

    def carry_on(self, seconds: float) -> None:
        """The wearer, getting no response, tries other gestures. None of them may be obeyed later."""
        end = self.now + seconds
        while self.now + (spell := self.random.uniform(0.4, 1.2)) < end:
            self.run(spell)
            self.make(self.new_gesture() if self.wearer.gesture == REST else REST)
        self.run(end - self.now)

    def relax(self, patience_s: float = 6.0) -> bool:
        self.make(REST, 0.7)
        return self.run_until(self.in_control, patience_s)

    def recovers(self) -> bool:
        """After rest, does a new gesture take the hand all the way to its pose?"""
        return self.reaches(self.new_gesture())

    def reaches(self, gesture: str) -> bool:
        """Rest, make the gesture until the hand has its pose, and rest again."""
        for _ in range(self.attempts):
            if self.relax():
                self._open_for(gesture)  # the hand may have closed since the gesture was chosen
                latched = self.is_latched()
                self.ask_for(gesture)
                if not latched and self.run_until(self.is_latched, _RISING_S):  # its time was just up
                    self.relax()
                    self.ask_for(gesture)
                if self.run_until(lambda: self.oracle.distance(gesture) < _ARRIVED, 4.0):
                    return self.relax()
        return False

    def _open_for(self, gesture: str) -> None:
        if self.oracle.refuses(gesture):
            self.reaches("open")

    def _is_moving(self) -> bool:
        return self.now - self.oracle.moved_at < 0.03


class RigStage(Stage):
    """In simulated time."""

    def __init__(self, models: Path, forearm: Forearm, seed: int, cleanup: ExitStack, source: str) -> None:
        settings = Settings(source=source, models=str(models))
        super().__init__(settings.hand_profile(), forearm, seed)
        self.stalled = False
        rig = Rig(lambda rows: self.spoil(self.wearer(rows)), settings, forearm.channels, forearm.rate)
        self.rig = cleanup.enter_context(rig)
        rig.chip.on_write = self._look

    @property
    def now(self) -> float:
        return self.rig.now

    def run(self, seconds: float) -> None:
        end = self.now + seconds - 1e-9
        while self.now < end:
            if self.stalled:
                self.rig.wait(end - self.now + 1e-9)
            else:
                self.rig.step()
            self._look()

    def in_control(self) -> bool:
        return self.rig.controller.snapshot.state == "active"

    def is_latched(self) -> bool:
        return self.rig.controller.snapshot.holding == "latched"

    def _look(self) -> None:
        self.oracle.servos_get(self.rig.pulses_us(), self.now)
