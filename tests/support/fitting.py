"""An emulated hand whose wearer follows the fitting's cues, in simulated time."""

import contextlib
import json
import threading
import time
from dataclasses import replace
from functools import cache
from http.client import HTTPConnection
from urllib.parse import urlsplit

from myoduet.bundle import load_bundle
from myoduet.decision import REST
from myoduet.fitting.fitter import Fitter
from myoduet.fitting.folder import SessionFolder
from myoduet.fitting.hand_guide import cue_pose
from myoduet.methods.controls import CONTROL_FILE
from myoduet.model_folder.store import ModelStore
from myoduet.resources import EXAMPLE_BUNDLE
from myoduet.runtime.settings import Settings
from myoduet.simulation.forearm import two_sensors
from myoduet.simulation.rig import Rig, Wearer
from myoduet.training.choosing import Choice, Choices
from myoduet.training.methods import train_control
from myoduet.web.fitting_thread import FittingThread
from support.hurried import quick_training


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


@cache
def control_model(control):
    """For `two_sensors`."""
    return train_control([two_sensors().record()], control, warn=print)


def control_values(path):
    return json.loads(load_bundle(path).attachments[CONTROL_FILE])


def seen_in_hand(profile, positions, gestures):
    """The gesture that someone who only watches the hand would copy."""

    def distance(gesture):
        return sum((positions[joint] - at) ** 2 for joint, at in cue_pose(profile, gesture).items())

    return min((REST, *gestures), key=distance)


class FaultyWearer(Wearer):
    def __init__(self, forearm=None):
        super().__init__(forearm)
        self.dead_channel = self.loud_channel = None

    def __call__(self, rows):
        samples = super().__call__(rows)
        if self.dead_channel is not None:
            samples[:, self.dead_channel] = 0
        if self.loud_channel is not None:
            samples[:, self.loud_channel] = samples[:, self.loud_channel].clip(-1200, 1200)
        return samples


class Fitted:
    """Rig and fitter in lock-step. `habits` maps a cue to what the wearer does instead."""

    def __init__(self, rig, wearer):
        self.rig, self.wearer = rig, wearer
        self.fitter = Fitter(rig.host, screen_clock=rig.clock)
        self.lock = contextlib.nullcontext()
        self.watching = True
        self.habits = {}
        self.doing = REST
        """What the wearer does when nothing is cued."""

    @property
    def session(self):
        return self.fitter.describe()["session"]

    @property
    def snapshot(self):
        return self.rig.controller.snapshot

    def step(self):
        self.rig.step()
        with self.lock:
            if self.watching:
                self.fitter.watched()
            self.fitter.advance()
            cue, session = self.fitter.cue, self.fitter.session
        if cue and session and session.cue and session.plan.guided and session.phase != "everyday":
            profile, pulses = self.rig.controller.profile, self.rig.pulses_us()
            positions = {name: joint.position(pulses[name] or 1350) for name, joint in profile.joints.items()}
            cue = seen_in_hand(profile, positions, session.plan.gestures)
        self.wearer.gesture = self.habits.get(cue, cue or self.doing)

    def run(self, seconds):
        end = self.rig.now + seconds
        self.run_until(lambda: self.rig.now >= end)

    def run_until(self, condition, seconds=300):
        """Training takes real time, so simulated time slows down to leave it the processor."""
        end = self.rig.now + seconds
        while not condition():
            assert self.rig.now < end, self.session
            self.step()
            if self.fitter.session and self.fitter.session.phase == "training":
                time.sleep(0.05)

    def finish(self):
        self.run_until(lambda: not self.fitter.busy)
        return self.session

    def make_key(self, gesture="open"):
        for self.doing, seconds in ((REST, 1.5), (gesture, 0.5), (REST, 0.5), (gesture, 0.5), (REST, 1.5)):
            self.run(seconds)

    def hold_button(self, seconds):
        self.rig.board.press_button(True)
        self.run(seconds)
        self.rig.board.press_button(False)
        self.run(0.2)


@contextlib.contextmanager
def fitted(models, *, example=True, forearm=None, training=quick_training, **settings):
    """`example` may also be a bundle to start with."""
    if example is True:
        ModelStore(models).install(EXAMPLE_BUNDLE)
    elif example:
        example.save(models / "first")
        ModelStore(models).install(models / "first")
    wearer = FaultyWearer(forearm)
    shape = wearer.forearm.channels, wearer.forearm.rate
    with training(), Rig(wearer, Settings(**{"models": str(models), "page": "0", **settings}), *shape) as rig:
        hand = Fitted(rig, wearer)
        hand.run(1)
        try:
            yield hand
        finally:
            hand.fitter.stop()


@contextlib.contextmanager
def served(models, **options):
    """As `fitted`, with the page served and time running by itself at `speed` times its true pace."""
    with fitted(models, **options) as hand, FittingThread(hand.rig.host) as page:
        with page.lock:
            hand.fitter = page.panel().fitter
        hand.page, hand.lock, hand.speed = page, page.lock, 1
        stopping = threading.Event()

        def keep_time():
            while not stopping.is_set():
                began, simulated = time.monotonic(), hand.rig.now
                hand.step()
                hand.rig.host._claims.answer(hand.rig.host.report, 0)  # as `run` does for `calibrate`
                session = hand.fitter.session
                speed = 1 if session and session.phase == "training" else hand.speed
                time.sleep(max((hand.rig.now - simulated) / speed - (time.monotonic() - began), 0.0003))

        thread = threading.Thread(target=keep_time, daemon=True)
        thread.start()
        try:
            yield hand
        finally:
            stopping.set()
            thread.join()


def skip_training(monkeypatch, confusion):
    """For tests of what follows training. Open is said to be taken for fist `confusion` % of the time."""

    class Trained:
        progress = 1.0

        warnings = ()

        def __init__(self, recording, out, base, **more):
            replace(load_bundle(EXAMPLE_BUNDLE), refreshes=1).save(out)
            self.gestures = SessionFolder(out.parent).plan.gestures

        def poll(self):
            counts = [[100, 0, 0], [0, 100, 0], [0, confusion, 100 - confusion]]
            choice = Choice("gestures", self.gestures, 6, 6, 0, reliable=confusion < 15, bundle=None)
            return {
                "gestures": [REST, "fist", "open"],
                "heldout": {"accuracy": 90.0, "confusion": counts},
                "choices": Choices(None, [choice], choice).describe(),
            }

        def close(self):
            pass

    monkeypatch.setattr("myoduet.fitting._new_model.TrainingJob", Trained)


def short_minute(monkeypatch):
    monkeypatch.setattr("myoduet.fitting.plan._MINUTE_S", 8.0)


def request(url, path, body=None, headers=(), method=None):
    """(status, JSON or text, headers). A `body` that is not bytes is sent as JSON."""
    data = body if body is None or isinstance(body, bytes) else json.dumps(body)
    sent = {"Content-Type": "application/json", **dict(headers)}
    with contextlib.closing(HTTPConnection(urlsplit(url).netloc, timeout=60)) as connection:
        connection.request(method or ("GET" if body is None else "POST"), path, data, sent)
        response = connection.getresponse()
        text = response.read().decode(errors="replace")
    is_json = response.headers.get_content_type() == "application/json"
    return response.status, json.loads(text) if is_json else text, response.headers
