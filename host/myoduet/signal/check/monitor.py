"""The live signal check: each channel's state, hop by hop.

Nothing here knows the input's scale or range, so every limit is relative: to the converter's step, to what
the channel did before, to the other channels, or to the calibration. A hop costs a few numpy calls; what
needs half a second of signal runs about twice a second, in stages that fall on different hops.

It can take rows that repeat ten times or more for railed or loose; the check of a recording tells them
apart. A healthy 8-bit channel can show one value for 70 ms at rest, so one that dies there is noticed
later.
"""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from myoduet.signal.check import stuck
from myoduet.signal.check._floating import Floating
from myoduet.signal.check.faults import (
    CLIPPING,
    FLAT,
    FLOATING,
    HUM,
    LOOSE,
    MOTION,
    OK,
    RAILED,
    REPEATED,
    UNJUDGED,
)
from myoduet.signal.check.measures import QuickMeasures, WindowPowers
from myoduet.signal.ranks import middle

_log = logging.getLogger(__name__)

_HOP_SECONDS = 0.025
_SHORTEST_SPAN = 10  # rows; real 8-bit gestures clip for half as many

# Seconds without evidence until a channel is trusted again.
_HOLD = {FLAT: 0.3, RAILED: 0.3, HUM: 0.75, LOOSE: 3.0, FLOATING: 0.75, UNJUDGED: 1.0}
_WARNING_HOLD = 1.0
_LOOSE_DROPOUTS, _LOOSE_WITHIN_SECONDS = 3, 10.0

# Ordinary hum is nearly pure at rest and the notches remove it, so purity alone is no fault. It must also
# outweigh the muscles and be new, or else be overwhelming. All are ratios of power.
_HUGE = 6.0  # hum this far past the limit need be less pure
_RESIDUE_LONG, _RESIDUE_HUGE = 0.003, 0.02
_PURITY_WINDOW, _PURITY_HUGE = 0.985, 0.9
_HUM_OVER_MUSCLE, _HUM_RISE, _HUM_OVERWHELMING = 4.0, 25.0, 400.0

# Real envelopes reach 2.5 times the loudest calibrated amplitude. Raw signal has brief spikes of 8 times.
_BEYOND_ENVELOPE, _BEYOND_ENVELOPE_SECONDS = 3.5, 0.05
_BEYOND_RAW, _BEYOND_RAW_SECONDS = 6.0, 0.25

_DEAD_UNDER_OTHERS = 1 / 100
_ALIVE_OVER_FLOOR, _ALIVE_WINDOWS = 2.0, 3  # however weak, a channel that rises with the muscles is alive
_NOISE_OVER_MUSCLE, _NOISE_OVER_OTHERS = 80.0, 80.0
_MOTION_SHARE, _REPEATED_SHARE = 0.9, 0.25
_CLIPPING_SHARE, _RAILED_SHARE = 0.3, 0.8
_SETTLED_WINDOWS, _MEMORY_WINDOWS = 10, 75  # about five seconds, and half a minute


@dataclass(slots=True)
class _Channel:
    index: int
    fault: str = OK
    fault_until: int = -(1 << 60)
    warning: str = OK
    warning_until: int = 0
    dropouts: list[int] = field(default_factory=list)
    # Learned from sound stretches. The limits start where nothing can pass them.
    windows: int = 0
    baseline: float = 0.0
    muscle: float = 0.0
    hum: float = 0.0
    floor: float = math.inf
    quiet: float = math.inf  # the floor without hum, which a sound neighbour need not have
    repeats: float = 0.0
    clipped: float = 0.0
    noisy_windows: int = 0
    rows_beyond: int = 0
    lively_windows: int = 0
    hum_above: float = math.inf
    quiet_below: float = 0.0
    # The present run of equal samples, in rows since the start.
    run_level: float = math.nan
    run_seen: int = -1
    run_due: float = math.inf
    run_fault: str = FLAT


class SignalMonitor:
    """Judges every channel of a stream. `kind` is `raw` or `envelope`.

    It has no clock, so it cannot see a wrong sample rate. A quiet channel of a coarse converter often stands
    still, and an envelope may rest at zero; where such a channel dies at its resting level, it takes longer
    than the usual one or two hops to tell.
    """

    def __init__(self, channels: int, rate: float, kind: str = "raw") -> None:
        self.loudest = math.inf
        """The amplitude of the loudest channel in any calibrated gesture, where that is known."""
        self.baseline: Sequence[float] = [0.0] * channels
        """What each envelope is measured from."""
        self._count, self._rate, self._raw = channels, rate, kind == "raw"
        self._short = max(_SHORTEST_SPAN, int(_HOP_SECONDS * rate))
        self._quick = QuickMeasures(channels, rate, self._short)
        self._powers = WindowPowers(rate)
        self._window = self._powers.rows
        self._buffer = np.zeros((4 * self._window, channels), np.float32)
        self._stages = (
            self._measure_window,
            self._judge_window,
            self._judge_limits,
            self._judge_steps,
            self._judge_neighbours,
        )
        self._has_failed = False
        self.reset()

    def reset(self) -> None:
        """Forget the stream so far."""
        self._channels = [_Channel(index) for index in range(self._count)]
        self._states: tuple[str, ...] = (OK,) * self._count
        self._end = self._now = self._stage = self._stage_due = self._repeats_seen = 0
        self._review_at: float = math.inf
        self._step = math.inf  # the converter's smallest step, once seen
        self._lowest, self._highest = math.inf, -math.inf  # of sound half-second means
        self._measured: list[list[float]] = []
        self._floating = Floating(self._count, self._rate, self._window, self._raw)

    def push(self, samples: np.ndarray) -> tuple[str, ...]:
        """Take one hop, rows x channels. Gives `ok` or the fault for each channel."""
        rows = len(samples)
        if rows > self._short + 1:
            for start in range(0, rows, self._short):
                self.push(samples[start : start + self._short])
            return self._states
        if self._end + rows > len(self._buffer):
            self._buffer[: self._window] = self._buffer[self._end - self._window : self._end]
            self._end = self._window
        end = self._end + rows
        self._buffer[self._end : end] = samples
        self._end = end
        self._now += rows
        try:
            self._judge(rows)
        except Exception:  # a flaw here must freeze the hand, not end its control
            if not self._has_failed:
                _log.exception("the signal check failed, so every channel is left out for a moment")
            self._has_failed = True
            self.reset()
            for channel in self._channels:
                self._flag(channel, UNJUDGED)
        if self._now >= self._review_at:
            self._review()
        return self._states

    def _judge(self, rows: int) -> None:
        if self._end >= 2 * self._short:
            self._judge_hop(rows)
        if self._now >= self._stage_due and self._end >= self._window:
            self._stages[self._stage]()
            self._stage = (self._stage + 1) % len(self._stages)
            self._stage_due = self._now + self._window * 4 // (5 * len(self._stages))

    def _judge_hop(self, rows: int) -> None:
        short = self._short
        measures = self._quick._with_changes(self._buffer[self._end - 2 * short : self._end])
        few_changes, wide = short - 1 - 0.3 * short, (stuck.WIDE_STEPS * self._step) ** 2
        limit = (_BEYOND_RAW * self.loudest) ** 2
        for channel, (power, a, b, long_power, long_a, long_b, changes) in zip(
            self._channels, measures, strict=True
        ):
            if power > limit or channel.rows_beyond or not self._raw:
                self._judge_level(channel, rows, long_power - max(long_a, long_b) > limit)
            if changes <= few_changes:
                self._repeats_seen = self._now
                if not changes:
                    self._judge_run(channel, rows)
                    continue
                if power > wide and self._is_between_rails(channel):
                    self._flag(channel, RAILED)
                    continue
            if power > channel.hum_above:
                residue = _RESIDUE_HUGE if power > _HUGE * channel.hum_above else _RESIDUE_LONG
                if long_power - max(long_a, long_b) < residue * long_power or (
                    short >= 20 and power - max(a, b) < residue / 4 * power
                ):
                    self._flag(channel, HUM)
            elif long_power < channel.quiet_below:
                self._judge_silence(channel, long_power, middle([row[3] for row in measures]))

    def _judge_level(self, channel: _Channel, rows: int, beyond: bool) -> None:
        """No muscle is so far `beyond` its calibration. An envelope shows that in each sample."""
        fault, seconds = (LOOSE, _BEYOND_RAW_SECONDS) if self._raw else (RAILED, _BEYOND_ENVELOPE_SECONDS)
        if not self._raw:
            level = self._buffer.item(self._end - 1, channel.index) - self.baseline[channel.index]
            beyond = level > _BEYOND_ENVELOPE * self.loudest
        channel.rows_beyond = (channel.rows_beyond + rows) * beyond
        if channel.rows_beyond > seconds * self._rate:
            self._flag(channel, fault)

    def _is_between_rails(self, channel: _Channel) -> bool:
        if not stuck.between_rails(self._column(channel, self._short)):
            return False
        # Where whole rows repeat, so short a span may hold just two values on a sound channel too.
        rows = self._buffer[self._end - self._short : self._end]
        still = (rows[1:] == rows[:-1]).all(axis=1)
        stale = 2 * still.sum() > len(still) and not all(
            len(set(values)) == 1 or stuck.between_rails(values) for values in rows.T.tolist()
        )
        if stale or channel.warning == REPEATED:
            return stuck.between_rails(self._column(channel, 3 * self._short))
        return True

    def _judge_run(self, channel: _Channel, rows: int) -> None:
        level = self._buffer.item(self._end - 1, channel.index)
        if level != channel.run_level or channel.run_seen != self._now - rows:
            history = self._column(channel, self._short + stuck.HISTORY)
            if self._raw:
                wait, channel.run_fault = stuck.raw_run(history, self._step, channel.repeats, self._rate)
            else:
                margin = stuck.WIDE_STEPS * self._step
                familiar = self._lowest - margin <= level <= self._highest
                rows_of_history = self._buffer[self._end - len(history) : self._end]
                spliced = familiar and stuck.others_jumped(rows_of_history, history)
                wait, channel.run_fault = stuck.envelope_run(history, self._step, self._rate, spliced)
            if not channel.windows and stuck.far_from_the_others(self._recent(), channel.index):
                channel.run_fault = RAILED
            channel.run_level, channel.run_due = level, self._now + wait
        channel.run_seen = self._now
        if self._now >= channel.run_due:
            self._flag(channel, channel.run_fault)

    def _judge_silence(self, channel: _Channel, power: float, others: float) -> None:
        """A dead or railed sensor still shows the converter's own noise."""
        shift = self._buffer.item(self._end - 1, channel.index) - channel.baseline
        if shift * shift > 100 * channel.muscle and power < channel.floor / 4:
            self._flag(channel, RAILED)
            return
        silence = _DEAD_UNDER_OTHERS * min(others, middle([each.quiet for each in self._channels]))
        lifeless = channel.muscle < silence and channel.lively_windows < _ALIVE_WINDOWS
        if power < silence and (power < channel.floor / 25 or lifeless):
            self._flag(channel, FLAT)

    def _measure_window(self) -> None:
        self._measured = [values.tolist() for values in self._powers(self._recent())]

    def _judge_window(self) -> None:
        means, totals, hums, motions = self._measured
        muscle_now = middle([total - hum for total, hum in zip(totals, hums, strict=True)])
        muscle = max(muscle_now, middle([channel.muscle for channel in self._channels]))
        silence = _DEAD_UNDER_OTHERS * middle([channel.quiet for channel in self._channels])
        runner_up = sorted(totals)[-2] if self._count >= 4 else math.inf
        for channel, mean, total, hum, motion in zip(
            self._channels, means, totals, hums, motions, strict=True
        ):
            channel.lively_windows += total > _ALIVE_OVER_FLOOR * channel.floor
            # Until a channel has shown one contraction, its first would look like this.
            noisy = self._raw and total / _NOISE_OVER_MUSCLE > max(channel.muscle, muscle) > 0
            noisy = noisy and channel.muscle > 4 * channel.floor
            channel.noisy_windows = channel.noisy_windows + 1 if noisy else 0
            purity = _PURITY_HUGE if hum > _HUGE * channel.hum_above else _PURITY_WINDOW
            if channel.fault == HUM and hum > channel.hum_above / 2:
                self._flag(channel, HUM)  # a contraction hides the hum's purity, not its size
            elif hum > purity * total and hum > min(channel.hum_above, _HUM_OVERWHELMING * muscle):
                channel.hum_above = min(channel.hum_above, hum / 2)
                self._flag(channel, HUM)
            elif self._raw and motion > _MOTION_SHARE * total and motion > muscle:
                self._warn(channel, MOTION)
            elif noisy:
                alone = channel.fault == OK and total > _NOISE_OVER_OTHERS * runner_up
                # A single spike can fall in two windows.
                if channel.fault == LOOSE or (alone and channel.noisy_windows > 2):
                    self._flag(channel, LOOSE)
            elif self._now > channel.fault_until + self._window // 2 and total > 0:
                channel.windows = min(channel.windows + 1, _MEMORY_WINDOWS)
                self._lowest, self._highest = min(self._lowest, mean), max(self._highest, mean)
                channel.baseline = mean  # an offset may drift; only a jump is a fault
                channel.muscle += (total - hum - channel.muscle) / channel.windows
                channel.hum += (hum - channel.hum) / channel.windows
                channel.floor = min(total, channel.floor * 1.004)
                channel.quiet = min(total - hum, channel.quiet * 1.004)
                channel.hum_above = max(
                    _HUM_OVER_MUSCLE * max(muscle, channel.muscle), _HUM_RISE * channel.hum
                )
                if self._raw and channel.windows >= _SETTLED_WINDOWS:
                    channel.quiet_below = max(silence, channel.floor / 4)

    def _judge_steps(self) -> None:
        if self._now - self._repeats_seen > self._window and self._now > 4 * self._window:
            return
        window = self._recent()
        steps = np.abs(window[1:] - window[:-1])
        still = steps == 0
        steps[still] = np.inf
        self._step = min(self._step, float(steps.min()))
        average = np.full(len(steps), 1 / len(steps), np.float32)
        repeats, smallest = (
            np.dot(average, still).tolist(),
            np.dot(average, steps < 2.5 * self._step).tolist(),
        )
        for channel, share, small in zip(self._channels, repeats, smallest, strict=True):
            if share > 0.999 or self._now < channel.fault_until + self._window:
                continue
            channel.repeats = max(share, channel.repeats * 0.99)
            # A channel that repeats itself because it is quiet also moves by single steps, more often still.
            if self._raw and share - channel.clipped > _REPEATED_SHARE and small < 0.1:
                self._warn(channel, REPEATED)

    def _judge_limits(self) -> None:
        if not self._raw:
            return  # an envelope may rest at zero and saturate in a grip
        if self._now - self._repeats_seen > self._window:
            return
        window = self._recent().T.copy()
        high, low = window.max(axis=1, keepdims=True), window.min(axis=1, keepdims=True)
        counts = np.dot((window == high) | (window == low), np.ones(self._window, np.float32)).tolist()
        for channel, count, span in zip(self._channels, counts, (high - low)[:, 0].tolist(), strict=True):
            channel.clipped = count / self._window
            if channel.clipped > _CLIPPING_SHARE and span > 4 * stuck.WIDE_STEPS * self._step:
                if channel.clipped > _RAILED_SHARE and channel.run_seen < self._now - self._window:
                    self._flag(channel, RAILED)
                elif self._now > channel.fault_until + self._window:
                    self._warn(channel, CLIPPING)

    def _judge_neighbours(self) -> None:
        self._floating.judge(self._recent())
        for index in self._floating.inputs:
            if self._channels[index].fault in (OK, FLOATING):
                self._flag(self._channels[index], FLOATING)

    def _recent(self) -> np.ndarray:
        return self._buffer[max(0, self._end - self._window) : self._end]

    def _column(self, channel: _Channel, rows: int) -> list[float]:
        return self._buffer[max(0, self._end - rows) : self._end, channel.index].tolist()

    def _flag(self, channel: _Channel, fault: str) -> None:
        now = self._now
        if channel.fault == OK and channel.warning != CLIPPING:
            since = now - _LOOSE_WITHIN_SECONDS * self._rate
            channel.dropouts = [*(at for at in channel.dropouts if at > since), now]
            # What strikes most channels at once is the supply or the reference, not one electrode.
            often = [len(each.dropouts) >= _LOOSE_DROPOUTS - 1 for each in self._channels]
            if len(channel.dropouts) >= _LOOSE_DROPOUTS and 2 * sum(often) <= self._count:
                fault = LOOSE
        elif channel.fault == LOOSE or (channel.fault, fault) == (RAILED, HUM):  # hum may be what rails it
            fault = channel.fault
        channel.fault_until = max(channel.fault_until, now + round(_HOLD[fault] * self._rate))
        if fault != channel.fault:
            channel.fault, self._review_at = fault, now

    def _warn(self, channel: _Channel, warning: str) -> None:
        channel.warning, channel.warning_until = warning, self._now + round(_WARNING_HOLD * self._rate)
        self._review_at = self._now

    def _review(self) -> None:
        """Let lapsed faults go, and note when the next one could lapse."""
        self._review_at = math.inf
        for channel in self._channels:
            if channel.fault_until <= self._now:
                channel.fault = OK
            else:
                self._review_at = min(self._review_at, channel.fault_until)
            if channel.warning_until <= self._now:
                channel.warning = OK
            else:
                self._review_at = min(self._review_at, channel.warning_until)
        states = tuple(each.warning if each.fault == OK else each.fault for each in self._channels)
        if states != self._states:
            self._states = states
