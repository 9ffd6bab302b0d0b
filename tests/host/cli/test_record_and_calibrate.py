import contextlib
import io
import re
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from myoduet.bundle import load_bundle
from myoduet.cli.main import main
from myoduet.model_folder.store import ModelStore
from myoduet.process import instance
from myoduet.recordings import read_recording
from myoduet.simulation.board import EmulatedBoard
from myoduet.simulation.forearm import two_sensors
from myoduet.simulation.rig import Wearer
from support.fitting import control_values, served, short_minute, skip_training, until
from support.sensors import model_of


class Keyboard(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def hand(tmp_path):
    with served(tmp_path / "models") as hand:
        hand.speed = 15
        hand.command = lambda *words: main([*map(str, words), "--models", hand.rig.settings.models])
        yield hand


@contextlib.contextmanager
def hurried_board(wearer):
    """Its samples come four times too fast, which only shortens the cues."""
    with EmulatedBoard(wearer, 8, 1000, realtime=False) as board:
        stopping = threading.Event()

        def keep_time():
            while not stopping.wait(0.006):
                board.advance(25)

        thread = threading.Thread(target=keep_time)
        thread.start()
        try:
            yield board
        finally:
            stopping.set()
            thread.join()


def test_record_needs_no_host_and_survives_being_killed(tmp_path):
    wearer, out = Wearer(), tmp_path / "arm.csv"

    def record(*flags, killed_at=None):
        command = [sys.executable, "-m", "myoduet", "record", "--port", board.port, "--out", out, *flags]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            for line in process.stdout:
                wearer.gesture = line.split()[1] if line.startswith("NOW") else "rest"
                if wearer.gesture == killed_at:
                    process.kill()
        return process.returncode

    with hurried_board(wearer) as board:
        assert record("--gestures", "fist,open", "--repetitions", "1", killed_at="open") == -signal.SIGKILL
        [first] = tmp_path.glob("arm-sessions/*/takes/*.npz")
        assert record("--resume") == 0
    recording, kept = read_recording(out), read_recording(first)
    assert recording.names == ("rest", "fist", "open")
    assert (recording.emg[: len(kept.emg)] == kept.emg).all()


def test_calibrate_asks_before_it_activates_and_redoes_on_request(hand, tmp_path, monkeypatch, capsys):
    skip_training(monkeypatch, confusion=10)
    monkeypatch.setattr(sys, "stdin", Keyboard("what\nFIST.\n\n"))
    out = tmp_path / "m.myo"
    assert hand.command("calibrate", "--gestures", "fist", "--repetitions", 1, "--out", out) == 0
    said = capsys.readouterr().out
    assert said.count("The model is fair") == 2 and f"{hand.snapshot.model_sha256[:12]} is in use" in said
    assert load_bundle(out).refreshes == load_bundle(hand.rig.host.store.active()).refreshes == 1


@pytest.mark.parametrize(("confusion", "flags", "status"), [(50, ["--yes"], 1), (0, [], 0)])
def test_a_model_that_is_poor_or_declined_is_not_activated(hand, monkeypatch, confusion, flags, status):
    skip_training(monkeypatch, confusion)
    monkeypatch.setattr(sys, "stdin", Keyboard("n\n"))
    before = hand.snapshot.model_sha256
    assert hand.command("calibrate", "--gestures", "fist", "--repetitions", 1, *flags) == status
    assert hand.rig.host.store.active_sha256() == before
    if status:  # it still waits for review
        monkeypatch.setattr(sys, "stdin", Keyboard("y\n"))
        assert hand.command("calibrate", "--resume") == 0 and hand.rig.host.store.active_sha256() != before


def test_calibrate_offers_everyday_movement_and_takes_pairs(hand, monkeypatch, capsys):
    skip_training(monkeypatch, confusion=0)
    short_minute(monkeypatch)
    assert hand.command("calibrate", "--gestures", "fist+open") == 1
    assert "both parts move" in capsys.readouterr().err
    monkeypatch.setattr(sys, "stdin", Keyboard("+\n\n"))
    assert hand.command("calibrate", "--gestures", "fist+pronation", "--repetitions", 1) == 0
    said = capsys.readouterr().out
    assert re.search("NOW fist.pronation.*walk, type.*move about.*is over.*is in use", said, re.DOTALL)
    assert said.count("To record it first") == 1


def test_the_recommended_control_learns_the_everyday_minute_and_the_key_is_practised(
    tmp_path, monkeypatch, capsys
):
    short_minute(monkeypatch)
    monkeypatch.setattr(sys, "stdin", Keyboard("+\n\ny\n"))
    with served(tmp_path, example=False, forearm=two_sensors(1)) as hand:
        hand.speed, hand.habits = 15, {"everyday movement": "fist"}
        flags = ["calibrate", "--gestures", "fist", "--repetitions", "2", "--models", str(tmp_path)]
        assert main([*flags, "--control", "best"]) == 0
        said = capsys.readouterr().out
        assert re.search(
            "too strong.*carry: pause, then contract.*in use.*NOW pause.*You let go", said, re.DOTALL
        )
        asked = control_values(hand.rig.host.store.active())
        assert main([*flags, "--control", "best", "--everyday", "--yes"]) == 0
        said = capsys.readouterr().out
        assert "To let go of what you carry" in said and "To practise" not in said
        for values in (asked, control_values(hand.rig.host.store.active())):
            assert values["threshold"] == pytest.approx(0.45 * values["full"], rel=0.01)  # as high as it goes


def test_calibrate_teaches_one_gesture_and_says_that_it_moves_nothing(hand, capsys):
    assert hand.command("calibrate", "--learn", "wiggle", "--repetitions", 1) == 0
    assert "wiggle has no pose" in capsys.readouterr().out
    assert hand.snapshot.gestures[1::6] == ("fist", "wiggle")


def test_guided_by_hand_waits_for_the_button(hand, tmp_path, capsys):
    flags = ("--guided-by-hand", "--gestures", "pinch", "--repetitions", 1, "--out", tmp_path / "arm.npz")
    with ThreadPoolExecutor() as pool:
        status = pool.submit(hand.command, "record", *flags)
        until(lambda: "Hold the board's button" in capsys.readouterr().out or status.done())
        asked_at = hand.rig.now
        until(lambda: hand.rig.now > asked_at + 3)  # a session would have shown its first gesture by now
        assert (status.done(), hand.fitter.session, hand.snapshot.servo_writes) == (False, None, 0)
        pressed_at = hand.rig.now
        hand.rig.board.press_button(True)
        until(lambda: hand.rig.now > pressed_at + 5.5)
        hand.rig.board.press_button(False)
        assert status.result() == 0
    assert hand.snapshot.servo_writes > 0
    recording = read_recording(tmp_path / "arm.npz")
    assert recording.names == ("rest", "pinch")
    assert recording.emg[recording.label == 1].std() > 2 * recording.emg[recording.label == 0].std()


def test_the_practice_test_prints_its_figures_and_bare_calibrate_finds_the_host(hand, capsys, monkeypatch):
    monkeypatch.setattr(instance, "ANY_HOST", instance.folder_name(hand.rig.settings.models))
    assert main(["calibrate", "--practice", "--repetitions", "1"]) == 0
    assert re.search(r"^all +100% +0\.\d\d s +1\.\d\d s +0$", capsys.readouterr().out, re.MULTILINE)


def test_a_practice_test_is_learned_from_with_the_wearers_own_movements_and_undone(tmp_path, capsys):
    model_of("envelope").with_movements({"open": "extension"}).save(tmp_path / "m.myo")
    before = ModelStore(tmp_path / "models").install(tmp_path / "m.myo")
    with served(tmp_path / "models", example=False, forearm=two_sensors(1)) as hand:
        hand.speed, hand.habits = 15, {"fist": "open", "extension": "fist"}
        assert main(["calibrate", "--practice", "--and-learn", "--models", str(tmp_path / "models")]) == 0
        assert re.search("NOW extension for open.*got 0 of 4.*got 4 of 4", capsys.readouterr().out, re.DOTALL)
        assert load_bundle(hand.rig.host.store.active()).movements == {"open": "extension"}
        assert hand.rig.host.store.rollback() == before


def test_the_target_test_prints_its_figures(hand, capsys, monkeypatch):
    monkeypatch.setattr("myoduet.practice.targets._MOST_AXES", 1)
    assert hand.command("calibrate", "--practice", "target", "--repetitions", 1) == 0
    assert re.search(r"^all +\d+% +\d+\.\d\d s +\d+%$", capsys.readouterr().out, re.MULTILINE)


def test_calibrate_names_a_bad_channel(hand, capsys):
    hand.wearer.dead_channel = 6
    assert hand.command("calibrate") == 1
    assert "bad signal on channel 7 " in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ("calibrate", "--models DIR"),
        ("calibrate --now --models m", "--guided-by-hand"),
        ("calibrate --resume --gestures fist", "leave those flags out"),
        ("calibrate --out absent/m.myo", "folder that exists"),
        ("calibrate --learn key --gestures fist", "leave out --gestures"),
        ("calibrate --movements flexion --models m", "GESTURE=MOVEMENT"),
        ("calibrate --and-learn --models m", "give --practice"),
        ("record --out arm.wav", ".npz"),
        ("record --out taken.npz", "another name"),
    ],
)
def test_mistakes_are_refused_before_anything_is_recorded(tmp_path, monkeypatch, capsys, words, remedy):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken.npz").touch()
    assert main([*words.split(), "--port", str(tmp_path / "absent")]) == 1
    error = capsys.readouterr().err
    assert remedy in error and error.count("\n") == 1
    assert [path.name for path in tmp_path.iterdir()] == ["taken.npz"]
