"""A gesture that both recognisers keep naming is meant, however faint or unusual it is."""

from collections import deque

from myoduet.recognition.recogniser import Opinion

# In hops.
_HELD, _PAUSE, _GRACE, _MEMORY = 40, 20, 60, 200
_BUSY = 0.3  # of the time. Holding a phone or a pen is a steady gesture too


class Held:
    """Call `look` once a hop."""

    def __init__(self) -> None:
        self._named: deque[int] = deque(maxlen=_HELD)
        self._unanswered: deque[bool] = deque(maxlen=_GRACE)
        self._busy, self._resting, self._since_pause = 0.0, 0, _GRACE

    def forget(self) -> None:
        self._named.clear()

    def look(self, opinion: Opinion, command: int) -> None:
        gesture, unanswered = opinion.fused, self._unanswered
        everyday = opinion.over_everyday and opinion.over_everyday[gesture] < 0
        self._named.append(gesture if opinion.cnn == opinion.fingerprint == gesture and not everyday else 0)
        self._resting = 0 if gesture else self._resting + 1
        self._since_pause = 0 if self._resting >= _PAUSE else self._since_pause + 1
        # Activity is judged once its command could have come.
        if command:
            unanswered.clear()
        unanswered.append(bool(gesture))
        self._busy += ((len(unanswered) == _GRACE and unanswered[0]) - self._busy) / _MEMORY

    @property
    def share(self) -> float:
        """Of the last second, in which both named what they name now. A busy arm must have paused first."""
        gesture, calm = self._named[-1], self._busy <= _BUSY or self._since_pause < _GRACE
        return self._named.count(gesture) / _HELD if gesture and calm else 0.0
