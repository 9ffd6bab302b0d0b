"""A gesture that both recognisers keep naming is meant, however faint or unusual it is."""

from collections import deque

from myoduet.recognition.recogniser import Opinion

# In hops.
_HELD, _GRACE, _MEMORY = 40, 60, 200
_BUSY = 0.3  # of the time. Holding a phone or a pen is a steady gesture too


class Held:
    """Call `look` once a hop."""

    def __init__(self) -> None:
        self._named: deque[int] = deque(maxlen=_HELD)
        self._unanswered: deque[bool] = deque(maxlen=_GRACE)
        self._busy = 0.0

    def forget(self) -> None:
        self._named.clear()

    def look(self, opinion: Opinion, command: int) -> None:
        gesture, unanswered = opinion.fused, self._unanswered
        everyday = opinion.over_everyday and opinion.over_everyday[gesture] < 0
        self._named.append(gesture if opinion.cnn == opinion.fingerprint == gesture and not everyday else 0)
        # Activity is judged once its command could have come.
        if command:
            unanswered.clear()
        unanswered.append(bool(gesture))
        self._busy += ((len(unanswered) == _GRACE and unanswered[0]) - self._busy) / _MEMORY

    @property
    def share(self) -> float:
        """Of the last second, in which both named what they name now. 0 on a busy arm."""
        gesture = self._named[-1]
        return self._named.count(gesture) / _HELD if gesture and self._busy <= _BUSY else 0.0
