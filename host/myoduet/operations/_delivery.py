"""Whether a source's samples arrived whole and in time, and what to do if not."""

from collections.abc import Sequence

from myoduet.hand.safety_layer import STALE_S
from myoduet.sources.base import Block, Source

_BRIDGED_SHARE, _LATE_SHARE = 0.02, 0.25
_SLOWEST_SHARE = 0.95


def delivery_problem(source: Source, blocks: Sequence[Block], measured_rate: float | None) -> str | None:
    """A radio's rate is fixed. If fewer samples arrive, they were lost unnoticed or held back."""
    remedy = getattr(source, "remedy", "check the cable and the computer's load")
    lost, bridged = sum(block.lost for block in blocks), sum(block.bridged for block in blocks)
    if lost or bridged > _BRIDGED_SHARE * sum(len(block.samples) for block in blocks):
        return f"{lost + bridged} samples were lost; {remedy}"
    if not (burst_s := getattr(source, "burst_s", 0)):
        return None
    late = [block.lag for block in blocks if block.lag > STALE_S + burst_s]
    if len(late) > _LATE_SHARE * len(blocks):
        return f"samples arrive up to {1000 * max(late):.0f} ms late, which would freeze the hand; {remedy}"
    if measured_rate and measured_rate < _SLOWEST_SHARE * source.rate:
        return f"only {measured_rate:.0f} of {source.rate:g} samples a second arrive; {remedy}"
    return None
