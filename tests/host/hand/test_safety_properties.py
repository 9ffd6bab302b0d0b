"""Whatever is thrown at the safety layer, in whatever order and timing, its promises hold."""

import math
import random

from hypothesis import given, settings
from hypothesis import strategies as st
from myoduet.hand.safety_layer import REST_S, STALE_S
from support.hand import INMOOV, Bench, decide

PROFILES = [
    INMOOV,
    INMOOV.edited({"motion": {"at_rest": "finish"}, "easing": {"after_s": 0.5}}),
    INMOOV.edited(
        {
            "motion": {"at_rest": "mirror"},
            "joints": {"index": {"reversed": True, "speed": 6, "min_us": 603, "max_us": 2397}},
        }
    ),
]
GESTURES = ["rest", "rest", "fist", "open", "pinch", "supination", "shrug"]
UPSETS = ["silence", "late", "signal", "nan", "fault", "stall"]
REQUESTS = ["lock", "unlock", "unlock", "release", "jog", "suspend", "resume", "ceiling", "no ceiling"]


def scripts(events):
    stretch = st.tuples(st.sampled_from(events), st.integers(1, 40), st.floats(0, 1))
    return st.lists(stretch, min_size=4, max_size=25)


def play(bench, script, seed):
    """Yields the event after every tick."""
    jitter, hand, safety = random.Random(seed), bench.hand, bench.safety
    for event, ticks, share in script:
        {
            "lock": hand.lock,
            "unlock": hand.unlock,
            "release": lambda: hand.release(bench.now),
            "jog": lambda share=share: hand.move({"index": share}, share, bench.now),
            "suspend": lambda: safety.suspend(True),
            "resume": lambda: safety.suspend(False),
            "ceiling": lambda share=share: setattr(safety, "ceilings", {"index": share, "thumb": share}),
            "no ceiling": lambda: setattr(safety, "ceilings", {}),
        }.get(event, lambda: None)()
        for _ in range(1 if event in (*REQUESTS, "stall") else ticks):
            longest = max(safety.patience(bench.now), 1e-4)
            bench.now += 30 * share + 0.1 if event == "stall" else jitter.uniform(0.01, 1) * longest
            if event == "fault":
                safety.fault("link")
            elif event == "late":
                hand.observe(decide("fist"), bench.now - STALE_S - 1e-6 - share, bench.now)
            elif event == "signal":
                hand.observe(decide("open", hold="signal"), bench.now, bench.now)
            elif event == "nan":
                hand.observe(decide("open", math.nan), bench.now, bench.now)
            elif event in GESTURES:
                hand.observe(decide(event, share), bench.now, bench.now)
            hand.tick(bench.now)
            yield event


@settings(max_examples=80)
@given(st.sampled_from(PROFILES), scripts(GESTURES * 2 + UPSETS[:-1] + REQUESTS), st.integers(0, 999))
def test_range_speed_and_acceleration_limits_always_hold(profile, script, seed):
    bench = Bench(profile).armed()
    bench.hand.lock()
    bench.silence(0.2).hand.unlock()
    then, before = bench.armed().now, bench.safety.positions
    velocities = None
    for _ in play(bench, script, seed):
        seconds, positions = bench.now - then, bench.safety.positions
        now_velocities = {name: (positions[name] - before[name]) / seconds for name in positions}
        for name, joint in profile.joints.items():
            pulse = bench.chip.pulse_us(joint.channel)
            assert pulse is None or joint.min_us <= pulse <= joint.max_us
            assert pulse is None or abs(pulse - joint.pulse_us(positions[name])) < 5
            assert abs(now_velocities[name]) <= joint.speed + 1e-3
            if velocities and seconds <= 0.04:
                change = abs(now_velocities[name] - velocities[name])
                assert change <= joint.acceleration * seconds + 0.01
        then, before, velocities = bench.now, positions, now_velocities


@settings(max_examples=80)
@given(scripts(GESTURES + UPSETS), st.integers(0, 999))
def test_from_100_ms_after_the_last_good_input_until_rest_nothing_moves(script, seed):
    bench = Bench(INMOOV.edited({"easing": {"by": 0}, "motion": {"at_rest": "finish"}})).armed()
    good_at, upset, rest_since = bench.now, False, math.inf
    before = bench.safety.positions
    for event in play(bench, script, seed):
        if event not in (*GESTURES, "silence") or bench.now - good_at > STALE_S + 1e-9:
            if not upset:
                upset, deadline = True, good_at + 0.1
            rest_since = math.inf
        if event in GESTURES:
            good_at = bench.now
            rest_since = min(rest_since, bench.now) if event == "rest" else math.inf
            upset = upset and bench.now - rest_since < REST_S
        positions = bench.safety.positions
        if upset and bench.now > deadline:
            assert positions == before
        before = positions


@settings(max_examples=30)
@given(st.sampled_from(PROFILES), scripts(GESTURES + UPSETS + REQUESTS), st.integers(0, 999))
def test_the_wearer_can_always_release(profile, script, seed):
    bench = Bench(profile).armed().feed("fist", 1)
    list(play(bench, script, seed))
    bench.silence(seed % 30)
    bench.hand.release(bench.now)
    bench.silence(1.2)
    assert [bench.at(joint) for joint in profile.poses["open"]] == [0] * 5


@settings(max_examples=30)
@given(scripts(GESTURES + UPSETS + REQUESTS), scripts([*GESTURES, *UPSETS, "jog"]), st.integers(0, 999))
def test_the_wearer_can_always_lock(before, after, seed):
    bench = Bench(INMOOV.edited({"easing": {"by": 0}}), mirror=True).armed()
    list(play(bench, before, seed))
    bench.hand.lock()
    held = bench.silence(0.04).safety.positions
    for _ in play(bench, after, seed):
        assert bench.safety.positions == held
