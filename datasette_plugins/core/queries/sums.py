"""Tables of sums by quarter of an hour, hour and UTC day, from which dashboards read.

Such a table starts with `minutes` and `called_at`. It groups by its other text columns, and adds
up the rest. The fragment `_<table>_rows` gives the rows to add, with the same columns
but `minutes`. Days listed in `_tracebook_stale_days` are out of date, and queries read the fragment
for those, so they are right at any time.
"""

import sqlite3
from collections.abc import Iterator, Sequence

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.queries import Catalogue

_IN_DAY = "called_at >= :day and called_at < :day || '~'"
_QUARTER = "printf('%s%02d:00.000Z', substr(called_at, 1, 14), substr(called_at, 15, 2) / 15 * 15)"
_HOUR = "substr(called_at, 1, 13) || ':00:00.000Z'"
_DAY = "substr(called_at, 1, 10) || 'T00:00:00.000Z'"


class Sums:
    def __init__(self, schema: Schema, conn: sqlite3.Connection, tables: Sequence[str]) -> None:
        self._conn, catalogue = conn, Catalogue(schema, conn)
        self._statements = [
            statement
            for table in tables
            for statement in _statements(conn, table, catalogue[f"_{table}_rows"].sql)
        ]

    def add_up(self, day: str) -> None:
        """Write one UTC day's sums again. The caller takes it off the stale list."""
        for statement in self._statements:
            self._conn.execute(statement, {"day": day})


def stale_days(conn: sqlite3.Connection) -> list[str]:
    return [day for (day,) in conn.execute("select day from _tracebook_stale_days order by day")]


def _statements(conn: sqlite3.Connection, table: str, rows: str) -> Iterator[str]:
    columns = conn.execute("select name, type = 'TEXT' from pragma_table_info(?)", (table,))
    is_key = dict(list(columns)[2:])
    values = ", ".join(name if key else f"sum({name})" for name, key in is_key.items())
    keys = ", ".join(name for name, key in is_key.items() if key)
    yield f"delete from {table} where minutes in (15, 60, 1440) and {_IN_DAY}"
    for minutes, start, source in (
        (15, _QUARTER, f"(\n{rows}\n) where"),
        (60, _HOUR, f"{table} where minutes = 15 and"),
        (1440, _DAY, f"{table} where minutes = 60 and"),
    ):
        yield (
            f"insert into {table} select {minutes}, {start}, {values} "
            f"from {source} {_IN_DAY} group by 2, {keys}"
        )
