"""What must hold of a host before a fitting activity begins. Each check raises with the remedy."""

from pathlib import Path

from myoduet.bundle import load_bundle
from myoduet.errors import MyoduetError
from myoduet.fitting.hand_guide import showable
from myoduet.fitting.plan import CALIBRATION, CHANGE, EVERYDAY, Plan
from myoduet.methods.choices import GESTURES, HAND_CONTROLS, ONE_MUSCLE
from myoduet.runtime.devices.base import servo_device, source_device
from myoduet.runtime.host import Host
from myoduet.trainable import check_trainable

_TURNED = 0.5  # electrodes: from here on the host reports a turn


def check_replaceable(host: Host, control: str) -> None:
    """The button cannot be asked whether it meant to change the way that the hand is controlled."""
    if not host.store:
        raise MyoduetError("this hand runs one fixed model; start myoduet with --models DIR")
    if control not in (GESTURES, ONE_MUSCLE):
        raise MyoduetError("that would replace this control's rules; calibrate on the page or in a terminal")


def check_has_fingers(host: Host) -> None:
    fingers = any(joint.grips for joint in host.controller.profile.joints.values())
    # Without fingers it is an orthosis, which would move the wearer's own arm.
    if not (servo_device(host.settings).has_hand and fingers):
        raise MyoduetError("there is no hand to show the cues; connect one, or follow the screen")


def check_showable(host: Host, plan: Plan) -> None:
    check_has_fingers(host)
    shown = showable(host.controller.profile, plan.gestures)
    if unclear := ", ".join(name for name in plan.gestures if name not in shown):
        raise MyoduetError(f"the hand cannot show {unclear}; give it a pose of its own, or leave it out")


def check_can_lead(host: Host, plan: Plan) -> None:
    check_showable(host, plan)
    if host.controller.snapshot.locked:
        raise MyoduetError("a locked hand cannot show the cues; empty it and unlock it")


def check_in_place(host: Host, plan: Plan) -> None:
    """Without the known gestures, a recording cannot tell training where the band sits."""
    placement = host.controller.snapshot.placement
    if plan.kind not in (EVERYDAY, CHANGE) or not (plan.gestures or plan.everyday) or not placement:
        return
    if placement.order:
        raise MyoduetError(f"{placement.finding}, unlike when the model was made; do a refresh first")
    if placement.wanted or abs(placement.turn) >= _TURNED:
        has = "may have" if placement.wanted else "has"
        raise MyoduetError(f"the band {has} turned since the model was made; do a refresh first")


def base_for(host: Host, plan: Plan) -> tuple[Path | None, str | None]:
    """The bundle that a refresh adapts, and its kind of sensor. Refuses what could not be trained."""
    kind = host.settings.stated_signal
    if plan.kind == CALIBRATION:
        kind = kind or ("raw" if source_device(host.settings).always_raw else None)
        check_trainable(host.controller.channels, host.controller.rate, kind)
    if not plan.adapts:
        return None, kind
    store, fixed = host.store, host.settings.model
    path = store.active() if store else Path(fixed) if fixed else None
    if path is None:
        raise MyoduetError(f"there is no model for a {plan.name}; calibrate first")
    bundle = load_bundle(path)
    bundle.check_input(host.controller.channels, host.controller.rate)
    if bundle.method and not (plan.kind == EVERYDAY and bundle.method.get("control") in HAND_CONTROLS):
        raise MyoduetError("only the default methods can be refreshed; calibrate instead")
    return path, bundle.signal
