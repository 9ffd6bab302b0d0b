"""The demo's script: a simulated wearer makes each gesture in turn, and the servo pulses are judged."""

import random
from collections.abc import Callable
from dataclasses import dataclass

from myoduet.decision import REST
from myoduet.simulation.rig import Rig, Wearer

_SETTLE_S, _HOLD_S, _PAUSE_S = 0.8, 1.6, 0.7
# From when until when a gesture is made, in seconds from its cue.
_ONCE = ((0.0, _HOLD_S),)
_KEY = ((0.4, 0.9), (1.4, 1.9), (2.4, 2.9))
_HELD_TWICE = ((0.0, 1.3), (2.0, 2.0 + _HOLD_S))
_EFFORTS = (0.7, 0.5, 0.8, 0.6)
_ORDER = ("fist", "open", "pinch", "flexion", "extension", "point")


@dataclass(frozen=True)
class Attempt:
    gesture: str
    commands: tuple[str, ...]
    right: bool
    """It alone was commanded, and the joints that had a way to go went towards its pose."""


class Show:
    """Call `step` over and over. The script waits while gestures are ignored, or the wearer is `led`."""

    def __init__(self, rig: Rig, wearer: Wearer) -> None:
        self.rig, self.wearer = rig, wearer
        self.attempts: list[Attempt] = []
        self.led: Callable[[], str | None] = lambda: None
        """The gesture that the fitting page is asking for, if any."""
        self._cue: str | None = None
        self._cued_at = rig.now + _SETTLE_S
        self._spells: tuple[tuple[float, float], ...] = _ONCE
        self._commands: list[str] = []
        self._pulses_before: dict[str, float | None] = {}

    @property
    def round_s(self) -> float:
        """How long it takes to show each gesture once."""
        return _SETTLE_S + len(self._gestures()) * (_HOLD_S + _PAUSE_S + 0.05)

    def step(self) -> None:
        self.rig.step()
        now, snapshot = self.rig.now, self.rig.controller.snapshot
        led = self.led()
        if led or snapshot.state in ("suspended", "posing") or not self._gestures():
            if led and led != self.wearer.gesture:
                self.wearer.effort = random.Random(now).choice(_EFFORTS)
            self.wearer.gesture = led or REST
            self._cue, self._cued_at = None, now + _SETTLE_S
        elif self._cue is None:
            self.wearer.gesture = REST
            if now >= self._cued_at:
                self._begin(now)
        else:
            command = snapshot.decision.command if snapshot.decision else REST
            if command != REST and command not in self._commands:
                self._commands.append(command)
            made = any(start <= now - self._cued_at < stop for start, stop in self._spells)
            self.wearer.gesture = self._cue if made else REST
            if now >= self._cued_at + self._spells[-1][1] + _PAUSE_S:
                right = self._commands == [self._cue] and self._moved_towards(self._cue)
                self.attempts.append(Attempt(self._cue, tuple(self._commands), right))
                self._begin(now)

    def pause(self, seconds: float) -> None:
        """Have the wearer relax for so long before the next gesture."""
        self.wearer.gesture, self._cue, self._cued_at = REST, None, self.rig.now + seconds

    def summary(self) -> dict[str, int | str]:
        snapshot = self.rig.controller.snapshot
        return {
            "frames": snapshot.frames,
            "lost_frames": snapshot.lost_frames,
            "servo_writes": snapshot.servo_writes,
            "gestures_cued": len(self.attempts),
            "gestures_right": sum(attempt.right for attempt in self.attempts),
            "firmware": self.rig.board.interpreter,
        }

    def _gestures(self) -> list[str]:
        profile, closed = self.rig.controller.profile, False
        taught = self.rig.controller.snapshot.gestures[1:]
        known = [name for name in taught if profile.pose_for(name) is not None] or taught
        ordered = [name for name in _ORDER if name in known] + [name for name in known if name not in _ORDER]
        script = []
        for name in ordered:
            if self._grips(name):
                # A hand that keeps hold is opened between two grips.
                if closed and name != "open" and "open" in known:
                    script.append("open")
                closed = name != "open"
            script.append(name)
        return script

    def _grips(self, gesture: str) -> bool:
        profile = self.rig.controller.profile
        return any(profile.joints[joint].grips for joint in profile.pose_for(gesture) or {})

    def _begin(self, now: float) -> None:
        turn, gestures = len(self.attempts), self._gestures()
        self._cue = gestures[turn % len(gestures)]
        self._spells = _ONCE
        if self.rig.controller.snapshot.holding == "latched":
            self._spells = _KEY if self._cue == "open" else _ONCE if self._grips(self._cue) else _HELD_TWICE
        self.wearer.gesture = REST if self._spells[0][0] else self._cue
        self.wearer.effort = _EFFORTS[turn % len(_EFFORTS)]
        self._cued_at, self._commands, self._pulses_before = now, [], self.rig.pulses_us()

    def _moved_towards(self, gesture: str) -> bool:
        profile, pulses = self.rig.controller.profile, self.rig.pulses_us()
        for name, target in (profile.pose_for(gesture) or {}).items():
            joint, before, after = profile.joints[name], self._pulses_before.get(name), pulses[name]
            if after is None:
                return False
            start = joint.position(before) if before else profile.poses[profile.motion.idle_pose][name]
            if abs(joint.position(after) - target) > max(abs(start - target) - 0.05, 0.01):
                return False
        return True
