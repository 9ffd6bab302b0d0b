"""What a hand does under each control, and which one the training recording alone recommends.

closed    % of the fists that find the index under 0.5 and bring it there, by 1 s after their end
opened    % of the opens that find it at 0.5 or more and bring it to 0.3, by 1 s after their end
answered  % of all fists and opens that leave the hand as asked. A recording cannot see that one-muscle
          control has fallen out of step, so there it is those that turn closed into open, or back
"""

import logging
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import wearers
from cheap_sensors import CASES, troubled
from myoduet.bundle import Bundle
from myoduet.hand.abilities import Abilities
from myoduet.hand.profile import load_profile
from myoduet.hand.replay import ReplayedHand
from myoduet.pipeline import replay
from myoduet.recordings import Recording, read_recording
from myoduet.recordings.recording import runs
from myoduet.training import train
from myoduet.training.choosing import only, try_controls

HAND = load_profile("inmoov")


def strokes(index: np.ndarray, samples: np.ndarray, test: Recording, by_turns: bool) -> dict[str, float]:
    assert test.label is not None
    found: dict[str, list[bool]] = {"closed": [], "opened": [], "answered": []}
    for start, stop, gesture in runs(test.label):
        first, last = np.searchsorted(samples, [start - test.rate / 2, stop + test.rate])
        during, name = index[first:last], test.names[gesture]
        if name == "fist" and during[0] < 0.5:
            found["closed"].append(during.max() >= 0.5)
        if name == "open" and during[0] >= 0.5:
            found["opened"].append(during.min() <= 0.3)
        if name in ("fist", "open"):
            found["answered"].append((during[-1] >= 0.5) == (during[0] < 0.5 if by_turns else name == "fist"))
    return {key: 100 * float(np.mean(each)) if each else np.nan for key, each in found.items()}


def figures(bundle: Bundle, test: Recording) -> dict[str, float]:
    decisions = list(replay(test, bundle))
    hand, samples = ReplayedHand(HAND, bundle.gestures), np.array([each.sample for each in decisions])
    index = np.array([hand.push(each, each.sample / test.rate).positions["index"] for each in decisions])
    return strokes(index, samples, test, decisions[-1].by_turns)


def measure(case: str, wearer: Path, models: Path) -> dict[str, dict[str, float]]:
    training, test = (read_recording(wearer / name) for name in ("train.npz", "test.npz"))
    choices = try_controls([training], Abilities.of(HAND, training.names[1:]))
    test = troubled(test, choices.gestures, case)
    rows: dict[str, dict[str, float]] = {}
    for choice in choices.each:
        if not (choice.bundle or choice is choices.recommended):
            continue
        bundle = choice.bundle or train([only(training, choice.gestures)])
        row = figures(bundle, test)
        rows |= {choice.control: row} if choice.bundle else {}
        rows |= {"recommended": row} if choice is choices.recommended else {}
    cells = (
        f"{name} {'/'.join(f'{each:.0f}' for each in row.values())}" for name, row in sorted(rows.items())
    )
    print(f"{wearer.name}, best {choices.recommended.control}:", ", ".join(cells), flush=True)
    return rows


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    parser = wearers.parser(__doc__)
    parser.add_argument("--case", choices=CASES, default="none", help="a trouble, as in cheap_sensors.py")
    args = parser.parse_args()
    for folder in args.sets:
        wearers.show_halves(folder, wearers.over_wearers(partial(measure, args.case), folder, args))
