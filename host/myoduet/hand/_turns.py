"""Under one-muscle control, what a contraction means: it opens a closed hand, and closes any other.

The model alone would fall out of step at every release, restart and ignored contraction.
"""

from collections.abc import Sequence
from dataclasses import replace

from myoduet.decision import REST, Decision


class Turns:
    def __init__(self) -> None:
        self.in_use = False
        """The latest decision was one muscle's."""
        self._meant: str | None = None

    def read(self, decision: Decision, gestures: Sequence[str], closed: bool) -> Decision:
        """`gestures` are rest, the closing and the opening one. A contraction keeps its first meaning."""
        self.in_use = decision.by_turns and bool(gestures)
        if not self.in_use or decision.fused == REST:
            self._meant = None
            return decision
        meant = self._meant = self._meant or gestures[2 if closed else 1]
        command = REST if decision.command == REST else meant
        return replace(decision, cnn=meant, fingerprint=meant, fused=meant, command=command)
