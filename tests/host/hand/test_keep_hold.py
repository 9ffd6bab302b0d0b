import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from myoduet.hand.profile import load_profile
from support.hand import HOP, INMOOV, RELEASED, Worn, decide, pulses

FAINT = 0.3


def holding(grip="fist", profile=INMOOV, **options):
    return Worn(profile, **options).feed(grip, 1)


def carrying(grip="fist", profile=INMOOV, **options):
    return holding(grip, profile, **options).feed("rest", 3)


def busy(hand, seconds=1):
    """Everyday activity: the muscles work, and nothing is commanded."""
    return hand.feed("rest", seconds, fused="extension", resting=False)


@pytest.mark.parametrize("other", ["point", "pinch", "hook", "point+pronation"])
def test_another_grip_does_not_open_a_closed_hand(other):
    hand = holding().feed(other, 2)
    assert hand.has("fist") and hand.hand.holding == "closed"


def test_a_grip_that_would_open_one_finger_closes_no_other():
    assert holding("pinch").feed("point", 2).has("pinch")


def test_a_grip_can_be_tightened_by_itself_or_by_a_tighter_one():
    hand = Worn().feed("cylinder", 0.25).feed("rest", 4)
    assert hand.hand.holding == "latched" and hand.at() < 0.7
    assert hand.feed("cylinder", 1).has("cylinder")
    assert hand.feed("fist", 1).has("fist")


def test_the_grip_that_closes_the_hand_may_straighten_the_fingers_that_it_does_not_use():
    hand = Worn().feed("fist", 0.1).feed("rest", 1)
    assert 0.3 < hand.at() < 0.4
    assert hand.feed("point", 1).has("point")


def test_the_wrist_turns_while_the_hand_keeps_hold():
    hand = carrying().feed("pronation", 1)
    assert hand.has("fist") and hand.has("pronation")


def test_in_pick_and_place_the_first_faint_decision_opens_the_hand():
    assert busy(holding()).feed("open", HOP, speed=FAINT).at() < 1


def test_a_hand_does_not_latch_halfway_open():
    assert holding().feed("rest", 2).feed("open", 2.5, speed=0).has("open")


def test_tightening_does_not_undo_the_latch():
    assert busy(carrying().feed("fist", 1)).feed("open", 1).has("fist")


def test_a_firm_open_from_rest_lets_go_after_a_fifth_of_a_second_and_all_the_way():
    hand = carrying().feed("open", 0.175)
    assert hand.has("fist")
    assert hand.feed("open", 0.05).feed("rest", 1).has("open")
    assert hand.hand.holding is None


def test_the_time_that_the_decider_takes_over_an_open_does_not_count_as_activity():
    hand = busy(carrying(), 0.3).feed("rest", 1, fused="open", resting=False)
    assert hand.feed("open", 0.4).feed("rest", 1).has("open")


def test_a_method_that_commands_after_the_gesture_can_let_go():
    assert carrying().feed("open", 1, fused="rest", speed=0.75).feed("rest", 0.3).has("open")


@pytest.mark.parametrize(
    "chance",
    [
        lambda hand: busy(hand).feed("open", 1.4),
        lambda hand: busy(hand).feed("rest", 0.2).feed("open", 1),
        lambda hand: hand.feed("pronation", 0.2).feed("open", 1),
        lambda hand: hand.feed("open", 0.15).feed("open", 0.5, fused="flexion"),
        lambda hand: hand.feed("open", 0.15).feed("rest", 0.1).feed("open", 1),
        lambda hand: hand.feed("open", 3, cnn="open", fingerprint="extension"),
        lambda hand: hand.feed("open", 4, speed=FAINT).feed("open", 1),
        lambda hand: busy(hand).feed("open", 1).feed("open", HOP, speed=FAINT).feed("open", 1),
        lambda hand: busy(busy(hand).feed("open", 1)).feed("open", 1),
        lambda hand: hand.feed("open+pronation", 3),
    ],
)
def test_an_open_in_passing_does_not_let_go(chance):
    assert chance(carrying()).has("fist")


@pytest.mark.parametrize(("pause_s", "lets_go"), [(1, True), (5.5, False)])
def test_a_tired_wearer_lets_go_by_opening_again(pause_s, lets_go):
    hand = carrying().feed("open", 0.5, speed=FAINT).feed("rest", pause_s)
    assert hand.has("fist")
    assert hand.feed("open", 0.4, speed=FAINT).feed("rest", 1).has("open") == lets_go


def test_an_arm_that_cannot_relax_lets_go_by_a_long_firm_open():
    assert busy(busy(carrying()).feed("open", 1.6)).has("open")


def test_another_gesture_ends_the_letting_go():
    assert carrying().feed("open", 0.4).feed("fist", 1).feed("rest", 1).has("fist")


def test_a_fault_freezes_the_letting_go_for_good():
    hand = carrying().feed("open", 0.4).feed("rest", 0.05, hold="signal")
    frozen = pulses(hand.chip)
    assert pulses(hand.feed("rest", 2).chip) == frozen and 0.5 < hand.at() < 1


def test_an_open_is_not_pieced_together_across_a_fault():
    hand = carrying().feed("open", 0.15).feed("open", HOP, hold="signal").feed("rest", 0.5)
    assert hand.feed("open", 0.15).feed("rest", 1).has("fist")


def test_a_hand_that_is_found_closed_is_latched_at_once():
    hand = holding().restarted()
    assert hand.hand.holding == "latched"
    assert hand.feed("rest", 0.4).feed("open", 1.2).has("open")


def test_a_pair_drives_both_parts_and_each_is_judged_by_itself():
    hand = Worn().feed("pronation+fist", 1)
    assert hand.has("fist") and hand.has("pronation")
    assert hand.feed("open+supination", 1.5).has("fist") and hand.has("supination")
    assert Worn().feed("open+supination", 1.5).has("open")


def test_a_pair_that_is_held_eases_once_like_any_grip():
    assert Worn().feed("fist+pronation", 12).at() == pytest.approx(0.96)


def test_a_pair_moves_what_it_can_and_a_refused_one_nothing():
    assert Worn().feed("fist+shrug", 1).has("fist")
    assert Worn().feed("fist+open", 1).has("idle")


def test_a_release_and_a_jog_override_it():
    hand = carrying("pinch")
    hand.hand.move({"index": 1}, 1, hand.now)
    assert hand.feed("rest", 1).feed("pinch", 1).at() == 1
    hand.hand.release(hand.now)
    hand.hand.move({"index": 1}, 1, hand.now)
    assert hand.feed("rest", 1).has("open")


def test_a_one_motor_hand_keeps_hold():
    hand = busy(carrying(profile=load_profile("one-motor"))).feed("open", 1)
    assert hand.at("grip") == 1
    assert hand.feed("rest", 1).feed("open", 1.2).at("grip") == 0


@pytest.mark.parametrize(
    ("gestures", "keeps"),
    [(["rest", "fist", "point"], False), (["fist", "open+flexion"], False), (["fist", "grip5"], True)],
)
def test_a_wearer_with_no_opening_gesture_is_not_trapped(gestures, keeps):
    hand = holding()
    hand.hand.set_gestures(gestures)
    assert hand.feed("point", 1).has("fist" if keeps else "point")


def test_a_mirroring_hand_still_lets_go_at_rest():
    hand = holding(mirror=True)
    assert hand.hand.holding is None and hand.feed("rest", 2).has("idle")


def test_it_can_be_turned_on_in_a_running_hand():
    hand = Worn(RELEASED).feed("fist", 0.4)
    upgraded = RELEASED.edited({"version": 2, "keep_hold": {"on": True}})
    assert not hand.hand.reprofile(upgraded)
    assert hand.feed("rest", 0.1).hand.reprofile(upgraded)
    assert hand.feed("rest", 0.4).feed("point", 1).at() > 0.6


def test_three_squeezes_lock_and_three_opens_unlock_without_letting_go():
    hand = carrying().taps("fist").feed("pronation", 1).feed("rest", 1).feed("open", 3).feed("rest", 1)
    assert hand.hand.status == "locked" and hand.at("wrist") == 0.5
    hand = hand.restarted().taps("open")
    assert hand.hand.status == "active" and hand.at() > 0.95


def test_a_grip_that_has_eased_can_be_locked():
    assert carrying().feed("rest", 10).taps("fist").hand.locked


@pytest.mark.parametrize(
    "near_miss",
    [
        lambda hand: hand.taps("fist", 2),
        lambda hand: hand.taps("fist", 5, apart=1.2),
        lambda hand: hand.taps("fist", 2, 0.3).feed("pronation", 0.1).taps("fist", 2, 0.3),
        lambda hand: hand.taps("fist", 5, resting=False),
        lambda hand: hand.feed("fist", 10),
        lambda hand: hand.taps("pinch"),
        lambda hand: hand.taps("pronation"),
    ],
)
def test_nothing_else_locks(near_miss):
    assert not near_miss(carrying()).hand.locked


def test_closing_by_degrees_does_not_lock():
    hand = Worn()
    for _ in range(8):
        hand.feed("fist", 0.15, speed=0).feed("rest", 0.3)
    assert 0.7 < hand.at() < 1 and not hand.hand.locked


def test_the_muscle_lock_can_be_left_out():
    assert not carrying(muscle_lock=False).taps("fist").hand.locked
    assert not carrying(profile=INMOOV.edited({"keep_hold": {"muscle_lock": False}})).taps("fist").hand.locked


def test_muscles_never_undo_the_buttons_lock():
    hand = carrying().taps("fist")
    hand.hand.lock()
    assert hand.taps("open").restarted().taps("open").hand.locked


def test_late_opens_and_those_made_for_a_calibration_do_not_unlock():
    hand = carrying().taps("fist")
    for command in ["open", "rest"] * 4:
        hand.now += HOP
        hand.hand.observe(decide(command), hand.now - 1, hand.now)
    hand.safety.suspend(True)
    assert hand.taps("open").hand.locked


GRIPS = ["rest", "rest", "fist", "pinch", "point", "key", "pronation", "cocontraction", "hook+supination"]


def scripts(gestures):
    stretch = st.tuples(st.sampled_from(gestures), st.floats(0.03, 1.5), st.floats(0, 1))
    return st.lists(stretch, min_size=4, max_size=14)


@settings(max_examples=25)
@given(st.sampled_from(["fist", "pinch", "key"]), scripts(GRIPS))
def test_no_finger_yields_without_an_open(grip, script):
    hand = holding(grip, INMOOV.edited({"easing": {"by": 0}}))
    for gesture, seconds, speed in script:
        before = {joint: hand.at(joint) for joint in INMOOV.poses["fist"]}
        hand.feed(gesture, seconds, speed=speed)
        assert all(hand.at(joint) > at - 0.02 for joint, at in before.items())


@settings(max_examples=25)
@given(scripts([*GRIPS, "open"]))
def test_muscles_alone_can_always_let_go(script):
    hand = Worn()
    for gesture, seconds, speed in script:
        hand.feed(gesture, seconds, speed=speed)
    if hand.feed("rest", 3).hand.locked:
        hand.taps("open")
    assert hand.feed("rest", 0.5).feed("open", 1.2).has("open")


@settings(max_examples=25)
@given(scripts([*GRIPS, "open", "open"]))
def test_a_version_1_profile_moves_as_under_the_safety_layer_alone(script):
    hand, bare = Worn(RELEASED), Worn(RELEASED).safety
    for gesture, seconds, speed in script:
        for _ in range(round(seconds / HOP)):
            now = hand.feed(gesture, HOP, speed=speed).now
            assert bare.admits(decide(gesture, speed), now, now, wanted=True)
            bare.follow(None if gesture == "rest" else RELEASED.pose_for(gesture), speed, go=True)
            bare.tick(now)
        assert hand.safety.positions == bare.positions


def lets_go(hand):
    return hand.feed("rest", 1).has("open")


@pytest.mark.parametrize(
    ("rest_s", "seen_s", "open_s", "speed", "does"),
    [
        (0.5, 0, 0.425, 0.345, True),
        (0.5, 0.3, 0.175, 0.345, True),
        (0.5, 0, 0.425, 0.335, False),
        (0.425, 0, 0.425, 0.345, False),
        (0.5, 0, 0.375, 0.345, False),
        (0.5, 0.5, 0.125, 0.345, False),
        (0.325, 0, 0.225, 0.5, True),
    ],
)
def test_a_weak_open_lets_go_if_it_is_clear_and_follows_a_good_rest(rest_s, seen_s, open_s, speed, does):
    hand = busy(carrying()).feed("rest", rest_s).feed("rest", seen_s, fused="open", resting=False)
    assert lets_go(hand.feed("open", open_s, speed=speed)) == does


def test_a_weak_open_must_be_clear_without_a_break():
    hand = carrying().feed("open", 0.3, speed=0.4).feed("open", HOP, speed=0.4, cnn="fist")
    assert not lets_go(hand.feed("open", 0.3, speed=0.4))


@pytest.mark.parametrize(("seconds", "speed", "does"), [(1.55, 0.35, True), (42, 0.3, False)])
def test_a_long_open_may_be_weak_but_not_faint(seconds, speed, does):
    assert lets_go(busy(carrying()).feed("open", seconds, speed=speed)) == does


def test_the_afterglow_of_a_command_is_no_weak_open():
    assert not lets_go(carrying().feed("open", 2, fused="rest", speed=0.45))


@pytest.mark.parametrize(
    ("more", "seconds", "does"),
    [((), 1.475, True), ((), 1.55, False), (("pinch",), 0.475, True), (("pinch",), 0.55, False)],
)
def test_the_start_of_an_open_may_be_misread_for_longer_by_a_model_of_two_gestures(more, seconds, does):
    hand = carrying()
    hand.hand.set_gestures(("rest", "fist", "open", *more))
    hand.feed("rest", 1, fused="fist", resting=False).feed("rest", 0.5)
    assert lets_go(hand.feed("rest", seconds, fused="fist", resting=False).feed("open", 0.3)) == does


def test_a_deliberate_open_goes_all_the_way_before_the_latch_too():
    assert lets_go(holding().feed("rest", 0.5).feed("open", 0.25))


def test_a_turn_of_the_wrist_waits_until_the_hand_has_let_go():
    hand = carrying().feed("open", 0.3).feed("pronation", 0.3)
    assert hand.at("wrist") == 0.5
    assert hand.feed("pronation", 1.5).has("open") and hand.has("pronation")


def with_one_muscle():
    hand = Worn()
    hand.hand.set_gestures(("rest", "fist", "open"))
    return hand


def contract(hand, seconds=1, speed=1.0, before=1):
    """The model says `fist` every time, as it does once it has fallen out of step."""
    return hand.feed("rest", before, by_turns=True).feed("fist", seconds, speed=speed, by_turns=True)


def test_one_muscle_closes_an_open_hand_and_opens_a_closed_one_however_long_it_is_held():
    hand = with_one_muscle()
    assert contract(hand, 4).has("fist")
    assert contract(hand, 4).has("open")
    assert contract(hand).has("fist")


def test_with_one_muscle_a_contraction_that_is_seen_but_not_commanded_moves_nothing():
    hand = with_one_muscle().feed("rest", 1, by_turns=True)
    start = hand.at()
    assert hand.feed("rest", 2, fused="fist", speed=1.0, by_turns=True).at() == start


def test_one_muscle_closes_again_after_a_release():
    hand = contract(with_one_muscle())
    hand.hand.release(hand.now)
    assert contract(hand, before=2).has("fist")


def test_with_one_muscle_lifting_what_has_just_been_gripped_does_not_loosen_it():
    hand = contract(contract(with_one_muscle()), speed=0.1, before=0.1)
    assert hand.hand.holding == "closed" and hand.has("fist")
