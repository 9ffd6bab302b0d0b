"""Which gestures to ask a wearer for: from the model in use, or else from the sensors and the hand."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from myoduet.bundle import load_bundle
from myoduet.errors import MyoduetError
from myoduet.fitting.hand_guide import showable
from myoduet.fitting.plan import CALIBRATION, CHANGE, EVERYDAY, LAST_GESTURE, RECORDING, USUAL_GESTURES, Plan
from myoduet.hand.abilities import Abilities
from myoduet.methods.choices import DIRECT, GESTURES, ONE_MUSCLE
from myoduet.recordings.labels import gesture_key
from myoduet.runtime.devices.base import servo_device
from myoduet.runtime.host import Host


def gestures_carried(sensors: int) -> int | None:
    """How many gestures to start with. None for a band, which sets no limit."""
    return {1: 1, 2: 2, 3: 2, 4: 4, 5: 4}.get(sensors)


class _Model(NamedTuple):
    sha256: str | None = None
    control: str = GESTURES
    movements: Mapping[str, str] = {}
    learns: bool = False


class Repertoire:
    def __init__(self, host: Host) -> None:
        self._host, self._controller = host, host.controller
        self._read = _Model()

    @property
    def control(self) -> str:
        """Of the model in use."""
        return self._model().control

    @property
    def learns(self) -> bool:
        """The model in use can be refreshed."""
        return self._model().learns

    @property
    def has_hand(self) -> bool:
        return servo_device(self._host.settings).has_hand

    def model_path(self, sha256: str) -> Path:
        """A host without a model folder has only its one fixed model."""
        store = self._host.store
        return store.path(sha256) if store else Path(self._host.settings.model or "")

    def plan(
        self,
        kind: str,
        gestures: Sequence[str] | None,
        repetitions: int | None,
        guided: bool,
        everyday: bool,
        remove: Sequence[str],
        control: str | None,
        movements: Mapping[str, str] | None,
    ) -> Plan:
        if gestures is None:
            gestures, control = self._default(kind, control, guided)
        plan = Plan.checked(kind, gestures, repetitions, guided, everyday, remove, control or GESTURES)
        if movements is None:
            movements = {name: how for name, how in self._model().movements.items() if name in plan.gestures}
        plan = plan.made_by(movements)
        self._check(plan)
        return plan

    def control_for(self, gestures: Sequence[str]) -> str:
        """A lone gesture that closes the hand has to open it too."""
        lone = list(gestures) == [Abilities.of(self._controller.profile, gestures).closing]
        return ONE_MUSCLE if lone else GESTURES

    @property
    def movements(self) -> dict[str, str]:
        """What the wearer does for each gesture of the model in use, where that is not the gesture itself."""
        movements, known = dict(self._model().movements), self._controller.snapshot.gestures[1:]
        if self.control != ONE_MUSCLE:
            return movements
        return {name: movements.get(known[0], known[0]) for name in known}

    def usual(self) -> tuple[str, ...]:
        known = self._controller.snapshot.gestures[1:]
        if known and self.control not in (DIRECT, ONE_MUSCLE):
            return known
        posed = tuple(name for name in USUAL_GESTURES if self._controller.profile.pose_for(name))
        return (posed or USUAL_GESTURES)[: gestures_carried(self._controller.channels)]

    def basic(self) -> tuple[str, ...]:
        """Those that close and open the hand. One sensor has only the first."""
        usual = self.usual()
        return Abilities.of(self._controller.profile, usual).essential or usual[:2]

    def warnings(self, gestures: Sequence[str]) -> list[str]:
        """About a calibration of these."""
        sensors, abilities = self._controller.channels, Abilities.of(self._controller.profile, gestures)
        found, most = [], gestures_carried(sensors)
        if most and len(gestures) > most:
            found.append(
                "one sensor cannot tell gestures apart; calibrate one, to close and open by turns"
                if sensors == 1
                else f"{sensors} sensors seldom tell more than {most} gestures apart; start with {most}"
            )
        if abilities.closing and not abilities.opening and len(gestures) > 1:
            found.append("none of these gestures opens the hand; add open")
        return found

    def describe(self) -> dict[str, Any]:
        """`lacks` has `close` or `open` if the model in use cannot do that with a hand that has fingers."""
        profile, known = self._controller.profile, self._controller.snapshot.gestures[1:]
        able = Abilities.of(profile, known)
        grasps = known and self.has_hand and any(each.grips for each in profile.joints.values())
        opens = able.opening or self._host.settings.mirror or profile.motion.at_rest == "mirror"
        return {
            "movements": self.movements,
            "essential": able.essential,
            "lacks": [act for act, can in (("close", able.closing), ("open", opens)) if grasps and not can],
            "basic_gestures": self.basic(),
        }

    def _default(self, kind: str, control: str | None, guided: bool) -> tuple[Sequence[str], str | None]:
        """The gestures and the control of a session that names no gestures."""
        if kind in (EVERYDAY, CHANGE):
            return (), control
        usual = self.usual()
        if kind == CALIBRATION and not control:
            known = self.control if self._controller.snapshot.gestures else self.control_for(usual)
            control = ONE_MUSCLE if known == ONE_MUSCLE else None
        if control in (DIRECT, ONE_MUSCLE):
            return self.basic()[: 1 if control == ONE_MUSCLE else 2], control
        return (guided and showable(self._controller.profile, usual)) or usual, control

    def _check(self, plan: Plan) -> None:
        """Refuse a plan that does not fit the model in use, the sensors or the hand."""
        known, removed = self._controller.snapshot.gestures[1:], set(map(gesture_key, plan.remove))
        if not removed <= set(map(gesture_key, known)):
            raise MyoduetError(
                f"only the model's gestures can be removed; it has {', '.join(known) or 'none'}"
            )
        if not (plan.gestures or plan.kind == EVERYDAY or len(removed) < len(known)):
            raise MyoduetError(LAST_GESTURE)
        abilities = Abilities.of(self._controller.profile, plan.gestures)
        if plan.control == DIRECT and (self._controller.channels < 2 or len(abilities.essential) < 2):
            raise MyoduetError(
                "direct control needs two sensors, a gesture that closes the hand and one that opens it; "
                "calibrate fist and open, or use one-muscle control"
            )
        if plan.control == ONE_MUSCLE and not (
            abilities.closing and (abilities.opening or len(plan.gestures) == 1)
        ):
            raise MyoduetError(
                "one-muscle control needs one gesture that closes the hand; calibrate fist alone"
            )
        if plan.kind != RECORDING and self.has_hand:
            new = (name for name in plan.gestures if not (plan.adapts and name in known))
            self._controller.profile.check_pairs(new)

    def _model(self) -> _Model:
        now = self._controller.snapshot
        if now.model_sha256 != self._read.sha256:
            self._read = _Model(now.model_sha256)
            with suppress(MyoduetError):
                if sha256 := now.model_sha256:
                    bundle = load_bundle(self.model_path(sha256))
                    control = bundle.method.get("control", GESTURES)
                    self._read = _Model(sha256, control, bundle.movements, not bundle.method)
        return self._read
