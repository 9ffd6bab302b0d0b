import json
import os
import signal
import subprocess
import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from myoduet.cli.fitting_host import running_host
from myoduet.cli.main import main
from myoduet.recordings import Recording, write_recording
from myoduet.resources import EXAMPLE_BUNDLE
from myoduet.runtime.settings import Settings
from myoduet.runtime.status import status_report
from myoduet.simulation import board
from myoduet.simulation.demo import Show
from myoduet.simulation.demo_recording import split
from myoduet.simulation.demo_screen import picture
from myoduet.simulation.forearm import Forearm
from myoduet.simulation.rig import Rig, Wearer
from support import hurried
from support.fitting import request, until

EXAMPLE = Settings(model=str(EXAMPLE_BUNDLE))


def test_one_round_of_the_demo_gets_every_gesture_right(capsys):
    assert main(["demo", "--json"]) == 0
    totals = json.loads(capsys.readouterr().out)
    assert totals.pop("frames") > 500 and totals.pop("servo_writes") > 100
    assert totals == {
        "lost_frames": 0,
        "gestures_cued": 7,
        "gestures_right": 7,
        "firmware": board.best_interpreter(),
    }


def test_without_micropython_the_demo_says_so(monkeypatch, capsys):
    monkeypatch.setattr(board, "best_interpreter", lambda: "cpython")
    assert main(["demo", "--seconds", "0.3"]) == 0
    assert "under CPython" in capsys.readouterr().out


def test_a_gesture_is_not_right_unless_the_hand_moved():
    with Rig(wearer := Wearer(), EXAMPLE) as rig:
        show = Show(rig, wearer)
        rig.controller.lock()
        while not show.attempts:
            show.step()
    assert (show.attempts[0].commands, show.attempts[0].right) == (("fist",), False)


@pytest.mark.parametrize(("made", "next_one"), [(1, "open"), (3, "flexion")])
def test_the_wearer_knows_what_a_latched_hand_needs(made, next_one):
    with Rig(wearer := Wearer(), EXAMPLE) as rig:
        show = Show(rig, wearer)
        while len(show.attempts) < made:
            show.step()
        show.pause(7)
        while wearer.gesture == "rest":
            show.step()
        assert rig.controller.snapshot.holding == "latched"
        while len(show.attempts) < made + 3:
            show.step()
    assert show.attempts[made].gesture == next_one and all(each.right for each in show.attempts)


def test_the_drawn_hand_closes_with_the_servos():
    with Rig(wearer := Wearer(), EXAMPLE) as rig:
        show = Show(rig, wearer)
        before = picture(show)
        while not show.attempts:
            show.step()
        after = picture(show)
    assert len(before) == len(after) and max(map(len, after)) < 80
    assert sum(line[:26].count("|") for line in after) < sum(line[:26].count("|") for line in before) - 16
    assert "1996 us" in "".join(after)


def test_the_demo_process_lives_through_a_refresh_asked_for_on_its_page_and_tidies_up_on_a_hangup(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    hangup = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may be run under nohup
    command = [*hurried.MYODUET, "demo", "--page", "0", "--no-browser", "--seconds", "1200"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as demo:
        signal.signal(signal.SIGHUP, hangup)
        try:
            url = next(line.split()[-1] for line in demo.stdout if "http://" in line)
            (folder,) = tmp_path.glob("myoduet-demo-*")
            assert status_report(folder)["pid"] == demo.pid
            assert running_host(Settings(models=str(folder)), Namespace(channels=0, rate=0))("models", {})[
                "history"
            ]
            request(url, "/api/start", {"kind": "refresh", "gestures": ["fist", "open"]})
            until(lambda: request(url, "/api/state")[1]["session"]["phase"] == "done")
        finally:
            demo.send_signal(signal.SIGHUP)
        assert "gestures right" in demo.stdout.read()
    assert demo.returncode == 0 and not list(tmp_path.glob("myoduet-*"))


@pytest.mark.parametrize("interpreter", sorted({board.best_interpreter(), "cpython"}))
def test_the_emulated_board_ends_when_its_owner_is_killed(interpreter):
    with board.EmulatedBoard(Wearer(), 8, 1000, realtime=False, interpreter=interpreter) as emulated:
        owner = emulated._process
        with open(os.devnull) as nothing:  # the order in which a dying process closes its files is not fixed
            for descriptor in (owner._host_end, owner._board_end, owner._control.fileno()):
                os.dup2(nothing.fileno(), descriptor)
        owner._process.wait(30)


@pytest.fixture
def unpaced(monkeypatch):
    wait = Rig.wait
    monkeypatch.setattr(Rig, "wait", lambda rig, seconds: (setattr(rig, "_paced", False), wait(rig, seconds)))


def test_the_host_finds_a_slipped_band_and_a_lifted_electrode_by_itself(unpaced, capsys):
    assert main(["demo", "--slip", "3", "--lift", "5", "--page", "off", "--seconds", "22"]) == 0
    lines = capsys.readouterr().out.splitlines()
    story = [
        "** The band slips",
        ">> the band has turned by three",
        "** Electrode 5",
        ">> electrode 5 is left",
    ]
    places = [next(n for n, line in enumerate(lines) if line.startswith(words)) for words in story]
    assert places == sorted(places) and not any("WRONG" in line for line in lines)
    assert [" right " in line for line in lines if "->" in line][-3:] == [True] * 3


def test_another_hand_is_shown_the_gestures_that_it_has_poses_for(unpaced, capsys):
    assert main(["demo", "--hand", "elbow", "--page", "off"]) == 0
    verdicts = [line.split() for line in capsys.readouterr().out.splitlines() if "->" in line]
    assert [(words[0], words[3], len(words)) for words in verdicts] == [
        ("flexion", "right", 8),
        ("extension", "right", 8),
    ]


@pytest.mark.parametrize("order", [[1, 2] * 3, [1, 1, 1, 2, 2, 2]])
def test_a_recording_is_split_so_that_both_parts_have_every_gesture_and_share_no_sample(order):
    label = np.repeat([0, *(each for gesture in order for each in (gesture, 0))], 10)
    first, others = split(Recording(np.arange(len(label))[:, None], 200, label, ("rest", "fist", "open")))
    assert [np.bincount(part.label)[1:].tolist() for part in (first, others)] == [[20, 20], [10, 10]]
    assert sorted([*first.emg[:, 0], *others.emg[:, 0]]) == list(range(len(label)))


def test_the_demo_trains_on_a_recording_and_shows_the_rest(tmp_path, capsys):
    made = Forearm(5, 200).record(3, ["fist", "open"])
    write_recording(tmp_path / "volts.csv", replace(made, emg=made.emg / 1e4))
    assert main(["demo", "--recording", str(tmp_path / "volts.csv"), "--json"]) == 0
    totals = json.loads(capsys.readouterr().out)
    assert (totals["gestures_cued"], totals["gestures_right"]) == (2, 2) and totals["servo_writes"] > 50


def test_a_recording_without_repetitions_is_refused(tmp_path, capsys):
    write_recording(tmp_path / "once.npz", Forearm().record(1, ["fist"]))
    assert main(["demo", "--recording", str(tmp_path / "once.npz")]) == 1
    assert "labelled twice" in capsys.readouterr().err


def test_the_animation_is_made_from_the_demos_own_output(tmp_path):
    script = Path(__file__).parents[3] / "tools/record_demo.py"
    subprocess.run([sys.executable, script, "--seconds", "1.5", "--out", tmp_path / "a.svg"], check=True)
    texts = [each.text or "" for each in ElementTree.parse(tmp_path / "a.svg").iter()]
    assert {"rest", "fist"} <= {text.split()[-1] for text in texts if "wearer makes" in text}


def test_two_sensors_whose_supply_turns_noisy_stay_still_and_then_obey(capsys):
    assert not main(["demo", "--two-sensors", "--json"])
    totals = json.loads(capsys.readouterr().out)
    assert totals["stayed_still"] is True and totals["gestures_right"] == totals["gestures_cued"] == 6
