"""What the accuracy benchmarks share: a set's wearers, their models, and means over them."""

import argparse
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from myoduet.bundle import Bundle, load_bundle
from myoduet.recordings import read_recording
from myoduet.training import train

# These labels are cue times that the muscles follow up to a second later, so scoring starts later.
SETTLE_SECONDS = {"biopatrec": 1.0}


def parser(description: str | None) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(description=description)
    result.add_argument("sets", nargs="+", type=Path, help="folders of wearers with train.npz and test.npz")
    result.add_argument("--models", type=Path, help="keep trained models here, and use those already there")
    result.add_argument("--jobs", type=int, default=2)
    return result


def model_of(wearer: Path, models: Path) -> Bundle:
    path = models / f"{wearer.parent.name}-{wearer.name}.myo"
    if not path.exists():
        taught = wearer / "train_all.npz"  # with the pairs of movements, where a set has some
        train([read_recording(taught if taught.exists() else wearer / "train.npz")]).save(path)
    return load_bundle(path)


def wearers_of(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_dir())


def over_wearers(measure: Callable[[Path, Path], Any], folder: Path, args: argparse.Namespace) -> list[Any]:
    """`measure(wearer, models)` for each wearer."""
    wearers = wearers_of(folder)
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(args.jobs) as pool:
        models = args.models or Path(scratch)
        models.mkdir(exist_ok=True)
        return list(pool.map(measure, wearers, [models] * len(wearers)))


def highest_of_each(scores: np.ndarray, lengths: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """The highest in each stretch of `scores`, and where it is."""
    firsts = np.cumsum([0, *lengths[:-1]])
    highest = np.maximum.reduceat(scores, firsts)
    return highest, np.maximum.reduceat(
        np.arange(len(scores)) * (scores == np.repeat(highest, lengths)), firsts
    )


def mean(rows: Sequence[dict[str, float]]) -> dict[str, float]:
    return {key: float(np.nanmean(np.array([row[key] for row in rows], float))) for key in rows[0]}


def show(title: str, figures: dict[str, float]) -> None:
    print(f"{title}:", *(f" {key} {value:.2f}" for key, value in figures.items()), flush=True)


def show_cases(folder: Path, results: Sequence[dict[str, dict[str, float]]]) -> None:
    for case in results[0]:
        show(f"{folder.name}, {case}", mean([result[case] for result in results]))


def show_halves(folder: Path, results: Sequence[dict[str, dict[str, float]]]) -> None:
    for case in results[0]:
        show(f"{folder.name}, {case}", mean([each[case] for each in results]))
        for title, half in (("1st, 3rd...", results[::2]), ("2nd, 4th...", results[1::2])):
            show(f"  {title} wearers", mean([each[case] for each in half]))
