"""The current limit, through the control loop, Adafruit's drivers and both emulated chips."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from myoduet.decision import REST
from support.hand import HOP, INMOOV, Loop, pulses
from support.power import FINGERS, POWERED, Powered

STEP = 1.5 * HOP  # how far a finger goes between two readings, at full speed


def gripping(contact=0.6, **options):
    return Powered(contact=contact, **options).feed("fist", 1.5)


def test_inrush_stops_nothing_and_is_left_out_of_the_peak():
    hand = Powered().feed("fist", 0.3).feed(REST, 0.3).feed("fist", 1)
    assert (hand.at(), hand.power["stalled"], hand.power["peak_a"]) == (1, [], 0.5)


def test_a_closing_hand_stops_on_the_object_and_a_command_that_goes_on_drives_it_no_further():
    hand = gripping()
    held, writes = hand.at(), hand.snapshot.servo_writes
    assert 0.63 < held < 0.65 + 2 * STEP and hand.furthest < held + 2 * STEP
    assert hand.power["stalled"] == list(FINGERS)
    hand.contact = 2.0  # not even if the current falls
    assert (hand.feed("fist", 5).at(), hand.snapshot.servo_writes) == (held, writes)


def test_a_higher_limit_is_a_firmer_grip_and_none_closes_fully():
    limits = [POWERED.edited({"power": {"limit_a": amps}}) for amps in (1, 3, 0)]
    soft, firm, unlimited = (gripping(profile=profile).at() for profile in limits)
    assert 0.6 < soft < firm < unlimited == 1


@pytest.mark.parametrize("at_rest", ["hold", "finish"])
@pytest.mark.parametrize("burst_s", [0.05, 0.1, 1])
def test_squeezing_again_and_again_does_not_ratchet_the_grip_tighter(at_rest, burst_s):
    profile = POWERED.edited({"motion": {"at_rest": at_rest}, "keep_hold": {"muscle_lock": False}})
    hand = gripping(profile=profile)
    held = hand.at()
    for _ in range(4):
        assert hand.feed(REST, 0.4).feed("fist", burst_s).at() == held


def test_a_drive_that_holds_with_no_current_comes_back_after_each_squeeze():
    hand = Powered(POWERED.edited({"keep_hold": {"muscle_lock": False}}), contact=0.6)
    hand.holds_unpowered = True
    held = hand.feed("fist", 1.5).at()
    assert held <= hand.feed(REST, 0.5).feed("fist", 1.5).at() < held + STEP


def test_a_command_that_stutters_is_not_one_long_inrush():
    hand = Powered(contact=0.1, inrush_s=0)
    for _ in range(60):
        hand.feed("fist", 0.05).feed("shrug", 0.075)
    assert hand.power["stalled"] and hand.furthest < 0.3


def test_a_grip_that_meets_the_object_during_the_inrush_does_not_go_back_and_let_go():
    assert 0.1 < gripping(contact=0.1).at() < 0.25


def test_one_bad_reading_stops_nothing():
    hand = Powered().feed("fist", 0.4)
    hand.amps = 3.0
    assert hand.feed("fist", 1).at() == 1


@pytest.mark.parametrize("how", ["open", "release"])
def test_opening_and_release_are_never_held_back_whatever_the_current(how):
    free, stalled = gripping().feed(REST, 1), gripping().feed(REST, 1)
    free.meter.answering, stalled.other_amps = False, 3.0
    for _ in range(80):
        for hand in (free, stalled):
            hand.feed("open", HOP) if how == "open" else hand.feed("fist", HOP).controller.release()
        assert pulses(stalled.chip) == pulses(free.chip)
    assert (stalled.at(), stalled.power["stalled"]) == (0, [])


def test_the_wrist_turns_on_with_a_stalled_grip_and_a_heavy_wrist_stalls_no_finger():
    hand = gripping().feed(REST, 1)
    held = hand.at()
    assert (hand.feed("pronation", 2).at("wrist"), hand.at()) == (1, held)
    hand = Powered().feed("pinch", 1).feed(REST, 1)
    hand.other_amps = 2.0
    assert (hand.feed("pronation", 2).at("wrist"), hand.power["stalled"]) == (1, [])


@pytest.mark.parametrize("between", ["open", REST])
def test_with_the_object_gone_the_hand_closes_fully_again(between):
    hand = gripping()
    hand.contact = 2.0
    assert hand.feed(REST, 1).feed(between, 2).feed("fist", 1.5).at() == 1


def test_a_hand_that_jams_as_it_starts_does_not_hammer_and_is_freed_by_opening():
    hand = Powered(POWERED.edited({"power": {"inrush_s": 0.05}}), contact=-0.1)
    held, writes = hand.feed("fist", 1).at(), hand.snapshot.servo_writes
    assert 0 < held < 0.09 and hand.snapshot.holding is None
    assert hand.feed("fist", 2).snapshot.servo_writes == writes
    assert hand.feed("open", 0.5).power["stalled"] == []


def test_a_hand_that_a_wide_object_has_stopped_keeps_hold_and_can_be_locked_by_muscle():
    hand = gripping(contact=0.25).feed(REST, 6.1)
    held = dict(hand.snapshot.positions)
    assert held["index"] < INMOOV.keep_hold.above and hand.snapshot.holding == "latched"
    assert hand.feed("pinch", 0.5).snapshot.positions == held
    hand.feed(REST, 1.5)
    for _ in range(3):
        hand.feed("fist", 0.4).feed(REST, 0.4)
    assert hand.snapshot.locked
    hand.controller.release()
    assert (hand.feed(REST, 1).at(), hand.snapshot.holding) == (0, None)


def test_a_stalled_grip_still_eases_and_stays_eased():
    hand = gripping()
    held = hand.at()
    assert hand.feed("fist", 12).at() == pytest.approx(held - INMOOV.easing.by)


def test_losing_the_chip_in_a_grip_neither_drives_it_on_nor_leaves_a_limit_behind():
    hand = gripping()
    held, hand.meter.answering = hand.at(), False
    assert hand.feed("fist", 2).at() == held
    assert hand.feed(REST, 0.3).feed("fist", 1).at() == 1


@pytest.mark.parametrize("upset", ["restart", "edit"])
def test_what_the_fingers_touch_outlives_a_restart_and_an_edit(upset):
    hand = gripping(contact=0.25).feed(REST, 6.1)
    held = pulses(hand.chip)
    if upset == "restart":
        hand.restart(power_bus=lambda: hand.meter)
    else:
        hand.controller.set_profile(POWERED.edited({"name": "mine"}))
    assert hand.feed(REST, 0.5).snapshot.holding == "latched"
    assert pulses(hand.feed("pinch", 1).chip) == held
    hand.feed(REST, 1.5)
    for _ in range(3):
        hand.feed("fist", 0.4).feed(REST, 0.4)
    assert hand.snapshot.locked and pulses(hand.chip) == held


def test_an_edited_power_table_takes_effect_at_once():
    hand = Powered(contact=0.6)
    hand.controller.set_profile(POWERED.edited({"power": {"limit_a": 1}}))
    assert hand.feed(REST, 0.4).feed("fist", 1.5).at() < gripping().at() and hand.power["limit_a"] == 1
    hand.controller.set_profile(INMOOV)
    assert (hand.feed(REST, 0.4).feed("fist", 1).at(), hand.power) == (1, None)


SCRIPTS = st.lists(
    st.tuples(st.sampled_from([REST, "fist", "open", "pinch", "pronation"]), st.integers(1, 25)), max_size=10
)


@settings(max_examples=15)
@given(SCRIPTS, st.integers(0, 100))
def test_a_hand_whose_chip_comes_and_goes_moves_exactly_as_one_with_none(script, period):
    plain, hand = Loop().armed().feed("open", 0.6).armed(), Powered()
    for step, gesture in enumerate(gesture for gesture, steps in script for _ in range(steps)):
        hand.meter.answering = step % (period + 1) < period / 2
        ours, theirs = hand.feed(gesture, HOP).snapshot, plain.feed(gesture, HOP).snapshot
        assert (ours, pulses(hand.chip)) == (theirs, pulses(plain.chip))


def test_the_chip_is_read_only_after_a_decisions_pulses_or_when_no_decisions_come():
    hand, events = Powered(), []
    hand.chip.on_write = lambda: events.append("pulse")
    hand.meter.supply = lambda: events.append("read") or (8.0, 0.1)
    for _ in range(20):
        events.clear()
        hand.feed("fist", HOP)
        assert events[0] == "pulse" and events[-1] == "read" and events == sorted(events)
    events.clear()
    hand.now += 0.024  # the next frame is about to arrive
    hand.controller.step()
    assert "read" not in events
    hand.now += 0.1
    hand.controller.step()
    assert "read" in events
