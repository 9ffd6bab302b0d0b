"""Direct control for muscles that all work somewhat in every contraction.

Of the muscles above their thresholds, the clearly strongest wins. It keeps the joint until it relaxes or is
outdone for long. Muscles count together only in a co-contraction that is firm and starts from rest.
"""

import math
from dataclasses import dataclass

import numpy as np

from myoduet.decision import BETWEEN, FAINT, Doubt
from myoduet.methods.clips import Sensors
from myoduet.methods.controls._listening import BRIDGED_SECONDS, HEARD_SHARE, OFF_SHARE, Listener
from myoduet.methods.controls.calibrated import Calibrated
from myoduet.methods.controls.direct import _RELAXED_SECONDS, DirectSettings, sites_of
from myoduet.methods.opinions import plain_opinion
from myoduet.recognition.recogniser import Opinion

_CLEAR_LEAD = 1.2
# The start of a contraction may lean either way. So a lead counts in full only if it is wide and firm.
_WIDE_LEAD, _FIRM_SHARE = 2.5, 0.6
_STEADY_SECONDS, _TAKE_OVER_SECONDS = 0.18, 0.35
_FADED_SHARE = 0.6  # of the contraction's peak. Muscles do not stop together, so its end leans either way too
_FADING_SECONDS = 0.7
_TOGETHER_SECONDS, _TOGETHER_WITHIN_SECONDS = 0.25, 0.6
_LONGEST_SWITCH_SECONDS = 1.3  # one that is held for longer was meant to move the joint


@dataclass(frozen=True)
class StrongerSettings(DirectSettings):
    even: list[float]
    """Sites that stand at these levels, or at any one multiple of them, are equally strong."""
    together: list[float]
    """For each site, the level that it must reach in a co-contraction."""
    most_uneven: float
    """How many times stronger than another a site may be in one. A hard contraction is heard everywhere."""
    back_after_s: float
    """After so long at rest, the first joint is selected again. 0 is never."""
    calibrated: Calibrated


class Stronger:
    """It must see every hop. The joint is kept across a gap, since the wearer would not know of a change."""

    knows_strength = True

    def __init__(self, sensors: Sensors, settings: StrongerSettings) -> None:
        self.history_rows = sensors.window
        self.doubt: Doubt | None = None
        self._settings, self._names = settings, settings.gestures
        self._joints = list(settings.joints)
        self._channels = [site.channel for site in settings.sites]
        self._thresholds = np.array([site.threshold for site in settings.sites])
        self._ranges = np.array([site.full - site.threshold for site in settings.sites])
        self._listener = Listener(sensors)
        self._hop_s = self._listener.hop_s
        self._joint, self._lapsed_s = 0, 0.0
        self.rest()

    def rest(self) -> None:
        self._listener.forget()
        self._relaxing, self._off_s = True, 0.0
        self._begin()

    def _begin(self) -> None:
        self._switching = False
        self._on_s = self._led_s = self._peak = 0.0
        self._leader = self._winner = ""

    def levels(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self._settings.calibrated.levels(self._settings.working)

    def recognise(self, features: np.ndarray, history: np.ndarray) -> Opinion:
        levels = self._listener.levels(history)[self._channels]
        over = levels / self._thresholds
        strengths = levels / self._settings.even
        on = over.max() > (OFF_SHARE if self._on_s else 1)
        if on:
            self._on_s, self._off_s = self._on_s + self._hop_s, 0.0
            self._contract(levels, over, strengths)
        else:
            self._relax()
        joint = self._joints[self._joint]
        table, sites = self._settings.joints[joint], sites_of(self._winner)
        holds = self._leader in (self._winner, "") and over[sites].max(initial=0) > OFF_SHARE
        self._lapsed_s = 0.0 if holds else self._lapsed_s + self._hop_s
        obeyed = self._lapsed_s <= BRIDGED_SECONDS
        command = self._names.index(table[self._winner]) if obeyed and self._winner in table else 0
        likeliest = table.get(self._alone(int(strengths.argmax()))) if on else None
        gesture = command or (self._names.index(likeliest) if likeliest else 0)
        self.doubt = Doubt(FAINT) if not on and over.max() > HEARD_SHARE else None
        if on and (
            self._on_s > _LONGEST_SWITCH_SECONDS if self._switching else not (self._leader or self._relaxing)
        ):
            self.doubt = Doubt(BETWEEN, tuple(table.values())[:2])
        effort = ((levels - self._thresholds) / self._ranges)[sites].max(initial=0)
        opinion = plain_opinion(gesture, len(self._names), command, min(float(effort), 1.0))
        opinion.reference = joint
        return opinion

    def _relax(self) -> None:
        self._off_s += self._hop_s
        self._led_s = 0.0
        if self._off_s >= _RELAXED_SECONDS:
            if self._switching and self._on_s <= _LONGEST_SWITCH_SECONDS:
                self._joint = (self._joint + 1) % len(self._joints)
            self._relaxing = False
            self._begin()
        if self._off_s >= (self._settings.back_after_s or math.inf):
            self._joint = 0

    def _contract(self, levels: np.ndarray, over: np.ndarray, strengths: np.ndarray) -> None:
        leader, weight = self._leading(levels, over, strengths)
        self._led_s = self._led_s * (leader == self._leader) + weight * self._hop_s
        self._leader, self._peak = leader, max(self._peak, float(strengths.max()))
        faded = strengths.max() < _FADED_SHARE * self._peak and self._led_s < _FADING_SECONDS
        if not leader or self._relaxing or faded:
            return
        together = len(sites_of(leader)) > 1
        needed_s = _TAKE_OVER_SECONDS if self._winner else _TOGETHER_SECONDS if together else _STEADY_SECONDS
        if self._led_s < needed_s or len(sites_of(self._winner)) > 1:
            return
        if leader == self._settings.switch:
            self._switching = self._relaxing = True
        else:
            self._winner = leader

    def _leading(self, levels: np.ndarray, over: np.ndarray, strengths: np.ndarray) -> tuple[str, float]:
        """The muscles' pattern, which is empty if it is unclear, and how much this moment counts."""
        firm = "".join("01"[each] for each in (levels > self._settings.together).tolist())
        has_use = firm == self._settings.switch or firm in self._settings.joints[self._joints[self._joint]]
        prompt = firm == self._leader or (self._on_s <= _TOGETHER_WITHIN_SECONDS and not self._winner)
        if firm.count("1") > 1 and has_use and prompt:
            joined = strengths[sites_of(firm)]
            if joined.max() < self._settings.most_uneven * joined.min():
                return firm, 1.0
        *others, strongest = strengths.argsort().tolist()
        lead = strengths[strongest] / (strengths[others[-1]] + 1e-9) if others else _WIDE_LEAD
        if lead < _CLEAR_LEAD or over[strongest] < OFF_SHARE:
            return "", 0.0
        firmness = levels[strongest] / (_FIRM_SHARE * self._settings.sites[strongest].full)
        return self._alone(strongest), min(math.log(lead, _WIDE_LEAD), 1) * min(firmness, 1) ** 2

    def _alone(self, site: int) -> str:
        return "".join("01"[site == each] for each in range(len(self._channels)))
