"""One job at a time per database, and the record of the latest ones.

Both live in small files beside the database, so that they work across processes and while the
database is locked. The lock is the operating system's and goes with the process that held it:
a job that is recorded as running, with nobody holding the lock, was interrupted.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

import msgspec

from datasette_plugins.core.database.unread import Unread
from datasette_plugins.core.errors import (
    READ_ONLY,
    BusyError,
    RefusedError,
    StorageError,
    storage_errors,
)
from datasette_plugins.core.files.atomic_write import atomic_write
from datasette_plugins.core.files.modes import mode_like
from datasette_plugins.core.jobs import Progress

#: How long a job waits for the one before it.
LOCK_TIMEOUT_SECONDS = 3.0
_KEPT_PER_OPERATION = 10


class JobRecord(msgspec.Struct, kw_only=True):
    id: str
    operation: str
    state: Literal["running", "completed", "failed", "interrupted"] = "running"
    started_at: str
    finished_at: str | None = None
    progress: Progress | None = None
    counts: dict[str, int] = {}
    #: Input that was skipped: the first messages, and how many there were in all.
    problems: list[str] = []
    problem_count: int = 0
    result: Any = None
    error: str | None = None
    #: What the inputs of this job held that was not understood.
    unread: list[Unread] = []


class JobLog:
    def __init__(self, database: Path) -> None:
        database = database.resolve()
        self._name = database.name
        self._mode = mode_like(database)
        self._lock_path = database.with_name(f"{database.name}-lock")
        self._path = database.with_name(f"{database.name}-jobs")

    @contextmanager
    def exclusive(self, timeout: float = LOCK_TIMEOUT_SECONDS) -> Iterator[None]:
        from filelock import FileLock, Timeout

        if not os.access(self._lock_path.parent, os.W_OK):
            raise StorageError(f"{self._name} {READ_ONLY}")
        lock = FileLock(self._lock_path, mode=self._mode)
        try:
            with storage_errors(self._name):
                lock.acquire(timeout=timeout, poll_interval=0.01)
        except Timeout:
            raise self.busy() from None
        try:
            yield
        finally:
            lock.release()

    def busy(self) -> BusyError:
        running = [record.operation for record in self._read() if record.state == "running"]
        return BusyError(
            f"{self._name} is busy with {running[0] if running else 'another job'}; "
            "try again when that has finished"
        )

    def records(self) -> list[JobRecord]:
        """Return the latest jobs, newest first."""
        records = self._read()
        if any(record.state == "running" for record in records):
            with suppress(RefusedError, StorageError), self.exclusive(timeout=0):
                return [_ended(record) for record in self._read()]
        return records

    def save(self, record: JobRecord) -> None:
        """Store a job's record. Call this while holding the lock."""
        records = [record]
        for earlier in self._read():
            alike = sum(kept.operation == earlier.operation for kept in records)
            if earlier.id != record.id and alike < _KEPT_PER_OPERATION:
                records.append(_ended(earlier))
        self._write(records)

    def clear_details(self) -> None:
        """Drop the parts of the records that can quote data. Call this while holding the lock."""
        if records := self._read():
            self._write(
                [msgspec.structs.replace(r, problems=[], result=None, unread=[]) for r in records]
            )

    def _write(self, records: list[JobRecord]) -> None:
        with atomic_write(self._path, mode=self._mode, draft_name=self._path.name) as draft:
            draft.write_bytes(msgspec.json.encode(records))

    def _read(self) -> list[JobRecord]:
        try:
            return msgspec.json.decode(self._path.read_bytes(), type=list[JobRecord])
        except (OSError, msgspec.DecodeError):
            return []


def _ended(record: JobRecord) -> JobRecord:
    if record.state != "running":
        return record
    return msgspec.structs.replace(record, state="interrupted", progress=None)
