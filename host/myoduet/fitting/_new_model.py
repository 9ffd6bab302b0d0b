"""The model that a session makes from its takes: training it, judging it and installing it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from myoduet.bundle import load_bundle
from myoduet.errors import MyoduetError
from myoduet.fitting.folder import SessionFolder
from myoduet.fitting.next_step import with_next_step
from myoduet.fitting.patterns import Patterns
from myoduet.fitting.plan import CHANGE, PRACTICE
from myoduet.fitting.review import review
from myoduet.fitting.training_job import TrainingJob
from myoduet.hand.abilities import Abilities
from myoduet.loop.controller import Controller
from myoduet.methods.choices import GESTURES
from myoduet.model_folder.store import ModelStore
from myoduet.recordings.labels import gesture_key


class NewModel:
    """It is trained afresh, or adapted from the bundle `base`."""

    def __init__(
        self,
        folder: SessionFolder,
        controller: Controller,
        base: Path | None,
        sensors: str | None,
        warn: Callable[[str], None],
    ) -> None:
        self.job: TrainingJob | None = None
        self.findings: dict[str, Any] = {}
        """What training has reported. Empty until then, and once the takes or the base have changed."""
        self.review: dict[str, Any] | None = None
        self.doubtful = False
        self._folder, self._controller, self._sensors, self._warn = folder, controller, sensors, warn
        self._installed: Path | None = None
        self._has_minute = False
        self._build_on(base)

    @property
    def adapts(self) -> bool:
        return self._base is not None

    def train(self) -> None:
        folder, plan = self._folder, self._folder.plan
        control = None if plan.control == GESTURES else plan.control
        had_minute, self._has_minute = self._has_minute, folder.everyday is not None
        # A first minute only adds to what is learned. A second must not build on the first's thresholds.
        if self.findings and folder.everyday and not had_minute:
            best = (each["control"] for each in self.findings.get("choices", ()) if each["recommended"])
            control = control or next(best, None)
            self.job = TrainingJob(
                None, folder.bundle, folder.bundle, everyday=folder.everyday, control=control
            )
            return
        # A gesture that is removed and recorded at once is learned afresh.
        remove = [name for name in (*plan.remove, *self._taught_afresh()) if gesture_key(name) in self._known]
        self.job = TrainingJob(
            folder.recording if plan.gestures else None,
            folder.bundle,
            self._base,
            everyday=folder.everyday,
            remove=remove,
            signal=self._sensors,
            abilities=self._abilities(),
            practice=plan.kind == PRACTICE,
            movements=plan.movements,
            control=control,
        )

    def poll(self) -> bool:
        """Whether training has just ended. Raises MyoduetError if it has failed."""
        if not (self.job and (findings := self.job.poll())):
            return False
        for warning in self.job.warnings:
            self._warn(warning)
        self.findings |= findings
        self.stop()
        return True

    def stop(self) -> None:
        if self.job:
            self.job.close()
        self.job = None

    def judge(self) -> bool:
        """Whether it is sound. An adapted model has no held-out figures, and so gets no `review`."""
        plan, found = self._folder.plan, self.findings
        if not self.adapts:
            figures, choices = review(found["gestures"], found["heldout"]), found.get("choices", ())
            self.review = with_next_step(figures, choices, plan, self._abilities(), self._folder.channels)
            return bool(self.review["usable"])
        new = self._taught_afresh()
        alike = Patterns(load_bundle(self._folder.bundle), self._folder.rate).alike(new) if new else []
        for pair in alike:
            self._warn(f"{' and '.join(pair)} may be confused; redo one so that it differs")
        self.doubtful = bool(alike) and plan.kind == CHANGE
        return not self.doubtful

    def install(self, store: ModelStore, control: str | None) -> str:
        """Gives its SHA-256."""
        plan = self._folder.plan
        control = control or plan.control
        if control not in (GESTURES, *(each["control"] for each in (self.review or {}).get("choices", ()))):
            raise MyoduetError(f"this {plan.name} has not tried {control[:40]!r}; choose one that it lists")
        name = plan.kind if control == GESTURES else f"{control} control"
        sha256 = store.install(self._folder.bundle_for(control), name=name)
        self._installed = store.path(sha256)
        return sha256

    def follow_active(self, store: ModelStore | None) -> bool:
        """Whether the base has been replaced. Building on the old one would undo a deploy or a rollback."""
        active = store.active() if store and self.adapts else None
        if not active or active in (self._base, self._installed):  # a redo replaces this session's own
            return False
        self._build_on(active)
        self._warn("the model has been replaced meanwhile, so this builds on the one that is active now")
        return True

    def _build_on(self, base: Path | None) -> None:
        self._known = set(map(gesture_key, load_bundle(base).gestures if base else ()))
        self._base, self.findings = base, {}

    def _abilities(self) -> Abilities:
        return Abilities.of(self._controller.profile, self._folder.plan.gestures)

    def _taught_afresh(self) -> list[str]:
        plan = self._folder.plan
        return [name for name in plan.gestures if plan.kind == CHANGE or gesture_key(name) not in self._known]
