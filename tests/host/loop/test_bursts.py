"""A link that delivers several decisions at once, as a radio does."""

import itertools
import random

import numpy as np
import pytest
from myoduet.sources.base import Block
from support.hand import GESTURES, HOP, INMOOV, Loop, QueuedSource, pulses


class Radio(QueuedSource):
    """Hands over what the wearer has done every `interval()` seconds. Waiting for that passes the time."""

    def __init__(self, interval, burst_s=0.1):
        super().__init__()
        self.burst_s, self.interval, self.gesture = burst_s, interval, "rest"
        self.made, self.made_until, self.due = [], 100.0, 100.0
        self.script, self.loop = iter(()), None
        self.loop = Loop(source=self)

    def read(self, timeout):
        if not self.loop:
            return []
        now = self.loop.now = max(min(self.loop.now + timeout, self.due), self.loop.now + 1e-6)
        while self.made_until + HOP <= now:
            self.made_until += HOP
            gesture = GESTURES.index(next(self.script, self.gesture))
            self.made.append((np.full((25, 2), gesture, np.int16), self.made_until))
        if now < self.due:
            return []
        made, self.made, self.due = self.made, [], now + self.interval()
        return [Block(samples, now, lag=now - at) for samples, at in made]

    def make(self, gesture, seconds):
        """Returns the time and the index finger's position after each step."""
        self.gesture, end, course = gesture, self.loop.now + seconds, []
        while self.loop.now < end:
            self.loop.controller.step()
            course.append((self.loop.now, self.loop.at()))
        return np.array(course)


def irregular(seed):
    chance = random.Random(seed)
    return lambda: chance.uniform(0.007, 0.1)


@pytest.mark.parametrize("interval", [lambda: 0.1, lambda: 0.045, *map(irregular, range(3))])
def test_bursts_move_the_hand_at_an_even_speed(interval):
    radio = Radio(interval)
    radio.make("rest", 0.6)
    times, positions = radio.make("fist", 1.2).T
    assert (positions[-1], radio.loop.snapshot.freezes) == (1, 0)
    cruising = (positions > 0.35) & (positions < 0.65)
    steps = np.diff(times[cruising])
    assert steps.max() < 0.0201
    assert np.diff(positions[cruising]) / steps == pytest.approx(INMOOV.joints["index"].speed)


def test_late_samples_get_the_source_s_own_remedy():
    radio = Radio(lambda: 0.5)
    radio.remedy, advice = "bring it closer", set()
    for _ in range(60):
        radio.make("rest", 0.02)
        advice.add(radio.loop.snapshot.advice)
    assert "samples are late; bring it closer" in advice


def test_the_same_bursts_from_a_source_that_states_none_move_nothing():
    radio = Radio(lambda: 0.1, burst_s=0)
    radio.make("rest", 0.6)
    radio.make("fist", 1)
    assert pulses(radio.loop.chip) == [None] * 6


@pytest.mark.parametrize("seed", range(5))
def test_a_rest_that_is_too_short_never_takes_control_however_it_is_bunched(seed):
    radio = Radio(irregular(seed))
    radio.script = itertools.cycle(["fist"] * 3 + ["rest"] * 7)
    radio.make("", 5)
    assert pulses(radio.loop.chip) == [None] * 6


def test_a_link_that_falls_silent_stops_the_hand_within_200_ms_and_its_backlog_is_not_obeyed():
    radio = Radio(lambda: 0.05)
    radio.make("rest", 0.6)
    radio.make("fist", 0.15)
    last_heard = radio.made_until - HOP * len(radio.made)
    radio.due += 0.35
    times, positions = radio.make("fist", 1.5).T
    assert 0.16 < times[1:][np.diff(positions) > 0][-1] - last_heard <= 0.2
    assert positions[-1] < 1


@pytest.mark.parametrize(("open_s", "lets_go"), [(0.1, False), (0.5, True)])
def test_keeping_hold_times_the_key_by_its_samples(open_s, lets_go):
    radio = Radio(lambda: 0.1)
    for gesture, seconds in (("rest", 0.6), ("fist", 1), ("rest", 7)):
        radio.make(gesture, seconds)
    assert radio.loop.snapshot.holding == "latched"
    hops = round(open_s / HOP)
    radio.script = iter((["open"] * hops + ["rest"] * 20) * 2)
    radio.make("rest", 4)
    assert (radio.loop.snapshot.holding is None) == lets_go
