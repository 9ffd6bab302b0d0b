"""What `run` owes to the machine that it runs on: a quiet log, a watchdog, one instance, a spared card."""

import io
import json
import logging
import socket
import threading
from dataclasses import replace

import pytest
from myoduet.errors import MyoduetError
from myoduet.hand.posture import Posture
from myoduet.process import instance
from myoduet.process.log_queue import LogQueue
from myoduet.process.systemd import Notifier
from myoduet.runtime.saved_state import SavedState
from support.hand import Loop


def record(text):
    return logging.LogRecord("myoduet", logging.WARNING, "", 0, text, (), None)


def test_an_hour_of_flapping_logs_few_lines_and_the_last_one():
    stream, now = io.StringIO(), 0.0
    log_queue = LogQueue(stream, lambda: now)
    for number in range(14_400):
        now += 0.25
        log_queue.emit(record(f"line {number}"))
        log_queue.write_out()
    log_queue.write_out(final=True)
    lines = stream.getvalue().splitlines()
    assert 300 < len(lines) < 400
    assert "line 14399" in lines[-1] and "39 earlier lines left out" in lines[-2]


def test_a_log_on_a_full_disk_is_no_error():
    class Full(io.StringIO):
        tries = 0

        def write(self, text):
            self.tries += 1
            raise OSError(28, "No space left on device")

    log_queue = LogQueue(disk := Full())
    log_queue.emit(record("one"))
    log_queue.emit(record("two"))
    log_queue.write_out()
    assert disk.tries == 2


def test_the_watchdog_is_fed_four_times_a_period(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NOTIFY_SOCKET", "notify")
    monkeypatch.setenv("WATCHDOG_USEC", "4000000")
    monkeypatch.delenv("WATCHDOG_PID", raising=False)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("notify")
        notifier = Notifier()
        for step in range(12):
            notifier.alive(step / 4)
        notifier.send("STOPPING=1")
        assert [systemd.recv(99) for _ in range(4)] == [b"WATCHDOG=1"] * 3 + [b"STOPPING=1"]


@pytest.mark.parametrize("abstract", {instance._ABSTRACT, False})
def test_a_name_is_held_by_one_host_which_answers_for_it(tmp_path, monkeypatch, abstract):
    monkeypatch.setattr(instance, "_ABSTRACT", abstract)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", ".")
    name, first, second = instance.folder_name(tmp_path), instance.Claims(), instance.Claims()
    assert instance.ask(name) is None
    first.claim(name)
    done = threading.Event()

    def serve():
        while not done.is_set():
            first.answer(lambda: {"state": "active"}, 0.01)

    (thread := threading.Thread(target=serve)).start()
    try:
        assert instance.ask(name) == {"state": "active"}
        with pytest.raises(MyoduetError, match="already running"):
            second.claim(name)
    finally:
        done.set()
        thread.join()
    first.close()
    assert second.try_claim(name)
    second.close()


def test_the_lock_is_saved_at_once_and_positions_once_a_minute(tmp_path):
    path, start = tmp_path / "state.json", Loop().snapshot
    saved = SavedState(path, 0.5)

    def keep(seconds, index, locked=False):
        saved.keep(replace(start, time=seconds, posture=Posture({"index": index}, {}, locked), caution=0.7))
        return SavedState(path, 0.5).posture

    assert keep(0, 0.1).positions == keep(30, 0.2).positions == {"index": 0.1}
    assert keep(61, 0.3).positions == {"index": 0.3}
    assert keep(62, 0.3, locked=True).locked
    assert (SavedState(path, 0.5).caution, SavedState(path, 0.2).caution) == (0.7, 0.2)


@pytest.mark.parametrize("content", ['{"version": 1}', '{"version": 1, "positions": {"a": NaN}}'])
def test_a_damaged_state_file_is_set_aside(tmp_path, content, caplog):
    (tmp_path / "state.json").write_text(content)
    assert SavedState(tmp_path / "state.json", 0.5).posture == Posture()
    assert "damaged" in caplog.text
    assert (tmp_path / "state.json.set-aside-1").read_text() == content


def test_a_newer_state_file_is_kept_and_only_its_lock_believed(tmp_path):
    (tmp_path / "state.json").write_text(json.dumps({"version": 5, "locked": True, "positions": {"a": 1}}))
    saved = SavedState(tmp_path / "state.json", 0.5)
    assert saved.posture == Posture(locked=True) and "newer" in saved.problem
    assert (tmp_path / "state.json.set-aside-1").exists()
