"""The hand's state machine. It turns decisions and requests into events, and its state into moves.

`states.py` has the table, and only `_fire` changes the state. Every move goes through the safety layer,
whose limits hold whatever is chosen here. There is no clock: the caller passes the time, in seconds.
"""

import math
from collections.abc import Sequence

from myoduet.decision import REST, Decision
from myoduet.hand._stall import StallGuard
from myoduet.hand._steps import Steps
from myoduet.hand._turns import Turns
from myoduet.hand.carry import Carry
from myoduet.hand.keep_hold import SLACK, Grasp, can_let_go
from myoduet.hand.key import Taps
from myoduet.hand.meanings import Meaning, Meanings
from myoduet.hand.posture import Posture
from myoduet.hand.profile import HandProfile, Pose
from myoduet.hand.safety_layer import STALE_S, SafetyLayer
from myoduet.hand.servos import Servos
from myoduet.hand.states import LOCKS, OBEYING, REQUESTS, TRANSITIONS, Event, State

FADED_SPEED = 0.5
"""Below it, a command that outlasts its gesture is an afterglow. Methods that command only then give more."""
_SHAPING_SPEED = 0.7
_LOCK_ODDS = 3.0  # in logarithms. A fist that wavers must not lock
_OUTDONE_S = 0.06  # for which another gesture may lead before the joints wait for the decider

_RELEASES = (State.RELEASING, State.RELEASING_LOCKED)
_LISTENING = (*OBEYING, State.LOCKED_BY_MUSCLE)
_FORMS = (State.SHAPED, State.SHAPING)


class Hand:
    """One thread must make all calls. Tell `safety` of faults, and ask it about the joints."""

    _at_rest: str
    _meanings: Meanings
    _errand: tuple[Pose, float] | None
    """A pose and a speed that the hand goes through with, though the wearer relaxes."""

    def __init__(
        self,
        profile: HandProfile,
        servos: Servos,
        posture: Posture | None = None,
        mirror: bool = False,
        muscle_lock: bool = True,
        burst_s: float = 0.0,
    ) -> None:
        posture = posture or Posture()
        self.safety = SafetyLayer(profile, servos, posture.positions, posture.eased_to, burst_s)
        self.posture = posture
        """The whole state, as of the last `tick`."""
        self._state = _state_of(posture)
        self._mirror, self._muscle_lock = mirror, muscle_lock
        self._gestures: Sequence[str] = ()
        self._now = self._heard_at = -math.inf
        self._outdone_s = 0.0
        self._carry = Carry()
        self._unconfirmed: Pose | None = self.safety.positions
        """Where the joints are believed to be, until the chip has said where they are."""
        self._reprofiling = False
        self._last_pose: Pose | None = None
        self._turns = Turns()
        self._use(profile, posture)
        self._fire(Event.RESTART)
        self._take_stock()

    @property
    def status(self) -> str:
        """`stopped`, `releasing`, `posing`, `locked`, `suspended`, `frozen`, or `active`: obeys gestures."""
        if self.safety.stopped:
            return "stopped"
        if self._state in REQUESTS:
            return "releasing" if self._state in _RELEASES else "posing"
        if self.locked:
            return "locked"
        if self.safety.suspended:
            return "suspended"
        return "frozen" if self.safety.reason else "active"

    @property
    def locked(self) -> bool:
        return self._state in LOCKS

    @property
    def closed(self) -> bool:
        """It may be holding something, whether it keeps hold or not."""
        return bool(self._grasp.held)

    @property
    def holding(self) -> str | None:
        """`closed` or `latched` while the hand keeps hold."""
        if not (self._keeps_hold and self.closed):
            return None
        return "closed" if self._state in (State.CLOSED, State.LETTING_GO) else "latched"

    @property
    def key_heard(self) -> int:
        """How many opens of the key have been heard, while the hand waits for it."""
        key = self._carry.key
        return key.heard if key.taps and self.holding and self._use_of(key.taps).opens else 0

    def set_gestures(self, gestures: Sequence[str]) -> None:
        """The model's. Until they are known, one of them is taken to open the hand."""
        profile, self._gestures = self.safety.profile, gestures
        can_open = not gestures or can_let_go(profile, gestures)
        self._keeps_hold = bool(profile.keep_hold.on) and can_open and self._at_rest != "mirror"

    def observe(self, decision: Decision, sampled_at: float, now: float) -> Decision:
        """Obey a decision if the state and the safety layer allow, and return it as read. Pass every one."""
        safety = self.safety
        decision = self._turns.read(decision, self._gestures, self.closed)
        admitted = safety.admits(decision, sampled_at, now, wanted=self._state in OBEYING)
        # Any other reason is a fault of this very decision.
        waiting = safety.reason == "rest" and not (safety.suspended or safety.stopped)
        if admitted or (waiting and self._state in _LISTENING):
            seconds = self._hear(decision, sampled_at)
            if not safety.reason:
                self._obey(decision, seconds)
        return decision

    def tick(self, now: float) -> None:
        """Advance the joints to `now`. Call it after each input, and by the safety layer's `patience`."""
        safety = self.safety
        safety.tick(now)
        self._now = now
        if self._unconfirmed is not None and not safety.servo_problem:
            self._catch_up(self._unconfirmed)
        if safety.reason or not safety.moving:
            self._errand = None
        if not (self._errand or safety.requested or self._reprofiling):
            self._fire(Event.DONE)
        self._take_stock()
        if not safety.servo_problem:
            self._unconfirmed = None

    def feel(self, amps: float | None, relaxed: bool) -> None:
        """Take a reading of the servos' current, made since the last `tick`."""
        self.stall.push(amps, self.safety.positions, relaxed, self._now)
        self.safety.ceilings = self.stall.ceilings

    def lock(self) -> None:
        """By the button or the page. No misread gesture may undo that, so muscles cannot."""
        self._fire(Event.LOCK)
        self.safety.halt()

    def unlock(self) -> None:
        self._fire(Event.UNLOCK)

    def release(self, now: float) -> None:
        """Open the fingers at full speed, whatever the lock, link, signal, model and profile say."""
        self._request(Event.RELEASE, self._grasp.released(self.safety.positions), 1.0, now)

    def move(self, pose: Pose, speed: float, now: float) -> None:
        """Make a jog or show a cue. A value outside 0 to 1 makes the hand ignore it."""
        if all(0 <= value <= 1 for value in (speed, *pose.values())):
            self._request(Event.JOG, pose, speed, now)

    def choose_grip(self, name: str, now: float) -> None:
        """Make it the current grip and show it, if the hand is empty and free."""
        meanings = self._meanings
        if name in meanings.grips and self._request(
            Event.CHOOSE_GRIP, meanings.open_form(name), _SHAPING_SPEED, now
        ):
            self._meanings = Meanings(self.safety.profile, name)

    def reprofile(self, profile: HandProfile) -> bool:
        """Halt, and go on under another profile. False while the joints brake: `tick`, and call again."""
        self._reprofiling = not self.safety.reprofile(profile)
        if self._reprofiling:
            return False
        self._use(profile, self._posture())
        if self._state in _RELEASES:
            self.release(self._now)
        return True

    def _fire(self, event: Event) -> bool:
        """Whether the table has a way on from here."""
        following = TRANSITIONS.get((self._state, event))
        if following is None:
            return False
        self._state = following
        return True

    def _request(self, event: Event, pose: Pose, speed: float, now: float) -> bool:
        if not self._fire(event):
            return False
        self._grasp.send(pose, by_gesture=False)
        self.safety.request(pose, speed, now)
        return True

    def _use(self, profile: HandProfile, posture: Posture) -> None:
        self._meanings = Meanings(profile, posture.grip)
        self._grasp = Grasp(profile, posture.held, posture.closing_to)
        self.stall = StallGuard(profile, posture.touching)
        self.safety.ceilings = {}
        self._at_rest = "mirror" if self._mirror else profile.motion.at_rest
        self.set_gestures(self._gestures)
        self._forget_acts()

    def _forget_acts(self) -> None:
        self._carry.forget()
        self._steps = Steps(self.safety.profile.grips.hold_open_s if self._meanings.grips else 0.0)
        self._errand = None

    def _catch_up(self, believed: Pose) -> None:
        """The last host may have moved the fingers after it last saved its state."""
        positions = self.safety.positions
        # Its end stops may have been others, so only a finger that is straight is known to have opened.
        self._grasp.forget(name for name, at in positions.items() if at < SLACK < believed.get(name, at))
        if any(at > believed.get(name, at) + SLACK for name, at in positions.items()):
            self._fire(Event.GRIP)

    def _take_stock(self) -> None:
        """Raise the events that the fingers and the clock tell of."""
        safety, grasp, positions = self.safety, self._grasp, self.safety.positions
        if not safety.servo_problem:
            self.stall.forget_opened(positions)
        if self._state in _FORMS or self._is_still_shaped(positions):
            grasp.forget(positions)
            self._fire(Event.FORM)
        else:
            grasp.follow(positions, self.stall.touching, safety.moving)
            self._fire(Event.HOLD if grasp.held else Event.EMPTY)
        if not self._keeps_hold:
            self._fire(Event.UNLATCH)
        elif self._carry.since_grip_s >= safety.profile.keep_hold.latch_after_s:
            self._fire(Event.LATCH)
        if (posture := self._posture()) != self.posture:
            self.posture = posture

    def _is_still_shaped(self, positions: Pose) -> bool:
        """Through a lock or a jog, the fingers have stayed empty, and bent only as the open form has them."""
        grasp, grip = self._grasp, self._meanings.grip
        if self._state is State.OPEN or grasp.held or self.stall.touching or not grip:
            return False
        form = self._meanings.open_form(grip)
        further = {name: at for name, at in positions.items() if at > form.get(name, 0) + SLACK}
        return grasp.bends(positions) and not grasp.bends(further)

    def _posture(self) -> Posture:
        return Posture(
            self.safety.positions,
            self.safety.eased_to,
            self.locked,
            self._state is State.LOCKED_BY_MUSCLE,
            self._meanings.grip,
            self._state.value,
            self._grasp.held,
            self.stall.met_at,
            self._grasp.closing_to,
        )

    def _hear(self, decision: Decision, sampled_at: float) -> float:
        """Listen for the key. Gives the seconds that the decision covers."""
        seconds, self._heard_at = sampled_at - self._heard_at, sampled_at
        if seconds > self.safety.stale_s:  # nothing begun before a fault or a request counts after it
            self._forget_acts()
            seconds = 0.0
        taps = self._carry.hear(decision, holding=bool(self.holding) or self.locked)
        if taps and taps.sure:
            self._answer(taps)
        return min(max(seconds, 0.0), STALE_S)  # the wait for a burst is not time spent on a gesture

    def _use_of(self, taps: Taps) -> Meaning:
        """The recogniser knows best, unless the band has turned or it names a grip that cannot be taken."""
        if self._turns.in_use:
            return self._meanings[self._gestures[2]]
        asked = self._meanings[taps.commanded]
        usable = asked.opens or any(map(self._keeps_the_grip, asked.poses))
        if usable and not taps.turned:
            return asked
        return self._meanings[taps.seen] if taps.seen else self._meanings.opening

    def _opens_to(self, taps: Taps) -> bool:
        """Two opens need the recogniser's word too. Three need none."""
        asked, named = self._use_of(taps), self._meanings[taps.commanded]
        return asked.opens and (
            taps.times == 3 or (taps.commanded != REST and (self._turns.in_use or named.opens))
        )

    def _answer(self, taps: Taps) -> None:
        safety, asked, thrice = self.safety, self._use_of(taps), taps.times == 3
        if asked.opens and thrice and self._fire(Event.THREE_OPENS):
            self._carry.key.spend()
        elif self._opens_to(taps) and self._let_go(asked):
            self._carry.key.spend()
            safety.heed_key()
        elif thrice and asked.bends and self._may_lock(taps) and self._fire(Event.THREE_SQUEEZES):
            self._carry.key.spend()
            safety.halt()

    def _may_lock(self, taps: Taps) -> bool:
        doubtful = taps.score < _LOCK_ODDS or (taps.seen and self._meanings[taps.seen].opens)
        return self._muscle_lock and self.safety.profile.keep_hold.muscle_lock and not doubtful

    def _let_go(self, asked: Meaning) -> bool:
        """All the way, since a grip that is only loosened is the worst outcome."""
        if fired := self._fire(Event.LET_GO):
            self._errand = self._grasp.opened(asked.poses[0], self.safety.positions), 1.0
        return fired

    def _obey(self, decision: Decision, seconds: float) -> None:
        asked = self._meanings[decision.command]
        if self._steps.push(decision, asked.steps, self._is_held_open(decision, asked), seconds):
            self._step_grip()
        lingering = self._steps.lingering or self._carry.key.lingering
        strained = self._state is State.LETTING_GO and decision.speed < FADED_SPEED
        poses = [] if lingering or strained else asked.poses
        if self.holding == "closed" and not lingering:
            self._watch_for_one_open()
        if poses and self.holding:
            poses = self._while_holding(decision, asked)
        if poses and asked.bends and self._grasp.bends(self._together(poses) or {}):
            self._fire(Event.GRIP)
            self._errand = None
            self._note_grip(decision, poses[0])
        self._outdone_s = 0.0 if decision.fused in (REST, decision.command) else self._outdone_s + seconds
        if self._errand:
            self._grasp.send(self._errand[0], by_gesture=False)
            self.safety.follow(*self._errand, go=True)
        else:
            self._follow(decision, poses)

    def _watch_for_one_open(self) -> None:
        gesture, firm = self._carry.lately, self.safety.profile.keep_hold.firm
        if self._meanings[gesture].opens and not self._errand and self._carry.is_single(gesture, firm):
            self._let_go(self._meanings[gesture])

    def _while_holding(self, decision: Decision, asked: Meaning) -> list[Pose]:
        """What a hand that keeps hold takes of the poses that a gesture asks for."""
        carry, fresh = self._carry, self._state is State.CLOSED
        firm = self.safety.profile.keep_hold.firm
        if asked.opens:
            return []
        poses = list(filter(self._keeps_the_grip, asked.poses))
        if asked.bends and not fresh and carry.is_misread(decision.command):
            return []
        fingers: list[Pose] = [own for pose in poses if (own := self._grasp.of_fingers(pose))]
        if fingers != poses and carry.may_pour(decision.command, firm if fresh else math.inf):
            return poses
        return fingers

    def _keeps_the_grip(self, pose: Pose) -> bool:
        return self._grasp.is_kept_by(pose, self.safety.positions)

    def _note_grip(self, decision: Decision, pose: Pose) -> None:
        squeeze = self._grasp.is_squeeze(pose, self.safety.positions, self.stall.touching)
        anew = not self.closed or (self._state is State.CLOSED and not squeeze)  # as in closing by degrees
        if self._carry.grips(decision.command, anew, further=not squeeze):
            self._fire(Event.UNLATCH)

    def _follow(self, decision: Decision, poses: list[Pose]) -> None:
        profile = self.safety.profile
        if not poses and decision.resting and self._at_rest == "mirror":
            poses = [profile.poses[profile.motion.idle_pose]]
        for pose in poses:
            self._grasp.send(pose, by_gesture=True)
        # A command outlasts its gesture, to bridge moments of doubt. The joints wait those out.
        faded = decision.command != REST and decision.fused == REST and decision.speed < FADED_SPEED
        faded = faded or (decision.command != REST and self._outdone_s > _OUTDONE_S)
        if self._at_rest != "finish" or (poses and not faded):
            self.safety.follow(self._together(poses), decision.speed, go=not faded)
        elif not poses:
            self.safety.carry_on()

    def _is_held_open(self, decision: Decision, asked: Meaning) -> bool:
        if not (asked.opens and decision.fused == decision.command):
            return False
        positions = self.safety.positions
        return all(abs(positions[joint] - at) < SLACK for joint, at in asked.poses[0].items())

    def _step_grip(self) -> None:
        if self._fire(Event.NEXT_GRIP):
            grip = self._meanings.next_grip()
            self._meanings = Meanings(self.safety.profile, grip)
            self._errand = self._meanings.open_form(grip), _SHAPING_SPEED

    def _together(self, poses: list[Pose]) -> Pose | None:
        """The safety layer tells a held command from a new one by whether it gets the same object."""
        together = {joint: at for pose in poses for joint, at in pose.items()} or None
        if together != self._last_pose:
            self._last_pose = together
        return self._last_pose


def _state_of(posture: Posture) -> State:
    """Release 0.1.0 knew of the lock alone, and its programs set nothing else."""
    if posture.locked:
        return State.LOCKED_BY_MUSCLE if posture.locked_by_muscle else State.LOCKED
    state = State(posture.state)
    return State.LATCHED if state in LOCKS else state
