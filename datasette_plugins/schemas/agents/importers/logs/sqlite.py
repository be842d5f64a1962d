"""The base of formats whose log is an agent's own SQLite database."""

import re
import shutil
import sqlite3
import tempfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Set
from contextlib import ExitStack, closing, contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, ClassVar

import msgspec

from datasette_plugins.core.database.schema import Shape, Signature
from datasette_plugins.core.database.sql import connect, quote, read_shape, schema_version, snapshot
from datasette_plugins.core.errors import InvalidInputError, result_code
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.ingest.discovery import Stamp, stamp_of
from datasette_plugins.core.ingest.importers import Confidence, InputKind
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.cursors import Cursor
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat, Reading
from datasette_plugins.schemas.agents.importers.logs.turns import digest

#: Sorts before every number and text.
_START = float("-inf")
_ALWAYS_READABLE = ("json_each", "json_tree", "sqlite_master")
_USAGE_COLUMN = re.compile(r"(input|output|prompt|completion)_?tokens$|^tokens_?(in|out)", re.I)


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
    #: For `has_changed`: a checksum of each row that was read.
    checksums: dict[str, int] = msgspec.field(default_factory=dict)

    def read(self, query: str, row: sqlite3.Row, batch: Batch) -> None:
        """Add a row's records to the batch. Raises `InvalidInputError` to skip the row."""
        raise NotImplementedError

    def read_database(
        self, conn: sqlite3.Connection, shape: Shape, reading: Reading
    ) -> Iterator[None]:
        """Override this where `queries` cannot say what has changed, or depend on `shape`."""
        for name, sql in self.queries.items():
            yield from self.read_query(conn, name, sql, reading, partial(self.read, name))

    def read_query(
        self,
        conn: sqlite3.Connection,
        name: str,
        sql: str,
        reading: Reading,
        read: Callable[[sqlite3.Row, Batch], None],
    ) -> Iterator[None]:
        """Read the rows of one query that are at or past its watermark."""
        for row in self._changed_rows(conn, name, sql):
            if reading.is_full:
                yield
            with reading.record(f"{name} {row[1]}"):
                read(row, reading.batch)
            self.watermarks[name] = _START if row[0] is None else row[0]

    def has_changed(self, key: str, *values: object) -> bool:
        """For a small table with no watermark: return whether a row differs from last time."""
        key, checksum = digest(key), zlib.crc32(repr(values).encode())
        changed = self.checksums.get(key) != checksum
        self.checksums[key] = checksum
        return changed

    @classmethod
    def matches(cls, shape: Shape) -> bool:
        return Signature(cls.tables).matches(shape)

    @classmethod
    def recognises(cls, file: InputFile) -> Confidence:
        if not file.is_database:
            return Confidence.NONE
        shape = _shape_of(file.path, stamp_of(file.path), stamp_of(f"{file.path}-wal"))
        return Confidence.LIKELY if cls.matches(shape) else Confidence.NONE

    @classmethod
    def can_resume(cls, file: InputFile, cursor: Cursor) -> bool:
        return cursor.fingerprint == file.path.stat().st_ino

    def fingerprint(self, reading: Reading) -> int | None:
        return reading.file.path.stat().st_ino

    def read_new(self, reading: Reading) -> Iterator[None]:
        named = {*self.tables, *self.optional_tables}
        with _opened(reading.file.path) as conn:
            shape = read_shape(conn)
            with reading.record("tables"):
                for table in shape.keys() - named:
                    if count := _rows_with_usage(conn, table, shape[table]):
                        reading.batch.unread.add("table", table, count)
            conn.row_factory = sqlite3.Row
            conn.set_authorizer(partial(_allow_only, named))
            yield from self.read_database(conn, shape, reading)

    def _changed_rows(self, conn: sqlite3.Connection, name: str, sql: str) -> Iterator[Any]:
        rows = conn.execute(sql, {"since": self.watermarks.get(name, _START)})
        if (first := rows.fetchone()) is not None:
            yield first
        elif name in self.watermarks:
            # The last row that was read is gone, so the database may have been rolled back.
            rows = conn.execute(sql, {"since": _START})
        yield from rows


def select_list(shape: Shape, table: str, columns: str) -> str:
    """Return SQL for some columns, with null for those that this version of the table lacks."""
    return ", ".join(
        f"{table}.{name}" if name in shape[table] else f"null as {name}" for name in columns.split()
    )


@lru_cache(maxsize=1)
def _shape_of(path: Path, *stamps: Stamp) -> Shape:
    """Cached, since every format asks about a database in turn."""
    with _opened(path) as conn:
        return read_shape(conn)


def _rows_with_usage(conn: sqlite3.Connection, table: str, columns: Set[str]) -> int:
    """Count the rows of a table that has columns for tokens. No value in it is read."""
    is_table = "select 1 from sqlite_master where type = 'table' and name = ?"
    if not (
        any(map(_USAGE_COLUMN.search, columns)) and conn.execute(is_table, (table,)).fetchall()
    ):
        return 0
    return int(conn.execute(f"select count(*) from {quote(table)}").fetchone()[0])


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
            # SQLite fills the rest of a page with zeros, and would give rows that are not there.
            if path.stat().st_size % conn.execute("pragma page_size").fetchone()[0]:
                raise InvalidInputError("the database is cut short")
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
