"""Short writes from many callers, committed together.

A caller hears of its result only after the commit, and only if the file is still at its path. One
that fails is rolled back alone.
"""

import queue
import sqlite3
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from typing import Any, NamedTuple, TypeVar

from datasette_plugins.core.database.database import TracebookDatabase
from datasette_plugins.core.database.open_files import OpenFiles
from datasette_plugins.core.database.sql import schema_version, transaction
from datasette_plugins.core.errors import StorageError, storage_errors

Result = TypeVar("Result")
#: A context manager for work that several writes need only once, such as updating totals.
Around = Callable[[sqlite3.Connection], AbstractContextManager[object]]
_Outcome = tuple[Callable[[Any], None], Any]

_MAX_BATCH = 256


class _Write(NamedTuple):
    run: Callable[[sqlite3.Connection], Any]
    around: Around | None
    future: Future[Any]


class Writer:
    """Writes to the file that the path names now. If that is replaced, every write fails."""

    def __init__(self, db: TracebookDatabase) -> None:
        self._db = db
        self._writes: queue.SimpleQueue[_Write | None] = queue.SimpleQueue()
        self._opened = ExitStack()
        self._conn: sqlite3.Connection | None = None
        self._files = OpenFiles(db.path)
        self._schema_version = 0
        self._thread = threading.Thread(target=self._work, name="tracebook-writer", daemon=True)
        self._thread.start()

    def submit(
        self, write: Callable[[sqlite3.Connection], Result], around: Around | None = None
    ) -> Future[Result]:
        """Waiting writes with an equal `around` run inside one use of it.

        If any of that fails, each is run again by itself, so it must change only the database.
        """
        future: Future[Result] = Future()
        self._writes.put(_Write(write, around, future))
        return future

    def close(self) -> None:
        """Finish the writes that are waiting, and stop."""
        self._writes.put(None)
        self._thread.join()

    def _work(self) -> None:
        stopping = False
        while not stopping:
            waiting = [self._writes.get()]
            while len(waiting) < _MAX_BATCH and not self._writes.empty():
                waiting.append(self._writes.get())
            stopping = None in waiting
            batch = [w for w in waiting if w and w.future.set_running_or_notify_cancel()]
            if batch:
                self._commit(batch)
        with suppress(StorageError):  # The file was replaced, and no write was acknowledged since.
            self._opened.close()

    def _commit(self, batch: list[_Write]) -> None:
        outcomes: list[_Outcome] = []
        try:
            with storage_errors(self._db.path.name):
                conn = self._connection()
                with transaction(conn):
                    for group in _grouped(batch):
                        outcomes += self._attempt(conn, group)
            self._files.require_unchanged()
        except Exception as error:
            outcomes = [(write.future.set_exception, error) for write in batch]
        for deliver, outcome in outcomes:
            deliver(outcome)

    def _attempt(self, conn: sqlite3.Connection, group: list[_Write]) -> list[_Outcome]:
        around = group[0].around or nullcontext
        try:
            with storage_errors(self._db.path.name), transaction(conn), around(conn):
                return [(write.future.set_result, write.run(conn)) for write in group]
        except Exception as error:
            if not conn.in_transaction:
                raise  # The fault took the whole batch with it.
            if len(group) == 1:
                return [(group[0].future.set_exception, error)]
        return [outcome for write in group for outcome in self._attempt(conn, [write])]

    def _connection(self) -> sqlite3.Connection:
        self._files.require_unchanged()
        # A restore or a migration changes the number, and may have changed whose file this is.
        if self._conn is None or schema_version(self._conn) != self._schema_version:
            self._conn = None
            self._opened.close()
            self._files = OpenFiles(self._db.path)
            self._conn = self._opened.enter_context(self._db.writing())
            # Otherwise a savepoint that changes many pages writes its undo log to a file.
            self._conn.execute("pragma temp_store = memory")
            self._schema_version = schema_version(self._conn)
        return self._conn


def _grouped(batch: list[_Write]) -> list[list[_Write]]:
    """A write with no `around` is a group of its own."""
    groups: dict[object, list[_Write]] = {}
    for write in batch:
        groups.setdefault(write.around or write.future, []).append(write)
    return list(groups.values())
