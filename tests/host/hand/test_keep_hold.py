import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from myoduet.hand.profile import load_profile
from support.hand import HOP, INMOOV, RELEASED, Worn, decide, pulses


def holding(grip="fist", profile=INMOOV, **options):
    return Worn(profile, **options).feed(grip, 1)


def carrying(grip="fist", profile=INMOOV, **options):
    return holding(grip, profile, **options).feed("rest", 6.1)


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
    hand = Worn().feed("cylinder", 0.25).feed("rest", 7)
    assert hand.hand.holding == "latched" and hand.at() < 0.7
    assert hand.feed("cylinder", 1).has("cylinder")
    assert hand.feed("fist", 1).has("fist")


def test_the_grip_that_closes_the_hand_may_straighten_the_fingers_that_it_does_not_use():
    hand = Worn().feed("fist", 0.1).feed("rest", 1)
    assert 0.3 < hand.at() < 0.4
    assert hand.feed("point", 1).has("point")


def test_a_hand_latches_after_six_seconds_or_once_the_arm_has_been_busy():
    assert holding().feed("rest", 5.9).hand.holding == "closed"
    assert carrying().hand.holding == "latched"
    assert busy(holding().feed("rest", 1), 0.2).feed("rest", 1).hand.holding == "closed"
    assert busy(holding().feed("rest", 1), 0.6).feed("rest", 0.6).hand.holding == "latched"
    assert busy(holding().feed("rest", 1), 4.2).hand.holding == "latched"


@pytest.mark.parametrize("after_s", [0, 1, 5.5])
def test_one_open_puts_down_what_has_just_been_picked_up_and_opens_all_the_way(after_s):
    hand = holding().feed("rest", after_s).feed("open", 1.2).feed("rest", 1)
    assert hand.has("open") and hand.hand.holding is None


@pytest.mark.parametrize(("grip", "open_", "does"), [(1, 0.25, False), (0.45, 0.45, True)])
def test_that_open_is_judged_by_the_grip(grip, open_, does):
    hand = Worn().feed("fist", 1, strength=grip).feed("rest", 2).feed("open", 2, strength=open_)
    assert hand.feed("rest", 1).has("open" if does else "fist")


def test_the_servos_noise_neither_latches_nor_hides_that_open():
    hand = holding().feed("rest", 4.5, heard="shrug", strength=0.3)
    assert hand.hand.holding == "closed" and hand.feed("open", 1.5).feed("rest", 1).has("open")


@pytest.mark.parametrize(
    "chance",
    [
        lambda hand: hand.feed("open", 0.05),
        lambda hand: hand.feed("open", 0.3),
        lambda hand: hand.feed("open", 0.7, strength=0.45),
        lambda hand: hand.feed("open", 2, heard="fist"),
        lambda hand: hand.feed("open+pronation", 3),
    ],
)
def test_a_twitch_a_misread_squeeze_or_a_pair_does_not_put_it_down(chance):
    assert chance(holding().feed("rest", 1)).feed("rest", 1).has("fist")


def test_a_command_with_no_contraction_does_not_put_it_down():
    assert holding().feed("rest", 3).feed("open", 2, strength=0).has("fist")
    assert Worn().feed("fist", 1, strength=0).feed("open", 2, strength=0).has("fist")


def test_a_profile_can_ask_for_the_key_always():
    hand = holding(profile=INMOOV.edited({"keep_hold": {"firm": 1}})).feed("rest", 1).feed("open", 2)
    assert hand.has("fist") and hand.taps("open", 2).feed("rest", 0.5).has("open")


def test_a_firm_squeeze_that_is_held_out_of_a_pause_is_a_new_grip():
    assert carrying().feed("fist", 1).feed("rest", 1).feed("open", 2).has("open")


@pytest.mark.parametrize(
    "tightening",
    [
        lambda hand: hand.feed("fist", 0.6),
        lambda hand: hand.feed("fist", 2, strength=0.25),
        lambda hand: busy(hand).feed("rest", 0.3).feed("fist", 2),
        lambda hand: busy(hand, 2).feed("fist", 2),
        lambda hand: hand.feed("fist", 11),
    ],
)
def test_no_other_tightening_undoes_the_latch(tightening):
    assert tightening(carrying()).hand.holding == "latched"


def test_the_wrist_turns_at_once_only_just_after_gripping():
    hand = holding().feed("rest", 1).feed("pronation", 2)
    assert hand.has("fist") and hand.has("pronation")
    assert carrying().feed("pronation", 3).at("wrist") == 0.5


def test_a_wrist_gesture_that_is_held_twice_pours_and_the_wrist_is_then_free_for_a_while():
    hand = carrying().feed("pronation", 1.2).feed("rest", 0.5).feed("pronation", 1.2)
    assert hand.has("fist") and hand.has("pronation")
    assert hand.feed("rest", 5).feed("supination", 1.5).has("supination")
    assert hand.feed("rest", 6.5).feed("pronation", 1.5).has("supination")


@pytest.mark.parametrize(
    "first",
    [
        lambda hand: hand.feed("pronation", 0.6).feed("rest", 0.5),
        lambda hand: hand.feed("supination", 1.2).feed("rest", 0.5),
        lambda hand: hand.feed("pronation", 1.2).feed("rest", 2.5),
        lambda hand: busy(hand).feed("rest", 0.2).feed("pronation", 1.2).feed("rest", 0.5),
    ],
)
def test_nothing_less_pours(first):
    assert first(carrying()).feed("pronation", 1.5).at("wrist") == 0.5


def letting_go():
    return carrying().taps("open", 1).feed("open", 0.5).feed("rest", 0.1)


def test_another_gesture_ends_the_letting_go():
    assert letting_go().feed("rest", 0.35).feed("fist", 1).feed("rest", 1).has("fist")


def test_what_is_left_of_a_strain_does_not():
    assert letting_go().feed("rest", 0.35).feed("fist", 0.4, speed=0.4).has("open")


def test_a_turn_of_the_wrist_waits_until_the_hand_has_let_go():
    hand = letting_go().feed("rest", 0.35).feed("pronation", 0.1)
    assert hand.at("wrist") == 0.5
    assert hand.feed("pronation", 1.5).has("open") and hand.has("pronation")


def test_a_fault_freezes_the_letting_go_for_good():
    hand = letting_go().feed("rest", 0.05, hold="signal")
    frozen = pulses(hand.chip)
    assert pulses(hand.feed("rest", 2).chip) == frozen and 0.5 < hand.at() < 1


def test_a_hand_that_is_found_closed_is_latched_at_once():
    hand = holding().restarted()
    assert hand.hand.holding == "latched" and hand.feed("rest", 1).feed("open", 2).has("fist")
    assert hand.taps("open").has("open")


def test_a_joint_waits_while_another_gesture_leads():
    hand = Worn().feed("pronation", 0.1, speed=0.3).feed("pronation", 0.2, speed=0.3, fused="fist")
    assert 0.5 < hand.at("wrist") == hand.feed("pronation", 0.3, fused="fist").at("wrist") < 0.8


def test_a_pair_drives_both_parts_and_each_is_judged_by_itself():
    hand = Worn().feed("pronation+fist", 1)
    assert hand.has("fist") and hand.has("pronation")
    assert hand.feed("rest", 1).feed("open+supination", 2).has("fist") and hand.has("supination")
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
    assert hand.taps("open").at("grip") == 0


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
    assert hand.taps("open").has("open")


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


def with_one_muscle():
    hand = Worn()
    hand.hand.set_gestures(("rest", "fist", "open"))
    return hand


def contract(hand, seconds=1, before=1):
    """The model says `fist` every time, as it does once it has fallen out of step."""
    return hand.feed("rest", before, by_turns=True).feed("fist", seconds, by_turns=True)


def test_one_muscle_closes_an_open_hand_and_opens_a_closed_one():
    hand = with_one_muscle()
    assert contract(hand, 4).has("fist")
    assert contract(hand).feed("rest", 1, by_turns=True).has("open")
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
    hand = contract(contract(with_one_muscle()), 2, before=0.1)
    assert hand.hand.holding == "closed" and hand.has("fist")


@pytest.mark.parametrize("times", [2, 3, 5])
def test_with_one_muscle_the_key_is_any_contraction_and_one_too_many_does_not_close_again(times):
    hand = contract(contract(with_one_muscle()), 2, before=6.5).feed("rest", 1, by_turns=True)
    assert hand.has("fist")
    for _ in range(times):
        contract(hand, 0.5, before=0.5)
    assert hand.feed("rest", 1.5, by_turns=True).has("open") and contract(hand).has("fist")
