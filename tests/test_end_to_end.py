"""From a bare board to a fitted hand, by the commands of docs/getting-started.md, in real time."""

import contextlib
import hashlib
import itertools
import json
import math
import os
import pty
import subprocess
import sys
import threading
import time
import tty

import numpy as np
from carries import RATE, Arm, Build
from myoduet.pipeline import replay
from myoduet.recordings import read_recording
from myoduet.resources import EXAMPLE_BUNDLE
from myoduet.runtime.settings import settings_template
from myoduet.simulation.board import EmulatedBoard
from myoduet.simulation.rig import Wearer
from myoduet.simulation.watched_host import WatchedHosts
from support.board import needs_micropython
from support.fitting import request, until

MYODUET = [sys.executable, "-m", "myoduet"]
INDEX_FINGER = 1


def myoduet(*words):
    done = subprocess.run([*MYODUET, *map(str, words)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@contextlib.contextmanager
def service(folder, config):
    """The unit's command without systemd. Gives the index finger's pulses, as the emulated chip gets them."""
    pulses, stopping = [None], threading.Event()

    def watch():
        while not stopping.wait(0.02):
            pulses.extend(chip.pulse_us(INDEX_FINGER) for _, chip in hosts.writes())

    with contextlib.closing(WatchedHosts(folder)) as hosts:
        host, watcher = hosts.start(["--config", str(config), "--page", "0"]), threading.Thread(target=watch)
        watcher.start()
        try:
            yield pulses
            host.terminate()
            assert host.wait() == 0
        finally:
            stopping.set()
            watcher.join()


@needs_micropython
def test_flash_install_run_calibrate_use_deploy_and_roll_back(tmp_path):
    wearer, flash, root, models = Wearer(), tmp_path / "flash", tmp_path / "root", tmp_path / "models"
    config = root / "etc/myoduet/settings.toml"
    flash.mkdir()

    def status():
        return json.loads(myoduet("status", "--to", models, "--json"))

    def hold(gesture, rows, done=lambda state: False):
        """Time is counted in the rows that the host has judged, so a slow computer shortens nothing."""
        wearer.gesture, judged = gesture, []

        def over():
            state = request(waiting["page"], "/api/state")[1]
            if state["decision"]:
                judged.append(state["decision"]["sample"])
            return done(state) or sum(max(b - a, 0) for a, b in itertools.pairwise(judged)) >= rows

        until(over)

    def make(gesture, done):
        """An overloaded computer rightly freezes the hand, and then the wearer relaxes and tries again."""

        def reached():
            return pulses[-1] and done(pulses[-1])

        for _ in range(30):
            hold("rest", math.inf, lambda state: state["state"] == "active")
            if gesture == "open" and request(waiting["page"], "/api/state")[1]["holding"] == "latched":
                for pause in (1000, 500, 500):
                    hold("rest", pause)
                    hold(gesture, 500)
                hold("rest", 800)
            else:
                hold(gesture, 2000, lambda state: reached() or state["state"] != "active")
            hold("rest", 800)
            if reached():
                return True
        return False

    with EmulatedBoard(wearer, 8, 1000, flash=flash) as board:
        assert "the board answers" in myoduet("flash", "--port", board.port)

        myoduet("service", "install", "--root", root, "--port", board.port, "--models", models)
        assert (
            "run --config /etc/myoduet/settings.toml"
            in (root / "etc/systemd/system/myoduet.service").read_text()
        )

        with service(tmp_path, config) as pulses:
            waiting = until(lambda: models.exists() and (now := status()).get("frames") and now)
            assert (waiting["state"], waiting["reason"], any(pulses)) == ("frozen", "model", False)
            assert request(waiting["page"], "/")[0] == 200

            words = [
                "calibrate",
                "--config",
                config,
                "--gestures",
                "fist,open",
                "--repetitions",
                "1",
                "--yes",
            ]
            with subprocess.Popen([*MYODUET, *words], stdout=subprocess.PIPE, text=True) as calibrate:
                for line in calibrate.stdout:
                    wearer.gesture = line.split()[1] if line.startswith("NOW") else "rest"
            fitted = status()
            assert (calibrate.returncode, fitted["gestures"]) == (0, ["rest", "fist", "open"])
            assert not any(pulses)

            assert make("open", lambda pulse: pulse < 1020)
            assert make("fist", lambda pulse: pulse > 1980)

            gripped, new = len(pulses) - 1, hashlib.sha256(EXAMPLE_BUNDLE.read_bytes()).hexdigest()
            myoduet("deploy", EXAMPLE_BUNDLE, "--config", config)
            until(lambda: status()["running_sha256"] == new)
            assert min(pulses[gripped:]) > 1930  # at most the easing of a long grip
            hold("rest", math.inf, lambda state: state["holding"] == "latched")
            assert make("open", lambda pulse: pulse < 1020)
            assert make("pinch", lambda pulse: 1630 < pulse < 1670)  # which only the new model knows

            myoduet("rollback", "--config", config)
            until(lambda: status()["running_sha256"] == fitted["running_sha256"])
            assert make("fist", lambda pulse: pulse > 1980)
            assert status()["pid"] == waiting["pid"]


@contextlib.contextmanager
def sketch(folder, model, rate):
    """Two sensors print to the host's serial port. Gives what sends rows at their pace, and the pulses."""
    line, port = pty.openpty()
    tty.setraw(port)
    os.set_blocking(line, False)
    config, due = folder / "settings.toml", time.monotonic()
    config.write_text(
        settings_template(source="text", port=os.ttyname(port), model=str(model), hand="inmoov")
    )

    def send(rows, done=lambda: False):
        nonlocal due
        for part in np.split(rows, range(10, len(rows), 10)):
            due += len(part) / rate
            time.sleep(max(due - time.monotonic(), 0))
            with contextlib.suppress(BlockingIOError):  # until the host has opened the port
                os.write(line, "".join(f"{a:.0f},{b:.0f}\n" for a, b in part).encode())
            if done():
                return True
        return False

    with open(line), open(port), service(folder, config) as pulses:
        yield send, pulses


def test_two_real_sensors_on_a_serial_port_close_and_open_the_servos(public, tmp_path):
    wearer, model = public / "data/twosite/s53", tmp_path / "two.myo"
    myoduet("train", wearer / "train.npz", "--out", model)
    test = read_recording(wearer / "test.npz")

    def has_closed_and_opened():
        ends = [pulse > 1500 for pulse in pulses if pulse and not 1100 < pulse < 1900]
        return [closed for closed, _ in itertools.groupby(ends)][-2:] == [True, False]

    with sketch(tmp_path, model, test.rate) as (send, pulses):
        assert send(np.concatenate([test.emg[:250]] * 4 + [test.emg]), has_closed_and_opened)


def test_two_real_sensors_keep_hold_through_everyday_movement_and_let_go_to_the_key(public, tmp_path):
    arm = Arm(public / "data/daily/s01", Build(sensors=2))
    (bundle := arm.model()).save(tmp_path / "two.myo")
    everyday = np.concatenate(arm.activities)
    spells = [arm.recorded(each) for each in np.array_split(everyday, len(everyday) // (20 * RATE))]
    opens = [sum(each.command == "open" for each in replay(spell, bundle)) for spell in spells]
    assert max(opens) > 0  # or any hand would keep hold

    with sketch(tmp_path, tmp_path / "two.myo", RATE) as (send, pulses):
        grips = (arm.recorded(arm.grip(number, then_s=1)).emg for number in range(5))
        assert any(send(grip) or (pulses[-1] or 0) > 1900 for grip in grips)  # the host may be slow to start
        gripped = len(pulses) - 1
        send(spells[np.argmax(opens)].emg)
        assert min(pulses[gripped:]) > pulses[gripped] - 50  # at most the easing of a long grip
        assert send(arm.recorded(arm.rest(1.5), arm.asking(0)).emg, lambda: pulses[-1] < 1020)
