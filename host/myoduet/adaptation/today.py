"""What each channel is like today, and how its signal would have looked at calibration.

The model: a channel carries an *offset*, plus the muscles' signal times the day's *strength*, plus noise
that adds in power and sets its *floor*. The front end fits the offset to each window of a raw signal.
The other two are followed here, and taken out before any recogniser sees the signal.

An envelope whose offset falls below its calibrated one only looks weaker, and is not corrected.
"""

import math

import numpy as np

from myoduet.adaptation.contractions import HOPS_A_LOOK
from myoduet.adaptation.fading import Fading
from myoduet.adaptation.floor import Floor
from myoduet.adaptation.levels import Levels
from myoduet.adaptation.strength import Strength
from myoduet.adaptation.unmasking import Unmasking
from myoduet.conditions import Conditions
from myoduet.recognition.recogniser import Opinion
from myoduet.signal.frontend import FrontEnd
from myoduet.signal.kind import ENVELOPE

# Beside a working muscle, a channel at its floor may hide this share of its power. Taking it for silent
# would make a pattern that no gesture has.
_HIDDEN = 0.1
_FAMILIAR_NOVELTY = 2.0
_ALIKE = 0.98  # as the cosine between two patterns
_FIRM, _OVER_SERVOS = 0.6, 0.5  # of a gesture's usual amplitude. Noise is seldom so loud
_STEADY_ROWS = 125  # a raw window with fewer measures a noise unsteadily
# In log power, over a tense rest.
_CLEARLY_RAISED, _WORTH_TELLING, _STILL_WORTH_TELLING = 0.5, math.log(4), math.log(2)


class Today:
    """Everything here is in the order of the inputs. Call `observe` once a hop."""

    def __init__(self, levels: Levels, front: FrontEnd, follows_strength: bool) -> None:
        self.conditions = Conditions()
        self.differs = False
        """There is something for `corrected` to take out."""
        envelope = front.settings.kind == ENVELOPE
        self._slack = 1.0 if envelope else max(math.sqrt(_STEADY_ROWS / front.window), 1)
        self.floor = Floor(levels.tense, front.layout, envelope, self._slack, self._is_gesture)
        self._calibrated, self._is_ring = levels, front.layout.is_ring
        self._amplitudes = np.sqrt(levels.gestures)
        self._strength = Strength(levels.gestures.sum(axis=1)) if follows_strength else None
        self._front = front
        self._unmasking = None if levels.features is None else Unmasking(levels.features, front.layout)
        self._added = sum(front.settings.floor)
        self._baseline = np.array(front.settings.baseline, np.float32) if envelope else None
        self._power = self._rest = levels.rest
        self._noise: np.ndarray | None = None
        self._scale, self._hops = 1.0, 0
        self._fading = Fading(self._slack)
        self._held: np.ndarray | slice = slice(None)

    @property
    def fading(self) -> bool:
        """A commanded contraction has ended, but not in rest, and no other has begun.

        What is left may be the servos' noise, which only a band can tell from a gesture.
        """
        return self._fading.is_on and not self._is_ring

    @property
    def gain(self) -> float | None:
        """What power must be multiplied by, if there is no noise to take out as well."""
        return 1 / self._scale if self._noise is None else None

    def reorder(self, held: np.ndarray) -> None:
        """`held` is, for each input, the calibrated channel that it now carries."""
        self._held = held
        if self._unmasking:
            self._unmasking.reorder(held)
        self._recalibrate()

    def interrupt(self) -> None:
        """The signal is unusable, or has a gap."""
        self.floor.interrupt()
        self._fading = Fading(self._slack)
        if self._strength:
            self._strength.interrupt()

    def observe(self, power: np.ndarray | None, opinion: Opinion, command: int) -> None:
        """`power` is each channel's, as measured; None for a hop that was not measured."""
        self._power = power = self._power if power is None else power
        self._hops += 1
        if self._hops % HOPS_A_LOOK:
            return
        meant = self._is_ring and opinion.fused == command != 0 and opinion.novelty < _FAMILIAR_NOVELTY
        self.floor.look(power, command, meant or self._share_of(command) > _FIRM)
        another = opinion.fused != command and self._share_of(opinion.fused) > _OVER_SERVOS
        self._fading.look(math.log(power.sum()), opinion.fused, command, another)
        if strength := self._strength:
            muscles = power if self._noise is None else np.maximum(power - self._noise, 0)
            strength.look(opinion.fused, command, float(muscles.sum()))
            if strength.power != self._scale and not command:
                self._scale = strength.power
                self._recalibrate()
        self._find_noise()
        if self.differs or self.floor.recurring is not None or self.conditions.finding:
            self._describe()

    def is_rest(self, power: np.ndarray, level: np.ndarray) -> bool:
        """Whether a window, as `FrontEnd` measures it, holds nothing but noise that is known."""
        resting = self.floor.is_rest(level)
        if resting and self._unmasking and self._noise is not None:
            self._unmasking.hear_noise(power)
        return resting

    def unmasked(self, power: np.ndarray, course: np.ndarray) -> np.ndarray | None:
        """A window's features as at calibration, if the noise is known well enough; else use `corrected`."""
        if self._noise is None or not (self._unmasking and self._unmasking.ready):
            return None
        scale = self._scale
        return self._unmasking(self._front.features(power / scale, course / scale), self._noise / scale)

    def corrected(self, signal: np.ndarray, power: np.ndarray, resting: bool = False) -> np.ndarray:
        """The latest rows as they would have been at calibration. `power` is that of their last window."""
        raw = self._baseline is None
        own = signal - signal[-1] if raw else np.maximum(signal - self._baseline, 0)
        share: np.ndarray | float = 1.0
        if resting:
            share = np.minimum(self._over_added(self._rest) / self._over_added(power), 1)
        elif self._noise is not None:
            # An envelope shows its power sample by sample.
            heard = self._over_added(power) if raw else np.square(own) + 1e-30
            at_the_floor = 1 - self._noise / self._over_added(self._noise + self._rest)
            share = np.maximum(1 - self._noise / heard, np.maximum(at_the_floor, _HIDDEN))
        own = own * np.sqrt(share / self._scale, dtype=np.float32)
        return own if raw else own + self._baseline

    def _share_of(self, gesture: int) -> float:
        """The latest amplitude of the channels that work in this gesture, against what is usual today."""
        if not gesture:
            return 0.0
        usual = self._amplitudes[gesture, self._held]
        own = self._power if self._noise is None else np.maximum(self._power - self._noise, 0)
        return float(np.sqrt(own / self._scale).dot(usual) / usual.dot(usual))

    def _is_gesture(self, power: np.ndarray) -> bool:
        """It is firm, and has the pattern of one."""
        own, usual = np.sqrt(power / self._scale), self._amplitudes[1:, self._held]
        lengths = np.linalg.norm(usual, axis=1)
        along = usual.dot(own) / lengths
        return bool(((along > _FIRM * lengths) & (along > _ALIKE * np.linalg.norm(own))).any())

    def _over_added(self, power: np.ndarray) -> np.ndarray:
        return np.maximum(power - self._added, 1e-30)

    def _recalibrate(self) -> None:
        self._rest, tense = (
            self._over_added(power[self._held]) * self._scale + self._added
            for power in (self._calibrated.rest, self._calibrated.tense)
        )
        self.floor.recalibrate(tense)
        self._find_noise()
        self._describe()

    def _find_noise(self) -> None:
        floor = self.floor
        self._noise = None
        if floor.level is not floor.tense:
            # A floor that has hardly left the calibration's range is hardly corrected.
            belief = np.minimum((floor.level - floor.tense) / _CLEARLY_RAISED, 1)
            self._noise = belief * (np.exp(floor.level) - self._rest)
        self.differs = self._noise is not None or self._scale != 1

    def _describe(self) -> None:
        floor, before = self.floor, self.conditions
        servos = floor.intermittent and floor.recurring is not None
        level = floor.recurring if servos and floor.recurring is not None else floor.level
        rises = (level - floor.tense).tolist()
        noisy = tuple(
            number
            for number, rise in enumerate(rises, 1)
            if rise > (_STILL_WORTH_TELLING if number in before.noisy else _WORTH_TELLING)
        )
        most = 2 * len(noisy) > len(rises)
        # On a band, one or two electrodes that rise after a gesture hear a muscle that has stayed tense.
        cause = "servos" if servos and (most or not self._is_ring) else "supply" if most else "contact"
        now = Conditions(noisy, cause if noisy else None, round(math.sqrt(self._scale), 1))
        if now != before:
            self.conditions = now
