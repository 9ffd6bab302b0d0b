"""The four promises of docs/safety.md, each held against everything in `support.world`."""

import math

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule, run_state_machine_as_test
from myoduet.decision import REST
from support.hand import HOP
from support.world import FINGERS, World, faults, lengths, models, profiles, shares

OPEN = 0.3
TRAVEL_S = 1.0  # of the shipped hands, at the speed of letting go


class LetsGo(World):
    opened = False

    def can_be_opened(self):
        return "open" in self.gestures and self.profile.poses["open"]["index"] == 0

    def tick(self, relaxed=True):
        super().tick(relaxed)
        self.opened |= self.is_open()

    def is_open(self):
        return not self.hand.closed and all(at <= OPEN for at in self.fingers().values())

    @precondition(lambda self: self.hand.holding and not self.hand.locked and self.can_be_opened())
    @rule(times=st.integers(2, 3), strength=st.floats(0.5, 2), effort=shares, seconds=st.floats(0.3, 1))
    def let_go(self, times, strength, effort, seconds):
        if self.hand.safety.suspended:
            self.ask("resume")
        while self.hand.status in ("posing", "releasing"):
            self.stay_busy(HOP)
        self.opened = self.is_open()
        self.feed(REST, 1.5)
        for _ in range(times):  # three need no recogniser
            self.feed("open" if times == 2 else REST, seconds, speed=effort, strength=strength, heard="open")
            self.feed(REST, 0.4)
        self.stay_busy(TRAVEL_S * max(1, *self.fingers().values()))  # it may start beyond a new end stop
        assert self.opened

    @precondition(lambda self: self.hand.posture.state == "latched" and self.hand.holding)
    @rule(strength=st.floats(0, 2), seconds=lengths)
    def one_open_is_not_enough(self, strength, seconds):
        self.feed(REST, 1.5)
        holding = self.hand.holding  # a key may have been under way
        self.feed("open", 3 * seconds, strength=strength)
        assert self.hand.holding == holding or holding != "latched"


class Releases(World):
    ended_at = ()
    meanwhile = st.one_of(
        st.tuples(st.just("edit"), profiles),
        st.tuples(st.just("fault"), faults.filter(lambda kind: kind != "stall"), st.just(0.2)),
        st.tuples(st.just("gesture"), st.integers(0, 7), shares, st.just(0.2), st.just(True)),
        st.tuples(st.just("change_model"), models),
        st.tuples(st.just("jog"), st.just("index"), shares, shares),
        st.tuples(st.just("ask"), st.sampled_from(["unlock", "grip", "suspend", "release"])),
    )

    @rule(meanwhile=st.lists(meanwhile, max_size=3))
    def release(self, meanwhile):
        self.hand.release(self.now)
        self.ended_at = None
        for name, *arguments in meanwhile:
            if self.hand.status == "releasing":
                getattr(self, name)(*arguments)
        self.settle()
        assert len(self.fingers()) == len(FINGERS)
        assert self.ended_at is not None and all(at <= OPEN for at in self.ended_at.values())

    def tick(self, relaxed=True):
        super().tick(relaxed)
        if self.ended_at is None and self.hand.status != "releasing":
            self.ended_at = self.fingers()
            assert not self.hand.closed


class Remembers(World):
    def known(self):
        posture = self.hand.posture
        return posture.grip, posture.locked, posture.locked_by_muscle

    def check(self, upset):
        hand, known, moving = self.hand, self.known(), self.hand.safety.moving
        closed, latched, status = hand.closed, hand.holding == "latched", hand.status
        upset()
        assert self.known() == known
        if not moving:
            assert self.hand.closed >= closed
            assert not latched or self.hand.holding in ("latched", None)
        return status

    @rule(behind=st.integers(0, 2))
    def restart(self, behind):
        holding, pulses = self.hand.holding, dict(self.chip.pulses_us)
        self.check(lambda: World.restart(self, behind))
        assert self.chip.pulses_us == pytest.approx(pulses, abs=5)
        if holding and max(self.fingers().values()) > self.profile.keep_hold.above:
            assert self.hand.holding == "latched"

    @rule(profile=profiles)
    def edit(self, profile):
        status = self.check(lambda: World.edit(self, profile))
        if status == "releasing" and max(self.fingers().values(), default=0) > OPEN:
            assert self.hand.status == "releasing"

    @precondition(lambda self: self.hand.holding == "latched" and not self.hand.safety.moving)
    @rule(profile=st.sampled_from([0, 5, 8]), restarts=st.booleans())
    def the_latch_still_holds(self, profile, restarts):
        self.edit(profile)
        if restarts:
            self.restart(0)
        self.feed(REST, 0.3)
        before = self.fingers()
        self.stay_busy(0.5)
        self.feed("open", 1)
        assert all(at > min(before[name], 1) - 0.1 for name, at in self.fingers().items())


class MovesOnlyWhenAsked(World):
    """It knows where each joint may be heading, and until when."""

    def __init__(self):
        self.goals, self.before, self.eased_from, self.ticked_at = [], {}, {}, 0.0
        super().__init__()

    def allow(self, pose, seconds, by_gesture=True):
        self.goals.append((pose, self.now + seconds, by_gesture))

    def cut_short(self, requests_too=False):
        soon = self.now + 0.1
        self.goals = [
            (pose, min(end, soon) if by or requests_too else end, by) for pose, end, by in self.goals
        ]

    def hear(self, decision, age=0.0):
        profile, command = self.profile, decision.command
        if age or decision.hold or math.isnan(decision.speed) or self.hand.status != "active":
            self.cut_short()
        elif decision.resting and profile.motion.at_rest == "mirror":
            self.allow(profile.poses["idle"], 0.15)
        elif command != REST:
            for part in command.split("+"):
                pose = profile.poses[self.hand.posture.grip] if part == "fist" else profile.pose_for(part)
                lasts = part == "open" or profile.motion.at_rest == "finish"
                self.allow(pose or {}, 4 if lasts else 0.15)
                if part == "open":  # a finger that holds while hardly bent goes all the way
                    self.allow(dict.fromkeys(self.hand.posture.held, 0), 4)
        grip = self.hand.posture.grip
        self.now += HOP
        self.hand.observe(decision, self.now - age, self.now)
        self.tick(decision.resting, grip)

    def tick(self, relaxed=True, grip=None):
        super().tick(relaxed)
        if grip not in (None, self.hand.posture.grip):
            self.allow(self.profile.grips.open_forms[self.hand.posture.grip], 1.5)
        if self.now - self.ticked_at > 1:  # a request outlasts a stalled host
            self.goals = [(pose, end + 30 * (not by), by) for pose, end, by in self.goals]
        step, self.ticked_at = min(self.now - self.ticked_at, 0.04), self.now
        self.goals = [goal for goal in self.goals if goal[1] >= self.now]
        for name, pulse in self.chip.pulses_us.items():
            joint = self.profile.joints[name]
            was, at = joint.position(self.before.get(name, pulse)), joint.position(pulse)
            if abs(at - was) > 1e-9:
                assert abs(at - was) <= joint.speed * step + 1e-6
                assert min(was, 0) - 1e-9 <= at <= max(was, 1) + 1e-9
                assert self.explains(name, was, at), f"{name} went from {was} to {at}"
        self.before |= self.chip.pulses_us

    def explains(self, name, was, at):
        if any((pose[name] - was) * (at - was) > 0 for pose, *_ in self.goals if name in pose):
            self.eased_from.pop(name, None)
            return True
        gliding_inside = not 0 <= was <= 1 and abs(at - 0.5) < abs(was - 0.5)
        back_to_a_ceiling = was > at >= self.hand.posture.touching.get(name, math.inf) - 1e-6
        if gliding_inside or back_to_a_ceiling:
            self.eased_from.pop(name, None)
            return True
        start, easing = self.eased_from.setdefault(name, was), self.profile.easing
        return name in FINGERS and start > easing.above and was > at >= start - easing.by - 1e-6

    @rule(what=st.sampled_from(["lock", "unlock", "unlock", "release", "grip", "suspend", "resume"]))
    def ask(self, what):
        if what == "lock":
            self.cut_short(requests_too=True)
        elif what == "release":
            self.allow(dict.fromkeys(FINGERS, 0), 3, by_gesture=False)
        elif what == "grip" and not (self.hand.locked or self.hand.closed):
            self.allow(self.profile.grips.open_forms["key"], 3, by_gesture=False)
        super().ask(what)

    @rule(joint=st.sampled_from(["index", "wrist"]), position=shares, speed=shares)
    def jog(self, joint, position, speed):
        if not self.hand.locked:
            self.allow({joint: position}, 6, by_gesture=False)
        super().jog(joint, position, speed)

    @rule(behind=st.integers(0, 2))
    def restart(self, behind):
        self.goals = []
        super().restart(behind)

    @rule()
    def ends_up_inside_its_end_stops(self):
        self.settle()
        for name, pulse in self.chip.pulses_us.items():
            assert -1e-6 <= self.profile.joints[name].position(pulse) <= 1 + 1e-6


@pytest.mark.parametrize("promise", [LetsGo, Releases, Remembers, MovesOnlyWhenAsked])
def test_the_promise_holds_whatever_happens(promise):
    run_state_machine_as_test(promise, settings=settings(max_examples=25, stateful_step_count=20))
