"""One recognised database of a running Datasette: how to read it, write it and run its jobs."""

import asyncio
import sqlite3
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import msgspec

from datasette_plugins.core.database.database import PUBLISHED_TABLE, Mode, TracebookDatabase
from datasette_plugins.core.database.lineage import Lineage, read_lineage
from datasette_plugins.core.database.open_files import OpenFiles, empty_wal, replaced_error
from datasette_plugins.core.database.schema import Schema, Shape
from datasette_plugins.core.database.sql import connect, read_shape, schema_version
from datasette_plugins.core.errors import RefusedError, storage_errors
from datasette_plugins.core.ingest.discovery import stamp_of
from datasette_plugins.core.queries import Catalogue, Query
from datasette_plugins.core.settings import Settings

if TYPE_CHECKING:
    from datasette.database import Database

    from datasette_plugins.core.database.writer import Around, Writer
    from datasette_plugins.core.runner.worker import Worker

Result = TypeVar("Result")


class Capabilities(msgspec.Struct, frozen=True):
    """The tables that a file has now, and the queries that they support."""

    schema_version: int
    mode: Mode
    shape: Shape
    lineage: Lineage
    queries: Mapping[str, Query]
    #: In a managed file every query should compile. For each that does not: SQLite's message.
    broken_queries: Mapping[str, str]
    #: False for a copy that was published without its text.
    has_text: bool = True

    @classmethod
    def of(cls, db: TracebookDatabase, conn: sqlite3.Connection) -> "Capabilities":
        mode, catalogue = db.mode(conn), Catalogue(db.schema, conn)
        offered = catalogue.offered()
        errors = catalogue.errors if mode is Mode.MANAGED else {}
        broken = {name: error for name, error in errors.items() if not name.startswith("_")}
        shape = read_shape(conn)
        lineage = read_lineage(conn, db.schema, shape)
        textless = f"select 1 from {PUBLISHED_TABLE} where not has_text"
        has_text = PUBLISHED_TABLE not in shape or not conn.execute(textless).fetchone()
        return cls(schema_version(conn), mode, shape, lineage, offered, broken, has_text)

    def has_same_tables_and_queries(self, other: "Capabilities") -> bool:
        texts = [{name: query.sql for name, query in c.queries.items()} for c in (self, other)]
        return self.shape == other.shape and texts[0] == texts[1]


@dataclass(eq=False)
class ServedDatabase:
    database: "Database"
    db: TracebookDatabase
    settings: Settings
    capabilities: Capabilities
    #: What the path named when Datasette opened it.
    files: OpenFiles
    #: Set and replaced whenever this server commits a write, to wake those who follow the file.
    written: asyncio.Event = field(default_factory=asyncio.Event)
    is_closed: bool = False
    _keeper: sqlite3.Connection | None = None

    @property
    def name(self) -> str:
        return str(self.database.name)

    @property
    def schema(self) -> Schema:
        return self.db.schema

    @property
    def is_writable(self) -> bool:
        return self.database.is_mutable and self.capabilities.mode is Mode.MANAGED

    @cached_property
    def syncs_itself(self) -> bool:
        general = self.settings.general
        return general.follow or general.sync_every is not None

    @cached_property
    def allows_local_ingest(self) -> bool:
        return self.settings.general.allow_local_ingest

    @property
    def stamp(self) -> tuple[int, ...]:
        """A value that changes after any write by any process, for use in cache keys."""
        return (*stamp_of(self.files.resolved), *stamp_of(f"{self.files.resolved}-wal"))

    @property
    def stamp_text(self) -> str:
        return f"{hash(self.stamp):x}"

    async def read(self, read: Callable[[sqlite3.Connection], Result]) -> Result:
        """Run a short read on one of Datasette's connections, whose rows are `sqlite3.Row`."""
        self.require_open()
        with storage_errors(self.db.path.name):
            result: Result = await self.database.execute_fn(read)
        return result

    async def read_on_thread(self, read: Callable[[sqlite3.Connection], Result]) -> Result:
        """Run a long read on a thread and connection of its own, leaving Datasette's free."""

        def run() -> Result:
            self.require_open()
            with self.db.reading() as conn:
                return read(conn)

        return await asyncio.to_thread(run)

    async def rows(self, query: str, /, **values: object) -> list[dict[str, Any]]:
        """All the rows of a canned query. The caller checks permissions."""
        return await self.read(lambda conn: self.capabilities.queries[query].rows(conn, **values))

    async def write(
        self, write: Callable[[sqlite3.Connection], Result], around: "Around | None" = None
    ) -> Result:
        """Run a short write; returns once it is committed."""
        self.require_mutable()
        result = await asyncio.wrap_future(self._writer.submit(write, around))
        self.written.set()
        self.written = asyncio.Event()
        return result

    def has_lost_its_file(self) -> bool:
        return self.database.is_mutable and self.files.have_changed()

    def keep_open(self) -> None:
        """Hold a managed file open for writing, so that its WAL can be emptied once it has no name.

        Not before it has a WAL: the connection might later open that of another file.
        """
        if self._keeper or not self.is_writable or self.is_closed or self.has_lost_its_file():
            return
        if self.files.include_a_wal:
            with suppress(sqlite3.Error):
                keeper = connect(self.db.path, write=True)
                schema_version(keeper)
                self._keeper = keeper

    def require_open(self) -> None:
        if self.is_closed or self.has_lost_its_file():
            raise replaced_error(self.db.path)

    def require_mutable(self) -> None:
        self.require_open()
        if not self.database.is_mutable:
            raise RefusedError(f"{self.name} is served as immutable (-i) and is never written")

    @cached_property
    def worker(self) -> "Worker":
        from datasette_plugins.core.runner.worker import Worker

        return Worker(self.db, self.settings)

    @cached_property
    def _writer(self) -> "Writer":
        from datasette_plugins.core.database.writer import Writer

        return Writer(self.db)

    def close(self) -> None:
        self.is_closed = True
        keeper, self._keeper = self._keeper, None
        if keeper is not None and self.has_lost_its_file():
            self.files.release(keeper)  # First, since the worker may take seconds to stop.
        for name in ("worker", "_writer"):
            if started := vars(self).pop(name, None):
                started.close()
        if keeper is not None:
            # Datasette's connections close last, and being read-only they would leave it full.
            empty_wal(keeper)
            keeper.close()
