"""Faults of the host's process and its disk: real signals to a real `myoduet run`, in real time."""

import resource
import signal
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

from myoduet.process import instance
from myoduet.runtime.settings import Settings
from myoduet.simulation.board import EmulatedBoard
from myoduet.simulation.faults.stage import Stage
from myoduet.simulation.forearm import Forearm
from myoduet.simulation.watched_host import WatchedHosts

_PATIENCE_S = 60.0


class ProcessStage(Stage):
    attempts = 20  # on a busy machine frames really are late, and the hand rightly freezes

    def __init__(self, models: Path, forearm: Forearm, seed: int, cleanup: ExitStack) -> None:
        profile = Settings(models=str(models)).hand_profile()
        super().__init__(profile, forearm, seed)
        self.models = models
        self._joints = profile.joints
        self.board = cleanup.enter_context(EmulatedBoard(self.wearer, forearm.channels, forearm.rate))
        self.hosts = WatchedHosts(models)
        cleanup.callback(self.hosts.close)
        self.start_host()

    def start_host(self) -> None:
        flags = ["--port", self.board.port, "--models", str(self.models)]
        with open(self.models / "log", "ab") as log:
            self.host = self.hosts.start([*flags, "--output", f"jsonl:{self.models}/out.jsonl"], stderr=log)
        self.run_until(lambda: bool(self.status()) or self.host.poll() is not None, _PATIENCE_S)

    @property
    def now(self) -> float:
        return time.monotonic()

    def run(self, seconds: float) -> None:
        end = self.now + seconds
        while True:
            for at, chip in self.hosts.writes():
                self.oracle.servos_get(
                    {name: chip.pulse_us(j.channel) for name, j in self._joints.items()}, at
                )
            if not self.board.servos_enabled:
                self.oracle.servos_get(dict.fromkeys(self._joints), self.now)
            if self.now >= end:
                return
            time.sleep(0.005)

    def status(self) -> dict:
        return instance.ask(instance.folder_name(self.models)) or {}

    def in_control(self) -> bool:
        return self.status().get("state") == "active"

    def is_latched(self) -> bool:
        return self.status().get("holding") == "latched"

    def set_lock(self, locked: bool) -> bool:
        for _ in range(self.attempts):
            self.board.press_button(True)
            self.run(0.15)
            self.board.press_button(False)
            if self.run_until(lambda: self.status().get("locked") is locked, 2.0):
                self.run(0.3)
                return True
        return False


def sigterm(stage: ProcessStage) -> None:
    _end_host(stage, signal.SIGTERM, 0)


def sigkill(stage: ProcessStage) -> None:
    _end_host(stage, signal.SIGKILL, -signal.SIGKILL)


def second_host(stage: ProcessStage) -> None:
    stage.lead_in()
    flags = ["--port", stage.board.port, "--models", str(stage.models / "other")]
    second = stage.hosts.start(flags, stderr=subprocess.PIPE)
    stage.run_until(lambda: second.poll() is not None, _PATIENCE_S)
    second.kill()
    lines = second.communicate()[1].decode().splitlines()
    refused = second.returncode == 1 and len(lines) == 1 and "already running" in lines[0]
    stage.expect(refused, f"the second host was not refused in one line: {lines}")
    stage.expect(stage.status().get("pid") == stage.host.pid, "the first host was displaced")


def full_disk(stage: ProcessStage) -> None:
    """No file of the host's can grow any more: not its log, its decisions or its saved state."""
    stage.lead_in()
    pid = stage.host.pid
    limits = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, limits[1]))
    logged = (stage.models / "log").stat().st_size
    stage.expect(stage.set_lock(True) and stage.set_lock(False), "the button did not work")
    stage.expect(stage.recovers(), "the hand did not work while the disk was full")
    stage.expect((stage.models / "log").stat().st_size == logged, "the disk was not full")
    stage.expect(stage.host.poll() is None, "the host ended")
    resource.prlimit(pid, resource.RLIMIT_FSIZE, limits)


def _end_host(stage: ProcessStage, number: int, exit_code: int) -> None:
    stage.moment = "mid-move"
    stage.lead_in()
    stage.host.send_signal(number)
    stage.run_until(lambda: stage.host.poll() is not None, _PATIENCE_S)
    stage.expect(stage.host.returncode == exit_code, f"the host ended with {stage.host.returncode}")
    stage.run(0)
    stage.oracle.input_cut(stage.now)
    stage.start_host()
    stage.oracle.input_mended(stage.now)
    stage.run(1.0)
