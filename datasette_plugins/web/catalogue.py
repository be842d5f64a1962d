"""Tell Datasette about a database's canned queries and metadata. The user's own always win.

These rows go into Datasette's internal tables in one transaction. `add_query` and the
`set_*_metadata` methods would take one each, and there are hundreds.
"""

import json
import sqlite3
from collections.abc import Iterator
from typing import TYPE_CHECKING

from datasette_plugins.core.database.metadata import TableMetadata, metadata_of
from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.web.served import ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette

SQL = SqlFolder(__file__)
#: The `source` of our queries among Datasette's stored queries.
QUERY_SOURCE = "tracebook"


async def register_queries(datasette: "Datasette", served: ServedDatabase) -> None:
    name, shape, metadata = served.name, served.capabilities.shape, metadata_of(served.schema)
    tables = {table: about for table, about in metadata.tables.items() if table in shape}

    def write(conn: sqlite3.Connection) -> None:
        conn.execute(SQL["remove_queries"], (name, QUERY_SOURCE))
        conn.executemany(SQL["add_query"], _query_rows(served))
        conn.execute(
            "insert or ignore into metadata_databases values (?, 'description', ?)",
            (name, metadata.description or served.schema.title),
        )
        conn.executemany(
            "insert or ignore into metadata_resources values (?, ?, 'description', ?)",
            [
                (name, table, about.description)
                for table, about in tables.items()
                if about.description
            ],
        )
        conn.executemany(
            "insert or ignore into metadata_columns values (?, ?, ?, 'description', ?)",
            [
                (name, table, column, text)
                for table, about in tables.items()
                for column, text in about.columns.items()
                if column in shape[table]
            ],
        )

    await datasette.get_internal_database().execute_write_fn(write)
    _configure_tables(datasette, served, tables)
    if datasette._startup_invoked:
        await datasette.refresh_schemas(force=True)


async def unregister_queries(datasette: "Datasette", name: str) -> None:
    await datasette.get_internal_database().execute_write(
        SQL["remove_queries"], (name, QUERY_SOURCE)
    )
    _replace_table_settings(datasette, name, {})


def _query_rows(served: ServedDatabase) -> Iterator[dict[str, object]]:
    for query in served.capabilities.queries.values():
        if query.name in served.capabilities.shape:
            continue  # A table or view of that name already answers at this address.
        chart = query.header.chart
        yield {
            "database": served.name,
            "name": query.name,
            "sql": query.sql,
            "title": query.header.title,
            "description": query.header.description or None,
            "options": json.dumps(
                {"hide_sql": True} | ({"fragment": chart.fragment} if chart else {})
            ),
            "parameters": json.dumps(query.parameters),
            "source": QUERY_SOURCE,
        }


def _configure_tables(
    datasette: "Datasette", served: ServedDatabase, tables: dict[str, TableMetadata]
) -> None:
    settings: dict[str, dict[str, object]] = {
        table: {"hidden": True}
        for table in served.capabilities.shape
        if table.startswith(("_tracebook_", "_sqlite_", "sqlite_"))
    }
    for table, about in tables.items():
        columns = served.capabilities.shape[table]
        named = {
            "label_column": about.label_column,
            "sort": about.sort,
            "sort_desc": about.sort_desc,
        }
        wanted: dict[str, object] = {key: name for key, name in named.items() if name in columns}
        wanted |= {"hidden": about.hidden, "facets": [f for f in about.facets if f in columns]}
        settings[table] = {key: value for key, value in wanted.items() if value}
    _replace_table_settings(datasette, served.name, settings)


def _replace_table_settings(
    datasette: "Datasette", name: str, ours: dict[str, dict[str, object]]
) -> None:
    """Datasette reads these from its configuration alone, so they go in beneath the user's."""
    databases = dict(datasette.config.get("databases") or {})
    originals = vars(datasette).setdefault("_tracebook_user_tables", {})
    users = originals.setdefault(name, (databases.get(name) or {}).get("tables") or {})
    merged = {}
    for table in ours.keys() | users.keys():
        own, theirs = ours.get(table, {}), users.get(table) or {}
        if "sort" in theirs or "sort_desc" in theirs:
            own = {key: value for key, value in own.items() if not key.startswith("sort")}
        if own or theirs:
            merged[table] = own | theirs
    databases[name] = (databases.get(name) or {}) | {"tables": merged}
    datasette.config = datasette.config | {"databases": databases}
