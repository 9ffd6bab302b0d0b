"""One contraction soon after gripping, which may be an open that puts the thing down."""

from myoduet.hand._signs import SingleSigns, log_excess, log_share, mean, quantile, slowness, spread
from myoduet.hand.likeness import Likeness
from myoduet.hand.pulses import RISING_S, Trace, angle, over, pattern

RELEASE_S = 0.6
"""In which a gesture fades, and fires the opposing muscles."""
_SHORTEST_S, _HELD_S, _LONG_S, _RELAXED_S = 0.45, 1.2, 2.4, 0.15
_DIP, _CUT, _RELAXING = 0.5, 0.3, 0.1  # of its height
_ANOTHER_PATTERN = 0.6  # radians
_FAINT, _TWITCH_S = 0.5, 0.9  # what is under both is a twitch, however gentle the grip was


def single_signs(
    trace: Trace, likeness: Likeness, gesture: str, strength: float, since: int
) -> SingleSigns | None:
    """Of the latest contraction, if it lies in the last `since` hops. A firm one has `strength` today."""
    hops, levels = trace.hops, list(trace.levels)
    earliest = max(len(levels) - since, 0)
    peak = max(levels[-min(since, hops(_LONG_S)) :])
    # The servos' noise begins with the grip. But an arm that has not paused since shows no ground.
    since_rest = earliest if min(levels[earliest:]) < _DIP * peak else 0
    lowest = min(range(since_rest, len(levels)), key=levels.__getitem__)
    ground = levels[lowest]
    found = trace.pulses(ground, peak, _CUT)
    if not found:
        return None
    start, stop = max(found[-1].start, earliest), found[-1].stop
    if stop - start < hops(_SHORTEST_S):
        return None
    top, usual = levels[start:stop], likeness.levels[gesture]
    height = over(quantile(top[-hops(_HELD_S) :], 0.5), ground)
    power = trace.power(start, stop) - trace.power(lowest, lowest + 1)
    unlike = angle(pattern(power), pattern(likeness.muscles.gestures[gesture]))
    if unlike > _ANOTHER_PATTERN or (height < _FAINT * usual and len(top) < hops(_TWITCH_S)):
        return None
    before = levels[earliest + hops(RELEASE_S) : max(start - hops(2 * RISING_S), 0)]
    left = min(max(mean(levels[-hops(_RELAXED_S) :]) - ground, 0), height / 2)
    return SingleSigns(
        bias=1.0,
        one_sensor=likeness.channels == 1,
        band=likeness.muscles.is_ring,
        weakness=log_excess(usual, height),
        weaker_than_grip=log_excess(strength * usual, height),
        ground=log_share(ground - min(levels), height),
        at_once=not before,
        unrest=log_share(mean(before or [ground]) - ground, height),
        after=log_share(left + _RELAXING * height, height),
        wavering=spread([quantile(top, 0.25), quantile(top, 0.9)]),
        unlike_pattern=unlike,
        short=log_excess(hops(_HELD_S), len(top)),
        slow_rise=slowness(top, hops(RISING_S)),
    )
