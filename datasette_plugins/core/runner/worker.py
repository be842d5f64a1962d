"""Run a server's jobs in a process of their own.

On a thread, a busy import would hold Python's lock against every query: Datasette's time limit
calls back into Python each thousand SQLite steps. The process stays for the next job, and ends
when the server does, however that ends.
"""

import os
import pickle
import queue
import signal
import subprocess
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import IO, NamedTuple

import msgspec

from datasette_plugins.core.database.database import TracebookDatabase
from datasette_plugins.core.errors import TracebookError
from datasette_plugins.core.jobs.log import JobLog, JobRecord
from datasette_plugins.core.jobs.processes import pipe_to_parent, pipes_of, send, start_process
from datasette_plugins.core.runner.operations import operation_named
from datasette_plugins.core.runner.running import run_operation
from datasette_plugins.core.settings import Settings

_GRACE_SECONDS = 2.0


class JobCrashedError(TracebookError):
    status = 500


class WorkerLostError(JobCrashedError):
    """The worker was killed in the middle of a job, while the server goes on."""


class _Request(NamedTuple):
    db: TracebookDatabase
    operation: str
    arguments: msgspec.Struct
    settings: Settings
    timeout: float


class _Outcome(NamedTuple):
    error: TracebookError | None


class Worker:
    """The server's handle on a worker process. `run` blocks, so call it on a thread."""

    def __init__(self, db: TracebookDatabase, settings: Settings) -> None:
        self._db = db
        self._settings = settings
        self._busy = threading.Lock()
        self._closed = False
        self._process: subprocess.Popen[bytes] | None = None

    def run(
        self,
        operation: str,
        arguments: msgspec.Struct,
        watch: Callable[[JobRecord], None],
        timeout: float,
    ) -> JobRecord:
        """Run an operation in the worker process, as `running.run_operation` would."""
        if not self._busy.acquire(timeout=timeout):
            raise JobLog(self._db.path).busy()
        try:
            requests, reports = self._pipes()
            send(requests, _Request(self._db, operation, arguments, self._settings, timeout))
            while not isinstance(report := pickle.load(reports), _Outcome):
                record: JobRecord = report
                watch(record)
        except (EOFError, OSError, pickle.UnpicklingError):
            kind = JobCrashedError if self._closed else WorkerLostError
            self._stop()
            raise kind(f"{operation} was interrupted; run it again to resume") from None
        finally:
            self._busy.release()
        if report.error is not None:
            raise report.error
        return record

    def close(self) -> None:
        """Interrupt the running job, and start none of those that are waiting."""
        self._closed = True
        self._stop()

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process is not None and process.stdin is not None:
            with suppress(OSError):
                process.stdin.close()
            process.wait()

    def _pipes(self) -> tuple[IO[bytes], IO[bytes]]:
        if self._closed:
            raise EOFError
        if self._process is None or self._process.poll() is not None:
            self._process = start_process(__name__)
        return pipes_of(self._process)


def serve() -> None:
    """The worker's main loop: read requests from standard input, and report on standard output."""
    reports = pipe_to_parent()
    requests: queue.SimpleQueue[_Request] = queue.SimpleQueue()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    with suppress(KeyboardInterrupt, BrokenPipeError):
        while True:
            send(reports, _run_request(requests.get(), reports))
    os._exit(0)


def _listen(requests: "queue.SimpleQueue[_Request]") -> None:
    try:
        with suppress(EOFError), os.fdopen(os.dup(0), "rb") as incoming:
            while True:
                requests.put(pickle.load(incoming))
    finally:
        # The server has gone. Let a running job roll back and note it, but not for long.
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(_GRACE_SECONDS)
        os._exit(1)


def _run_request(request: _Request, reports: IO[bytes]) -> _Outcome:
    try:
        operation = operation_named(request.db.schema, request.operation)
        run_operation(
            request.db,
            operation,
            request.arguments,
            request.settings,
            lambda record: send(reports, record),
            request.timeout,
        )
    except TracebookError as error:
        return _Outcome(error)
    except Exception as error:
        traceback.print_exc()
        return _Outcome(JobCrashedError(f"{request.operation} failed: {error!r}"))
    return _Outcome(None)
