"""The key and the lock by muscle, with contractions that are cleaner than any arm's."""

from dataclasses import replace

import numpy as np
import pytest
from myoduet.decision import Muscles
from support.hand import HOP, INMOOV, MUSCLES, Worn, decide


def carrying(profile=INMOOV, **options):
    return Worn(profile, **options).feed("fist", 1).feed("rest", 6.1)


def lets_go(hand):
    hand.feed("rest", 1)
    assert hand.has("open") or hand.at() > 0.95
    return hand.has("open")


def hear(hand, decision, seconds):
    for _ in range(round(seconds / HOP)):
        hand.now += HOP
        hand.hand.observe(decision, hand.now, hand.now)
        hand.hand.tick(hand.now)
    return hand


@pytest.mark.parametrize("strength", [0.4, 1, 2])
@pytest.mark.parametrize(("seconds", "apart"), [(0.3, 0.3), (0.5, 0.5), (1.2, 1)])
def test_two_opens_let_go_at_any_strength_and_pace(strength, seconds, apart):
    assert lets_go(carrying().taps("open", 2, apart, seconds, strength=strength))


@pytest.mark.parametrize(
    "near_miss",
    [
        lambda hand: hand.feed("open", 10),
        lambda hand: hand.taps("open", 4, apart=1.4),
        lambda hand: hand.taps("open", 3, seconds=1.7),
        lambda hand: hand.taps("open", 3, seconds=0.1),
        lambda hand: hand.taps("open", 3, strength=0.1),
        lambda hand: hand.taps("open", 1).feed("open", 0.5, strength=0.25),
        lambda hand: hand.taps("open", 1).feed("pronation", 0.5),
        lambda hand: hand.taps("open", 1).feed("pronation", 1, heard="open"),
        lambda hand: hand.feed("pronation", 2).taps("open", 2, pause=0),
        lambda hand: hand.taps("open", 1).feed("rest", 0.1, hold="signal").taps("open", 1, pause=0.3),
        lambda hand: hand.taps("open+pronation", 2),
        lambda hand: hand.taps("open", 1).feed("open", 2),
        lambda hand: hand.taps("open", 1).feed("open", 0.5).feed("open", 2, strength=0.47),
        lambda hand: hand.taps("pronation", 3),
        lambda hand: hand.feed("open", 3, strength=0.4).feed("open", 0.5).taps("open", 1, pause=0.3),
        lambda hand: hand.taps("fist", 3, heard="open"),
    ],
)
def test_nothing_else_is_a_key(near_miss):
    hand = near_miss(carrying())
    assert not lets_go(hand) and not hand.hand.locked


@pytest.mark.parametrize("heard", ["open", "unlike any gesture"])
def test_three_need_no_recogniser(heard):
    assert not lets_go(carrying().taps("rest", 2, heard=heard))
    assert lets_go(carrying().taps("rest", 3, heard=heard))


def test_an_arm_that_never_rests_makes_the_key_even_after_a_fault():
    hand, strained = carrying().feed("rest", HOP, hold="signal"), decide("fist", strength=0.2)
    hear(hand, strained, 2)
    assert hand.hand.status == "frozen"
    for _ in range(3):
        hear(hear(hand, replace(strained, power=strained.power + decide("open").power), 0.5), strained, 0.5)
    assert hand.at() < 0.5 and not hand.hand.locked


def test_a_command_that_trails_the_key_moves_nothing():
    hand = carrying().taps("rest", 3, apart=0.5, heard="open").taps("rest", 0, pause=1)
    assert hand.has("open") and hand.feed("fist", 1).has("fist")
    hand = carrying().taps("open", 1).feed("open", 0.5).feed("rest", 0.1).feed("fist", 0.25, heard="rest")
    assert lets_go(hand)


def test_the_hand_tells_how_much_of_the_key_it_has_heard():
    hand = carrying()
    assert (hand.hand.key_heard, hand.feed("open", 0.5).hand.key_heard) == (0, 0)
    assert hand.feed("rest", 0.5).hand.key_heard == 1
    assert hand.feed("rest", 3).hand.key_heard == 0
    assert hand.taps("rest", 2, heard="open").hand.key_heard == 2
    assert carrying().taps("fist", 2).hand.key_heard == 0
    assert carrying().taps("open", 1, strength=0.2).hand.key_heard == 0


BAND = Muscles(
    {"fist": np.array([9.0, 9, 1, 1, 1, 1, 1, 1]), "open": np.array([1.0, 1, 1, 1, 30, 1, 4, 1])}, True, HOP
)


def on_a_band(command, heard=None, turn=0):
    power = 0.002 + (np.roll(BAND.gestures[heard], turn) if heard else np.zeros(8))
    return replace(decide(command), power=power, muscles=BAND)


@pytest.mark.parametrize("turn", [2, 4])
@pytest.mark.parametrize(("made", "misread_as"), [("open", "fist"), ("fist", "open")])
def test_on_a_band_that_has_turned_three_opens_let_go_and_three_squeezes_never(turn, made, misread_as):
    hand = hear(
        hear(Worn(INMOOV.edited({"easing": {"by": 0}})), on_a_band("fist", "fist"), 0.5), on_a_band("rest"), 7
    )
    held_at = hand.at()
    for _ in range(3):
        hear(hear(hand, on_a_band(misread_as, made, turn), 0.5), on_a_band("rest"), 0.5)
        assert hand.at() <= held_at
    assert hear(hand, on_a_band("rest"), 1).at() == (0 if made == "open" else held_at)


def test_under_direct_control_the_opening_muscle_makes_the_key_whichever_joint_is_chosen():
    muscles = MUSCLES._replace(gestures={**MUSCLES.gestures, "supination": MUSCLES.gestures["open"]})
    hand, rest = carrying(), replace(decide(), muscles=muscles)
    for _ in range(2):
        hear(hear(hand, rest, 0.6), replace(decide("supination", heard="open"), muscles=muscles), 0.5)
    assert hear(hand, rest, 1).has("open")


def test_a_model_with_other_sensors_starts_listening_afresh():
    hand = hear(carrying().taps("open", 1), on_a_band("open", "open"), 0.5)
    assert hear(hand, on_a_band("rest"), 1).at() > 0.95


def test_decisions_without_levels_close_the_hand_and_only_a_release_opens_it():
    hand = hear(Worn(), replace(decide("fist"), power=None, muscles=None), 1)
    assert hand.has("fist")


def test_three_squeezes_lock_and_three_opens_unlock_without_letting_go():
    hand = carrying().taps("fist").feed("pronation", 1).taps("open", 2).feed("rest", 1)
    assert hand.hand.status == "locked" and hand.at("wrist") == 0.5
    hand = hand.restarted().taps("open")
    assert hand.hand.status == "active" and not lets_go(hand)


def test_a_grip_that_has_eased_can_be_locked():
    assert carrying().feed("rest", 10).taps("fist").hand.locked


@pytest.mark.parametrize(
    "near_miss",
    [
        lambda hand: hand.taps("fist", 2),
        lambda hand: hand.taps("fist", 5, apart=1.4),
        lambda hand: hand.taps("fist", 2, 0.3).feed("pronation", 0.3).taps("fist", 2, 0.3, pause=0.3),
        lambda hand: hand.feed("fist", 10),
        lambda hand: hand.taps("pronation"),
    ],
)
def test_nothing_else_locks(near_miss):
    assert not near_miss(carrying()).hand.locked


def test_closing_by_degrees_does_not_lock():
    hand = Worn().taps("fist", 4, seconds=0.3, speed=0)
    assert 0.7 < hand.at() < 1 and not hand.hand.locked


def test_the_muscle_lock_can_be_left_out():
    assert not carrying(muscle_lock=False).taps("fist").hand.locked
    assert not carrying(INMOOV.edited({"keep_hold": {"muscle_lock": False}})).taps("fist").hand.locked


def test_muscles_never_undo_the_buttons_lock():
    hand = carrying().taps("fist")
    hand.hand.lock()
    assert hand.taps("open").restarted().taps("open").hand.locked


def test_late_opens_and_those_made_for_a_calibration_do_not_unlock():
    hand = carrying().taps("fist").feed("rest", 1.5)
    for command in (["open"] * 20 + ["rest"] * 20) * 3:
        hand.now += HOP
        hand.hand.observe(decide(command), hand.now - 1, hand.now)
    hand.safety.suspend(True)
    assert hand.taps("open").hand.locked
