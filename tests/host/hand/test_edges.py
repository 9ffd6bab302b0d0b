"""Each threshold of the hand's parts, from both sides. The parts are told the time, so it can be exact."""

import pytest
from myoduet.hand._axis import Axis
from myoduet.hand._stall import StallGuard
from myoduet.hand._steps import Steps
from myoduet.hand.keep_hold import Grasp
from myoduet.hand.machine import Hand
from myoduet.hand.meanings import Meanings
from myoduet.hand.posture import Posture
from myoduet.hand.profile import Easing, load_profile
from myoduet.hand.safety_layer import SafetyLayer
from support.hand import HOP, INMOOV, PlainChip, Worn, decide


@pytest.mark.parametrize(("tensed_s", "ragged_s"), [(0.125, 0.25), (3, 0.5)])
def test_the_ragged_end_of_a_co_contraction(tensed_s, ragged_s):
    steps = Steps(0)
    assert not steps.lingering and steps.push(decide("cocontraction"), True, False, tensed_s)
    assert not steps.push(decide("open"), False, False, ragged_s - 0.0625) and steps.lingering
    assert not steps.push(decide("open"), False, False, 0.0625) and not steps.lingering


def test_holding_open_to_step():
    steps = Steps(1.5)
    assert [steps.push(decide("open"), False, True, 0.5) for _ in range(4)] == [False, False, True, False]


def test_a_gesture_that_steps_takes_no_pose_and_the_other_part_of_a_pair_outranks_the_grip():
    profile = INMOOV.edited({"grips": {"next_gesture": "point"}, "poses": {"key": {"wrist": 0.1}}})
    meanings = Meanings(profile, "key")
    assert meanings["point"] == ([], False, False, True)
    assert meanings["pronation+fist"].poses == [profile.poses["key"], profile.poses["pronation"]]


def test_what_counts_as_bent_tightened_and_squeezed():
    grasp, at = Grasp(INMOOV, (), {}), {"index": 0.5}
    assert [grasp.bends({"index": to}) for to in (0.4, 0.401)] == [False, True]
    assert [grasp.is_kept_by({"index": to}, at) for to in (0.48, 0.481)] == [False, True]
    squeezes = [grasp.is_squeeze({"index": to}, at, ()) for to in (0.479, 0.481, 0.559, 0.561)]
    assert squeezes == [False, True, True, False]
    for position, held in ((0.4, ()), (0.401, ("index",))):
        grasp.follow(INMOOV.poses["open"] | {"index": position}, (), moving=False)
        assert grasp.held == held


def axis(position, velocity=0.0, **more):
    return Axis(INMOOV.joints["index"], position, None, velocity, powered=True, **more)


@pytest.mark.parametrize(
    ("position", "velocity", "braking", "target"),
    [(0.5, 0.1, True, None), (0.49, 0.1, False, None), (0.6, 0, False, 0.5), (0.6, -1, False, 0.5)],
)
def test_a_ceiling(position, velocity, braking, target):
    joint = axis(position, velocity)
    joint.keep_under(0.5, 1)
    assert (joint.braking, joint.target) == (braking, target)


class Guarded:
    """A limit of 2 A and an inrush of 0.25 s. `closing` fingers move by 0.001 between readings."""

    def __init__(self, met_at=None):
        profile = INMOOV.edited({"power": {"limit_a": 2, "inrush_s": 0.25}, "easing": {"by": 0.075}})
        self.guard, self.at = StallGuard(profile, met_at or {}), {"index": 0.5, "thumb": 0.5}

    def read(self, now, amps, closing=(), relaxed=False, **at):
        self.at = {name: was + 0.001 * (name in closing) for name, was in self.at.items()} | at
        self.guard.push(amps, self.at, relaxed, now)
        return self

    def under_way(self, *fingers):
        """They have been closing since -1, and are last seen doing so at 0."""
        return self.read(-2, 0).read(-1, 0, fingers).read(0, 0, fingers)

    @property
    def stalled(self):
        return set(self.guard.ceilings)


@pytest.mark.parametrize(
    ("amps", "later", "stalls"), [(2, 0.02, True), (1.999, 0.02, False), (2, 0.019, False), (None, 1, False)]
)
def test_the_limit_must_be_met_twice(amps, later, stalls):
    assert bool(Guarded().under_way("index").read(0, amps).read(later, amps).stalled) == stalls


@pytest.mark.parametrize(("lag", "stalls"), [(0.15, True), (0.151, False)])
def test_a_finger_that_has_just_stopped_can_still_stall(lag, stalls):
    assert bool(Guarded().under_way("index").read(lag, 3).read(1, 3).stalled) == stalls


def test_only_fingers_that_were_closing_stall():
    hand = Guarded().under_way("index", "thumb").read(1, 0, ["thumb"])
    assert hand.read(1, 3).read(1.1, 3).stalled == {"thumb"}
    hand = Guarded().read(-2, 0).read(0, 0, ["index", "thumb"]).read(0, 0, index=0.4)
    assert hand.read(0.1, 3).read(1, 3).stalled == {"thumb"}


@pytest.mark.parametrize(("seconds", "stalls"), [(0.5, True), (0.499, False)])
def test_an_inrush_that_keeps_starting_again(seconds, stalls):
    hand = Guarded().read(-1, 0).read(0, 3, ["index"]).read(seconds, 3, ["index", "thumb"])
    assert bool(hand.stalled) == stalls
    assert hand.guard.ceilings.get("index", 0.502) == 0.502  # where it is: at 0.501 it may have held nothing


def test_the_peak_leaves_out_the_inrush_and_is_forgotten_when_the_hand_next_closes():
    hand = Guarded().read(-2, 1.75)
    assert hand.guard.peak_a == 1.75
    assert hand.read(-0.25, 1.5, ["index"]).guard.peak_a == 0
    assert hand.read(0, 1, ["index"]).guard.peak_a == 1
    assert hand.read(0.15, 0.5, ["index"]).guard.peak_a == 1
    assert hand.read(0.25, 0.5, ["index"]).guard.peak_a == 1
    assert hand.read(0.5, 0.5, ["index"]).guard.peak_a == 0.5


@pytest.mark.parametrize(("amps", "stays"), [(1.6, True), (1.599, False), (None, False)])
def test_a_ceiling_goes_when_the_arm_relaxes_and_the_current_has_fallen(amps, stays):
    hand = Guarded({"index": 0.4}).read(0, 2)
    assert hand.guard.ceilings == {"index": 0.5}
    assert bool(hand.read(1, amps, relaxed=True).stalled) == stays


@pytest.mark.parametrize(("to", "amps", "left"), [(0.626, 1.9, True), (0.625, 1.9, False), (0.7, 2, False)])
def test_a_finger_has_left_its_object_when_it_passes_it_freely(to, amps, left):
    hand = Guarded({"index": 0.5, "thumb": 0.5}).read(0, 0, relaxed=True).read(1, amps, index=to)
    assert hand.guard.touching == ({"thumb"} if left else {"thumb", "index"})


@pytest.mark.parametrize(
    ("met_at", "to", "left"), [(0.5, 0.374, True), (0.5, 0.375, False), (0.1, 0, True), (0, 0, False)]
)
def test_or_when_it_has_opened(met_at, to, left):
    hand = Guarded({"index": met_at, "thumb": 0.5}).read(0, 2)
    hand.guard.forget_opened({"index": to, "thumb": 0.5})
    assert set(hand.guard.met_at) == hand.stalled == ({"thumb"} if left else {"thumb", "index"})


def test_a_squeeze_that_starts_from_an_eased_grip_may_go_back_to_the_object():
    hand = Guarded({"index": 0.6}).read(-3, 0, relaxed=True).under_way("index")
    assert hand.read(0, 3).read(0.1, 3).guard.ceilings == {"index": 0.6}


def test_a_finger_stops_holding_only_where_it_was_last_sent_open():
    grasp, straight = Grasp(INMOOV, ("thumb", "index", "ring"), {}), INMOOV.poses["open"]
    for pose in ({"thumb": 0.4, "ring": 0}, {"index": 0}, {"ring": 0.9}):
        grasp.send(pose, by_gesture=True)
    grasp.follow(straight, (), moving=True)
    assert (grasp.held, grasp.closing_to) == (("ring",), {"ring": 0.9})


@pytest.mark.parametrize(("pose", "by_gesture"), [("open", True), ("point", False)])
def test_only_a_gesture_that_bends_is_remembered_as_the_grip(pose, by_gesture):
    grasp = Grasp(INMOOV, (), INMOOV.poses["fist"])
    grasp.send(INMOOV.poses[pose], by_gesture)
    assert grasp.closing_to == {}


def test_a_pose_that_the_page_or_an_open_form_made_is_no_grip_to_go_back_to():
    hand = Worn().feed("cocontraction", 0.1).feed("rest", 0.3).feed("cocontraction", 0.1).feed("rest", 1)
    assert hand.hand.posture.closing_to == {}
    hand.hand.move(INMOOV.poses["point"], 1, hand.now)
    assert hand.feed("rest", HOP).hand.posture.closing_to == {}


def test_only_an_open_that_is_seen_counts_as_holding_the_hand_open():
    profile = INMOOV.edited({"grips": {"hold_open_s": 0.5}, "poses": {"open": {"thumb": 0.1}}})
    hand = Worn(profile).feed("open", 0.4).feed("rest", 1).feed("open", 1, fused="fist")
    assert hand.hand.posture.grip == "fist" and hand.feed("open", 0.6).hand.posture.grip == "pinch"


@pytest.mark.parametrize(("speed", "moves"), [(0.5, True), (0.499, False)])
@pytest.mark.parametrize("at_rest", ["hold", "finish"])
def test_an_afterglow(speed, moves, at_rest):
    hand = Worn(INMOOV.edited({"motion": {"at_rest": at_rest}}))
    assert (hand.feed("fist", 0.1, fused="rest", speed=speed).at() > 0.2) == moves


@pytest.mark.parametrize(("between", "tightens"), [({}, True), ({"command": "fist", "speed": 0.1}, False)])
def test_a_hand_that_finishes_its_moves_tightens_an_eased_grip_only_for_a_new_command(between, tightens):
    hand = Worn(INMOOV.edited({"motion": {"at_rest": "finish"}, "easing": {"after_s": 0.5}})).feed(
        "fist", 1.5
    )
    hand.feed(**{"command": "rest", "seconds": 0.1, "fused": "rest"} | between)
    assert (hand.feed("fist", 0.3).at() == 1) == tightens


def test_the_wrist_turns_past_fingers_that_have_eased():
    hand = Worn(INMOOV.edited({"easing": {"after_s": 0.5}})).feed("fist", 1.5)
    assert hand.feed("rest", 1).feed("pronation", 1.5).has({"index": 0.96, "wrist": 1})


def test_a_release_is_at_full_speed_and_no_faster():
    hand = Worn().feed("fist", 1)
    hand.hand.release(hand.now)
    assert hand.feed("rest", 0.2).at() - hand.feed("rest", 0.2).at() == pytest.approx(0.3)


@pytest.mark.parametrize(("outage_s", "shown"), [(0.9, True), (1.1, False)])
def test_a_chosen_grip_waits_a_second_for_the_chip(outage_s, shown):
    hand = Worn()
    hand.chip.answering = False
    hand.feed("rest", 0.1).hand.choose_grip("key", hand.now)
    hand.feed("rest", outage_s).chip.answering = True
    assert (hand.feed("rest", 1).at() > 0.8) == shown


def layer(**more):
    """Connected at 0, and active since a rest that was last sampled then."""
    chip = PlainChip()
    made = SafetyLayer(INMOOV, chip, {}, {}, more.get("burst_s", 0))
    made.tick(-1)
    for now in range(-8, 1):
        made.admits(decide(), now / 32, now / 32, wanted=True)
    assert made.reason is None
    return made, chip


@pytest.mark.parametrize(
    ("decision", "sampled_at", "now", "reason"),
    [
        (decide(), 0, 0.0599, None),
        (decide(), 0, 0.06, "stale"),
        (decide(), 0.06, 0.06, None),
        (decide(), 0.0601, 0.0601, "rest"),
        (decide("fist", 1.001), 0, 0, "model"),
        (decide("fist", -0.001), 0, 0, "model"),
    ],
)
def test_what_the_safety_layer_admits(decision, sampled_at, now, reason):
    safety, _ = layer()
    assert (safety.admits(decision, sampled_at, now, wanted=True), safety.reason) == (not reason, reason)


def test_silence_and_a_lost_chip_are_named():
    safety, chip = layer()
    safety.tick(0.0599)
    assert safety.reason is None
    safety.tick(0.06)
    assert safety.reason == "stale"
    safety, chip = layer()
    chip.answering = False
    safety.tick(0.05)
    assert safety.reason == "servos"
    assert not safety.admits(decide(), 0.05, 0.05, wanted=True) and safety.reason == "servos"


@pytest.mark.parametrize(("sampled_s", "came_s", "enough"), [(0.2, 0.2, True), (0.2, 0.19, False)])
@pytest.mark.parametrize("start", [0, 64])
def test_rest_is_timed_by_both_clocks(sampled_s, came_s, enough, start):
    safety = SafetyLayer(INMOOV, PlainChip(), {}, {}, 0.12)
    safety.tick(start)
    more = 1e-9 * bool(start)  # only from 0 is 0.2 exact
    for share in (0, 0.5, 1 + more):
        safety.admits(decide(), start + share * sampled_s, start + share * came_s, wanted=True)
    assert (safety.reason is None) == enough


def test_how_long_the_caller_may_wait():
    safety, _ = layer()
    assert [safety.patience(now) for now in (0, 0.05, 1)] == pytest.approx([0.04, 0.01, 0])
    assert layer(burst_s=0.1)[0].patience(0) == 0.02
    safety.fault("link")
    assert safety.patience(0) == 0.045
    safety.request({"index": 1}, 1, 0)
    assert safety.patience(0) == 0.01


def test_a_joint_that_has_braked_follows_its_next_target():
    joint = axis(0.5, 0.1, braking=True)
    joint.advance(HOP)
    assert (joint.velocity, joint.braking) == (0, False)


@pytest.mark.parametrize(
    ("position", "velocity", "arrives"),
    [(0, 0.0024, True), (0, 0.0025, False), (0, -0.0025, False), (0.9e-7, 0, True), (1e-7, 0, False)],
)
def test_a_joint_arrives_only_if_it_is_near_and_slow(position, velocity, arrives):
    joint = axis(position, velocity, target=0.0, top_speed=1)
    joint.advance(HOP)
    assert (joint.target is None) == arrives


def test_turning_the_wrist_does_not_put_off_the_latch():
    assert Worn().feed("fist", 1).feed("rest", 1).feed("pronation", 6.5).hand.holding == "latched"


def test_no_reading_is_no_current():
    assert Guarded().read(0, None).guard.peak_a == 0


@pytest.mark.parametrize(("gap_s", "lets_go"), [(0.06, True), (0.0601, False)])
def test_a_key_is_pieced_together_only_across_a_wait_that_is_no_fault(gap_s, lets_go):
    hand = Hand(INMOOV, PlainChip(), Posture(INMOOV.poses["fist"]))
    times = [hop / 32 for hop in range(-100, 1)] + [gap_s + hop / 32 for hop in range(40)]
    for number, now in enumerate(times):
        hand.observe(decide("open" if 70 < number <= 90 or 110 < number <= 130 else "rest"), now, now)
        hand.tick(now)
    assert (hand.posture.state == "letting_go") == lets_go


@pytest.mark.parametrize(("position", "target"), [(-0.01, 0), (0, None), (1, None), (1.01, 1)])
def test_only_a_joint_beyond_an_end_stop_glides(position, target):
    joint = axis(position)
    joint.keep_in_range(1)
    assert joint.target == target


@pytest.mark.parametrize(
    ("seconds", "eased_to", "target"), [(9.999, None, None), (10, None, 0.75), (10, 0.8, 0.8)]
)
def test_a_joint_eases_when_it_is_due_and_to_where_it_did_before(seconds, eased_to, target):
    joint = axis(1.0)
    joint.eased_to = eased_to
    joint.ease_if_due(seconds, Easing(after_s=10, by=0.25, above=0.4), 1)
    assert joint.target == target


def test_a_restarted_hand_is_in_no_move_even_before_its_first_tick():
    assert Hand(INMOOV, PlainChip(), Posture(state="releasing")).status == "frozen"


@pytest.mark.parametrize("hold_open_s", [0, 0.5])
def test_holding_open_steps_nothing_on_a_hand_with_one_grip(hold_open_s):
    profile = INMOOV.edited({"grips": {"others": [], "hold_open_s": hold_open_s}})
    assert Worn(profile).feed("open", 2).hand.posture.state == "open"


def test_a_wired_source_is_late_after_60_ms():
    assert Hand(INMOOV, PlainChip()).safety.stale_s == 0.06


def test_a_latch_after_no_time_is_at_once():
    hand = Worn(INMOOV.edited({"keep_hold": {"latch_after_s": 0}}))
    while not hand.hand.closed:
        hand.feed("fist", HOP)
    assert hand.hand.holding == "latched"


def test_a_joint_that_is_added_before_the_chip_has_answered_has_not_moved():
    hand = Hand(load_profile("five-servo"), PlainChip())
    assert hand.reprofile(INMOOV)
    hand.tick(0)
    assert hand.posture.state == "open"


def test_pulses_that_were_found_are_put_back_after_a_reset():
    hand = Worn().feed("fist", 1).restarted()
    hand.chip.power_cycle()
    assert hand.feed("rest", 0.2).chip.pulse_us(1) == 2000


def test_silence_is_named_while_rest_is_awaited_too():
    safety, _ = layer()
    safety.halt()
    assert safety.reason == "rest"
    safety.tick(1)
    assert safety.reason == "stale"


def test_a_fresh_start_has_no_request_no_peak_and_no_position_out_of_range():
    hand = Hand(INMOOV, PlainChip(), Posture({"index": 1.5}))
    assert (hand.safety.requested, hand.stall.peak_a, hand.stall.ceilings) == (False, 0, {})
    assert hand.posture.positions["index"] == 1
