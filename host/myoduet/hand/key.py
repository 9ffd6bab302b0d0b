"""The key: two or three brief, alike contractions out of a pause.

Noise, a railed sensor and a tensed fist do not rise and fall twice. Everyday movement does, but seldom so
cleanly. A linear model weighs how clean the contractions are, nearly all by ratios among themselves.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from myoduet.decision import REST, Decision
from myoduet.hand._signs import KeySigns, log_excess, log_odds, log_share, mean, quantile, slowness, spread
from myoduet.hand._weights import KEY
from myoduet.hand.likeness import Likeness
from myoduet.hand.pulses import RISING_S, Pulse, Trace, angle, over, pattern

_EVERY_S = 0.05  # the key is looked for this often
_LONGEST_S, _LONGEST_PAUSE_S, _FULL_LENGTH_S, _FULL_PAUSE_S = 1.5, 1.2, 0.35, 0.25
_LEAST_BEFORE_S, _BEFORE_S, _LONG_BEFORE_S = 0.4, 0.75, 1.5
_JUDGED_FOR_S = 0.3  # after the last one's end, in which the arm may relax further
_SHOWN_S = 2.2
_BASE_WITHIN_S, _PEAK_WITHIN_S = 3.0, 1.0
# A contraction may sag in the middle, and a pause be restless, so they are cut at several heights.
# Each cut has the shortest pause that counts.
_CUTS = ((0.15, 0.1), (0.3, 0.1), (0.5, 0.1), (0.25, 0.3))
_LEAST_RISE = 1.4
_FAINTEST, _FAINTEST_SHOWN = 0.15, 0.3  # of a calibrated gesture
# Shares of the height.
_STILL_ON, _FALLEN, _MOST_UNLIKE, _DIP = 0.5, 0.4, 0.3, 0.15
_RELAXING = 0.1  # what is left of it just after a contraction says nothing
_QUIET = 0.3  # before the first contraction
_ANOTHER_PATTERN = 0.5  # radians
_NEARLY = -8.0  # in log-odds: a third contraction may still make up for this


class Taps(NamedTuple):
    """The brief contractions that the wearer has just made."""

    times: int
    signs: KeySigns | None
    """None for one alone."""
    seen: str | None
    """The gesture that their levels are most like, if any."""
    turned: bool
    """It is so only if the band has turned."""
    commanded: str
    """What the recogniser made of them."""
    faint: bool

    @property
    def score(self) -> float:
        """The log-odds that they were meant."""
        return log_odds(KEY, self.signs) if self.signs else -math.inf

    @property
    def sure(self) -> bool:
        return self.score > 0


class Key:
    """Listens for taps, of which each counts once."""

    def __init__(self) -> None:
        self.taps: Taps | None = None
        """The likeliest reading so far."""
        self._unspent = 0
        self._tapped_s = self._lingering_s = self._commanded_s = 0.0

    @property
    def lingering(self) -> bool:
        """The last decision belongs to a key that has been answered, so its command means nothing."""
        return self._lingering_s > 0

    @property
    def heard(self) -> int:
        """How many of its contractions are worth showing."""
        taps = self.taps
        if not taps or taps.faint:
            return 0
        return min(taps.times, 2) if taps.score > _NEARLY else 1

    def start_afresh(self) -> None:
        self._unspent = 0

    def spend(self) -> None:
        """The taps have been answered."""
        self.taps, self._unspent, self._commanded_s = None, 0, 0.0
        self._lingering_s = _LONGEST_PAUSE_S

    def hear(self, decision: Decision, trace: Trace, likeness: Likeness, holding: bool) -> Taps | None:
        """Gives the taps that have just ended, if the hand is `holding`."""
        if self.lingering:
            self._linger(decision, trace.hop_s)
        self._tapped_s += trace.hop_s
        self._unspent = (self._unspent + 1) * holding
        if not holding or self._tapped_s > _SHOWN_S:
            self.taps = None
        if not holding or self._unspent % trace.hops(_EVERY_S):
            return None
        found = readings(trace, likeness, self._unspent)
        if taps := max(found, key=lambda each: (each.sure, each.times, each.score), default=None):
            self.taps, self._tapped_s = taps, 0.0
        return taps

    def _linger(self, decision: Decision, hop_s: float) -> None:
        """A command may trail its contraction. And with one muscle, a tap too many would close the hand."""
        wait_s = _LONGEST_PAUSE_S if decision.by_turns else _JUDGED_FOR_S
        self._commanded_s = (self._commanded_s + hop_s) * (decision.command != REST)
        goes_on = 0 < self._commanded_s < wait_s + _JUDGED_FOR_S
        self._lingering_s = wait_s if goes_on else min(self._lingering_s, wait_s) - hop_s


def readings(trace: Trace, likeness: Likeness, within: int) -> Iterator[Taps]:
    """Each way to read the end of the trace as taps, of which all lie `within` so many hops."""
    lately = trace.latest(_BASE_WITHIN_S)
    base, peak = quantile(lately, 0.1), max(lately[: trace.hops(_PEAK_WITHIN_S)])
    height, judged = peak - base, trace.hops(_JUDGED_FOR_S)
    if peak < _LEAST_RISE * base or height < _FAINTEST * min(likeness.levels.values()):
        return
    if lately[0] > base + _STILL_ON * height or max(lately[: judged + 1]) < base + _CUTS[0][0] * height:
        return
    levels = list(trace.levels)
    earliest = max(len(levels) - within, trace.hops(_LEAST_BEFORE_S))
    for cut, pause_s in _CUTS:
        run: list[Pulse] = []
        for pulse in trace.pulses(base, peak, cut, pause_s)[:-4:-1]:
            wait, most = (run[0].start, trace.hops(_LONGEST_PAUSE_S)) if run else (len(levels), judged)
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
    hops, risen = trace.hops, run[0].start - trace.hops(RISING_S)
    since = max(run[0].start - hops(_BEFORE_S), 0)
    before, long_before = levels[since:risen], levels[max(run[0].start - hops(_LONG_BEFORE_S), 0) : risen]
    ground, tops = quantile(before, 0.25), [levels[start:stop] for start, stop in run]
    heights = [over(quantile(each, 0.75), ground) for each in tops]
    height = math.exp(mean(list(map(math.log, heights))))
    if min(heights) < _MOST_UNLIKE * max(heights) or mean(before) - ground > _QUIET * height:
        return None
    if levels[-1] - ground > _FALLEN * height:
        return None
    under = trace.power(since, risen)
    powers = [trace.power(*pulse) - under for pulse in run]
    like = likeness.of(sum(powers[1:], powers[0]))
    angles = [angle(pattern(one), pattern(other)) for one, other in pairwise(powers)]
    if height < _FAINTEST * like.level or mean(angles or [0]) > _ANOTHER_PATTERN:
        return None
    commanded = _begun(trace.commands(risen - 1, len(levels)))
    faint = height < max(_FAINTEST_SHOWN * like.level, ground)
    taps = Taps(len(run), None, like.gesture, like.turned, likeness.first_alike(commanded), faint)
    if len(run) == 1:
        return taps

    def share(level: float) -> float:
        return log_share(level, height)

    def shortness(parts: list[list[float]], full_s: float) -> float:
        return mean([log_excess(hops(full_s), len(part)) for part in parts])

    pauses = [levels[one.stop : other.start] for one, other in pairwise(run)]
    between = [quantile(each, 0.6) - ground for each in pauses]
    if mean(between) < -_DIP * height:  # a grip that was held before them falters
        return None
    signs = KeySigns(
        bias=1.0,
        third=len(run) == 3,
        one_sensor=likeness.channels == 1,
        two_on_a_band=len(run) == 2 and likeness.muscles.is_ring,
        three_on_a_band=len(run) == 3 and likeness.muscles.is_ring,
        weakness=log_excess(like.level, height),
        ground=share(ground),
        unrest=share(mean(before) - ground),
        earlier_peak=share(max(long_before) - ground),
        between=mean(list(map(share, between))),
        after=share(max(levels[-1] - ground, 0) + _RELAXING * height),
        unlike_heights=spread(heights),
        unlike_patterns=mean(angles),
        unlike_lengths=spread(list(map(len, tops))),
        unlike_pauses=spread(list(map(len, pauses))),
        short=shortness(tops, _FULL_LENGTH_S),
        hurried=shortness(pauses, _FULL_PAUSE_S),
        slow_rise=mean([slowness(each, hops(RISING_S)) for each in tops]),
        unnamed_on_a_band=likeness.muscles.is_ring and commanded == REST and not like.turned,
        strange_on_a_band=likeness.muscles.is_ring * like.angle,
    )
    return taps._replace(signs=signs)


def _begun(commands: list[str]) -> str:
    """The commonest command, leaving out the one that a tense arm gave before."""
    counts = Counter(name for name in commands if name not in (REST, commands[0]))
    return counts.most_common(1)[0][0] if counts else REST
