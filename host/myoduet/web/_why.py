"""Why the hand stays still although the wearer contracts, in plain words."""

from collections import Counter

from myoduet.decision import BETWEEN, FAINT, REST, UNLIKE, Decision, Doubt
from myoduet.hand.keep_hold import SLACK
from myoduet.hand.meanings import Meanings
from myoduet.hand.states import State
from myoduet.loop.controller import Controller
from myoduet.loop.snapshot import Snapshot

_BRIEFEST_S = 0.35  # a twitch needs no excuse
_OVERDUE_S = 1.0  # until then, a contraction that goes on may yet be obeyed
_RELAXED_S, _SHOWN_S = 0.3, 5.0
_DOUBTS = {
    FAINT: "that was too faint; contract harder, or calibrate again if this is as hard as is comfortable",
    UNLIKE: "that was unlike any gesture that the hand knows; make it as you did in calibration, or refresh",
    BETWEEN: "that was between {} and {}; relax, then make one of them more distinctly",
    "unsteady": "that looked like {}, but was too brief or unsteady; hold it a little longer",
    "latched": "that did not let go; pause, then open briefly twice, or three times if that is not enough",
    "level": "the wrist stays still while you carry; hold {} for a second, relax, and hold it again",
    "holding": "the hand keeps hold, so it ignores {}; open it first",
    "unposed": "{} has no pose on this hand; choose one under Hand",
}


class Why:
    """It follows the decisions only while a screen asks."""

    def __init__(self, controller: Controller) -> None:
        self._controller, self._tap = controller, controller.tap(capacity=400)
        self._doubts: Counter[Doubt] = Counter()
        self._sample, self._busy_s, self._calm_s = 0, 0.0, 0.0
        self._obeyed = False
        self._told: Doubt | None = None

    def close(self) -> None:
        self._tap.close()

    def describe(self) -> dict[str, str] | None:
        """The latest reason. It stays for a few seconds after the contraction, to be read."""
        now = self._controller.snapshot
        for decision in self._tap.decisions():
            self._follow(decision, now)
        if now.posture.state == State.LETTING_GO:
            self._obeyed, self._told = True, None
        if not (told := self._told) or now.state != "active":  # then the state's own advice says why
            self._told = None
            return None
        if now.key_heard:  # the key may yet be completed
            return None
        words = _DOUBTS[told.kind].format(*told.gestures)
        return {"kind": told.kind, "words": now.in_own_words(words)}

    def _follow(self, decision: Decision, now: Snapshot) -> None:
        seconds = min(max(decision.sample - self._sample, 0) / self._controller.rate, _RELAXED_S)
        self._sample = decision.sample
        if decision.command == decision.fused == REST and not decision.doubt:
            self._calm_s += seconds
            if self._calm_s >= _RELAXED_S:
                self._tell_after(_BRIEFEST_S)
                self._doubts, self._busy_s, self._obeyed = Counter(), 0.0, False
            self._told = self._told if self._calm_s < _SHOWN_S else None
            return
        self._busy_s, self._calm_s = self._busy_s + seconds, 0.0
        if now.state != "active":
            self._obeyed = True  # the state is to blame, and not the contraction
        elif decision.command == REST:
            # Holding an open for longer would only take it further from the key.
            instead = self._refusal(decision.fused, now) if now.holding == "latched" else None
            self._doubts[decision.doubt or instead or Doubt("unsteady", (decision.fused,))] += 1
        elif refusal := self._refusal(decision.command, now):
            self._doubts = Counter({refusal: self._doubts.total() + 1})  # it outweighs any doubt before
        else:
            self._obeyed, self._told = True, None
        self._tell_after(_OVERDUE_S)

    def _tell_after(self, seconds: float) -> None:
        if self._busy_s >= seconds and not self._obeyed:
            self._told = self._doubts.most_common(1)[0][0]

    def _refusal(self, command: str, now: Snapshot) -> Doubt | None:
        """Why the hand does nothing for a command that it was given."""
        profile = self._controller.profile
        if now.moving:
            return None
        if profile.unposed([command]):
            return Doubt("unposed", (command,))
        meaning = Meanings(profile, now.posture.grip)[command]
        if not now.holding:
            return None
        if meaning.opens:
            return Doubt("latched")
        if meaning.bends:
            return None if meaning.poses[:1] == [now.posture.closing_to] else Doubt("holding", (command,))
        ways = (abs(at - now.positions[joint]) for pose in meaning.poses for joint, at in pose.items())
        return Doubt("level", (command,)) if max(ways, default=0) > SLACK else None
