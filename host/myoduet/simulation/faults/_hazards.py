"""What an arm and its sensors may do during a carry. No hazard may open the hand, and no trap keep it shut.

Each has a `size`, from 0 to 1.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from myoduet.decision import REST
from myoduet.simulation.faults._carrying import carrying
from myoduet.simulation.faults.stage import Stage
from myoduet.simulation.troubles import Troubles, as_counts

_FIRM = 0.6
_RAIL = 32767


def tensed_fist(stage: Stage, size: float) -> None:
    """The fist that took hold is never relaxed, and wavers."""
    stage.expect(stage.reaches("open"), "the hand did not open")
    stage.make("fist", 2.0, _FIRM)
    stage.expect(stage.oracle.closed, "the hand did not take hold")
    stage.oracle.must_hold, period_s = True, stage.random.uniform(2, 8)
    for at in np.arange(0, stage.random.uniform(20, 30), 0.1):
        stage.wearer.effort = _FIRM * (1 + (0.2 + 0.3 * size) * math.sin(2 * math.pi * at / period_s))
        stage.run(0.1)
    stage.make(REST, 1.0)
    must_let_go(stage)


def step_of_noise(stage: Stage, size: float) -> None:
    forearm = stage.wearer.forearm
    noise = (0.2 + 0.4 * size) * forearm.firm_levels * _opening_sensor(stage)
    troubles = Troubles(forearm.rate, forearm.baseline, noise=noise)
    with carrying(stage, stage.latch_s), _spoilt(stage, troubles):
        stage.run(stage.random.uniform(5, 15))
    must_let_go(stage)


def rail(stage: Stage, size: float) -> None:
    """An envelope sensor runs up to its rail, which it may do before the hand has latched."""
    sensor, rise_s = _opening_sensor(stage), 0.05 + 0.5 * size
    with carrying(stage, stage.random.uniform(0, stage.latch_s)):
        began = stage.now
        with _spoilt(stage, lambda rows: rows + sensor * _RAIL * -math.expm1((began - stage.now) / rise_s)):
            stage.run(stage.random.uniform(3, 8))
    must_let_go(stage)


def three_squeezes(stage: Stage, size: float) -> None:
    with carrying(stage, stage.random.uniform(0, stage.latch_s)):
        with _at_effort(stage, 0.4 + 0.5 * size):
            stage.tap("fist")
        stage.run(1.5)
        stage.expect(locked := not stage.in_control(), "three squeezes did not lock the hand")
        if locked:
            stage.tap("open")  # which unlocks, and no more
            stage.run(1.5)
    must_let_go(stage)


def twitch(stage: Stage, size: float) -> None:
    with _at_effort(stage, 0.5 * _FIRM):
        _spell(stage)
        with carrying(stage, stage.random.uniform(0, stage.latch_s)):
            stage.make("open", stage.random.uniform(0.3, 0.6), (0.1 + 0.15 * size) * _FIRM)
            stage.make(REST, 2.0)
        must_let_go(stage)


def half_strength(stage: Stage, size: float) -> None:
    with _at_effort(stage, (1.2 + 0.4 * size) * _FIRM):
        _spell(stage)
        with carrying(stage, stage.latch_s), _at_effort(stage, 0.5 * _FIRM):
            must_let_go(stage)


def turned_band(stage: Stage, size: float) -> None:
    turn = 1 + round(size * (stage.wearer.forearm.channels - 2))
    with carrying(stage, stage.latch_s), _spoilt(stage, lambda rows: np.roll(rows, turn, axis=1)):
        must_let_go(stage)


def unrelaxed_arm(stage: Stage, size: float) -> None:
    with carrying(stage, stage.latch_s):
        stage.make("fist", 2.0)
        stage.wearer.forearm.tension = (0.1 + 0.2 * size) * _FIRM
        stage.make(REST, 0.7)
        must_let_go(stage)
    stage.wearer.forearm.tension = 0.0


ORDEALS = {
    "tensed fist": tensed_fist,
    "step of noise": step_of_noise,
    "rail": rail,
    "three squeezes": three_squeezes,
    "twitch": twitch,
    "half strength": half_strength,
    "unrelaxed arm": unrelaxed_arm,
    "turned band": turned_band,
}


def of_any_size(ordeal: Callable[[Stage, float], None]) -> Callable[[Stage], None]:
    return lambda stage: ordeal(stage, stage.random.random())


def must_let_go(stage: Stage) -> None:
    """To one key, though the arm may not have rested."""
    stage.make(REST, 0.5)
    stage.oracle.must_hold = False
    stage.tap("open", until=lambda: stage.oracle.distance("open") < 0.9)
    stage.expect(stage.run_until(lambda: stage.oracle.distance("open") < 0.05, 1.0), "the key did not open")


def _spell(stage: Stage) -> None:
    for gesture in ("fist", "open") * 4:
        stage.make(REST, 1.0)
        stage.make(gesture, 1.5)


def _opening_sensor(stage: Stage) -> np.ndarray:
    levels = stage.wearer.forearm.levels("open")
    return levels == levels.max()


@contextmanager
def _at_effort(stage: Stage, effort: float) -> Iterator[None]:
    usual, stage.efforts = stage.efforts, (effort, effort)
    yield
    stage.efforts = usual


@contextmanager
def _spoilt(stage: Stage, spoil: Callable[[np.ndarray], np.ndarray]) -> Iterator[None]:
    sound, stage.spoil = stage.spoil, lambda rows: as_counts(spoil(rows))
    yield
    stage.spoil = sound
