"""Which of a Datasette's databases are ours, kept true as their tables change."""

import asyncio
import logging
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from datasette_plugins.core.books import Book, Mode, recognise
from datasette_plugins.core.configuration import PLUGIN_NAME, read_configuration
from datasette_plugins.core.errors import TracebookError
from datasette_plugins.core.schema import Schema
from datasette_plugins.core.sql import schema_version
from datasette_plugins.web.catalogue import publish, withdraw
from datasette_plugins.web.registry import registered_schemas
from datasette_plugins.web.served import Fit, Served

if TYPE_CHECKING:
    from datasette.app import Datasette
    from datasette.database import Database

logger = logging.getLogger("datasette_tracebook")


class Library:
    def __init__(self, datasette: "Datasette") -> None:
        self._datasette = datasette
        self._served: dict[str, Served] = {}
        self._versions: dict[str, int | None] = {}
        #: Files that were too damaged to serve, and why, by database name.
        self.left_out: dict[str, str] = {}
        self._examining: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self.configuration = read_configuration(datasette.plugin_config(PLUGIN_NAME))

    def __iter__(self) -> Iterator[Served]:
        return (self._served[name] for name in self._datasette.databases if name in self._served)

    def get(self, name: str | None) -> Served | None:
        return self._served.get(name or "")

    async def examine_all(self, *, hurried: bool = False) -> None:
        for database in self._datasette.databases.values():
            await self.examine(database, hurried=hurried)

    async def examine(self, database: "Database", *, hurried: bool = False) -> Served | None:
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
                        await self._refit(database, hurried)
                        self._versions[database.name] = None if hurried else version
        except sqlite3.DatabaseError as error:
            # Locked or damaged: what was known still stands, and the next request asks again.
            logger.warning("%s could not be examined: %s", database.name, error)
        return self.get(database.name)

    async def _refit(self, database: "Database", hurried: bool) -> None:
        name, served = database.name, self.get(database.name)
        schema = await database.execute_fn(lambda conn: _recognise(name, conn))
        if served is not None and served.schema != schema:
            del self._served[name]
            await asyncio.to_thread(served.close)
            await withdraw(self._datasette, name)
            served = None
        if schema is None:
            return
        book = Book(Path(database.path).absolute(), schema)
        if database.is_mutable and await database.execute_fn(book.mode) is Mode.OLDER:
            # If it cannot be written just now, it is served as it is.
            with suppress(TracebookError):
                await asyncio.to_thread(book.migrate)
        fit = await database.execute_fn(lambda conn: Fit.of(book, conn, hurried=hurried))
        if served is None:
            served = Served(database, book, self.configuration.settings(name, schema), fit)
            self._served[name] = served
        elif fit.looks_like(served.fit):
            served.fit = fit
            return
        served.fit = fit
        await publish(self._datasette, served)


def library_of(datasette: "Datasette") -> Library:
    if not hasattr(datasette, "_tracebook_library"):
        datasette._tracebook_library = Library(datasette)
    library: Library = datasette._tracebook_library
    return library


def _recognise(name: str, conn: sqlite3.Connection) -> Schema | None:
    try:
        return recognise(conn, registered_schemas().values())
    except TracebookError as error:
        logger.warning("%s is served as a plain database: %s", name, error)
        return None
