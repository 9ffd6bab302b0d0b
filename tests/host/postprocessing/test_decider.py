from dataclasses import replace

import numpy as np
import pytest
from myoduet.postprocessing.decider import Decider
from myoduet.postprocessing.effort import Effort
from myoduet.recognition.recogniser import Opinion
from myoduet.signal.frontend import FrontEnd
from support.core import example

REST, FIST, OPEN, RIVAL = range(4)


def follow(
    *steps, drifted=False, sensitivity=0.5, caution=0.5, gestures=(), faintness=0.0, sensors=8, **more
):
    """Steps of (gesture, hops, probability, novelty), all at one effort."""
    bundle = example()
    alike = replace(bundle.calibration, firm_effort=(0.0,) * 7, effort_span=(1.0,) * 7)
    decider = Decider(Effort(alike, layout := FrontEnd(bundle.front_end).layout), 1.5, gestures=gestures)
    decider.drifted, decider.caution, decider.sensitivity = drifted, caution, {FIST: sensitivity}
    layout.is_ring, layout.is_few, result = sensors > 5, sensors <= 3, []
    for gesture, hops, probability, novelty in steps:
        probabilities = [{gesture: probability, RIVAL: 1 - probability}.get(g, 0.0) for g in range(7)]
        opinion = Opinion(gesture, gesture, gesture, probabilities, novelty, **more)
        result += [decider.update(opinion, np.full(layout.size, -faintness, np.float32)) for _ in range(hops)]
    return result


@pytest.mark.parametrize("sensitivity", [0, 0.5, 0.6, 1])
def test_no_single_window_moves_the_hand(sensitivity):
    assert not any(follow((FIST, 1, 1.0, 1), (REST, 5, 1.0, 1), (OPEN, 1, 1.0, 1), sensitivity=sensitivity))


def test_sensitivity_hastens_or_delays_its_own_gesture_only():
    def delays(gesture):
        return [follow((gesture, 80, 0.93, 1), sensitivity=each).index(gesture) for each in (0, 0.5, 1)]

    reluctant, usual, eager = delays(FIST)
    assert reluctant > usual > eager and delays(OPEN) == [usual] * 3


def test_a_clear_gesture_is_quicker_than_a_fair_one_and_a_doubtful_one_never_passes():
    assert follow((FIST, 20, 0.999, 1)).index(FIST) < follow((FIST, 80, 0.9, 1)).index(FIST)
    assert not any(follow((FIST, 400, 0.6, 1), caution=0, sensitivity=1, faintness=-1))


@pytest.mark.parametrize("sensors", [2, 4, 8])
def test_a_movement_far_from_every_reference_passes_only_with_no_band_and_once_held(sensors):
    assert follow((FIST, 400, 0.999, 25), sensors=sensors).count(FIST) == (369 if sensors < 8 else 0)


def test_a_flicker_does_not_split_a_command_and_rest_ends_it():
    given = follow(
        (FIST, 10, 0.99, 1), (REST, 4, 0.9, 1), (OPEN, 3, 0.99, 1), (FIST, 5, 0.99, 1), (REST, 6, 1, 1)
    )
    assert set(given[3:-1]) == {FIST} and given[-1] == REST


def test_changing_gesture_and_drift_both_need_more_evidence():
    from_rest = follow((OPEN, 80, 0.95, 1)).index(OPEN)
    assert follow((FIST, 20, 0.999, 1), (OPEN, 80, 0.95, 1)).index(OPEN) - 20 > from_rest
    assert follow((OPEN, 80, 0.95, 1), drifted=True).index(OPEN) > from_rest


@pytest.mark.parametrize("sensors, hops", [(2, 40), (4, 50)])
def test_with_no_band_a_second_gesture_with_no_rest_waits_but_comes_in_about_a_second(sensors, hops):
    steps = (FIST, 20, 0.99, 1), (OPEN, hops, 0.99, 1)
    assert follow(*steps, sensors=sensors).index(OPEN) > follow(*steps).index(OPEN)


def test_caution_delays_every_gesture():
    quick, usual, cautious = (follow((OPEN, 80, 0.95, 1), caution=each).index(OPEN) for each in (0, 0.5, 1))
    assert quick < usual < cautious


@pytest.mark.parametrize("doubt", [{"faintness": 0.4}, {"unsteadiness": 10}, {"cnn_odds": -1}])
def test_a_faint_shifting_or_disputed_gesture_waits_but_passes_if_it_is_kept_up(doubt):
    assert follow((FIST, 80, 0.95, 1), **doubt).index(FIST) > follow((FIST, 80, 0.95, 1)).index(FIST)


def test_what_looks_more_like_everyday_movement_never_passes():
    assert not any(follow((FIST, 400, 0.999, 1), over_everyday=[-0.1] * 7))


def delay_after(*before):
    hops = sum(step[1] for step in before)
    return follow(*before, (OPEN, 100, 0.95, 1))[hops:].index(OPEN)


def test_a_strange_gesture_passes_only_when_it_is_kept_up():
    assert not any(follow(*[(FIST, 20, 0.95, 2), (REST, 40, 1, 1)] * 5))
    assert 25 < follow((FIST, 120, 0.95, 2)).index(FIST) < 80


@pytest.mark.parametrize("doubt", [{"faintness": 0.9}, {"novelty": 5}])
def test_a_gesture_that_is_held_is_answered_within_a_second_unless_the_arm_is_busy(doubt):
    held, more = (FIST, 40, 0.8, doubt.get("novelty", 1)), {"faintness": doubt.get("faintness", 0)}
    assert follow(held, **more).index(FIST) == 31
    assert follow(held, caution=1, **more).index(FIST) == 39
    busy = [(FIST, 5, 0.55, 1), (OPEN, 5, 0.55, 1)] * 30
    assert not any(follow(*busy, held, **more))
    assert FIST in follow(*busy, (REST, 20, 1, 1), held, **more)


def test_a_busy_arm_needs_more_evidence_until_it_has_been_calm():
    busy = [(FIST, 5, 0.55, 1), (OPEN, 5, 0.55, 1)] * 30
    assert delay_after(*busy) > 3 * delay_after()
    assert delay_after(*busy, (REST, 400, 1, 1)) <= delay_after() + 1


def test_what_follows_a_command_at_once_is_taken_for_its_release():
    fist = (FIST, 20, 0.999, 1)
    assert delay_after(fist, (REST, 8, 1, 1)) > delay_after(fist, (REST, 200, 1, 1)) == delay_after()


def test_part_of_a_pair_waits_for_the_other_part():
    start = (FIST, 4, 0.97, 1), (OPEN, 12, 0.99, 1)
    assert FIST in follow(*start, gestures=("rest", "fist", "open"))
    assert set(follow(*start, gestures=("rest", "fist", "turn+Fist"))) == {REST, OPEN}
