"""What the arm does while the hand holds something: whether one gesture is to be believed, or the key is due.

Just after gripping, and while the arm stays calm, the grip itself vouches for the next firm gesture. Later a
gesture counts only if it is made twice: briefly to let go, and held to turn the wrist.

Time is counted in decisions. The caller passes only those that are sound, and every one of them.
"""

import math

import numpy as np

from myoduet.decision import REST, Decision, Muscles
from myoduet.hand._signs import SingleSigns, log_odds
from myoduet.hand._weights import SINGLE
from myoduet.hand.key import LONGEST_PAUSE_S, Taps, readings, single_signs
from myoduet.hand.likeness import Likeness
from myoduet.hand.pulses import Pulse, Trace, angle, pattern
from myoduet.signal.ranks import median

_EVERY_S = 0.05  # the key is looked for this often
_STEADY_S = 0.25  # one window, which no twitch fills
_RELEASE_S = 0.6  # in which a gesture fades, and fires the opposing muscles
_LONGEST_GRIP_S = 4.0  # a fist that stays tensed for longer is carrying something
_BUSY_S, _BUSIEST_S = 0.3, 4.0  # of a movement that ends unanswered, and of one that goes on
_HELD_S, _PAUSE_S, _LONGEST_WAIT_S = 0.8, 0.5, 2.0
_POURING_S = 6.0
_LINGERING_S = 3.0
# Shares of a gesture's level.
_CALM, _CUT, _WEAKEST_DAY = 0.35, 0.3, 0.3
_ANOTHER_PATTERN = 0.3  # radians


class Carry:
    """It needs decisions with `power` and `muscles`."""

    _trace: Trace
    _likeness: Likeness

    def __init__(self) -> None:
        self.taps: Taps | None = None
        """The likeliest reading of the key so far."""
        self.since_grip_s = math.inf
        """Since the gesture that took hold. Infinite once the arm has been busy."""
        self._muscles: Muscles | None = None
        self._grip: dict[str, np.ndarray] = {}
        """That gesture, and each channel's power in it."""
        self._strength = 1.0
        self.forget()

    @property
    def lingering(self) -> bool:
        """The last decision belongs to a key that has been answered, so its command means nothing."""
        return self._lingering_s > 0

    def forget(self) -> None:
        """The decisions have a gap, in which anything may have happened."""
        self.taps, self._command, self._gripping = None, REST, None
        self.since_grip_s = self._poured_s = self._answered_s = math.inf
        self._commanded_s = self._busy_s = self._lingering_s = self._tapped_s = self._calm_s = 0.0
        self._unspent, self._relaxed, self._uncommanded_s = 0, False, 0.0
        self.lately = REST
        """The command, or the one that has just ended."""
        if self._muscles:
            self._trace = Trace(self._muscles.hop_s)

    def spend(self) -> None:
        """The key has been answered."""
        self.taps, self._unspent = None, 0
        self._lingering_s, self._spent_s = LONGEST_PAUSE_S, 0.0

    def hear(self, decision: Decision, holding: bool) -> Taps | None:
        """Gives the taps that have just ended, if the hand is `holding`."""
        if decision.power is None or decision.muscles is None:
            return None
        if decision.muscles is not self._muscles:
            self._use(decision.muscles)
        trace, hop_s, command = self._trace, decision.muscles.hop_s, decision.command
        trace.push(decision.power, command)
        self._commanded_s = self._commanded_s * (command == self._command) + hop_s
        self._command, self._unspent = command, self._unspent + 1
        self._uncommanded_s = (self._uncommanded_s + hop_s) * (command == REST)
        if command != REST or self._uncommanded_s > _PAUSE_S:
            self.lately = command
        self.since_grip_s += hop_s * (self._busy_s == 0)  # an open that began in time may finish
        self._poured_s += hop_s
        self._answered_s += hop_s
        self._tapped_s += hop_s
        if self.lingering:
            self._spent_s += hop_s
            goes_on = command != REST and self._spent_s < _LINGERING_S
            self._lingering_s = LONGEST_PAUSE_S if goes_on else self._lingering_s - hop_s
        if self._gripping and self._answered_s > 1.5 * hop_s:
            self._gripping = None
        if not holding or self._tapped_s > LONGEST_PAUSE_S + 1.0:
            self.taps = None
        if not holding:
            self._unspent = 0
            return None
        if min(self.since_grip_s, self._poured_s) < math.inf:
            self._watch_calm(hop_s)
        if self._unspent % trace.hops(_EVERY_S):
            return None
        taps = max(readings(trace, self._likeness, self._unspent), key=_rank, default=None)
        if taps:
            self.taps, self._tapped_s = taps, 0.0
        return taps

    def grips(self, gesture: str, anew: bool, further: bool) -> bool:
        """A closing gesture is obeyed. `further`: it leaves the fingers somewhere to go.

        Returns whether it takes hold, as it does if it closes the hand `anew`, or is held out of a pause.
        """
        if not self._muscles:
            return False
        if further:  # closing by degrees is no lock
            self._unspent = 0
        if anew or self._gripping or self._is_held_anew(gesture):
            if not self._gripping or self._commanded_s <= _HELD_S:
                self._note_grip(gesture)
            self._gripping, self._answered_s, self._busy_s, self._relaxed = gesture, 0.0, 0.0, False
            if anew or self._commanded_s < _LONGEST_GRIP_S:
                self.since_grip_s = 0.0
                return True
        return False

    def is_single(self, gesture: str, firm: float) -> bool:
        """Whether the commanded gesture is firm, and no mere waver of the grip."""
        signs = self.single_signs(gesture, firm) if firm < 1 else None
        if not signs or log_odds(SINGLE, signs) <= 0:
            return False
        now = pattern(self._trace.rise(_STEADY_S))
        return self._relaxed or all(
            angle(now, pattern(grip)) > _ANOTHER_PATTERN for grip in self._grip.values()
        )

    def single_signs(self, gesture: str, firm: float) -> SingleSigns | None:
        since = self._trace.hops(min(self._answered_s, _POURING_S + 2))
        return single_signs(self._trace, self._likeness, gesture, 2 * firm * self._strength, since)

    def is_misread(self, gesture: str) -> bool:
        """Whether the commanded gesture is another one, on a band that has turned."""
        like = self._likeness.of(self._trace.rise(_STEADY_S))
        return like.turned and like.gesture not in (gesture, None)

    def may_pour(self, gesture: str, firm: float) -> bool:
        """Whether the commanded gesture may turn the wrist. Once one has, so may those that follow soon."""
        if self._poured_s < _POURING_S or self.is_single(gesture, firm) or self._is_second(gesture):
            self._poured_s = self._answered_s = self._busy_s = 0.0
            self._unspent = 0
            return True
        return False

    def _use(self, muscles: Muscles) -> None:
        if not self._muscles or muscles.gestures.keys() != self._muscles.gestures.keys():
            self._trace, self._grip = Trace(muscles.hop_s), {}
        self._muscles, self._likeness = muscles, Likeness(muscles, self._grip)

    def _note_grip(self, gesture: str) -> None:
        assert self._muscles
        rise = self._trace.rise(_STEADY_S)
        self._grip = {gesture: rise}
        self._likeness = Likeness(self._muscles, self._grip)
        self._strength = min(max(math.sqrt(rise.sum()) / self._likeness.levels[gesture], _WEAKEST_DAY), 1.0)

    def _is_firm(self, gesture: str, firm: float) -> bool:
        steady = self._trace.latest(_STEADY_S)
        return (
            firm < 1
            and self._over_base(min(steady)) >= firm * self._strength * self._likeness.levels[gesture] * 0.8
        )

    def _over_base(self, level: float) -> float:
        return math.sqrt(max(level**2 - min(self._trace.levels) ** 2, 0))

    def _watch_calm(self, hop_s: float) -> None:
        usual = self._strength * median(self._likeness.levels.values())
        busy = self._over_base(min(self._trace.latest(_EVERY_S * 2))) > _CALM * usual
        self._calm_s = 0.0 if busy else self._calm_s + hop_s
        self._relaxed = self._relaxed or self._calm_s >= _STEADY_S
        self._busy_s += hop_s * (busy and self._answered_s > _RELEASE_S)
        if self._busy_s > (_BUSIEST_S if self._calm_s < _PAUSE_S else _BUSY_S):
            self.since_grip_s = self._poured_s = math.inf
        elif self._calm_s >= _PAUSE_S:
            self._busy_s = 0.0

    def _contractions(self) -> list[Pulse]:
        """Cut by the height of the present one, which comes last; none if that has not risen."""
        trace = self._trace
        base, peak = min(trace.levels), max(trace.latest(_STEADY_S))
        found = trace.pulses(base, peak, _CUT)
        return found if found and found[-1].stop == len(trace.levels) else []

    def _follows_a_pause(self, found: list[Pulse], place: int) -> bool:
        return found[place].start - (found[place - 1].stop if len(found) > -place else 0) >= self._trace.hops(
            _PAUSE_S
        )

    def _is_held_anew(self, gesture: str) -> bool:
        if abs(self._commanded_s - _HELD_S) > self._trace.hop_s:
            return False
        found = self._contractions()
        prompt = found and found[-1].stop - found[-1].start < self._trace.hops(_LONGEST_WAIT_S)
        return bool(prompt and self._follows_a_pause(found, -1) and self._is_firm(gesture, _CALM))

    def _is_second(self, gesture: str) -> bool:
        trace = self._trace
        if self._commanded_s > _HELD_S or len(found := self._contractions()) < 2:
            return False
        first, second = found[-2:]
        held = first.stop - first.start >= trace.hops(_HELD_S + 0.2) and gesture in trace.commands(*first)
        soon = second.start - first.stop <= trace.hops(_LONGEST_WAIT_S)
        return held and soon and self._follows_a_pause(found, -2) and self._is_firm(gesture, _CALM)


def _rank(taps: Taps) -> tuple[bool, int, float]:
    return taps.sure, taps.count, taps.score
