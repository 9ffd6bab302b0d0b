"""Samples in, decisions out. It has no clock, thread or I/O, and serves replay and the live hand alike."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from myoduet.adaptation.stage import Adaptation
from myoduet.bundle import Bundle
from myoduet.conditions import Conditions
from myoduet.decision import Decision
from myoduet.doubts import doubt_about
from myoduet.errors import MyoduetError
from myoduet.placement import Placement
from myoduet.postprocessing.commander import Commander
from myoduet.postprocessing.decider import DEFAULT_CAUTION
from myoduet.postprocessing.effort import Effort
from myoduet.recognisers import recogniser_of
from myoduet.recognition.channels import ChannelGuard
from myoduet.recognition.recogniser import Opinion
from myoduet.recordings.recording import Recording
from myoduet.signal.check import SignalMonitor
from myoduet.signal.frontend import FrontEnd
from myoduet.signal.hops import Hops

_REPLAY_ROWS = 4000
_SELF_TEST_TOLERANCE = 0.15


class Pipeline:
    """Recognises gestures in a stream, with one decision for every 25 ms of signal. It moves nothing.

    Parameters
    ----------
    bundle : Bundle
        The trained model.
    caution : float | None
        From 0 (quick) to 1 (cautious); None means 0.5. The attribute may be set while running.
    rate : float | None
        The stream's sample rate in Hz; None means the bundle's. See `Bundle.check_input`.
    adapt : bool
        Whether to follow the day's strength, and with the default methods also sensors that sit
        otherwise than at calibration (default). The resting level is followed either way, and the
        bundle is never changed.

    Raises
    ------
    MyoduetError
        If `caution` is out of range, the rate does not suit the bundle, or the bundle is damaged.
    """

    def __init__(
        self, bundle: Bundle, caution: float | None = None, *, rate: float | None = None, adapt: bool = True
    ) -> None:
        self.bundle = bundle
        self._rate = rate or bundle.rate
        bundle.check_input(bundle.channels, self._rate, nearby=True)
        self._front = front = FrontEnd(bundle.front_end)
        self._recogniser = recogniser = recogniser_of(bundle, front.layout)
        to_counts = bundle.calibration.count_gain, bundle.calibration.count_offset
        self._hops = Hops(front, recogniser.history_rows, self._rate, to_counts)
        self._monitor = SignalMonitor(bundle.channels, bundle.rate, bundle.signal)
        self._guard = ChannelGuard(
            front, bundle.memory_features, bundle.memory_label, repairs=not recogniser.history_rows
        )
        self._commander = Commander(Effort(bundle.calibration, front.layout), bundle.gestures)
        self._decider = self._commander.decider
        self._adaptation = Adaptation(bundle, front, self._guard, recogniser, self._commander, adapt)
        self._monitor.loudest = self._adaptation.loudest
        self._monitor.baseline = bundle.front_end.baseline or self._monitor.baseline
        self.skipped = 0
        """Decisions for which the onset detector let recognition be skipped."""
        self.caution = DEFAULT_CAUTION if caution is None else caution
        self.reset()

    def _decide(self, sample: int) -> Decision:
        """One hop through every stage."""
        hops, guard, adaptation = self._hops, self._guard, self._adaptation

        # Check each channel, and leave out the faulty ones.
        states = self._monitor.push(hops.history.latest(self._front.hop))
        guard.update(states)
        if guard.too_few or not hops.readable:
            self._interrupt()
            return self._idle(sample, states, hold="signal")
        if hops.history.filled < self._front.window:
            return self._idle(sample, states)

        # Adapt: measure the window as it would have looked at calibration.
        features, rows = adaptation.look(hops.rows(), hops.active)

        # Recognise, with the CNN and the fingerprints, and fuse the two.
        if features is None:
            self._recogniser.rest()
            self.skipped += 1
            opinion = self._commander.at_rest
        else:
            opinion = self._recogniser.recognise(features, rows)
            adaptation.veto(opinion)

        # Decide whether the wearer means it, and how firmly.
        self._commander.update(opinion, features, adaptation.unsure, withheld=guard.preparing)
        decision = self._decision(sample, states, opinion, features)
        adaptation.learn(opinion)
        return decision

    @property
    def caution(self) -> float:
        return self._decider.caution

    @caution.setter
    def caution(self, value: float) -> None:
        if not 0 <= value <= 1:
            raise MyoduetError(f"caution is {value}; choose from 0 (quick) to 1 (cautious)")
        self._decider.caution = value

    @property
    def sensitivity(self) -> Mapping[str, float]:
        """By gesture, from 0 (needs thrice the evidence) to 1 (a third); 0.5 for one that is left out.

        Set it whole, at any time. Names that this model lacks are ignored.
        """
        return {self.bundle.gestures[number]: value for number, value in self._decider.sensitivity.items()}

    @sensitivity.setter
    def sensitivity(self, values: Mapping[str, float]) -> None:
        for name, value in values.items():
            if not 0 <= value <= 1:
                raise MyoduetError(f"the sensitivity of {name} is {value}; choose from 0 to 1")
        numbered = enumerate(self.bundle.gestures)
        self._decider.sensitivity = {number: values[name] for number, name in numbered if name in values}

    @property
    def placement(self) -> Placement | None:
        """How the sensors have been found to sit; None without adaptation, unless an `order` was set.

        Set it to one from an earlier run with this bundle to go on from there, or to `Placement()`
        to return to the calibration. Either takes effect when no gesture is being commanded.
        """
        return self._adaptation.placement

    @placement.setter
    def placement(self, placement: Placement) -> None:
        self._adaptation.start_from(placement)

    @property
    def conditions(self) -> Conditions:
        """Resting levels that have risen, and the day's strength."""
        return self._adaptation.conditions

    def reset(self) -> None:
        """Forget the signal so far and end any command; call it after a gap. `sample` goes on counting."""
        self._hops.reset()
        self._monitor.reset()
        self._guard.reset()
        self._interrupt()

    def miss(self, seconds: float) -> None:
        """Say for how long no samples came. As after a bad signal, the sensors may have been taken off."""
        self._adaptation.miss(seconds)

    def push(self, samples: np.ndarray, active: np.ndarray | None = None) -> list[Decision]:
        """Take the next samples. The decisions do not depend on how the stream is split into calls.

        Parameters
        ----------
        samples : array, shape (n_samples, n_channels)
            Any number of rows, in the units that the bundle was trained on. A NaN or infinity
            gives `hold="signal"` until it has left the window.
        active : array of bool, shape (n_samples,) | None
            The board's onset flag for each row. If None (default), onsets are detected here.

        Returns
        -------
        list of Decision
            One for each 25 ms that these rows complete, oldest first; it may be empty.

        Raises
        ------
        MyoduetError
            If `samples` is not two-dimensional, or its channel count is not the bundle's.
        """
        samples = np.asarray(samples)
        if samples.ndim != 2:
            raise MyoduetError(f"samples have the shape {samples.shape}; pass rows x channels")
        if samples.shape[1] != self.bundle.channels:
            self.bundle.check_input(samples.shape[1], self._rate)
        return [self._decide(sample) for sample in self._hops.push(samples, active)]

    def _interrupt(self) -> None:
        self._adaptation.interrupt()
        self._recogniser.rest()
        self._commander.interrupt()

    def _idle(self, sample: int, states: tuple[str, ...], hold: str | None = None) -> Decision:
        return Decision(
            sample,
            hold=hold,
            channels=states,
            placement=self.placement,
            readaptations=self._adaptation.moves_found,
            conditions=self.conditions,
        )

    def _decision(
        self, sample: int, states: tuple[str, ...], opinion: Opinion, features: np.ndarray | None
    ) -> Decision:
        names, adaptation, commander = self.bundle.gestures, self._adaptation, self._commander
        decision = Decision(
            sample,
            names[opinion.cnn],
            names[opinion.fingerprint],
            names[opinion.fused],
            names[commander.command],
            opinion.probabilities[opinion.fused],
            commander.speed,
            not (opinion.fused or commander.command or adaptation.maybe_held),
            None,
            states,
            opinion.reference,
            self._decider.drifted,
            adaptation.placement,
            adaptation.moves_found,
            adaptation.conditions,
            by_turns=getattr(self._recogniser, "by_turns", False),
            power=adaptation.power,
            muscles=adaptation.muscles,
        )
        if features is not None and not commander.command:
            decision.doubt = doubt_about(opinion, features, self._recogniser, commander.effort, names)
        return decision


def replay(
    recording: Recording, bundle: Bundle, caution: float | None = None, *, adapt: bool = True
) -> Iterator[Decision]:
    """The decisions that the live hand would make on a recording.

    Parameters
    ----------
    recording : Recording
        In the units that the bundle was trained on. Its labels are not used.
    bundle : Bundle
        The trained model.
    caution : float | None
        From 0 (quick) to 1 (cautious); None means 0.5.
    adapt : bool
        As in `Pipeline`. It starts from the calibration.

    Returns
    -------
    iterator of Decision
        One for each 25 ms, computed on demand. None of them depends on a later sample.

    Raises
    ------
    MyoduetError
        At the call, if the channels or rate do not suit the bundle, or `caution` is out of range.
    """
    recording = bundle.suited(recording)
    pipeline = Pipeline(bundle, caution, rate=recording.rate, adapt=adapt)
    blocks = (recording.emg[row : row + _REPLAY_ROWS] for row in range(0, len(recording.emg), _REPLAY_ROWS))
    return (decision for block in blocks for decision in pipeline.push(block))


def self_test_answers(bundle: Bundle) -> tuple[tuple[float, ...], ...]:
    """What this installation makes of the bundle's self-test signal."""
    front = FrontEnd(bundle.front_end)
    recogniser, opinions = recogniser_of(bundle, front.layout), []
    for rows in bundle.self_test_signal:
        recogniser.rest()
        opinions.append(recogniser.recognise(front.features(*front.measure(rows)), rows))
    return tuple(tuple(round(p, 4) for p in opinion.probabilities) for opinion in opinions)


def self_test(bundle: Bundle) -> None:
    """Raise unless the bundle runs here and answers as it did where it was trained."""
    try:
        Pipeline(bundle).push(bundle.self_test_signal.reshape(-1, bundle.channels))
        error = float(np.abs(np.subtract(self_test_answers(bundle), bundle.self_test_answers)).max())
    except (ValueError, IndexError, ArithmeticError):
        error = math.inf
    if not error <= _SELF_TEST_TOLERANCE:
        raise MyoduetError(
            "the model fails its self-test here; update myoduet on both machines and train again"
        )
