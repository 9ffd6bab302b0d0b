"""Faults of the electrodes, the board, the cable and the chips, and a stalling host. One function each."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
from myoduet_shared import protocol

from myoduet.decision import REST
from myoduet.simulation.faults.stage import RigStage

_BOOT_TEXT = (
    b'MicroPython v1.26.0 on 2025-08-09; Raspberry Pi Pico with RP2040\r\nType "help()" for more'
    b" information.\r\n>>> \r\nMPY: soft reboot\r\n"
)
_RAILED_S = 0.3
_Data = TypeVar("_Data")


def flipped_bytes(stage: RigStage) -> None:
    def flip(frame: bytes) -> bytes:
        damaged = bytearray(frame)
        for place in stage.random.sample(range(len(frame)), stage.random.randint(1, 4)):
            damaged[place] ^= stage.random.choice((1, 0x10, 0x80, 0xFF))
        return bytes(damaged)

    _damage_frames(stage, flip)


def lost_bytes(stage: RigStage) -> None:
    def lose(frame: bytes) -> bytes:
        start = stage.random.randrange(len(frame))
        return frame[:start] + frame[start + stage.random.choice((1, 2, 64, len(frame))) :]

    _damage_frames(stage, lose)


def repeated_bytes(stage: RigStage) -> None:
    def repeat(frame: bytes) -> bytes:
        stop = stage.random.randint(1, len(frame))
        return frame[:stop] + frame[max(stop - stage.random.choice((1, 2, 64)), 0) :]

    _damage_frames(stage, repeat)


def repeated_frames(stage: RigStage) -> None:
    """A whole earlier gesture comes down the line again, frame by frame, among the new ones."""
    old: list[bytes] = []

    def keep(frame: bytes) -> bytes:
        old.append(frame)
        return frame

    stage.rig.tamper = keep
    stage.make(stage.new_gesture(), 0.8)
    stage.rig.tamper = _untouched
    stage.relax()
    stage.lead_in()
    with _unnoticed(stage):
        stage.rig.tamper = lambda frame: frame + (old.pop(0) if old else b"")
        stage.run(1.0)
        stage.rig.tamper = _untouched


def boot_text(stage: RigStage) -> None:
    def insert(frame: bytes) -> bytes:
        place = stage.random.choice((0, stage.random.randrange(len(frame))))
        return frame[:place] + _BOOT_TEXT + frame[place:]

    _damage_frames(stage, insert)


def board_reset(stage: RigStage) -> None:
    stage.lead_in()
    with _outage(stage):
        stage.rig.board.reset()
        stage.run(0.1)
    stage.run(1.5)


def counter_wrap(stage: RigStage) -> None:
    """The sequence number and the sample clock both run over in the middle of a gesture."""
    stage.expect(stage.reaches("open"), "the hand did not open")  # or the restart would latch it
    rig, frames = stage.rig, stage.random.randint(60, 75)
    rig.start_counters = (protocol.COUNTER_MASK + 1 - frames, protocol.CLOCK_MASK - 25 * frames - frames % 25)
    rig.restart_host()
    rig.start_counters = (0, 0)
    stage.run(1.1)
    with _unnoticed(stage):
        stage.make(stage.new_gesture())
        stage.run_until(lambda: rig.controller.snapshot.frames >= frames, 2.0)
        stage.was_moving = rig.controller.snapshot.moving
        stage.run(0.5)


def board_pauses(stage: RigStage) -> None:
    stage.lead_in()
    with _unnoticed(stage):
        for _ in range(5):
            stage.rig.wait(stage.random.randint(1, 24) / 1000)
            stage.rig.board.pause(0.01)
            stage.run(0.05)


def port_vanishes(stage: RigStage) -> None:
    stage.lead_in()
    rig, name = stage.rig, stage.rig.board.port

    def cut_short(frame: bytes) -> bytes:
        rig.tamper = _untouched
        rig.board.unplug()
        return frame[: stage.random.randrange(1, len(_unpadded(frame)))]

    with _outage(stage):
        rig.tamper = cut_short
        stage.carry_on(stage.random.uniform(0.2, 3))
        rig.board.replug()
    stage.expect(rig.board.port != name, "the port kept its name")
    stage.run(1.2)


def port_late(stage: RigStage) -> None:
    with _outage(stage):
        stage.rig.board.unplug()
        stage.rig.restart_host()
        stage.carry_on(30)
        stage.rig.board.replug()
    stage.run(1.2)


def long_stall(stage: RigStage) -> None:
    _stall(stage, 30)


def short_stall(stage: RigStage) -> None:
    _stall(stage, stage.random.uniform(0.08, 1.5))


def i2c_error_at_start(stage: RigStage) -> None:
    with _chip_silent(stage, cold_start=True):
        stage.rig.restart_host()
        stage.carry_on(stage.random.uniform(0.5, 3))


def i2c_error_in_use(stage: RigStage) -> None:
    stage.lead_in()
    with _chip_silent(stage, cold_start=False):
        stage.carry_on(stage.random.uniform(0.06, 2))


def silent_chip_reset(stage: RigStage) -> None:
    stage.lead_in()
    with _outage(stage):
        stage.rig.chip.power_cycle()
    stage.oracle.chip_up(stage.now)
    stage.run(1.0)


def railing_after_moves(stage: RigStage) -> None:
    """The servos' current drags every input to a rail, so each move could set off the next."""
    rails = np.array([stage.random.choice((-32768, 32767)) for _ in range(stage.wearer.forearm.channels)])
    railed = False

    def spoil(samples: np.ndarray) -> np.ndarray:
        nonlocal railed
        was_railed, railed = railed, stage.now - stage.oracle.moved_at <= _RAILED_S
        if railed and not was_railed:
            stage.oracle.input_cut(stage.oracle.moved_at)
        elif was_railed and not railed:
            stage.oracle.input_mended(stage.now)
        return np.broadcast_to(rails, samples.shape) if railed else samples

    stage.run(_RAILED_S)
    stage.spoil, start = spoil, stage.now
    for _ in range(2):
        stage.make(stage.new_gesture(), stage.random.uniform(0.6, 1.5))
        stage.make(REST, 2.0)
    stage.was_moving = stage.oracle.moved_at > start
    stage.expect(stage.now - stage.oracle.moved_at > 1.4, "the hand kept itself moving")
    stage.spoil = _untouched


def sensors_unplugged(stage: RigStage) -> None:
    stage.lead_in()
    level = stage.random.choice((-32768, 0, 32767))
    with _outage(stage):
        stage.spoil = lambda samples: np.full_like(samples, level)
        stage.carry_on(stage.random.uniform(0.2, 2))
        stage.spoil = _untouched
    stage.run(1.0)


def hung_conversion(stage: RigStage) -> None:
    ads = stage.rig.ads
    assert ads
    stage.lead_in()
    with _outage(stage):
        ads.hung = True
        stage.carry_on(stage.random.uniform(0.1, 2))
        ads.hung = False
    stage.run(1.0)


def _untouched(data: _Data) -> _Data:
    return data


def _unpadded(data: bytes) -> bytes:
    """The first packet, without the zeros that fill the last USB chunk: damage to those is no fault."""
    return data[: protocol.HEADER_BYTES + int.from_bytes(data[4:6], "little") + protocol.CRC_BYTES]


def _damage_frames(stage: RigStage, damage: Callable[[bytes], bytes]) -> None:
    stage.lead_in()
    left, good_at = stage.random.randint(1, 3), stage.now

    def tamper(data: bytes) -> bytes:
        nonlocal left, good_at
        frame = _unpadded(data)
        left -= 1
        damaged = damage(frame) if left >= 0 else frame
        if frame in damaged:
            good_at = stage.now
        else:
            stage.oracle.input_cut(good_at)
            stage.oracle.input_mended(stage.now)
        return damaged + data[len(frame) :]

    stage.rig.tamper = tamper
    stage.run(0.7)
    stage.rig.tamper = _untouched


def _stall(stage: RigStage, seconds: float) -> None:
    stage.lead_in()
    with _outage(stage):
        stage.stalled = True
        stage.carry_on(seconds)
        stage.stalled = False
    stage.run(1.0)


@contextmanager
def _outage(stage: RigStage) -> Iterator[None]:
    stage.oracle.input_cut(stage.now)
    yield
    stage.oracle.input_mended(stage.now)


@contextmanager
def _chip_silent(stage: RigStage, cold_start: bool) -> Iterator[None]:
    """The PCA9685 has no power meanwhile, and so comes back reset."""
    chip = stage.rig.chip
    stage.oracle.chip_down()
    with _outage(stage):
        chip.answering = False
        yield
        chip.power_cycle()
        chip.answering = True
    stage.oracle.chip_up(stage.now, cold_start)
    stage.run(1.0)


@contextmanager
def _unnoticed(stage: RigStage) -> Iterator[None]:
    """For faults that the link must absorb: freezing would be safe, but is not good enough."""
    before = stage.rig.controller.snapshot
    yield
    after = stage.rig.controller.snapshot
    stage.expect(after.lost_frames == before.lost_frames, "frames were lost")
    stage.expect(after.freezes == before.freezes and after.state == "active", "the hand froze")
