"""Fit the decider's weights on every other wearer, and write them into the package.

The recordings are replayed with the present weights. Some signs depend on the commands given before, so
after a large change run it again, until the weights stay where they are.
"""

import argparse
import inspect
import math
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wearers
from cheap_sensors import troubled
from myoduet.bundle import Bundle
from myoduet.files import write_atomically
from myoduet.pipeline import Pipeline
from myoduet.postprocessing import _weights
from myoduet.postprocessing._signs import Signs
from myoduet.recognition.recogniser import Opinion
from myoduet.recordings import Recording, read_recording
from myoduet.recordings.labels import gesture_key
from myoduet.recordings.recording import runs
from myoduet.training import refresh
from scipy.optimize import minimize


class Case(NamedTuple):
    folder: str
    trouble: str = ""
    then: str = ""
    """`refresh` or `everyday`: the wearer's recording that is learned after training."""


# `biopatrec`, `rotation` and `week` are left out, to show how the weights do on sets that they never saw.
CASES = (
    *map(Case, ("3dc", "epn", "effort", "unknown", "daily", "combined", "nextday", "shift", "sessions")),
    *map(Case, ("twosite", "cheap", "reach", "postures")),
    *(Case(folder, then="refresh") for folder in ("days", "shift")),
    *(Case("daily", trouble, "everyday") for trouble in ("", "busier")),
    *(Case("twosite", trouble) for trouble in ("noise", "noise on one", "servos", "weaker")),
    Case("sessions", "floating"),
    Case("nextday", "weaker"),
)

# What each outcome costs, where a missed gesture costs 1.
WRONG = 1.3
WRONG_WITH_FEW = 0.8  # on top of the miss. With more, a wearer whose two gestures are alike is never obeyed
UNCLEAN = 0.6  # of a miss, if the right command comes only after a wrong one
LATE = {4: 0.03, 8: 0.05, 16: 0.06}  # if it has not come after leading for this many hops

# The volunteers saw no hand, so none insisted, or went straight from close to open. Both must work.
LEAST = {"kept_up": 4.5, "second_try": -3.0}
EARLY_S, LATE_S = 0.5, 1.0
APART_HOPS = 20  # two chances of the same wrong move
FORGIVEN = 0.2  # bounds the loss of a case that no weights can mend, such as a wrong label
PENALTY = 0.015
BUSIER, CARRY_S = 1.8, 30


class Chance(NamedTuple):
    """A command comes if the model passes the bar at any of these hops."""

    signs: np.ndarray
    """hops x signs, with the bar as one more column."""
    cost: float
    """Of no command; negative where it is the command that costs."""


def busier(test: Recording) -> Recording:
    """A wearer whose everyday movement is nearly as strong as their gestures."""
    assert test.label is not None
    emg, second = test.emg.astype(np.float32), int(test.rate)
    for start, stop, gesture in runs(test.label):
        if not gesture and stop - start > CARRY_S * second:
            emg[start + second : stop - second] *= BUSIER
    return replace(test, emg=emg)


def taped(bundle: Bundle, test: Recording) -> tuple[np.ndarray, np.ndarray]:
    """For each hop that could give a command: (row, gesture, whether its command began), and the signs."""
    pipeline, hops, signs = Pipeline(bundle, rate=test.rate), [], []
    decider = pipeline._decider
    update = decider.update

    def taping(opinion: Opinion, features: np.ndarray | None) -> int:
        before, led_before = decider._command, decider._leader
        command = update(opinion, features)
        if opinion.fused and opinion.fused == led_before:
            row = pipeline._hops.history.filled * test.rate / bundle.rate
            hops.append((row, opinion.fused, command not in (0, before)))
            seen = decider._watch.signs(opinion, before)
            signs.append((*seen, -decider._bar()))
        return command

    decider.update = taping  # type: ignore[method-assign]
    pipeline.push(test.emg)
    return np.array(hops, int).reshape(-1, 3), np.array(signs, np.float32)


def chances(bundle: Bundle, test: Recording) -> Iterator[Chance]:
    assert test.label is not None
    hops, signs = taped(bundle, test)
    row, leader, began = hops.T
    keys = [gesture_key(name) for name in bundle.gestures]
    label = np.array([keys.index(gesture_key(name)) for name in test.names])[test.label]
    attempts = [
        (start, (leader == gesture) & (row > start - EARLY_S * test.rate) & (row < stop + LATE_S * test.rate))
        for start, stop, gesture in runs(label)
        if gesture
    ]
    wanted = np.any([right for _, right in attempts], axis=0)
    wrong_at = np.r_[row[~wanted & (began > 0)], math.inf]
    for start, right in attempts:
        clean = signs[right & (row < wrong_at[wrong_at >= start - EARLY_S * test.rate / 2][0])]
        yield from (Chance(signs[right], 1 - UNCLEAN), Chance(clean, UNCLEAN))
        yield from (Chance(clean[: patience - 1], cost) for patience, cost in LATE.items())
    for gesture in np.unique(leader):
        wrong = ~wanted & (leader == gesture)
        gaps = np.diff(row[wrong]) > APART_HOPS * 0.025 * test.rate
        for part in np.split(signs[wrong], np.flatnonzero(gaps) + 1):
            yield Chance(part, -WRONG_WITH_FEW if bundle.channels <= 3 else -WRONG)


def chances_of(case: Case, wearer: Path, models: Path) -> list[Chance]:
    bundle, test = wearers.model_of(wearer, models), read_recording(wearer / "test.npz")
    if case.then:
        more = read_recording(wearer / f"{case.then}.npz")
        bundle = refresh(bundle, more) if case.then == "refresh" else refresh(bundle, everyday=[more])
    if case.trouble:
        test = busier(test) if case.trouble == "busier" else troubled(test, bundle, case.trouble)
    return [chance for chance in chances(bundle, test) if len(chance.signs)]


def weighed(case: Case, found: list[Chance]) -> list[Chance]:
    """A large set counts for more than a small one, but does not drown it; a troubled copy counts half."""
    gestures = sum(chance.cost for chance in found if chance.cost > 0)
    weight = math.sqrt(min(gestures, 200)) / gestures / (20 if case.trouble else 10)
    return [Chance(chance.signs, chance.cost * weight) for chance in found]


def fit(found: list[Chance], start: Signs) -> Signs:
    """Logistic regression on the highest score of each chance."""
    signs = np.concatenate([chance.signs for chance in found]).astype(float)
    signs, unbarred = signs[:, :-1], signs[:, -1]
    spread = np.r_[1, signs[:, 1:].std(axis=0)]
    signs /= spread
    lengths = [len(chance.signs) for chance in found]
    cost = np.array([chance.cost for chance in found])

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        highest, at = wearers.highest_of_each(signs @ weights + unbarred, lengths)
        well = 1 / (1 + np.exp(-np.clip(np.sign(cost) * highest, -30, 30)))
        slopes, shrunk = cost * well * (1 - well) / (well + FORGIVEN), np.r_[0, weights[1:]]
        total = PENALTY * shrunk @ shrunk - np.abs(cost) @ np.log(well + FORGIVEN)
        return total, 2 * PENALTY * shrunk - slopes @ signs[at]

    bounds = [
        (LEAST.get(name, -math.inf) * each, None) for name, each in zip(Signs._fields, spread, strict=True)
    ]
    best = minimize(loss, np.array(start) * spread, jac=True, method="L-BFGS-B", bounds=bounds)
    return Signs(*(best.x / spread).round(2).tolist())


def write(weights: Signs) -> None:
    head = inspect.getsource(_weights).partition("WEIGHTS")[0]
    lines = "".join(f"    {name}={value},\n" for name, value in weights._asdict().items())
    write_atomically(_weights.__file__, f"{head}WEIGHTS = Signs(\n{lines})\n".encode())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of sets")
    parser.add_argument("--models", type=Path, help="keep trained models here, and use those already there")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    found = []
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(args.jobs) as pool:
        models = args.models or Path(scratch)
        models.mkdir(exist_ok=True)
        for case in CASES:
            chosen = wearers.wearers_of(args.data / case.folder)[::2]
            each = pool.map(chances_of, [case] * len(chosen), chosen, [models] * len(chosen))
            found += weighed(case, [chance for wearer in each for chance in wearer])
            print(*case, flush=True)
    weights = fit(found, _weights.WEIGHTS)
    for name, old, new in zip(Signs._fields, _weights.WEIGHTS, weights, strict=True):
        print(f"{name:14}{old:8.2f}{new:8.2f}")
    write(weights)


if __name__ == "__main__":
    main()
