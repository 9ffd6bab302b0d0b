"""A forearm in software, for the demo and the tests. It says nothing about accuracy on a person.

Each muscle is band-limited noise whose strength follows the gesture. Every electrode hears every muscle,
fainter with distance, and also mains hum, the heart, cable motion and its own amplifier.
"""

import zlib
from collections.abc import Sequence

import numpy as np

from myoduet.decision import REST
from myoduet.errors import MyoduetError
from myoduet.recordings.recording import Recording

_MUSCLES = 12
# Around the arm: six muscles on the flexor side, then six on the extensor side.
_MIXES = {
    "fist": (0.3, 0.9, 1.0, 0.8, 0.2, 0.1, 0.5, 0.1, 0.0, 0.1, 0.4, 0.1),
    "open": (0.1, 0.0, 0.0, 0.0, 0.1, 0.2, 0.2, 0.5, 1.0, 0.9, 0.2, 0.0),
    "pinch": (0.9, 0.3, 0.1, 0.0, 0.0, 0.0, 0.1, 0.1, 0.2, 0.0, 0.2, 0.7),
    "point": (0.0, 0.1, 0.2, 0.7, 0.3, 0.0, 0.0, 0.1, 0.2, 0.8, 0.1, 0.0),
    "flexion": (0.1, 0.5, 0.1, 0.2, 1.0, 0.9, 0.1, 0.0, 0.0, 0.0, 0.0, 0.0),
    "extension": (0.0, 0.0, 0.0, 0.0, 0.0, 0.2, 1.0, 0.7, 0.2, 0.2, 0.9, 0.4),
}
_FULL_EFFORT_COUNTS = 3000.0
_AMPLIFIER_NOISE_COUNTS = 30.0
_RESTING_TONE = 0.008
_RISE_SECONDS = 0.05
_HEARTBEAT_SECONDS = 0.87
_CHUNK_SECONDS = 0.25


def _mix(gesture: str) -> np.ndarray:
    if gesture == REST:
        return np.zeros(_MUSCLES)
    if gesture in _MIXES:
        return np.array(_MIXES[gesture])
    chosen = np.random.default_rng(zlib.crc32(gesture.encode())).random(_MUSCLES) ** 3
    return chosen / chosen.max()


def _band_filter(centre: float, rate: float) -> np.ndarray:
    """Unit-power taps with the single broad hump of surface EMG."""
    offsets = np.arange(-round(0.012 * rate), round(0.012 * rate) + 1) / rate
    phase = 2 * np.pi * min(centre, rate / 4) * offsets
    taps = phase * np.exp(-(phase**2) / 2)
    return taps / np.linalg.norm(taps)


class Forearm:
    """One simulated wearer. The signal does not depend on how it is split into calls.

    Parameters
    ----------
    channels : int
        Electrodes, evenly spaced around the arm.
    rate : float
        The sample rate in Hz.
    seed, take : int
        `seed` fixes the anatomy and `take` the noise.
    hum, ecg, motion : float
        Amplitudes of interference in 16-bit counts; a muscle at full effort gives about 3000 RMS.
    mains : float
        The hum's frequency in Hz.
    envelope : bool
        Whether the sensors rectify and smooth. By default they are raw.

    Raises
    ------
    MyoduetError
        If there is no channel, or the rate is under 100 Hz.
    """

    def __init__(
        self,
        channels: int = 8,
        rate: float = 1000,
        seed: int = 0,
        *,
        take: int = 0,
        hum: float = 25.0,
        mains: float = 50.0,
        ecg: float = 40.0,
        motion: float = 60.0,
        envelope: bool = False,
    ) -> None:
        if channels < 1 or rate < 100:
            raise MyoduetError(
                f"cannot simulate {channels} channels at {rate:g} Hz; ask for at least 1 channel and 100 Hz"
            )
        self.channels, self.rate = channels, rate
        self.gestures = (REST, *_MIXES)
        self.tension = 0.0
        """The effort of a fist that stays under every gesture, and under rest."""
        self._mains, self._envelope = mains, envelope

        anatomy = np.random.default_rng([seed, 0])
        places = (np.arange(_MUSCLES) + anatomy.uniform(-0.25, 0.25, _MUSCLES)) / _MUSCLES
        apart = (places[:, None] - (np.arange(channels) + 0.5) / channels + 0.5) % 1 - 0.5
        depth = anatomy.uniform(0.05, 0.08, (_MUSCLES, 1))
        gain = anatomy.uniform(0.8, 1.2, channels)
        self._cross_talk = _FULL_EFFORT_COUNTS * gain / (1 + (apart / depth) ** 2)
        self._taps = [_band_filter(centre, rate) for centre in anatomy.uniform(70, 140, _MUSCLES)]
        self._offset = anatomy.uniform(-200, 200, channels)
        self._hum = hum * anatomy.uniform(0.5, 1.5, channels)
        self._ecg = ecg * anatomy.uniform(0.5, 1.0, channels)

        self._noise = np.random.default_rng([seed, 1, take])
        self._sway_hz = self._noise.uniform(0.3, 3.0, (3, channels))
        self._sway = motion * self._noise.uniform(0.2, 0.6, (3, channels))
        self._tremor_hz = self._noise.uniform(0.2, 1.5, _MUSCLES)
        self._white_tail = self._noise.standard_normal((len(self._taps[0]) - 1, _MUSCLES))
        self._rows_drawn = 0
        self._firing = np.empty((0, _MUSCLES))
        self._background = np.empty((0, channels))
        self._activation = np.zeros(_MUSCLES)

    @property
    def baseline(self) -> np.ndarray | None:
        """What envelope sensors read with no activity; None for raw ones."""
        return 300 + np.abs(self._offset) if self._envelope else None

    @property
    def firm_levels(self) -> np.ndarray:
        """Each channel's amplitude in the gesture that it hears best, at the usual effort."""
        return np.max([self.levels(gesture) for gesture in _MIXES], axis=0)

    def levels(self, gesture: str) -> np.ndarray:
        """Each channel's amplitude in `gesture`, at the usual effort."""
        heard = 0.6 * _mix(gesture)[:, None] * self._cross_talk
        return 0.8 * heard.sum(axis=0) if self._envelope else np.linalg.norm(heard, axis=0)

    def generate(self, gesture: str, seconds: float, effort: float = 0.6) -> np.ndarray:
        """The next `seconds` of signal, while the wearer makes `gesture` with `effort` from 0 to 1.

        Returns int16 counts of shape (n_samples, n_channels). A name outside `gestures` gets a
        muscle mix of its own.
        """
        rows = round(seconds * self.rate)
        if rows <= 0:
            return np.empty((0, self.channels), np.int16)
        firing, background = self._take(rows)
        wanted = effort * _mix(gesture) + self.tension * _mix("fist")
        remaining = np.exp(-np.arange(1, rows + 1) / (_RISE_SECONDS * self.rate))[:, None]
        activation = wanted + (self._activation - wanted) * remaining
        self._activation = activation[-1]
        muscles = (activation + _RESTING_TONE) * firing
        return np.clip(np.rint(muscles @ self._cross_talk + background), -32768, 32767).astype(np.int16)

    def record(
        self,
        repetitions: int = 3,
        gestures: Sequence[str] | None = None,
        *,
        hold: float = 2.0,
        pause: float = 1.5,
    ) -> Recording:
        """A labelled Recording of `gestures` (default: all six), each made `repetitions` times.

        Each is held for `hold` seconds, at varying effort, with `pause` seconds of rest between.
        """
        names = (REST, *(name for name in gestures or self.gestures if name != REST))
        pieces = [(0, self.generate(REST, pause))]
        for repetition in range(repetitions):
            for index, name in enumerate(names[1:], 1):
                pieces.append((index, self.generate(name, hold, (0.6, 0.4, 0.8)[repetition % 3])))
                pieces.append((0, self.generate(REST, pause)))
        label = np.concatenate([np.full(len(rows), index, np.int16) for index, rows in pieces])
        return Recording(np.concatenate([rows for _, rows in pieces]), float(self.rate), label, names)

    def _take(self, rows: int) -> tuple[np.ndarray, np.ndarray]:
        if len(self._firing) < rows:
            chunk = round(_CHUNK_SECONDS * self.rate)
            drawn = [self._draw(chunk) for _ in range(-((len(self._firing) - rows) // chunk))]
            self._firing = np.concatenate([self._firing, *(firing for firing, _ in drawn)])
            self._background = np.concatenate([self._background, *(background for _, background in drawn)])
        taken = self._firing[:rows], self._background[:rows]
        self._firing, self._background = self._firing[rows:], self._background[rows:]
        return taken

    def _draw(self, rows: int) -> tuple[np.ndarray, np.ndarray]:
        """Everything that does not depend on the gesture: unit muscle noise, and the interference."""
        time = (self._rows_drawn + np.arange(rows))[:, None] / self.rate
        self._rows_drawn += rows
        white = np.concatenate([self._white_tail, self._noise.standard_normal((rows, _MUSCLES))])
        self._white_tail = white[rows:]
        unsteadiness = 1 + 0.1 * np.sin(2 * np.pi * self._tremor_hz * time)
        amplifier = self._noise.normal(0, _AMPLIFIER_NOISE_COUNTS, (rows, self.channels))
        if self.baseline is not None:
            return 0.8 * unsteadiness, amplifier / 4 + self.baseline
        firing = np.stack([np.convolve(white[:, m], self._taps[m], "valid") for m in range(_MUSCLES)], axis=1)
        return firing * unsteadiness, self._offset + amplifier + self._interference(time)

    def _interference(self, time: np.ndarray) -> np.ndarray:
        mains = 2 * np.pi * self._mains * time
        hum = np.sin(mains + 0.4) + (0.3 * np.sin(3 * mains) if 6 * self._mains < self.rate else 0)
        beat = (time % _HEARTBEAT_SECONDS - 0.4) / 0.014
        heart = (1 - beat**2) * np.exp(-(beat**2) / 2)
        sway = (self._sway * np.sin(2 * np.pi * self._sway_hz * time[:, :, None])).sum(axis=1)
        return hum * self._hum + heart * self._ecg + sway


def two_sensors(take: int = 0) -> Forearm:
    """The commonest build: an envelope sensor on each side of the arm, for a fist and an open hand."""
    forearm = Forearm(2, 250, take=take, envelope=True)
    forearm.gestures = (REST, "fist", "open")
    return forearm
