"""Why the hand stays still."""

from types import SimpleNamespace

import pytest
from myoduet.doubts import doubt_about
from myoduet.recognition.recogniser import Opinion
from myoduet.web._why import Why
from support.fitting import fitted


def test_an_ignored_contraction_is_explained_for_a_while_and_an_obeyed_one_is_not(tmp_path):
    with fitted(tmp_path) as hand:
        why = Why(hand.rig.controller)

        def told(gesture, effort=0.6, seconds=1.3):
            for hand.doing, hand.wearer.effort, lasting in ((gesture, effort, seconds), ("rest", 0, 0.8)):
                for _ in range(round(10 * lasting)):
                    hand.run(0.1)
                    reason = why.describe()
            return reason and reason["kind"]

        assert told("fist", 0.06) == "faint"
        assert told("fist") is None
        assert told("fist") is None  # there is nothing left to close
        assert told("point") == "holding"
        told("open", 0.1)
        assert told("rest", seconds=2) == "latched"  # once no second open can follow
        assert told("rest", seconds=5) is None
        assert told("flexion") == "level"
        assert told("rest", seconds=5) is None
        told("open", seconds=2)
        assert told("rest", seconds=2) == "latched"
        hand.doing, hand.wearer.effort = "open", 0.6
        hand.run(0.5)
        hand.doing = "rest"
        hand.run(0.5)
        assert hand.snapshot.key_heard == 1 and why.describe() is None  # half a key needs no excuse
        assert told("open", seconds=0.5) is None and not hand.snapshot.holding


@pytest.mark.parametrize(
    ("odds", "novelty", "faintness", "doubt"),
    [
        ([0, 0.99, 0.01, 0], 1, 0.1, None),
        ([1, 0, 0, 0], 1, 0.9, None),
        ([0.7, 0.3, 0, 0], 1, 0.6, ("faint", ())),
        ([0, 0.99, 0.01, 0], 5, 0.1, ("unlike", ())),
        ([0, 0.4, 0, 0.6], 1, 0.1, ("between", ("fist", "key"))),
    ],
)
def test_what_is_wrong_with_a_window(odds, novelty, faintness, doubt):
    best = odds.index(max(odds))
    effort = SimpleNamespace(log_power=lambda *_: 0, faintness=lambda *_: faintness)
    assert (
        doubt_about(
            Opinion(best, best, best, odds, novelty), None, None, effort, ("rest", "fist", "open", "key")
        )
        == doubt
    )
