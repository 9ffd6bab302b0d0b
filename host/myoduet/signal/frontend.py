"""From the last 250 ms of signal to one feature vector. Training and the live hand both call this."""

from dataclasses import dataclass

import numpy as np

from myoduet.signal.bands import analysis_matrix
from myoduet.signal.kind import ENVELOPE
from myoduet.signal.layout import COURSE_STEPS, Layout

WINDOW_SECONDS = 0.25
HOP_SECONDS = 0.025
FASTEST_NATIVE_RATE = 2048.0

_ENVELOPE_SECONDS = 0.1  # a whole number of periods of both 50 and 60 Hz

# What np.linalg.eigh calls for float64, after checks that take a quarter as long again as the work.
_eigh = getattr(getattr(np.linalg, "_umath_linalg", None), "eigh_lo", np.linalg.eigh)


@dataclass(frozen=True)
class FrontEndSettings:
    channels: int
    rate: float
    kind: str
    edges: tuple[float, ...] = ()
    """Band edges in Hz; none for envelope sensors."""
    floor: tuple[float, ...] = ()
    """Power added to each band, so that noise well below the resting signal does not count."""
    baseline: tuple[float, ...] = ()
    """What each envelope sensor reads with no activity."""


def matrix_log(matrices: np.ndarray) -> np.ndarray:
    values, vectors = _eigh(matrices) if matrices.dtype.char == "d" else np.linalg.eigh(matrices)
    # Rounding can push the small eigenvalues of a huge artefact below zero.
    return (vectors * np.log(np.abs(values) + 1e-30)[..., None, :]) @ vectors.swapaxes(-1, -2)


def matrix_exp(matrices: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrices.astype(float))
    return (vectors * np.exp(values)[..., None, :]) @ vectors.swapaxes(-1, -2)


class _Workspace:
    """Arrays for `measure`, and views into them: for one window, a view costs half as much as a product."""

    def __init__(self, shape: tuple[int, ...], columns: int, bands: list[slice], course: slice) -> None:
        *lead, channels = shape
        self.parts = np.empty((*lead, channels, columns), np.float32)
        self.across = np.empty((*lead, columns, channels), np.float32)
        self.power = np.empty((*lead, len(bands), channels, channels), np.float32)
        self.swapped, self.course = self.parts.swapaxes(-1, -2), self.parts[..., course]
        self.products = [
            (self.parts[..., rows], self.across[..., rows, :], self.power[..., band, :, :])
            for band, rows in enumerate(bands)
        ]


class FrontEnd:
    """Takes one window (rows x channels) or a stack of them. Each thread needs its own.

    Raw sensors give the channels' covariance in each critical band. Envelope sensors have no
    spectrum, so their two "bands" are the pattern across channels and each channel's own level.
    """

    def __init__(self, settings: FrontEndSettings) -> None:
        self.settings = settings
        self.window = int(WINDOW_SECONDS * settings.rate)
        self.hop = max(int(HOP_SECONDS * settings.rate), 1)
        self._envelope = settings.kind == ENVELOPE
        self.layout = Layout(settings.channels, 2 if self._envelope else len(settings.edges) - 1)
        self._identity = np.eye(settings.channels)
        floor = np.array(settings.floor or [0.0] * self.layout.bands)
        self._floor, self._course_floor = floor[:, None, None] * self._identity, 2 * float(floor.sum())
        if self._envelope:
            self._matrix = self._averages()
            self._baseline = np.array(settings.baseline)
        else:
            self._matrix, rows = analysis_matrix(
                settings.rate, self.window, tuple(settings.edges), COURSE_STEPS
            )
            *band_rows, course_rows = rows
            self._columns = self._matrix.shape[1], band_rows, course_rows
            self._for_one = _Workspace((settings.channels,), *self._columns)
            count = course_rows.stop - course_rows.start
            self._stretches = np.repeat(np.eye(COURSE_STEPS, dtype=np.float32), count // COURSE_STEPS, axis=0)
        self.counted = 2 if self._envelope else 1
        """How often `level` counts the signal's power. An envelope's stands in both of its bands."""
        last_steps = [0, 0, 0, 0, 1] if self._envelope else [0, 0, 0, 0.5, 0.5]
        self._last_steps = self.counted * np.array(last_steps, np.float32)
        self._centring = (np.eye(COURSE_STEPS, dtype=np.float32) - 1 / COURSE_STEPS) / 2

    def __reduce__(self) -> tuple[type["FrontEnd"], tuple[FrontEndSettings]]:
        return type(self), (self.settings,)  # copied views would no longer look into the copied arrays

    def _averages(self) -> np.ndarray:
        span = round(_ENVELOPE_SECONDS * self.settings.rate)
        matrix = np.zeros((COURSE_STEPS, self.window), np.float32)
        for step, start in enumerate(np.linspace(0, self.window - span, COURSE_STEPS).astype(int)):
            matrix[step, start : start + span] = 1 / span
        return matrix

    def measure(self, windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Power: bands x channels x channels, and channels x steps of time."""
        if self._envelope:
            course = np.maximum(self._matrix @ windows - self._baseline, 0).swapaxes(-1, -2)
            level = course[..., -1:]
            pattern = level * level.swapaxes(-1, -2)
            return np.stack([pattern, pattern * self._identity], axis=-3) + self._floor, course**2
        work = self._for_one
        if windows.ndim > 2:
            work = _Workspace((*windows.shape[:-2], windows.shape[-1]), *self._columns)
        # Taking off the first row keeps a large offset from using up float32's precision.
        np.matmul((windows - windows[..., :1, :]).swapaxes(-1, -2), self._matrix, work.parts)
        work.across[...] = work.swapped
        for product in work.products:
            np.matmul(*product)
        return work.power.astype(float) + self._floor, np.square(work.course) @ self._stretches

    def amplified(self, power: np.ndarray, course: np.ndarray, gain: float) -> tuple[np.ndarray, np.ndarray]:
        """What `measure` would have given for a signal with `gain` times the power."""
        return power * gain + self._floor * (1 - gain), course * gain

    def features(self, power: np.ndarray, course: np.ndarray) -> np.ndarray:
        lead = power.shape[:-3]
        spectral = matrix_log(power).reshape(*lead, -1).take(self.layout.entries, axis=-1)
        shape = np.log(course + self._course_floor) @ self._centring
        return np.concatenate([spectral, shape.reshape(*lead, -1)], axis=-1, dtype=np.float32)

    def latest(self, course: np.ndarray) -> np.ndarray:
        """Each channel's power over the window's last 100 ms, on the scale of `level`."""
        return course.dot(self._last_steps) + self._course_floor / 2

    @staticmethod
    def level(power: np.ndarray) -> np.ndarray:
        """Each channel's power over all bands."""
        return power.diagonal(0, -2, -1).sum(axis=-2)
