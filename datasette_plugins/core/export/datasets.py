"""Tables and `calls` with one type for each column, which SQLite does not promise."""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal
from urllib.parse import quote as url_quote

import msgspec

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import quote
from datasette_plugins.core.export.row_times import instant_sql, register_instant, time_sql
from datasette_plugins.core.export.selection import require_known
from datasette_plugins.core.export.tables import Table, read_tables
from datasette_plugins.core.queries import Catalogue, Query

Kind = Literal["integer", "real", "text", "blob", "time", "boolean"]

#: The same for every schema and machine, so that all their files make one table.
_CALLS: dict[str, Kind] = {
    "schema_name": "text",
    "call_id": "text",
    "called_at": "time",
    "session_id": "text",
    "provider": "text",
    "model": "text",
    "input_tokens": "integer",
    "cache_write_tokens": "integer",
    "cache_read_tokens": "integer",
    "output_tokens": "integer",
    "cost_usd": "real",
    "duration_ms": "real",
    "ok": "boolean",
    "response_id": "text",
    "origin": "text",
}


@dataclass(frozen=True)
class Dataset:
    name: str
    kinds: dict[str, Kind]
    #: What to select from; its rows are called `this`.
    source: str
    #: SQL for a row's instant.
    time: str | None
    values: Mapping[str, str] = field(default_factory=dict)
    #: Does each row say when it was exported?
    is_stamped: bool = False

    @property
    def is_dated(self) -> bool:
        return self.time is not None

    @property
    def folder(self) -> str:
        return url_quote(self.name, safe="").replace(".", "%2E")

    def rows(self, conn: sqlite3.Connection, days: Sequence[str] | None = None) -> sqlite3.Cursor:
        """Yield `(day, *columns)` for each row, or for the rows of `days`. An unknown day is ""."""
        day = f"coalesce(substr({self.time or 'null'}, 1, 10), '')"
        columns = (_typed(f"this.{quote(name)}", kind) for name, kind in self.kinds.items())
        select = f"select {day}, {', '.join(columns)} from {self.source} as this"
        if days is None:
            return conn.execute(select, self.values)
        return conn.execute(
            f"{select} where {day} in (select value from json_each(:chosen_days)) order by 1",
            {**self.values, "chosen_days": msgspec.json.encode(days).decode()},
        )


def datasets_of(
    conn: sqlite3.Connection, schema: Schema, origin: str, wanted: Sequence[str] = ()
) -> Iterator[Dataset]:
    """Yield a dataset for `calls` and each source table, or only for those `wanted`."""
    register_instant(conn)
    tables = read_tables(conn, schema)
    sources = {name: t for name, t in tables.items() if not t.derived and name != "calls"}
    calls = Catalogue(schema, conn).get("_calls")
    require_known(wanted, ["calls", *sources] if calls else sources)
    if calls and (not wanted or "calls" in wanted):
        yield _calls(calls, schema, origin)
    for name, table in sources.items():
        if not wanted or name in wanted:
            yield Dataset(name, _kinds(conn, table), table.sql, time_sql(tables, table, "this"))


def _calls(query: Query, schema: Schema, origin: str) -> Dataset:
    source = f"(select *, :schema_name as schema_name, :origin as origin from (\n{query.sql}\n))"
    values = query.bind({}) | {"schema_name": schema.name, "origin": origin}
    return Dataset("calls", _CALLS, source, "this.called_at", values, is_stamped=True)


def _kinds(conn: sqlite3.Connection, table: Table) -> dict[str, Kind]:
    """Return each column's type: the declared one, or a wider one if a value needs it."""
    looks = []
    for name in table.columns:
        look = f"typeof({quote(name)})"
        if name in table.rules.time_columns:
            look = f"iif({instant_sql(quote(name))} is null, {look}, 'time')"
        looks.append(f"group_concat(distinct {look})")
    found = conn.execute(f"select {', '.join(looks)} from {table.sql}").fetchone()
    kinds: dict[str, Kind] = {}
    for column, held in zip(table.columns.values(), found, strict=True):
        seen = set((held or "").split(",")) - {"", "null"}
        if column.name in table.rules.time_columns and seen <= {"time"}:
            kinds[column.name] = "time"
        else:
            widest_first: tuple[Kind, ...] = ("blob", "text", "real", "integer")
            seen |= {"text" if "time" in seen else column.affinity}
            kinds[column.name] = next((kind for kind in widest_first if kind in seen), "text")
    return kinds


def _typed(column: str, kind: Kind) -> str:
    if kind == "time":
        return instant_sql(column)
    return f"{column} != 0" if kind == "boolean" else f"cast({column} as {kind})"
