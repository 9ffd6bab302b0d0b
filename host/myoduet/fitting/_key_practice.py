"""Practising the key: the empty hand closes by itself, and the wearer opens it as after a carry."""

from typing import Any

from myoduet.decision import REST
from myoduet.errors import MyoduetError
from myoduet.hand.abilities import Abilities
from myoduet.hand.states import State
from myoduet.runtime.devices.base import servo_device
from myoduet.runtime.host import Host

_PATIENCE_S, _CLOSING_S = 30.0, 5.0
_ROUND_S, _OPENS_AT_S, _BRIEF_S = 7.0, (2.0, 3.0, 4.0), 0.5


def needs_key(host: Host) -> bool:
    """There is a hand, and with the model in use it keeps hold."""
    profile, settings = host.controller.profile, host.settings
    able = Abilities.of(profile, host.controller.snapshot.gestures[1:])
    mirrors = settings.mirror or profile.motion.at_rest == "mirror"
    keeps_hold = profile.keep_hold.on and able.closing and able.opening and not mirrors
    return bool(keeps_hold and servo_device(settings).has_hand)


class KeyPractice:
    """However it ends, the hand is left open, unless the wearer has locked it."""

    def __init__(self, host: Host) -> None:
        self._controller, now = host.controller, host.controller.snapshot
        if not needs_key(host):
            raise MyoduetError("this hand does not keep hold, so there is nothing to practise")
        if now.locked or now.posture.held:
            raise MyoduetError("the hand may be holding something; unlock it, and open or release it first")
        if now.state != "active" and now.reason != "rest":
            raise MyoduetError(f"the hand would not hear you: {now.advice}")
        self.busy = True
        self.problem: str | None = None
        self._began_at = self._controller.clock()
        self._holding: str | None = None
        closing, self._opening = Abilities.of(self._controller.profile, now.gestures[1:]).essential
        self._controller.show(closing)

    @property
    def cue(self) -> str | None:
        """The key's rhythm, for a simulated wearer. A real one keeps their own."""
        if not self.busy:
            return None
        at = self._seconds % _ROUND_S
        return self._opening if self._holding and any(0 <= at - s < _BRIEF_S for s in _OPENS_AT_S) else REST

    def advance(self, screen_is_gone: bool) -> None:
        if not self.busy:
            return
        now = self._controller.snapshot
        if now.locked:
            self._end("the hand was locked")
        elif now.state == "releasing":
            self._end("the hand was released")
        elif self._holding and (not now.holding or now.posture.state == State.LETTING_GO):
            gripped_anew = self._holding == "closed"
            self._end("you had just squeezed, so one open was enough" if gripped_anew else None)
        elif screen_is_gone:
            self.pause("no screen was showing it")
        elif self._seconds > (_PATIENCE_S if self._holding else _CLOSING_S):
            self.pause("the time was up" if self._holding else "the hand did not close")
        elif now.state != "posing":
            self._holding = now.holding

    def pause(self, problem: str) -> None:
        if self.busy:
            self._end(problem)
            if not self._controller.snapshot.locked:
                self._controller.release()

    def describe(self) -> dict[str, Any]:
        return {
            "busy": self.busy,
            "waiting": self.busy and self._holding is not None,
            "left_s": round(max(_PATIENCE_S - self._seconds, 0), 1) if self.busy else None,
            "problem": self.problem,
        }

    @property
    def _seconds(self) -> float:
        return self._controller.clock() - self._began_at

    def _end(self, problem: str | None) -> None:
        self.busy, self.problem = False, problem
