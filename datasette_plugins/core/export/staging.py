"""Hold the rows of one export in a scratch database, so that they can be merged in any order.

Each staged table has the columns and types of its target, and none of its constraints.
"""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from datasette_plugins.core.database.sql import quote, read_shape, transaction
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.export.format import ExportHeader, RawText, from_json
from datasette_plugins.core.export.reading import Row
from datasette_plugins.core.export.tables import BOOKKEEPING, Table, listed, read_tables
from datasette_plugins.core.jobs import Job

#: Further columns of a staged table: the row's number, its place in the file, and the number of
#: the row that it is another copy of.
NUMBER, PLACE, MATCH = '"$number"', '"$place"', '"$match"'


def staged(table: Table) -> str:
    return f"staging.{quote(table.name)}"


@contextmanager
def scratch_database(conn: sqlite3.Connection) -> Iterator[None]:
    # With no name, it is a temporary file that goes with the process.
    conn.execute("attach '' as staging")
    try:
        yield
    finally:
        conn.execute("detach staging")


@contextmanager
def scratch_work(conn: sqlite3.Connection) -> Iterator[None]:
    """Group writes to the scratch database; `transaction` would lock out the real one's writers."""
    conn.execute("savepoint scratch")
    try:
        yield
    finally:
        if conn.in_transaction:
            conn.execute("release scratch")


class Staging:
    def __init__(self, job: Job, header: ExportHeader, problem: Callable[[int, str], None]) -> None:
        self._conn = job.conn
        self._header = header
        self._problem = problem
        _add_extra_columns(job, header)
        #: The source tables of the database. Derived ones are rebuilt, and not read from the file.
        self.targets = {
            name: table
            for name, table in read_tables(job.conn, job.db.schema).items()
            if not table.derived
        }
        for table in self.targets.values():
            self._create(table)
        #: The same tables, each with only the columns that the export has, if it has any.
        self.tables = {
            name: table.with_columns(header.columns.get(name) or table.columns)
            for name, table in self.targets.items()
        }
        self._inserts = {
            name: f"insert into {staged(table)} ({PLACE}, {listed(header.columns[name])}) values "
            for name, table in self.tables.items()
            if header.columns.get(name)
        }
        self.rows = 0

    def add(self, row: Row) -> None:
        self.rows += 1
        columns = self._header.columns.get(row.table)
        try:
            if columns is None:
                raise InvalidInputError(f"the header names no table {row.table[:80]!r}")
            if row.table in self._inserts:
                self._insert(row, columns)
        except InvalidInputError as error:
            self._problem(row.place, str(error))

    def _insert(self, row: Row, columns: Sequence[str]) -> None:
        if list(row.values) != columns and (odd := row.values.keys() ^ set(columns)):
            names = ", ".join(sorted(odd))[:200]
            raise InvalidInputError(f"the row and the header of {row.table} differ in: {names}")
        insert, values = self._inserts[row.table], [row.values[name] for name in columns]
        try:
            self._conn.execute(f"{insert}(?{',?' * len(values)})", [row.place, *values])
        except (sqlite3.ProgrammingError, OverflowError):
            # Rare: a blob or the like, or a value that SQLite has no place for.
            values = [_decoded(row, name) for name in columns]
            marks = ("cast(? as text)" if isinstance(v, RawText) else "?" for v in values)
            self._conn.execute(f"{insert}(?, {', '.join(marks)})", [row.place, *values])

    def _create(self, table: Table) -> None:
        columns = (f"{quote(name)} {column.affinity}" for name, column in table.columns.items())
        self._conn.execute(
            f"create table {staged(table)} "
            f"({NUMBER} integer primary key, {PLACE}, {MATCH}, {', '.join(columns)})"
        )


def _decoded(row: Row, column: str) -> object:
    try:
        return from_json(row.values[column])
    except InvalidInputError as error:
        raise InvalidInputError(f"{row.table}.{column}: {error}") from None


def _add_extra_columns(job: Job, header: ExportHeader) -> None:
    """Add the tables and columns that the export has and the schema lacks, without types."""
    shape, tables = read_shape(job.conn), read_tables(job.conn, job.db.schema)
    statements = []
    for name, columns in header.columns.items():
        if name.lower().startswith(BOOKKEEPING) or len(set(map(str.lower, columns))) < len(columns):
            raise InvalidInputError(f"the header's table {name[:80]!r} cannot be imported")
        if any(column.lower() in ("$number", "$place", "$match") for column in columns):
            raise InvalidInputError(f"a column of {name[:80]!r} has a name that imports reserve")
        if name not in shape:
            statements.append(f"create table {quote(name)} ({listed(columns)})")
        elif name not in tables:
            raise InvalidInputError(f"{name!r} is a table in the export, but not in the database")
        elif not tables[name].derived:
            present = {column.lower() for column in tables[name].columns}
            statements += [
                f"alter table {quote(name)} add column {quote(column)}"
                for column in columns
                if column.lower() not in present
            ]
    try:
        with transaction(job.conn):
            for statement in statements:
                job.conn.execute(statement)
    except (sqlite3.OperationalError, sqlite3.ProgrammingError, ValueError) as error:
        if getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) != sqlite3.SQLITE_ERROR:
            raise
        raise InvalidInputError(f"the header's tables cannot be made: {error}") from None
    if statements:
        job.counts["tables_and_columns_added"] += len(statements)
