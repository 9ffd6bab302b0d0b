"""What the arm does while the hand holds something: whether one gesture is to be believed, or the key is due.

Just after gripping, and while the arm stays calm, the grip itself vouches for the next firm gesture. Later a
gesture counts only if it is made twice: briefly to let go, and held to turn the wrist.

Time is counted in decisions. The caller passes only those that are sound, and every one of them.
"""

import math

import numpy as np

from myoduet.decision import REST, Decision, Muscles
from myoduet.hand._signs import log_odds
from myoduet.hand._weights import SINGLE
from myoduet.hand.key import Key, Taps
from myoduet.hand.likeness import Likeness
from myoduet.hand.pulses import RISING_S, Pulse, Trace, angle, over, pattern
from myoduet.hand.single import RELEASE_S, single_signs
from myoduet.signal.ranks import median

_BRIEF_S, _STEADY_S = 0.1, 0.25  # no twitch fills the second
_HELD_S, _PAUSE_S, _QUIET_S, _LONGEST_WAIT_S = 0.8, 0.5, 1.0, 2.0
_LONGEST_GRIP_S = 4.0  # a fist that stays tensed for longer is carrying something
_BUSY_S, _BUSIEST_S = 0.3, 4.0  # of a movement that ends unanswered, and of one that goes on
_POURING_S = 6.0
# Shares of a gesture's level.
_CALM, _CUT, _QUIET, _RESTLESS, _WEAKEST_DAY = 0.35, 0.3, 0.3, 0.15, 0.3
_ANOTHER_PATTERN = 0.3  # radians


class Carry:
    """It needs decisions with `power` and `muscles`."""

    _trace: Trace
    _likeness: Likeness

    def __init__(self) -> None:
        self._muscles: Muscles | None = None
        self._grip: dict[str, np.ndarray] = {}
        """The gesture that took hold, and each channel's power in it."""
        self._strength = 1.0
        """Of that gesture, against the calibration."""
        self.forget()

    def forget(self) -> None:
        """The decisions have a gap, in which anything may have happened."""
        self.key = Key()
        self.since_grip_s = math.inf
        """Since the gesture that took hold. Infinite once the arm has been busy."""
        self.lately = REST
        """The command, or the one that has just ended."""
        self._command, self._commanded_s, self._gripping = REST, 0.0, False
        self._poured_s = self._answered_s = self._ground = math.inf
        self._busy_s = self._calm_s = 0.0
        self._relaxed = False
        if self._muscles:
            self._trace = Trace(self._muscles.hop_s)

    def hear(self, decision: Decision, holding: bool) -> Taps | None:
        """Gives the taps that have just ended, if the hand is `holding`."""
        if decision.power is None or decision.muscles is None:
            return None
        if decision.muscles is not self._muscles:
            self._use(decision.muscles)
        hop_s, command = decision.muscles.hop_s, decision.command
        self._trace.push(decision.power, command)
        self._commanded_s = self._commanded_s * (command == self._command) + hop_s
        self._command = command
        if command != REST or self._commanded_s > _PAUSE_S:
            self.lately = command
        self._gripping = self._gripping and not self._answered_s
        self.since_grip_s += hop_s * (self._busy_s == 0)  # an open that began in time may finish
        self._poured_s += hop_s
        self._answered_s += hop_s
        if holding and min(self.since_grip_s, self._poured_s) < math.inf:
            self._watch_calm(hop_s)
        return self.key.hear(decision, self._trace, self._likeness, holding)

    def grips(self, gesture: str, anew: bool, further: bool) -> bool:
        """A closing gesture is obeyed. `further`: it leaves the fingers somewhere to go.

        Returns whether it takes hold, as it does if it closes the hand `anew`, or is held out of a pause.
        """
        if further:  # closing by degrees is no lock
            self.key.start_afresh()
        if not (self._muscles and (anew or self._gripping or self._is_held_anew(gesture))):
            return False
        if not self._gripping or self._commanded_s <= _HELD_S:
            rise = self._trace.rise(_STEADY_S)
            self._grip = {gesture: rise}
            self._use(self._muscles)
            self._strength = min(max(math.sqrt(rise.sum()) / self._likeness.levels[gesture], _WEAKEST_DAY), 1)
        self._gripping, self._relaxed = True, False
        self._answer()
        takes_hold = anew or self._commanded_s < _LONGEST_GRIP_S
        if takes_hold:
            self.since_grip_s = 0.0
        return takes_hold

    def is_single(self, gesture: str, firm: float) -> bool:
        """Whether the latest contraction is firm, and no mere waver of the grip. At `firm` 1, none is."""
        if firm >= 1 or self._answered_s == math.inf:
            return False
        since = self._trace.hops(self._answered_s)
        signs = single_signs(self._trace, self._likeness, gesture, 2 * firm * self._strength, since)
        if not signs or log_odds(SINGLE, signs) <= 0:
            return False
        now = pattern(self._trace.rise(_STEADY_S))
        return self._relaxed or all(
            angle(now, pattern(was)) > _ANOTHER_PATTERN for was in self._grip.values()
        )

    def is_misread(self, gesture: str) -> bool:
        """Whether the commanded gesture is another one, on a band that has turned."""
        like = self._likeness.of(self._trace.rise(_STEADY_S))
        return like.turned and like.gesture not in (gesture, None)

    def may_pour(self, gesture: str, firm: float) -> bool:
        """Whether the commanded gesture may turn the wrist. Once one has, so may those that follow soon."""
        if self._gripping:  # a pair that takes hold
            return True
        if not (self._poured_s < _POURING_S or self.is_single(gesture, firm) or self._is_second(gesture)):
            return False
        self._poured_s = 0.0
        self._answer()
        self.key.start_afresh()
        return True

    def _use(self, muscles: Muscles) -> None:
        if not self._muscles or muscles.gestures.keys() != self._muscles.gestures.keys():
            self._trace, self._grip = Trace(muscles.hop_s), {}
        self._muscles, self._likeness = muscles, Likeness(muscles, self._grip)

    def _answer(self) -> None:
        """This contraction is obeyed, so it does not make the arm busy."""
        self._answered_s, self._busy_s, self._ground = 0.0, 0.0, math.inf

    def _watch_calm(self, hop_s: float) -> None:
        """Calm is judged against the lowest level since the grip, which holds the servos' noise."""
        trace, usual = self._trace, self._strength * median(self._likeness.levels.values())
        self._relaxed = self._relaxed or over(max(trace.latest(_PAUSE_S)), min(trace.levels)) < _QUIET * usual
        level = min(trace.latest(_BRIEF_S))
        self._ground = min(self._ground, max(trace.latest(_BRIEF_S)))
        busy = over(level, self._ground) > _CALM * usual
        self._calm_s = 0.0 if busy else self._calm_s + hop_s
        self._busy_s += hop_s * (busy and self._answered_s > RELEASE_S)
        if self._busy_s > (_BUSIEST_S if self._calm_s < _PAUSE_S else _BUSY_S):
            self.since_grip_s = self._poured_s = math.inf
        elif self._calm_s >= _PAUSE_S:
            self._busy_s = 0.0

    def _is_held_anew(self, gesture: str) -> bool:
        """It has just been held for long enough, is more than faint, and has risen out of a quiet arm."""
        if abs(self._commanded_s - _HELD_S) > self._trace.hop_s or not (found := self._contractions(gesture)):
            return False
        start, stop = found[-1]
        return stop - start < self._trace.hops(_LONGEST_WAIT_S) and self._follows_quiet(found[-1], _RESTLESS)

    def _is_second(self, gesture: str) -> bool:
        """It has just begun, and follows one like it that was held out of a quiet arm."""
        trace, hops = self._trace, self._trace.hops
        if self._commanded_s > _HELD_S or len(found := self._contractions(gesture)) < 2:
            return False
        first, second = found[-2:]
        length, wait = first.stop - first.start, second.start - first.stop
        if not hops(_HELD_S + _STEADY_S) <= length < hops(_LONGEST_GRIP_S) or wait > hops(_LONGEST_WAIT_S):
            return False
        alike = angle(*(pattern(trace.power(*each)) for each in (first, second))) < _ANOTHER_PATTERN
        levels = np.array(trace.levels) - min(trace.levels)
        paused = levels[first.stop : second.start].min() < _RESTLESS * levels[slice(*first)].mean()
        return bool(
            alike and paused and self._follows_quiet(first, _QUIET) and gesture in trace.commands(*first)
        )

    def _contractions(self, gesture: str) -> list[Pulse]:
        """Cut by the height of the present one, which comes last; none if that is faint."""
        trace = self._trace
        base, steady = min(trace.levels), trace.latest(_STEADY_S)
        faint = over(min(steady), base) < _CUT * self._strength * self._likeness.levels[gesture]
        return [] if faint else trace.pulses(base, max(steady), _CUT)

    def _follows_quiet(self, pulse: Pulse, share: float) -> bool:
        trace = self._trace
        levels = np.array(trace.levels) - min(trace.levels)
        rising = max(pulse.start - trace.hops(RISING_S), 1)
        before = levels[max(rising - trace.hops(_QUIET_S), 0) : rising]
        return bool(before.mean() < share * levels[slice(*pulse)].mean())
