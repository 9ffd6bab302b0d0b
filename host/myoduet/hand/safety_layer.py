"""The safety layer. It chooses nothing: it vetoes decisions, and limits moves. It makes every servo write.

The rules, each named in a comment where it is enforced, here or in `_axis.py`:

FRESH INPUT     A gesture counts only while decisions keep coming, each less than `stale_s` old.
GOOD INPUT      A decision that the pipeline withholds, or that is malformed, is a fault.
LIVE SERVOS     A chip that does not answer, or has reset, is a fault.
REST FIRST      After the start and after any fault, the arm must be seen at rest for REST_S, or make the key.
FREEZE          A fault brakes whatever gestures set moving. A frozen hand keeps its pulses.
LIMITS          No joint leaves its range or exceeds its speed or acceleration, whoever asks.
NO JUMP         A late tick, a restart or a chip that comes back never makes a joint leap.
NO SURPRISE     A move that could not be made when it was asked for is dropped.
EASING          A long grip backs off once, so that stalled servos do not overheat.
CEILING         A finger that has met the current limit bends no further. It can always open.

Worst case from the last good sample to standstill: STALE_S, then BRAKING_S (which the profile holds
every joint to), then one tick of BRAKING_TICK_S. That is 100 ms. A source that delivers in bursts
adds its `burst_s` to that.

There is no clock or thread in here: the caller passes the time, in seconds.
"""

import math
from collections.abc import Mapping

from myoduet.decision import REST, Decision
from myoduet.hand._axis import Axis, clamp
from myoduet.hand.profile import HandProfile, Pose
from myoduet.hand.servos import Servos, ServosLost

STALE_S = 0.06
"""Decisions come every 25 ms, and from a slow source every 50 ms. This is the most that 100 ms leaves."""
REST_S = 0.2
"""Eight decisions: longer than the gap between two gestures, and too short to feel like a wait."""
BRAKING_TICK_S = 0.01
"""Half a servo pulse's period at 50 Hz, so every pulse during a stop is a new one."""

# With it, `stale_s` stays under REST_S: no pause that passes for fresh is as long as a recovery from a fault.
_LONGEST_BURST_S = 0.12
# Between bursts no decision sets the pace, so the joints are moved once for each servo pulse.
_BURST_TICK_S = 0.02
# The most time that one tick may account for. It is above the 25 ms between decisions, so that
# ordinary jitter costs no speed.
_LONGEST_STEP_S = 0.04
# A chip that has reset gives no bus error, so it is asked. This gets its pulses back within 50 ms.
_CHIP_CHECK_S = 0.045
# How long a release or a jog waits for the chip: it outlasts a bus error, and the wearer still expects it.
_REQUEST_LIFE_S = 1.0


class SafetyLayer:
    """Only `tick` moves anything. One thread must make all calls, by one clock that never goes back."""

    def __init__(
        self, profile: HandProfile, servos: Servos, positions: Pose, eased_to: Pose, burst_s: float
    ) -> None:
        self.stale_s = STALE_S + (min(burst_s, _LONGEST_BURST_S) if burst_s > 0 else 0.0)
        """The age at which a decision no longer counts."""
        self.reason: str | None = "start"
        """Why gestures are vetoed; None once rest has been seen since the last fault."""
        self.suspended = False
        self.stopped = False
        self.requested = False
        """A move that needs no signal is under way."""
        self.ceilings: Mapping[str, float] = {}
        """How far these joints may bend."""
        self._servos = servos
        self._longest_wait_s = _BURST_TICK_S if burst_s > 0 else _LONGEST_STEP_S
        self._pose: Pose | None = None
        self._rest_since: tuple[float, float] | None = None
        """When the first decision of an unbroken rest was sampled, and when it came."""
        self._sampled_at = self._ticked_at = self._wanted_at = -math.inf
        self._use(profile, positions, eased_to)

    def _use(self, profile: HandProfile, positions: Pose, eased_to: Pose) -> None:
        """Servos cannot tell where they are, so until the chip says otherwise `positions` are believed."""
        assumed = {**profile.poses[profile.motion.idle_pose], **positions}
        self.profile = profile
        self.servo_problem: str | None = "the servos have not been reached yet"
        self._checked_at = -math.inf
        self._axes = [
            Axis(joint, clamp(assumed[name], 0.0, 1.0), eased_to.get(name))
            for name, joint in profile.joints.items()
        ]

    @property
    def moving(self) -> bool:
        """Whether any joint is under way, or has somewhere to go."""
        return any(axis.moving for axis in self._axes)

    @property
    def positions(self) -> dict[str, float]:
        """Where each joint has been sent, from 0 to 1."""
        return {axis.joint.name: axis.position for axis in self._axes}

    @property
    def eased_to(self) -> dict[str, float]:
        return {axis.joint.name: axis.eased_to for axis in self._axes if axis.eased_to is not None}

    def patience(self, now: float) -> float:
        """The seconds until `tick` must be called again, if no input comes first."""
        if self.reason is None:
            return clamp(self._sampled_at + self.stale_s - now, 0.0, self._longest_wait_s)
        return BRAKING_TICK_S if self.moving else _CHIP_CHECK_S

    def admits(self, decision: Decision, sampled_at: float, now: float, wanted: bool) -> bool:
        """Whether the decision may be obeyed. Pass every one. `wanted`: the hand would obey it."""
        # FRESH INPUT: a backlog is never obeyed. An age that is not a number is not fresh either.
        fresh = now - sampled_at < self.stale_s
        if not fresh:
            self.fault("stale")
            return False
        # FRESH INPUT: this decision is fresh, but some before it are missing.
        if sampled_at - self._sampled_at > self.stale_s:
            self.fault("stale")
        self._sampled_at = sampled_at

        if decision.hold:  # GOOD INPUT
            self.fault(decision.hold)
        elif not 0 <= decision.speed <= 1:  # GOOD INPUT, and LIMITS: speed
            self.fault("model")
        elif self.servo_problem:  # LIVE SERVOS
            self.fault("servos")
        elif not wanted or self.suspended or self.stopped:  # REST FIRST: rest counts only once that is over.
            self.fault("rest")
        elif self.reason:
            self._wait_for_rest(decision, now)
        else:
            return True
        return False

    def heed_key(self) -> None:
        """REST FIRST: a key begins with a pause, so it also serves an arm that never seems at rest."""
        self.reason = None

    def follow(self, pose: Pose | None, speed: float, go: bool) -> None:
        """Obey a gesture. Without `go` the joints stop, and `pose` only tells which command is held."""
        if self.reason:  # REST FIRST: since it was admitted, this very decision may have locked the hand.
            return
        is_new, self._pose = pose is not self._pose, pose
        self._aim(pose if pose and go else {}, speed, is_new)

    def carry_on(self) -> None:
        """No command is held, and the joints go on to where the last one sent them."""
        self._pose = None

    def request(self, pose: Pose, speed: float, now: float) -> None:
        """Make a move that needs no signal, and that no fault of the signal stops."""
        if self.stopped:
            return
        self._demand_rest()
        self._aim(pose, speed, is_new=True)
        self.requested, self._wanted_at = True, now

    def fault(self, reason: str) -> None:
        """Freeze what gestures set moving, until rest has been seen again. `reason` is one word."""
        if self.reason is None:
            self._freeze()
        self.reason = reason
        self._rest_since = None
        self._pose = None

    def halt(self) -> None:
        """Stop what gestures and requests alike set moving."""
        self._demand_rest()
        self._freeze()
        self.requested = False

    def suspend(self, suspended: bool) -> None:
        """Veto gestures (True), or admit them again from the next rest (False)."""
        self.suspended = suspended
        self._demand_rest()

    def stop(self) -> None:
        """Come to a halt for good, with the pulses left on. Go on calling `tick` while `moving`."""
        self.stopped = True
        self.halt()

    def reprofile(self, profile: HandProfile) -> bool:
        """Halt, and carry on from the same pulses. False while the joints brake: `tick`, and call again."""
        self.halt()
        # NO JUMP: the new profile's joints start from a standstill.
        if any(axis.velocity for axis in self._axes):
            return False
        before = {axis.joint.channel: axis for axis in self._axes if profile.driver == self.profile.driver}
        self._use(profile, self.positions, self.eased_to)
        for axis in self._axes:
            # NO JUMP: the chip may have lost its pulses by the time that it is asked for them.
            if (earlier := before.get(axis.joint.channel)) and earlier.powered:
                axis.take_over(earlier)
        return True

    def tick(self, now: float) -> None:
        """Advance the joints to `now`, and write their pulses. A lost chip only sets `servo_problem`."""
        elapsed = max(now - self._ticked_at, 0.0)
        self._ticked_at = now

        # FRESH INPUT: silence is a fault too, unless another fault already explains it.
        if self.reason in (None, "rest") and now - self._sampled_at >= self.stale_s:
            self.fault("stale")
        # NO SURPRISE
        if self.servo_problem and now - self._wanted_at > _REQUEST_LIFE_S:
            self.halt()

        positions_before = [axis.position for axis in self._axes]
        try:
            if not self.servo_problem:
                self._drive(elapsed, now)
            elif now - self._checked_at >= _CHIP_CHECK_S:
                self._checked_at = now
                self._connect()
        except ServosLost as error:
            self._lose_servos(str(error), positions_before, now)
        self.requested = self.requested and self.moving

    def _wait_for_rest(self, decision: Decision, now: float) -> None:
        self.reason = "rest"
        if not (decision.resting and decision.command == REST):
            self._rest_since = None
            return
        # REST FIRST: unbroken, and timed twice. By the caller's clock, so that a burst of samples cannot
        # pass for it, and by the samples' own, so that the wait for a burst cannot.
        first_sampled_at, first_came_at = self._rest_since = self._rest_since or (self._sampled_at, now)
        if min(self._sampled_at - first_sampled_at, now - first_came_at) >= REST_S:
            self.reason = None

    def _aim(self, pose: Pose, speed: float, is_new: bool) -> None:
        """Send the joints that `pose` names there, and let the others come to a stop."""
        slowest = self.profile.motion.slowest
        for axis in self._axes:
            target = pose.get(axis.joint.name)
            # EASING: only a new command for this joint undoes it. One that is merely held does not.
            if target is not None and is_new:
                axis.eased = False
            if axis.eased:
                continue
            if target is None:
                axis.target = None
            else:
                axis.aim(target, slowest + (1 - slowest) * speed)

    def _demand_rest(self) -> None:
        # REST FIRST. A fault that is already there keeps its name.
        self.fault(self.reason or "rest")

    def _freeze(self) -> None:
        for axis in self._axes:
            # FREEZE. EASING goes on through it, since a frozen servo overheats like any other.
            if self.stopped or not axis.eased:
                axis.brake()

    def _drive(self, elapsed: float, now: float) -> None:
        step = min(elapsed, _LONGEST_STEP_S)  # NO JUMP: a late tick slows the move down instead.
        slowest, pulses = self.profile.motion.slowest, {}
        for axis in self._axes:
            # CEILING: a frozen or locked hand does not come back to one.
            if axis.joint.name in self.ceilings and (self.reason is None or self.requested):
                axis.keep_under(self.ceilings[axis.joint.name], slowest)
            if not self.stopped:
                axis.ease_if_due(elapsed, self.profile.easing, slowest)
                axis.keep_in_range(slowest)
            if axis.moving:
                axis.advance(step)
                pulses[axis.joint.name] = axis.joint.pulse_us(axis.position)

        # LIVE SERVOS: a write checks the chip, even when it has no pulses to set.
        if pulses or now - self._checked_at >= _CHIP_CHECK_S:
            self._checked_at = now
            self._servos.write(pulses)

    def _lose_servos(self, problem: str, positions_before: list[float], now: float) -> None:
        if not self.servo_problem:
            self._wanted_at = now  # NO SURPRISE: a request that was under way waits from now.
        self.servo_problem = problem
        self.fault("servos")
        # NO JUMP: this tick's pulses may never have arrived, so the joints are where they were.
        for axis, position in zip(self._axes, positions_before, strict=True):
            axis.position = position
            axis.velocity = 0.0

    def _connect(self) -> None:
        # NO JUMP: carry on from the chip's own pulses. Where it has lost them, put back the last ones.
        found = self._servos.connect(self.profile.driver, self.profile.joints.values())
        for axis in self._axes:
            if axis.joint.name in found:
                axis.position = axis.joint.position(found[axis.joint.name])
                axis.powered = True
        powered = [axis for axis in self._axes if axis.powered]
        self._servos.write({axis.joint.name: axis.joint.pulse_us(axis.position) for axis in powered})
        self.servo_problem = None
