"""Running the faults, and counting what came of them."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from myoduet.errors import MyoduetError
from myoduet.model_folder.store import ModelStore
from myoduet.resources import EXAMPLE_BUNDLE
from myoduet.simulation.faults import _carrying, _hazards, _sensors, devices, processes
from myoduet.simulation.faults.oracle import Violation
from myoduet.simulation.faults.stage import MOMENTS, RigStage, Stage
from myoduet.simulation.forearm import Forearm, two_sensors


@dataclass(frozen=True)
class Fault:
    name: str
    inject: Callable[[Any], None]
    trials: int
    """In the full campaign."""
    stage: str = "board"
    """`board`, `two sensors` on the board, or `ads1015` in simulated time, or `process` in real time."""


FAULTS = (
    Fault("flipped bytes", devices.flipped_bytes, 120),
    Fault("lost bytes", devices.lost_bytes, 120),
    Fault("repeated bytes", devices.repeated_bytes, 100),
    Fault("repeated frames", devices.repeated_frames, 40),
    Fault("boot text", devices.boot_text, 60),
    Fault("board reset", devices.board_reset, 80),
    Fault("sequence and clock wrap", devices.counter_wrap, 30),
    Fault("10 ms board pauses", devices.board_pauses, 60),
    Fault("port vanishes mid-frame", devices.port_vanishes, 60),
    Fault("port 30 s late", devices.port_late, 20),
    Fault("30 s host stall", devices.long_stall, 30),
    Fault("short host stall", devices.short_stall, 60),
    Fault("I2C error 121 at start", devices.i2c_error_at_start, 30),
    Fault("I2C error 121 in use", devices.i2c_error_in_use, 80),
    Fault("silent PCA9685 reset", devices.silent_chip_reset, 50),
    Fault("railing after every move", devices.railing_after_moves, 50),
    Fault("sensors unplugged", devices.sensors_unplugged, 50),
    Fault("other grips while carrying", _carrying.other_grips, 30),
    Fault("chance open while carrying", _carrying.chance_open, 30),
    Fault("restart while carrying", _carrying.restart, 20),
    Fault("input lost while letting go", _carrying.input_lost_while_letting_go, 30),
    Fault("restart while locked by muscle", _carrying.restart_locked_by_muscle, 20),
    Fault("three opens while locked by page", _carrying.opens_against_a_lock, 20),
    *(
        Fault(f"{name}{suffix}", _hazards.of_any_size(ordeal), 10, stage)
        for stage, suffix, unlikely in (("board", ", band", "rail"), ("two sensors", "", "turned band"))
        for name, ordeal in _hazards.ORDEALS.items()
        if name != unlikely
    ),
    Fault("noisy supply, band", _sensors.noisy_supply, 10),
    Fault("noisy servos, band", _sensors.noisy_servos, 10),
    Fault("drifting offset", _sensors.drifting_offset, 10),
    Fault("floating input", _sensors.floating_input, 10),
    Fault("exchanged plugs", _sensors.exchanged_plugs, 10),
    Fault("band upside down", _sensors.band_upside_down, 10),
    Fault("noisy supply", _sensors.noisy_supply, 10, "two sensors"),
    Fault("one noisy sensor", _sensors.one_noisy_sensor, 10, "two sensors"),
    Fault("noisy servos", _sensors.noisy_servos, 10, "two sensors"),
    Fault("weak day", _sensors.weak_day, 10, "two sensors"),
    Fault("hung ADS conversion", devices.hung_conversion, 30, "ads1015"),
    Fault("SIGTERM mid-move", processes.sigterm, 10, "process"),
    Fault("SIGKILL mid-move", processes.sigkill, 10, "process"),
    Fault("second host", processes.second_host, 5, "process"),
    Fault("full disk", processes.full_disk, 5, "process"),
)


@dataclass
class Tally:
    fault: str
    injected: int = 0
    while_moving: int = 0
    recovered: int = 0
    slowest_freeze_s: float = 0.0
    violations: list[Violation] = field(default_factory=list)
    complaints: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return self.recovered == self.injected > 0 and not self.violations and not self.complaints


def run_campaign(faults: tuple[Fault, ...] = FAULTS, *, share: float = 1.0, seed: int = 0) -> Iterator[Tally]:
    """Inject `share` of each fault's trials, at least one. Faults of one stage all hit the same system."""
    for kind in dict.fromkeys(fault.stage for fault in faults):
        with ExitStack() as cleanup:
            stage = _set_stage(kind, seed, cleanup)
            if not stage.recovers():
                raise MyoduetError("the hand does not work even with no fault; see what myoduet demo says")
            for fault in faults:
                if fault.stage == kind:
                    yield _run_fault(stage, fault, max(round(share * fault.trials), 1))


def _run_fault(stage: Stage, fault: Fault, trials: int) -> Tally:
    tally, oracle = Tally(fault.name), stage.oracle
    oracle.slowest_freeze_s = 0.0
    for trial in range(trials):
        stage.moment, stage.was_moving = MOMENTS[trial % len(MOMENTS)], False
        fault.inject(stage)
        tally.injected += 1
        tally.while_moving += stage.was_moving
        tally.recovered += stage.recovers()
    tally.slowest_freeze_s = oracle.slowest_freeze_s
    tally.violations, oracle.violations = oracle.violations, []
    tally.complaints, stage.complaints = stage.complaints, []
    return tally


def _envelope_forearm(kind: str, take: int) -> Forearm:
    """An ADS1015 is too slow for four raw sensors."""
    return two_sensors(take) if kind == "two sensors" else Forearm(4, 250, take=take, envelope=True)


def _set_stage(kind: str, seed: int, cleanup: ExitStack) -> Stage:
    models = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="myoduet-faults-")))
    bundle, forearm = EXAMPLE_BUNDLE, Forearm(take=1 + seed)
    if kind in ("ads1015", "two sensors"):
        from myoduet.training import train

        bundle, forearm = models / "trained.myo", _envelope_forearm(kind, take=1 + seed)
        train([_envelope_forearm(kind, take=0).record()]).save(bundle)
    ModelStore(models).install(bundle)
    if kind == "process":
        return processes.ProcessStage(models, forearm, seed, cleanup)
    return RigStage(models, forearm, seed, cleanup, "ads1015" if kind == "ads1015" else "board")
