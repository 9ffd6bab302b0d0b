import numpy as np
import pytest
from myoduet.errors import MyoduetError
from myoduet.hand.servos import NoServos
from myoduet.loop.controller import Model
from myoduet.sources.base import Block
from support.hand import GESTURES, HOP, INMOOV, CodedControl, Loop, decide, pulses

OFF = [None] * 6


def gripping(**options):
    return Loop(**options).armed().feed("fist", 1)


def tapped(loop, gesture, times):
    loop.feed("rest", 1)
    for _ in range(times):
        loop.feed(gesture, 0.5).feed("rest", 0.5)
    return loop


def test_the_servos_are_written_in_the_step_that_brings_the_command():
    loop = Loop().armed().feed("fist", HOP)
    assert loop.chip.pulse_us(1) is not None
    assert (loop.snapshot.state, loop.snapshot.decision.command) == ("active", "fist")
    assert loop.snapshot.servo_writes == 5
    assert loop.source.heartbeats > 10


@pytest.mark.parametrize("damage", [{"lost": 25}, {"restarted": True}, {"lag": 0.07}, {"lag": 3}])
def test_a_break_in_the_stream_freezes_until_rest(damage):
    loop = Loop().armed().feed("fist", 0.2).feed("fist", HOP, **damage).feed("fist", HOP)
    held = loop.at()
    assert loop.feed("fist", 1).at() == held < 0.6
    assert loop.control.resets == (damage != {"lag": 0.07})
    assert loop.snapshot.freezes == 1
    assert loop.armed().feed("fist", 1).at() == 1


def test_a_backlog_from_a_source_that_cannot_tell_its_lag_is_not_obeyed():
    loop = Loop().armed()
    loop.source.blocks = [loop.block("fist") for _ in range(40)]
    loop.feed("fist", 1)
    assert pulses(loop.chip) == OFF


def test_samples_that_are_not_numbers_never_reach_the_model():
    loop = Loop().armed()
    loop.source.blocks = [Block(np.full((25, 2), np.nan, np.float32), loop.now)]
    loop.controller.step()
    assert loop.snapshot.reason == "signal"
    assert loop.armed().snapshot.state == "active"


def test_a_source_that_goes_away_is_reopened_and_the_grip_is_kept():
    loop = gripping()
    held, loop.source.present = pulses(loop.chip), False
    assert loop.feed("open", 3).snapshot.advice == "no board; plug it in"
    assert not loop.source.is_open
    loop.source.present = True
    assert pulses(loop.feed("open", 1).chip) == held
    assert tapped(loop, "open", 2).feed("rest", 1).at() == 0
    assert loop.snapshot.reconnections == 1


def test_a_source_that_falls_silent_is_reopened():
    loop = Loop().armed()
    for _ in range(240):
        loop.now += HOP
        loop.controller.step()
    assert loop.snapshot.reconnections == 1


def test_with_no_model_the_hand_can_still_be_fitted():
    loop = Loop(model=None)
    tap = loop.controller.tap()
    assert loop.feed("fist", 1).snapshot.reason == "model"
    assert pulses(loop.chip) == OFF
    loop.controller.jog("wrist", 0.6)
    assert loop.feed("rest", 1).at("wrist") == 0.6
    loop.controller.show("chuck")
    assert loop.feed("rest", 1).at() == 0.65
    assert len(tap.blocks()) == 120
    loop.controller.offer_model(Model(CodedControl(), GESTURES, "first"))
    assert loop.armed().snapshot.state == "active"


def test_drift_asks_once_for_a_refresh_and_leaves_the_hand_working(caplog):
    loop = Loop().armed()
    loop.control.push = lambda *_: [decide("fist", drifted=True)]
    with caplog.at_level("INFO", "myoduet"):
        caplog.clear()
        assert loop.feed("fist", 1).at() == 1
    assert loop.snapshot.drifted and "refresh" in loop.snapshot.advice
    assert caplog.text.count("refresh") == 1


def test_a_slow_reader_of_a_tap_is_told_what_it_missed():
    loop = Loop()
    tap = loop.controller.tap(capacity=4)
    loop.feed("rest", 0.25)
    assert [block.lost for block in tap.blocks()] == [150, 0, 0, 0]
    assert len(tap.decisions()) == 4
    tap.close()
    loop.feed("rest", 0.25)
    assert tap.blocks() == []


@pytest.mark.parametrize(
    "request_",
    [
        lambda controller: controller.jog("toe", 0.5),
        lambda controller: controller.jog("index", 1.5),
        lambda controller: controller.jog("index", "1"),
        lambda controller: controller.show("shrug"),
        lambda controller: controller.set_caution(float("nan")),
    ],
)
def test_an_impossible_request_is_refused_to_its_caller(request_):
    with pytest.raises(MyoduetError):
        request_(Loop().controller)


def test_after_a_stall_an_old_release_is_dropped_but_an_old_lock_is_not():
    loop = gripping()
    loop.controller.release()
    loop.controller.lock()
    loop.controller.unlock()
    loop.now += 5
    assert loop.feed("rest", 1).at() == 1
    assert loop.snapshot.state == "locked"


def test_a_jog_sent_right_after_a_new_profile_uses_it():
    loop = Loop().armed().feed("fist", 0.2)
    loop.controller.set_profile(INMOOV.edited({"joints": {"index": {"max_us": 2300}}}))
    loop.controller.jog("index", 1, speed=1)
    assert loop.feed("rest", 1).chip.pulse_us(1) == pytest.approx(2300, abs=5)


def test_the_button_locks_at_once_and_a_second_tap_unlocks():
    loop = Loop().armed().feed("fist", 0.2).feed("fist", 0.05, button=True)
    assert loop.snapshot.state == "locked"
    assert loop.armed().feed("rest", 0.2, button=True).snapshot.locked
    assert loop.feed("rest", 0.4).snapshot.state == "active"


def test_holding_the_button_releases_and_leaves_the_hand_locked_open():
    loop = gripping().feed("fist", 1.4, button=True)
    assert loop.at() == 1
    assert loop.feed("fist", 1, button=True).armed().feed("fist", 1).at() == 0
    assert (loop.snapshot.state, loop.snapshot.calibration_requests) == ("locked", 0)


@pytest.mark.parametrize(("seconds", "requests"), [(6, 1), (20, 0)])
def test_a_long_hold_asks_for_calibration_unless_the_button_is_stuck(seconds, requests):
    loop = gripping().feed("rest", seconds, button=True).feed("rest", 0.1)
    assert (loop.snapshot.calibration_requests, loop.snapshot.locked) == (requests, not requests)


def test_a_glitch_a_button_stuck_from_the_start_and_an_old_press_do_nothing():
    loop = Loop().feed("rest", 3, button=True).feed("fist", 1)
    loop.feed("rest", HOP, button=True).feed("rest", 0.1).feed("rest", 3, button=True, lag=5).armed()
    assert (loop.at(), loop.snapshot.state) == (1, "active")


def test_a_new_model_takes_over_at_the_next_rest_without_a_pause():
    loop, new = gripping(caution=0.8), CodedControl()
    loop.controller.offer_model(Model(new, GESTURES, "new"))
    assert loop.feed("fist", 2).snapshot.model_sha256 == "old"
    assert loop.snapshot.pending_sha256 == "new"
    assert {loop.feed("rest", HOP).snapshot.state for _ in range(20)} == {"active"}
    assert (loop.snapshot.model_sha256, loop.at(), new.rows, new.caution) == ("new", 1, 2500, 0.8)


@pytest.mark.parametrize("flaw", ["raises", "never rests"])
def test_a_new_model_that_fails_never_gets_the_hand(flaw):
    loop, new, failures = Loop().armed(), CodedControl(("fist",) * 6), []
    new.broken = flaw == "raises"
    loop.controller.on_model_failure(lambda model, problem: failures.append(model.sha256))
    loop.controller.offer_model(Model(new, GESTURES, "new"))
    snapshot = loop.feed("rest", 11).snapshot
    assert failures == ["new"]
    assert (snapshot.model_sha256, snapshot.pending_sha256, snapshot.freezes) == ("old", None, 0)
    assert pulses(loop.chip) == OFF


def test_a_model_that_crashes_is_fatal_and_closing_leaves_the_pulses_on():
    loop = Loop().armed().feed("fist", 0.3)
    before, loop.control.broken = loop.chip.pulse_us(1), True
    with pytest.raises(MyoduetError, match="broken"):
        loop.feed("fist", HOP)
    loop.controller.close()
    assert before <= loop.chip.pulse_us(1) <= before + 30
    assert not loop.snapshot.moving and not loop.source.is_open


def test_other_outputs_get_a_command_only_when_the_hand_would_obey_it():
    class Output(list):
        send = list.append

        def set_gestures(self, gestures):
            self.gestures = gestures

    sent = Output()
    loop = Loop(outputs=[sent]).feed("fist", 0.5)
    assert {decision.command for decision in sent} == {"rest"}
    loop.armed().feed("fist", 0.1)
    assert (sent[-1], sent.gestures) == (decide("fist"), GESTURES)
    loop.now += 0.07
    loop.controller.step()
    assert (sent[-1].command, sent[-1].hold) == ("rest", "stale")


def squeezed_three_times(**options):
    return tapped(gripping(**options), "fist", 3)


def test_the_wearer_is_told_how_to_let_go_and_the_log_is_spared(caplog):
    caplog.set_level("INFO")
    loop = gripping()
    assert "keeping hold" in loop.snapshot.advice and loop.snapshot.holding == "closed"
    assert "pause and then open briefly twice" in loop.feed("rest", 6.5).snapshot.advice
    assert "following" in caplog.text and "keeping hold" not in caplog.text


def test_the_button_overrides_a_lock_by_muscle():
    assert "open three times" in squeezed_three_times().snapshot.advice
    assert not squeezed_three_times().feed("rest", 0.2, button=True).armed().snapshot.locked
    assert squeezed_three_times().feed("rest", 2.5, button=True).at() == 0


def test_a_host_with_no_hand_is_not_locked_by_muscle():
    assert not squeezed_three_times(servos=NoServos()).snapshot.locked


def test_a_grip_is_chosen_only_from_the_list_and_for_an_open_unlocked_hand():
    loop = Loop().armed()
    with pytest.raises(MyoduetError, match="use one of fist, pinch"):
        loop.controller.choose_grip("hook")
    loop.controller.choose_grip("pinch")
    assert loop.feed("rest", 1).feed("fist", 1).at() == 0.65
    with pytest.raises(MyoduetError, match="open it first"):
        loop.controller.choose_grip("key")
    loop.controller.lock()
    with pytest.raises(MyoduetError, match="unlock it first"):
        loop.feed("rest", HOP).controller.choose_grip("key")
