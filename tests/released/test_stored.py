"""Everything that users stored with a release opens whole. Its meaning is held, and not each decision."""

import csv
import hashlib
import json
import struct
import tarfile
from collections import Counter
from contextlib import closing
from dataclasses import astuple

import numpy as np
import pytest
from myoduet.bundle import load_bundle
from myoduet.hand.profile import load_profile
from myoduet.model_folder.store import ModelStore
from myoduet.pipeline import Pipeline, self_test
from myoduet.practice.history import read_results
from myoduet.recordings import read_recording
from myoduet.runtime.page_address import PageAddress
from myoduet.runtime.settings import Settings, load_settings
from myoduet.simulation.forearm import Forearm
from myoduet.sources.board.packets import PacketReader
from myoduet.training import refresh
from released.observe import (
    CHANNEL_NAMES,
    CHANNELS,
    FIRST_RELEASE,
    GESTURES,
    RATE,
    RELEASES,
    SECOND_RELEASE,
    THIRD_RELEASE,
    answers,
    copy_of_models,
    forearm,
    loopback_as_network,
    printed,
)
from support.board import Bench, staircase
from support.fitting import fitted, short_minute

MODELS = {  # the first one, and the refreshed one that is active
    "0.1.0": (
        "f4d31308dec606ec7678a31302c1ea2d7bd578940b03b76fdb3b2bc774ae91d8",
        "532e27b93388809d65439103abb20bd67302e4b6c0ca40d9afdddf6ac434432c",
    ),
    "e133209": (
        "e25f91d1586b5c582ea2796f3c37e0580088b0a49f6868f7eb429ce4bb66a0c1",
        "813d9f6aeb746f2fc0968259b1996fbc7358a177533b2565c0fe026670c4155f",
    ),
    "0.2.0": (
        "31f545912b8a354d9438397bc75e4f5dd1defb681b4f5ea9a49f88e6cad77abc",
        "2fd1c1c671513c37a0f3fa797130e89e5be204d6df7406ebbc7594925cb8bfb3",
    ),
}
METHODS = {  # matcher: fusion, CNN input, span
    "peaks": ("agree", "bands", "window"),
    "peaks-mel": ("tiebreak", "bands", "window"),
    "mfcc": ("shortlist", "bands", "window"),
    "fuzzy": ("fingerprint", "bands", "window"),
    "efunn": ("sum", "bands", "window"),
    "gmm": ("blend", "spectrogram", "window"),
    "hmm": ("geomean", "bands", "whole"),
    "dtw": ("geomean", "raw", "early"),
    "mlp": ("cnn", "mfcc", "window"),
    "lda": ("geomean", "bands", "window"),
    "svm": ("adaptive", "bands", "window"),
}


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def models(release, tmp_path):
    return copy_of_models(release, tmp_path)


def bundle_path(name, scratch):
    if (path := FIRST_RELEASE / f"bundles/{name}.myo").exists():
        return path
    with tarfile.open(FIRST_RELEASE / "bundles/others.tar.xz") as archive:
        (scratch / path.name).write_bytes(archive.extractfile(path.name).read())
    return scratch / path.name


def obeyed(bundle, gestures=GESTURES, wearer=None):
    """For each gesture in turn, the command that is given most, during it or just after."""
    pipeline, wearer, given = Pipeline(bundle), wearer or forearm(take=3), []
    pipeline.push(wearer.generate("rest", 2.5))
    for gesture in gestures:
        signal = np.vstack([wearer.generate(gesture, 1.2, 0.7), wearer.generate("rest", 2.5)])
        commands = Counter(each.command for each in pipeline.push(signal) if each.command != "rest")
        given.append(max(commands, key=commands.get, default=None))
    return tuple(given)


def test_no_sample_has_been_rebuilt_or_lost(release):
    sums = dict(line.split()[::-1] for line in (release / "SHA256SUMS").read_text().splitlines())
    assert "bundles/lda.myo" in sums
    assert {name: hashlib.sha256((release / name).read_bytes()).hexdigest() for name in sums} == sums


def test_a_default_bundle_answers_as_it_did_and_can_be_refreshed():
    bundle = load_bundle(FIRST_RELEASE / "bundles/version_1.myo")
    assert (bundle.gestures, bundle.channels, bundle.rate) == (("rest", *GESTURES), 3, 1000)
    assert bundle.heldout["accuracy"] == 99.4
    self_test(bundle)
    assert obeyed(bundle, wearer=Forearm(3, take=3)) == GESTURES
    refreshed = refresh(bundle, Forearm(3, take=4).record(1, GESTURES, hold=1.2, pause=1.0))
    assert obeyed(refreshed, wearer=Forearm(3, take=3)) == GESTURES


@pytest.mark.parametrize("matcher", METHODS)
def test_a_bundle_of_another_method_recognises_its_gestures(matcher, tmp_path):
    stored = load_bundle(bundle_path(matcher, tmp_path))
    stored.save(tmp_path / "saved.myo")  # in today's format, which must lose nothing of it
    for bundle in (stored, load_bundle(tmp_path / "saved.myo")):
        method = bundle.describe()["method"]
        parts = [method[part] for part in ("matcher", "fusion", "cnn_input", "span")]
        assert parts == [matcher, *METHODS[matcher]]
        self_test(bundle)
    assert obeyed(stored) == GESTURES


@pytest.mark.parametrize(
    ("control", "commands"), [("direct", ("fist", "open")), ("elbow", ("flexion", "extension"))]
)
def test_a_control_bundle_follows_its_two_muscles(control, commands):
    bundle = load_bundle(FIRST_RELEASE / f"bundles/{control}.myo")
    self_test(bundle)
    assert obeyed(bundle, ("flexion", "extension")) == commands


@pytest.mark.parametrize(
    ("name", "edit", "made", "commands"),
    [
        ("fuzzy", ("then fist", "then open"), GESTURES, ("open", "open")),
        ("direct", ('"10" = "fist"', '"10" = "pinch"'), ("flexion", "extension"), ("pinch", "open")),
        ("elbow", ("amplitude = 51.595", "amplitude = 900"), ("flexion", "extension"), (None, "extension")),
    ],
)
def test_an_edited_rules_file_takes_effect(name, edit, made, commands, tmp_path):
    (tmp_path / "rules").write_text((FIRST_RELEASE / f"rules/{name}.txt").read_text().replace(*edit))
    out = tmp_path / "edited.myo"
    printed("rules", FIRST_RELEASE / f"bundles/{name}.myo", "--set", tmp_path / "rules", "--out", out)
    assert edit[1] in printed("rules", out)
    assert obeyed(load_bundle(out), made) == commands


@pytest.mark.parametrize("suffix", ["npz", "csv", "edf"])
def test_a_recording_keeps_every_sample_and_label(suffix):
    recording = read_recording(FIRST_RELEASE / f"recordings/arm.{suffix}")
    table = np.loadtxt(FIRST_RELEASE / "recordings/arm.csv", str, delimiter=",", skiprows=1)
    assert (recording.rate, recording.names, recording.emg.shape) == (RATE, ("rest", *GESTURES), (1960, 2))
    assert np.array_equal(recording.emg, table[:, 1:3].astype(int))
    assert [recording.names[index] for index in recording.label] == table[:, 3].tolist()


def test_a_copy_of_a_shipped_profile_moves_the_hand_as_it_did(release):
    profile = load_profile(release / "hands/inmoov.toml")
    channels = {name: joint.channel for name, joint in profile.joints.items()}
    assert channels == {"thumb": 0, "index": 1, "middle": 2, "ring": 3, "little": 4, "wrist": 5}
    index = profile.joints["index"]
    assert [index.pulse_us(profile.pose_for(name)["index"]) for name in GESTURES] == [2000, 1000]
    assert profile.pose_for("chuck") == profile.poses["tripod"]


def test_an_edited_profile_keeps_every_value(release):
    profile = load_profile(release / "hands/edited.toml")
    driver, motion, easing, thumb = profile.driver, profile.motion, profile.easing, profile.joints["thumb"]
    assert profile.name == "Elbow orthosis"
    assert (driver.address, driver.frequency_hz, driver.oscillator_hz) == (0x41, 60, 26e6)
    assert (motion.at_rest, motion.slowest) == ("mirror", 0.6)
    assert (motion.idle_pose, motion.release_pose) == ("bent", "straight")
    assert (easing.after_s, easing.by, easing.above) == (20, 0.1, 0.5)
    assert (thumb.channel, thumb.pulse_us(0), thumb.pulse_us(1)) == (9, 2100, 900)
    assert (thumb.speed, thumb.acceleration, thumb.grips) == (1.2, 70, False)
    assert profile.pose_for("fist") is None
    if release == FIRST_RELEASE:
        assert profile.pose_for("flexion") == {"elbow": 1, "thumb": 0.8}
        return
    assert profile.pose_for("flexion+radial") == {"elbow": 1, "thumb": 0.8, "index": 0.3}
    assert astuple(profile.keep_hold)[:5] == (True, 0.3, 2, 0.4, False)
    assert astuple(profile.grips)[:5] == ("flexion", ("key",), {"key": {"index": 0.2}}, "radial", 1.5)
    assert astuple(profile.power)[:6] == (0x44, 0.01, 8.4, 6.8, 4.5, 0.2)


def test_a_settings_file_keeps_every_value(release):
    expected = {
        **{"source": "text", "port": "/dev/ttyUSB0", "baud": 115_200, "channels": 2, "rate": 200},
        **{"servos": "emulated", "servo_timeout_s": 30, "caution": 0.25, "mirror": True, "page": "8471"},
        **{"outputs": ("jsonl:decisions.jsonl", "lsl"), "model": "", "models": str(release / "models")},
    }
    settings = load_settings(release / "settings.toml")
    assert {key: getattr(settings, key) for key in expected} == expected
    assert settings.adapt == (release == FIRST_RELEASE)
    if release == THIRD_RELEASE:
        assert (settings.columns, settings.signal) == (("2-3",), "raw")
    assert settings.hand_profile().driver.address == 0x41
    fixed = load_settings(release / "settings-fixed-model.toml")
    assert (fixed.model, fixed.source, fixed.port) == (str(release / "bundles/lda.myo"), "board", "auto")


def test_a_model_folder_keeps_its_history_and_rolls_back(release, models):
    store, (first, refreshed) = ModelStore(models), MODELS[release.name]
    history = [(event.action, event.sha256, event.name, event.reason) for event in store.history()]
    assert history == [
        ("activate", refreshed, "refreshed.myo", ""),
        ("rollback", first, "first.myo", "asked for"),
        ("install", refreshed, "refreshed.myo", ""),
        ("install", first, "first.myo", ""),
    ]
    before, active = store.history(), load_bundle(store.active())
    self_test(active)
    assert (active.refreshes, obeyed(active)) == (1, GESTURES)

    [switch] = answers("rollback", "--to", models, "--json")
    assert (switch["model_sha256"], switch["name"], store.history()[1:]) == (first, "first.myo", before)
    active = load_bundle(store.active())
    self_test(active)
    assert (active.refreshes, obeyed(active)) == (0, GESTURES)


def test_a_hand_that_was_left_locked_in_a_grip_starts_so(release, models):
    with fitted(models, example=False, forearm=forearm(take=3)) as hand:
        now = hand.snapshot
    assert (now.locked, now.caution, now.model_sha256) == (True, 0.7, MODELS[release.name][1])
    assert (now.positions["index"], now.positions["wrist"]) == (1 if release == FIRST_RELEASE else 0.65, 0.5)
    if release != FIRST_RELEASE:
        assert (now.posture.grip, now.sensitivity) == ("tripod", {"open": 0.2})
        means = {"e133209": [14.217, 9.04], "0.2.0": [14.425, 9.01]}[release.name]
        assert now.placement.means[:, 0].tolist() == pytest.approx(means)
    if release == THIRD_RELEASE:
        assert now.posture.held == ("thumb", "index", "middle", "ring", "little")
        assert (now.posture.closing_to["ring"], now.posture.eased_to["ring"]) == (1, 0.96)


@pytest.mark.parametrize("release", [SECOND_RELEASE], ids=["e133209"])
class TestSinceTheSecondRelease:
    def test_bundles_keep_their_channel_names_and_everyday_movement(self, release, models, tmp_path):
        for path, has_everyday in ((ModelStore(models).active(), True), (release / "bundles/lda.myo", False)):
            load_bundle(path).save(tmp_path / "saved.myo")
            bundle = load_bundle(tmp_path / "saved.myo")
            assert (bundle.channel_names, len(bundle.everyday) > 0) == (CHANNEL_NAMES, has_everyday)
            assert obeyed(bundle) == GESTURES

    def test_the_record_of_use_keeps_its_day_and_its_csv_columns(self, release, models, tmp_path):
        [report] = answers("usage", "--to", models, "--json")
        [day] = report["days"]
        assert (day["date"], day["worn_s"], day["freezes"]) == ("2026-12-21", 35.9, 1)
        assert (day["commands"], day["bad_electrodes_s"]) == ({"fist": 2, "open": 1}, {"2 flat": 3.3})
        printed("usage", "--to", models, "--csv", tmp_path / "usage.csv")
        [then], [now] = (
            csv.DictReader((folder / "usage.csv").read_text().splitlines()) for folder in (release, tmp_path)
        )
        assert now.items() >= then.items()

    def test_the_history_of_practice_keeps_both_tests(self, models):
        motion, target = read_results(models / "practice.json")
        assert (motion["test"], motion["selection_s"]) == ("motion", 0.088)
        assert (target["test"], target["path_efficiency"]) == ("target", 1)

    def test_the_last_good_copies_stand_in_for_emptied_files(self, release, models):
        for name in ("hand.toml", "models.json"):
            (models / name).write_bytes(b"")
        assert Settings(models=str(models)).hand_profile().grip_names == ("fist", "tripod")
        assert ModelStore(models).active_sha256() == MODELS[release.name][1]

    def test_the_host_understands_the_load_and_the_refusal_of_its_board(self, release):
        reader = PacketReader()
        reader.feed((release / "wire/to_host.bin").read_bytes())
        assert reader.load.period_us == 5000
        refusal = PacketReader().feed((release / "wire/refusal.bin").read_bytes())[-1].refusal
        assert tuple(refusal)[:6] == (8, 50, 2000, 391, 1, 450)


@pytest.mark.parametrize(
    ("control", "made", "edit", "commands"),
    [
        ("direct", ("flexion", "extension"), ('"10" = "fist"', '"10" = "pinch"'), ("pinch", "open")),
        ("one-muscle", ("flexion", "flexion"), ('closes = "fist"', 'closes = "pinch"'), ("pinch", "open")),
    ],
)
def test_a_control_of_0_2_0_keeps_its_movements_and_takes_its_rules(control, made, edit, commands, tmp_path):
    stored, out = THIRD_RELEASE / f"bundles/{control}.myo", tmp_path / "edited.myo"
    bundle = load_bundle(stored)
    self_test(bundle)
    assert (bundle.movements, obeyed(bundle, made)) == ({"fist": "flexion", "open": "extension"}, GESTURES)
    (tmp_path / "rules").write_text((THIRD_RELEASE / f"rules/{control}.txt").read_text().replace(*edit))
    printed("rules", stored, "--set", tmp_path / "rules", "--out", out)
    assert obeyed(load_bundle(out), made) == commands


def test_the_token_in_a_bookmark_is_still_the_token(release, models):
    with loopback_as_network(), closing(PageAddress("0.0.0.0:0", models / "page-token")) as address:
        assert address.token == (release / "models/page-token").read_text().strip()


def test_a_half_done_calibration_resumes_and_finishes(release, models, monkeypatch):
    short_minute(monkeypatch)
    [take] = models.glob("recordings/*/takes/*")
    kept = read_recording(take)
    with fitted(models, example=False, forearm=forearm(take=3)) as hand:
        waiting = hand.session
        assert (waiting["phase"], waiting["takes_done"], waiting["takes"]) == ("paused", 1, 2)
        hand.fitter.resume()
        assert hand.finish()["phase"] == "review"
        hand.fitter.activate()
    folder, store = take.parents[1], ModelStore(models)
    assert json.loads((folder / "session.json").read_text())["finished"]
    added = ["002-2-open.npz", *["003-everyday.npz"] * (release != FIRST_RELEASE)]
    assert sorted(path.name for path in take.parent.iterdir()) == [take.name, *added]
    assert np.array_equal(read_recording(folder / "recording.npz").emg[: len(kept.emg)], kept.emg)
    assert store.active_sha256() not in MODELS[release.name]
    bundle, movements = load_bundle(store.active()), {"open": "extension"} if release == THIRD_RELEASE else {}
    assert bundle.movements == movements
    assert obeyed(bundle, [movements.get(name, name) for name in GESTURES]) == GESTURES


def check_stream(packets):
    """The stored exchange asks for 2 channels at 200 Hz, and begins with 50 rows of `staircase`."""
    identity = [packet for packet in packets if hasattr(packet, "firmware")][-1]
    frames = [packet for packet in packets if hasattr(packet, "samples")][:10]
    assert (identity.adc, identity.channels, identity.rate) == ("mcp3208", CHANNELS, RATE)
    assert (identity.frame_rows, identity.envelope, identity.servo_timeout_ms) == (5, False, 30_000)
    assert [(frame.sequence, frame.clock) for frame in frames] == [(n, 5 * n) for n in range(10)]
    assert np.array_equal(np.vstack([frame.samples for frame in frames]), staircase(0, 50, CHANNELS))
    return identity


def test_the_host_understands_a_board_that_was_flashed_with_the_release(release):
    packets = PacketReader().feed((release / "wire/to_host.bin").read_bytes())
    firmware = {"0.1.0": (0, 1, 0), "e133209": (0, 2, 0), "0.2.0": (0, 3, 0)}[release.name]
    assert check_stream(packets).firmware == firmware


def test_the_firmware_understands_a_host_of_the_release(release):
    sent = (release / "wire/to_board.bin").read_bytes()
    with Bench(CHANNELS, RATE) as bench:
        terminal, packets = bench.terminal(), []
        while sent:  # a packet at a time: 8 bytes of header, the payload, and 4 of CRC
            size = 12 + struct.unpack_from("<H", sent, 4)[0]
            terminal.send(sent[:size])
            packets, sent = packets + terminal.packets(), sent[size:]
        for _ in range(10):
            bench.wait(0.025)
            packets += terminal.packets()
        check_stream(packets)
        assert bench.board.servos_enabled
