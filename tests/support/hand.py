"""A hand and a controller on an emulated chip, in simulated time."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from myoduet.decision import REST, Decision, Muscles
from myoduet.hand.machine import Hand
from myoduet.hand.profile import load_profile
from myoduet.hand.servos import Pca9685Servos, ServosLost
from myoduet.loop.controller import Controller, Model
from myoduet.simulation.pca9685 import EmulatedPCA9685
from myoduet.sources.base import Block, SourceLost

HOP = 0.025
INMOOV = load_profile("inmoov")
RELEASED = load_profile(Path(__file__).parents[1] / "released/0.1.0/hands/inmoov.toml")
COUNT_US = 4.88
GESTURES = (REST, "fist", "open", "pinch", "pronation", "shrug")
# Each gesture has a sensor of its own, which all hear a little of. Any other name is heard on all alike.
_KNOWN = (*GESTURES[1:], "point", "supination", "cocontraction", "key", "hook", "cylinder", "extension")
_POWERS = {name: (0.01 + (np.array(_KNOWN) == name)) * 100.0 for name in _KNOWN}
_RESTING = np.full(len(_KNOWN), 0.02)
_PAIRS = ("fist+pronation", "fist+shrug", "fist+open", "pronation+fist", "point+pronation")
_PAIRS += ("open+pronation", "open+supination", "hook+supination")
_POWERS |= {name: sum(_POWERS[part] for part in name.split("+")) for name in _PAIRS}
MUSCLES = Muscles(_POWERS, False, HOP)
_ONE_MUSCLE = Muscles(dict.fromkeys(("fist", "open"), _POWERS["fist"].sum(keepdims=True)), False, HOP)


def decide(command=REST, speed=1.0, strength=1.0, heard=None, **more):
    """The sensors hear `heard`, or else the fused gesture, at `strength` times its calibrated level."""
    resting = more.pop("resting", command == REST)
    heard = heard or more.setdefault("fused", command)
    more.setdefault("fused", command)
    more |= {
        "power": _RESTING + (heard != REST) * strength**2 * _POWERS.get(heard, 500 * _RESTING),
        "muscles": MUSCLES,
    }
    if more.get("by_turns"):
        more |= {"power": more["power"].sum(keepdims=True), "muscles": _ONE_MUSCLE}
    return Decision(0, command=command, speed=0.0 if command == REST else speed, resting=resting, **more)


def pulses(chip):
    return [chip.pulse_us(channel) for channel in range(6)]


class PlainChip:
    """Servos with no driver or registers, which is many times quicker."""

    def __init__(self):
        self.answering, self.pulses_us, self.writes, self._set_up = True, {}, 0, False

    def power_cycle(self):
        self.pulses_us, self._set_up = {}, False

    def pulse_us(self, channel):
        return self.pulses_us.get(list(INMOOV.joints)[channel])

    def connect(self, driver, joints):
        self._set_up = self.answering
        self.write({})
        return dict(self.pulses_us)

    def write(self, pulses_us):
        if not (self.answering and self._set_up):
            raise ServosLost("no chip")
        self.pulses_us |= pulses_us


class Bench:
    """For the safety layer: the hand does not keep hold, so each gesture takes its pose."""

    def __init__(self, profile=INMOOV, chip=None, **options):
        self.chip = chip or EmulatedPCA9685()
        profile = replace(profile, keep_hold=replace(profile.keep_hold, on=False))
        self._start(Hand(profile, Pca9685Servos(lambda: self.chip), **options))

    def _start(self, hand):
        self.hand, self.safety, self.now = hand, hand.safety, 100.0
        hand.tick(self.now)

    def feed(self, command, seconds, **more):
        for _ in range(round(seconds / HOP)):
            self.now += HOP
            self.hand.observe(decide(command, **more), self.now, self.now)
            self.hand.tick(self.now)
        return self

    def silence(self, seconds):
        """No input: ticks come only as often as the safety layer asks."""
        end = self.now + seconds
        while self.now < end:
            self.now += max(self.safety.patience(self.now), 1e-6)
            self.hand.tick(self.now)
        return self

    def armed(self):
        return self.feed(REST, 0.3)

    def at(self, joint="index"):
        return self.safety.positions[joint]


class Worn(Bench):
    """The whole hand, which keeps hold and steps through grips. It starts in control."""

    def __init__(self, profile=INMOOV, chip=None, **options):
        self.chip = chip or PlainChip()
        self._start(Hand(profile, self.chip, **options))
        self.armed()

    def taps(self, command, times=3, apart=0.5, seconds=0.5, pause=1.5, **more):
        """After a pause. `more` is for the contractions."""
        self.feed(REST, pause)
        for _ in range(times):
            self.feed(command, seconds, **more).feed(REST, apart)
        return self

    def restarted(self):
        return Worn(self.safety.profile, self.chip, posture=self.hand.posture)

    def has(self, pose):
        pose = self.safety.profile.poses[pose] if isinstance(pose, str) else pose
        return all(abs(self.at(joint) - at) < 0.006 for joint, at in pose.items())


class CodedControl:
    """Reads the gesture's index straight from the first channel."""

    caution = 0.5

    def __init__(self, gestures=GESTURES):
        self.gestures, self.rows, self.resets, self.broken = gestures, 0, 0, False

    def push(self, samples, active=None):
        if self.broken:
            raise RuntimeError("broken")
        decisions = []
        for row in samples:
            self.rows += 1
            if self.rows % 25 == 0:
                decisions.append(decide(self.gestures[int(row[0])]))
        return decisions

    def reset(self):
        self.resets += 1


class QueuedSource:
    channels, rate = 2, 1000

    def __init__(self):
        self.present, self.blocks, self.heartbeats, self.is_open = True, [], 0, False

    def open(self):
        self.read(0)
        self.is_open = True

    def read(self, timeout):
        blocks, self.blocks = self.blocks, []
        if not self.present:
            raise SourceLost("no board; plug it in")
        return blocks

    def heartbeat(self):
        self.heartbeats += 1

    def close(self):
        self.is_open = False


class Loop:
    def __init__(self, model="coded", profile=INMOOV, servos=None, source=None, **options):
        self.now = 100.0
        self.chip, self.source, self.control = EmulatedPCA9685(), source or QueuedSource(), CodedControl()
        if model == "coded":
            model = Model(self.control, GESTURES, "old")
        self.controller = Controller(
            self.source,
            profile,
            servos or Pca9685Servos(lambda: self.chip),
            model,
            clock=lambda: self.now,
            threaded=False,
            **options,
        )
        self.controller.step()

    def restart(self, **options):
        before, servos = self.controller, Pca9685Servos(lambda: self.chip)
        options |= {"posture": before.snapshot.posture, "clock": before.clock, "threaded": False}
        self.controller = Controller(
            self.source, before.profile, servos, Model(self.control, GESTURES), **options
        )
        self.controller.step()

    def block(self, gesture, **more):
        return Block(np.full((25, 2), GESTURES.index(gesture), np.int16), self.now, **more)

    def feed(self, gesture, seconds, **more):
        for _ in range(round(seconds / HOP)):
            self.now += HOP
            self.source.blocks.append(self.block(gesture, **more))
            self.controller.step()
        return self

    def armed(self):
        return self.feed(REST, 0.3)

    @property
    def snapshot(self):
        return self.controller.snapshot

    def at(self, joint="index"):
        return self.snapshot.positions[joint]
