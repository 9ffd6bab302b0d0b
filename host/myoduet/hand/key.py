"""The key: two or three brief, alike contractions out of a pause.

Noise, a railed sensor and a tensed fist do not rise and fall twice. Everyday movement does, but seldom so
cleanly. A linear model weighs how clean the contractions are, nearly all by ratios among themselves.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from myoduet.decision import REST
from myoduet.hand._signs import KeySigns, SingleSigns, log_excess, log_odds, log_share
from myoduet.hand._weights import KEY
from myoduet.hand.likeness import Likeness
from myoduet.hand.pulses import Pulse, Trace, angle, pattern

LONGEST_PAUSE_S = 1.2
"""Between two contractions of one key."""
_LONGEST_S, _FULL_LENGTH_S, _FULL_PAUSE_S = 1.5, 0.35, 0.25
_LEAST_BEFORE_S, _BEFORE_S, _LONG_BEFORE_S, _RISING_S = 0.4, 0.75, 1.5, 0.1
_STEADY_S, _HELD_S, _RELEASE_S, _RELAXED_S = 0.45, 1.2, 0.6, 0.15
_JUDGED_FOR_S = 0.3  # after the last one's end, in which the arm may relax further
_FALLEN = 0.7  # of its peak, from where the last one counts as over
# A contraction may sag in the middle, and a pause be restless, so they are cut at several heights.
_CUTS = (0.15, 0.3, 0.5)
_LEAST_RISE, _FAINTEST, _MOST_UNLIKE = 1.4, 0.15, 0.3
_RELAXING = 0.1  # of the height: what is left of it just after a contraction says nothing
_QUIET = 0.3  # of the height: before a first contraction that is worth showing


class Taps(NamedTuple):
    """The brief contractions that the wearer has just made."""

    count: int
    signs: KeySigns | None
    """None for one alone."""
    seen: str | None
    """The gesture that their levels are most like, if any."""
    turned: bool
    """It is so only if the band has turned."""
    commanded: str
    """What the recogniser made of them."""

    @property
    def score(self) -> float:
        """The log-odds that they were meant."""
        return log_odds(KEY, self.signs) if self.signs else -math.inf

    @property
    def sure(self) -> bool:
        return self.score > 0


def readings(trace: Trace, likeness: Likeness, within: int) -> Iterator[Taps]:
    """Each way to read the end of the trace as taps, of which all lie `within` so many hops."""
    lately = trace.latest(3.0)
    base, peak = sorted(lately)[len(lately) // 10], max(lately[: trace.hops(1.0)])
    height, judged = peak - base, trace.hops(_JUDGED_FOR_S)
    if peak < _LEAST_RISE * base or height < _FAINTEST * min(likeness.levels.values()):
        return
    if lately[0] > base + _FALLEN * height or max(lately[: judged + 1]) < base + _CUTS[0] * height:
        return
    levels = list(trace.levels)
    earliest = max(len(levels) - within, trace.hops(_LEAST_BEFORE_S))
    for cut in _CUTS:
        run: list[Pulse] = []
        for pulse in trace.pulses(base, peak, cut)[:-4:-1]:
            wait, most = (run[0].start, trace.hops(LONGEST_PAUSE_S)) if run else (len(levels), judged)
            if (
                wait - pulse.stop > most
                or pulse.stop - pulse.start > trace.hops(_LONGEST_S)
                or pulse.start < earliest
            ):
                break
            run.insert(0, pulse)
            if taps := _judged(trace, levels, run, likeness):
                yield taps


def _judged(trace: Trace, levels: list[float], run: list[Pulse], likeness: Likeness) -> Taps | None:
    hops, risen = trace.hops, run[0].start - trace.hops(_RISING_S)
    since = max(run[0].start - hops(_BEFORE_S), 0)
    before, long_before = levels[since:risen], levels[max(run[0].start - hops(_LONG_BEFORE_S), 0) : risen]
    ground, tops = _quantile(before, 0.25), [levels[start:stop] for start, stop in run]
    heights = [math.sqrt(max(_quantile(each, 0.75) ** 2 - ground**2, 1e-30)) for each in tops]
    height = math.exp(_mean(list(map(math.log, heights))))
    if min(heights) < _MOST_UNLIKE * max(heights) or _mean(before) - ground > _QUIET * height:
        return None
    under = trace.power(since, risen)
    powers = [trace.power(*pulse) - under for pulse in run]
    like = likeness.of(sum(powers[1:], powers[0]))
    if height < _FAINTEST * like.level:
        return None
    commands = Counter(name for name in trace.commands(run[0].start, len(levels)) if name != REST)
    commanded = likeness.first_alike(commands.most_common(1)[0][0]) if commands else REST
    if len(run) == 1:
        return Taps(1, None, like.gesture, like.turned, commanded)

    def share(level: float) -> float:
        return log_share(level, height)

    def shortness(parts: list[list[float]], full_s: float) -> float:
        return _mean([log_excess(hops(full_s), len(part)) for part in parts])

    pauses = [levels[one.stop : other.start] for one, other in pairwise(run)]
    signs = KeySigns(
        bias=1.0,
        third=len(run) == 3,
        one_sensor=likeness.channels == 1,
        band=len(run) == 2 and likeness.muscles.is_ring,
        weakness=log_excess(like.level, height),
        ground=share(ground),
        unrest=share(_mean(before) - ground),
        earlier_peak=share(max(long_before) - ground),
        between=_mean([share(_quantile(each, 0.6) - ground) for each in pauses]),
        after=share(max(levels[-1] - ground, 0) + _RELAXING * height),
        unlike_heights=_spread(heights),
        unlike_patterns=_mean([angle(pattern(one), pattern(other)) for one, other in pairwise(powers)]),
        unlike_lengths=_spread(list(map(len, tops))),
        unlike_pauses=_spread(list(map(len, pauses))),
        short=shortness(tops, _FULL_LENGTH_S),
        hurried=shortness(pauses, _FULL_PAUSE_S),
        slow_rise=_mean([slowness(each, trace) for each in tops]),
    )
    return Taps(len(run), signs, like.gesture, like.turned, commanded)


def single_signs(
    trace: Trace, likeness: Likeness, gesture: str, scale: float, since: int
) -> SingleSigns | None:
    """Of the latest contraction, if it lies in the last `since` hops. `expected` is a firm one's level."""
    levels = list(trace.levels)
    ground, peak = _quantile(levels, 0.1), max(levels[-min(since, trace.hops(2.0)) :])
    found = trace.pulses(ground, peak, _CUTS[1])
    if not found:
        return None
    earliest = len(levels) - since
    start, stop = max(found[-1].start, earliest), found[-1].stop
    if stop - start < trace.hops(_STEADY_S):
        return None
    top = levels[start:stop]
    height = math.sqrt(max(_quantile(top[-trace.hops(_HELD_S) :], 0.5) ** 2 - ground**2, 1e-30))
    before = levels[max(earliest + trace.hops(_RELEASE_S), 0) : max(start - trace.hops(2 * _RISING_S), 0)]
    return SingleSigns(
        bias=1.0,
        one_sensor=likeness.channels == 1,
        band=likeness.muscles.is_ring,
        weakness=log_excess(scale * likeness.levels[gesture], height),
        ground=log_share(ground, height),
        earlier_peak=log_share(max(before, default=ground) - ground, height),
        unrest=log_share(_mean(before or [ground]) - ground, height),
        after=log_share(
            min(max(_mean(levels[-trace.hops(_RELAXED_S) :]) - ground, 0), height / 2) + _RELAXING * height,
            height,
        ),
        wavering=_spread([_quantile(top, 0.25), _quantile(top, 0.9)]),
        unlike_pattern=angle(
            pattern(trace.power(start, stop) - trace.lowest), pattern(likeness.muscles.gestures[gesture])
        ),
        uncommanded=1 - trace.commands(start, stop).count(gesture) / len(top),
        weakness2=log_excess(likeness.levels[gesture], height),
        short=log_excess(trace.hops(_HELD_S), len(top)),
        slow_rise=slowness(top, trace),
    )


def slowness(top: list[float], trace: Trace) -> float:
    high = _FALLEN * _quantile(top, 0.9)
    return log_excess(next(at for at, level in enumerate(top) if level >= high), trace.hops(_RISING_S))


def _mean(values: list[float]) -> float:
    return sum(values) / len(values)


def _quantile(values: list[float], share: float) -> float:
    return sorted(values)[int(share * len(values))]


def _spread(values: list[float]) -> float:
    return math.log(max(values) / min(values))
