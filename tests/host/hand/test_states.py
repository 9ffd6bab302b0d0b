"""The table of transitions, the state as one value, and the faults that once lay between flags."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from myoduet.hand.posture import Posture
from myoduet.hand.states import TRANSITIONS, Event, State
from myoduet.runtime.saved_state import SavedState
from support.hand import HOP, INMOOV, Loop, Worn, pulses

OFF = INMOOV.edited({"keep_hold": {"on": False}})
FINGERS = tuple(INMOOV.poses["fist"])


def ask(hand, request, *arguments):
    getattr(hand.hand, request)(*arguments, *[hand.now] * (request not in ("lock", "unlock")))
    return hand.feed("rest", HOP)


def edit(hand, profile):
    while not hand.hand.reprofile(profile):
        hand.feed("rest", HOP)
    return hand.feed("rest", HOP)


def latched(profile=INMOOV):
    return Worn(profile).feed("fist", 1).feed("rest", 6.1)


WAYS_IN = {
    State.OPEN: Worn,
    State.SHAPED: lambda: ask(Worn(), "choose_grip", "key").feed("rest", 1.5),
    State.CLOSED: lambda: Worn().feed("fist", 1).feed("rest", 0.2),
    State.LATCHED: latched,
    State.LETTING_GO: lambda: latched().taps("open", 1).feed("open", 0.5).feed("rest", 0.1),
    State.SHAPING: lambda: ask(Worn(), "choose_grip", "key"),
    State.POSING: lambda: ask(latched(), "move", {"wrist": 1}, 0),
    State.RELEASING: lambda: ask(latched(), "release"),
    State.LOCKED_BY_MUSCLE: lambda: latched().taps("fist"),
    State.LOCKED: lambda: ask(latched(), "lock"),
    State.RELEASING_LOCKED: lambda: ask(ask(latched(), "lock"), "release"),
}


def test_the_manual_draws_this_very_table():
    text = (Path(__file__).parents[3] / "docs/holding.md").read_text()
    diagram = text.split("```mermaid")[1].split("```")[0]
    groups = {}
    for name, inner in re.findall(r"state (\w+) \{(.*?)\}", diagram, re.DOTALL):
        groups[name] = {State(word) for word in re.findall(r"^ +(\w+)$", inner, re.MULTILINE)}
    drawn = {
        (state, Event(event.replace(" ", "_"))): State(to)
        for source, to, events in re.findall(r"(\w+) --> (\w+): (.+)", diagram)
        for state in groups.get(source, [source])
        for event in events.split(", ")
    }
    assert drawn == TRANSITIONS


@pytest.mark.parametrize(
    ("state", "status", "holding", "after_a_restart"),
    [
        ("open", "active", None, "open"),
        ("shaped", "active", None, "shaped"),
        ("closed", "active", "closed", "latched"),
        ("latched", "active", "latched", "latched"),
        ("letting_go", "active", "closed", "latched"),
        ("shaping", "posing", None, "shaped"),
        ("posing", "posing", "latched", "latched"),
        ("releasing", "releasing", "latched", "latched"),
        ("locked_by_muscle", "locked", "latched", "locked_by_muscle"),
        ("locked", "locked", "latched", "locked"),
        ("releasing_locked", "releasing", "latched", "locked"),
    ],
)
def test_each_state_is_reached_shown_and_restored_with_no_move(state, status, holding, after_a_restart):
    hand = WAYS_IN[state]()
    assert (hand.hand.posture.state, hand.hand.status, hand.hand.holding) == (state, status, holding)
    before, posture = pulses(hand.chip), hand.hand.posture
    after = hand.restarted().feed("rest", 0.5).hand.posture
    assert pulses(hand.chip) == pytest.approx(before)
    assert replace(after, positions=posture.positions) == replace(posture, state=after_a_restart)


@pytest.mark.parametrize("state", State)
def test_the_whole_state_comes_back_from_its_file(tmp_path, state):
    posture = replace(WAYS_IN[state]().hand.posture, touching={"index": 0.3}, eased_to={"ring": 0.9})
    SavedState(tmp_path / "state.json", 0.5).keep(replace(Loop().snapshot, posture=posture))
    assert SavedState(tmp_path / "state.json", 0.5).posture == posture


def test_a_grip_is_saved_as_soon_as_the_fingers_stand_still(tmp_path):
    hand, saved = Loop().armed(), SavedState(path := tmp_path / "state.json", 0.5)

    def after(gesture, seconds):
        saved.keep(hand.feed(gesture, seconds).snapshot)
        return SavedState(path, 0.5).posture

    assert after("rest", 0.1) == after("fist", 0.3) != hand.snapshot.posture
    assert after("rest", 0.3) == hand.snapshot.posture
    assert after("fist", 1) == hand.snapshot.posture and hand.at() == 1
    assert (after("rest", 1).state, after("open", 2).state) == ("closed", "open")


@pytest.mark.parametrize(
    ("saved", "found", "state"),
    [
        ("open", "closed", "latched"),
        ("shaped", "closed", "latched"),
        ("latched", "open", "open"),
        ("locked", "closed", "locked"),
    ],
)
def test_the_chips_pulses_outrank_a_state_that_was_saved_too_early(saved, found, state):
    chip = WAYS_IN[found]().feed("open", 0.5 * (found == "open")).chip
    assert Worn(chip=chip, posture=WAYS_IN[saved]().hand.posture).hand.posture.state == state


def test_a_program_that_sets_only_the_lock_is_believed():
    assert Worn(posture=Posture(locked=True)).hand.status == "locked"
    unlocked = replace(WAYS_IN["locked"]().hand.posture, locked=False)
    assert Worn(posture=unlocked).hand.posture.state == "latched"


def test_easing_to_under_the_threshold_does_not_undo_the_latch():
    hand = latched(INMOOV.edited({"poses": {"fist": dict.fromkeys(FINGERS, 0.42)}})).feed("rest", 10)
    assert hand.at() == pytest.approx(0.38) and hand.hand.holding == "latched"
    assert ask(ask(hand, "lock").restarted(), "unlock").hand.holding == "latched"


def test_a_grip_that_was_left_half_open_is_not_forgotten_when_it_eases():
    hand = ask(latched(), "move", dict.fromkeys(FINGERS, 0.42), 1).feed("rest", 12)
    assert 0.36 < hand.at() < 0.4 and hand.hand.holding == "latched"


@pytest.mark.parametrize(
    "changes",
    [{"keep_hold": {"above": 0.9}}, {"joints": {name: {"max_us": 2700} for name in FINGERS}}],
)
def test_an_edit_that_makes_the_fingers_count_as_straight_does_not_undo_the_latch(changes):
    hand = Worn().feed("pinch", 1).feed("rest", 6.1)
    before = pulses(hand.chip)
    assert edit(hand, INMOOV.edited(changes)).hand.holding == "latched"
    assert pulses(hand.feed("rest", 1).feed("point", 1).chip) == pytest.approx(before)
    assert hand.taps("open").hand.posture.state == "open"


def test_an_end_stop_that_is_widened_in_the_file_does_not_undo_the_latch():
    hand, wider = (
        Worn().feed("pinch", 1),
        INMOOV.edited({"joints": {name: {"max_us": 2700} for name in FINGERS}}),
    )
    hand = Worn(wider, hand.chip, posture=hand.hand.posture)
    assert hand.at() < 0.4 and hand.hand.holding == "latched"


@pytest.mark.parametrize("restarts", [False, True])
def test_an_open_form_stays_empty_through_a_lock_and_a_jog_of_the_wrist(restarts):
    hand = ask(WAYS_IN["shaped"](), "lock")
    hand = ask(hand.restarted() if restarts else hand, "unlock")
    assert (hand.hand.posture.state, hand.hand.holding) == ("shaped", None)
    assert ask(hand, "move", {"wrist": 1}, 1).feed("rest", 1).hand.posture.state == "shaped"
    assert ask(hand, "move", {"thumb": 1}, 1).feed("rest", 1).hand.holding == "latched"


def test_an_edit_neither_eases_a_grip_again_nor_lets_it_go_limp():
    hand = latched().feed("rest", 10)
    before, hand.chip.answering = pulses(hand.chip), False
    edit(hand, INMOOV.edited({"joints": {"index": {"max_us": 2300}}})).chip.power_cycle()
    hand.chip.answering = True
    assert pulses(hand.feed("rest", 12).chip) == pytest.approx(before)


def test_pulses_are_not_carried_over_to_another_chip():
    hand = latched()
    hand.chip.power_cycle()
    assert edit(hand, INMOOV.edited({"driver": {"address": 0x42}})).feed("rest", 0.5).chip.pulses_us == {}


def test_the_latch_comes_back_with_keeping_hold():
    hand = edit(latched(), OFF)
    assert (hand.hand.posture.state, hand.hand.holding) == ("closed", None)
    assert edit(hand, INMOOV).hand.holding == "latched"


@pytest.mark.parametrize(("pose", "ends_at"), [(1, 0), (0.31, 0), (0.3, 0.3)])
def test_a_release_opens_whatever_the_release_pose_says(pose, ends_at):
    profile = OFF.edited({"poses": {"open": dict.fromkeys(FINGERS, pose) | {"wrist": 0.6}}})
    hand = ask(Worn(profile).feed("fist", 1), "release").feed("rest", 0.75)
    assert hand.has(dict.fromkeys(FINGERS, ends_at) | {"wrist": 0.6})


def test_a_release_bends_no_finger_and_frees_one_that_holds_while_hardly_bent():
    profile = INMOOV.edited({"poses": {"open": dict.fromkeys(FINGERS, 0.3)}})
    hand = Worn(profile, posture=Posture({"index": 0.4}, held=("index",)))
    assert ask(hand, "release").feed("rest", 1).has({"index": 0, "thumb": 0.2})
    assert hand.hand.posture.state == "open"


@pytest.mark.parametrize("state", ["releasing", "releasing_locked"])
def test_a_release_goes_on_through_an_edit(state):
    hand = edit(WAYS_IN[state]().feed("rest", 0.2), OFF.edited({"motion": {"release_pose": "fist"}}))
    assert hand.hand.status == "releasing"
    assert hand.feed("rest", 1).has("open") and hand.hand.locked == (state == "releasing_locked")


def test_an_edit_ends_a_jog_and_a_lock_ends_a_release():
    hand = edit(WAYS_IN["posing"]().feed("rest", 0.2), INMOOV).feed("rest", 2)
    assert hand.at("wrist") < 0.6 and hand.hand.status == "active"
    assert ask(ask(hand, "release"), "lock").feed("rest", 1).at() > 0.9


def test_a_blip_of_co_contraction_blocks_no_open():
    hand = WAYS_IN["closed"]().feed("rest", 0.5)
    assert hand.feed("cocontraction", 0.05).feed("open", 1.2).feed("rest", 1).has("open")
