"""The fitting of one running host: one activity at a time, and who has the hand meanwhile.

It reads the controller's taps and queues requests for it, so the control loop never waits for it.
"""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from myoduet.bundle import load_bundle
from myoduet.errors import MyoduetError
from myoduet.fitting import _sessions
from myoduet.fitting._button import Button
from myoduet.fitting._key_practice import KeyPractice, needs_key
from myoduet.fitting._lesson import FEWEST_ROUNDS
from myoduet.fitting._placing import Placing
from myoduet.fitting._plug_check import PlugCheck
from myoduet.fitting._practising import Practising
from myoduet.fitting._preconditions import (
    base_for,
    check_can_lead,
    check_has_fingers,
    check_in_place,
    check_showable,
)
from myoduet.fitting._repertoire import Repertoire
from myoduet.fitting.hand_guide import showable
from myoduet.fitting.plan import CALIBRATION, EVERYDAY, RECORDING, Plan
from myoduet.fitting.session import PAUSED, REVIEW, Session
from myoduet.loop.snapshot import Tap
from myoduet.practice import history
from myoduet.practice.motion import MotionTest
from myoduet.practice.targets import TargetTest
from myoduet.runtime.host import Host
from myoduet.sources.base import Block

ABSENT_S = 6.0
"""A screen that has not asked for this long is gone, and the wearer gets the hand back."""
_LATE_S = 1.5

_Activity = Session | MotionTest | TargetTest | PlugCheck | Placing | KeyPractice


class Fitter:
    """Call `advance` about 40 times a second while `busy`, from the thread that calls the rest.

    Sessions are kept in `folder`. `screen_clock` times the absence of the page or the terminal.
    """

    def __init__(
        self, host: Host, folder: Path | None = None, screen_clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.host, self.controller = host, host.controller
        self.folder = folder or host.settings.state_folder() / "recordings"
        self.history = host.settings.state_folder() / history.NAME
        """The file of the practice tests' results."""
        self.repertoire = Repertoire(host)
        self.session = _sessions.unfinished_session(host, self.folder)
        self.sessions_begun = 0
        self._practising: Practising | None = None
        self._plugs: PlugCheck | None = None
        self._placing: Placing | None = None
        self._key: KeyPractice | None = None
        self._button = Button()
        self._screen_clock = screen_clock
        self._seen_at = self._set_up_at = -math.inf
        self._tap: Tap | None = None
        self._suspended = self._keeps_hand = self._was_in_use = False
        self._cue: str | None = None

    @property
    def practice(self) -> MotionTest | TargetTest | None:
        return self._practising.test if self._practising else None

    @property
    def busy(self) -> bool:
        return self.setting_up or any(each and each.busy for each in self._activities)

    @property
    def _activities(self) -> tuple[_Activity | None, ...]:
        return self.session, self.practice, self._plugs, self._placing, self._key

    @property
    def setting_up(self) -> bool:
        return self._screen_clock() - self._set_up_at < ABSENT_S

    @property
    def cue(self) -> str | None:
        """What the wearer is asked to do now, if anything. This alone may be read from any thread."""
        return self._cue

    def keep_hand(self) -> None:
        """Ignore gestures between activities too, for a host that is only there to be fitted."""
        self._keeps_hand = True
        self._settle()

    def watched(self) -> None:
        """A screen is showing the cues."""
        self._seen_at = self._screen_clock()

    def usual_gestures(self, guided: bool = False) -> list[str]:
        """The model's, or else a set to start with that these sensors can carry and that moves this hand."""
        usual = self.repertoire.usual()
        return showable(self.controller.profile, usual) if guided else list(usual)

    def plan(
        self,
        kind: str = CALIBRATION,
        gestures: Sequence[str] | None = None,
        repetitions: int | None = None,
        guided: bool = False,
        everyday: bool = False,
        remove: Sequence[str] = (),
        control: str | None = None,
        movements: Mapping[str, str] | None = None,
    ) -> Plan:
        """Without `movements`, the gestures are made as for the model in use."""
        return self.repertoire.plan(kind, gestures, repetitions, guided, everyday, remove, control, movements)

    def unposed(self, gestures: Sequence[str]) -> tuple[str, ...]:
        """Those that would move nothing, if there is a hand to move."""
        return self.controller.profile.unposed(gestures) if self.repertoire.has_hand else ()

    def refuse_if_busy(self) -> None:
        if self.session and self.session.busy:
            raise MyoduetError(f"a {self.session.plan.name} is under way; finish it or stop it first")
        if any(each and each.busy for each in (self.practice, self._key)):
            raise MyoduetError("a practice test is under way; finish it or stop it first")
        if self._plugs and self._plugs.busy:
            raise MyoduetError("the plugs are being checked; wait a few seconds")
        if self._placing and self._placing.busy:
            raise MyoduetError("the sensors are being placed; finish that first")

    def start(self, plan: Plan) -> None:
        self.refuse_if_busy()
        self._begin(_sessions.new_session(self.host, self.folder, plan), plan.guided)

    def arm(self, plan: Plan) -> None:
        """Have the button start `plan`, for as long as the screen that asked stays."""
        self.refuse_if_busy()
        base_for(self.host, plan)
        check_in_place(self.host, plan)
        check_showable(self.host, plan)
        self._button.armed = plan
        self.watched()

    def resume(self, guided: bool = False) -> None:
        self.refuse_if_busy()
        if not self.session or self.session.phase != PAUSED:
            raise MyoduetError("no session is waiting to be resumed; start a new one")
        self._begin(self.session, guided)

    def redo(self, gesture: str, guided: bool = False) -> None:
        """Record one gesture of the latest session again, and train anew."""
        self.refuse_if_busy()
        session = self.session or _sessions.latest_session(self.host, self.folder)
        self._begin(session, guided, partial(session.redo, gesture))

    def add_everyday(self, guided: bool = False) -> None:
        """End the calibration under review with a minute of everyday movement."""
        self.refuse_if_busy()
        if not self.session or self.session.phase != REVIEW:
            raise MyoduetError(f"no model is under review; for the active one, start the kind {EVERYDAY}")
        self._begin(self.session, guided, self.session.add_everyday)

    def leave_out(self, gesture: str, others: Sequence[str] = ()) -> None:
        """Train the calibration under review again, from its takes of the remaining gestures."""
        old = self._reviewed()
        self._begin(_sessions.reworked_session(self.host, old, old.plan.without([gesture, *others])))

    def change_movements(self, movements: Mapping[str, str]) -> None:
        """Record these gestures of the calibration under review again, made in another way."""
        old = self._reviewed()
        plan, afresh = old.plan.remade(movements), [old.plan.spelling(name) for name in movements]
        self._begin(_sessions.reworked_session(self.host, old, plan, afresh))

    def skip_everyday(self) -> None:
        if not self.session:
            raise MyoduetError("there is no session, so there is nothing to skip")
        try:
            self.session.skip_everyday()
        finally:
            self._settle()

    def activate(self, control: str | None = None) -> None:
        if not self.session:
            raise MyoduetError("there is no new model to activate; calibrate first")
        self.session.activate(control)

    def start_practice(self, repetitions: int = 2, test: str = "motion") -> None:
        """The Motion Test, or with `target` the Target Achievement Control test."""
        self.refuse_if_busy()
        self._practising = Practising(self.host, self.repertoire, test, repetitions, self.history)
        self._set_up_at = -math.inf
        self.watched()
        self._settle()

    def practise_key(self) -> None:
        """Close the empty hand, for the wearer to open with the key."""
        self.refuse_if_busy()
        self._key = KeyPractice(self.host)
        self.watched()
        self._settle()

    def learn_from_practice(self) -> None:
        """Adapt the model to the latest Motion Test, if it then does better on rounds that are held out."""
        self.refuse_if_busy()
        if not (self._practising and (lesson := self._practising.lesson)):
            raise MyoduetError(
                f"there is nothing to learn from; take a Motion Test of {FEWEST_ROUNDS} rounds or more, "
                "with a model of the default methods in a model folder"
            )
        session = _sessions.open_session(self.host, lesson.save(self.folder))
        self._practising.forget_lesson()
        self._begin(session)

    def place_sensors(self, movements: Mapping[str, str] | None = None) -> None:
        """Cue closing and opening by turns until `stop`, and tell how well they differ."""
        self.refuse_if_busy()
        gestures = self.repertoire.basic()
        made = self.plan(RECORDING, gestures, movements=movements).movements
        self._placing = Placing(gestures, dict(made), self.controller.rate, self.host.settings.stated_signal)
        self.watched()
        self._settle()

    def check_plugs(self, guided: bool = False) -> None:
        """Ask for one gesture, and follow the plugs of two sensors if it shows them to be exchanged."""
        self.refuse_if_busy()
        now = self.controller.snapshot
        if not now.model_sha256:
            raise MyoduetError("there is no model to check the plugs against; calibrate first")
        if guided:
            check_has_fingers(self.host)
            if now.locked:
                raise MyoduetError("a locked hand cannot show the gesture; empty it and unlock it")
        bundle = load_bundle(self.repertoire.model_path(now.model_sha256))
        self._plugs = PlugCheck(self.controller, bundle, guided)
        self._settle()

    def set_up(self, on: bool = True) -> None:
        """Ignore gestures while servos are adjusted. It lapses unless it is asked for again and again."""
        if on:
            self.refuse_if_busy()
        self._set_up_at = self._screen_clock() if on else -math.inf
        self._settle()

    def release(self) -> None:
        for activity in (self._plugs, self._key):
            if activity:
                activity.pause("the hand was released")
        if self.session and self.session.plan.guided:
            self.session.pause("the hand was released; empty it and resume")
        self.controller.release()
        self._settle()

    def stop(self) -> None:
        """Pause whatever is going on, and give the wearer the hand back."""
        for activity in self._activities:
            if activity:
                activity.pause("it was stopped")
        self._button.armed, self._set_up_at = None, -math.inf
        self._settle()

    def dismiss(self) -> None:
        """Put the session aside. Its files stay."""
        self.stop()
        session, self.session = self.session, None
        if session:
            session.folder.mark(finished=True)

    def advance(self) -> None:
        unseen_s = self._screen_clock() - self._seen_at
        absent = unseen_s > ABSENT_S
        if absent:
            self._button.armed = None
        blocks, decisions = (self._tap.blocks(), self._tap.decisions()) if self._tap else ([], [])
        if self.session:
            self._advance_session(self.session, blocks, unseen_s)
        if self._practising:
            self._practising.advance(blocks, decisions, absent)
        if self._plugs and self._plugs.busy:
            self._plugs.advance(blocks)
        if self._placing:
            self._placing.advance(blocks)
            self._placing = self._placing if self._placing.busy and not absent else None
        if self._key:
            self._key.advance(absent)
        self._button.answer(self)
        self._settle()

    def describe(self) -> dict[str, Any]:
        return {
            "session": self.session and self._describe_session(self.session),
            "practice": self.practice and self.practice.describe(),
            "plugs": self._plugs and self._plugs.describe(),
            "placing": self._placing and self._placing.describe(),
            "key_practice": self._key and self._key.describe(),
            "needs_key": needs_key(self.host),
            "can_learn": bool(self._practising and self._practising.lesson and not self.busy),
            **self.repertoire.describe(),
            "setting_up": self.setting_up,
            "usual_gestures": self.usual_gestures(),
            "unposed": self.unposed(self.controller.snapshot.gestures),
        }

    def _describe_session(self, session: Session) -> dict[str, Any]:
        unposed = () if session.plan.kind == RECORDING else self.unposed(session.plan.gestures)
        return session.describe() | {"number": self.sessions_begun, "unposed": unposed}

    def _advance_session(self, session: Session, blocks: Sequence[Block], unseen_s: float) -> None:
        if unseen_s > _LATE_S and session.needs_screen:
            session.miss_cue()
            if unseen_s > ABSENT_S:
                session.pause("no screen was showing the cues")
        session.advance(blocks)
        if session.activated and not session.busy:
            in_use = session.activated == self.controller.snapshot.model_sha256
            if self._was_in_use and not in_use:  # another model has followed, so this is old news
                self.session = None
            self._was_in_use = in_use

    def _reviewed(self) -> Session:
        self.refuse_if_busy()
        if not self.session or self.session.phase != REVIEW or self.session.plan.kind != CALIBRATION:
            raise MyoduetError("no calibration is under review; calibrate, or change the active model")
        return self.session

    def _begin(
        self, session: Session, guided: bool = False, go: Callable[[bool], None] | None = None
    ) -> None:
        check_in_place(self.host, session.plan)
        if guided:
            check_can_lead(self.host, session.plan)
        (go or session.resume)(guided)
        self._was_in_use, self._key = False, None
        self.session, self._button.armed, self._set_up_at = session, None, -math.inf
        self.sessions_begun += 1
        self.watched()
        self._settle()

    def _movement_cued(self) -> str | None:
        usual = self.repertoire.movements
        for activity, made in (
            (self.session, self.session.plan.movements if self.session else {}),
            (self.practice, usual),
            (self._plugs, usual),
            (self._key, usual),
            (self._placing, self._placing.movements if self._placing else {}),
        ):
            if activity and (cue := activity.cue):
                return made.get(cue, cue)
        return None

    def _settle(self) -> None:
        self._cue = self._movement_cued()  # here, since its reader could meet a take that is half closed
        suspended = self._keeps_hand or self.setting_up
        suspended |= any(each and each.holds_hand for each in (self.session, self._practising))
        suspended |= any(each and each.busy for each in (self._plugs, self._placing))
        if suspended != self._suspended:
            self._suspended = suspended
            self.controller.suspend(suspended)
        if self.busy and not self._tap:
            self._tap = self.controller.tap()
        elif self._tap and not self.busy:
            self._tap.close()
            self._tap = None
