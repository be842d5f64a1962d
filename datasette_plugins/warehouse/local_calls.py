"""Read a database's calls a stretch of time at a time: all of them, or those at certain times."""

import sqlite3
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.values.decoding import encode_json
from datasette_plugins.warehouse.copies import Call
from datasette_plugins.warehouse.settling import pieces

SQL = SqlFolder(__file__)

CALLS_AT_ONCE = 50_000
UNDATED = -1
#: The year 2299 is the last that ClickHouse has a calendar for.
_END_MS = 10_400_000_000_000
_TIMES_AT_ONCE = 2000
_MS = "cast(round((julianday(called_at) - 2440587.5) * 86400000) as integer)"
_TIME_MS = f"iif({_MS} between 0 and {_END_MS}, {_MS}, {UNDATED})"


class Stretch(NamedTuple):
    """The calls from `first` to `last` inclusive; if `times` are given, only those at them."""

    first: int
    last: int
    times: Sequence[int]
    calls: Iterator[Call]


class LocalCalls:
    def __init__(self, conn: sqlite3.Connection, schema: Schema, default_person: str) -> None:
        query = Catalogue(schema, conn)["_team_calls"]
        self._conn = conn
        self._values = query.bind({}) | {"default_person": default_person}
        self.sql = SQL["local_calls"].replace("$time_ms", _TIME_MS).replace("$calls", query.sql)
        #: After `everything` has begun: the times from the first dated call to the last.
        self.dated = range(0)

    def everything(self) -> Iterator[Stretch]:
        """Yield stretches that together cover all time."""
        conn = self._conn
        # Copied, so that another application's file is not locked while the network is waited for.
        conn.execute(f"create temp table pushed_calls as {self.sql} order by time_ms", self._values)
        ends = "select min(time_ms), max(time_ms) + 1 from temp.pushed_calls where time_ms >= 0"
        self.dated = range(*(time or 0 for time in conn.execute(ends).fetchone()))
        first, row = UNDATED, 1
        while first <= _END_MS:
            # The calls of one instant stay together, however many they are.
            found = conn.execute(SQL["end_of_stretch"], (row + CALLS_AT_ONCE - 1,)).fetchone()
            end_row, end = found or (2**62, _END_MS + 1)
            rows = conn.execute(
                "select * from temp.pushed_calls where rowid >= ? and rowid < ?", (row, end_row)
            )
            yield Stretch(first, end - 1, (), map(Call._make, rows))
            first, row = end, end_row

    def at(self, times: Sequence[str]) -> Iterator[Stretch]:
        """Yield the calls at these values of `called_at`, where "" stands for no date."""
        for piece in pieces(times, _TIMES_AT_ONCE):
            as_ms = f"select {_TIME_MS} from (select value as called_at from json_each(?))"
            in_ms = sorted({ms for (ms,) in self._conn.execute(as_ms, (encode_json(piece),))})
            yield Stretch(in_ms[0], in_ms[-1], in_ms, self._read_at(piece))

    def _read_at(self, times: Sequence[str]) -> Iterator[Call]:
        # A list of values, and no `or`: SQLite hands only these down to the tables' indexes.
        values = {f"at_{number}": time for number, time in enumerate(times) if time}
        conditions = [f"called_at in ({', '.join(f':{name}' for name in values)})"]
        for condition in [*conditions, "called_at is null"] if "" in times else conditions:
            rows = self._conn.execute(f"{self.sql} where {condition}", self._values | values)
            yield from map(Call._make, rows)
