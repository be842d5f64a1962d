"""SQL for the time of a row, whatever format its table stores times in."""

import sqlite3
from collections.abc import Mapping

from datasette_plugins.core.database.sql import quote
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.export.tables import SQL, Table
from datasette_plugins.core.values.times import parse_time


def register_instant(conn: sqlite3.Connection) -> None:
    conn.create_function("instant", 1, _instant, deterministic=True)


def instant_sql(column: str) -> str:
    """Return SQL that formats a time as `2026-01-31T14:05:00.000000Z`, or gives null."""
    return SQL["instant"].replace("$1", column)


def time_sql(tables: Mapping[str, Table], table: Table, alias: str) -> str | None:
    """Return SQL for the time of the row `alias`, or of the row that it is part of."""
    if table.dated_by:
        return instant_sql(f"{alias}.{quote(table.dated_by)}")
    owner, above = table.owner, f"{alias}_owner"
    if owner is None or (inherited := time_sql(tables, tables[owner.parent], above)) is None:
        return None
    return (
        f"(select {inherited} from {tables[owner.parent].sql} as {above} "
        f"where {above}.{quote(owner.parent_column)} = {alias}.{quote(owner.column)})"
    )


def _instant(value: object) -> str | None:
    if value is None:
        return None
    try:
        moment = parse_time(value.decode(errors="replace") if isinstance(value, bytes) else value)
    except InvalidInputError:
        return None
    return moment.isoformat(timespec="microseconds")[:-6] + "Z"
