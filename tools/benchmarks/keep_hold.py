#!/usr/bin/env python3
"""Whether a closed hand keeps its grip through everyday movement, and still lets go when it is asked to.

A carry is two minutes of one activity. To ask is to make three brief opens, and three more after a pause.
kept     % of carries that start with the index closed to 0.5, and in which no finger yields over 0.15
level    % of carries in which the wrist turns by 0.1 at most
let go   % of kept carries after which the index opens to 0.3 when asked, and `s` the median time until then
placed   % of grips of 2 or 5 s that one held open ends within a second
safe     % of hazards through which the hand keeps hold; see carries.py
freed    % of traps in which it opens when asked
"""

import argparse
import logging
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from carries import RATE, Arm, Build, held
from myoduet.hand.profile import load_profile
from myoduet.hand.replay import ReplayedHand
from myoduet.methods.choices import DIRECT, ONE_MUSCLE
from myoduet.pipeline import replay
from myoduet.signal.frontend import HOP_SECONDS
from wearers import show, wearers_of

BUILDS = (Build(8), Build(2), Build(2, DIRECT), Build(1, ONE_MUSCLE))
PROFILE = load_profile("inmoov")
JOINTS = ("index", "middle", "ring", "little", "thumb", "wrist")
CLOSED, OPEN, YIELD, TILT = 0.5, 0.3, 0.15, 0.1


def keeps(joints: np.ndarray) -> bool:
    fingers = joints[:, :-1]
    return bool(fingers[0, 0] >= CLOSED and (np.maximum.accumulate(fingers) - fingers).max() <= YIELD)


def measure(wearer: Path, build: Build, size: float) -> dict[str, list[float]]:
    logging.disable(logging.WARNING)
    arm, found = Arm(wearer, build), defaultdict[str, list[float]](list)
    bundle = arm.model()

    def during(*parts: np.ndarray) -> list[np.ndarray]:
        """The joints' positions at each decision, for each part after the first."""
        hand, decisions = ReplayedHand(PROFILE, bundle.gestures), list(replay(arm.recorded(*parts), bundle))
        moments = (hand.push(each, each.sample / RATE) for each in decisions)
        joints = np.array([[each.positions[name] for name in JOINTS] for each in moments])
        ends = np.searchsorted([each.sample for each in decisions], np.cumsum(list(map(len, parts[:-1]))))
        return np.split(joints, ends - 1)[1:]

    for number, activity in enumerate(arm.activities):
        carry, asked = during(arm.grip(number, 1), np.r_[activity, arm.rest(2)], arm.asking(number))
        found["kept"].append(keeps(carry))
        found["level"].append(np.abs(carry[:, -1] - carry[0, -1]).max() <= TILT)
        if keeps(carry):
            opened = np.flatnonzero(asked[:, 0] <= OPEN)[:1]
            found["let go"].append(len(opened))
            found["s"] += (opened * HOP_SECONDS).tolist()
        (placed,) = during(arm.grip(number, (2, 5)[number % 2]), np.r_[held(arm.opens[-number]), arm.rest(1)])
        found["placed"].append(placed[0, 0] >= CLOSED and placed[-1, 0] <= OPEN)
    for figure, trials in (("safe", arm.hazards(size)), ("freed", arm.traps(size))):
        for trial in trials:
            (joints,) = during(trial.closing, trial.then)
            if joints[0, 0] >= CLOSED:
                found[figure].append(keeps(joints) if figure == "safe" else joints[:, 0].min() <= OPEN)
    return found


def summary(rows: list[dict[str, list[float]]]) -> dict[str, float]:
    pooled = {key: [value for row in rows for value in row[key]] for key in rows[0]}
    return {
        key: float(np.median(each) if key == "s" else 100 * np.mean(each)) for key, each in pooled.items()
    }


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    options.add_argument("daily", type=Path, help="the folder of that set")
    options.add_argument("--no-everyday", action="store_true", help="train without the everyday minute")
    options.add_argument("--size", type=float, default=1.0, help="of the hazards and traps")
    args = options.parse_args()
    for build in BUILDS:
        each = partial(measure, build=build._replace(everyday=not args.no_everyday), size=args.size)
        with ProcessPoolExecutor() as pool:
            rows = list(pool.map(each, wearers_of(args.daily)))
        for half, wearers in (("all", rows), ("1st, 3rd...", rows[::2]), ("2nd, 4th...", rows[1::2])):
            show(f"{build.sensors} sensors, {build.control}, {half}", summary(wearers))


if __name__ == "__main__":
    main()
