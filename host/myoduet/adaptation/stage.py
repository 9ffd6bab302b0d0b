"""The pipeline's stage that makes today's signal look as it did at calibration, and keeps learning how."""

import math

import numpy as np

from myoduet.adaptation.levels import calibrated_levels
from myoduet.adaptation.today import Today
from myoduet.adaptation.tracker import Tracker
from myoduet.bundle import Bundle
from myoduet.conditions import Conditions
from myoduet.decision import Muscles
from myoduet.errors import MyoduetError
from myoduet.placement import Placement
from myoduet.postprocessing.commander import Commander
from myoduet.recognition.channels import ChannelGuard
from myoduet.recognition.recogniser import Duet, Opinion, Recogniser
from myoduet.recognition.rest_gate import RestGate
from myoduet.signal.frontend import FrontEnd

_LONGEST_MISS_S = 5.0  # a longer outage changes nothing more
_LEAST_RISE = 0.01  # of the resting power, so that every gesture has a pattern


class Adaptation:
    """Each hop, call `look`, then `veto` on what was recognised, then `learn`; or else `interrupt`.

    What is found about the sensors' places is passed on to the other stages, but never during a command.
    """

    def __init__(
        self,
        bundle: Bundle,
        front: FrontEnd,
        guard: ChannelGuard,
        recogniser: Recogniser,
        commander: Commander,
        adapt: bool,
    ) -> None:
        self._bundle, self._front = bundle, front
        self._guard, self._recogniser, self._commander = guard, recogniser, commander
        self._tracker = Tracker(bundle, front.layout) if adapt and not bundle.method else None
        self._levels = levels = calibrated_levels(bundle, front, recogniser)
        self._today = Today(levels, front, follows_strength=adapt and levels.measured)
        self._gate = RestGate(bundle.calibration.quiet)
        self._sees_every_hop = not any(bundle.calibration.quiet)
        self._level: np.ndarray | None = None
        self._source: np.ndarray | None = None
        self._wanted_order: tuple[int, ...] | None = None
        self.placement = Placement() if self._tracker else None
        self.moves_found = 0
        self.power = levels.rest
        """Each input's over the last 100 ms, as it is."""
        self.loudest = math.sqrt(levels.gestures.max() / front.counted)
        """The amplitude of the loudest channel in any calibrated gesture."""
        self.muscles = self._muscles(slice(None))
        """In the order of the inputs."""

    @property
    def conditions(self) -> Conditions:
        return self._today.conditions

    @property
    def unsure(self) -> bool:
        """It waits for more gestures to tell where the sensors sit."""
        return bool(self.placement and self.placement.wanted)

    @property
    def maybe_held(self) -> bool:
        """What has been taken for noise could be a gesture."""
        return self._today.floor.maybe_held

    def look(self, rows: np.ndarray, active: bool) -> tuple[np.ndarray | None, np.ndarray]:
        """The features and the rows as they would have been at calibration. Plain rest has no features."""
        guard = self._guard
        if guard.left_out:
            rows = rows.copy()
            rows[:, guard.left_out] = 0
        if active or guard.left_out:
            self._gate.wake()
        self._level, rows, features = (
            (None, rows, None) if self._gate.dozes() else self._measure(rows, active)
        )
        if self._tracker:
            self._tracker.observe(None if guard.preparing else features)
        self._take_up()
        if features is None or self._source is None:
            return features, rows
        return features.take(self._feature_order), rows[:, self._source] if self._bundle.method else rows

    def veto(self, opinion: Opinion) -> None:
        """What is left when a contraction fades may be the servos' noise, and starts no other command."""
        if self._today.fading and opinion.fused not in (0, self._commander.command):
            opinion.accepted = False
            opinion.command = opinion.command and 0

    def learn(self, opinion: Opinion) -> None:
        self._today.observe(self._level, opinion, self._commander.command)

    def interrupt(self) -> None:
        """The signal is unusable, or has a gap."""
        self._gate.wake()
        if self._tracker:
            self._tracker.lose()
        self._today.interrupt()

    def miss(self, seconds: float) -> None:
        if self._tracker:
            for _ in range(round(min(seconds, _LONGEST_MISS_S) * self._bundle.rate / self._front.hop)):
                self._tracker.lose()

    def start_from(self, placement: Placement) -> None:
        if sorted(placement.order) not in ([], list(range(self._bundle.channels))):
            raise MyoduetError(f"the order {placement.order} does not name each of the model's channels once")
        if self._tracker:
            self._tracker.start_from(placement)
        else:
            self._wanted_order = tuple(placement.order)
        self._take_up()

    def _measure(self, rows: np.ndarray, active: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        """Each channel's level as it is; then rows and features as at calibration, with None for rest."""
        front, today, repair = self._front, self._today, self._guard.repair
        power, course = front.measure(rows[-front.window :])
        level = corrected = front.level(power)
        self.power = front.latest(course)
        resting = today.is_rest(power, level)
        if resting and not self._sees_every_hop:
            return level, rows, None
        if not repair and (features := today.unmasked(power, course)) is not None:
            return level, rows, features
        if resting or today.differs:
            if today.gain and not (resting or self._bundle.method):  # a method may look at the signal itself
                power, course = front.amplified(power, course, today.gain)
            else:
                rows = today.corrected(rows, level, resting)
                power, course = front.measure(rows[-front.window :])
            corrected = front.level(power)
        if not active and self._gate.is_quiet(corrected.tolist()):
            return level, rows, None
        features = front.features(power, course)
        return level, rows, repair(features) if repair else features

    def _take_up(self) -> None:
        tracker, recogniser, commander = self._tracker, self._recogniser, self._commander
        if commander.command:
            return
        if self._wanted_order is not None:
            order, self._wanted_order = self._wanted_order, None
            self.placement = Placement(order=order) if order or self.placement else None
            self._reorder(np.array(order or range(self._bundle.channels)))
        if not (tracker and tracker.news):
            return
        assert isinstance(recogniser, Duet)
        (source, offsets, self.placement, moved), tracker.news = tracker.news, None
        self._reorder(source)
        recogniser.index.move(offsets)
        commander.effort.move(offsets)
        self.moves_found = tracker.moves_found
        if moved:
            commander.start_afresh()

    def _reorder(self, source: np.ndarray) -> None:
        """`source` is, for each calibrated channel, the input that now carries it."""
        held = source.argsort()
        self._source = source if (np.diff(source) != 1).any() else None
        self._feature_order = self._front.layout.reordered(source)
        self._gate.reorder(held)
        self._guard.reorder(held)
        self._today.reorder(held)
        self.muscles = self._muscles(held)

    def _muscles(self, held: np.ndarray | slice) -> Muscles:
        levels, front = self._levels, self._front
        rises = np.maximum(levels.gestures[1:] - levels.rest, _LEAST_RISE * levels.rest)[:, held]
        gestures = dict(zip(self._bundle.gestures[1:], rises, strict=True))
        return Muscles(gestures, front.layout.is_ring, front.hop / self._bundle.rate)
