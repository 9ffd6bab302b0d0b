"""Write the lists and samples of a release into a new folder, with the myoduet that is installed.

PYTHONPATH=tests python -m released.freeze tests/released/VERSION
"""

import argparse
import hashlib
import importlib
import io
import json
import re
import sys
import tarfile
import tempfile
import tomllib
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from unittest import mock

from myoduet.cli.main import COMMANDS
from myoduet.errors import MyoduetError
from myoduet.hand.profile import load_profile, shipped_profiles
from myoduet.methods.choices import CHOICES, CONTROLS, Method
from myoduet.model_folder.store import ModelStore
from myoduet.recordings import Recording, write_recording
from myoduet.runtime.page_address import PageAddress
from myoduet.runtime.settings import SERVOS, SOURCES, settings_template
from myoduet.sources.serial_port import SerialPort
from myoduet.training import refresh, train
from myoduet.training.methods import train_control, train_method
from myoduet.web.routes import ACTIONS, QUERIES
from released import observe
from released.observe import CHANNELS, GESTURES, RATE, forearm
from support.board import Bench
from support.fitting import fitted

# Between them: every matcher, fusion, CNN input and span that is not the default.
METHODS = (
    Method("peaks", "agree"),
    Method("peaks-mel", "tiebreak"),
    Method("mfcc", "shortlist"),
    Method("fuzzy", "fingerprint"),
    Method("efunn", "sum"),
    Method("gmm", "blend", "spectrogram"),
    Method("hmm", span="whole"),
    Method("dtw", cnn_input="raw", span="early"),
    Method("mlp", "cnn", "mfcc"),
    Method("lda"),
    Method("svm", "adaptive"),
)
MOVEMENTS = {"fist": "flexion", "open": "extension"}
WITH_ARGUMENT = {"brainflow": "brainflow:BOARD", "file": "file:REC"}
# Choices that are checked after the command line has been read.
NAMES = {
    "--source": (*(WITH_ARGUMENT.get(kind, kind) for kind in SOURCES), "lsl:NAME", "myo:ADDRESS"),
    "--servos": SERVOS,
    "--hand": shipped_profiles(),
    **{f"--{part.replace('_', '-')}": names for part, names in CHOICES.items()},
}
ROUTES = """\
# Each request must succeed, in this order, on a copy of models/. A route comes with all its parameters, and
# with only those that it needs. WAIT lets time pass until that stage, where /api/state is looked at.
# A body that begins with @ is that file.
GET /api/state
GET /api/hand
GET /api/models
GET /api/usage
GET /api/usage_csv
GET /api/patterns
GET /api/progress
GET /api/model_file?sha256=ACTIVE
POST /api/preview {"gestures": ["fist", "shrug"]}
POST /api/preview {"gestures": ["fist"], "movements": {"fist": "flexion"}}
POST /api/unlock {}
POST /api/resume {}
POST /api/stop {}
POST /api/resume {"guided": false}
WAIT in a session
WAIT in the everyday minute
POST /api/skip {}
WAIT in review
POST /api/everyday {}
POST /api/skip {}
POST /api/everyday {"guided": false}
POST /api/skip {}
POST /api/movements {"movements": {"open": "radial"}}
WAIT in review again
POST /api/leave_out {"gesture": "open", "others": []}
WAIT in review again
POST /api/activate {"control": "one-muscle"}
POST /api/rollback {}
POST /api/use {"sha256": "ACTIVE"}
POST /api/redo {"gesture": "fist"}
POST /api/stop {}
POST /api/redo {"gesture": "fist", "guided": false}
POST /api/dismiss {}
POST /api/start {}
POST /api/dismiss {}
POST /api/start {"kind": "calibration", "gestures": ["fist"], "repetitions": 1, "guided": true}
POST /api/dismiss {}
POST /api/start {"kind": "refresh", "gestures": null, "repetitions": null}
POST /api/dismiss {}
POST /api/start {"kind": "change", "gestures": ["pinch"], "everyday": true, "remove": ["open"]}
POST /api/dismiss {}
POST /api/start {"kind": "everyday"}
POST /api/dismiss {}
POST /api/start {"control": "direct", "movements": {"fist": "flexion", "open": "extension"}}
POST /api/dismiss {}
POST /api/arm {}
POST /api/arm {"control": "one-muscle", "movements": {"fist": "flexion"}}
POST /api/arm {"everyday": true}
POST /api/arm {"kind": "recording", "gestures": ["fist"], "repetitions": 1}
POST /api/stop {}
WAIT idle
POST /api/caution {"value": 0.5}
POST /api/sensitivity {"gesture": "fist", "value": 0.2}
POST /api/unadapt {}
POST /api/plugs {}
POST /api/stop {}
POST /api/plugs {"guided": false}
POST /api/stop {}
POST /api/place {}
POST /api/stop {}
POST /api/place {"movements": {"fist": "flexion"}}
POST /api/stop {}
POST /api/practice {}
WAIT in practice
WAIT after practice
POST /api/learn {}
POST /api/dismiss {}
POST /api/practice {"repetitions": 1, "test": "target"}
WAIT in the target test
POST /api/stop {}
POST /api/setup {"on": true}
POST /api/jog {"joint": "index", "position": 0.5}
POST /api/show {"pose": "open"}
POST /api/copy_hand {}
POST /api/joint {"joint": "index"}
POST /api/joint {"joint": "index", "min_us": 1100, "max_us": 1900.5, "reversed": false, "speed": 1.2}
POST /api/pose {"name": "claw"}
POST /api/pose {"name": "claw", "positions": {"index": 0.5}, "delete": false}
POST /api/pose {"name": "claw", "delete": true}
POST /api/keep_hold {"on": false}
POST /api/keep_hold {"on": true, "muscle_lock": false}
POST /api/grip_list {}
POST /api/grip_list {"others": ["point"], "next_gesture": "radial", "hold_open_s": 1.5}
POST /api/release {}
WAIT with the hand open
POST /api/choose_grip {"name": "point"}
POST /api/grip {"gesture": "fist", "pose": "pinch"}
POST /api/rename {"sha256": "ACTIVE", "name": "Tuesday"}
POST /api/model_file?name=uploaded.myo @bundles/lda.myo
POST /api/release {}
POST /api/lock {}
"""
_STATUS = """running advice problems state reason command positions holding grip model_sha256 running_sha256
channels adaptation conditions drifted wanted_gestures board power service"""
_DECISION = "sample cnn fingerprint fused command confidence speed hold drifted reference turn"
# The keys that the manual shows, for each answer. Only these are promised.
SHOWN = {
    **dict.fromkeys(("status, stopped", "status, running"), _STATUS),
    **dict.fromkeys(("replay", "output jsonl"), _DECISION),
    "onsets": "sample event",
}


def write(path, heading, lines):
    path.write_text("\n".join([f"# {heading}", *lines]) + "\n")


def command_lines(words, parser):
    """The shortest command line, and one more for each further argument and choice."""

    def spellings(action):
        if not action.option_strings:
            return ["a", "a b"] if action.nargs in ("+", "*") else ["a"]
        if action.nargs == 0:
            return action.option_strings
        example = {int: "1", float: "0.5"}.get(action.type, "a")
        values = action.choices or NAMES.get(action.option_strings[0], [example])
        return [f"{flag}={value}" for flag in action.option_strings for value in values]

    actions = [action for action in parser._actions if action.dest != "help"]
    if actions and isinstance(actions[0], argparse._SubParsersAction):
        for name, inner in actions[0].choices.items():
            yield from command_lines([*words, name], inner)
        return
    needed = {action: spellings(action)[0] for action in actions if action.required}
    yield " ".join([*words, *needed.values()])
    for action in actions:
        for spelling in spellings(action)[action.required :]:
            yield " ".join([*words, *(needed | {action: spelling}).values()])


def commands(out):
    lines = ["--version", "--help"]
    for name in COMMANDS:
        importlib.import_module(f"myoduet.cli.{name}").configure(parser := argparse.ArgumentParser())
        lines += ["", *command_lines([name], parser)]
    write(out / "commands.txt", "Command lines that must be accepted. a, b, 1 and 0.5 are any values.", lines)


def recordings_and_bundles(out):
    for name in ("recordings", "bundles", "rules"):
        (out / name).mkdir()
    recording = forearm(take=0).record(2, GESTURES, hold=1.2, pause=1.0)
    recording = replace(recording, channel_names=observe.CHANNEL_NAMES)
    for suffix in ("npz", "csv", "edf"):
        write_recording(out / f"recordings/arm.{suffix}", recording)
    with tempfile.TemporaryDirectory() as scratch:
        for method in METHODS:
            folder = out / "bundles" if method.matcher in ("lda", "fuzzy") else Path(scratch)
            train_method([recording], method).save(folder / f"{method.matcher}.myo")
        with tarfile.open(out / "bundles/others.tar.xz", "w:xz") as archive:  # they are much alike
            for path in sorted(Path(scratch).iterdir()):
                member = tarfile.TarInfo(path.name)  # with no owner or time
                member.size = path.stat().st_size
                archive.addfile(member, io.BytesIO(path.read_bytes()))
    tensions = forearm(take=0).record(3, ("flexion", "extension"), hold=1.0, pause=3.0)
    for control in CONTROLS:
        train_control([tensions], control).with_movements(MOVEMENTS).save(out / f"bundles/{control}.myo")
    for name in ("fuzzy", *CONTROLS):
        (out / f"rules/{name}.txt").write_text(observe.printed("rules", out / f"bundles/{name}.myo"))
    everyday = Recording(forearm(take=5).generate("flexion", 8, 0.4), RATE)
    return train([recording], everyday=[everyday])


def model_folder(models, first):
    """Two models and a rollback; both practice tests; a calibration cut short; a hand locked in a grip."""
    store = ModelStore(models)
    refreshed = refresh(first, forearm(take=1).record(1, GESTURES, hold=1.2, pause=1.0))
    with tempfile.TemporaryDirectory() as scratch:
        for name, bundle in (("first.myo", first), ("refreshed.myo", refreshed)):
            bundle.save(Path(scratch, name))
            active = store.install(Path(scratch, name))
    store.rollback(reason="asked for")
    store.activate(active)
    own = {"keep_hold": {"on": True}, "grips": {"others": ["tripod"]}, "power": {"full_v": 8.4, "empty_v": 7}}
    load_profile("inmoov").edited(own).save(models / "hand.toml")
    with fitted(models, example=False, forearm=forearm(take=1)) as hand:
        hand.wearer.dead_channel = 1
        hand.run(3)
        hand.wearer.dead_channel = None
        hand.run(5)
        for test in ("motion", "target"):
            hand.fitter.start_practice(1, test)
            hand.finish()
        hand.rig.controller.release()
        hand.run(2)
        hand.rig.controller.choose_grip("tripod")
        hand.fitter.start(
            hand.fitter.plan("calibration", GESTURES, 1, everyday=True, movements={"open": "extension"})
        )
        hand.run_until(lambda: hand.session["takes_done"] == 1)
        hand.fitter.stop()
        hand.run(1)
        hand.doing = "fist"
        hand.run(2)
        hand.rig.controller.set_caution(0.7)
        hand.rig.controller.set_sensitivity("open", 0.2)
        hand.rig.controller.lock()
        hand.run(0.5)
    with observe.loopback_as_network(), closing(PageAddress("0.0.0.0:0", models / "page-token")):
        pass
    return active


def profiles_and_settings(out):
    """The edited profile and the two settings files give every key a value that is not its default."""
    (out / "hands").mkdir()
    load_profile("inmoov").save(out / "hands/inmoov.toml")
    thumb = {"channel": 9, "min_us": 900, "max_us": 2100, "reversed": True, "speed": 1.2}
    index = {"channel": 10, "min_us": 1000, "max_us": 2000, "speed": 1.5, "grips": True}
    changes = {
        "version": 2,
        "driver": {"address": 0x41, "frequency_hz": 60, "oscillator_hz": 26_000_000},
        "motion": {"at_rest": "mirror", "slowest": 0.6, "idle_pose": "bent", "release_pose": "straight"},
        "easing": {"after_s": 20, "by": 0.1, "above": 0.5},
        "joints": {"thumb": thumb | {"acceleration": 70, "grips": False}, "index": index},
        "poses": {
            "bent": {"thumb": 0.8, "index": 0.3},
            "straight": {"thumb": 0, "index": 0},
            "key": {"index": 0.9},
        },
        "gestures": {"fist": "none", "radial+flexion": "bent"},
        "keep_hold": {"on": True, "above": 0.3, "latch_after_s": 2, "firm": 0.4, "muscle_lock": False},
        "grips": {"gesture": "flexion", "others": ["key"], "next_gesture": "radial", "hold_open_s": 1.5}
        | {"open_forms": {"key": {"index": 0.2}}},
        "power": {"address": 0x44, "shunt_ohms": 0.01, "full_v": 8.4, "empty_v": 6.8}
        | {"limit_a": 4.5, "inrush_s": 0.2},
    }
    load_profile("elbow").edited(changes).save(out / "hands/edited.toml")
    values = {
        **{"source": "text", "port": "/dev/ttyUSB0", "baud": 115_200, "channels": CHANNELS, "rate": RATE},
        **{"hand": "hands/edited.toml", "servos": "emulated", "servo_timeout_s": 30, "caution": 0.25},
        **{"mirror": True, "outputs": ["jsonl:decisions.jsonl", "lsl"], "page": "8471", "adapt": False},
        **{"columns": ["2-3"], "signal": "raw"},
    }
    (out / "settings.toml").write_text(settings_template(**values, models="models"))
    (out / "settings-fixed-model.toml").write_text(settings_template(model="bundles/lda.myo"))
    write(out / "settings_keys.txt", "The keys of a settings file.", tomllib.loads(settings_template()))
    keys = observe.profile_keys(out / "hands/edited.toml")
    write(out / "profile_keys.txt", "The keys of a hand profile. * is a name of the user's.", keys)


def wire(out):
    """A host connects and takes `staircase` up to the first report of load. Then a slow board refuses."""
    (out / "wire").mkdir()
    sent, received = bytearray(), bytearray()
    send = SerialPort.send
    tapped = mock.patch.object(SerialPort, "send", lambda port, data: sent.extend(data) or send(port, data))
    with Bench(CHANNELS, RATE) as bench, tapped:
        bench.tamper = lambda data: received.extend(data) or data
        source = bench.source(servo_timeout=30)
        bench.stream(source, 1.05)
        (out / "wire/to_board.bin").write_bytes(sent)
        (out / "wire/to_host.bin").write_bytes(received)
    received.clear()
    with Bench(8, 2000) as bench:
        bench.board.slow_down(200)
        bench.board.reset()
        bench.tamper = lambda data: received.extend(data) or data
        with suppress(MyoduetError):
            bench.source()
        (out / "wire/refusal.bin").write_bytes(received)


def json_keys(out):
    (out / "json").mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        (out / "ssh.json").write_text(json.dumps(observe.ssh_sent(out, Path(scratch)), indent=1) + "\n")
    for name, probe in observe.PROBES.items():
        lines = []
        with tempfile.TemporaryDirectory() as scratch:
            for title, values in probe(out, Path(scratch)).items():
                found = observe.shape(values)
                if probe is not observe.ssh_answers:  # two releases must agree on all of that
                    shown = {".", *(f".{key}" for key in SHOWN.get(title, "").split())}
                    found = {path: types for path, types in found.items() if path in shown}
                lines += ["", f"= {title}", *(f"{path} {'|'.join(sorted(found[path]))}" for path in found)]
        write(out / f"json/{name}.txt", "Each answer's promised keys, with the types that were seen.", lines)


def freeze(out):
    out.mkdir()  # never over a release that is there
    commands(out)
    active = model_folder(out / "models", recordings_and_bundles(out))
    assert all(re.search(rf" /api/{name}\s", ROUTES) for name in (*QUERIES, *ACTIONS)), "add to ROUTES"
    (out / "routes.txt").write_text(ROUTES.replace("ACTIVE", active))
    profiles_and_settings(out)
    wire(out)
    json_keys(out)
    observe.printed("usage", "--to", out / "models", "--csv", out / "usage.csv")
    files = sorted(path for path in out.rglob("*") if path.is_file())
    sums = [f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.relative_to(out)}\n" for path in files]
    (out / "SHA256SUMS").write_text("".join(sums))


if __name__ == "__main__":
    freeze(Path(sys.argv[1]).absolute())
