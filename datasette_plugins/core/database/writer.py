"""Short writes from many callers, committed together.

A caller hears of its result only after the commit, and only if the file is still at its path. One
that fails is rolled back alone.
"""

import queue
import sqlite3
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from typing import Any, TypeVar

from datasette_plugins.core.database.database import TracebookDatabase
from datasette_plugins.core.database.open_files import OpenFiles
from datasette_plugins.core.database.sql import schema_version, transaction
from datasette_plugins.core.errors import StorageError, storage_errors

Result = TypeVar("Result")
_Write = tuple[Callable[[sqlite3.Connection], Any], Future[Any]]

_MAX_BATCH = 256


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

    def submit(self, write: Callable[[sqlite3.Connection], Result]) -> Future[Result]:
        future: Future[Result] = Future()
        self._writes.put((write, future))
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
            batch = [w for w in waiting if w is not None and w[1].set_running_or_notify_cancel()]
            if batch:
                self._commit(batch)
        with suppress(StorageError):  # The file was replaced, and no write was acknowledged since.
            self._opened.close()

    def _commit(self, batch: list[_Write]) -> None:
        outcomes: list[tuple[Callable[[Any], None], Any]] = []
        try:
            with storage_errors(self._db.path.name):
                conn = self._connection()
                with transaction(conn):
                    outcomes = [self._attempt(conn, *write) for write in batch]
            self._files.require_unchanged()
        except Exception as error:
            outcomes = [(future.set_exception, error) for _, future in batch]
        for deliver, outcome in outcomes:
            deliver(outcome)

    def _attempt(
        self,
        conn: sqlite3.Connection,
        write: Callable[[sqlite3.Connection], Any],
        future: Future[Any],
    ) -> tuple[Callable[[Any], None], Any]:
        try:
            with storage_errors(self._db.path.name), transaction(conn):
                return future.set_result, write(conn)
        except Exception as error:
            if not conn.in_transaction:
                raise  # The fault took the whole batch with it.
            return future.set_exception, error

    def _connection(self) -> sqlite3.Connection:
        self._files.require_unchanged()
        # A restore or a migration changes the number, and may have changed whose file this is.
        if self._conn is None or schema_version(self._conn) != self._schema_version:
            self._conn = None
            self._opened.close()
            self._files = OpenFiles(self._db.path)
            self._conn = self._opened.enter_context(self._db.writing())
            self._schema_version = schema_version(self._conn)
        return self._conn
