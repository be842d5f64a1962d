"""All that we rely on in Datasette beyond its documented API. `tests/web/test_compat.py` checks it.

Two hooks are also used for more than they are meant for. `register_output_renderer` is the only one
that runs before `serve` gives up on a damaged file, and `write_wrapper` stops a write by raising.
"""

import asyncio
import json
import sqlite3
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from datasette_plugins.core.database.sql import SqlFolder

if TYPE_CHECKING:
    from datasette.app import Datasette
    from datasette.database import Database
    from datasette.permissions import PermissionSQL

#: These read and write Datasette's internal tables: `queries`, `metadata_*` and `catalog_*`.
SQL = SqlFolder(__file__)

#: The `source` of our queries among Datasette's stored queries.
QUERY_SOURCE = "tracebook"
#: Datasette's actions that change a database. It does not mark them as such.
WRITE_ACTIONS = frozenset(
    {
        *("alter-table", "create-table", "create-view", "drop-table", "drop-view"),
        *("delete-row", "execute-write-sql", "insert-row", "update-row"),
    }
)
_VEGA_ASSETS = "/-/static-plugins/datasette_vega/"


class StoredQuery(NamedTuple):
    name: str
    sql: str
    title: str
    description: str | None
    #: JSON.
    options: str
    parameters: str


class Descriptions(NamedTuple):
    database: str
    tables: Mapping[str, str]
    #: By table and column.
    columns: Mapping[tuple[str, str], str]


async def store_queries(
    datasette: "Datasette",
    database: str,
    queries: Iterable[StoredQuery],
    descriptions: Descriptions | None = None,
) -> None:
    """Replace our queries of a database, and add the descriptions that the user has not given.

    This is one transaction. `add_query` and `set_*_metadata` would take one each, for hundreds.
    """
    ours = {"database": database, "source": QUERY_SOURCE}

    def write(conn: sqlite3.Connection) -> None:
        conn.execute(SQL["remove_queries"], (database, QUERY_SOURCE))
        conn.executemany(SQL["add_query"], (query._asdict() | ours for query in queries))
        if descriptions is not None:
            conn.execute(SQL["describe_database"], (database, descriptions.database))
            tables = ((database, *item) for item in descriptions.tables.items())
            conn.executemany(SQL["describe_table"], tables)
            columns = ((database, *place, text) for place, text in descriptions.columns.items())
            conn.executemany(SQL["describe_column"], columns)

    await datasette.get_internal_database().execute_write_fn(write)


def has_started(datasette: "Datasette") -> bool:
    return bool(datasette._startup_invoked)


def allow_every_origin(datasette: "Datasette") -> None:
    datasette.cors = True


def serve_as_immutable(datasette: "Datasette", database: str) -> None:
    datasette.databases[database].is_mutable = False


def sqlite_library() -> ModuleType:
    from datasette.utils.sqlite import sqlite3 as library

    return cast(ModuleType, library)


async def remove_databases(datasette: "Datasette", names: list[str]) -> None:
    """Close databases, and drop their tables from the catalogue: the next files' may differ."""
    # The lock keeps a refresh from finding one of them closed.
    async with datasette._refresh_schemas_lock:
        databases = dict(datasette.databases)
        removed = [databases.pop(name) for name in names]
        datasette.databases = databases
        for database in removed:
            await asyncio.to_thread(database.close)
        with suppress(sqlite3.Error):  # From another database, after these have been dropped.
            await datasette._refresh_schemas()


def add_database(datasette: "Datasette", name: str, route: str, path: Path) -> "Database":
    """Serve a file again, in its place among those that Datasette was started with."""
    from datasette.database import Database

    database = datasette.add_database(Database(datasette, str(path)), name, route)
    places = {Path(file).absolute(): place for place, file in enumerate(datasette.files)}

    def place(item: tuple[str, "Database"]) -> int:
        return places.get(Path(item[1].path).absolute(), len(places)) if item[1].path else -1

    datasette.databases = dict(sorted(datasette.databases.items(), key=place))
    return database


async def refresh_catalogue(datasette: "Datasette") -> None:
    """Unlike `refresh_schemas(force=True)`, this does not give up if a refresh is running."""
    async with datasette._refresh_schemas_lock:
        await datasette._refresh_schemas()


async def tables_allowed_by_rules(
    datasette: "Datasette", actor: Mapping[str, Any] | None
) -> set[tuple[str, str]]:
    """Return the `(database, table)` pairs that the `view-table` rules allow.

    `allowed_resources` would leave verdicts in the request's cache that lack our own rules.
    """
    from datasette.utils.actions_sql import build_allowed_resources_sql

    sql, parameters = await build_allowed_resources_sql(datasette, actor, "view-table")
    rows = await datasette.get_internal_database().execute(sql, parameters)
    return {(row["parent"], row["child"]) for row in rows}


def is_vega_asset(url: object) -> bool:
    return str(url).startswith(_VEGA_ASSETS)


def deny_writes(databases: Iterable[str]) -> "PermissionSQL":
    return _rule("deny_writes", tracebook_databases=json.dumps(list(databases)))


def deny_query_changes() -> "PermissionSQL":
    return _rule("deny_query_changes", tracebook_source=QUERY_SOURCE)


def deny_resources(resources: Iterable[tuple[str, str | None]]) -> "PermissionSQL":
    """Deny these `(database, table)` pairs. With None for the table, deny the database."""
    return _rule("deny_resources", tracebook_resources=json.dumps(list(resources)))


def deny_queries(queries: list[tuple[str, str]]) -> "PermissionSQL":
    """Deny these `(database, name)` pairs, unless the user has a query of that name."""
    return _rule(
        "deny_queries", tracebook_source=QUERY_SOURCE, tracebook_queries=json.dumps(queries)
    )


def _rule(name: str, **parameters: str) -> "PermissionSQL":
    from datasette.permissions import PermissionSQL

    return PermissionSQL(sql=SQL[name], params=parameters)


class TableSettings:
    """Datasette reads facets and the like from its configuration alone, so ours are added to it."""

    def __init__(self, datasette: "Datasette") -> None:
        self._datasette = datasette
        self._users: dict[str, dict[str, Any]] = {}

    def replace(self, name: str, ours: Mapping[str, dict[str, object]]) -> None:
        """Set our settings for a database's tables. The user's own win."""
        datasette = self._datasette
        databases = dict(datasette.config.get("databases") or {})
        users = self._users.setdefault(name, (databases.get(name) or {}).get("tables") or {})
        merged = {}
        for table in ours.keys() | users.keys():
            own, theirs = ours.get(table, {}), users.get(table) or {}
            if "sort" in theirs or "sort_desc" in theirs:
                own = {key: value for key, value in own.items() if not key.startswith("sort")}
            if own or theirs:
                merged[table] = own | theirs
        databases[name] = (databases.get(name) or {}) | {"tables": merged}
        datasette.config = datasette.config | {"databases": databases}
