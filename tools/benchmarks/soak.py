#!/usr/bin/env python3
"""Replay hours of a simulated wearer through the host and the emulated PCA9685, and watch the memory (Linux).

Exits 1 if the hand freezes or stops moving, or the process grows by over 1 MB after a tenth of the run.
"""

import argparse
import itertools
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from myoduet.decision import REST
from myoduet.model_folder.store import ModelStore
from myoduet.resources import EXAMPLE_BUNDLE
from myoduet.runtime.host import Host
from myoduet.runtime.settings import Settings
from myoduet.simulation.forearm import Forearm
from myoduet.simulation.pca9685 import EmulatedPCA9685
from myoduet.simulation.rig import Rig
from myoduet.sources.base import Block

ALLOWED_GROWTH_MB = 1.0
READINGS = 10
FRAME_ROWS = 25
# Each gesture with its seconds, and those of the rest after it. The ignored point latches the hand.
MOVES = (("fist", 1.5, 1), ("open", 2, 1), ("flexion", 2, 1), ("extension", 2, 1), ("fist", 1, 0.6))
SCRIPT = (*MOVES, ("point", 0.6, 1.2), ("open", 0.5, 0.5), ("open", 0.5, 2))


class LoopedSource:
    """A recording over and over, with a clock that follows it."""

    def __init__(self) -> None:
        forearm = Forearm(take=1)
        self.channels, self.rate, self.frames = forearm.channels, forearm.rate, 0
        parts = [forearm.generate(REST, 1)]
        for effort, (gesture, held_s, rest_s) in itertools.product((0.6, 0.4, 0.8), SCRIPT):
            parts += [forearm.generate(gesture, held_s, effort), forearm.generate(REST, rest_s)]
        self._emg, self._rows = np.concatenate(parts), 0

    def feed(self, rows: int) -> np.ndarray:
        self._rows += rows
        return self._emg.take(np.arange(self._rows - rows, self._rows), axis=0, mode="wrap")

    def clock(self) -> float:
        return self._rows / self.rate

    def read(self, timeout: float) -> list[Block]:
        self.frames += 1
        return [Block(self.feed(FRAME_ROWS), self.clock())]

    def open(self) -> None: ...

    def heartbeat(self) -> None: ...

    def close(self) -> None: ...


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def set_up(through_firmware: bool, cleanup: ExitStack) -> tuple[Host, Callable[[], None]]:
    """The host, and what makes it take one frame."""
    models = cleanup.enter_context(tempfile.TemporaryDirectory())
    ModelStore(models).install(EXAMPLE_BUNDLE)
    settings, source = Settings(models=models, outputs=(f"jsonl:{os.devnull}",)), LoopedSource()
    if through_firmware:
        rig = cleanup.enter_context(Rig(source.feed, settings))
        return rig.host, rig.step
    host = Host(settings, source=lambda *_: source, open_bus=EmulatedPCA9685, clock=source.clock)

    def step() -> None:
        host.controller.step()
        if source.frames % 10 == 0:
            host.do_chores()

    return cleanup.enter_context(host), step


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8.0)
    parser.add_argument("--through-firmware", action="store_true", help="with board and link; far slower")
    args = parser.parse_args()
    sizes, writes = [], [0]
    with ExitStack() as cleanup:
        host, step = set_up(args.through_firmware, cleanup)
        controller = host.controller
        controller.tap()  # never read, like a page whose browser has died
        for reading in range(1, READINGS + 1):
            while controller.clock() < 3600 * args.hours * reading / READINGS:
                step()
            now = controller.snapshot
            sizes.append(resident_mb())
            writes.append(now.servo_writes)
            print(
                f"{now.time / 3600:5.2f} h  {sizes[-1]:.2f} MB  {now.frames} frames, {now.lost_frames} lost, "
                f"{now.freezes} freezes, {now.servo_writes} servo writes",
                flush=True,
            )
    growth = max(sizes) - sizes[0]
    print(f"growth after the first reading: {growth:.2f} MB")
    kept_moving = all(before < after for before, after in itertools.pairwise(writes))
    return int(growth > ALLOWED_GROWTH_MB or now.freezes > 0 or not kept_moving)


if __name__ == "__main__":
    sys.exit(main())
