"""The program behind `myoduet run`: a controller put together from the settings, and its chores.

The control loop has the calling thread to itself. Whatever may wait on a disk, a pipe or a caller
(logging, loading models, saving state, answering `status`) is a chore, done by another thread.
"""

import logging
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from myoduet.bundle import Bundle
from myoduet.errors import MyoduetError
from myoduet.hand.profile import HandProfile
from myoduet.loop.controller import Controller, Model
from myoduet.model_folder.store import ModelStore
from myoduet.model_folder.watcher import ModelWatcher, load_model
from myoduet.process import instance, precedence
from myoduet.process.log_queue import LogQueue
from myoduet.process.systemd import Notifier
from myoduet.runtime import last_good, status
from myoduet.runtime._profile_file import ProfileFile
from myoduet.runtime._saved_placement import SavedPlacement
from myoduet.runtime.devices.base import servo_device
from myoduet.runtime.saved_state import SavedState
from myoduet.runtime.settings import Settings
from myoduet.runtime.sources import make_source, source_claim, source_shape
from myoduet.runtime.usage import days
from myoduet.runtime.usage.recorder import Recorder
from myoduet.sources.base import Source
from myoduet.sources.health import health_report

if TYPE_CHECKING:
    from myoduet.runtime.outputs.optional import OptionalOutput

_CHORES_S = 0.25
_THREAD_SLICE_S = 0.0005  # each pass needs the GIL many times, and must get it back while a model loads

_log = logging.getLogger(__name__)


class Host:
    """A context manager. Call `run`, or with a simulated `clock` call `controller.step` and `do_chores`.

    `source(channels, rate, envelope)` and `open_bus()` replace the devices that the settings name.
    """

    def __init__(
        self,
        settings: Settings,
        *,
        source: Callable[[int, float, bool], Source] | None = None,
        open_bus: Callable[[], Any] | None = None,
        clock: Callable[[], float] | None = None,
        log_queue: LogQueue | None = None,
    ) -> None:
        self.settings = settings
        self.store: ModelStore | None = None
        self.extras: dict[str, Any] = {}
        """More for `report`, from what runs beside the host."""
        self.problems: dict[str, str | None] = {}
        """By subject, what is amiss but does not stop the hand. `status` and `doctor` show them."""
        self._outputs: list[OptionalOutput] = []
        self._log_queue = log_queue
        self._watcher: ModelWatcher | None = None
        self._claims = instance.Claims()
        self._stopping = False
        self._state_changed = threading.Event()
        hand, servos = settings.load_hand(), servo_device(settings)
        profile, self._profile_text = hand.value, hand.text
        self.warn("hand", hand.damage)
        if open_bus and servos.real and not servos.i2c_chip():  # a trial must never move a real hand
            raise ValueError(f"open_bus cannot replace the servos {settings.servos}, which are not on I2C")
        real_hand = servos.real and open_bus is None
        with ExitStack() as cleanup:
            cleanup.callback(self._claims.close)
            self._claim(None if source else source_claim(settings), servos.claim() if real_hand else None)
            model, bundle = self._first_model() or (None, None)
            channels, rate = source_shape(settings, bundle)
            if bundle and not self._fits(bundle, channels, rate):
                model = bundle = None
            envelope = (bundle.signal if bundle else settings.signal) == "envelope"
            if bundle and settings.stated_signal not in (None, bundle.signal):
                stated = f"the signal is set to {settings.signal}, but the model is for {bundle.signal}"
                self.warn("signal", f"{stated}; calibrate again")
            self._device = (source or (lambda *shape: make_source(settings, *shape)))(
                channels, rate, envelope
            )
            self._saved_state = self._recall(servos.real) if real_hand or settings.models else None
            self._saved_placement = None
            if self._saved_state:
                self._saved_placement = SavedPlacement(settings.state_folder() / "placement.json")
                if model:
                    self._saved_placement.restore(model)
            self._usage = Recorder(settings.state_folder() / days.FOLDER if self._saved_state else None)
            self.controller = Controller(
                self._device,
                profile,
                servos.make(open_bus),
                model,
                caution=self._saved_state.caution if self._saved_state else settings.caution,
                mirror=settings.mirror,
                posture=self._saved_state.posture if self._saved_state else None,
                outputs=[*self._open_outputs(model, cleanup), self._usage],
                clock=clock or time.monotonic,
                threaded=clock is None,
                power_bus=open_bus or servos.power_bus(),
                sensitivity=self._saved_state.sensitivity if self._saved_state else None,
            )
            if self._watcher:
                self._watcher.attach(self.controller, envelope)
            if self._saved_state and (path := settings.hand_file()) and os.path.exists(path):
                last_good.keep(settings._hand_copy(), profile.text)
            self._gather_problems()
            self._started_at = self.controller.clock()
            self._cleanup = cleanup.pop_all()

    def __enter__(self) -> "Host":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def run(self, seconds: float | None = None) -> None:
        """Control the hand until `stop`, or for `seconds`, by when the hardware must have come."""
        notifier, controller = Notifier(), self.controller
        end = controller.clock() + (math.inf if seconds is None else seconds)
        self._cleanup.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_THREAD_SLICE_S)
        controller.step(wait=False)
        for name, loop in (("chores", self._chore_loop), ("state", self._state_loop)):
            thread = threading.Thread(target=loop, name=name, daemon=True)
            thread.start()
            self._cleanup.callback(thread.join, 2 * _CHORES_S)
        notifier.send("READY=1")
        try:
            with precedence.leading():
                while not self._stopping and controller.snapshot.time < end:
                    before = controller.snapshot
                    controller.step()
                    after = controller.snapshot
                    if (after.posture.state, after.moving) != (before.posture.state, before.moving):
                        self._state_changed.set()
                    notifier.alive(after.time)
        finally:
            self._stopping = True
            self._state_changed.set()
            last = controller.snapshot
            controller.halt()
            notifier.send("STOPPING=1")
        if last.time >= end and (problem := last.servo_problem or (not last.frames and last.link_problem)):
            raise MyoduetError(problem)

    def stop(self) -> None:
        """Make `run` return. Safe in a signal handler and from any thread."""
        self._stopping = True

    def close(self) -> None:
        """Halt the joints and leave them holding."""
        try:
            self.controller.close()
        finally:
            self._cleanup.close()
            self._do("saving the hand's state", self._save_state, True)
            self._save_the_rest(final=True)

    def do_chores(self) -> None:
        """One that fails becomes a problem in `status`, and the others are done all the same."""
        self._do("saving the hand's state", self._save_state)
        self._do_other_chores(wait_s=0)

    def save_profile(self, profile: HandProfile) -> None:
        """Store an edited profile where the next start finds it, and put it to use.

        It is refused if the file has been edited since this host read it. `edit_profile` keeps such an edit.
        """
        file = ProfileFile(self.settings, self._profile_text)
        if file.edited:
            raise MyoduetError(f"{file.path} has been edited meanwhile; restart the host to use that edit")
        file.write(profile)
        self._use_profile(profile)

    def edit_profile(self, changes: Mapping[str, Any]) -> None:
        """Make `HandProfile.edited` changes to the file as it is now, and put the result to use."""
        file, running = ProfileFile(self.settings, self._profile_text), self.controller.profile
        stored, now = file.edited or running, self.controller.snapshot.posture
        # Other end stops could move a finger, and whoever pressed the button has not asked for that.
        if (stored.joints, stored.driver) != (running.joints, running.driver) and (now.held or now.locked):
            raise MyoduetError(
                f"the joints in {file.path} have been edited meanwhile; "
                "unlock and open the hand, then try again"
            )
        if file.clashes_with(changes):
            self._use_profile(stored)
            raise MyoduetError(
                f"the same thing has been edited in {file.path} meanwhile, and that edit is now in use; "
                "make your change again if you still want it"
            )
        profile = stored.edited(changes)
        file.write(profile)
        self._use_profile(profile)

    def report(self) -> dict[str, Any]:
        """What `myoduet status --json` prints."""
        now = self.controller.snapshot
        counters = ("frames", "lost_frames", "reconnections", "freezes", "servo_writes")
        return {
            "version": status.VERSION,
            "pid": os.getpid(),
            "uptime_s": round(now.time - self._started_at, 3),
            "state": now.state,
            "reason": now.reason,
            "advice": now.advice,
            "locked": now.locked,
            "locked_by_muscle": now.posture.locked_by_muscle,
            "holding": now.holding,
            "key_heard": now.key_heard,
            "grip": now.posture.grip,
            "drifted": now.drifted,
            "adaptation": now.adaptation,
            "conditions": now.conditions.finding,
            "noisy_channels": now.conditions.noisy,
            "strength": now.conditions.strength,
            "turn": now.placement.turn if now.placement else None,
            "wanted_gestures": now.placement.wanted if now.placement else (),
            "command": now.decision.command if now.decision else None,
            "channels": now.decision.channels if now.decision else (),
            "input_channels": self.controller.channels,
            "rate": self.controller.rate,
            "firmware": _describe(getattr(self._device, "identity", None)),
            "board": health_report(self._device),
            "hand": self.controller.profile.name,
            "positions": {joint: round(position, 3) for joint, position in now.positions.items()},
            "gestures": now.gestures,
            "caution": now.caution,
            "sensitivity": dict(now.sensitivity),
            "model_sha256": now.model_sha256,
            "running_sha256": now.model_sha256,
            "model_problem": self._watcher.problem if self._watcher else None,
            "problems": [problem for problem in list(self.problems.values()) if problem],
            **{name: getattr(now, name) for name in counters},
            "power": self.controller.power(),
            "usage": self._usage.describe(),
            **self.extras,
        }

    def warn(self, subject: str, problem: str | None) -> None:
        """A problem that lasts is logged once, so that it leaves room in the log for others."""
        if problem and problem != self.problems.get(subject):
            _log.warning("%s", problem)
        self.problems[subject] = problem

    def _gather_problems(self) -> None:
        self.problems["state"] = self._saved_state.problem if self._saved_state else None
        self.warn("usage", self._usage.problem)
        self.warn("index", self._watcher.damage if self._watcher else None)
        for output in self._outputs:
            self.warn(f"output {output.spec}", output.problem)

    def _claim(self, *devices: str | None) -> None:
        for name in filter(None, devices):
            self._claims.claim(name)
        if self.settings.models:
            self._claims.claim(instance.folder_name(self.settings.models))

    def _first_model(self) -> tuple[Model, Bundle] | None:
        if self.settings.models:
            self.store = ModelStore(Path(self.settings.models))
            self._watcher = ModelWatcher(self.store, self.settings.adapt)
            try:
                return self._watcher.first()
            except MyoduetError as error:  # carry on, so that the button can still open the hand
                self.warn("folder", str(error))
        return load_model(Path(self.settings.model), self.settings.adapt) if self.settings.model else None

    def _fits(self, bundle: Bundle, channels: int, rate: float) -> bool:
        try:
            bundle.check_input(channels, rate)
        except MyoduetError as error:
            if not self._watcher:
                raise
            self._watcher.problem = str(error)  # carry on, so that the wearer can calibrate anew
            _log.error("%s", error)
            return False
        return True

    def _recall(self, real: bool) -> SavedState:
        # A trial without servos must not change where the real ones are believed to stand.
        name = "hand-state.json" if real else "emulated-hand-state.json"
        return SavedState(self.settings.state_folder() / name, self.settings.caution)

    def _open_outputs(self, model: Model | None, cleanup: ExitStack) -> list["OptionalOutput"]:
        for spec in self.settings.outputs:
            from myoduet.runtime.outputs.optional import OptionalOutput

            self._outputs.append(OptionalOutput(spec, model.gestures if model else ()))
            cleanup.callback(self._outputs[-1].close)
        return self._outputs

    def _use_profile(self, profile: HandProfile) -> None:
        self._profile_text = profile.text
        self.warn("hand", None)
        self.controller.set_profile(profile)

    def _do(self, name: str, chore: Callable[..., object], *arguments: Any) -> bool:
        try:
            chore(*arguments)
        except Exception as error:
            self.warn(name, f"{name} fails: {error!r}")
            return False
        self.problems.pop(name, None)
        return True

    def _save_state(self, final: bool = False) -> None:
        if self._saved_state:
            self._saved_state.keep(self.controller.snapshot, final)

    def _save_the_rest(self, final: bool = False) -> None:
        snapshot = self.controller.snapshot
        if self._saved_placement:
            self._do("saving what the hand has adapted to", self._saved_placement.keep, snapshot, final)
        self._do("keeping the record of use", self._usage.keep, snapshot, final)

    def _look_for_models(self, watcher: ModelWatcher) -> None:
        try:
            watcher.poll()
            self.warn("folder", None)
        except (MyoduetError, OSError) as error:
            self.warn("folder", str(error))

    def _do_other_chores(self, wait_s: float) -> None:
        if not self._do("answering status", self._claims.answer, self.report, wait_s):
            time.sleep(wait_s)
        self._save_the_rest()
        if self._watcher:
            self._do("looking for new models", self._look_for_models, self._watcher)
        for output in self._outputs:
            self._do(f"tending {output.spec}", output.tend, self.controller.clock())
        self._do("gathering problems", self._gather_problems)

    def _chore_loop(self) -> None:
        precedence.give_way()
        while not self._stopping:
            if self._log_queue:
                self._do("writing the log", self._log_queue.write_out)
            self._do("announcing the host", self._claims.try_claim, instance.ANY_HOST)
            self._do_other_chores(_CHORES_S)

    def _state_loop(self) -> None:
        """A thread of its own, so that a lock is saved at once, even while another chore hangs."""
        precedence.give_way()
        while not self._stopping:
            self._do("saving the hand's state", self._save_state)
            self._state_changed.wait(_CHORES_S)
            self._state_changed.clear()


def _describe(identity: Any) -> str | None:
    if hasattr(identity, "firmware"):
        return ".".join(map(str, identity.firmware))
    return identity and str(identity)
