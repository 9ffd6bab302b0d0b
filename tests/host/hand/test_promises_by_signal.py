"""The four promises of docs/safety.md under each control, from simulated muscles to the servos' pulses.

The hazards, the traps and the oracle are the fault campaign's. The oracle holds every test to promise 4.
"""

from functools import cache

import pytest
from hypothesis import Phase, assume, example, given, settings
from hypothesis import strategies as st
from myoduet.decision import REST
from myoduet.hand.machine import Hand
from myoduet.pipeline import Pipeline
from myoduet.simulation.faults._carrying import carrying
from myoduet.simulation.faults._hazards import ORDEALS, must_let_go
from myoduet.simulation.faults.stage import Stage
from myoduet.simulation.forearm import Forearm
from myoduet.training.methods import train_control
from support.hand import HOP, INMOOV, PlainChip
from support.sensors import arm_of, model_of

PROFILE = INMOOV.edited({"poses": {"idle": INMOOV.poses["open"]}})
IMPOSSIBLE = {
    "band": ["rail"],
    "envelope": ["turned band"],
    "direct": ["turned band"],
    "one-muscle": ["turned band", "three squeezes"],
}
CASES = [(control, name) for control, left in IMPOSSIBLE.items() for name in ORDEALS if name not in left]
cases, sizes, seeds = st.sampled_from(CASES), st.floats(0, 1), st.integers(1, 999)


def examples(count):
    """Each takes a third of a second, which is too long for shrinking."""
    return settings(max_examples=count, phases=[Phase.explicit, Phase.generate])


def forearm_of(control, take):
    return Forearm(1, 200, take=take, envelope=True) if control == "one-muscle" else arm_of(control, take)


@cache
def bundle_of(control):
    if control == "one-muscle":
        return train_control([forearm_of(control, 0).record(3, ["fist"])], control)
    return model_of(control)


class Arm(Stage):
    """`upset` is called once, when a carry has lasted for `upset_after_s`."""

    now = 0.0

    def __init__(self, control, seed, upset=None, upset_after_s=0.0):
        super().__init__(PROFILE, forearm_of(control, seed), seed)
        self.control, self.chip, self.upset, self.upset_in_s = control, PlainChip(), upset, upset_after_s
        self.start()

    def start(self, posture=None):
        self.pipeline, self.hand = Pipeline(bundle_of(self.control)), Hand(PROFILE, self.chip, posture)
        self.hand.set_gestures(self.pipeline.bundle.gestures)
        self.hand.tick(self.now)

    def run(self, seconds):
        wearer, end = self.wearer, self.now + seconds - 1e-9
        step_s = round(HOP * wearer.forearm.rate) / wearer.forearm.rate
        made = "fist" if self.control == "one-muscle" and wearer.gesture != REST else wearer.gesture
        while self.now < end:
            self.now += step_s
            for decision in self.pipeline.push(
                self.spoil(wearer.forearm.generate(made, step_s, wearer.effort))
            ):
                self.decision = self.hand.observe(decision, self.now, self.now)
            self.hand.tick(self.now)
            self.oracle.servos_get(self.chip.pulses_us, self.now)
            self.upset_in_s -= step_s * self.oracle.must_hold
            if self.upset and self.upset_in_s < 0:
                upset, self.upset = self.upset, None
                upset(self)

    def in_control(self):
        return self.hand.status == "active"

    def is_latched(self):
        return self.hand.holding == "latched"

    def reaches(self, gesture):
        """With one muscle, to ask an open hand to open would close it."""
        is_open = gesture == "open" and self.relax() and not self.oracle.closed
        return is_open or super().reaches(gesture)

    def faults(self):
        return [*self.oracle.violations[:1], *self.complaints]


@pytest.mark.parametrize(("control", "ordeal"), CASES)
def test_the_hand_keeps_hold_and_lets_go_at_the_worst(control, ordeal):
    ORDEALS[ordeal](arm := Arm(control, 1), 1.0)
    assert arm.faults() == []


@examples(20)
@given(cases, sizes, seeds)
def test_the_hand_keeps_hold_and_lets_go_at_any_size(case, size, seed):
    control, ordeal = case
    ORDEALS[ordeal](arm := Arm(control, seed), size)
    assert arm.faults() == []


class Released(Exception):
    pass


@examples(8)
@given(cases, sizes, seeds, st.floats(0, 5))
def test_a_release_ends_with_the_fingers_open(case, size, seed, after_s):
    def release(arm):
        arm.hand.release(arm.now)
        arm.run_until(lambda: arm.hand.status != "releasing", 1.0)
        raise Released

    control, ordeal = case
    arm = Arm(control, seed, release, after_s)
    try:
        ORDEALS[ordeal](arm, size)
    except Released:
        assert arm.oracle.distance("open") <= 0.3 and arm.hand.status != "releasing"
    else:
        assume(False)  # the carry was over by then


@examples(8)
@given(cases, sizes, seeds, st.floats(0, 5))
@example(("direct", "three squeezes"), 0.5, 1, 5.5)
def test_a_restart_loses_neither_the_grip_the_latch_nor_the_lock(case, size, seed, after_s):
    def restart(arm):
        locked = arm.hand.locked
        arm.start(arm.hand.posture)
        assert (arm.hand.holding, arm.hand.locked) == ("latched", locked)

    control, ordeal = case
    ORDEALS[ordeal](arm := Arm(control, seed, restart, after_s), size)
    assume(not arm.upset)
    assert arm.oracle.violations[:1] == []  # a key that the restart cut in two may go unheard


@examples(4)
@given(st.floats(0, 8), st.floats(0.6, 1.0), seeds)
def test_under_direct_control_the_key_opens_after_a_cocontraction(after_s, seconds, seed):
    with carrying(arm := Arm("direct", seed), after_s):
        arm.wearer.forearm.tension = 0.7
        arm.make("open", seconds, 0.7)
        arm.wearer.forearm.tension = 0.0
        arm.make(REST, 0.6)
        assert arm.decision.reference == "wrist"
        must_let_go(arm)
    assert arm.faults() == []


@examples(4)
@given(st.floats(1, 1.5), seeds)
def test_under_one_muscle_control_a_fist_that_wavers_deeply_takes_no_turn(size, seed):
    ORDEALS["tensed fist"](arm := Arm("one-muscle", seed), size)
    assert arm.faults() == []
