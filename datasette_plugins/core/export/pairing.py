"""Find which staged rows are copies of stored ones.

The nth staged row of a natural key is paired with the nth stored row of that key, so two equal
rows of one file stay two, and importing the file again adds none.
"""

import sqlite3

from datasette_plugins.core.database.sql import quote, split_statements
from datasette_plugins.core.export.staging import MATCH, staged
from datasette_plugins.core.export.tables import SQL, Table, listed


def natural_key(conn: sqlite3.Connection, table: Table) -> tuple[str, ...]:
    """Return the columns that identify a row: the declared key, a unique one, or all of them."""
    for key in (table.rules.key, table.rules.older_key):
        if key and table.columns.keys() >= set(key):
            return key
    primary = table.primary_key
    if primary and not (len(primary) == 1 and table.columns[primary[0]].affinity == "integer"):
        return primary
    unique = tuple(name for (name,) in conn.execute(SQL["unique_columns"], (table.name,)))
    if unique and table.columns.keys() >= set(unique):
        return unique
    return tuple(name for name in table.columns if name not in primary) or primary


def local_id(conn: sqlite3.Connection, table: Table) -> str | None:
    """Return the primary key if it is a counter, which differs between machines."""
    primary = table.primary_key
    return primary[0] if len(primary) == 1 and primary[0] not in natural_key(conn, table) else None


def pair_copies(conn: sqlite3.Connection, table: Table) -> None:
    """Fill in `MATCH`."""
    key = natural_key(conn, table)
    names = {
        "table": table.sql,
        "staged": staged(table),
        "identity": listed(table.identity),
        "ids": _numbered("id", table.identity),
        "key": listed(key),
        "keys": _numbered("key", key),
        "first": quote(key[0]),
        "same_key": " and ".join(f"key{n} is +theirs.{quote(c)}" for n, c in enumerate(key)),
    }
    for statement in split_statements(SQL["find_candidates"]):
        conn.execute(statement.format_map(names))
    if conn.execute("select 1 from staging._tracebook_copies").fetchone():
        conn.execute(SQL["pair_copies"].format_map(names))


def is_copy(table: Table, stored: str) -> str:
    """Return SQL that is true if the staged row `theirs` is a copy of the row `stored`."""
    return (
        f"({listed(table.identity, stored)}) = (select {_numbered('id', table.identity)} "
        f"from staging._tracebook_copies where rowid = theirs.{MATCH})"
    )


def _numbered(prefix: str, columns: tuple[str, ...]) -> str:
    return ", ".join(f"{prefix}{number}" for number in range(len(columns)))
