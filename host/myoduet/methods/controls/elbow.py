"""An elbow orthosis driven by onsets (Omelkina): tensing one muscle bends it, and another straightens it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myoduet.decision import REST
from myoduet.methods.clips import Sensors
from myoduet.methods.controls.direct import Site, implied_levels
from myoduet.methods.filters import StreamFilter, butterworth
from myoduet.methods.opinions import plain_opinion
from myoduet.recognition.recogniser import Opinion

GESTURES = (REST, "flexion", "extension")
CHECK_SECONDS = 0.1
PAUSE_SECONDS = 1.8

_HALF_SECONDS = 0.8
_HELD_SECONDS = 0.5
_NEAR_ZERO = 0.02


@dataclass(frozen=True)
class Trigger:
    channel: int
    amplitude: float
    ratio: float


def _without_dropouts(samples: np.ndarray) -> np.ndarray:
    """After a run of zeros, mere rest would look like a rise. A lone zero is only a crossing."""
    silent = np.abs(samples) < _NEAR_ZERO
    return samples[~(silent & np.roll(silent, 1) & np.roll(silent, -1))]


class Rise:
    """Measures how one channel's envelope has grown."""

    def __init__(self, sensors: Sensors) -> None:
        rate = sensors.rate
        self._unit = sensors.unit
        self._band = None if sensors.envelope else butterworth(5, rate, min(300, 0.45 * rate), 20)
        self._smoothing = butterworth(4, rate, 6)
        self._half = sensors.rows(_HALF_SECONDS)
        self.reset()

    def reset(self) -> None:
        self._band_pass = None if self._band is None else StreamFilter(self._band)
        self._low_pass = StreamFilter(self._smoothing)
        self._recent = np.zeros(0)

    def push(self, samples: np.ndarray) -> tuple[float, float]:
        """For the samples since the last check: their amplitude, and the last 0.8 s over the 0.8 s before."""
        samples = _without_dropouts(samples / self._unit)
        if not len(samples):
            return 0.0, 0.0
        envelope = self._low_pass.push(np.abs(self._band_pass.push(samples) if self._band_pass else samples))
        self._recent = np.concatenate([self._recent, envelope])[-2 * self._half :]
        if len(self._recent) < 2 * self._half:
            return float(envelope.max()), 0.0
        before, last = (half.sum() - len(half) * half.min() for half in self._recent.reshape(2, -1))
        return float(envelope.max()), float(last / (before + 1e-9))


def check_hops(sensors: Sensors) -> int:
    return round(sensors.rows(CHECK_SECONDS) / sensors.hop)


class Elbow:
    """`triggers` are those of flexion and extension. It must see every hop."""

    def __init__(self, sensors: Sensors, triggers: Sequence[Trigger]) -> None:
        self.history_rows = sensors.window
        self._triggers, self._rises = triggers, [Rise(sensors) for _ in triggers]
        self._sensors, self._every = sensors, check_hops(sensors)
        self._rows = self._every * sensors.hop
        self._hop_seconds = sensors.hop / sensors.rate
        self.rest()

    def rest(self) -> None:
        for rise in self._rises:
            rise.reset()
        self._hops, self._fired_at = 0, [-np.inf] * len(self._triggers)
        self._tense, self._command, self._speed = 0, 0, 0.0

    def levels(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        sites = [Site(each.channel, each.amplitude, 2 * each.amplitude) for each in self._triggers]
        return implied_levels(self._sensors, sites, [[], [0], [1]])

    def recognise(self, features: np.ndarray, history: np.ndarray) -> Opinion:
        now = self._hops * self._hop_seconds
        if self._hops % self._every == 0:
            self._check(history[-self._rows :], now)
        self._hops += 1
        if now - max(self._fired_at) >= _HELD_SECONDS:
            self._command = 0
        return plain_opinion(self._tense, len(GESTURES), self._command, self._speed)

    def _check(self, rows: np.ndarray, now: float) -> None:
        strengths, fired = [1.0], []
        for muscle, (trigger, rise) in enumerate(zip(self._triggers, self._rises, strict=True)):
            amplitude, ratio = rise.push(rows[:, trigger.channel])
            strengths.append(amplitude / trigger.amplitude)
            if strengths[-1] > 1 and ratio > trigger.ratio and now - self._fired_at[muscle] >= PAUSE_SECONDS:
                self._fired_at[muscle] = now
                fired.append(muscle + 1)
        self._tense = int(np.argmax(strengths))
        if fired:  # both at once is a jolt or a shrug, and no request
            self._command, self._speed = fired[0] if len(fired) == 1 else 0, 0.0
        self._speed = max(self._speed, 1 - 0.5 ** strengths[self._command])
