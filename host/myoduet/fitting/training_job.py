"""Training in a process of its own, which neither holds the host's interpreter nor swells its memory."""

import json
import logging
import os
import sys
import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from myoduet.errors import MyoduetError
from myoduet.hand.abilities import Abilities
from myoduet.methods.choices import GESTURES, HAND_CONTROLS
from myoduet.process import children

_NICENESS = 10


class TrainingJob:
    """Trains on `recording`, or refreshes the bundle `base` from it, and writes `out`.

    `everyday` and `remove` are as in `myoduet.training.refresh`, and `signal` as in `Recording`. Given the
    hand's `abilities`, training also tries the other controls, and writes each beside `out` under its name.
    A `practice` is learned from only if that helps. The bundles get `movements`, over those of `base`.
    Each control learns the `everyday` minute, as do those beside `out` if that is also the `base`. Only the
    warnings about it that concern `control` are passed on; by default that is the recommended one.
    """

    def __init__(
        self,
        recording: Path | None,
        out: Path,
        base: Path | None = None,
        *,
        everyday: Path | None = None,
        remove: Sequence[str] = (),
        signal: str | None = None,
        abilities: Abilities | None = None,
        practice: bool = False,
        movements: Mapping[str, str] | None = None,
        control: str | None = None,
    ) -> None:
        self.progress = 0.0
        self.warnings: list[str] = []
        paths = [str(path.absolute()) if path else "" for path in (recording, out, base, everyday)]
        options = json.dumps([signal, list(remove), abilities, practice, dict(movements or {}), control])
        self._child = children.start_module(__name__, [*paths, options], _NICENESS)
        assert self._child.stdout
        self._reports = self._child.stdout
        os.set_blocking(self._reports.fileno(), False)
        self._unread = b""

    def poll(self) -> dict[str, Any] | None:
        """The new bundle's description once it is written, with any `choices` or `lesson`. Never waits."""
        ended = self._child.poll() is not None
        *lines, self._unread = (self._unread + (self._reports.read() or b"")).split(b"\n")
        for report in (json.loads(line) for line in lines if line.startswith(b"{")):
            if "problem" in report:
                raise MyoduetError(report["problem"])
            if "model" in report:
                return dict(report["model"])
            if "warning" in report:
                self.warnings.append(report["warning"])
            self.progress = report.get("progress", self.progress)
        if ended:
            raise MyoduetError(
                "training stopped early, perhaps for lack of memory; the takes are kept, so resume"
            )
        return None

    def close(self) -> None:
        children.stop(self._child)


def _report(**values: object) -> None:
    print(json.dumps(values), flush=True)


class _Reporting(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _report(warning=record.getMessage().removeprefix("warning: ").removeprefix("note: "))


def _work(recording: str, out: str, base: str, everyday: str, options: str) -> None:
    from myoduet.bundle import load_bundle
    from myoduet.pipeline import self_test
    from myoduet.recordings import read_recording
    from myoduet.training import refresh
    from myoduet.training.choosing import try_controls
    from myoduet.training.practice import learned

    signal, remove, abilities, practice, movements, heeded = json.loads(options)
    # Without their files' names, which mean nothing to a wearer.
    takes, minutes = (
        [replace(read_recording(path), source="", signal=signal)] if path else []
        for path in (recording, everyday)
    )
    findings: dict[str, Any] = {}
    paths = {name: Path(out).with_stem(name) for name in HAND_CONTROLS} | {GESTURES: Path(out)}
    if base:
        _report(progress=0.3)
        old = load_bundle(base)
        movements = {name: how for name, how in old.movements.items() if name not in remove} | movements
        if practice:
            old, findings["lesson"] = learned(old, takes[0])
        elif takes or remove:
            old = refresh(old, *takes, remove=remove)
        beside = (name for name, path in paths.items() if base == out and name != GESTURES and path.exists())
        bundles = {name: load_bundle(paths[name]) for name in beside} | {GESTURES: old}
    else:
        hand = Abilities(*abilities or (None, None, False))
        choices = try_controls(takes, hand, progress=lambda share: _report(progress=0.9 * share))
        findings["choices"], heeded = choices.describe(), heeded or choices.recommended.control
        bundles = {each.control: each.bundle for each in choices.each if each.bundle}
    for name, bundle in bundles.items():
        logging.disable(logging.NOTSET if name == (heeded or GESTURES) else logging.WARNING)
        bundles[name] = bundle = refresh(bundle, everyday=minutes) if minutes else bundle
        self_test(bundle)
        bundle.with_movements(movements).save(paths[name])
    _report(model=bundles[GESTURES].describe() | findings)


if __name__ == "__main__":
    logging.getLogger("myoduet").addHandler(_Reporting(logging.WARNING))
    threading.Thread(target=children.exit_with_parent, daemon=True).start()
    try:
        _work(*sys.argv[1:])
    except MyoduetError as error:
        _report(problem=str(error))
