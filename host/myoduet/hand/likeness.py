"""Which gesture a contraction is most like, by the channels' levels alone and however a band has turned."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from myoduet.decision import Muscles
from myoduet.hand.pulses import pattern

# In radians.
_FOR_A_TURN = 0.06  # by which a turned gesture must fit better
_UNLIKE_ANY = 0.4


class Like(NamedTuple):
    gesture: str | None
    """None if it is like none."""
    turned: bool
    level: float
    """That gesture's at calibration."""
    angle: float


class Likeness:
    """`today` has gestures as they were last seen, in each channel's power."""

    def __init__(self, muscles: Muscles, today: Mapping[str, np.ndarray]) -> None:
        self.muscles = muscles
        self.levels = {name: math.sqrt(power.sum()) for name, power in muscles.gestures.items()}
        known = [*muscles.gestures.items(), *today.items()]
        self._unturned = len(known)
        for name, power in muscles.gestures.items() if muscles.is_ring else ():
            turns = [np.roll(power, turn) for turn in range(len(power) + 1)]
            known += [(name, each) for turn, after in pairwise(turns) for each in (turn + after, after)]
        self.channels = len(known[0][1])
        self._names = [name for name, _ in known]
        self._patterns = pattern(np.array([power for _, power in known]))

    def of(self, power: np.ndarray) -> Like:
        """`power` is each channel's, beyond what was there before."""
        angles = np.arccos(np.minimum(self._patterns @ pattern(power), 1))
        angles[self._unturned :] += _FOR_A_TURN
        best = int(angles.argmin())
        name, turned = self._names[best], best >= self._unturned
        return Like(
            name if angles[best] < _UNLIKE_ANY + _FOR_A_TURN * turned else None,
            turned,
            self.levels[name],
            float(angles[best]),
        )

    def first_alike(self, gesture: str) -> str:
        """Under direct control, one muscle makes a gesture for each joint. This is the first joint's."""
        gestures = self.muscles.gestures
        return next(
            (name for name, power in gestures.items() if np.array_equal(power, gestures.get(gesture, ()))),
            gesture,
        )
