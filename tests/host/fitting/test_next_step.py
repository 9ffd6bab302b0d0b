"""The one next step after a calibration."""

import pytest
from myoduet.fitting.next_step import with_next_step
from myoduet.fitting.plan import Plan
from myoduet.fitting.review import review
from myoduet.hand.abilities import Abilities

TWO, WRIST = ("fist", "open"), {"fist": "flexion", "open": "extension"}
CLEAR = [[9, 0, 0], [0, 9, 0], [0, 0, 9]]
ALIKE = [[9, 0, 0], [0, 5, 4], [0, 4, 5]]
FAINT = [[9, 0, 0], [0, 9, 0], [5, 0, 4]]


def found(confusion, reliable, sensors=2, **plan):
    choices = [
        {"control": control, "gestures": TWO, "tried": 6, "right": 6, "wrong": 0, "wrist": False}
        | {"reliable": control in reliable, "recommended": control == reliable[0]}
        for control in ("gestures", "direct", "one-muscle")
    ]
    figures = review(("rest", *TWO), {"accuracy": 80, "confusion": confusion})
    return with_next_step(
        figures, choices, Plan("calibration", TWO, 3, **plan), Abilities(*TWO, False), sensors
    )


@pytest.mark.parametrize(
    ("confusion", "reliable", "more", "step"),
    [
        (CLEAR, ["gestures", "direct"], {}, ("activate", {"control": "gestures"})),
        (CLEAR, ["gestures", "direct"], {"control": "direct"}, ("activate", {"control": "direct"})),
        (ALIKE, ["direct", "one-muscle"], {}, ("activate", {"control": "direct"})),
        (ALIKE, ["one-muscle"], {}, ("movements", {"movements": WRIST})),
        (ALIKE, ["one-muscle"], {"control": "direct"}, ("movements", {"movements": WRIST})),
        (ALIKE, ["one-muscle"], {"movements": WRIST}, ("activate", {"control": "one-muscle"})),
        (ALIKE, ["one-muscle"], {"sensors": 1}, ("activate", {"control": "one-muscle"})),
        (ALIKE, ["none"], {"movements": WRIST}, ("redo", {"gesture": "fist"})),
        (FAINT, ["one-muscle"], {}, ("redo", {"gesture": "open"})),
    ],
)
def test_the_next_step(confusion, reliable, more, step):
    advised = found(confusion, reliable, **more)["next"]
    assert (advised["action"], advised["arguments"]) == step


def test_one_muscle_control_is_never_offered_without_its_cost():
    reviewed = found(ALIKE, ["one-muscle"])
    assert not reviewed["usable"] and "Any firm effort" in reviewed["choices"][-1]["cost"]
