"""Each channel's resting level, which noise can raise as high as a gesture.

No single window tells such noise from a held grip; only what comes before and after does. So the floor
falls at once, but rises only to a level that

- is there at the start, or creeps up, and is not far above the floor;
- lasts longer than a grip is held, and a firm one is held for long; or
- one contraction has started from, and another has ended on.

Noise from the servos comes and goes, so the last level of that kind is remembered and known again.
"""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from myoduet.signal.layout import Layout

_Test = Callable[[np.ndarray], bool]

# Times are in looks of 100 ms.
_LONGEST_UNOBEYED, _LONGEST_GRIP, _LONGEST_FIRM_GRIP = 110, 200, 600
_USUAL_OF = 7  # a median of so many ignores a spike, which fills three windows
_HELD, _LANDS_WITHIN = 7, 26  # a held level is more than the burst with which a gesture begins
_SERVOS_FOLLOW = 20  # how long after a contraction they may start
_RECENT = 600

# Levels are natural logarithms of power. Where channels are compared together, it is by root mean square.
_STEADY = 0.35
_SAME, _ALIKE, _NEAR = 0.2, 0.4, 0.5
RISE, FALL = 0.7, 0.9
"""How far all channels together rise as a contraction starts, and fall as it ends."""
_WAVER = 1.5  # of a grip that is held
_OF_AN_ENVELOPE = 0.7  # it is steadier, so a smaller step is sure
_AT_THE_START, _AT_THE_START_WITH_FEW = 0.7, 2.4
# Shares of the difference, at each look.
_CREEP_UP, _CREEP_DOWN, _QUIET_UP, _QUIET_DOWN = 0.015, 0.03, 0.03, 0.1


class Floor:
    """`tense` is each channel's loudest calibrated rest, in power.

    Few sensors cannot tell noise from a weak gesture by its pattern, so more of it is taken for rest.
    `slack` widens the comparisons, for a signal whose windows measure a steady noise unsteadily.
    A power that `is_gesture` is never taken for a noise that has come again.
    """

    def __init__(
        self, tense: np.ndarray, layout: Layout, envelope: bool, slack: float, is_gesture: _Test
    ) -> None:
        self.level = self.tense = np.log(tense)
        """Never under `tense`, and that very array while no channel is above it."""
        self.recurring: np.ndarray | None = None
        """A raised level that contractions have started from."""
        self.maybe_held = False
        """`level` has ended a long command, so it may be a grip that the wearer still holds."""
        self._few, self._slack, self._is_gesture = layout.is_few, slack, is_gesture
        self._creeps = not layout.is_ring  # a band would creep up to light everyday movement
        self._rise, self._fall = (step * (_OF_AN_ENVELOPE if envelope else 1) for step in (RISE, FALL))
        self._quiet: np.ndarray | None = None  # with few sensors: their rest, however low
        self._powers: deque[np.ndarray] = deque(maxlen=_USUAL_OF)
        self._totals: deque[float] = deque(maxlen=_LANDS_WITHIN)
        self._valleys: deque[tuple[np.ndarray, int]] = deque(maxlen=2)
        self._landing: np.ndarray | None = None
        # With more sensors it must last with hardly a break, or typing would pass for it.
        lasting = round(_LONGEST_UNOBEYED * (3 if self._few else 1.15))
        self._since_rest: deque[np.ndarray] = deque(maxlen=lasting)
        self._looks = self._changed_at = self._command = self._gesture = 0
        self._gripped = 0.0  # as a share of the longest grip
        self._expected_until = self._recurred_at = self._absent_at = -_RECENT
        self._rested = self._on_noise = self._doubted = False

    @property
    def intermittent(self) -> bool:
        """Lately, `recurring` has both come again and been absent."""
        return self._looks < min(self._recurred_at, self._absent_at) + _RECENT

    def recalibrate(self, tense: np.ndarray) -> None:
        """The calibration is to be seen at another strength, or in another order."""
        risen = np.where(self.level > self.tense, self.level, -np.inf)
        self.tense = np.log(tense)
        self._settle(risen)

    def interrupt(self) -> None:
        """The signal has a gap. The floor stays."""
        self._powers.clear()
        self._totals.clear()
        self._landing = None
        self._rested = self.maybe_held = False

    def is_rest(self, power: np.ndarray) -> bool:
        """Whether one window is no more than noise that is known. False if the model must judge that."""
        if self.level is self.tense and self.recurring is None and self._quiet is None:
            return False
        now = np.log(power)
        if self._is_expected(now) or (self._quiet is not None and (now - self._quiet).max() <= _ALIKE):
            return True
        if self.maybe_held:  # what is left of a grip could be like any gesture
            return bool((now - self.level).max() <= _WAVER * self._slack)
        raised = self.level - self.tense
        return bool(raised.max() > _NEAR and (now <= self.level + np.minimum(raised, _NEAR)).all())

    def look(self, power: np.ndarray, command: int, firm: bool) -> None:
        """`firm`: the commanded gesture is louder or clearer than noise could imitate."""
        self._looks += 1
        self._powers.append(power)
        self._totals.append(math.log(power.sum()))
        if self._command and not command:
            self._expected_until = self._looks + _SERVOS_FOLLOW
        if command != self._command:
            self._command, self._gripped = command, 0.0
        if command not in (0, self._gesture):
            self._gesture, self._changed_at = command, self._looks
        if command:
            self._gripped += 1 / (_LONGEST_FIRM_GRIP if firm else _LONGEST_GRIP)
        if len(self._powers) < 3:
            return
        latest = np.log(np.sort(self._powers, axis=0))
        usual = latest[len(latest) // 2]
        if self._looks <= _USUAL_OF:
            self._start(usual)
        self._sink(usual)
        if (usual - self.level).max() < _NEAR:
            self._rest(usual)
            return
        self._note_contraction()
        steady = len(latest) == _USUAL_OF and _apart(latest[1], latest[-2]) < _STEADY * self._slack
        if steady and not firm:
            self._note_landing(usual)
        if steady and self._is_expected(usual):
            self._settle(usual)
            self._on_noise = True
        elif self._outlasts_a_grip(usual):
            self._settle(usual)
            self.maybe_held = bool(command) and self._rested and self._landing is None
            self._on_noise = True

    def _settle(self, level: np.ndarray) -> None:
        self.level = np.maximum(level, self.tense) if (level > self.tense).any() else self.tense

    def _start(self, usual: np.ndarray) -> None:
        if (usual - self.tense).max() < (_AT_THE_START_WITH_FEW if self._few else _AT_THE_START):
            self._settle(usual)
        if self._few:
            self._quiet = np.minimum(usual, self.level)

    def _sink(self, usual: np.ndarray) -> None:
        if self._quiet is not None:
            over = usual - self._quiet
            self._quiet = self._quiet + over * np.where(
                over < 0, _QUIET_DOWN, _QUIET_UP * (over.max() < RISE)
            )
            self._quiet = np.minimum(self._quiet, self.level)
        if self.level is self.tense:
            return
        under = np.minimum(usual - self.level, 0)
        if self._on_noise and _total(usual) < _total(self.level) - _NEAR:
            # It has ended as a gesture does, with no contraction to stop the servos. Twice is no chance.
            self.recurring = None if self._doubted else self.recurring
            if self.maybe_held:
                self.level, under = self.tense, 0 * under
            self._doubted, self.maybe_held, self._on_noise = True, False, False
        self._settle(self.level + under * np.where(under < -_NEAR, 1, _CREEP_DOWN))

    def _rest(self, usual: np.ndarray) -> None:
        if not self._command:
            self._rested = True
            if self._creeps and (usual > self.level).any():
                self._settle(self.level + _CREEP_UP * np.maximum(usual - self.level, 0))
        if self.recurring is not None and _total(usual) < _total(self.recurring) - FALL:
            self._absent_at = self._looks
        self._landing = None
        self._since_rest.clear()

    def _note_contraction(self) -> None:
        """One that rises out of a level shows that the muscles were not at work there."""
        lately = min(list(self._totals)[-3:])
        if self._on_noise and lately > _total(self.level) + (_WAVER if self.maybe_held else self._rise):
            self._remember(self.level)
            self.maybe_held = self._on_noise = False
        if self._landing is not None and lately > _total(self._landing) + self._rise:
            self._valleys.append((self._landing, self._looks))
            self._landing = None
        if self.recurring is not None and lately > _total(self.recurring) + _SAME:
            self._expected_until = self._looks + _SERVOS_FOLLOW

    def _note_landing(self, usual: np.ndarray) -> None:
        totals = list(self._totals)
        held = max(min(totals[at : at + _HELD]) for at in range(len(totals) - _HELD + 1))
        if held > _total(usual) + self._fall:
            self._landing = usual
            # With no other gesture since, it is a grip that wavers.
            others = (level for level, at in self._valleys if at <= self._changed_at + _HELD)
            if any(_apart(usual, valley) < _SAME * self._slack for valley in others):
                self._remember(usual)
                self._expected_until = max(self._expected_until, self._looks)

    def _remember(self, level: np.ndarray) -> None:
        self._doubted = False
        known, level = self.recurring, np.maximum(level, self.tense)
        if known is not None and _apart(level, known) < _ALIKE:
            self.recurring, self._recurred_at = known + (level - known) / 3, self._looks
        else:
            self.recurring, self._recurred_at = level, -_RECENT

    def _is_expected(self, level: np.ndarray) -> bool:
        if self.recurring is None or self._looks > self._expected_until:
            return False
        alike = _apart(np.maximum(level, self.tense), self.recurring) < _ALIKE * self._slack
        return alike and not self._is_gesture(np.exp(level))

    def _outlasts_a_grip(self, usual: np.ndarray) -> bool:
        """With no command, all the time at the lowest level since the last rest counts."""
        self._since_rest.append(usual)
        if self._command or len(self._since_rest) < _LONGEST_UNOBEYED:
            return self._gripped >= 1
        over = np.array(self._since_rest) - usual
        alike = int(np.count_nonzero(np.square(over).mean(axis=1) < _ALIKE**2))
        lower = int(np.count_nonzero(over.mean(axis=1) < -_ALIKE))
        return alike >= max(_LONGEST_UNOBEYED, 2 * lower)


def _apart(one: np.ndarray, other: np.ndarray) -> float:
    difference = one - other
    return math.sqrt(difference.dot(difference) / len(difference))


def _total(level: np.ndarray) -> float:
    return math.log(np.exp(level).sum())
