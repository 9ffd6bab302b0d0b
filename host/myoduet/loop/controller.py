"""The control loop: source -> model -> the hand's state machine -> safety layer -> servos.

One thread calls `step` over and over. Any thread may read `snapshot` and make requests: they are
queued, never wait, and take effect through the safety layer in the next step.
"""

import logging
import math
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from myoduet.decision import REST, Decision
from myoduet.errors import MyoduetError
from myoduet.hand.machine import Hand
from myoduet.hand.posture import Posture
from myoduet.hand.profile import HandProfile, Pose
from myoduet.hand.safety_layer import BRAKING_TICK_S
from myoduet.hand.servos import NoServos, Servos
from myoduet.loop._power import PowerWatch
from myoduet.loop.button import Button
from myoduet.loop.connection import Connection
from myoduet.loop.handover import Handover, Model
from myoduet.loop.snapshot import Snapshot, Tap
from myoduet.placement import Placement
from myoduet.sources.base import Block, Source

__all__ = ["Controller", "Model"]

_CATCH_UP_S = 0.5  # a shorter backlog is still filtered, though not obeyed, to keep the model warm
_REQUEST_LIFE_S = 2.0

_Request = Callable[[float], bool | None]  # takes the time; False means "again in the next step"

_log = logging.getLogger(__name__)


class _Output(Protocol):
    def send(self, decision: Decision) -> None: ...

    def set_gestures(self, gestures: Sequence[str]) -> None: ...


class Controller:
    """With `threaded=False` nothing here waits or starts a thread, so `clock` can be a simulated one."""

    def __init__(
        self,
        source: Source,
        profile: HandProfile,
        servos: Servos,
        model: Model | None = None,
        *,
        caution: float = 0.5,
        mirror: bool = False,
        posture: Posture | None = None,
        outputs: Sequence[_Output] = (),
        clock: Callable[[], float] = time.monotonic,
        threaded: bool = True,
        power_bus: Callable[[], Any] | None = None,
        sensitivity: Mapping[str, float] | None = None,
    ) -> None:
        self.channels, self.rate = source.channels, source.rate
        self.profile = profile
        self.clock = clock
        self._servos, self._outputs, self._threaded = servos, outputs, threaded
        # With no hand, three quick fists are for a game or a keyboard, and a lock would cut those off.
        muscle_lock = not isinstance(servos, NoServos)
        self._hand = Hand(profile, servos, posture, mirror, muscle_lock, getattr(source, "burst_s", 0.0))
        self._safety = self._hand.safety
        self._power = PowerWatch(self._hand, power_bus) if power_bus else None
        self._connection = Connection(source, clock, threaded)
        self._handover = Handover(None, source.rate)
        self._button = Button()
        self._requests: deque[tuple[float, _Request]] = deque()
        self._taps: list[Tap] = []
        self._caution, self._sensitivity = caution, dict(sensitivity or {})
        self._decision: Decision | None = None
        self._gap = self._outputs_live = False
        self._freezes = self._calibration_requests = self._plug_requests = 0
        self._causes_logged: set[str | None] = {None}
        self._sampled_at = math.inf
        self._announced: Model | None = None
        self._offer(model)
        self.snapshot = self._snapshot(clock())
        """The state after the last step. It is replaced, never changed."""
        self._advice = self.snapshot.advice

    def power(self) -> dict[str, Any] | None:
        """The servo supply. None unless the profile has a [power] table, and `power_bus` opens its bus."""
        return self._power.describe() if self._power else None

    def lock(self) -> None:
        self._ask(lambda now: self._hand.lock())

    def unlock(self) -> None:
        self._ask(lambda now: self._hand.unlock(), expires=True)

    def release(self) -> None:
        self._ask(lambda now: self._hand.release(now), expires=True)

    def jog(self, joint: str, position: float, speed: float = 0.0) -> None:
        """Move one joint to a position from 0 to 1. A locked hand ignores it."""
        self.show({joint: position}, speed)

    def show(self, pose: str | Pose, speed: float = 0.7) -> None:
        """Take a pose, or a gesture's pose, as a cue. A locked hand ignores it."""
        profile = self.profile
        found = profile.poses.get(pose) or profile.pose_for(pose) if isinstance(pose, str) else dict(pose)
        if found is None:
            raise MyoduetError(f"this hand has no pose for {pose}; use one of {', '.join(profile.poses)}")
        for joint, position in found.items():
            if joint not in profile.joints:
                raise MyoduetError(f"this hand has no joint {joint}; use one of {', '.join(profile.joints)}")
            _check_share(f"the position of {joint}", position)
        _check_share("speed", speed)
        self._ask(lambda now: self._hand.move(found, speed, now), expires=True)

    def choose_grip(self, name: str) -> None:
        """Have the closing gesture mean this one of the profile's `grip_names`, and show its open form."""
        if name not in self.profile.grip_names:
            listed = ", ".join(self.profile.grip_names) or "the poses that you add to [grips] in its profile"
            raise MyoduetError(f"{name[:50]!r} is not in this hand's list of grips; use one of {listed}")
        if self.snapshot.locked:
            raise MyoduetError("the hand is locked; unlock it first")
        if self._hand.closed:
            raise MyoduetError("the hand is closed, and another grip would drop what it holds; open it first")
        self._ask(lambda now: self._hand.choose_grip(name, now), expires=True)

    def suspend(self, suspended: bool = True) -> None:
        """Ignore gestures, or obey them again from the next rest. Decisions go on being made."""
        self._ask(lambda now: self._safety.suspend(suspended))

    def set_profile(self, profile: HandProfile) -> None:
        """Halt, then carry on from the same pulses under another profile."""
        self.profile = profile
        self._ask(lambda now: self._hand.reprofile(profile))

    def set_caution(self, caution: float) -> None:
        _check_share("caution", caution)
        self._ask(lambda now: self._set_caution(caution))

    def set_sensitivity(self, gesture: str, value: float) -> None:
        """From 0 (reluctant) to 1 (eager). The usual is 0.5."""
        if gesture not in (known := self.snapshot.gestures[1:]):
            raise MyoduetError(
                f"the model has no gesture {gesture[:50]!r}; it has {', '.join(known) or 'none'}"
            )
        _check_share("sensitivity", value)
        self._ask(lambda now: self._set_sensitivity({**self._sensitivity, gesture: value}))

    def undo_adaptation(self) -> None:
        """Return to the calibration, once no gesture is being commanded. Adaptation then starts anew."""
        self._ask(lambda now: self._place(Placement()))

    def set_order(self, order: Sequence[int]) -> None:
        """Tell the model which input carries which channel, as `Placement.order` does."""
        self._ask(lambda now: self._set_order(tuple(order)))

    def offer_model(self, model: Model | None) -> None:
        """Have `model` take over at the next rest. None withdraws an earlier offer."""
        self._ask(lambda now: self._offer(model))

    def on_model_failure(self, handler: Callable[[Model, str], None]) -> None:
        """Call `handler(model, problem)` from `step`, which otherwise raises. It must not wait."""
        self._handover.on_failure = handler

    def tap(self, capacity: int = 4000) -> Tap:
        """Follow the raw blocks and the decisions. At most `capacity` of each wait for the reader."""
        tap = Tap(capacity)
        self._ask(lambda now: self._taps.append(tap))
        return tap

    def step(self, wait: bool = True) -> None:
        """One pass. It waits for samples, but never longer than the safety layer allows."""
        safety, handover = self._safety, self._handover
        blocks = self._connection.read(safety.patience(self.clock()) if wait else 0.0)
        was_active = self._hand.status == "active"
        later_rows, taken = 0, []
        for block in blocks:
            later_rows += len(block.samples)
        for block in blocks:
            later_rows -= len(block.samples)
            # Not every source can tell its lag, but a block is at least as old as the rows after it.
            sampled_at = min(block.received_at - block.lag, blocks[-1].received_at - later_rows / self.rate)
            taken.append((block, *self._take(block, sampled_at)))
        if not self._connection.up:
            self._break("link")
        elif handover.model is None:
            safety.fault("model")
        now = self.clock()
        while self._requests:
            deadline, request = self._requests[0]
            if now < deadline and request(now) is False:
                break
            self._requests.popleft()
        self._hand.tick(now)

        # The servos are written; nothing below adds to the wearer's delay.
        self._connection.heartbeat()
        if self._taps:
            self._taps = [tap for tap in self._taps if not tap.closed]
        for block, decisions, after_gap in taken:
            self._send(decisions or [])
            for tap in self._taps:
                tap._put(block, decisions or [])
            if decisions is not None:
                handover.shadow(block, after_gap, obeyed=self._hand.status == "active")
        self._report(was_active, now)
        if self._power:
            self._power.follow(self.snapshot, decided=any(decisions for _, decisions, _ in taken))

    def halt(self) -> None:
        """Bring the joints to a stop for good, and leave them holding. Call it from the thread that steps."""
        self._safety.stop()
        now = self.clock()
        while self._safety.moving and not self._safety.servo_problem:
            if self._threaded:
                time.sleep(BRAKING_TICK_S)
            now += BRAKING_TICK_S
            self._hand.tick(now)
        self._report(False, now)

    def close(self) -> None:
        self.halt()
        self._connection.close()

    def _ask(self, request: _Request, expires: bool = False) -> None:
        """A request to move must not be carried out long after, as when the host has stalled."""
        self._requests.append((self.clock() + _REQUEST_LIFE_S if expires else math.inf, request))

    def _take(self, block: Block, sampled_at: float) -> tuple[list[Decision] | None, bool]:
        """The block's decisions, or None if it was not used; and whether a gap came before it."""
        now = self.clock()
        if block.lost or block.restarted:
            self._safety.fault("gap")
            self._gap = True
        if block.restarted or now - sampled_at >= _CATCH_UP_S:
            self._button.forget()
        if now - sampled_at >= _CATCH_UP_S:
            self._break("stale")
            return None, True
        self._press(block, now)
        if block.samples.dtype.kind == "f" and not np.isfinite(block.samples).all():
            self._safety.fault("signal")
            self._gap = True
            return None, True
        after_gap, self._gap = self._gap, False
        if (missed_s := sampled_at - len(block.samples) / self.rate - self._sampled_at) >= _CATCH_UP_S:
            self._miss(missed_s)
        self._sampled_at = sampled_at
        model = self._handover.model
        decisions = self._handover.push(block, after_gap)
        if self._handover.model is not model:
            self._safety.fault("model")
        now = self.clock()
        decisions = [self._hand.observe(decision, sampled_at, now) for decision in decisions]
        self._decision = decisions[-1] if decisions else self._decision
        return decisions, after_gap

    def _miss(self, seconds: float) -> None:
        for model in (self._handover.model, self._handover.pending):
            if model and hasattr(model.pipeline, "miss"):
                model.pipeline.miss(seconds)

    def _break(self, reason: str) -> None:
        self._safety.fault(reason)
        self._button.forget()
        self._gap, self._decision = True, None

    def _press(self, block: Block, now: float) -> None:
        match self._button.push(block.button, len(block.samples) / self.rate, self._hand.locked):
            case "lock":
                self._hand.lock()
            case "unlock":
                self._hand.unlock()
            case "release":
                self._hand.release(now)
            case "calibrate":
                self._hand.unlock()  # the hand is open by now, and must be free to show the cues
                self._calibration_requests += 1
            case "plugs" if self.channels == 2:
                self._hand.unlock()
                self._plug_requests += 1

    def _offer(self, model: Model | None) -> None:
        self._handover.offer(model)
        self._set_caution(self._caution)
        self._set_sensitivity(self._sensitivity)

    def _set_caution(self, caution: float) -> None:
        self._caution = caution
        for model in (self._handover.model, self._handover.pending):
            if model and hasattr(model.pipeline, "caution"):
                model.pipeline.caution = caution

    def _set_sensitivity(self, values: Mapping[str, float]) -> None:
        self._sensitivity = {name: value for name, value in values.items() if value != 0.5}
        for model in (self._handover.model, self._handover.pending):
            if model and hasattr(model.pipeline, "sensitivity"):
                model.pipeline.sensitivity = self._sensitivity

    def _set_order(self, order: tuple[int, ...]) -> None:
        if order != (self.snapshot.placement or Placement()).order:
            self._place(Placement(order=order))

    def _place(self, placement: Placement) -> None:
        if (model := self._handover.model) and hasattr(model.pipeline, "placement"):
            model.pipeline.placement = placement

    def _send(self, decisions: list[Decision]) -> None:
        """Other outputs move things too, so they get a command only when the hand would obey it."""
        state = self._hand.status
        for decision in decisions if self._outputs else ():
            if state != "active":
                hold = self._safety.reason if state == "frozen" else state
                decision = replace(decision, command=REST, speed=0.0, hold=decision.hold or hold)
            self._outputs_live = state == "active"
            for output in self._outputs:
                output.send(decision)

    def _report(self, was_active: bool, now: float) -> None:
        state, model, before = self._hand.status, self._handover.model, self.snapshot
        self._freezes += was_active and state == "frozen"
        if self._outputs_live and state != "active":
            self._send([Decision(before.decision.sample if before.decision else 0)])
        if model and model is not self._announced:
            self._announced = model
            self._hand.set_gestures(model.gestures)
            for output in self._outputs:
                output.set_gestures(model.gestures)
            if unposed := self.profile.unposed(model.gestures):
                _log.warning("these gestures have no pose and move nothing: %s", ", ".join(unposed))
        self.snapshot = after = self._snapshot(now)
        # The advice changes with every grip too, which is no news for a log.
        advice, advised = after.advice, self._advice
        self._advice, new_advice = advice, advice != advised and after.holding == before.holding
        if not after.link_problem and (after.state != before.state or new_advice):
            _log.info("%s: %s", after.state, advice)
        if after.placement is not before.placement and after.adaptation not in (None, before.adaptation):
            _log.info("adapted: %s", after.adaptation)
        if after.conditions.cause not in self._causes_logged:  # once each: noise can come and go all day
            self._causes_logged.add(after.conditions.cause)
            _log.info("%s", after.conditions.finding)

    def _snapshot(self, now: float) -> Snapshot:
        safety, connection, status = self._safety, self._connection, self._hand.status
        model, pending = self._handover.model, self._handover.pending
        return Snapshot(
            time=now,
            state=status,
            reason=safety.reason if status == "frozen" else None,
            decision=self._decision,
            posture=self._hand.posture,
            moving=safety.moving,
            link_problem=connection.problem,
            link_remedy=getattr(connection.source, "remedy", None),
            servo_problem=safety.servo_problem,
            frames=getattr(connection.source, "frames", 0),
            lost_frames=getattr(connection.source, "lost_frames", 0),
            reconnections=max(connection.openings - 1, 0),
            freezes=self._freezes,
            servo_writes=self._servos.writes,
            calibration_requests=self._calibration_requests,
            plug_requests=self._plug_requests,
            gestures=model.gestures if model else (),
            model_sha256=model.sha256 if model else None,
            pending_sha256=pending.sha256 if pending else None,
            caution=self._caution,
            holding=self._hand.holding,
            key_heard=self._hand.key_heard,
            placement=getattr(model.pipeline, "placement", None) if model else None,
            sensitivity=self._sensitivity,
        )


def _check_share(name: str, value: float) -> None:
    if not isinstance(value, int | float) or not 0 <= value <= 1:
        raise MyoduetError(f"{name} is {value!r}; give a number from 0 to 1")
