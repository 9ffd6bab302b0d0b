"""The minute of everyday movement, as a session's last step and by itself."""

import itertools
import json

import numpy as np
import pytest
from myoduet.bundle import load_bundle
from myoduet.errors import MyoduetError
from myoduet.fitting.fitter import Fitter
from myoduet.placement import Placement
from myoduet.recordings import read_recording
from myoduet.simulation.forearm import two_sensors
from support.fitting import control_model, control_values, fitted, short_minute, skip_training

MOVING = "everyday movement"


@pytest.fixture
def hand(tmp_path, monkeypatch):
    short_minute(monkeypatch)
    with fitted(tmp_path) as hand:
        yield hand


def calibrate(hand, guided=False):
    hand.fitter.start(hand.fitter.plan("calibration", ["fist"], 1, guided, everyday=True))
    hand.run_until(lambda: hand.session["phase"] == "everyday")


def test_it_needs_no_screen_and_the_model_then_ignores_that_movement(hand):
    def commanded():
        hand.doing, commands = MOVING, set()
        for _ in range(150):
            hand.step()
            commands.add(hand.snapshot.decision.command)
        hand.doing = "rest"
        hand.run(1)
        return commands - {"rest"}

    # A movement that is near enough to a gesture to be taken for it.
    generate = hand.wearer.forearm.generate
    tilt = np.array([1, 1, 1.5, 1.5, 1, 0.7, 0.7, 1])
    hand.wearer.forearm.generate = lambda gesture, *rest: (
        (generate("open", *rest) * tilt).astype(np.int16) if gesture == MOVING else generate(gesture, *rest)
    )
    assert commanded() == {"open"}
    hand.fitter.start(hand.fitter.plan("everyday"))
    hand.watching = False
    activated = hand.finish()["activated"]
    assert read_recording(hand.fitter.session.folder.everyday).seconds == pytest.approx(8, abs=0.2)
    hand.run_until(lambda: hand.snapshot.model_sha256 == activated)
    hand.run(1)
    assert not commanded()


def test_what_training_warns_of_reaches_the_wearer(hand, caplog):
    hand.habits = {MOVING: "rest"}
    hand.fitter.start(hand.fitter.plan("everyday"))
    assert hand.finish()["warnings"] == ["nothing in the everyday movement looks like a gesture"]
    assert "nothing in the everyday movement" in caplog.text


def test_it_survives_a_restart_and_a_redo(hand):
    calibrate(hand)
    hand.rig.restart_host()
    hand.fitter = Fitter(hand.rig.host, screen_clock=hand.rig.clock)
    hand.fitter.resume()
    hand.run_until(lambda: hand.session["phase"] == "training")
    hand.fitter.stop()
    hand.fitter.redo("fist")
    assert hand.finish()["phase"] == "review"
    folder = hand.fitter.session.folder
    takes = sorted(path.name for path in folder.path.glob("takes/*"))
    assert takes == ["001-1-fist.npz", "002-everyday.npz", "003-1-fist.npz"]
    assert len(load_bundle(folder.bundle).everyday)


def test_a_bad_minute_does_not_cost_the_calibration(hand, monkeypatch):
    skip_training(monkeypatch, confusion=0)
    calibrate(hand)
    hand.wearer.dead_channel = 3
    session = hand.finish()
    assert (session["phase"], session["minute"]["saved"]) == ("review", False)
    assert "not used: bad signal on channel 4" in session["warning"]
    assert json.loads((hand.fitter.session.folder.path / "session.json").read_text())["version"] == 1


def test_the_fingers_drum_when_it_starts_and_when_it_ends(hand, monkeypatch):
    def beats(done):
        ahead = []
        hand.run_until(lambda: ahead.append(positions()["index"] > positions()["middle"] + 0.1) or done())
        return sum(now > before for before, now in itertools.pairwise(ahead))

    def positions():
        return hand.snapshot.positions

    skip_training(monkeypatch, confusion=0)
    calibrate(hand, guided=True)
    assert beats(lambda: hand.session["minute"]["moving"]) == 5
    assert beats(lambda: hand.session["phase"] != "everyday") == 0
    assert beats(lambda: not hand.fitter.busy) == 5
    assert hand.session["activated"] and hand.session["minute"]["saved"]


def test_the_button_skips_it_and_the_hand_stays_locked_and_still(hand, monkeypatch):
    skip_training(monkeypatch, confusion=0)
    calibrate(hand, guided=True)
    hand.hold_button(0.2)
    session = hand.finish()
    assert (session["phase"], session["everyday"], hand.snapshot.locked) == ("done", False, True)
    pulses = hand.rig.pulses_us()
    hand.hold_button(0.2)
    hand.run(2)
    assert hand.rig.pulses_us() == pulses


def test_a_turned_band_needs_a_refresh_first(hand):
    hand.rig.controller._handover.model.pipeline.placement = Placement(turn=1.0)
    hand.run(0.5)
    with pytest.raises(MyoduetError, match=r"has turned .* refresh first"):
        hand.fitter.start(hand.fitter.plan("everyday"))


def thresholds(path):
    values = control_values(path)
    return np.array([site["threshold"] for site in values.get("sites", [values])])


def move_with(hand, effort):
    """Everyday movement tenses the closing muscle."""
    generate = two_sensors(1).generate
    hand.wearer.forearm.generate = lambda gesture, seconds, usual: (
        generate("fist", seconds, effort) if gesture == MOVING else generate(gesture, seconds, usual)
    )


def test_every_control_of_a_review_learns_it_and_a_second_minute_replaces_the_first(tmp_path, monkeypatch):
    def after_minute(effort):
        move_with(hand, effort)
        hand.fitter.add_everyday()
        warnings = hand.finish()["warnings"]
        return [thresholds(path)[0] for path in paths], any("too strong" in each for each in warnings)

    short_minute(monkeypatch)
    with fitted(tmp_path, example=False, forearm=two_sensors(1)) as hand:
        hand.fitter.start(hand.fitter.plan(repetitions=2, control="direct"))
        hand.finish()
        paths = [hand.fitter.session.folder.bundle_for(control) for control in ("direct", "one-muscle")]
        plain = [thresholds(path)[0] for path in paths]
        (strong, warned), (gentle, warned_again) = after_minute(0.9), after_minute(0.2)
        assert np.all(np.diff([plain, gentle, strong], axis=0) > 0) and warned and not warned_again
        hand.fitter.activate("one-muscle")
        assert thresholds(hand.rig.host.store.active())[0] == gentle[1]


def test_direct_control_that_is_in_use_learns_to_ignore_it(tmp_path, monkeypatch):
    def closes():
        hand.doing, hand.wearer.effort = "fist", 0.15
        hand.run(2)
        hand.doing, bent = "rest", hand.snapshot.positions["index"]
        hand.fitter.release()
        hand.run(2)
        return bent > hand.snapshot.positions["index"] + 0.1

    short_minute(monkeypatch)
    with fitted(tmp_path, example=control_model("direct"), forearm=two_sensors(1)) as hand:
        move_with(hand, 0.25)
        assert closes()
        hand.fitter.start(hand.fitter.plan("everyday"))
        activated = hand.finish()["activated"]
        hand.run_until(lambda: hand.snapshot.model_sha256 == activated)
        hand.run(1)
        assert not closes()
        with pytest.raises(MyoduetError, match="calibrate instead"):
            hand.fitter.start(hand.fitter.plan("refresh"))
