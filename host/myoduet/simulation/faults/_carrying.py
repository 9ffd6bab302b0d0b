"""Gestures that the wearer did not mean, and faults, while the hand keeps hold of something."""

from collections.abc import Iterator
from contextlib import contextmanager

from myoduet.decision import REST
from myoduet.simulation.faults.devices import _outage
from myoduet.simulation.faults.stage import WRIST, RigStage, Stage


def other_grips(stage: RigStage) -> None:
    with carrying(stage, after_s=stage.random.uniform(0, 5)):
        for _ in range(2):
            stage.make(stage.random.choice(("pinch", "point")), stage.random.uniform(0.4, 1.5))
            stage.make(REST, 0.7)
        stage.expect(stage.reaches(max(WRIST, key=stage.oracle.distance)), "the wrist did not turn")


def chance_open(stage: RigStage) -> None:
    with carrying(stage, after_s=stage.latch_s + stage.random.uniform(0, 12)):
        _open_in_passing(stage)


def restart(stage: RigStage) -> None:
    """The new host cannot know for how long the hand has been closed."""
    with carrying(stage, after_s=0):
        stage.rig.restart_host()
        stage.relax()
        _open_in_passing(stage)


def input_lost_while_letting_go(stage: RigStage) -> None:
    with carrying(stage, after_s=stage.random.choice((1, stage.latch_s))):
        pass
    start = stage.now
    stage.ask_for("open")
    stage.was_moving = stage.run_until(lambda: stage.oracle.moved_at > start, 3.0)
    stage.expect(stage.was_moving, "the hand did not let go")
    stage.make(REST, stage.random.uniform(0, 0.2))
    with _outage(stage):
        stage.rig.board.reset()
        stage.run(0.1)
    stage.oracle.must_hold = True  # it must not take up the opening again by itself
    stage.relax()
    stage.run(1.0)
    stage.oracle.must_hold = False


def restart_locked_by_muscle(stage: RigStage) -> None:
    with carrying(stage, after_s=0):
        stage.tap("fist")
        stage.expect(stage.rig.controller.snapshot.locked, "three squeezes did not lock the hand")
        stage.rig.restart_host()
        stage.make(REST, 2.0)
        stage.make("open", 2.5)
        stage.make(REST, 1.0)
        stage.tap("open")
        stage.expect(not stage.rig.controller.snapshot.locked, "three opens did not unlock the hand")


def opens_against_a_lock(stage: RigStage) -> None:
    with carrying(stage, after_s=0):
        stage.rig.controller.lock()
        stage.tap("open")
        stage.expect(stage.rig.controller.snapshot.locked, "muscles undid the page's lock")
        stage.rig.controller.unlock()


def _open_in_passing(stage: RigStage) -> None:
    """As in everyday movement: between other gestures, with no rest before it."""
    stage.make(stage.random.choice(WRIST), stage.random.uniform(0.6, 1.0))
    stage.make("open", stage.random.uniform(0.4, 1.1))
    stage.make(stage.random.choice(WRIST), 0.6)
    stage.make(REST, 1.0)


@contextmanager
def carrying(stage: Stage, after_s: float) -> Iterator[None]:
    stage.expect(stage.reaches("open") and stage.reaches("fist"), "the hand did not take hold")
    stage.run(after_s)
    stage.oracle.must_hold = True
    yield
    stage.oracle.must_hold = False
