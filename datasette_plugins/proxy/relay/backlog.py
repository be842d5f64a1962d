"""Hold copies until the recorder takes them, in bounded memory. The relay never waits for it.

They hold keys, so they are never put on the disk. One thread compresses them and another feeds the
recorder; neither holds the GIL while it works.
"""

import pickle
import queue
import subprocess
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from datasette_plugins.core.jobs.processes import pipes_of, send, start_process
from datasette_plugins.core.limits import MB
from datasette_plugins.core.values.times import now
from datasette_plugins.proxy.memory import LARGE_BYTES, release_free_pages
from datasette_plugins.proxy.messages import (
    Batch,
    Ended,
    Lost,
    Message,
    Report,
    Run,
    SocketData,
    Totals,
    new_compressor,
)

#: Compressed.
MAX_WAITING_BYTES = 64 * MB
_MAX_UNPACKED_BYTES = 8 * MB
_BATCH_BYTES = 3 * MB
#: What a message takes beside its bodies.
_OVERHEAD_BYTES = 2000
#: Lets calls that end together share a commit.
_PAUSE_SECONDS = 0.1


class _Packed(NamedTuple):
    data: bytes
    unpacked_bytes: int
    #: The request whose record is lost if this is.
    number: int | None


class Backlog:
    def __init__(self, run: Run, warn: Callable[[str], None]) -> None:
        self._run, self._warn = run, warn
        self._totals = Totals()
        self._unpacked: queue.SimpleQueue[tuple[Message, int] | None] = queue.SimpleQueue()
        self._packed: deque[_Packed] = deque()
        self._compressor, self._packing = new_compressor(), threading.Lock()
        self._waiting_bytes = self._unpacked_bytes = 0
        self._counted = threading.Condition()
        self._has_news = threading.Event()
        self._is_stopping = False
        self._process = _start_recorder(run)
        self._feeder = threading.Thread(target=self._feed, daemon=True)
        self._feeder.start()
        threading.Thread(target=self._pack, daemon=True).start()

    def put(self, message: Message, body_bytes: int = 0) -> bool:
        """Hand a message over, and return True. If there is no room, its loss is noted."""
        size = body_bytes + _OVERHEAD_BYTES
        with self._counted:
            # Only when calls end faster than they can be compressed, and then for milliseconds.
            self._counted.wait_for(lambda: self._unpacked_bytes <= _MAX_UNPACKED_BYTES, 0.5)
        if self._waiting_bytes + self._unpacked_bytes + size > MAX_WAITING_BYTES:
            if _is_record(message):
                self._unpacked.put((Lost(message.number, now(), "queue_full"), 0))
            return False
        self._count(unpacked=size)
        self._unpacked.put((message, size))
        return True

    def finish(self, when_slow: Callable[[], None]) -> Totals:
        """Wait until all is stored."""
        self._unpacked.put(None)
        self._feeder.join(3)
        if self._feeder.is_alive():
            when_slow()
            self._feeder.join()
        return self._totals

    def _count(self, packed: int = 0, *, unpacked: int = 0) -> None:
        with self._counted:
            self._waiting_bytes += packed
            self._unpacked_bytes += unpacked
            self._counted.notify()

    def _pack(self) -> None:
        while (item := self._unpacked.get()) is not None:
            message, size = item
            self._append(message)
            self._count(unpacked=-size)
            del item, message  # Or its bodies would be held until the next call.
            if size > LARGE_BYTES:
                release_free_pages()
        self._is_stopping = True
        self._has_news.set()

    def _append(self, message: Message) -> None:
        pickled = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        with self._packing:
            data = self._compressor.compress(pickled, self._compressor.FLUSH_BLOCK)
            number = message.number if _is_record(message) else None
            self._packed.append(_Packed(data, len(pickled), number))
        self._count(len(data))
        self._has_news.set()

    def _feed(self) -> None:
        report, is_done, failures = Report(has_work=True), False, 0
        while not is_done:
            if not self._is_stopping and (report.is_blocked or not self._packed):
                self._has_news.wait(_PAUSE_SECONDS if report.has_work else None)
                self._has_news.clear()
                time.sleep(_PAUSE_SECONDS)
            is_stopping = self._is_stopping
            taken = [] if report.is_blocked else self._take()
            is_last = is_stopping and not self._packed
            try:
                report = self._send(Batch([each.data for each in taken], is_stopping, is_last))
                is_done = is_last and not report.is_blocked
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                failures += is_stopping
                report, is_done = Report(has_work=True), failures > 1
                self._replace_recorder(taken, give_up=is_done)
        self._stop_recorder()

    def _take(self) -> list[_Packed]:
        taken, size = [], 0
        while self._packed and size < _BATCH_BYTES:
            taken.append(self._packed.popleft())
            size += taken[-1].unpacked_bytes
        self._count(-sum(len(each.data) for each in taken))
        return taken

    def _send(self, batch: Batch) -> Report:
        batches, reports = pipes_of(self._process)
        send(batches, batch)
        report: Report = pickle.load(reports)
        self._totals.add(report.totals)
        for warning in report.warnings:
            self._warn(warning)
        return report

    def _replace_recorder(self, taken: list[_Packed], *, give_up: bool) -> None:
        """Only the recorder that was killed could have read the rest of its stream."""
        self._stop_recorder()
        with self._packing:
            waiting, self._packed, self._compressor = self._packed, deque(), new_compressor()
        self._count(-sum(len(each.data) for each in waiting))
        numbers = {each.number for each in (*taken, *waiting) if each.number is not None}
        if give_up:
            self._totals.losses["recorder_stopped"] += len(numbers)
            return
        self._warn("the process that stores calls was stopped, and has been started again")
        for number in sorted(numbers):
            self._append(Lost(number, now(), "recorder_stopped"))
        time.sleep(1)
        with suppress(OSError):  # The next batch then fails, and this is tried again.
            self._process = _start_recorder(self._run)

    def _stop_recorder(self) -> None:
        with suppress(OSError, ValueError):
            self._process.communicate()


def _is_record(message: Message) -> bool:
    if isinstance(message, Ended):
        return message.entry.method == "POST"
    return isinstance(message, SocketData | Lost)


def _start_recorder(run: Run) -> "subprocess.Popen[bytes]":
    process = start_process("datasette_plugins.proxy.recorder.process")
    send(pipes_of(process)[0], run)
    return process
