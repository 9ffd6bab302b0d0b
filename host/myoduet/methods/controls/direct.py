"""Direct control by rules of version 1: a threshold on each muscle, a table from on/off patterns to
actions, and a pattern, usually both muscles at once, that changes to the next joint.

These rules follow the noise floor, but not the day's strength.
"""

from dataclasses import dataclass

import numpy as np

from myoduet.decision import REST
from myoduet.methods.clips import Sensors
from myoduet.methods.controls._listening import OFF_SHARE
from myoduet.methods.opinions import plain_opinion
from myoduet.recognition.recogniser import Opinion

_TENSE_SHARE = 0.5  # a threshold is tuned to twice the resting level or more
_STEADY_SECONDS = 0.125  # two muscles never start quite together
_RELAXED_SECONDS = 0.2


@dataclass(frozen=True)
class Site:
    channel: int
    threshold: float
    full: float
    """The level that gives full speed."""


@dataclass(frozen=True)
class DirectSettings:
    sites: list[Site]
    joints: dict[str, dict[str, str]]
    """For each joint, patterns and their gestures. A pattern has a 1 or a 0 for each site."""
    switch: str

    @property
    def gestures(self) -> tuple[str, ...]:
        return tuple(
            dict.fromkeys([REST, *(name for table in self.joints.values() for name in table.values())])
        )

    @property
    def working(self) -> list[list[int]]:
        """For each gesture, the sites that work in it."""
        made = {name: sites_of(pattern) for table in self.joints.values() for pattern, name in table.items()}
        return [made.get(name, []) for name in self.gestures]


def sites_of(pattern: str) -> list[int]:
    return [site for site, digit in enumerate(pattern) if digit == "1"]


def implied_levels(
    sensors: Sensors, sites: list[Site], working: list[list[int]]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """What thresholds imply of the calibration, in power: rest, tense rest, and each gesture.

    `working` has, for each gesture, the sites that work in it.
    """
    tense = np.full(sensors.channels, max(site.threshold for site in sites) * _TENSE_SHARE)
    tense[[site.channel for site in sites]] = [site.threshold * _TENSE_SHARE for site in sites]
    gestures = np.tile(tense, (len(working), 1))
    for levels, own in zip(gestures, working, strict=True):
        levels[[sites[site].channel for site in own]] = [sites[site].full for site in own]
    rest, tense, gestures = ((np.square(each) + 1) * sensors.unit**2 for each in (tense / 2, tense, gestures))
    return rest, tense, gestures


class Direct:
    """It must see every hop. The joint is kept across a gap, since the wearer would not know of a change."""

    def __init__(self, sensors: Sensors, settings: DirectSettings) -> None:
        self.history_rows = sensors.window
        self._sensors, self._switch, names = sensors, settings.switch, settings.gestures
        self._settings, self._gestures = settings, len(names)
        self._tables = [
            (joint, {pattern: names.index(name) for pattern, name in table.items()})
            for joint, table in settings.joints.items()
        ]
        self._channels = [site.channel for site in settings.sites]
        self._thresholds = np.array([site.threshold for site in settings.sites])
        self._ranges = np.array([site.full - site.threshold for site in settings.sites])
        self._joint = 0
        self.rest()

    def rest(self) -> None:
        self._on = np.zeros(len(self._channels), bool)
        self._pattern, self._hops = "", 0
        self._relaxing = True

    def levels(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return implied_levels(self._sensors, self._settings.sites, self._settings.working)

    def recognise(self, features: np.ndarray, history: np.ndarray) -> Opinion:
        levels = self._sensors.levels(history[-self._sensors.window :])[self._channels]
        self._on = levels > self._thresholds * np.where(self._on, OFF_SHARE, 1)
        pattern = "".join("01"[on] for on in self._on.tolist())
        self._hops = self._hops + 1 if pattern == self._pattern else 1
        self._pattern = pattern
        lasted = self._hops * self._sensors.hop / self._sensors.rate + 1e-9
        if self._relaxing:  # the muscles of a co-contraction do not stop together either
            self._relaxing = "1" in pattern or lasted < _RELAXED_SECONDS
        elif pattern == self._switch and lasted >= _STEADY_SECONDS:
            self._joint, self._relaxing = (self._joint + 1) % len(self._tables), True
        joint, table = self._tables[self._joint]
        gesture = table.get(pattern, 0)
        command = gesture if lasted >= _STEADY_SECONDS and not self._relaxing else 0
        effort = ((levels - self._thresholds) / self._ranges)[self._on].max(initial=0)
        opinion = plain_opinion(gesture, self._gestures, command, min(float(effort), 1.0))
        opinion.reference = joint
        return opinion
