"""What other threads may see of a running controller."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

from myoduet.conditions import AS_CALIBRATED, Conditions
from myoduet.decision import Decision
from myoduet.hand.posture import Posture
from myoduet.placement import Placement
from myoduet.sources.base import Block

_Item = TypeVar("_Item")

_ADVICE = {
    "start": "starting",
    "link": "no samples are arriving; check the sensors' cable and power",
    "stale": "samples are late; check the cable, and whether the computer is overloaded",
    "gap": "samples were lost; check the cable",
    "signal": "too few electrodes give a good signal; run myoduet check",
    "model": "there is no working model; calibrate one",
    "rest": "relax the arm to take control",
}
_DRIFTED = "the signal has drifted from the model, so gestures take longer; do a refresh"
_HOLDING = {
    "closed": "keeping hold; open the hand before you take another grip",
    "latched": "keeping hold; to let go, pause and then open briefly twice",
}
_LOCKED_BY_MUSCLE = "three squeezes locked the hand; open three times quickly, or tap the button, to unlock"
_STATES = {
    "active": "following the wearer's gestures",
    "locked": "tap the button to unlock",
    "releasing": "opening the hand",
    "posing": "moving as the fitting page asked",
    "suspended": "gestures are ignored during fitting",
    "stopped": "shutting down",
}


@dataclass(frozen=True, slots=True)
class Snapshot:
    time: float
    """By the controller's clock."""
    state: str
    """`active`, `frozen`, `locked`, `suspended`, `releasing`, `posing` or `stopped`."""
    reason: str | None
    """Why it is frozen: `start`, `link`, `stale`, `gap`, `signal`, `model`, `servos` or `rest`."""
    decision: Decision | None
    """The latest one, obeyed or not."""
    posture: Posture
    moving: bool
    link_problem: str | None
    servo_problem: str | None
    frames: int
    lost_frames: int
    reconnections: int
    freezes: int
    servo_writes: int
    calibration_requests: int
    """Goes up by one whenever the button asks for calibration."""
    gestures: tuple[str, ...]
    model_sha256: str | None
    pending_sha256: str | None
    """A model that waits for the next rest."""
    caution: float
    holding: str | None = None
    """While the hand keeps hold: `closed`, or `latched` once letting go takes the key."""
    key_heard: int = 0
    """How many opens of the key have just been heard. After two that did not suffice, a third may."""
    placement: Placement | None = None
    """How the sensors have been found to sit; None without adaptation."""
    sensitivity: Mapping[str, float] = field(default_factory=dict)
    """As `Pipeline.sensitivity`, for this model and any that follows."""
    link_remedy: str | None = None
    """What the source advises when its samples are late or lost, if it has no cable to check."""
    plug_requests: int = 0
    """Goes up by one whenever the button asks for a check of the plugs."""

    @property
    def conditions(self) -> Conditions:
        """Resting levels that have risen, and the day's strength."""
        return self.decision.conditions if self.decision else AS_CALIBRATED

    @property
    def positions(self) -> Mapping[str, float]:
        return self.posture.positions

    @property
    def locked(self) -> bool:
        return self.posture.locked

    @property
    def adaptation(self) -> str | None:
        """What the hand has adapted to, in plain words."""
        return self.placement.finding if self.placement else None

    @property
    def drifted(self) -> bool:
        return self.decision is not None and self.decision.drifted

    def in_own_words(self, advice: str) -> str:
        """One muscle has no open of its own."""
        by_turns = self.decision and self.decision.by_turns
        return advice.replace("open briefly", "contract briefly") if by_turns else advice

    @property
    def advice(self) -> str:
        """One line for the wearer."""
        held_back = (self.placement and self.placement.request) or _DRIFTED
        if self.state == "active" and self.holding:
            return self.in_own_words(_HOLDING[self.holding]) + (
                f". Also, {held_back}" if self.drifted else ""
            )
        if self.state == "active" and self.drifted:
            return held_back
        if self.state == "locked" and self.posture.locked_by_muscle and not self.servo_problem:
            return _LOCKED_BY_MUSCLE
        if self.servo_problem or self.state != "frozen":
            return self.servo_problem or _STATES[self.state]
        if self.link_remedy and self.reason in ("stale", "gap") and not self.link_problem:
            return f"{_ADVICE[self.reason].partition(';')[0]}; {self.link_remedy}"
        return self.link_problem or _ADVICE.get(self.reason or "rest", f"held back: {self.reason}")


class Tap:
    """Every block and decision from now on. A reader that falls behind loses the oldest, never the hand."""

    def __init__(self, capacity: int) -> None:
        self.closed = False
        self._blocks: deque[tuple[int, Block]] = deque(maxlen=capacity)
        self._decisions: deque[Decision] = deque(maxlen=capacity)
        self._rows_in = self._rows_out = 0

    def blocks(self) -> list[Block]:
        """Those since the last call. Rows dropped here are added to `lost`."""
        blocks = []
        for first_row, block in _drain(self._blocks):
            dropped, self._rows_out = first_row - self._rows_out, first_row + len(block.samples)
            blocks.append(replace(block, lost=block.lost + dropped) if dropped else block)
        return blocks

    def decisions(self) -> list[Decision]:
        """Those since the last call, obeyed or not."""
        return _drain(self._decisions)

    def close(self) -> None:
        self.closed = True

    def _put(self, block: Block, decisions: list[Decision]) -> None:
        self._blocks.append((self._rows_in, block))
        self._rows_in += len(block.samples)
        self._decisions.extend(decisions)


def _drain(items: deque[_Item]) -> list[_Item]:
    return [items.popleft() for _ in range(len(items))]
