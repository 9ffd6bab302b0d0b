"""The one thing that a wearer had best do after a calibration, and what each control would ask of them."""

from collections.abc import Mapping, Sequence
from typing import Any

from myoduet.decision import REST
from myoduet.fitting.plan import WRIST, Plan
from myoduet.hand.abilities import Abilities
from myoduet.methods.choices import DIRECT, GESTURES, ONE_MUSCLE

_NAMES = {GESTURES: "gesture recognition", DIRECT: "direct control", ONE_MUSCLE: "one-muscle control"}
_HOW = {
    GESTURES: "Each gesture does its own thing.",
    DIRECT: "One muscle closes the hand, and the other opens it.",
    ONE_MUSCLE: "One contraction closes the hand, and the next opens it.",
}
_COSTS = {
    DIRECT: "Everyday effort of either muscle may move an empty hand.",
    ONE_MUSCLE: "Any firm effort of this arm may close the hand, or open it just after you have gripped.",
}
_TO_THE_WRIST = " Tense both at once, briefly and firmly, to turn the wrist."


def with_next_step(
    review: dict[str, Any],
    choices: Sequence[Mapping[str, Any]],
    plan: Plan,
    abilities: Abilities,
    sensors: int,
) -> dict[str, Any]:
    """The review, with `choices` in words, the `next` step, and whether the plan's control is `usable`."""
    own = next((each for each in choices if each["control"] == plan.control), {"reliable": False})
    review = review | {
        "choices": described(choices),
        "usable": own["reliable"],
        "essential": abilities.essential,
    }
    return review | {"next": _next_step(review, plan, abilities, sensors)}


def described(choices: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """`Choices.describe`, with words. Recognising a lone gesture that shuts the hand is no choice."""
    worded = []
    for choice in choices:
        control, gestures = choice["control"], choice["gestures"]
        if control == GESTURES and len(gestures) == 1 and len(choices) > 1:
            continue
        wrong = f", and {choice['wrong']} would have made a wrong move" * bool(choice["wrong"])
        words = {
            "name": _NAMES[control] + f" of {_listed(gestures)}" * (control == GESTURES),
            "how": _HOW[control] + _TO_THE_WRIST * choice["wrist"],
            "figures": f"{choice['right']} of {choice['tried']} contractions were obeyed{wrong}",
            "cost": _COSTS.get(control),
        }
        worded.append({**choice, **words})
    return worded


def _next_step(review: Mapping[str, Any], plan: Plan, abilities: Abilities, sensors: int) -> dict[str, Any]:
    """`action` is a route, `arguments` its keys, `label` its button, and `why` the reason."""
    choices, confusions = review["choices"], review["confusions"]
    asked_for = [each for each in choices if each["control"] == plan.control != GESTURES and each["reliable"]]
    best = next(iter([*asked_for, *(each for each in choices if each["recommended"])]), None)
    mixed_up = any({each["gesture"], each["taken_for"]} == {*abilities.essential} for each in confusions)
    alike = f"{_listed(abilities.essential)} look too alike to these sensors"
    if best and best["reliable"] and (asked_for or best["control"] != ONE_MUSCLE):
        return _taking(best, plan)
    if mixed_up and sensors > 1 and not set(WRIST) & set(plan.movements.values()):
        why = (
            f"{alike}. The usual cure is to bend the wrist instead: in to close the hand, and out to open it"
        )
        movements = dict(zip(abilities.essential, WRIST, strict=True))
        return _step("movements", {"movements": movements}, "Try with the wrist", why)
    if best and best["reliable"] and (mixed_up or len(plan.gestures) == 1 or sensors == 1):
        step = _taking(best, plan)
        further = (
            f"{alike}. One-muscle control works all the same; for more, move a sensor and calibrate again"
        )
        return step | {"why": further} if mixed_up else step
    if confusions:
        worst = confusions[0]
        how = (
            "harder, relaxing fully in between"
            if REST in (worst["gesture"], worst["taken_for"])
            else "so that it differs more"
        )
        why = f"{worst['gesture']} was taken for {worst['taken_for']} {worst['share']:.0%} of the time"
        gesture = worst["redo"][0]
        return _step("redo", {"gesture": gesture}, f"Redo {gesture}", f"{why}. Make {gesture} {how}")
    why = "the contraction hardly stands out from rest. Move the sensor onto the muscle, and relax fully"
    return _step("redo", {"gesture": plan.gestures[0]}, f"Redo {plan.gestures[0]}", why)


def _taking(choice: Mapping[str, Any], plan: Plan) -> dict[str, Any]:
    control, spare = choice["control"], [name for name in plan.gestures if name not in choice["gestures"]]
    if control != GESTURES:
        return _step(
            "activate", {"control": control}, f"Use {_NAMES[control]}", f"{_NAMES[control]} suits you"
        )
    if not spare:
        return _step("activate", {"control": control}, "Activate", "the hand can tell your gestures apart")
    why = f"some gestures are too alike to be safe, but {_listed(choice['gestures'])} are reliable"
    return _step("leave_out", {"gesture": spare[0], "others": spare[1:]}, f"Leave out {_listed(spare)}", why)


def _step(action: str, arguments: dict[str, Any], label: str, why: str) -> dict[str, Any]:
    return {"action": action, "arguments": arguments, "label": label, "why": why}


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
