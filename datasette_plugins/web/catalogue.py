"""Register a database's canned queries and metadata with Datasette. The user's own always win."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING

from datasette_plugins.core.database.metadata import TableMetadata, metadata_of
from datasette_plugins.web.compat import (
    Descriptions,
    StoredQuery,
    TableSettings,
    has_started,
    refresh_catalogue,
    store_queries,
)
from datasette_plugins.web.served import ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette


async def register_queries(
    datasette: "Datasette", served: ServedDatabase, settings: TableSettings
) -> None:
    shape, metadata = served.capabilities.shape, metadata_of(served.schema)
    tables = {table: about for table, about in metadata.tables.items() if table in shape}
    descriptions = Descriptions(
        metadata.description or served.schema.title,
        {table: about.description for table, about in tables.items() if about.description},
        {
            (table, column): text
            for table, about in tables.items()
            for column, text in about.columns.items()
            if column in shape[table]
        },
    )
    await store_queries(datasette, served.name, _stored_queries(served), descriptions)
    settings.replace(served.name, _table_settings(served, tables))
    if has_started(datasette):
        await refresh_catalogue(datasette)


async def unregister_queries(datasette: "Datasette", name: str, settings: TableSettings) -> None:
    await store_queries(datasette, name, ())
    settings.replace(name, {})


def _stored_queries(served: ServedDatabase) -> Iterator[StoredQuery]:
    for query in served.capabilities.queries.values():
        if query.name in served.capabilities.shape:
            continue  # A table or view of that name already answers at this address.
        header = query.header
        options = {"hide_sql": True} | ({"fragment": header.chart.fragment} if header.chart else {})
        yield StoredQuery(
            query.name,
            query.sql,
            header.title,
            header.description or None,
            json.dumps(options),
            json.dumps(query.parameters),
        )


def _table_settings(
    served: ServedDatabase, tables: dict[str, TableMetadata]
) -> dict[str, dict[str, object]]:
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
    return settings
