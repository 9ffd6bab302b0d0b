"""The last seconds of the muscles' level, and the contractions in it.

Levels are amplitudes of all channels together, as the sensors give them. A contraction is found by how it
stands out from the levels around it, so neither noise nor the day's strength can hide one or make one up.
"""

import math
from collections import deque
from itertools import islice
from typing import NamedTuple

import numpy as np

RISING_S = 0.1
"""In which a sudden contraction reaches its level."""
_REMEMBERED_S = 9.0
_SHORTEST_S = 0.1  # of a contraction, and of a pause between two
_LOWEST_PEAK = 0.35  # of the latest one's. Anything lower belongs to a pause


class Pulse(NamedTuple):
    """One contraction, by its places in `Trace.levels`."""

    start: int
    stop: int


class Trace:
    def __init__(self, hop_s: float) -> None:
        self.hop_s = hop_s
        size = self.hops(_REMEMBERED_S)
        self.levels: deque[float] = deque(maxlen=size)
        self._powers: deque[np.ndarray] = deque(maxlen=size)
        self._commands: deque[str] = deque(maxlen=size)

    def hops(self, seconds: float) -> int:
        return max(round(seconds / self.hop_s), 1)

    def push(self, power: np.ndarray, command: str) -> None:
        self.levels.append(math.sqrt(sum(power.tolist())))
        self._powers.append(power)
        self._commands.append(command)

    def latest(self, seconds: float) -> list[float]:
        """Newest first."""
        return list(islice(reversed(self.levels), self.hops(seconds)))

    def pulses(self, base: float, peak: float, share: float, pause_s: float = _SHORTEST_S) -> list[Pulse]:
        """The stretches that pass `share` of the way from `base` to `peak`, oldest first."""
        levels, shortest = np.array(self.levels), self.hops(_SHORTEST_S)
        above = np.zeros(len(levels) + 2, bool)
        above[1:-1] = levels > base + share * (peak - base)
        edges = np.flatnonzero(above[1:] != above[:-1]).tolist()
        found: list[Pulse] = []
        for start, stop in zip(edges[::2], edges[1::2], strict=True):
            goes_on = found and start - found[-1].stop < self.hops(pause_s)
            found.append(Pulse(found.pop().start if goes_on else start, stop))
        lowest = base + _LOWEST_PEAK * (peak - base)
        return [
            each
            for each in found
            if each.stop - each.start > shortest and levels[slice(*each)].max() > lowest
        ]

    def power(self, start: int, stop: int) -> np.ndarray:
        """Each channel's mean."""
        return np.add.reduce(list(islice(self._powers, start, stop))) / (stop - start)

    @property
    def lowest(self) -> np.ndarray:
        """Each channel's power when the level was lowest."""
        return self._powers[self.levels.index(min(self.levels))]

    def rise(self, seconds: float) -> np.ndarray:
        """Each channel's latest power, beyond the lowest."""
        now = len(self.levels)
        return np.maximum(self.power(max(now - self.hops(seconds), 0), now) - self.lowest, 0)

    def commands(self, start: int, stop: int) -> list[str]:
        return list(islice(self._commands, start, stop))


def over(level: float, base: float) -> float:
    """What `level` has beyond `base`, since noise adds in power. Never 0, so that it has a logarithm."""
    return math.sqrt(max(level**2 - base**2, 1e-30))


def pattern(power: np.ndarray) -> np.ndarray:
    """The channels' amplitudes as a unit vector, along the last axis."""
    power = np.maximum(power, 1e-30)
    return np.sqrt(power / power.sum(axis=-1, keepdims=True))


def angle(one: np.ndarray, other: np.ndarray) -> float:
    """Between two patterns, in radians."""
    return math.acos(min(float(one @ other), 1.0))
