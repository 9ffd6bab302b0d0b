"""Fitting through the real firmware, host and servo driver, in simulated time."""

import itertools
import os
import sys
from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from myoduet.bundle import load_bundle
from myoduet.cli.fitting_terminal import Terminal
from myoduet.cli.main import main
from myoduet.errors import MyoduetError
from myoduet.fitting.fitter import Fitter
from myoduet.hand.profile import load_profile
from myoduet.model_folder.store import ModelStore
from myoduet.recordings import Recording, read_recording, write_recording
from myoduet.resources import EXAMPLE_BUNDLE
from myoduet.runtime.host import Host
from myoduet.runtime.settings import Settings
from myoduet.simulation.forearm import Forearm
from myoduet.sources.playback import PlaybackSource
from support.fitting import fitted, short_minute, skip_training
from support.power import POWERED


@pytest.fixture
def hand(tmp_path):
    with fitted(tmp_path) as hand:
        yield hand


def start(hand, kind="recording", gestures=("fist", "open"), repetitions=1, guided=False):
    hand.fitter.start(hand.fitter.plan(kind, gestures, repetitions, guided))


def obeys(hand, gesture, held_s=1.5):
    hand.run(1.5)
    hand.doing = gesture
    hand.run(held_s)
    hand.doing = "rest"
    pose = hand.rig.controller.profile.pose_for(gesture)
    return all(hand.snapshot.positions[joint] == pytest.approx(at, abs=0.1) for joint, at in pose.items())


def test_a_take_that_was_damaged_on_the_card_is_recorded_again(hand):
    start(hand)
    session = hand.fitter.session
    while not session.folder.count("fist"):
        hand.run(0.5)
    (take,) = session.folder.path.glob("takes/*fist.npz")
    take.write_bytes(b"")
    assert "is damaged" in hand.finish()["problem"]
    hand.fitter.resume()
    assert hand.finish()["phase"] == "done"
    assert set(read_recording(session.folder.recording).label) == {0, 1, 2}


def test_the_hand_keeps_its_grip_while_gestures_are_recorded(hand):
    assert obeys(hand, "fist")
    hand.run(0.5)
    before = hand.rig.pulses_us()
    start(hand, gestures=["open"])
    assert hand.finish()["takes_done"] == 1
    assert hand.rig.pulses_us() == pytest.approx(before, abs=50)  # at most the easing of a long grip
    recording = read_recording(hand.fitter.session.folder.recording)
    active, resting = recording.emg[recording.label == 1], recording.emg[:850]
    assert len(active) == pytest.approx(2250, abs=50)
    assert active.std() > 3 * resting.std()
    hand.make_key()
    assert not hand.snapshot.holding


def test_a_bad_electrode_is_named_before_anything_is_recorded(hand):
    hand.wearer.dead_channel = 2
    start(hand)
    session = hand.finish()
    assert (session["phase"], session["takes_done"]) == ("paused", 0)
    assert "bad signal on channel 3 " in session["problem"]


@pytest.mark.parametrize(
    ("source", "channels", "rate", "cause"),
    [
        ("brainflow:cyton_daisy", 16, 125, "too low for raw"),
        ("text", 2, 32, "50 Hz"),
        ("lsl", 33, 500, "at most 32"),
    ],
)
def test_what_cannot_be_trained_is_refused_before_the_first_cue(tmp_path, source, channels, rate, cause):
    settings = Settings(source=source, channels=channels, rate=rate, models=str(tmp_path), servos="emulated")
    with Host(settings, source=lambda *_: Mock(channels=channels, rate=rate, burst_s=0)) as host:
        fitter = Fitter(host)
        for begin in (fitter.start, fitter.arm):
            with pytest.raises(MyoduetError, match=cause):
                begin(fitter.plan())
    assert fitter.cue is None and not fitter.folder.exists()


@pytest.mark.parametrize("envelope", [False, True])
def test_slow_sensors_of_unknown_kind_are_judged_before_the_first_take(tmp_path, envelope):
    arm, now = Forearm(2, 125, envelope=envelope), [0.0]
    signal = np.vstack([arm.generate(gesture, 1.5) for gesture in ("rest", "fist", "rest", "rest")])
    time = {"clock": lambda: now[0], "sleep": lambda seconds: now.__setitem__(0, now[0] + seconds)}
    source = PlaybackSource(Recording(signal, 125), 2, 125, **time)
    settings = Settings(source="lsl", channels=2, rate=125, models=str(tmp_path), servos="emulated")
    with Host(settings, source=lambda *_: source, clock=time["clock"]) as host:
        fitter = Fitter(host, screen_clock=lambda: 0)
        for _ in range(3):
            host.controller.step()
        fitter.start(fitter.plan())
        while (session := fitter.describe()["session"])["phase"] == "checking":
            host.controller.step()
            fitter.advance()
    assert (session["phase"], session["takes_done"]) == ("cueing" if envelope else "paused", 0)
    assert envelope or "125 Hz is too low for raw" in session["problem"]


def test_brief_clipping_is_told_and_the_session_goes_on(hand, capsys):
    hand.wearer.loud_channel = 0
    start(hand, gestures=["fist"])
    session = hand.finish()
    assert (session["phase"], session["problem"]) == ("done", None)
    assert "clipping on channel 1," in session["warning"]
    terminal = Terminal(lambda action, details: {"session": session})
    terminal.follow(), terminal.follow()
    assert capsys.readouterr().out == f"warning: {session['warning']}\n"


def test_an_electrode_that_dies_costs_only_the_take_under_way(hand):
    start(hand)
    hand.run_until(lambda: hand.session["takes_done"] == 1)
    hand.wearer.dead_channel = 4
    session = hand.finish()
    assert (session["takes_done"], "channel 5" in session["problem"]) == (1, True)
    hand.wearer.dead_channel = None
    hand.fitter.resume()
    assert hand.finish()["phase"] == "done"


def test_a_take_with_a_board_reset_in_it_is_made_again(hand):
    start(hand, gestures=["fist"])
    hand.run_until(lambda: hand.session["phase"] == "cueing" and hand.fitter.cue == "fist")
    hand.rig.board.reset()
    began = hand.rig.now
    assert hand.finish()["phase"] == "done"
    assert hand.rig.now - began > 7


def test_a_new_host_goes_on_from_the_takes_of_one_that_died(hand):
    start(hand)
    hand.run_until(lambda: hand.session["takes_done"] == 1 and hand.fitter.cue == "open")
    hand.rig.restart_host()
    hand.fitter = Fitter(hand.rig.host, screen_clock=hand.rig.clock)
    assert (hand.session["phase"], hand.session["takes_done"]) == ("paused", 1)
    hand.fitter.resume()
    hand.finish()
    folder = hand.fitter.session.folder
    assert sorted(path.name for path in folder.path.glob("takes/*")) == ["001-1-fist.npz", "002-2-open.npz"]
    assert Fitter(hand.rig.host).session is None


@pytest.mark.parametrize(
    "begin", [lambda hand: start(hand, repetitions=3), lambda hand: hand.fitter.set_up()]
)
def test_the_wearer_gets_the_hand_back_when_the_screen_dies(hand, begin):
    begin(hand)
    hand.watching = False
    hand.run(1)
    assert hand.snapshot.state == "suspended"
    hand.run(6.5)
    assert hand.snapshot.state == "active"


def test_a_take_whose_cues_were_not_seen_is_not_kept(hand):
    start(hand, gestures=["fist"])
    hand.run_until(lambda: hand.session["phase"] == "cueing")
    hand.watching = False
    hand.run(5.5)
    assert (hand.session["phase"], hand.session["takes_done"]) == ("cueing", 0)


def test_unplugged_sensors_pause_a_session(hand):
    start(hand)
    hand.rig.board.unplug()
    assert hand.finish()["phase"] == "paused"


def test_a_sensitivity_outlasts_a_restart(hand):
    hand.rig.controller.set_sensitivity("open", 0.2)
    hand.run(1)
    hand.rig.restart_host()
    assert hand.rig.controller._handover.model.pipeline.sensitivity == {"open": 0.2}


def test_a_locked_hand_refuses_to_lead_before_a_session_is_made(hand):
    hand.hold_button(0.2)
    with pytest.raises(MyoduetError, match="locked hand cannot show"):
        start(hand, guided=True)
    assert not hand.fitter.folder.exists()


def test_one_activity_at_a_time(hand):
    start(hand)
    for another in (lambda: start(hand), hand.fitter.start_practice, hand.fitter.set_up):
        with pytest.raises(MyoduetError, match="recording is under way"):
            another()


def test_a_refresh_follows_a_shifted_band_and_trains_without_taking_control_away(tmp_path):
    class Shifted(Forearm):
        def generate(self, *arguments):
            return super().generate(*arguments)[:, [6, 7, 0, 1, 2, 3, 4, 5]]

    with fitted(tmp_path, forearm=Shifted(take=2), training=nullcontext) as hand:
        assert not obeys(hand, "fist")
        hand.fitter.start(hand.fitter.plan("refresh"))
        began = hand.rig.now
        hand.run_until(lambda: hand.session["phase"] == "training")
        assert hand.rig.now - began == pytest.approx(15, abs=0.3)
        trainer, own = hand.fitter.session._model.job._child.pid, os.getpriority(os.PRIO_PROCESS, 0)
        assert os.getpriority(os.PRIO_PROCESS, trainer) == min(own + 10, 19)
        hand.run(0.1)
        assert hand.snapshot.state != "suspended"
        activated = hand.finish()["activated"]
        hand.run_until(lambda: hand.snapshot.model_sha256 == activated)
        hand.make_key()  # the old model took the fist for another grip
        assert obeys(hand, "open") and obeys(hand, "fist")


def test_a_killed_trainer_loses_no_take_and_changes_no_model(hand):
    before = hand.snapshot.model_sha256
    start(hand, "calibration", ["fist"])
    hand.run_until(lambda: hand.session["phase"] == "training")
    hand.fitter.session._model.job._child.kill()
    session = hand.finish()
    assert (session["phase"], session["takes_done"]) == ("paused", 1)
    assert hand.rig.host.store.active_sha256() == before


def test_the_button_alone_fits_a_hand_that_has_no_model(tmp_path, monkeypatch):
    short_minute(monkeypatch)
    load_profile("five-servo").edited({"gestures": {"fist": "none", "pinch": "none"}}).save(
        tmp_path / "hand.toml"
    )
    with fitted(tmp_path, example=False, forearm=Forearm(seed=5)) as hand:
        hand.hold_button(5.2)
        began = hand.rig.now
        hand.run_until(lambda: hand.session["phase"] == "done")
        assert hand.session["guided"] and hand.session["minute"]["saved"] and hand.rig.now - began > 30
        grips = []
        hand.run_until(lambda: grips.append(hand.snapshot.positions["little"] > 0.5) or not hand.fitter.busy)
        assert sum(now > before for before, now in itertools.pairwise(grips)) == 2  # it says yes
        assert load_bundle(hand.rig.host.store.active()).gestures == ("rest", "open", "point")
        assert obeys(hand, "point") and obeys(hand, "open", held_s=3)  # it keeps hold, so it opens late


def test_a_hand_that_leads_drums_when_the_arm_is_to_move_on(tmp_path):
    with fitted(tmp_path, example=False, forearm=Forearm(1, 200, envelope=True)) as hand:
        drummed = set()

        def watch():
            positions, cue = hand.snapshot.positions, hand.session["cue"]
            if cue and abs(positions["index"] - positions["middle"]) > 0.2:
                drummed.add((cue["gesture"], cue["position"]["name"]))
            return not hand.fitter.busy

        start(hand, gestures=["fist"], repetitions=3, guided=True)
        hand.run_until(lambda: watch() or hand.session["takes_done"] == 3)
        assert drummed == {("rest", "down"), ("rest", "up")}
        assert (hand.fitter.plan().gestures, hand.fitter.plan().control) == (("fist",), "one-muscle")


def test_without_a_screen_a_poor_model_is_redone_once_and_never_activated(hand, monkeypatch):
    before = hand.snapshot.model_sha256
    skip_training(monkeypatch, confusion=50)
    start(hand, "calibration", guided=True)
    session = hand.finish()
    assert (session["phase"], session["review"]["verdict"]) == ("review", "poor")
    assert [hand.fitter.session.folder.count(name) for name in ("fist", "open")] == [1, 2]
    assert hand.rig.host.store.active_sha256() == before


@pytest.mark.parametrize(
    "interrupt", [lambda hand: hand.hold_button(0.2), lambda hand: hand.fitter.release()]
)
def test_locking_or_releasing_ends_the_cues_of_the_hand(hand, interrupt):
    start(hand, guided=True)
    hand.run_until(lambda: hand.snapshot.positions["index"] > 0.5)
    interrupt(hand)
    hand.rig.controller.unlock()
    hand.run(1.5)
    pulses = hand.rig.pulses_us()
    hand.run(4)
    assert (hand.session["phase"], hand.rig.pulses_us()) == ("paused", pulses)
    hand.fitter.resume()
    assert not hand.session["guided"]


@pytest.mark.parametrize(("control", "profile"), [("elbow", "elbow"), ("direct", "inmoov")])
def test_the_button_leaves_an_orthosis_and_direct_control_alone(tmp_path, control, profile):
    recording, bundle = tmp_path / "arm.npz", tmp_path / "arm.myo"
    write_recording(recording, Forearm().record(2, ["flexion", "extension"]))
    assert main(["train", str(recording), "--control", control, "--out", str(bundle)]) == 0
    ModelStore(tmp_path / "models").install(bundle)
    with fitted(tmp_path / "models", example=False, hand=profile) as hand:
        hand.hold_button(5.2)
        assert (hand.snapshot.calibration_requests, hand.session) == (1, None)


def test_envelope_sensors_pass_the_signal_check(tmp_path):
    with fitted(tmp_path, example=False, forearm=Forearm(4, 500, envelope=True)) as hand:
        start(hand, gestures=["fist"])
        assert (hand.finish()["phase"], hand.fitter.session.sensors) == ("done", "envelope")


def test_the_cue_can_be_read_between_any_two_lines_of_a_session(hand):
    """Another thread can get its turn at any of them, as the demo's wearer does."""
    seen = set()

    def read_cue(frame, event, argument):
        if "fitting" in frame.f_code.co_filename:
            seen.add(hand.fitter.cue)
            return read_cue

    start(hand, gestures=["open"])
    before = sys.gettrace()
    sys.settrace(read_cue)
    try:
        hand.finish()
    finally:
        sys.settrace(before)
    assert seen == {"rest", "open", None}


def test_the_host_can_be_asked_between_any_two_lines_of_its_control_loop(tmp_path):
    """As the fitting thread and `status` do, while a grip stalls and the board comes and goes."""
    POWERED.save(tmp_path / "hand.toml")
    states, lines = set(), set()

    def ask(frame, event, argument):
        if not any(
            f"myoduet/{part}/" in frame.f_code.co_filename for part in ("loop", "hand", "sources", "runtime")
        ):
            return None
        if (line := (frame.f_code, frame.f_lineno, hand.snapshot.state)) not in lines:
            lines.add(line)
            states.add(hand.rig.host.report()["state"])
            hand.fitter.describe()
        return ask

    with fitted(tmp_path) as hand:
        hand.rig.meter.supply = lambda: (6.8, 2.0) if hand.snapshot.positions["index"] > 0.6 else (8.1, 0.1)
        hand.doing, before = "fist", sys.gettrace()
        sys.settrace(ask)
        try:
            hand.run(1.5)
            hand.rig.board.reset()
            hand.run(1)
        finally:
            sys.settrace(before)
    assert {"active", "frozen"} <= states


@pytest.mark.parametrize("replaced", ["while paused", "while training"])
def test_a_refresh_builds_on_the_model_that_is_active_by_then(hand, monkeypatch, replaced):
    bases, store = [], hand.rig.host.store
    replace(load_bundle(EXAMPLE_BUNDLE), refreshes=7).save(other := store.folder / "other")

    def train(recording, out, base, **more):
        bases.append(load_bundle(base).refreshes)
        replace(load_bundle(base), refreshes=bases[-1] + 1).save(out)
        if replaced == "while training" and len(bases) == 1:
            store.install(other)
        return SimpleNamespace(progress=1, warnings=(), close=list, poll=lambda: {"heldout": None})

    monkeypatch.setattr("myoduet.fitting._new_model.TrainingJob", train)
    hand.fitter.start(hand.fitter.plan("refresh", ["fist"]))
    if replaced == "while paused":
        hand.fitter.stop()
        store.install(other)
        hand.fitter.resume()
    assert "replaced meanwhile" in hand.finish()["warning"]
    assert load_bundle(store.active()).refreshes == 8
    hand.fitter.redo("fist")
    hand.finish()
    assert bases[-2:] == [7, 7]
