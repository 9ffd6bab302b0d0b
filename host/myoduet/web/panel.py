"""Everything that a page or a terminal can see of a running host, and ask of it: one method a route."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from myoduet.errors import MyoduetError
from myoduet.fitting.fitter import Fitter
from myoduet.fitting.plan import CALIBRATION
from myoduet.practice.history import read_results
from myoduet.runtime.usage.report import as_csv, read_report
from myoduet.web._arguments import check_arguments
from myoduet.web._hand_editor import HandEditor
from myoduet.web._live_state import LiveState
from myoduet.web._models import Models
from myoduet.web.routes import ACTIONS, QUERIES

_DAYS_OF_USE = 31


class Panel:
    def __init__(self, fitter: Fitter) -> None:
        self.fitter, self._host, self._controller = fitter, fitter.host, fitter.controller
        self._hand, self._models = HandEditor(fitter), Models(fitter)
        self._live = LiveState(fitter, self._models)

    def ask(self, name: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
        if name not in (*QUERIES, *ACTIONS):
            raise MyoduetError(f"there is no action {name!r}; choose from {', '.join(ACTIONS)}")
        method = getattr(self, name)
        check_arguments(method, arguments)
        return method(**arguments) or {}

    def advance(self) -> None:
        self.fitter.advance()
        self._live.close_if_unwatched()

    def state(self) -> dict[str, Any]:
        return self._live.describe()

    def hand(self) -> dict[str, Any]:
        return self._hand.describe()

    def models(self) -> dict[str, Any]:
        return self._models.describe()

    def patterns(self) -> dict[str, Any]:
        patterns = self._models.patterns()
        return patterns.description if patterns else {"ring": False, "gestures": [], "closest": None}

    def progress(self) -> dict[str, Any]:
        return {"results": read_results(self.fitter.history), "problem": self._host.problems.get("practice")}

    def usage(self) -> dict[str, Any]:
        return read_report(**self._host.report()["usage"], latest=_DAYS_OF_USE)

    def usage_csv(self) -> dict[str, Any]:
        return {"csv": as_csv(read_report(**self._host.report()["usage"]))}

    def lock(self) -> None:
        self._controller.lock()

    def unlock(self) -> None:
        self._controller.unlock()

    def release(self) -> None:
        self.fitter.release()

    def caution(self, value: float) -> None:
        self._controller.set_caution(value)

    def sensitivity(self, gesture: str, value: float) -> None:
        self._controller.set_sensitivity(gesture, value)

    def unadapt(self) -> None:
        if self._controller.snapshot.placement is None:
            raise MyoduetError("the hand is not adapting, so there is nothing to undo")
        self._controller.undo_adaptation()

    def start(
        self,
        kind: str = CALIBRATION,
        gestures: list[str] | None = None,
        repetitions: int | None = None,
        guided: bool = False,
        everyday: bool = False,
        remove: list[str] | None = None,
        control: str | None = None,
        movements: dict[str, str] | None = None,
    ) -> None:
        self.fitter.start(
            self.fitter.plan(kind, gestures, repetitions, guided, everyday, remove or (), control, movements)
        )

    def arm(
        self,
        kind: str = CALIBRATION,
        gestures: list[str] | None = None,
        repetitions: int | None = None,
        everyday: bool = False,
        control: str | None = None,
        movements: dict[str, str] | None = None,
    ) -> None:
        self.fitter.arm(self.fitter.plan(kind, gestures, repetitions, True, everyday, (), control, movements))

    def preview(self, gestures: list[str], movements: dict[str, str] | None = None) -> dict[str, Any]:
        """Refuse the gestures as a calibration would, or tell what to expect of them."""
        plan, repertoire = self.fitter.plan(gestures=gestures, movements=movements), self.fitter.repertoire
        return {
            "unposed": self.fitter.unposed(plan.gestures),
            "warnings": repertoire.warnings(plan.gestures),
            "control": repertoire.control_for(plan.gestures),
            "seconds": plan.seconds,
        }

    def leave_out(self, gesture: str, others: list[str] | None = None) -> None:
        self.fitter.leave_out(gesture, others or ())

    def movements(self, movements: dict[str, str]) -> None:
        self.fitter.change_movements(movements)

    def place(self, movements: dict[str, str] | None = None) -> None:
        self.fitter.place_sensors(movements)

    def learn(self) -> None:
        self.fitter.learn_from_practice()

    def everyday(self, guided: bool = False) -> None:
        self.fitter.add_everyday(guided)

    def skip(self) -> None:
        self.fitter.skip_everyday()

    def resume(self, guided: bool = False) -> None:
        self.fitter.resume(guided)

    def redo(self, gesture: str, guided: bool = False) -> None:
        self.fitter.redo(gesture, guided)

    def activate(self, control: str | None = None) -> None:
        self.fitter.activate(control)

    def stop(self) -> None:
        self.fitter.stop()

    def dismiss(self) -> None:
        self.fitter.dismiss()

    def practice(self, repetitions: int = 2, test: str = "motion") -> None:
        self.fitter.start_practice(repetitions, test)

    def practise_key(self) -> None:
        self.fitter.practise_key()

    def plugs(self, guided: bool = False) -> None:
        self.fitter.check_plugs(guided)

    def setup(self, on: bool) -> None:
        self.fitter.set_up(on)

    def jog(self, joint: str, position: float) -> None:
        with self._moving():
            self._controller.jog(joint, position)

    def show(self, pose: str) -> None:
        with self._moving():
            self._controller.show(pose, speed=0.3)

    def choose_grip(self, name: str) -> None:
        self.fitter.refuse_if_busy()
        self._controller.choose_grip(name)

    def copy_hand(self) -> None:
        self._hand.make_own_copy()

    def joint(
        self,
        joint: str,
        min_us: float | None = None,
        max_us: float | None = None,
        reversed: bool | None = None,
        speed: float | None = None,
    ) -> None:
        changes = self._hand.joint_changes(
            joint, min_us=min_us, max_us=max_us, reversed=reversed, speed=speed
        )
        with self._moving():  # an end stop that is moved past the joint takes the joint with it
            self._hand.edit(changes)

    def pose(self, name: str, positions: dict[str, float] | None = None, delete: bool = False) -> None:
        """With no `positions`, those that the hand has now."""
        self._hand.set_pose(name, positions, delete)

    def grip(self, gesture: str, pose: str) -> None:
        self._hand.edit({"gestures": {self._controller.profile.spelling(gesture): pose}})

    def keep_hold(self, on: bool, muscle_lock: bool | None = None) -> None:
        self._hand.edit_table("keep_hold", on=on, muscle_lock=muscle_lock)

    def grip_list(
        self,
        others: list[str] | None = None,
        next_gesture: str | None = None,
        hold_open_s: float | None = None,
    ) -> None:
        self._hand.edit_table("grips", others=others, next_gesture=next_gesture, hold_open_s=hold_open_s)

    def rollback(self) -> None:
        self._models.rollback()

    def rename(self, sha256: str, name: str) -> None:
        self._models.rename(sha256, name)

    def use(self, sha256: str) -> None:
        self._models.use(sha256)

    @contextmanager
    def _moving(self) -> Iterator[None]:
        """Gestures are ignored from here on, unless the request was refused."""
        if self._controller.snapshot.locked:
            raise MyoduetError("the hand is locked; unlock it first")
        self.fitter.refuse_if_busy()
        yield
        self.fitter.set_up()
