"""What the pipeline hands on at every hop."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from myoduet.conditions import AS_CALIBRATED, Conditions
from myoduet.placement import Placement

REST = "rest"
FAINT, UNLIKE, BETWEEN = "faint", "unlike", "between"


class Doubt(NamedTuple):
    """What is wrong with a contraction: it is too faint, unlike any gesture, or between two."""

    kind: str
    gestures: tuple[str, ...] = ()
    """Those that it lies between."""


class Muscles(NamedTuple):
    """How the wearer's gestures looked at calibration, to compare `Decision.power` with."""

    gestures: Mapping[str, np.ndarray]
    """For each but rest, every channel's power beyond its resting one."""
    is_ring: bool
    """The sensors are a band, which may turn."""
    hop_s: float
    """The time from one decision to the next."""


@dataclass(slots=True)
class Decision:
    """One decision. Gestures are given by name; a `command` of `rest` means no new movement."""

    sample: int
    """Rows of input consumed so far, at the input's own rate."""
    cnn: str = REST
    """The CNN's best gesture for the last 250 ms; rest where recognition was skipped or held."""
    fingerprint: str = REST
    """Likewise, the fingerprint database's."""
    fused: str = REST
    """Likewise, that of the two together."""
    command: str = REST
    """What the hand is told, once enough evidence has gathered over several decisions."""
    confidence: float = 0.0
    """Calibrated probability of `fused`, 0 to 1."""
    speed: float = 0.0
    """Effort within this gesture's trained range, 0 to 1; 0 when `command` is rest."""
    resting: bool = False
    """The muscles are seen to be at rest, which is more than the absence of a command."""
    hold: str | None = None
    """Why control is withheld: `signal` when too few channels are good."""
    channels: tuple[str, ...] = ()
    """Each channel's state: `ok` or the name of its fault."""
    reference: str | None = None
    """The reference that matched, such as `fist #3 at 41.2 s`: the time is in the training recording."""
    drifted: bool = False
    """The signal has left its references: commands need twice the evidence, and help is due."""
    placement: Placement | None = None
    """How the sensors have been found to sit; None without adaptation."""
    readaptations: int = 0
    """How often this pipeline has found the sensors in a new place."""
    conditions: Conditions = AS_CALIBRATED
    """Resting levels that have risen, and the day's strength."""
    doubt: Doubt | None = None
    """Why muscles that are at work give no command, if that is plain from the last 250 ms."""
    by_turns: bool = False
    """One-muscle control: a hand takes the gesture to mean opening if it is closed, and else closing."""
    power: np.ndarray | None = field(default=None, compare=False, repr=False)
    """Each channel's over the last 100 ms, with nothing taken out for noise or the day's strength."""
    muscles: Muscles | None = field(default=None, compare=False, repr=False)
    """Given with `power`; both are None while the signal is withheld."""

    def as_json(self) -> dict[str, object]:
        """The object on each line of `replay --jsonl`."""
        return {
            "sample": self.sample,
            "cnn": self.cnn,
            "fingerprint": self.fingerprint,
            "fused": self.fused,
            "command": self.command,
            "confidence": round(self.confidence, 4),
            "speed": round(self.speed, 4),
            "hold": self.hold,
            "drifted": self.drifted,
            "reference": self.reference,
            "turn": self.placement.turn if self.placement else 0.0,
        }
