"""One-muscle control, from the signal to the fingers."""

import numpy as np
import pytest
from myoduet.errors import MyoduetError
from myoduet.hand.profile import load_profile
from myoduet.hand.replay import ReplayedHand
from myoduet.pipeline import Pipeline
from myoduet.simulation.forearm import Forearm
from myoduet.simulation.troubles import Troubles
from myoduet.training.methods import train_control
from myoduet.training.methods.rules import rules_text, with_rules

RATE = 200


def sensor(take, envelope=True):
    return Forearm(1, RATE, take=take, envelope=envelope)


@pytest.fixture(scope="module")
def bundle():
    return train_control([sensor(0).record(3, ["fist"])], "one-muscle", warn=pytest.fail)


class Worn:
    def __init__(self, bundle, envelope=True):
        self.arm, self.pipeline = sensor(1, envelope), Pipeline(bundle)
        self.hand = ReplayedHand(load_profile("one-motor"), bundle.gestures)
        self.troubles = Troubles(RATE, self.arm.baseline)
        self.do((1.5, 0))

    def do(self, *steps):
        """Each is (seconds, effort). Gives how far the hand is closed afterwards."""
        for seconds, effort in steps:
            for decision in self.pipeline.push(self.troubles(self.arm.generate("fist", seconds, effort))):
                self.hand.push(decision, decision.sample / RATE)
        return round(self.hand.moment.positions["grip"], 1)

    def contract(self, effort=0.6):
        return self.do((1.5, effort), (1.5, 0))

    def key(self):
        return self.do(*[(0.5, 0.6), (0.5, 0)] * 2, (1, 0))


@pytest.mark.parametrize("envelope", [True, False])
def test_one_contraction_closes_and_the_next_opens_and_rest_keeps_hold(envelope):
    worn = Worn(train_control([sensor(0, envelope).record(3, ["fist"])], "one-muscle"), envelope)
    assert [worn.contract(), worn.do((4, 0)), worn.contract(), worn.contract()] == [1, 1, 0, 1]


def test_speed_follows_effort(bundle):
    assert 0.2 < Worn(bundle).do((0.7, 0.27)) < Worn(bundle).do((0.7, 0.4)) < Worn(bundle).do((0.7, 0.6))


def test_a_waver_takes_no_turn(bundle):
    assert Worn(bundle).do((1, 0.6), (0.3, 0), (1.5, 0.6), (1, 0)) == 1


def test_a_gentle_effort_right_after_closing_opens_nothing_and_costs_no_turn(bundle):
    worn = Worn(bundle)
    assert [worn.do((1.2, 0.6), (0.8, 0), (0.8, 0.27), (6, 0)), worn.key()] == [1, 0]


def test_after_a_release_the_next_contraction_closes(bundle):
    worn = Worn(bundle)
    worn.contract()
    worn.hand._hand.release(4.5)
    assert [worn.do((1.5, 0)), worn.do((1.5, 0.6))] == [0, 1]
    assert worn.hand.decision.command == "fist"


def test_a_contraction_that_was_under_way_at_a_gap_does_not_open(bundle):
    worn = Worn(bundle)
    worn.do((1.5, 0.6))
    worn.pipeline.reset()
    assert worn.do((3, 0.6), (1, 0)) == 1


def test_the_servos_noise_does_not_hide_the_key(bundle):
    worn = Worn(bundle)
    worn.do((1.5, 0.6))
    worn.troubles.noise = np.array([0.4 * np.ptp(sensor(0).record(1, ["fist"]).emg)])
    assert [worn.do((2, 0)), worn.do(*[(0.5, 0.8), (0.5, 0)] * 3, (1, 0))] == [1, 0]


def test_a_weak_day_is_followed(bundle):
    worn = Worn(bundle)
    worn.troubles.strength = 0.5
    for _ in range(4):
        before = worn.contract()
    assert worn.pipeline.conditions.strength == pytest.approx(0.5, abs=0.11)
    assert worn.contract(0.45) == 1 - before  # under the threshold, had it stayed where it was


def test_its_rules_can_be_edited(bundle):
    text = rules_text(bundle)
    assert with_rules(bundle, text).attachments == bundle.attachments
    assert with_rules(bundle, text.replace('"fist"', '"pinch"')).gestures == ("rest", "pinch", "open")
    for taken in ('"fist"', '"Fist"', '"REST"'):  # such a hand could never open
        with pytest.raises(MyoduetError, match="opens names no gesture of its own"):
            with_rules(bundle, text.replace('"open"', taken))
