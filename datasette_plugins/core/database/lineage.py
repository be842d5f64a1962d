"""Which tables each table or view of a file shows the content of."""

import sqlite3
from collections.abc import Mapping, Set
from contextlib import suppress

from datasette_plugins.core.database.metadata import metadata_of
from datasette_plugins.core.database.schema import Schema, Shape
from datasette_plugins.core.database.sql import quote, tables_read

#: For each table and view: all those that it is derived from, directly or not.
Lineage = Mapping[str, frozenset[str]]


def read_lineage(conn: sqlite3.Connection, schema: Schema, shape: Shape) -> Lineage:
    """Combine what views read with the `derived_from` of `metadata.yml`.

    A `_tracebook_` table that declares nothing is taken to be derived from every ordinary table,
    so that a new one shows nothing that is hidden.
    """
    about = metadata_of(schema).tables
    views = {name for (name,) in conn.execute("select name from sqlite_master where type = 'view'")}
    ordinary = {name for name in shape if not name.startswith(("_", "sqlite_"))} - views
    direct: dict[str, Set[str]] = {}
    for name in shape:
        sources = set(about[name].derived_from if name in about else ())
        if name in views:
            sources |= _read_by_view(conn, name) or ordinary
        elif name.startswith("_tracebook_") and not sources:
            sources = ordinary
        direct[name] = sources & shape.keys()
    return {name: _reachable(name, direct) for name in shape}


def _read_by_view(conn: sqlite3.Connection, view: str) -> Set[str]:
    """Empty if the view cannot be compiled here, as when it calls another plugin's function."""
    with suppress(sqlite3.OperationalError):
        return tables_read(conn, f"select * from {quote(view)}")
    return set()


def _reachable(start: str, direct: Mapping[str, Set[str]]) -> frozenset[str]:
    found: set[str] = set()
    pending = [start]
    while pending:
        new = direct[pending.pop()] - found
        found |= new
        pending += new
    return frozenset(found - {start})
