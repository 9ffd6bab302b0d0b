"""Practising the key, which must never leave the hand closed, nor move one that holds something."""

import pytest
from myoduet.errors import MyoduetError
from myoduet.runtime.status import describe_status
from myoduet.simulation.forearm import two_sensors
from support.fitting import control_model, fitted


@pytest.fixture
def hand(tmp_path):
    with fitted(tmp_path) as hand:
        yield hand


def practice(hand):
    return hand.fitter.describe()["key_practice"]


def begin_idly(hand):
    hand.habits = {"open": "rest"}
    hand.fitter.practise_key()
    hand.run_until(lambda: practice(hand)["waiting"])
    assert hand.snapshot.holding == "latched" and hand.snapshot.positions["index"] > 0.8


@pytest.mark.parametrize(
    ("control", "verb"), [(None, "open"), ("direct", "open"), ("one-muscle", "contract")]
)
def test_the_real_key_opens_the_hand_and_status_tells_of_it_under_each_control(tmp_path, control, verb):
    options = {"example": control_model(control), "forearm": two_sensors(1)} if control else {}
    with fitted(tmp_path, **options) as hand:
        hand.fitter.practise_key()
        hand.run_until(lambda: hand.snapshot.key_heard, 10)
        report = hand.rig.host.report()
        assert (report["holding"], report["key_heard"]) == ("latched", 1)
        assert f"pause and then {verb} briefly twice (1 heard so far)" in describe_status(report)
        hand.run_until(lambda: not hand.fitter.busy, 5)
        hand.run(2)
        assert practice(hand)["problem"] is None and not hand.snapshot.posture.held


@pytest.mark.parametrize(
    ("end", "problem"),
    [
        (lambda hand: hand.fitter.stop(), "stopped"),
        (lambda hand: hand.fitter.release(), "released"),
        (lambda hand: hand.run(30), "time was up"),
        (lambda hand: setattr(hand, "watching", False) or hand.run(6.5), "no screen"),
    ],
)
def test_a_practice_that_ends_without_the_key_opens_the_hand(hand, end, problem):
    begin_idly(hand)
    end(hand)
    hand.run(2)
    assert problem in practice(hand)["problem"]
    assert not hand.snapshot.posture.held and hand.snapshot.state == "active"


def test_skipping_at_once_leaves_the_hand_open(hand):
    hand.fitter.practise_key()
    hand.fitter.stop()
    hand.run(3)
    assert not hand.snapshot.posture.held


def test_a_hand_that_the_wearer_locks_is_never_opened_for_them(hand):
    begin_idly(hand)
    hand.hold_button(0.2)
    hand.fitter.stop()
    hand.run(31)
    assert "locked" in practice(hand)["problem"] and hand.snapshot.positions["index"] > 0.8


def test_one_open_after_a_new_squeeze_is_not_taken_for_the_key(hand):
    begin_idly(hand)
    for gesture, seconds in (("rest", 1), ("fist", 1.5), ("rest", 1), ("open", 1.5)):
        hand.habits = dict.fromkeys(("rest", "open"), gesture)
        hand.run(seconds)
    assert "one open was enough" in practice(hand)["problem"]


def test_it_is_refused_while_the_hand_may_hold_something(hand):
    hand.doing = "fist"
    hand.run(1.5)
    with pytest.raises(MyoduetError, match="may be holding something"):
        hand.fitter.practise_key()
    hand.fitter.stop()
    hand.run(1)
    assert hand.snapshot.holding


@pytest.mark.parametrize("settings", [{"mirror": True}, {"servos": "none"}, {"example": False}])
def test_it_is_not_offered_where_no_hand_keeps_hold(tmp_path, settings):
    with fitted(tmp_path, **settings) as hand:
        assert not hand.fitter.describe()["needs_key"]
        with pytest.raises(MyoduetError, match="does not keep hold"):
            hand.fitter.practise_key()
