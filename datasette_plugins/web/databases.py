"""Which of a Datasette's databases are ours, kept true as their tables change."""

import asyncio
import logging
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from datasette_plugins.core.database.database import Mode, TracebookDatabase, recognise
from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import schema_version
from datasette_plugins.core.errors import TracebookError
from datasette_plugins.core.runner.configuration import PLUGIN_NAME, read_configuration
from datasette_plugins.web.catalogue import register_queries, unregister_queries
from datasette_plugins.web.registry import registered_schemas
from datasette_plugins.web.served import Capabilities, ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette
    from datasette.database import Database

logger = logging.getLogger("datasette_tracebook")


class DatabaseRegistry:
    def __init__(self, datasette: "Datasette") -> None:
        self._datasette = datasette
        self._served: dict[str, ServedDatabase] = {}
        self._versions: dict[str, int | None] = {}
        #: Files that were too damaged to serve, and why, by database name.
        self.left_out: dict[str, str] = {}
        self._examining: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self.configuration = read_configuration(datasette.plugin_config(PLUGIN_NAME))

    def __iter__(self) -> Iterator[ServedDatabase]:
        return (self._served[name] for name in self._datasette.databases if name in self._served)

    def get(self, name: str | None) -> ServedDatabase | None:
        return self._served.get(name or "")

    async def examine_all(self, *, hurried: bool = False) -> None:
        for database in self._datasette.databases.values():
            await self.examine(database, hurried=hurried)

    async def examine(
        self, database: "Database", *, hurried: bool = False
    ) -> ServedDatabase | None:
        """Recognise a database, again if its tables have changed. Cheap when they have not.

        After a `hurried` look, as at start-up, the next request for the database looks properly.
        """
        if database.path is None:
            return None
        try:
            version = await database.execute_fn(schema_version)
            if version != self._versions.get(database.name):
                async with self._examining[database.name]:
                    if version != self._versions.get(database.name):
                        await self._reload(database, hurried)
                        self._versions[database.name] = None if hurried else version
        except sqlite3.DatabaseError as error:
            # Locked or damaged: what was known still stands, and the next request asks again.
            logger.warning("%s could not be examined: %s", database.name, error)
        return self.get(database.name)

    async def _reload(self, database: "Database", hurried: bool) -> None:
        name, served = database.name, self.get(database.name)
        schema = await database.execute_fn(lambda conn: _recognise(name, conn))
        if served is not None and served.schema != schema:
            del self._served[name]
            await asyncio.to_thread(served.close)
            await unregister_queries(self._datasette, name)
            served = None
        if schema is None:
            return
        db = TracebookDatabase(Path(database.path).absolute(), schema)
        if database.is_mutable and await database.execute_fn(db.mode) is Mode.OLDER:
            # If it cannot be written just now, it is served as it is.
            with suppress(TracebookError):
                await asyncio.to_thread(db.migrate)
        capabilities = await database.execute_fn(
            lambda conn: Capabilities.of(db, conn, hurried=hurried)
        )
        if served is None:
            served = ServedDatabase(
                database, db, self.configuration.settings(name, schema), capabilities
            )
            self._served[name] = served
        elif capabilities.has_same_tables_and_queries(served.capabilities):
            served.capabilities = capabilities
            return
        served.capabilities = capabilities
        await register_queries(self._datasette, served)


def registry_of(datasette: "Datasette") -> DatabaseRegistry:
    if not hasattr(datasette, "_tracebook_library"):
        datasette._tracebook_library = DatabaseRegistry(datasette)
    registry: DatabaseRegistry = datasette._tracebook_library
    return registry


def _recognise(name: str, conn: sqlite3.Connection) -> Schema | None:
    try:
        return recognise(conn, registered_schemas().values())
    except TracebookError as error:
        logger.warning("%s is served as a plain database: %s", name, error)
        return None
