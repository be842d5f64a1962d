"""Write records so that neither their order nor their repetition changes the result.

Two versions of a row are merged: the newer one's values win, and the older fills its gaps. So a
page that was fetched without some fields erases nothing.
"""

import sqlite3
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import msgspec

from datasette_plugins.core.database.bulk import insert_many
from datasette_plugins.core.database.sql import transaction
from datasette_plugins.schemas.traces.importers import shared_ids
from datasette_plugins.schemas.traces.importers.records import (
    USAGE_COLUMNS,
    Observation,
    Record,
    Score,
    Session,
    Trace,
)

#: For bulk writes. Observations have several indexes on random ids, and rows that are small.
CACHE_MEGABYTES = 128
_TIMES = ("created_at", "updated_at", "end_time")


def _upsert(
    table: str,
    kind: type[Record],
    newness: Sequence[str],
    stored: Mapping[str, str] = {},
    *,
    replace: bool,
) -> str:
    """Return the upsert for a table. `newness` lists the columns that identify the newer version.

    `stored` gives a column's value as its source had it, where a refresh writes to it too. With
    `replace`, the new row wins unless the stored one is of a later time, and its usage wins whole.
    """
    columns = kind.__struct_fields__
    old = {column: stored.get(column, column) for column in columns[1:]}
    new = {column: f"excluded.{column}" for column in old}
    whole = () if kind is not Observation else USAGE_COLUMNS if replace else ("unread_json",)

    def choice(column: str, winner: Mapping[str, str], loser: Mapping[str, str]) -> str:
        filled = f"coalesce({winner[column]}, {loser[column]})"
        if column in whole:
            return f"iif({winner['total_tokens']} is null, {filled}, {winner[column]})"
        return filled

    choices = ", ".join(f"iif(is_newer, {choice(c, new, old)}, {choice(c, old, new)})" for c in old)
    is_newer = f"{_rank(new, newness)} >= {_rank(old, newness)}"
    if replace:
        ages = [column for column in newness if column in _TIMES]
        is_newer = f"{_row_value(new[c] for c in ages)} >= {_row_value(old[c] for c in ages)}"
    merged = f"select {choices} from (select {is_newer} as is_newer)"
    present = f"({', '.join(old.values())})"
    return f"""
        insert into {table} ({", ".join(columns)}) values {{rows}}
        on conflict (id) do update
        set ({", ".join(old)}) = ({merged}), synced_at = current_timestamp
        where ({", ".join(new.values())}) is not {present} and ({merged}) is not {present}
          and {shared_ids.SAME_TRACE if kind is Observation else "true"}
    """


def _rank(values: Mapping[str, str], newness: Sequence[str]) -> str:
    """Return SQL that ranks a row: by age, then by length, since the API cuts long metadata short.

    Any other difference settles what is left, so that the order of arrival never does.
    """
    lengths = [f"length({value})" for column, value in values.items() if column.endswith("_json")]
    keys = [*(values[column] for column in newness), *lengths, *values.values()]
    return _row_value(keys)


def _row_value(keys: Iterable[str]) -> str:
    return f"({', '.join(f'coalesce({key}, -9e999)' for key in keys)})"


def _if_reported(kind: type[Record]) -> dict[str, str]:
    """Return SQL that treats a row as empty if it was only derived from its children."""
    return {column: f"iif(reported, {column}, null)" for column in kind.__struct_fields__}


#: A refresh writes the price list's costs into these columns too.
_REPORTED_COST = {
    "calculated_total_cost": "iif(cost_source = 'price_list', null, calculated_total_cost)",
    "cost_source": "nullif(cost_source, 'price_list')",
}
_TABLES: dict[type[Record], tuple[str, list[str], Mapping[str, str]]] = {
    Session: ("sessions", ["reported_traces", "created_at"], _if_reported(Session)),
    Trace: ("traces", ["updated_at", "reported_cost"], _if_reported(Trace)),
    Observation: (
        "observations",
        ["updated_at", "end_time", "total_tokens", "calculated_total_cost"],
        _REPORTED_COST,
    ),
    Score: ("scores", ["updated_at", "timestamp"], {}),
}


@cache
def _upserts(replace: bool) -> dict[type[Record], tuple[str, str]]:
    return {
        kind: (table, _upsert(table, kind, newness, stored, replace=replace))
        for kind, (table, newness, stored) in _TABLES.items()
    }


def store(
    conn: sqlite3.Connection, records: Iterable[Record], *, replace: bool = False
) -> Counter[str]:
    """Return how many rows of each table were added or changed. Totals wait for a refresh."""
    rows: dict[type[Record], list[tuple[object, ...]]] = {kind: [] for kind in _upserts(replace)}
    sessions: dict[str, str] = {}
    traces: dict[str, str] = {}
    spans = []
    for record in records:
        rows[type(record)].append(msgspec.structs.astuple(record))
        if isinstance(record, Observation):
            traces[record.trace_id] = record.start_time or ""
            spans.append(record)
        elif isinstance(record, Trace) and record.session_id:
            sessions[record.session_id] = record.timestamp
    changed: Counter[str] = Counter()
    with transaction(conn):
        add_missing_sessions(conn, sessions.items())
        held = [(trace_id, time, 0) for trace_id, time in traces.items()]
        insert_many(
            conn, "insert or ignore into traces (id, timestamp, reported) values {rows}", held
        )
        for kind, (table, upsert) in _upserts(replace).items():
            changed[table] = insert_many(conn, upsert, rows[kind])
        if changed["observations"] < len(spans):
            again = [*map(msgspec.structs.astuple, shared_ids.renamed(conn, spans))]
            changed["observations"] += insert_many(conn, _upserts(replace)[Observation][1], again)
    return +changed


def add_missing_sessions(conn: sqlite3.Connection, times: Iterable[tuple[str, str]]) -> None:
    """Add placeholder rows for sessions that are known only from their traces."""
    held = [(session_id, time, 0) for session_id, time in times]
    insert_many(
        conn, "insert or ignore into sessions (id, created_at, reported) values {rows}", held
    )
