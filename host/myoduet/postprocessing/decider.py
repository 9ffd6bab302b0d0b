"""From one opinion every hop to a command that is given once and held.

A linear model gives the log-odds that the wearer means the likeliest gesture now, and the command is given
when they pass a bar. Its inputs are calibrated for each wearer, so the weights hold for everybody.
A gesture that it refuses is still answered once it has been held for a second.
"""

import math
import operator
from collections.abc import Sequence

import numpy as np

from myoduet.postprocessing._held import Held
from myoduet.postprocessing._signs import Signs, Watch
from myoduet.postprocessing._weights import WEIGHTS
from myoduet.postprocessing.effort import Effort
from myoduet.recognition.recogniser import Opinion

DEFAULT_CAUTION = 0.5

# As multiples of the usual evidence, which is even odds.
_CAUTION_RANGE, _SENSITIVITY_RANGE, _WHEN_DRIFTED = 25.0, 9.0, 2.0
_TOSS_UP = 0.5  # in log-odds; it never passes, however low the bar
_HELD_SHARE, _HELD_RANGE = 0.8, 0.4  # of a second, at the usual caution and over all of it
_STRANGEST_HELD = 4.0  # on a band, which can tell an untaught movement from a gesture that has changed
_RELAXING = 0.6  # in faintness. What then seems to be another gesture is only the way to rest

_HOPS_OF_REST, _HOPS_OF_DOUBT = 6, 20  # until a held command ends
_HOPS_OF_REST_WITH_FEW = 10  # one burst of hum can hide a weak gesture for a whole window


class Decider:
    """`gesture_seconds` is not used: brief and long gestures take the same evidence."""

    def __init__(self, effort: Effort, gesture_seconds: float = 0.0, *, gestures: Sequence[str] = ()) -> None:
        self.caution = DEFAULT_CAUTION
        self.drifted = False
        self.sensitivity: dict[int, float] = {}
        """By gesture, from 0 (needs thrice the evidence) to 1 (a third). One that is left out has 0.5."""
        self._hops_of_rest = _HOPS_OF_REST_WITH_FEW if effort.layout.is_few else _HOPS_OF_REST
        self._effort, self._watch, self._held = effort, Watch(effort, gestures), Held()
        self.reset()

    def reset(self) -> None:
        """End the command, and forget the evidence for the next."""
        self._command = self._leader = 0
        self._doubt = 0.0
        self._watch.forget()
        self._held.forget()

    def start_afresh(self) -> None:
        """As `reset`, when the band has just been found: what led to no command before says nothing now."""
        self._watch.calm_down()
        self._held = Held()
        self.reset()

    def update(self, opinion: Opinion, features: np.ndarray | None) -> int:
        """The gesture to command, or 0. `features` is None for a hop that was skipped as rest."""
        signs = self._watch.look(opinion, features, self._command)
        self._held.look(opinion, self._command)
        led_before, self._leader = self._leader, opinion.fused
        if opinion.fused == self._command:
            self._doubt = 0.0
        elif self._command:
            relaxing = not opinion.fused or features is None or self._is_relaxing(features)
            self._doubt += 1 / (self._hops_of_rest if relaxing else _HOPS_OF_DOUBT)
        if signs and led_before == self._leader and self._passes(signs):  # no single window moves the hand
            self._command, self._doubt = self._leader, 0.0
        elif self._doubt > 0.999:
            self._command, self._doubt = 0, 0.0
        return self._command

    def _passes(self, signs: Signs) -> bool:
        if signs.odds <= _TOSS_UP:
            return False
        return sum(map(operator.mul, WEIGHTS, signs)) > self._bar() or self._is_held(signs)

    def _is_held(self, signs: Signs) -> bool:
        needed = _HELD_SHARE + _HELD_RANGE * (self.caution - DEFAULT_CAUTION)
        untaught = signs.strangeness > _STRANGEST_HELD and not signs.no_band
        return self._held.share >= needed and not (untaught or signs.second_try)

    def _is_relaxing(self, features: np.ndarray) -> bool:
        effort, gesture = self._effort, self._command
        return effort.faintness(gesture, effort.log_power(gesture, features)) > _RELAXING

    def _bar(self) -> float:
        needed = _CAUTION_RANGE ** (self.caution - DEFAULT_CAUTION) * (_WHEN_DRIFTED if self.drifted else 1)
        needed *= _SENSITIVITY_RANGE ** (0.5 - self.sensitivity.get(self._leader, 0.5))
        return math.log(needed)
