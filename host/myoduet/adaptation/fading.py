"""What is left when a commanded contraction has ended, but not in rest."""

import math
from collections import deque

from myoduet.adaptation.floor import FALL, RISE
from myoduet.signal.ranks import median

_CALM_LOOKS, _HELD_LOOKS = 3, 7


class Fading:
    """It `is_on` from such a fall until the muscles rest, rise again, or hold another gesture.

    `slack` is as in `Floor`.
    """

    def __init__(self, slack: float) -> None:
        self._rise = RISE * slack
        self.is_on = False
        self._totals: deque[float] = deque(maxlen=3)
        self._peak, self._trough = -math.inf, math.inf
        self._calm = self._held = 0

    def look(self, total: float, gesture: int, command: int, another: bool) -> None:
        """`total` is the log power of all channels together, and `gesture` the likeliest.

        It is `another` if it is not the command, and is louder than the servos would be.
        """
        self._totals.append(total)
        usual = median(self._totals)  # one look at a noise can be far off
        self._calm = 0 if gesture else self._calm + 1
        self._held = self._held + 1 if another else 0
        if (
            self._calm >= _CALM_LOOKS
            or self._held >= _HELD_LOOKS
            or usual > self._trough + self._rise
            or total > self._trough + 2 * self._rise
        ):
            self.is_on, self._peak, self._trough = False, -math.inf, math.inf
            self._totals.extend([total] * 2)
            usual = total
        if command:
            self._peak = max(self._peak, total)
        self.is_on = self.is_on or total < self._peak - FALL
        if self.is_on:
            self._trough = min(self._trough, usual)
