"""Noise, strength and offsets. The arm is simulated, so this tests the mechanism and claims no accuracy."""

import numpy as np
import pytest
from myoduet.conditions import Conditions
from myoduet.pipeline import Pipeline
from myoduet.placement import Placement
from support.core import commands
from support.sensors import Arm, model_of

BUILDS = ["envelope", "raw", "direct", "band"]
BOTH = ["fist", "open"]


def rested(build="envelope", **options):
    arm = Arm(build, **options)
    arm.make("rest", 2)
    return arm


@pytest.mark.parametrize("build", BUILDS)
def test_a_risen_level_becomes_rest_and_gestures_are_obeyed_above_it(build):
    arm = rested(build)
    arm.noise(0.45 if build == "direct" else 0.25)
    arm.make("rest", 21)
    assert {each.fused for each in arm.make("rest", 3)} == {"rest"} and arm.pipeline.conditions.noisy
    assert commands(arm.use(*BOTH, *BOTH)) == BOTH * 2
    assert "risen" in arm.pipeline.conditions.finding
    arm.noise(0)
    arm.make("rest", 2)
    assert commands(arm.use(*BOTH)) == BOTH and "risen" not in (arm.pipeline.conditions.finding or "")


def test_noise_that_creeps_up_on_one_sensor_moves_nothing_and_is_named():
    arm, decisions = rested(), []
    for share in np.linspace(0, 0.3, 120):
        arm.noise([0, share])
        decisions += arm.make("rest", 1)
    assert commands(decisions) == []
    assert arm.pipeline.conditions == Conditions((2,), "contact")


@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize("effort", [0.45, 0.8])
def test_a_grip_that_is_held_for_long_is_no_rest(build, effort):
    arm = rested(build)
    for seconds in (7, 17):
        assert {each.command for each in arm.make("fist", seconds, effort)[40:]} == {"fist"}
        arm.make("rest", 1.5)
    assert not arm.pipeline.conditions.noisy


@pytest.mark.parametrize("build", BUILDS)
def test_a_fist_that_stays_tensed_and_wavers_is_one_command_and_leaves_no_other_gesture(build):
    arm = rested(build)
    efforts = 0.7 + 0.2 * np.sin(np.arange(280) * 2 * np.pi / 28)
    decisions = [each for effort in efforts for each in arm.make("fist", 0.25, effort)]
    assert {each.command for each in decisions[40:2000]} == {"fist"}
    assert {(each.command, each.resting) for each in decisions[2000:]} - {("fist", False)} == {
        ("rest", False)
    }
    assert arm.make("rest", 2)[-1].resting and not arm.pipeline.conditions.noisy
    assert commands(arm.use(*BOTH)) == BOTH


@pytest.mark.parametrize("build", ["envelope", "raw", "direct"])
def test_an_open_straight_after_a_much_harder_squeeze_is_answered(build):
    arm = rested(build)
    assert commands(arm.make("fist", 1.5, 1.0) + arm.make("open", 2.5, 0.45)) == BOTH


@pytest.mark.parametrize(("build", "fault"), [("envelope", "railed"), ("direct", "railed"), ("raw", "loose")])
def test_a_level_far_beyond_any_gesture_is_a_fault_of_the_sensor(build, fault):
    arm, decisions = rested(build), []
    assert {each.channels for each in arm.make("open", 1, 1.0) + arm.make("rest", 1)} == {("ok", "ok")}
    for share in [*np.linspace(0, 12, 5), *[12] * 11]:
        arm.noise([0, share])
        decisions += arm.make("rest", 0.025)
    assert (decisions[-1].channels, decisions[-1].hold) == (("ok", fault), "signal")


@pytest.mark.parametrize("build", ["envelope", "raw", "direct"])
def test_servo_noise_that_sounds_like_the_opening_muscle_opens_nothing_and_is_known_again(build):
    arm = rested(build)
    for round_ in range(3):
        decisions = arm.make("fist", 2, 0.8)
        arm.noise([0.1, 0.45 if build == "direct" else 0.35])
        decisions += arm.make("rest", 3)
        assert commands(decisions) == ["fist"]
        assert decisions[-1].resting or not round_
        assert arm.make("open", 1.5, 0.9)[-1].command == "open"
        arm.noise(0)
        arm.make("rest", 2)
    assert arm.pipeline.conditions.cause == "servos" or build == "direct"  # it is barely over a threshold


def test_a_weak_day_gets_its_speed_back_and_loses_the_gain_with_the_weakness():
    def speed():
        arm.make("rest", 1)
        return np.median([each.speed for each in arm.use("open")[30:70]])

    arm = rested()
    usual = speed()
    arm.troubles.strength = 0.45
    assert speed() < 0.7 * usual
    arm.use(*BOTH * 3)
    assert speed() == pytest.approx(usual, abs=0.1)
    assert "of their calibrated strength" in arm.pipeline.conditions.finding
    arm.troubles.strength = 1
    arm.use(*BOTH)
    assert arm.pipeline.conditions.strength == 1


def test_strength_is_not_followed_without_adaptation_nor_from_a_restless_arm():
    fixed, restless = rested(adapt=False), rested()
    fixed.troubles.strength = 0.45
    fixed.use(*BOTH * 3)
    for gesture in BOTH * 10:
        restless.make(gesture, 1.5, 0.25)
        restless.make("rest", 0.5)
    assert fixed.pipeline.conditions.strength == restless.pipeline.conditions.strength == 1


@pytest.mark.parametrize("build", ["raw", "band"])
def test_a_large_drifting_offset_costs_nothing(build):
    steady, drifting = Arm(build), Arm(build)
    drifting.troubles.drift = np.linspace(-3000, 4000, drifting.forearm.channels)
    expected, found = (arm.make("rest", 8) + arm.use(*BOTH * 3) for arm in (steady, drifting))
    assert commands(found) == commands(expected) == BOTH * 3
    assert {each.channels for each in found} == {("ok",) * drifting.forearm.channels}


def test_the_decisions_under_noise_do_not_depend_on_how_the_stream_is_split():
    arm = Arm("raw")
    arm.noise(0.2)
    emg = arm.troubles(arm.forearm.record(3).emg)
    split = [each for part in np.array_split(emg, 333) for each in arm.pipeline.push(part)]
    assert split == Pipeline(model_of("raw")).push(emg) and split[-1].conditions.noisy


@pytest.mark.parametrize(
    ("order", "finding"),
    [
        ([4, 1, 2, 3, 0, 5, 6, 7], "plugs 1 and 5 are exchanged"),
        ([2, 1, 0, 7, 6, 5, 4, 3], "the band is upside down"),
    ],
)
def test_exchanged_plugs_and_a_band_upside_down_are_found_kept_and_undone(order, finding):
    arm = rested("band")
    gestures = list(arm.forearm.gestures[1:])
    arm.troubles.order = order
    arm.use(*gestures * 2)
    assert commands(arm.use(*gestures)) == gestures and arm.pipeline.placement.finding == finding

    found, arm.pipeline = arm.pipeline.placement, Pipeline(model_of("band"))
    arm.pipeline.placement = found
    assert commands(arm.make("rest", 1) + arm.use(*gestures)) == gestures
    arm.pipeline.placement = Placement()
    assert arm.pipeline.placement.order == ()


def test_a_floating_input_of_a_band_is_left_out_until_its_wire_is_back():
    arm = rested("band")
    arm.troubles.floating = 3
    decisions = arm.use(*BOTH * 2)
    assert decisions[-1].channels[3] == "floating" and commands(decisions)[-2:] == BOTH
    arm.troubles.floating = None
    assert arm.use(*BOTH)[-1].channels[3] == "ok"


@pytest.mark.parametrize("build", ["envelope", "raw"])
def test_with_one_of_two_inputs_floating_the_hand_holds_still(build):
    arm = rested(build)
    arm.troubles.floating = 1
    arm.use(*BOTH)
    assert {(each.hold, each.channels) for each in arm.use(*BOTH)} == {("signal", ("ok", "floating"))}
