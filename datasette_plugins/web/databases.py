"""The registry of a Datasette's recognised databases, updated when their tables change."""

import asyncio
import logging
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from datasette_plugins.core.database.database import Mode, TracebookDatabase, recognise
from datasette_plugins.core.database.open_files import OpenFiles
from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import schema_version
from datasette_plugins.core.errors import TracebookError
from datasette_plugins.core.runner.configuration import PLUGIN_NAME, read_configuration
from datasette_plugins.web.cache import QueryCache
from datasette_plugins.web.catalogue import register_queries, unregister_queries
from datasette_plugins.web.compat import TableSettings, refresh_catalogue
from datasette_plugins.web.registry import registered_schemas
from datasette_plugins.web.served import Capabilities, ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette
    from datasette.database import Database

    from datasette_plugins.web.forwarding import ServedWarehouse

logger = logging.getLogger("datasette_tracebook")


@dataclass
class Unavailable:
    """A database that is waiting for its file to be back, or for room on the disk."""

    path: Path
    route: str
    cause: str


class DatabaseRegistry:
    """All the state that the bundle keeps for one Datasette."""

    def __init__(self, datasette: "Datasette") -> None:
        self._datasette = datasette
        self._served: dict[str, ServedDatabase] = {}
        self._versions: dict[str, int] = {}
        #: Files that were too damaged to serve, and why, by database name.
        self.left_out: dict[str, str] = {}
        self.unavailable: dict[str, Unavailable] = {}
        #: Held while a database is being closed or opened again.
        self.reopening = asyncio.Lock()
        self._examining: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self.cache = QueryCache(datasette.setting("sql_time_limit_ms"))
        #: True in the server that `datasette-tracebook open` starts.
        self.is_users_folder = False
        self.asset_urls: dict[str, str] = {}
        self.warehouse: ServedWarehouse | None = None
        self._table_settings = TableSettings(datasette)
        self.configuration = read_configuration(datasette.plugin_config(PLUGIN_NAME))

    def __iter__(self) -> Iterator[ServedDatabase]:
        return (self._served[name] for name in self._datasette.databases if name in self._served)

    def get(self, name: str | None) -> ServedDatabase | None:
        return self._served.get(name or "")

    def causes_of_absence(self) -> dict[str, str]:
        """Return why each database that is not being served is not, by name."""
        return self.left_out | {name: absent.cause for name, absent in self.unavailable.items()}

    async def examine_all(self) -> None:
        for database in self._datasette.databases.values():
            await self.examine(database)

    async def examine(self, database: "Database") -> ServedDatabase | None:
        """Recognise a database, or do so again if its tables have changed.

        Cheap if they have not.
        """
        if database.path is None:
            return None
        try:
            version = await database.execute_fn(schema_version)
            if version != self._versions.get(database.name):
                async with self._examining[database.name]:
                    if version != self._versions.get(database.name):
                        await self._reload(database)
                        self._versions[database.name] = version
        except sqlite3.DatabaseError as error:
            # Locked or damaged: what was known still stands, and the next request asks again.
            logger.warning("%s could not be examined: %s", database.name, error)
        return self.get(database.name)

    async def remove(self, name: str) -> None:
        """Close a database and forget what was known about it."""
        await asyncio.to_thread(self._served[name].close)
        await unregister_queries(self._datasette, name, self._table_settings)
        del self._served[name]
        self._versions.pop(name, None)

    async def _reload(self, database: "Database") -> None:
        name, served = database.name, self.get(database.name)
        path = Path(database.path).absolute()
        files = OpenFiles(path)
        schema = await database.execute_fn(lambda conn: _recognise(name, conn))
        if served is not None and served.schema != schema:
            await self.remove(name)
            served = None
        if schema is None:
            return
        db = TracebookDatabase(path, schema)
        if database.is_mutable and await database.execute_fn(db.mode) is Mode.OLDER:
            # If it cannot be written just now, it is served as it is.
            with suppress(TracebookError):
                await asyncio.to_thread(db.migrate)
                # Datasette listed the tables before this, and nobody may view one that it lacks.
                await refresh_catalogue(self._datasette)
        capabilities = await database.execute_fn(lambda conn: Capabilities.of(db, conn))
        known = served is not None and capabilities.has_same_tables_and_queries(served.capabilities)
        if served is None:
            settings = self.configuration.settings(name, schema)
            served = self._served[name] = ServedDatabase(
                database, db, settings, capabilities, files
            )
        served.capabilities = capabilities
        served.keep_open()
        if not known:
            await register_queries(self._datasette, served, self._table_settings)


def registry_of(datasette: "Datasette") -> DatabaseRegistry:
    if not hasattr(datasette, "_tracebook"):
        datasette._tracebook = DatabaseRegistry(datasette)
    registry: DatabaseRegistry = datasette._tracebook
    return registry


def _recognise(name: str, conn: sqlite3.Connection) -> Schema | None:
    try:
        return recognise(conn, registered_schemas().values())
    except TracebookError as error:
        logger.warning("%s is served as a plain database: %s", name, error)
        return None
