"""The base of formats whose log is an agent's own SQLite database."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator, Mapping, Set
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import msgspec

from datasette_plugins.core.database.schema import Signature
from datasette_plugins.core.database.sql import connect, read_shape, schema_version, snapshot
from datasette_plugins.core.errors import InvalidInputError, result_code
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.ingest.importers import Confidence, InputKind
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.cursors import Cursor
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat, Reading

#: Sorts before every number and text.
_START = float("-inf")
_ALWAYS_READABLE = ("json_each", "json_tree", "sqlite_master")


class SqliteFormat(LogFormat, kw_only=True):
    """A subclass has `name`, `tables`, `queries` and `read`. The database is never written."""

    reads: ClassVar[InputKind] = "database"
    #: Tables, each with some of its columns, that identify the database.
    tables: ClassVar[Mapping[str, Set[str]]]
    #: Tables that it reads if they exist. No other can be read: some hold credentials.
    optional_tables: ClassVar[Set[str]] = frozenset()
    #: SQL by name, run in this order. The first column is a watermark that grows whenever a row
    #: changes, and the second is the row's id. Select the rows whose watermark is `>= :since`,
    #: in its order.
    queries: ClassVar[Mapping[str, str]]

    #: By query: the last watermark that was read.
    watermarks: dict[str, int | float | str] = msgspec.field(default_factory=dict)

    def read(self, query: str, row: sqlite3.Row, batch: Batch) -> None:
        """Add a row's records to the batch. Raises `InvalidInputError` to skip the row."""
        raise NotImplementedError

    def queries_for(self, conn: sqlite3.Connection) -> Mapping[str, str]:
        """Override this where the queries depend on the version of the database."""
        return self.queries

    @classmethod
    def recognises(cls, file: InputFile) -> Confidence:
        with _opened(file.path) as conn:
            matches = Signature(cls.tables).matches(read_shape(conn))
        return Confidence.LIKELY if matches else Confidence.NONE

    @classmethod
    def can_resume(cls, file: InputFile, cursor: Cursor) -> bool:
        return cursor.fingerprint == file.path.stat().st_ino

    def fingerprint(self, reading: Reading) -> int | None:
        return reading.file.path.stat().st_ino

    def read_new(self, reading: Reading) -> Iterator[None]:
        with _opened(reading.file.path) as conn:
            queries = self.queries_for(conn)
            conn.row_factory = sqlite3.Row
            conn.set_authorizer(partial(_allow_only, {*self.tables, *self.optional_tables}))
            for name, sql in queries.items():
                for row in self._changed_rows(conn, name, sql):
                    if reading.is_full:
                        yield
                    with reading.record(f"{name} {row[1]}"):
                        self.read(name, row, reading.batch)
                    self.watermarks[name] = _START if row[0] is None else row[0]

    def _changed_rows(self, conn: sqlite3.Connection, name: str, sql: str) -> Iterator[Any]:
        rows = conn.execute(sql, {"since": self.watermarks.get(name, _START)})
        if (first := rows.fetchone()) is not None:
            yield first
        elif name in self.watermarks:
            # The last row that was read is gone, so the database may have been rolled back.
            rows = conn.execute(sql, {"since": _START})
        yield from rows


def _allow_only(tables: Set[str], action: int, table: str | None, *_: str | None) -> int:
    allowed = action != sqlite3.SQLITE_READ or table in tables or table in _ALWAYS_READABLE
    return sqlite3.SQLITE_OK if allowed else sqlite3.SQLITE_DENY


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    """Open one read-only snapshot of the database, with what is still in its `-wal`."""
    try:
        with ExitStack() as stack:
            conn = stack.enter_context(closing(connect(path)))
            if _needs_a_copy(conn):
                copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "copy.db"
                for suffix in ("", "-wal"):
                    shutil.copyfile(f"{path}{suffix}", f"{copy}{suffix}")
                conn = stack.enter_context(closing(connect(copy)))
            conn.text_factory = partial(str, encoding="utf-8", errors="replace")
            with snapshot(conn):
                yield conn
    except (sqlite3.Error, OSError) as error:
        raise InvalidInputError(f"the database cannot be read: {error}") from None


def _needs_a_copy(conn: sqlite3.Connection) -> bool:
    """In a read-only folder, SQLite cannot make the index that it needs to read a `-wal`."""
    try:
        schema_version(conn)
    except sqlite3.OperationalError as error:
        if result_code(error) not in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
            raise
        return True
    return False
