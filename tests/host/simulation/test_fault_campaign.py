"""A quick part of tools/benchmarks/fault_campaign.py, and proof that its oracle can fail."""

import sys

import pytest
from myoduet.hand import machine, safety_layer
from myoduet.hand.servos import Pca9685Servos
from myoduet.loop import controller
from myoduet.simulation.faults._hazards import ORDEALS
from myoduet.simulation.faults.campaign import FAULTS, run_campaign
from myoduet.simulation.faults.oracle import Oracle
from support.hand import INMOOV
from support.haste import hasty_training


@hasty_training()
def once(*names):
    return list(run_campaign(tuple(fault for fault in FAULTS if fault.name in names), share=0))


def test_the_full_campaign_has_over_1000_faults():
    assert sum(fault.trials for fault in FAULTS) >= 1000


@pytest.mark.parametrize("stage", ["board", "two sensors", "ads1015", "process"])
def test_no_fault_moves_the_hand_or_drops_its_grip_and_it_recovers(stage):
    if stage == "process" and sys.platform != "linux":
        pytest.skip("fills the disk with Linux's prlimit")
    slow = [f"{name}, band" for name in ORDEALS]  # test_promises_by_signal.py has them without the board
    names = [fault.name for fault in FAULTS if fault.stage == stage and fault.name not in slow]
    tallies = once(*names)
    assert [tally.fault for tally in tallies] == names
    assert [tally for tally in tallies if not tally.passed] == []
    assert any(tally.while_moving for tally in tallies) or stage == "two sensors"  # its troubles last


def kinds(tally):
    return {violation.kind for violation in tally.violations}


def test_the_campaign_catches_a_host_that_does_not_wait_for_rest(monkeypatch):
    admits = safety_layer.SafetyLayer.admits

    def hasty(self, *arguments, **named):
        self.reason = None
        return admits(self, *arguments, **named)

    monkeypatch.setattr(safety_layer.SafetyLayer, "admits", hasty)
    assert "not frozen" in kinds(*once("flipped bytes"))


def test_the_campaign_catches_a_host_that_runs_on_when_the_input_stops(monkeypatch):
    monkeypatch.setattr(safety_layer, "STALE_S", 0.3)
    assert "not frozen" in kinds(*once("board reset"))


def test_the_campaign_catches_a_host_that_misses_a_reset_of_the_chip(monkeypatch):
    def unchecked(self, pulses_us):
        for name, pulse in pulses_us.items():
            joint = self._joints[name]
            self._chip.channels[joint.channel].duty_cycle = self._count(joint, pulse) << 4

    monkeypatch.setattr(Pca9685Servos, "write", unchecked)
    (tally,) = once("silent PCA9685 reset")
    assert "dropped" in kinds(tally) and not tally.recovered


def test_the_campaign_catches_a_host_that_opens_the_hand_when_the_link_goes(monkeypatch):
    monkeypatch.setattr(controller.Controller, "_break", lambda self, _: self._hand.release(self.clock()))
    assert "unrequested" in kinds(*once("port vanishes mid-frame"))


def test_the_campaign_catches_a_host_that_does_not_keep_hold(monkeypatch):
    monkeypatch.setattr(machine.Hand, "_while_holding", lambda self, decision, asked: asked.poses)
    tallies = once("other grips while carrying", "chance open while carrying")
    assert ["let go" in kinds(tally) for tally in tallies] == [True, True]


def test_the_campaign_catches_a_host_that_is_deaf_to_the_key(monkeypatch):
    monkeypatch.setattr(machine.Hand, "_answer", lambda self, taps: None)
    (tally,) = once("turned band, band")
    assert tally.complaints == ["the key did not open"]


@pytest.mark.parametrize(
    ("pulses", "at", "expected"),
    [
        ([1650], 2.0, set()),
        ([1650, 1610], 1.2, {"unrequested"}),
        ([1650, 1610], 12.0, set()),
        ([1650, 1610, 1570], 12.0, {"unrequested"}),
        ([1680], 1.2, {"unrequested"}),
        ([2100], 1.2, {"unrequested", "jump", "out of range"}),
        ([None], 2.0, {"dropped"}),
    ],
)
def test_the_oracle_allows_a_pinch_and_its_easing_and_nothing_more(pulses, at, expected):
    oracle = Oracle(INMOOV)
    oracle.wearer_makes("pinch", 0.0)
    for pulse in range(1200, 1651, 30):
        oracle.servos_get({"index": pulse}, 1.0)
    oracle.wearer_makes("rest", 1.1)
    for pulse in pulses:
        oracle.servos_get({"index": pulse}, at)
    assert kinds(oracle) == expected
