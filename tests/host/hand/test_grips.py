import pytest
from myoduet.hand.posture import Posture
from myoduet.hand.profile import load_profile
from support.hand import INMOOV, Worn

BY_HOLDING = INMOOV.edited({"grips": {"hold_open_s": 1.5}})
FORMS = INMOOV.grips.open_forms


def step(hand):
    return hand.feed("cocontraction", 0.3).feed("rest", 1.2)


def test_the_closing_gesture_means_each_grip_in_turn_and_each_is_shown_first():
    hand = Worn()
    for grip in ("pinch", "tripod", "key", "fist"):
        assert step(hand).hand.posture.grip == grip and hand.has(FORMS[grip]) and hand.hand.holding is None
        assert hand.feed("fist", 1).has(grip) and hand.hand.holding == "closed"
        assert hand.feed("open", 1.2).feed("rest", 1).has("open")


def test_an_open_form_with_bent_fingers_holds_nothing():
    hand = step(step(Worn())).feed("rest", 4)
    assert hand.has(FORMS["tripod"]) and step(hand).has(FORMS["key"])
    assert hand.feed("pinch", 1).has("pinch")


def test_a_long_co_contraction_is_one_step_and_its_ragged_end_moves_nothing():
    hand = Worn().feed("cocontraction", 3).feed("fist", 0.3).feed("rest", 1)
    assert hand.hand.posture.grip == "pinch" and hand.has(FORMS["pinch"])


def test_a_closed_hand_keeps_its_grip():
    hand = Worn().feed("fist", 1).feed("cocontraction", 0.3).feed("rest", 1)
    hand.hand.choose_grip("key", hand.now)
    assert hand.feed("rest", 1).has("fist") and hand.hand.posture.grip == "fist"


def test_holding_open_steps_once_counted_from_when_the_hand_is_open():
    hand = Worn(BY_HOLDING).feed("fist", 1).feed("rest", 1).feed("open", 2.2)
    assert hand.hand.posture.grip == "fist"
    assert hand.feed("open", 5).hand.posture.grip == "pinch" and hand.has(FORMS["pinch"])
    assert hand.feed("rest", 0.2).feed("open", 2).hand.posture.grip == "tripod"


def test_holding_open_does_not_step_unless_it_is_turned_on():
    assert Worn().feed("open", 10).hand.posture.grip == "fist"


def test_a_grip_with_no_open_form_is_shown_a_third_closed():
    hand = step(Worn(INMOOV.edited({"grips": {"others": ["hook"]}})))
    assert hand.has({"thumb": 0, "index": 0.245, "wrist": 0.5})


def test_the_current_grip_is_also_a_part_of_a_pair():
    hand = step(Worn()).feed("pronation+fist", 1)
    assert hand.has("pinch") and hand.has("pronation")


def test_the_first_grip_is_whatever_the_closing_gesture_is_given():
    assert Worn(INMOOV.edited({"gestures": {"fist": "hook"}})).feed("fist", 1).has("hook")
    assert INMOOV.edited({"gestures": {"fist": "key"}}).grip_names == ("key", "pinch", "tripod")
    assert INMOOV.edited({"gestures": {"fist": "none"}}).grip_names == ()


@pytest.mark.parametrize("locked", [False, True])
def test_the_page_chooses_a_grip_unless_the_hand_is_locked(locked):
    hand = Worn(posture=Posture(locked=locked))
    hand.hand.choose_grip("key", hand.now)
    assert hand.feed("rest", 1).has("idle" if locked else FORMS["key"])
    assert hand.hand.posture.grip == ("fist" if locked else "key")


def test_the_grip_survives_a_restart_but_not_its_removal_from_the_list():
    hand = step(Worn()).restarted()
    assert hand.hand.posture.grip == "pinch"
    assert hand.hand.reprofile(INMOOV.edited({"grips": {"others": ["key"]}}))
    assert hand.feed("rest", 0.1).hand.posture.grip == "fist"


def test_a_hand_with_one_grip_has_no_list():
    profile = load_profile("one-motor")
    assert step(Worn(profile)).hand.posture.grip is None
    assert profile.unposed(["cocontraction"]) and not INMOOV.unposed(["cocontraction"])
