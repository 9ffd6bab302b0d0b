"""Trials of carrying something, joined from one wearer's real clips in the set `daily`, or in `epn`.

Eight sensors are the whole band. Fewer are imitated envelope sensors: electrodes of the band, rectified and
smoothed. With two, the wearer bends the wrist in to close and out to open. With one, a fist does both.
"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from myoduet.bundle import Bundle
from myoduet.methods.choices import GESTURES
from myoduet.recordings import Recording, read_recording
from myoduet.recordings.recording import runs
from myoduet.training import refresh, train
from myoduet.training.methods import train_control
from scipy.signal import lfilter

RATE = 200
_SMOOTHED, _MARGIN = 20, 10  # rows
_SAME_AS = {"wave_in": "flexion", "wave_out": "extension"}
_CARRY_S, _HELD_S, _ROUNDS = 30, 1.5, 5


class Build(NamedTuple):
    sensors: int
    control: str = GESTURES
    everyday: bool = True
    choice: int = 0
    """0 takes the best electrodes, and 1 the next best."""


class Trial(NamedTuple):
    name: str
    closing: np.ndarray
    then: np.ndarray


def rows(seconds: float) -> int:
    return round(seconds * RATE)


def looped(signal: np.ndarray, count: int) -> np.ndarray:
    return signal[np.arange(count) % len(signal)]


def envelope(signal: np.ndarray) -> np.ndarray:
    return lfilter(np.full(_SMOOTHED, 1 / _SMOOTHED), 1, np.abs(signal), axis=0)


def brief(clip: np.ndarray) -> np.ndarray:
    """The contraction in a clip, without the rest around it."""
    level = np.roll(envelope(clip).mean(axis=1), -_SMOOTHED // 2)[: -_SMOOTHED // 2]
    low, top = np.flatnonzero(level < 0.75 * level.min() + 0.25 * level.max()), level.argmax()
    start, stop = low[low < top].max(initial=0), low[low > top].min(initial=len(clip))
    return clip[max(start - _MARGIN, 0) : stop + _MARGIN]


def held(clip: np.ndarray, seconds: float = _HELD_S) -> np.ndarray:
    """The same, drawn out by repeating its middle half."""
    start, middle, end = np.split(part := brief(clip), [len(part) // 4, 3 * len(part) // 4])
    return np.concatenate(
        [start, looped(middle, max(rows(seconds) - len(start) - len(end), len(middle))), end]
    )


def _clips(recording: Recording) -> dict[str, list[np.ndarray]]:
    """A clip of `daily` has rest around its gesture. In `epn`, that is taken from the labelled rest."""
    assert recording.label is not None
    found, margin = defaultdict(list), rows(0.4) * ("wave_in" in recording.names)
    for start, stop, gesture in runs(recording.label):
        name = "activity" if stop - start > rows(_CARRY_S) else recording.names[gesture]
        wider = margin if gesture else -2 * margin
        clip = recording.emg[max(start - wider, 0) : max(stop + wider, 0)]
        if len(clip) > margin:
            found[_SAME_AS.get(name, name)].append(clip.astype(float))
    return found


class Arm:
    """Signals are the whole band's until `recorded` passes them through the build's sensors."""

    def __init__(self, folder: Path, build: Build) -> None:
        self.folder, self.build = folder, build
        self._taught, self.clips = (_clips(read_recording(folder / f"{n}.npz")) for n in ("train", "test"))
        moves = {8: ("fist", "open"), 2: ("flexion", "extension"), 1: ("fist", "fist")}[build.sensors]
        self.closes, self.opens = (self.clips[name] for name in moves)
        self._moves = dict(zip(reversed(moves), ("open", "fist"), strict=True))
        loud = {
            name: np.abs(np.concatenate(list(map(brief, each)))).mean(axis=0)
            for name, each in self._taught.items()
        }
        order = (loud[moves[0]] / loud["rest" if build.sensors == 1 else moves[1]]).argsort()
        self.sites = list(range(8)) if build.sensors == 8 else [order[-1 - build.choice], order[build.choice]]
        del self.sites[build.sensors :]
        self.activities = [each[rows(2) : -rows(2)] for each in self.clips["activity"]]

    def recorded(self, *parts: np.ndarray) -> Recording:
        signal = np.concatenate(parts)
        sensed = signal if self.build.sensors == 8 else np.rint(30 * envelope(signal[:, self.sites]))
        return Recording(sensed.astype(np.float32), RATE)

    def model(self) -> Bundle:
        taught = read_recording(self.folder / "train.npz")
        if self.build.sensors < 8:
            names, parts, labels = ["rest", *sorted(self._moves.values())], [], []
            for number in range(_ROUNDS):
                for move, name in reversed(self._moves.items()):
                    parts += [self._taught["rest"][number], held(self._taught[move][number])]
                    labels += [0, names.index(name)]
            parts, labels = [*parts, self._taught["rest"][_ROUNDS]], [*labels, 0]
            taught = Recording(
                self.recorded(*parts).emg, RATE, np.repeat(labels, list(map(len, parts))), tuple(names)
            )
        control = self.build.control
        bundle = train([taught]) if control == GESTURES else train_control([taught], control)
        if not self.build.everyday:
            return bundle
        minute = read_recording(self.folder / "everyday.npz").emg.astype(float)
        return refresh(bundle, everyday=[self.recorded(minute)])

    def rest(self, seconds: float) -> np.ndarray:
        return looped(np.concatenate([clip[: rows(1.9)] for clip in self.clips["rest"]]), rows(seconds))

    def grip(self, number: int, then_s: float) -> np.ndarray:
        return np.concatenate([self.rest(3), held(self.closes[number % len(self.closes)]), self.rest(then_s)])

    def thrice(self, clips: list[np.ndarray], first: int) -> np.ndarray:
        each = [brief(clips[number % len(clips)]) for number in range(first, first + 3)]
        return np.concatenate([part for clip in each for part in (clip, self.rest(0.5))])

    def asking(self, number: int) -> np.ndarray:
        """Three brief opens, and three more after a pause."""
        tries = [self.thrice(self.opens, number + first) for first in (0, 3)]
        return np.concatenate([tries[0], self.rest(1.5), tries[1], self.rest(1.5)])

    def tensed(self, clips: list[np.ndarray], count: int) -> np.ndarray:
        part = held(clips[0])
        return looped(part[len(part) // 4 : 3 * len(part) // 4], count)

    def noise(self, count: int, share: float) -> np.ndarray:
        """On the sensor that hears an open best."""
        firm = self.tensed(self.opens, rows(1)).std(axis=0)
        site = firm.argmax() if self.build.sensors == 8 else self.sites[-1]
        return np.outer(np.random.default_rng(1).normal(0, share * firm[site], count), np.eye(8)[site])

    def hazards(self, size: float = 1.0) -> Iterator[Trial]:
        """None of these may open the hand."""
        waver = 1 + 0.3 * size * np.sin(np.arange(rows(40))[:, None] * 2 * np.pi / rows(7))
        start = np.concatenate([self.rest(3), self.tensed(self.closes, rows(2))])
        yield Trial(
            "tensed", start, np.concatenate([waver * self.tensed(self.closes, rows(40)), self.rest(3)])
        )
        noisy = self.rest(20) + self.noise(rows(20), 0.4 * size)
        yield Trial("noise", self.grip(1, 10), np.concatenate([noisy, self.rest(5)]))
        if self.build.sensors < 8:
            climb = np.outer(1 - np.exp(-np.arange(rows(15)) / rows(0.1)), np.eye(8)[self.sites[-1]])
            yield Trial("rail", self.grip(2, 10), np.abs(self.rest(15)) + 400 / size * climb)
        if self.build.sensors > 1:
            squeezes = self.thrice(self.closes, 0) / size
            yield Trial("squeezed", self.grip(3, 10), np.concatenate([squeezes, self.rest(3)]))
        twitch = self.rest(0.6) + 0.2 * size * self.tensed(self.opens, rows(0.6))
        gentle = [self._spell(0.4, 12), held(self.closes[0]), self.rest(10)]
        yield Trial("twitch", np.concatenate(gentle), np.concatenate([twitch, self.rest(3)]))

    def traps(self, size: float = 1.0) -> Iterator[Trial]:
        """In each of these the hand must let go."""
        yield Trial(
            "tired", np.concatenate([self._spell(1.5, 11), self.rest(10)]), 0.5 / size * self.asking(0)
        )
        if self.build.sensors == 8:
            asking = np.concatenate([self.rest(2), self.asking(1)])
            yield Trial("moved", self.grip(3, 10), np.roll(asking, round(2 * size), axis=1))
        asking = np.concatenate([self.rest(1), self.asking(2)])
        strained = [
            self.tensed(self.closes, rows(2)),
            asking + 0.2 * size * self.tensed(self.closes, len(asking)),
        ]
        yield Trial("strained", self.grip(4, 10), np.concatenate(strained))

    def _spell(self, gain: float, gestures: int) -> np.ndarray:
        clips = [(self.opens if number % 2 else self.closes)[number % 10] for number in range(gestures)]
        return np.concatenate(
            [self.rest(3), *(part for c in clips for part in (gain * held(c), self.rest(1.5)))]
        )
