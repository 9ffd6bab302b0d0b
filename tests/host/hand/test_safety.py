import math

import pytest
from myoduet.hand.posture import Posture
from myoduet.simulation.pca9685 import EmulatedPCA9685
from support.hand import COUNT_US, HOP, INMOOV, Bench, decide, pulses

OFF = [None] * 6


def gripping(**options):
    return Bench(**options).armed().feed("fist", 1.5)


def test_nothing_moves_before_rest_has_been_seen():
    bench = Bench().silence(1).feed("fist", 2).feed("rest", 1, resting=False).feed("fist", 1)
    assert pulses(bench.chip) == OFF
    assert (bench.hand.status, bench.safety.reason) == ("frozen", "rest")


def test_rest_must_be_unbroken():
    bench = Bench()
    for _ in range(10):
        bench.feed("rest", 0.15).feed("fist", HOP, resting=True)
    assert bench.hand.status == "frozen"


def test_taking_control_sends_no_pulse():
    bench = Bench().armed().feed("rest", 30)
    assert bench.hand.status == "active"
    assert pulses(bench.chip) == OFF


def test_a_gesture_takes_its_pose_and_rest_holds_it():
    bench = gripping().feed("rest", 3)
    assert pulses(bench.chip)[:5] == pytest.approx([2000] * 5, abs=COUNT_US)
    assert pulses(bench.chip)[5] is None


def test_the_first_pulse_is_next_to_where_the_joint_was_left():
    bench = Bench(posture=Posture({"index": 0.8})).armed().feed("open", HOP)
    assert bench.chip.pulse_us(1) == pytest.approx(1800, abs=15)
    assert bench.chip.pulse_us(0) == pytest.approx(1200, abs=15)


def test_relaxing_halfway_stops_the_joints_there():
    assert 0.4 < Bench().armed().feed("fist", 0.25).feed("rest", 2).at() < 0.7


def test_the_joints_wait_while_a_command_outlasts_its_gesture():
    bench = Bench().armed().feed("fist", 0.25).feed("fist", 2, fused="rest", speed=0.2)
    assert 0.4 < bench.at() < 0.7
    assert bench.feed("fist", 1, fused="rest", speed=0.75).at() == 1


def test_finish_completes_a_brief_gesture():
    profile = INMOOV.edited({"motion": {"at_rest": "finish"}})
    assert Bench(profile).armed().feed("fist", 0.1).feed("rest", 2).at() == 1


def test_mirror_returns_to_idle_only_at_true_rest_even_after_easing():
    bench = gripping(mirror=True).feed("fist", 11).feed("rest", 1, resting=False)
    assert bench.at() == pytest.approx(0.96)
    assert bench.feed("rest", 3).at() == 0.2


def test_turning_the_wrist_keeps_the_grip():
    bench = gripping().feed("pronation", 1.5)
    assert (bench.at(), bench.at("wrist")) == (1, 1)


def test_a_gesture_with_no_pose_moves_nothing():
    assert pulses(Bench().armed().feed("shrug", 1).chip) == OFF


@pytest.mark.parametrize(("effort", "speed"), [(0, 0.525), (0.5, 1.0125), (1, 1.5)])
def test_effort_sets_the_speed_above_a_floor(effort, speed):
    bench = Bench().armed().feed("fist", 0.15, speed=effort)
    start = bench.at()
    assert (bench.feed("fist", 0.2, speed=effort).at() - start) / 0.2 == pytest.approx(speed)


def test_silence_freezes_the_hand_within_100_ms_and_keeps_the_pulses():
    bench = Bench().armed().feed("fist", 0.2)
    written = []
    bench.chip.on_write = lambda: written.append(bench.now)
    last_sample = bench.now
    bench.silence(2)
    assert last_sample < max(written) <= last_sample + 0.1
    assert bench.safety.reason == "stale"
    assert 1300 < bench.chip.pulse_us(1) < 1700


@pytest.mark.parametrize(
    ("bad", "reason"),
    [({"hold": "signal"}, "signal"), ({"speed": math.nan}, "model")],
)
def test_bad_input_freezes_until_rest(bad, reason):
    bench = Bench().armed().feed("fist", 0.2).feed("fist", 0.05, **bad)
    frozen = pulses(bench.chip)
    assert bench.safety.reason == reason
    assert pulses(bench.feed("fist", 2).chip) == frozen
    assert bench.armed().feed("fist", 1).at() == 1


def test_a_backlog_is_never_acted_on():
    bench = Bench().armed()
    start, bench.now = bench.now, bench.now + 5
    for hop in range(200):
        bench.hand.observe(decide("rest" if hop < 100 else "fist"), start + hop * HOP, bench.now)
        bench.hand.tick(bench.now)
    assert pulses(bench.feed("fist", 1).chip) == OFF


def test_a_burst_stamped_as_fresh_does_not_pass_for_rest():
    bench = Bench()
    for _ in range(100):
        bench.hand.observe(decide(), bench.now, bench.now)
    assert bench.hand.status == "frozen"


def test_the_wait_for_a_burst_does_not_pass_for_rest():
    bench = Bench(burst_s=0.12)
    for hop, waited in enumerate((0, 0.1, 0.1, 0.01)):  # 75 ms of rest, which take 210 ms to arrive
        bench.now += waited
        bench.hand.observe(decide(), 100 + hop * HOP, bench.now)
        assert bench.safety.reason == "rest"


@pytest.mark.parametrize(
    ("burst_s", "standstill_s"), [(0, 0.1), (-1, 0.1), (math.nan, 0.1), (0.1, 0.2), (0.12, 0.22), (9, 0.22)]
)
def test_a_source_that_delivers_in_bursts_adds_that_time_to_the_freeze_and_no_more(burst_s, standstill_s):
    bench = Bench(burst_s=burst_s).armed().feed("fist", 0.1)
    last_heard = bench.now
    while bench.safety.moving:
        bench.silence(1e-6)
    assert standstill_s - 0.04 < bench.now - last_heard <= standstill_s
    assert bench.safety.reason == "stale" and bench.at() < 1


def test_a_stalled_host_does_not_jump_when_it_wakes():
    bench = Bench().armed().feed("fist", 0.2)
    before = bench.at()
    bench.now += 30
    assert bench.feed("fist", 1).at() == before


def test_lock_stops_a_move_and_unlock_waits_for_rest():
    bench = Bench().armed().feed("fist", 0.2)
    bench.hand.lock()
    held = bench.feed("fist", 0.05).at()
    bench.hand.move({"index": 0}, 1, bench.now)
    assert bench.armed().feed("open", 1).at() == held
    assert bench.hand.status == "locked"
    bench.hand.unlock()
    assert bench.feed("open", 1).at() == held
    assert bench.armed().feed("open", 1).at() == 0


def test_release_works_locked_and_with_no_input_and_nothing_but_a_lock_stops_it():
    bench = gripping()
    bench.hand.lock()
    bench.hand.release(bench.now)
    bench.silence(0.1).hand.unlock()
    bench.safety.fault("link")
    bench.hand.move({"index": 1}, 1, bench.now)
    assert bench.feed("fist", 0.1).hand.status == "releasing"
    bench.silence(1)
    assert pulses(bench.chip)[:5] == pytest.approx([1000] * 5, abs=COUNT_US)


def test_a_suspended_hand_shows_cues_and_ignores_gestures():
    bench = Bench().armed()
    bench.safety.suspend(True)
    assert pulses(bench.armed().feed("fist", 1).chip) == OFF
    bench.hand.move({"index": 0.9}, 0.5, bench.now)
    assert bench.hand.status == "posing"
    assert bench.feed("open", 2).at() == 0.9
    assert bench.hand.status == "suspended"


@pytest.mark.parametrize("position", [-0.1, 1.1, math.nan])
def test_an_impossible_jog_is_ignored(position):
    bench = Bench()
    bench.hand.move({"index": position}, 1, bench.now)
    assert pulses(bench.silence(1).chip) == OFF


@pytest.mark.parametrize("meanwhile", ["fist", "rest", "silence", "locked"])
def test_a_long_grip_eases_off_once(meanwhile):
    bench = gripping().feed("pronation", 1)
    if meanwhile == "locked":
        bench.hand.lock()

    def wait(seconds):
        return (
            bench.silence(seconds) if meanwhile in ("silence", "locked") else bench.feed(meanwhile, seconds)
        )

    assert wait(7).at() == 1
    assert wait(3).at() == pytest.approx(0.96)
    assert wait(40).at() == pytest.approx(0.96)
    assert bench.at("wrist") == 1


@pytest.mark.parametrize("held_s", [9.1, 9.2, 9.3, 9.4, 15, 25])
@pytest.mark.parametrize("how", ["gesture", "release"])
def test_a_grip_opens_however_long_it_has_been_held(held_s, how):
    bench = gripping().feed("rest", held_s)
    if how == "release":
        bench.hand.release(bench.now)
    assert bench.feed("open" if how == "gesture" else "rest", 1).at() == 0


def test_the_easing_rule_is_the_profiles():
    profile = INMOOV.edited({"easing": {"after_s": 2, "by": 0.1, "above": 0.7}})
    bench = Bench(profile).armed().feed("key", 5)
    assert (bench.at("thumb"), bench.at()) == pytest.approx((0.6, 0.75))


def test_squeezes_and_restarts_do_not_inch_a_grip_open():
    bench = gripping().feed("rest", 11)
    for _ in range(3):
        assert bench.feed("fist", HOP).at() > 0.965
        bench.feed("rest", 11)
        bench = Bench(chip=bench.chip, posture=bench.hand.posture).armed().feed("rest", 11)
    assert bench.at() == pytest.approx(0.96, abs=0.005)
    assert bench.feed("fist", 1).at() == 1


def test_a_new_host_carries_on_from_the_pulses_that_it_finds():
    chip = Bench().armed().feed("fist", 0.3).chip
    before, seen = pulses(chip), []
    chip.on_write = lambda: seen.append(pulses(chip))
    bench = Bench(chip=chip, posture=Posture({"index": 0.0})).armed()
    assert seen and all(now == before for now in seen)
    assert bench.feed("open", HOP).chip.pulse_us(1) == pytest.approx(before[1], abs=15)


def test_a_chip_that_is_missing_at_the_start_is_waited_for():
    chip = EmulatedPCA9685()
    chip.answering = False
    bench = Bench(chip=chip).armed().feed("fist", 1)
    assert bench.safety.reason == "servos"
    assert "0x40" in bench.safety.servo_problem
    chip.answering = True
    assert pulses(bench.feed("fist", 1).chip) == OFF
    assert bench.armed().feed("fist", 1).at() == 1


@pytest.mark.parametrize("outage_s", [0, 0.5, 3])
@pytest.mark.parametrize("moved_s", [0.2, 1.5])
def test_a_chip_that_comes_back_reset_gets_the_same_grip_again(outage_s, moved_s):
    bench = Bench().armed().feed("fist", moved_s)
    before = pulses(bench.chip)
    bench.chip.answering = False
    bench.feed("fist", outage_s).chip.power_cycle()
    bench.chip.answering = True
    assert pulses(bench.feed("fist", 0.1).chip) == before
    assert pulses(bench.feed("open", 1).chip) == before


@pytest.mark.parametrize(("outage_s", "opens"), [(0.2, True), (2, False)])
def test_a_release_outlasts_a_brief_bus_error_but_never_comes_as_a_surprise(outage_s, opens):
    bench = gripping()
    bench.chip.answering = False
    bench.hand.release(bench.now)
    bench.silence(outage_s).chip.answering = True
    assert bench.silence(2).at() == pytest.approx(0 if opens else 1, abs=0.005)


def test_stop_brakes_and_then_nothing_moves_it():
    bench = Bench().armed().feed("fist", 0.3)
    bench.safety.stop()
    held = pulses(bench.silence(0.04).chip)
    bench.hand.release(bench.now)
    assert not bench.safety.moving
    assert pulses(bench.feed("open", 12).chip) == held
    assert bench.hand.status == "stopped"


def test_a_new_profile_keeps_the_pulses_and_glides_inside_its_end_stops():
    bench = Bench().armed().feed("fist", 0.45)
    profile = INMOOV.edited({"joints": {"index": {"max_us": 1500}, "thumb": {"reversed": True}}})
    assert not bench.hand.reprofile(profile)
    before = pulses(bench.silence(0.05).chip)
    assert bench.hand.reprofile(profile)
    assert 1700 < bench.silence(0.05).chip.pulse_us(1) <= before[1]
    assert bench.silence(3).chip.pulse_us(1) == pytest.approx(1500, abs=COUNT_US)
    assert bench.chip.pulse_us(0) == before[0]


def test_the_safety_layer_moves_nothing_for_a_decision_that_locks():
    bench = Bench().armed()
    assert bench.safety.admits(decide("fist"), bench.now, bench.now, wanted=True)
    bench.hand.lock()
    bench.safety.follow(INMOOV.poses["fist"], 1, go=True)
    assert not bench.safety.moving


def test_a_finger_comes_back_to_its_ceiling_and_no_command_bends_it_further():
    bench = Bench().armed().feed("fist", 0.35)
    bench.safety.ceilings = {"index": (ceiling := bench.at() - 0.05)}
    assert bench.feed("fist", 0.05).at() < ceiling + 0.05 + 0.02
    assert bench.feed("rest", 0.5).at() == pytest.approx(ceiling)
    assert (bench.feed("fist", 2).at(), bench.at("thumb")) == pytest.approx((ceiling, 1))
    assert bench.feed("open", 2).at() == 0


def test_a_ceiling_moves_no_locked_hand_and_holds_back_no_release():
    bench = Bench(INMOOV.edited({"poses": {"open": {"thumb": 0.15}}})).armed()
    bench.hand.lock()
    bench.safety.ceilings = {"index": 0.1, "thumb": 0.1}
    assert bench.feed("rest", 1).at() == 0.2
    bench.hand.release(bench.now)
    assert (bench.feed("rest", 1).at(), bench.at("thumb")) == (0, 0.1)
