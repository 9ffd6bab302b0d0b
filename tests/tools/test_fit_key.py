import fit_key
import numpy as np
from myoduet.hand._weights import KEY, SINGLE
from myoduet.pipeline import Pipeline
from support.sensors import arm_of, model_of


def signs_of(closed, *steps):
    arm, bundle = arm_of("envelope", 1), model_of("envelope")
    decisions = Pipeline(bundle).push(np.concatenate([arm.generate(*step) for step in steps]))
    return [np.array([signs for _, signs in each]) for each in fit_key.taped(bundle, decisions, closed)]


def test_it_tapes_the_signs_by_which_the_hand_would_let_go():
    keys, singles = signs_of(True, ("rest", 2), *[("open", 0.5), ("rest", 0.5)] * 2)
    assert (keys @ KEY).max() > 0 and not len(singles)
    keys, singles = signs_of(False, ("rest", 1), ("fist", 1.5), ("rest", 2), ("open", 1.5), ("rest", 0.5))
    assert (singles @ SINGLE).max() > 0 and not len(keys)


def test_the_fit_finds_the_sign_that_parts_meant_from_unmeant():
    random, found = np.random.default_rng(0), []
    for cost in (1.0, -1.0) * 50:
        signs = random.normal([1, 0, cost < 0], [0, 0.1, 0.1], (5, 3))
        found.append(fit_key.Chance(signs, cost, "any"))
    weights = fit_key.fit(found, [0.0] * 3)
    assert all(((each.signs @ weights).max() > 0) == (each.cost > 0) for each in found)
