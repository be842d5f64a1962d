"""The server's one cache. A result is shared while it is computed, and kept until files change."""

import asyncio
import sqlite3
import time
from collections import OrderedDict
from collections.abc import Callable, Coroutine, Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from datasette_plugins.core.database.sql import named_rows
from datasette_plugins.core.errors import StorageError, TracebookError, result_code
from datasette_plugins.core.queries import Query
from datasette_plugins.web.served import ServedDatabase

Result = TypeVar("Result")
Row = Mapping[str, Any]

#: A page's read may take this many times Datasette's `sql_time_limit_ms`, as its result is kept.
TIME_LIMIT_FACTOR = 5
MAX_BYTES = 32_000_000
_ENTRY_BYTES = 2000
_READS_AT_ONCE = 2
#: SQLite steps between checks of the clock. Each check waits for the GIL.
_STEPS = 50_000


class TooSlowError(TracebookError):
    status = 503


@dataclass
class _Entry:
    stamp: Hashable
    task: "asyncio.Task[Any]"
    size: int = 0


class QueryCache:
    """Reads use connections of their own: on Datasette's, permission checks would wait for them."""

    def __init__(self, sql_time_limit_ms: float) -> None:
        self._limit_ms = TIME_LIMIT_FACTOR * sql_time_limit_ms
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._size = 0
        self._slots = asyncio.Semaphore(_READS_AT_ONCE)

    def get(
        self,
        key: Hashable,
        stamp: Hashable,
        compute: Callable[[], Coroutine[Any, Any, Result]],
        weigh: Callable[[Result], int | None],
        *,
        any_age: bool = False,
    ) -> "asyncio.Task[Result]":
        """Return the task for `key`, starting one unless it has the same `stamp` or `any_age`.

        `weigh` returns a result's size in bytes, or None if it must not be kept.
        """
        entry = self._entries.get(key)
        if entry is None or not (any_age or entry.stamp == stamp):
            self._remove(key)
            entry = _Entry(stamp, asyncio.create_task(compute()))
            entry.task.add_done_callback(lambda _: self._on_done(key, entry, weigh))
            self._entries[key] = entry
        self._entries.move_to_end(key)
        return entry.task

    def latest(self, key: Hashable) -> "asyncio.Task[Any] | None":
        """Return the last task that was started for `key`, whatever has changed since."""
        if key not in self._entries:
            return None
        self._entries.move_to_end(key)
        return self._entries[key].task

    def read(
        self,
        served: ServedDatabase,
        key: Hashable,
        read: Callable[[sqlite3.Connection], Result],
        weigh: Callable[[Result], int],
        any_age: bool = False,
    ) -> "asyncio.Task[Result]":
        """`get` for a read of one database, under the time limit."""
        compute = partial(self._read, served, read)
        return self.get((served, key), served.stamp, compute, weigh, any_age=any_age)

    def rows(
        self,
        served: ServedDatabase,
        query: Query,
        values: Mapping[str, object],
        limit: int,
        any_age: bool = False,
    ) -> "asyncio.Task[list[Row]]":
        """`read` for the first rows of a canned query. Raises at once if a value is bad."""
        bound = query.bind(values)

        def read(conn: sqlite3.Connection) -> list[Row]:
            return list(named_rows(conn.execute(query.sql, bound), limit))

        return self.read(served, (query.sql, *bound.values(), limit), read, weigh_rows, any_age)

    def _on_done(self, key: Hashable, entry: _Entry, weigh: Callable[[Any], int | None]) -> None:
        failed = entry.task.cancelled() or entry.task.exception()
        if self._entries.get(key) is not entry:
            return
        size = None if failed else weigh(entry.task.result())
        if size is None or _ENTRY_BYTES + size > MAX_BYTES // 2:
            self._remove(key)
            return
        entry.size = _ENTRY_BYTES + size
        self._size += entry.size
        while self._size > MAX_BYTES:
            self._remove(next(iter(self._entries)))

    def _remove(self, key: Hashable) -> None:
        if entry := self._entries.pop(key, None):
            self._size -= entry.size

    async def _read(
        self, served: ServedDatabase, read: Callable[[sqlite3.Connection], Result]
    ) -> Result:
        async with self._slots:
            return await served.read_on_thread(partial(self._within_limit, read))

    def _within_limit(
        self, read: Callable[[sqlite3.Connection], Result], conn: sqlite3.Connection
    ) -> Result:
        deadline = time.monotonic() + self._limit_ms / 1000
        conn.set_progress_handler(lambda: time.monotonic() > deadline, _STEPS)
        # Another program's file may hold text that is not UTF-8.
        conn.text_factory = partial(str, encoding="utf-8", errors="replace")
        try:
            return read(conn)
        except sqlite3.OperationalError as error:
            if result_code(error) == sqlite3.SQLITE_INTERRUPT:
                raise TooSlowError(
                    f"This took more than {self._limit_ms / 1000:g} s and was stopped. Choose a "
                    "shorter period if the page has one, or raise Datasette’s "
                    "sql_time_limit_ms setting."
                ) from None
            if result_code(error) == sqlite3.SQLITE_ERROR:
                raise StorageError(f"The file’s rows could not be read: {error}") from None
            raise


def weigh_rows(rows: list[Row]) -> int:
    values = (value for row in rows for value in row.values())
    return sum(60 + len(value) if isinstance(value, str | bytes) else 60 for value in values)
