"""Reads for pages: under a time limit, shared while they run, and kept until the file changes."""

import asyncio
import sqlite3
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from datasette_plugins.core.errors import StorageError, TracebookError, result_code
from datasette_plugins.core.queries import Query
from datasette_plugins.web.pages.layout import Row
from datasette_plugins.web.served import ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette

Result = TypeVar("Result")

#: A page's read may take this many times Datasette's `sql_time_limit_ms`, as its result is kept.
TIME_LIMIT_FACTOR = 5
KEPT_BYTES = 32_000_000
_AT_ONCE = 2
#: SQLite steps between looks at the clock; each look waits for the GIL.
_STEPS = 50_000


class TooSlowError(TracebookError):
    status = 503


@dataclass
class _Reading:
    stamp: tuple[int, ...]
    task: "asyncio.Task[Any]"
    size: int = 0


class QueryCache:
    """These use connections of their own: on Datasette's, permission checks would queue behind."""

    def __init__(self, limit_ms: float) -> None:
        self._limit_ms = limit_ms
        self._kept: OrderedDict[Hashable, _Reading] = OrderedDict()
        self._size = 0
        self._slots = asyncio.Semaphore(_AT_ONCE)

    def rows(
        self,
        served: ServedDatabase,
        query: Query,
        values: Mapping[str, object],
        limit: int,
        any_age: bool = False,
    ) -> "asyncio.Task[list[Row]]":
        """Raises at once if a value is bad."""
        bound = query.bind(values)
        key = (query.sql, *bound.values(), limit)
        return self.kept(
            served, key, partial(_first_rows, query, bound, limit), weigh_rows, any_age
        )

    def kept(
        self,
        served: ServedDatabase,
        key: Hashable,
        read: Callable[[sqlite3.Connection], Result],
        weigh: Callable[[Result], int],
        any_age: bool = False,
    ) -> "asyncio.Task[Result]":
        key, stamp = (served, key), served.stamp
        reading = self._kept.get(key)
        if reading is None or not (any_age or reading.stamp == stamp):
            self._forget(key)
            reading = _Reading(stamp, asyncio.create_task(self._read(served, read)))
            reading.task.add_done_callback(lambda _: self._settle(key, reading, weigh))
            self._kept[key] = reading
        self._kept.move_to_end(key)
        return reading.task

    def _settle(self, key: Hashable, reading: _Reading, weigh: Callable[[Any], int]) -> None:
        failed = reading.task.cancelled() or reading.task.exception()
        if self._kept.get(key) is not reading:
            return
        size = 0 if failed else 2000 + weigh(reading.task.result())
        if failed or size > KEPT_BYTES // 2:
            self._forget(key)
            return
        reading.size = size
        self._size += size
        while self._size > KEPT_BYTES:
            self._forget(next(iter(self._kept)))

    def _forget(self, key: Hashable) -> None:
        if reading := self._kept.pop(key, None):
            self._size -= reading.size

    async def _read(
        self, served: ServedDatabase, read: Callable[[sqlite3.Connection], Result]
    ) -> Result:
        async with self._slots:
            return await served.read_at_length(partial(self._within_limit, read))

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
                    "shorter period, or raise Datasette’s sql_time_limit_ms setting."
                ) from None
            if result_code(error) == sqlite3.SQLITE_ERROR:
                raise StorageError(f"The file’s rows could not be read: {error}") from None
            raise


def cache_of(datasette: "Datasette") -> QueryCache:
    if not hasattr(datasette, "_tracebook_readings"):
        datasette._tracebook_readings = QueryCache(
            TIME_LIMIT_FACTOR * datasette.setting("sql_time_limit_ms")
        )
    readings: QueryCache = datasette._tracebook_readings
    return readings


def _first_rows(
    query: Query, bound: Mapping[str, str], limit: int, conn: sqlite3.Connection
) -> list[Row]:
    cursor = conn.execute(query.sql, bound)
    columns = [column[0] for column in cursor.description]
    return [dict(zip(columns, row, strict=True)) for row in cursor.fetchmany(limit)]


def weigh_rows(rows: list[Row]) -> int:
    values = (value for row in rows for value in row.values())
    return sum(60 + len(value) if isinstance(value, str | bytes) else 60 for value in values)
