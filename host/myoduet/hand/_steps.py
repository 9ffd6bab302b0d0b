"""Stepping to the next grip. The caller passes the time, in seconds, and only decisions that are sound."""

import math

from myoduet.decision import Decision

# The muscles of a co-contraction do not stop together, so its end looks like another gesture. That is
# waited out for twice the co-contraction's own length, and at most this long.
_RAGGED_S = 0.5


class Steps:
    """Asking for the next grip, once in a contraction: by its gesture, or by holding the open hand open."""

    def __init__(self, hold_open_s: float) -> None:
        self._hold_open_s = hold_open_s or math.inf
        self._held_open_s = self._ragged_s = 0.0
        self._asked_by: str | None = None
        self._rested = True

    @property
    def lingering(self) -> bool:
        """The last decision still belongs to the asking, so its command means nothing else."""
        return self._ragged_s > 0

    def push(self, decision: Decision, steps: bool, held_open: bool, seconds: float) -> bool:
        """True as the wearer asks. `steps`: its command does; `held_open`: it keeps the open hand open."""
        self._held_open_s = self._held_open_s + seconds if held_open else 0.0
        asks = self._rested and (steps or self._held_open_s >= self._hold_open_s)
        if asks or steps or decision.command == self._asked_by:
            self._asked_by, self._rested = decision.command, False
            self._ragged_s = min(self._ragged_s + 2 * seconds, _RAGGED_S)
        elif decision.resting:
            self._asked_by, self._rested, self._ragged_s = None, True, 0.0
        else:
            self._asked_by = None
            self._ragged_s = max(self._ragged_s - seconds, 0.0)
        return asks
