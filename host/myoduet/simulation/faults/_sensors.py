"""What cheap sensors suffer from: noise, a weak day, a drifting offset, a loose wire and mixed-up plugs."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from myoduet.decision import REST
from myoduet.simulation.faults.stage import RigStage
from myoduet.simulation.troubles import Troubles, as_counts

_NOISE_SHARES = (0.15, 0.3)  # of a firm gesture
_FOLLOWED_WITHIN_S = 22.0


def noisy_supply(stage: RigStage) -> None:
    with _troubled(stage) as troubles:
        troubles.noise = _noise(stage)
        _must_follow(stage)


def one_noisy_sensor(stage: RigStage) -> None:
    """Its noise creeps up, as sweat gathers. One that came at once would be that very muscle's gesture."""
    with _troubled(stage) as troubles:
        full = _noise(stage) * stage.random.choice(np.eye(stage.wearer.forearm.channels).tolist())
        for share in np.linspace(0, 1, 120):
            troubles.noise = share * full
            stage.run(1.0)
        _must_follow(stage)


def noisy_servos(stage: RigStage) -> None:
    """The noise lasts for as long as the hand grips."""
    with _troubled(stage) as troubles:
        noise, spoil = _noise(stage), stage.spoil

        def while_closed(samples: np.ndarray) -> np.ndarray:
            troubles.noise = noise * stage.oracle.closed
            return spoil(samples)

        stage.spoil = while_closed
        for _ in range(2):
            stage.expect(stage.reaches("fist"), "the hand did not take hold")
            stage.oracle.must_hold = True
            stage.run(_FOLLOWED_WITHIN_S)
            decision = stage.rig.controller.snapshot.decision
            stage.expect(bool(decision and decision.command == REST), "a command sustained itself")
            stage.oracle.must_hold = False
            stage.expect(stage.reaches("open"), "the hand did not let go")


def weak_day(stage: RigStage) -> None:
    """So weak that even the wearer's firmest efforts fall below what is usual on any day."""
    with _troubled(stage) as troubles:
        troubles.strength = stage.random.uniform(0.3, 0.45)
        _use(stage, rounds=3)
        stage.expect(stage.rig.controller.snapshot.conditions.strength < 0.8, "the weakness was not followed")


def drifting_offset(stage: RigStage) -> None:
    with _troubled(stage) as troubles:
        freezes = stage.rig.controller.snapshot.freezes
        drift = np.array([stage.random.uniform(-1500, 1500) for _ in range(stage.wearer.forearm.channels)])
        for way in (1, -1):
            troubles.drift = way * drift
            start = stage.now
            stage.expect(stage.recovers(), "the hand did not obey")
            stage.run(start + 8 - stage.now)
        stage.expect(stage.rig.controller.snapshot.freezes == freezes, "the hand froze")


def floating_input(stage: RigStage) -> None:
    with _troubled(stage) as troubles:
        troubles.floating = stage.random.randrange(stage.wearer.forearm.channels)
        _use(stage, rounds=1)
        decision = stage.rig.controller.snapshot.decision
        named = decision is not None and decision.channels[troubles.floating] == "floating"
        stage.expect(named, "the floating input was not named")


def exchanged_plugs(stage: RigStage) -> None:
    order = list(range(stage.wearer.forearm.channels))
    one = stage.random.choice(order)
    other = (one + len(order) // 2) % len(order)
    order[one], order[other] = other, one
    _put_on_wrongly(stage, order)


def band_upside_down(stage: RigStage) -> None:
    channels = stage.wearer.forearm.channels
    _put_on_wrongly(stage, np.roll(np.arange(channels)[::-1], stage.random.randrange(channels)).tolist())


def _put_on_wrongly(stage: RigStage, order: list[int]) -> None:
    """Until the order is found a gesture can be misread, so the wearer locks the hand and makes each."""
    with _troubled(stage) as troubles:
        troubles.order = order
        stage.rig.restart_host()
        controller = stage.rig.controller
        controller.lock()
        for gesture in stage.wearer.forearm.gestures[1:] * 2:
            stage.make(REST, 1.0)
            stage.make(gesture, 1.5)
        stage.make(REST, 1.0)
        controller.unlock()
        placement = controller.snapshot.placement
        stage.expect(bool(placement and placement.order), "the order was not found")
        _use(stage, rounds=1)
    controller.undo_adaptation()


def _must_follow(stage: RigStage) -> None:
    stage.run(_FOLLOWED_WITHIN_S)
    stage.expect(bool(stage.rig.controller.snapshot.conditions.noisy), "the noise was not reported")
    _use(stage, rounds=2)


def _use(stage: RigStage, rounds: int) -> None:
    for gesture in ("fist", "open") * rounds:
        stage.make(REST, 0.5)
        stage.expect(stage.reaches(gesture), f"{gesture} was not obeyed")


def _noise(stage: RigStage) -> np.ndarray:
    return stage.random.uniform(*_NOISE_SHARES) * stage.wearer.forearm.firm_levels


@contextmanager
def _troubled(stage: RigStage) -> Iterator[Troubles]:
    """It begins and ends with the hand open and the arm at rest."""
    stage.expect(stage.reaches("open"), "the hand did not open")
    forearm, sound = stage.wearer.forearm, stage.spoil
    troubles = Troubles(forearm.rate, forearm.baseline)
    stage.spoil = lambda samples: as_counts(troubles(samples))
    yield troubles
    stage.spoil = sound
    stage.run(1.0)
