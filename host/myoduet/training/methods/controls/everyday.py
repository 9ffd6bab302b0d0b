"""Raising a control's thresholds above the wearer's everyday movement."""

import json
import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from myoduet.bundle import Bundle
from myoduet.methods.choices import ONE_MUSCLE
from myoduet.methods.clips import Sensors
from myoduet.methods.controls import CONTROL_FILE
from myoduet.methods.controls.calibrated import Calibrated
from myoduet.methods.controls.one_muscle import overall
from myoduet.signal.frontend import FrontEnd
from myoduet.training.assemble import with_self_test
from myoduet.training.methods.traces import traced

_STEADY_HOPS = 8  # a briefer spike gives no command anyway
_IGNORED_PERCENT = 97
# Shares of the level for full speed. Higher thresholds would not hear a gentle gesture, or a weak day.
_MOST_THRESHOLD, _MOST_TOGETHER = 0.45, 0.8

_log = logging.getLogger(__name__)


def ignoring_everyday(bundle: Bundle, signals: Sequence[np.ndarray]) -> Bundle:
    """For direct or one-muscle control. No threshold is lowered."""
    sensors, values = Sensors(FrontEnd(bundle.front_end)), json.loads(bundle.attachments[CONTROL_FILE])
    levels = np.concatenate([traced(sensors, signal, Sensors.levels)[1] for signal in signals])
    if bundle.method["control"] == ONE_MUSCLE:
        sites, heard = [values], overall(levels, sensors, Calibrated(**values["calibrated"]))[:, None]
    else:
        sites, heard = values["sites"], levels[:, [site["channel"] for site in values["sites"]]]
    shares = heard / [site["full"] for site in sites]
    reached = _reached(shares)
    for site, share in zip(sites, reached.tolist(), strict=True):
        site["threshold"] = _raised(site["threshold"], min(share, _MOST_THRESHOLD) * site["full"])
    if "together" in values:
        both = min(float(_reached(shares.min(axis=1))), _MOST_TOGETHER)
        values["together"] = [
            max(_raised(level, both * site["full"]), site["threshold"])
            for level, site in zip(values["together"], sites, strict=True)
        ]
    if reached.max() > _MOST_THRESHOLD:
        _log.warning("warning: part of the everyday movement is too strong to be ignored")
    bundle = replace(bundle, attachments={CONTROL_FILE: json.dumps(values).encode()})
    return with_self_test(bundle, bundle.self_test_signal)


def _reached(shares: np.ndarray) -> np.ndarray:
    steady = np.lib.stride_tricks.sliding_window_view(shares, _STEADY_HOPS, axis=0).min(axis=-1)
    return np.percentile(steady, _IGNORED_PERCENT, axis=0)


def _raised(level: float, least: float) -> float:
    return max(level, round(least, 2))
