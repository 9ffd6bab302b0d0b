"""What tells a meant contraction from everyday movement: the inputs of two linear models."""

import math
import operator
from collections.abc import Sequence
from typing import NamedTuple

_RISEN = 0.7
_CLEAN = 0.05  # of the height. A quieter pause says no more


class KeySigns(NamedTuple):
    """In logarithms: levels as a share of the contractions' height, and differences as most over least."""

    bias: float
    third: float
    """1 for three contractions."""
    one_sensor: float
    """1 if there is no pattern to tell an open by."""
    two_on_a_band: float
    """Its recogniser is seldom deceived."""
    three_on_a_band: float
    """Everyday movement seldom has one pattern on so many sensors three times."""
    weakness: float
    """Against the calibration. It is the only sign that is no ratio within the key."""
    ground: float
    """The level that they rose from."""
    unrest: float
    """The mean level over that, just before them."""
    earlier_peak: float
    """The highest, in 1.5 s before them."""
    between: float
    after: float
    unlike_heights: float
    unlike_patterns: float
    """In radians."""
    unlike_lengths: float
    unlike_pauses: float
    short: float
    """How much briefer they are than a gesture. Everyday movement is full of spikes."""
    hurried: float
    """The same of the pauses."""
    slow_rise: float
    unnamed_on_a_band: float
    """1 if the recogniser gave no command, though the band has not turned."""
    strange_on_a_band: float
    """The angle to the nearest gesture."""


class SingleSigns(NamedTuple):
    """Of one contraction soon after gripping, in the same terms."""

    bias: float
    one_sensor: float
    band: float
    weakness: float
    weaker_than_grip: float
    """The same, for a day as weak as the grip was."""
    ground: float
    """How much higher than before the grip."""
    at_once: float
    """1 if it follows the grip with no pause."""
    unrest: float
    after: float
    """The latest level. A doubtful contraction counts once the arm relaxes from it."""
    wavering: float
    unlike_pattern: float
    """Against the calibration."""
    short: float
    slow_rise: float


def log_odds(weights: Sequence[float], signs: Sequence[float]) -> float:
    return sum(map(operator.mul, weights, signs))


def mean(values: Sequence[float]) -> float:
    return sum(values) / len(values)


def quantile(values: Sequence[float], share: float) -> float:
    return sorted(values)[int(share * len(values))]


def spread(values: Sequence[float]) -> float:
    return math.log(max(values) / min(values))


def slowness(levels: Sequence[float], quickest: int) -> float:
    """Of a contraction's rise, against so many hops."""
    risen = _RISEN * quantile(levels, 0.9)
    return log_excess(next(at for at, level in enumerate(levels) if level >= risen), quickest)


def log_share(level: float, height: float) -> float:
    return math.log(max(level, 0) / height + _CLEAN)


def log_excess(value: float, limit: float) -> float:
    return math.log(max(value / limit, 1))
