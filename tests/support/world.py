"""Everything that can happen to a hand, as the rules of a Hypothesis state machine.

Each promise adds its own rules and checks. They judge by the pulses, and by what the hand shows its user.
"""

import math
from collections import deque

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule
from myoduet.decision import REST
from myoduet.hand.machine import Hand
from support.hand import HOP, INMOOV, PlainChip, decide

FINGERS = tuple(INMOOV.poses["fist"])
GESTURES = ("fist", "open", "pinch", "point", "pronation", "cocontraction", "open+supination", "shrug")
MODELS = (GESTURES, ("fist", "open"), ("fist", "point", "pronation"))
FAULTS = ("silence", "late", "signal", "nan", "stall", "no chip", "chip reset")
START = INMOOV.edited({"power": {"limit_a": 1.5}, "easing": {"after_s": 2}})
EDITS = (
    {"name": "mine"},
    {"keep_hold": {"on": False}},
    {"keep_hold": {"on": False}, "poses": {"open": INMOOV.poses["fist"]}},
    {"keep_hold": {"on": False}, "motion": {"release_pose": "key"}},
    {"keep_hold": {"above": 0.9, "latch_after_s": 60}},
    {"keep_hold": {"latch_after_s": 0}},
    {"poses": {"fist": {"index": 0.42}, "open": {"thumb": 0.25}}},
    {"joints": {name: {"max_us": 2700} for name in FINGERS}},
    {"joints": {"index": {"max_us": 1600}, "wrist": {"min_us": 1700}}},
    {"joints": {"thumb": {"reversed": True, "speed": 4}}},
    {"motion": {"at_rest": "finish"}},
    {"motion": {"at_rest": "mirror"}},
    {"grips": {"hold_open_s": 0.5}},
)
PROFILES = [START, *map(START.edited, EDITS)]

shares = st.floats(0, 1)
lengths = st.sampled_from([0.025, 0.05, 0.2, 0.4, 0.7, 1.5])
profiles = st.sampled_from(range(len(PROFILES)))  # by number, so that a failure is readable
faults, models = st.sampled_from(FAULTS), st.sampled_from(MODELS)


class World(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.chip, self.now, self.gestures, self.contact = PlainChip(), 100.0, GESTURES, math.inf
        self.hand = Hand(START, self.chip)
        self.postures = deque(maxlen=3)  # of the last ticks: what is saved may trail the hand a little
        self.feed(REST, 0.3)

    @property
    def profile(self):
        return self.hand.safety.profile

    def fingers(self):
        """Where the pulses put them. One that has had none is left out."""
        joints, pulses = self.profile.joints, self.chip.pulses_us
        return {name: joints[name].position(pulses[name]) for name in FINGERS if name in pulses}

    def tick(self, relaxed=True):
        self.hand.tick(self.now)
        pressed = max(self.fingers().values(), default=0) > self.contact
        self.hand.feel(3.0 if pressed else 0.2, relaxed)
        self.postures.append(self.hand.posture)

    def hear(self, decision, age=0.0):
        self.now += HOP
        self.hand.observe(decision, self.now - age, self.now)
        self.tick(decision.resting)

    def feed(self, gesture, seconds, **more):
        for _ in range(round(seconds / HOP)):
            self.hear(decide(gesture, **more))

    def stay_busy(self, seconds):
        self.feed(REST, seconds, fused="pronation", resting=False)

    def settle(self):
        for _ in range(200):
            self.stay_busy(0.1)
            if not self.hand.safety.moving:
                return
        raise AssertionError("the hand never stops")

    @initialize(start=st.sampled_from(["fist", "fist", "pinch", "open"]), wait=st.sampled_from([0, 6.5]))
    def begin(self, start, wait):
        self.feed("open", 0.4)
        self.feed(start, 0.8)
        self.feed(REST, wait)

    @rule(which=st.integers(0, 7), effort=shares, seconds=lengths, clear=st.booleans())
    def gesture(self, which, effort, seconds, clear):
        name = self.gestures[which % len(self.gestures)]
        self.feed(name, seconds, speed=effort, cnn=name, fingerprint=name if clear else REST)

    @rule(seconds=lengths, relaxed=st.booleans())
    def pause(self, seconds, relaxed):
        self.feed(REST, 2 * seconds) if relaxed else self.stay_busy(seconds)

    @rule(name=st.sampled_from(["fist", "open", "cocontraction"]), times=st.integers(2, 3))
    def taps(self, name, times):
        self.feed(REST, 1)
        for _ in range(times):
            self.feed(name, 0.4)
            self.feed(REST, 0.4)

    @rule(contact=st.sampled_from([0.25, 0.6, math.inf]))
    def meet_an_object(self, contact):
        self.contact = contact

    @rule(kind=faults, seconds=lengths)
    def fault(self, kind, seconds):
        self.chip.answering = kind != "no chip"
        if kind == "chip reset":
            self.chip.power_cycle()
        if kind == "stall":
            self.now += 30
        for _ in range(max(round(seconds / HOP), 4)):
            if kind in ("silence", "stall"):
                self.now += HOP
                self.tick()
            else:
                speed, hold = math.nan if kind == "nan" else 1.0, "signal" if kind == "signal" else None
                self.hear(decide("open", speed, hold=hold), age=0.1 if kind == "late" else 0.0)
        self.chip.answering = True
        self.stay_busy(0.075)

    @rule(behind=st.integers(0, 2))
    def restart(self, behind):
        """A request is saved before the host could be killed; a move under way may not be."""
        posture = self.postures[-min(behind + 1, len(self.postures))]
        same = (posture.locked, posture.grip) == (self.hand.posture.locked, self.hand.posture.grip)
        self.hand = Hand(self.profile, self.chip, posture if same else self.hand.posture)
        self.hand.set_gestures(self.gestures)
        self.postures.clear()
        self.now += 5
        self.tick()

    @rule(profile=profiles)
    def edit(self, profile):
        while not self.hand.reprofile(PROFILES[profile]):
            self.stay_busy(HOP)
        self.postures.clear()
        self.stay_busy(HOP)

    @rule(gestures=models)
    def change_model(self, gestures):
        self.gestures = gestures
        self.hand.set_gestures(gestures)
        self.tick()

    @rule(what=st.sampled_from(["lock", "unlock", "unlock", "release", "grip", "suspend", "resume"]))
    def ask(self, what):
        hand = self.hand
        {
            "lock": hand.lock,
            "unlock": hand.unlock,
            "release": lambda: hand.release(self.now),
            "grip": lambda: hand.choose_grip("key", self.now),
            "suspend": lambda: hand.safety.suspend(True),
            "resume": lambda: hand.safety.suspend(False),
        }[what]()
        self.postures.clear()
        self.stay_busy(HOP)

    @rule(joint=st.sampled_from(["index", "wrist"]), position=shares, speed=shares)
    def jog(self, joint, position, speed):
        self.hand.move({joint: position}, speed, self.now)
        self.stay_busy(HOP)
