"""What a program sees of myoduet. `freeze.py` writes it down for a release, and the tests look again."""

import argparse
import contextlib
import io
import json
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

from myoduet.cli.main import main
from myoduet.model_folder.store import ModelStore
from myoduet.operations.remote import serve
from myoduet.simulation.board import EmulatedBoard
from myoduet.simulation.forearm import Forearm
from myoduet.simulation.rig import Wearer
from myoduet.web.fitting_thread import FittingThread
from support.fitting import fitted, request, until

RELEASES = [Path(__file__).with_name(name) for name in ("0.1.0", "e133209", "0.2.0")]
FIRST_RELEASE, SECOND_RELEASE, THIRD_RELEASE = RELEASES
CHANNELS, RATE = 2, 200
CHANNEL_NAMES = ("flexor", "extensor")
GESTURES = ("fist", "open")
_TYPES = {
    **{dict: "object", list: "list", str: "text", bool: "boolean"},
    **{int: "number", float: "number", type(None): "null"},
}
# The keys of these objects are the wearer's gestures and faults.
_BY_NAME = (".commands", ".bad_electrodes_s")


def forearm(take, **more):
    """The wearer of the samples."""
    return Forearm(CHANNELS, RATE, take=take, **more)


def lines(path):
    return [line for line in path.read_text().splitlines() if line and not line.startswith("#")]


def printed(*words, statuses=(0,)):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(list(map(str, words))) in statuses, words
    return out.getvalue()


def answers(*words, **options):
    return [json.loads(line) for line in printed(*words, **options).splitlines()]


class _Parsed(BaseException):
    pass


def parsed(words):
    """The words that the command line does not know, or its complaint. The command is not carried out."""
    parse = argparse.ArgumentParser.parse_known_args

    def strictly(parser, *args, **options):
        parser.allow_abbrev = False  # or --json would pass for --jsonl
        return parse(parser, *args, **options)

    def outermost(parser, *args, **options):
        with mock.patch.object(argparse.ArgumentParser, "parse_known_args", strictly):
            raise _Parsed(strictly(parser, *args, **options)[1])

    with (
        mock.patch.object(argparse.ArgumentParser, "parse_known_args", outermost),
        contextlib.redirect_stderr(io.StringIO()) as complaint,
    ):
        try:
            main(words)
        except _Parsed as done:
            return done.args[0]
        except SystemExit as refusal:
            return [complaint.getvalue()] if refusal.code else []
    raise AssertionError("the command line is no longer read by argparse")


def shape(values):
    """{path: types} for everything within these JSON values. `[]` stands for the items of a list."""
    found = {}

    def walk(value, path):
        found.setdefault(path or ".", set()).add(_TYPES[type(value)])
        if isinstance(value, dict) and not path.endswith(".unsaved"):  # which depends on the date
            for key, item in value.items():
                walk(item, f"{path}.{'*' if path.endswith(_BY_NAME) else key}")
        elif isinstance(value, list):
            for item in value:
                walk(item, f"{path}[]")

    for value in values:
        walk(value, "")
    return found


def copy_of_models(release, scratch):
    return shutil.copytree(release / "models", scratch / "models")


def file_commands(release, scratch):
    """The JSON of the commands that need no host."""
    recording, bundles = release / "recordings/arm.npz", release / "bundles"
    model, models = bundles / "lda.myo", copy_of_models(release, scratch)
    (scratch / "settings.toml").write_text("version = 1\n")
    target = ["--to", models, "--config", scratch / "settings.toml", "--json"]
    return {
        "status, stopped": answers("status", "--to", models, "--json"),
        "usage": answers("usage", "--to", models, "--json"),
        "check REC": answers("check", recording, "--json"),
        "inspect REC": answers("inspect", recording, "--json"),
        "inspect M": answers("inspect", model, "--json"),
        "inspect M, the default": answers("inspect", ModelStore(models).active(), "--json"),
        "inspect M, a control": answers("inspect", bundles / "direct.myo", "--json"),
        "evaluate": answers("evaluate", recording, "--model", model, "--json"),
        "compare": answers("compare", recording, "--matcher", "fingerprint", "--json"),
        "deploy": answers("deploy", model, *target),
        "rollback": answers("rollback", *target),
        "demo": answers("demo", "--seconds", 0.2, "--page", "off", "--json"),
        "replay": answers("replay", recording, "--model", model, "--jsonl"),
        "onsets": answers("onsets", recording, "--jsonl"),
    }


def live_commands(release, scratch):
    """The JSON of `myoduet run`, and of the commands that ask it."""
    models, log = copy_of_models(release, scratch), scratch / "decisions.jsonl"
    (scratch / "settings.toml").write_text('version = 1\nmodels = "models"\nservos = "emulated"\n')

    def judging():
        [status] = answers("status", "--to", models, "--json")
        assert host.poll() is None
        return status.get("channels") and status["board"]["load"] is not None and [status]

    with EmulatedBoard(Wearer(forearm(take=2)), CHANNELS, RATE) as board:
        flags = ["--config", scratch / "settings.toml", "--port", board.port]
        run = [sys.executable, "-m", "myoduet", "run", *flags, "--page", "0", "--output", f"jsonl:{log}"]
        with subprocess.Popen(run) as host:
            try:
                seen = {"status, running": until(judging)}
                # A busy computer may leave the host without a verdict for a moment.
                seen["check, live"] = until(lambda: answers("check", *flags, "--json", statuses=(0, 1)))
                seen["doctor"] = answers("doctor", *flags, "--json", statuses=(0, 1))
                whole = until(lambda: log.read_text().split("\n")[:-1])
            finally:
                host.kill()
    return seen | {"output jsonl": list(map(json.loads, whole))}


@contextlib.contextmanager
def hand_with_page(models):
    """Time passes only in `step`, so no stage of a session can go by unseen."""
    with fitted(models, example=False, forearm=forearm(take=2)) as hand, FittingThread(hand.rig.host) as page:
        with page.lock:
            hand.fitter = page.panel().fitter
        hand.lock, hand.url = page.lock, page.link
        yield hand


def page_routes(release, scratch):
    """Make every request of `routes.txt` in turn; each must succeed. Gives the JSON that is answered."""
    seen = {}
    with hand_with_page(copy_of_models(release, scratch)) as hand:
        hand.habits = {"open": "fist"}  # so that the review has a confusion to tell of

        def look(stage, reached):
            def fresh():  # the server keeps an answer for a moment
                state = request(hand.url, "/api/state")[1]
                return reached(state) and state["traces"] and state["decision"] and [state]

            request(hand.url, "/api/state")  # traces begin with the first visit
            hand.run_until(lambda: reached(hand.fitter.describe()))
            seen[f"/api/state, {stage}"] = until(lambda: hand.step() or fresh())

        def upload(path, file):
            """Its check asks the host, which answers only while time passes."""
            with ThreadPoolExecutor() as pool:
                kind = {"Content-Type": "application/octet-stream"}
                reply = pool.submit(request, hand.url, path, file.read_bytes(), kind)
                until(lambda: hand.step() or reply.done())
            return reply.result()

        stages = {
            "idle": lambda state: not state["session"],
            "in a session": lambda state: state["session"]["phase"] == "cueing",
            "in the everyday minute": lambda state: state["session"]["minute"]["moving"],
            "in review": lambda state: state["session"]["phase"] == "review",
            "in review again": lambda state: state["session"]["phase"] == "review",
            "in practice": lambda state: state["practice"]["left_s"],
            "in the target test": lambda state: state["practice"]["left_s"],
            "with the hand open": lambda _: not hand.snapshot.moving and not hand.snapshot.holding,
            "after practice": lambda state: not state["practice"]["busy"],
        }
        for line in lines(release / "routes.txt"):
            method, _, rest = line.partition(" ")
            if method == "WAIT":
                look(rest, stages[rest])
                hand.habits = {} if rest == "in review" else hand.habits
                continue
            path, _, body = rest.partition(" ")
            if body.startswith("@"):
                status, answer, _ = upload(path, release / body[1:])
            else:
                status, answer, _ = request(hand.url, path, body.encode() or None, method=method)
            assert status == 200, f"{line}: {answer}"
            if answer and isinstance(answer, dict) and path != "/api/state":
                seen[path.partition("?")[0]] = [answer]
            hand.run(0.1)
    return seen


def ssh_sent(release, scratch):
    """For each action, the far command and the request that go to ssh. A script stands in for ssh."""
    script = scratch / "ssh"
    script.write_text('for last; do :; done\necho "$last" > "$0.sent"\ncat >> "$0.sent"\n')
    config = ["--config", "settings.toml"]
    sent = {}
    with mock.patch.dict(os.environ, MYODUET_SSH=shlex.join(["sh", str(script)]), MYODUET_REMOTE=""):
        deploy = ["deploy", release / "bundles/lda.myo", *config]
        for words in (deploy, ["status"], ["rollback", *config], ["usage", *config]):
            printed(*words, "--to", "pi@hand.invalid:models", statuses=(1,))  # the script gives no answer
            command, line, _ = (scratch / "ssh.sent").read_bytes().split(b"\n", 2)
            sent[words[0]] = {"command": command.decode(), "request": json.loads(line)}
    return sent


def ssh_answers(release, scratch):
    """What the far end answers to the requests of `ssh.json`."""
    copy_of_models(release, scratch)
    (scratch / "settings.toml").write_text("version = 1\n")
    answered = {}
    for action, sent in json.loads((release / "ssh.json").read_text()).items():
        bundle = (release / "bundles/lda.myo").read_bytes() if action == "deploy" else b""
        with contextlib.chdir(scratch):
            line = serve(io.BytesIO(json.dumps(sent["request"]).encode() + b"\n" + bundle))
        marker, _, answer = line.partition(" ")
        assert marker == "myoduet-answer"
        answered[f"ssh answer, {action}"] = [json.loads(answer)]
    return answered


PROBES = {probe.__name__: probe for probe in (file_commands, live_commands, page_routes, ssh_answers)}


@contextlib.contextmanager
def loopback_as_network():
    """A token is used only on a network address. Whichever is asked for, only loopback is bound."""
    create = socket.create_server
    with mock.patch("socket.create_server", lambda address, **_: create(("127.0.0.1", address[1]))):
        yield


def profile_keys(path):
    named = r"^(joints|poses|gestures|grips\.open_forms)\.[^.]+"
    keys = (key[1:] for key in shape([tomllib.loads(path.read_text())]) if key != ".")
    starred = (re.sub(r"(poses|forms)\.\*\..+", r"\1.*.*", re.sub(named, r"\1.*", key)) for key in keys)
    return sorted(set(starred))
