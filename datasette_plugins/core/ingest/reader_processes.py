"""Read an import's input in other processes, so that decoding it can use several cores.

The batches arrive in the order in which one reader would make them. A reader never writes to the
database, and ends at its next batch if the job's process has gone.
"""

import gc
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Any, NamedTuple

from datasette_plugins.core.database.bulk import GC_THRESHOLD
from datasette_plugins.core.database.database import TracebookDatabase
from datasette_plugins.core.database.unread import UnreadCounts
from datasette_plugins.core.errors import TracebookError
from datasette_plugins.core.jobs import Job, Progress
from datasette_plugins.core.jobs.processes import pipe_to_parent, pipes_of, send, start_process
from datasette_plugins.core.pricing import library
from datasette_plugins.core.settings import Settings

Read = Callable[[Job, Any], Iterable[Any]]

_READY = "ready"


class ReaderFailedError(TracebookError):
    status = 500


class _Request(NamedTuple):
    db: TracebookDatabase
    settings: Settings
    read: Read
    parts: Sequence[object]


class _Report(NamedTuple):
    """A batch, or None at the end of a part, and what the reader's job noted while making it."""

    batch: object
    error: TracebookError | None
    counts: Counter[str]
    problems: list[str]
    problem_count: int
    unread: dict[str, UnreadCounts]
    progress: Progress | None
    #: The rates that it looked up, so that the parent need not load the price library for them.
    periods: dict[library.PeriodsKey, library.Periods | None]

    def add_to(self, job: Job) -> None:
        job.counts.update(self.counts)
        for message in self.problems:
            job.problem(message)
        job.problem_count += self.problem_count - len(self.problems)
        for source, counts in self.unread.items():
            for item in counts.items():
                job.unread(source, item.kind, item.name, item.count)
        if self.progress:
            job.on_progress(self.progress)
        library.known_periods.update(self.periods)


@contextmanager
def reader_processes(
    job: Job, read: Read, parts: Sequence[object], count: int
) -> Iterator[Iterator[Any] | None]:
    """Share the parts among `count` processes, and give the batches that `read` makes of them.

    Gives None if they cannot start, as when `read` needs a class that they cannot import.
    """
    with ExitStack() as stack:
        try:
            processes = [stack.enter_context(_reader()) for _ in range(count)]
            for number, process in enumerate(processes):
                request = _Request(job.db, job.settings, read, parts[number::count])
                send(pipes_of(process)[0], request)
            is_ready = all(pickle.load(pipes_of(process)[1]) == _READY for process in processes)
        except (OSError, EOFError, pickle.PickleError, AttributeError, TypeError):
            is_ready = False
        if is_ready:
            yield _batches(job, [pipes_of(process)[1] for process in processes], len(parts))
            return
    yield None


@contextmanager
def _reader() -> Iterator["subprocess.Popen[bytes]"]:
    process = start_process(__name__)
    try:
        yield process
    finally:
        process.kill()
        process.wait()
        for pipe in pipes_of(process):
            with suppress(OSError):
                pipe.close()


def _batches(job: Job, pipes: Sequence[IO[bytes]], parts: int) -> Iterator[Any]:
    for number in range(parts):
        while True:
            try:
                report: _Report = pickle.load(pipes[number % len(pipes)])
            except (EOFError, pickle.UnpicklingError):
                raise ReaderFailedError(
                    "a process that was reading the input stopped; run this again to resume"
                ) from None
            report.add_to(job)
            if report.error is not None:
                raise report.error
            if report.batch is None:
                break
            yield report.batch


def serve() -> None:
    """A reader's main function."""
    gc.set_threshold(GC_THRESHOLD)
    pipe = pipe_to_parent()
    try:
        request: _Request = pickle.load(sys.stdin.buffer)
    except Exception:
        os._exit(1)  # The parent then reads the input itself.
    # A pipe holds less than a batch. With a thread to wait on it, the next batch is made meanwhile.
    outbox: queue.Queue[bytes] = queue.Queue(maxsize=1)
    threading.Thread(target=_deliver, args=(outbox, pipe), daemon=True).start()
    outbox.put(pickle.dumps(_READY))
    for report in _reports(request):
        outbox.put(pickle.dumps(report))
    outbox.join()
    os._exit(0)


def _deliver(outbox: "queue.Queue[bytes]", pipe: IO[bytes]) -> None:
    try:
        while True:
            pipe.write(outbox.get())
            pipe.flush()
            outbox.task_done()
    finally:
        os._exit(0)


def _reports(request: _Request) -> Iterator[_Report]:
    progress: list[Progress] = []
    sent: set[library.PeriodsKey] = set()
    with request.db.reading() as conn:
        job = Job(request.db, conn, request.settings, progress.append)

        def report(batch: object, error: TracebookError | None = None) -> _Report:
            periods = {
                key: library.known_periods[key] for key in library.known_periods.keys() - sent
            }
            sent.update(periods)
            noted = job.counts, job.problems, job.problem_count, job.unread_by_input
            job.counts, job.problems, job.problem_count, job.unread_by_input = Counter(), [], 0, {}
            latest = progress[-1] if progress else None
            progress.clear()
            return _Report(batch, error, *noted, latest, periods)

        try:
            for part in request.parts:
                yield from map(report, request.read(job, part))
                yield report(None)
        except TracebookError as error:
            yield report(None, error)
        except Exception as error:
            traceback.print_exc()
            yield report(None, ReaderFailedError(f"reading the input failed: {error!r}"))
