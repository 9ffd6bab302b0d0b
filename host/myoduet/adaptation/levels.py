"""How loud each channel was at calibration: at rest, and in each gesture."""

from typing import Any, NamedTuple

import numpy as np

from myoduet.bundle import Bundle
from myoduet.signal.frontend import FrontEnd, matrix_exp
from myoduet.signal.kind import RAW
from myoduet.signal.ranks import percentile

_MOST_WINDOWS_EACH = 60


class Levels(NamedTuple):
    """In power, as `FrontEnd.level` gives it."""

    rest: np.ndarray
    """For each channel, the usual rest."""
    tense: np.ndarray
    """For each channel, the loudest rest that the model knows."""
    gestures: np.ndarray
    """gestures x channels, while each is held."""
    features: np.ndarray | None = None
    """Each gesture's mean, where the signal is raw and features are all that the recognisers see."""
    measured: bool = True
    """False if they are only guessed from thresholds, which is too rough to judge the day's strength by."""


def calibrated_levels(bundle: Bundle, front: FrontEnd, recogniser: Any) -> Levels:
    """A control remembers no windows, so its `recogniser` must tell."""
    if not len(bundle.memory_label):
        return Levels(*recogniser.levels())._replace(measured=getattr(recogniser, "knows_strength", False))
    groups, means = [], []
    for gesture in range(len(bundle.gestures)):
        windows = bundle.memory_features[bundle.memory_label == gesture]
        means.append(windows.mean(axis=0, dtype=np.float32))
        spectral = windows[:: 1 + len(windows) // _MOST_WINDOWS_EACH, front.layout.matrix]
        groups.append(front.level(matrix_exp(spectral)))
    rest, tense = percentile(groups[0], 50), percentile(groups[0], 90)
    gestures = np.array([percentile(group, 60) for group in groups])
    return Levels(
        rest, tense, gestures, np.array(means) if bundle.signal == RAW and not bundle.method else None
    )
