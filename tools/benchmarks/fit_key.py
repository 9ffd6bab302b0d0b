"""Fit what the hand takes for a key, and for a single open after gripping, on every other wearer.

Real gestures are the examples of what is meant, in many rhythms and strengths and with noise laid over them.
Real everyday movement is what is not. The weights are written into the package.
"""

import argparse
import inspect
import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import chain, groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import wearers
from carries import Arm, Build, brief, held, looped, rows
from myoduet.bundle import Bundle
from myoduet.decision import Decision
from myoduet.files import write_atomically
from myoduet.hand import _weights, carry, key, single
from myoduet.hand.machine import Hand
from myoduet.hand.posture import Posture
from myoduet.hand.profile import load_profile
from myoduet.hand.servos import NoServos
from myoduet.methods.choices import DIRECT, ONE_MUSCLE
from myoduet.pipeline import replay
from myoduet.recordings import read_recording
from myoduet.recordings.recording import runs
from myoduet.training import train
from scipy.optimize import minimize
from scipy.signal import lfilter

BUILDS = (
    *(Build(8, everyday=everyday) for everyday in (True, False)),
    *(Build(2), Build(2, everyday=False, choice=1), Build(2, DIRECT)),
    *(Build(1, ONE_MUSCLE, choice != 1, choice) for choice in range(3)),
)
BRIEF_BUILDS = (Build(8, everyday=False), Build(2, everyday=False), Build(1, ONE_MUSCLE, everyday=False))
# For each way of asking, what it costs if two opens do not suffice. If three do not, that costs 1.
MANNERS = {"plain": 0.5, "quick": 0.2, "slow": 0.1, "sluggish": 0.1, "soon": 0.1}
MANNERS |= dict.fromkeys(("half", "third", "strained", "noisy", "working", "turned"), 0.02)
LATE, SOON_S = 0.5, 2.0  # of that cost, if the answer comes later than this after the first open began
DROP, DROP_AFTER_GRIPPING = 36.0, 6.0
TRIES, BUSIER, APART_HOPS, FORGIVEN, PENALTY = 10, 1.6, 20, 0.02, 0.5
PROFILE = load_profile("inmoov")


class Chance(NamedTuple):
    """The hand opens if any of these rows of signs passes."""

    signs: np.ndarray
    cost: float
    """Of not opening; negative where it is opening that costs."""
    kind: str


def taped(bundle: Bundle, decisions: Sequence[Decision], closed: bool) -> tuple[list[Any], list[Any]]:
    """Hops and signs, of the keys and of the single opens, that a hand would answer if they passed."""
    hand = Hand(PROFILE, NoServos(), Posture(PROFILE.poses["fist" if closed else "idle"]))
    hand.set_gestures(bundle.gestures)
    keys: list[Any] = []
    singles, read = [], key.readings

    def tape_keys(*arguments: Any) -> list[key.Taps]:
        keys.extend((hop, taps.signs) for taps in read(*arguments) if taps.signs and hand._opens_to(taps))
        return []

    def tape_single(*arguments: Any) -> None:
        signs = single.single_signs(*arguments)
        singles.extend([(hop, signs)] if signs else [])

    with patch.object(key, "readings", tape_keys), patch.object(carry, "single_signs", tape_single):
        for hop, decision in enumerate(decisions):
            hand.observe(decision, hop / 40, hop / 40)
            hand.tick(hop / 40)
    return keys, singles


def chance(found: list[Any], cost: float, kind: str) -> Chance:
    return Chance(np.array([signs for _, signs in found], float), cost, kind)


def weight(arm: Arm) -> float:
    """Of its everyday movement. There are fewer builds with a band, which is expected to drop less."""
    return 3.0 if arm.build.sensors == 8 else 1.0


def asking(arm: Arm, manner: str, random: np.random.Generator) -> tuple[np.ndarray, int, int]:
    """Three opens after some everyday movement, and the rows of the first and of the third."""
    pause = {"quick": 0.25, "slow": 0.75}.get(manner, 0.5)
    opens = [brief(arm.opens[number]) for number in random.permutation(len(arm.opens))[:3]]
    if manner == "quick":
        opens = [np.delete(clip, slice(rows(0.25), -rows(0.075)), axis=0) for clip in opens]
    parts = [part for clip in opens for part in (clip, arm.rest(pause * random.uniform(0.7, 1.4)))]
    activities = arm.activities or [arm.rest(100)]
    activity = activities[random.integers(len(activities))][random.integers(rows(90)) :]
    lead = [arm.rest(1), activity[: rows(2)], arm.rest(0.8 if manner == "soon" else 2)]
    signal = np.concatenate([*lead, *parts, arm.rest(0.5)])
    signal *= {"half": 0.5, "third": 0.35}.get(manner, 1)
    signal[rows(1) :] += {
        "strained": 0.2 * arm.tensed(arm.closes, len(signal)),
        "noisy": arm.noise(len(signal), 0.35),
        "working": 0.4 * looped(activity[rows(2) :], len(signal)),
    }.get(manner, 0 * signal)[rows(1) :]
    signal = np.roll(signal, 2 * (manner == "turned" and arm.build.sensors == 8), axis=1)
    return signal, sum(map(len, lead)), sum(map(len, [*lead, *parts[:4]]))


def sluggish(decisions: list[Decision]) -> list[Decision]:
    """As through a sensor that smooths its envelope for an eighth of a second more."""
    heard = [each for each in decisions if each.power is not None]
    levels = np.sqrt(np.array([each.power for each in heard]))
    slowed = levels[0] + lfilter([0.18], [1, -0.82], levels - levels[0], axis=0)
    return [replace(each, power=level**2) for each, level in zip(heard, slowed, strict=True)]


def key_chances(arm: Arm, bundle: Bundle) -> Iterator[Chance]:
    random = np.random.default_rng(0)
    for manner, cost in [*MANNERS.items()] * (TRIES if arm.activities else TRIES // 2):
        signal, begun, second_over = asking(arm, manner, random)
        decisions = list(replay(arm.recorded(signal), bundle))
        found = taped(bundle, sluggish(decisions) if manner == "sluggish" else decisions, closed=True)[0]
        found = [each for each in found if decisions[each[0]].sample > rows(4.3)]
        two = [each for each in found if not each[1].third and decisions[each[0]].sample <= second_over]
        yield chance(found, 1.0, f"{manner}, three")
        yield chance(two, cost, f"{manner}, two")
        soon = [each for each in two if decisions[each[0]].sample <= begun + rows(SOON_S)]
        yield chance(soon, LATE * cost, f"{manner}, soon")
    for activity in arm.activities:
        for gain in (1, BUSIER):
            found = taped(
                bundle, list(replay(arm.recorded(arm.rest(2), gain * activity), bundle)), closed=True
            )[0]
            for _, near in groupby(found, lambda each: each[0] // APART_HOPS):
                yield chance(list(near), -DROP * weight(arm) / gain**2, f"everyday, times {gain}")


def single_chances(arm: Arm, bundle: Bundle) -> Iterator[Chance]:
    def decided(*parts: np.ndarray) -> list[Decision]:
        return list(replay(arm.recorded(*parts), bundle))

    for number, clip in enumerate(arm.opens[: TRIES if arm.activities else TRIES // 2]):
        grip = arm.grip(number, (1, 2, 5)[number % 3])
        servos = arm.noise(len(grip) + rows(3), 0.2)
        servos[: rows(3.5)] = 0
        for kind, cost, parts in (
            ("held", 4.0, (grip, held(clip))),
            ("brief", 0.1, (grip, brief(clip))),
            ("gentle", 0.5, (grip, 0.7 * held(clip))),
            ("weak day", 0.5, (0.6 * grip, 0.6 * held(clip))),
            ("at once", 1.0, (grip[: -rows((1, 2, 5)[number % 3])], held(clip))),
            ("long", 1.0, (grip, held(clip, 3))),
            ("servos", 0.5, (grip + servos[: len(grip)], held(clip) + servos[-len(held(clip)) :])),
        ):
            found = taped(bundle, decided(*parts, arm.rest(0.4)), closed=False)[1]
            yield chance(found, cost, kind)
            soon = [each for each in found if each[0] < (len(grip) + rows(1)) // 5]
            yield chance(soon, cost / 20, f"{kind}, soon")
        noisy = arm.rest(5) + arm.noise(rows(5), (0.3, 0.4, 0.5)[number % 3])
        yield chance(taped(bundle, decided(grip, noisy), closed=False)[1], -DROP_AFTER_GRIPPING, "noise")
    for number, activity in enumerate(arm.activities):
        grip = arm.grip(number, 1)
        decisions, gripped = decided(grip, activity), len(grip) // 5
        for start in range(gripped, len(decisions) - 200, 200):
            unrested = 40 * (start // 200 % 4 == 3)  # the arm sets to work as the fist ends
            spliced = decisions[: gripped - unrested] + decisions[start : start + 200]
            yield chance(
                taped(bundle, spliced, closed=False)[1], -DROP_AFTER_GRIPPING * weight(arm), "everyday"
            )


def of_arm(wearer: Path, build: Build) -> tuple[list[Chance], list[Chance]]:
    logging.disable(logging.WARNING)
    arm = Arm(wearer, build)
    bundle = arm.model()
    return list(key_chances(arm, bundle)), list(single_chances(arm, bundle))


def of_twosite(wearer: Path) -> list[Chance]:
    """Real envelope sensors, closing and opening by turns."""
    bundle, test = train([read_recording(wearer / "train.npz")]), read_recording(wearer / "test.npz")
    assert test.label is not None
    decisions, found = list(replay(test, bundle)), []
    samples = [each.sample for each in decisions]
    gestures = [run for run in runs(test.label) if run[2]]
    for (fist, _, first), (start, stop, _) in pairwise(gestures):
        if test.names[first] == "fist":
            begun, asked, over = np.searchsorted(samples, [fist - test.rate, start, stop + test.rate / 2])
            singles = taped(bundle, decisions[begun:over], closed=False)[1]
            found.append(chance([each for each in singles if each[0] >= asked - begun], 10.0, "two sites"))
    return found


def fit(found: list[Chance], start: Sequence[float]) -> list[float]:
    """Logistic regression on the highest score of each chance."""
    found = [each for each in found if len(each.signs)]
    signs, cost = np.concatenate([each.signs for each in found]), np.array([each.cost for each in found])

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        highest, at = wearers.highest_of_each(signs @ weights, [len(each.signs) for each in found])
        well, shrunk = 1 / (1 + np.exp(-np.clip(np.sign(cost) * highest, -30, 30))), np.r_[0, weights[1:]]
        total = PENALTY * shrunk @ shrunk - np.abs(cost) @ np.log(well + FORGIVEN)
        return total, 2 * PENALTY * shrunk - (cost * well * (1 - well) / (well + FORGIVEN)) @ signs[at]

    return minimize(loss, start, jac=True, method="L-BFGS-B").x.round(1).tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of sets")
    data = parser.parse_args().data
    arms = [(wearer, build) for wearer in wearers.wearers_of(data / "daily")[::2] for build in BUILDS]
    arms += [(wearer, build) for wearer in wearers.wearers_of(data / "epn")[::2] for build in BRIEF_BUILDS]
    with ProcessPoolExecutor() as pool:
        daily = list(pool.map(of_arm, *zip(*arms, strict=True)))
        twosite = list(pool.map(of_twosite, wearers.wearers_of(data / "twosite")[::2]))
    keys, singles = [*chain(*(own for own, _ in daily))], [*chain(*(own for _, own in daily), *twosite)]
    text = inspect.getsource(_weights).partition("KEY =")[0]
    for name, found, old in (("KEY", keys, _weights.KEY), ("SINGLE", singles, _weights.SINGLE)):
        lines = "".join(
            f"    {sign}={value},\n" for sign, value in zip(old._fields, fit(found, old), strict=True)
        )
        text += f"{name} = {type(old).__name__}(\n{lines})\n"
    print(text)
    write_atomically(_weights.__file__, text.encode())


if __name__ == "__main__":
    main()
