"""The answer to /api/state, which a screen asks for many times a second."""

import time
import zlib
from typing import Any

from myoduet.fitting.fitter import ABSENT_S, Fitter
from myoduet.signal.check import ADVICE, UNUSABLE
from myoduet.web._models import Models
from myoduet.web._why import Why
from myoduet.web.routes import VERSION
from myoduet.web.traces import Traces

_AS_IN_STATUS = (
    *("state", "reason", "advice", "locked", "locked_by_muscle", "holding", "grip", "positions", "power"),
    *("gestures", "caution", "sensitivity", "rate", "lost_frames", "model_sha256", "model_problem"),
    *("adaptation", "conditions", "turn", "wanted_gestures", "key_heard"),
)


class LiveState:
    """It taps the controller only while a screen asks."""

    def __init__(self, fitter: Fitter, models: Models) -> None:
        self._fitter, self._host, self._controller = fitter, fitter.host, fitter.controller
        self._models = models
        self._followers: tuple[Traces, Why] | None = None
        self._asked_at = 0.0

    def close_if_unwatched(self) -> None:
        if self._followers and time.monotonic() - self._asked_at > ABSENT_S:
            for follower in self._followers:
                follower.close()
            self._followers = None

    def describe(self) -> dict[str, Any]:
        self._fitter.watched()
        self._asked_at, session = time.monotonic(), self._fitter.session
        traces, why = self._followers = self._followers or (Traces(self._controller), Why(self._controller))
        traces.advance(session.sensors if session else self._host.settings.stated_signal)
        now, report = self._controller.snapshot, self._host.report()
        statuses = traces.statuses or (None,) * self._controller.channels
        patterns, order = self._models.patterns(), now.placement and now.placement.order
        return {
            "version": VERSION,
            **{key: report[key] for key in _AS_IN_STATUS},
            "closed": bool(now.posture.held),
            "link_problem": now.link_problem,
            "simulated": report.get("simulated", False),
            "hand_revision": zlib.crc32(self._controller.profile.text.encode()),
            "hand_editable": self._host.settings.hand_file() is not None,
            "decision": now.decision and now.decision.as_json(),
            "why": why.describe(),
            "electrodes": [
                {"status": status, "usable": status not in UNUSABLE, "advice": ADVICE.get(status or "", "")}
                for status in statuses
            ],
            "traces": traces.describe(),
            "model": self._models.summary(report["model_sha256"]),
            "pattern": patterns
            and patterns.live(traces.fresh[:, order] if order else traces.fresh, report["turn"] or 0.0),
            **self._fitter.describe(),
        }
