"""Import exports. An export is restored into a new database, and merged into any other."""

import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from itertools import chain

from datasette_plugins.core.database import migrations
from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.database.steps import MAPPING, forget_value
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.export.format import LOSSLESS_TEXT, ExportFooter, ExportHeader
from datasette_plugins.core.export.merging import TableMerge
from datasette_plugins.core.export.reading import Record, Row, is_lines, read_json, read_lines
from datasette_plugins.core.export.renumbering import Ids
from datasette_plugins.core.export.rules import rules_of
from datasette_plugins.core.export.staging import Staging, scratch_database, scratch_work
from datasette_plugins.core.export.tables import Table, listed, new_database, read_tables
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.jobs import Job


def load_export(job: Job, file: InputFile) -> None:
    """Import each export in a file. There may be several, one after another."""
    reader = _Reader(job, file)
    header = reader.next_header()
    if header is None:
        raise InvalidInputError("starts as an export, but has no whole header")
    while header:
        _check(header, job.db.schema)
        with _as_exported(job.conn), scratch_database(job.conn):
            staging = Staging(job, header, reader.problem)
            with scratch_work(job.conn):
                fault = reader.stage(staging)
            if fault and rules_of(job.db.schema).ledger:
                job.problem(f"{file.name}: {fault}; nothing of it was imported")
            else:
                _merge(job, header, staging, reader, whole=not (fault or header.selection))
                if fault:
                    job.problem(f"{file.name}: {fault}; the {staging.rows:,} rows read were kept")
        if header.migration != max(migrations.known(job.db.schema)):
            forget_value(job.conn, MAPPING)  # An earlier release mapped these rows.
        header = reader.next_header()


class _Reader:
    def __init__(self, job: Job, file: InputFile) -> None:
        self._job = job
        self._name = file.name
        self._unit, read = ("line", read_lines) if is_lines(file) else ("row", read_json)
        self._records: Iterator[Record] = read(file, self._unreadable)
        self._unread = 0

    def problem(self, place: int, cause: str) -> None:
        self._job.problem(f"{self._name}: {self._unit} {place}: {cause}")

    def _unreadable(self, message: str) -> None:
        self._unread += 1
        self._job.problem(f"{self._name}: {message}")

    def next_header(self) -> ExportHeader | None:
        for record in self._records:
            if isinstance(record, ExportHeader):
                return record
            if isinstance(record, Row):
                self.problem(record.place, "the row is outside any export")
        return None

    def stage(self, staging: Staging) -> str | None:
        """Stage the rows of one export. Return the reason if it is incomplete."""
        self._unread = 0
        try:
            for record in self._records:
                if isinstance(record, Row):
                    staging.add(record)
                    if not staging.rows % 5000:
                        self._job.progress("rows read", staging.rows)
                elif isinstance(record, ExportFooter):
                    if record.complete and 0 <= record.rows - staging.rows <= self._unread:
                        return None
                    return f"the export should hold {record.rows:,} rows"
                else:
                    self._records = chain([record], self._records)
                    break
        except InvalidInputError as error:
            return str(error)
        return "the export is cut short: its closing record is missing"


def _check(header: ExportHeader, schema: Schema) -> None:
    if header.schema != schema.name:
        raise InvalidInputError(f"holds the {header.schema} schema, not {schema.name}")
    if (header.migration or "") > max(migrations.known(schema)):
        raise InvalidInputError("was written by a newer release of datasette-tracebook; upgrade")


@contextmanager
def _as_exported(conn: sqlite3.Connection) -> Iterator[None]:
    """Accept what the exported file may have held: orphan rows, and text that is not UTF-8."""
    conn.execute("pragma foreign_keys = off")
    factory, conn.text_factory = conn.text_factory, LOSSLESS_TEXT
    try:
        yield
    finally:
        conn.text_factory = factory
        conn.execute("pragma foreign_keys = on")


def _merge(
    job: Job, header: ExportHeader, staging: Staging, reader: _Reader, *, whole: bool
) -> None:
    conn, schema, tables = job.conn, job.db.schema, staging.tables
    new = _is_new(conn, schema, staging.targets)
    with transaction(conn) if new or rules_of(schema).ledger else nullcontext():
        if new and whole:
            _clear_seeds(conn, header, tables)
        ids = Ids(conn, tables)
        for table in tables.values():
            if new or not table.rules.local:
                TableMerge(job, table, tables, ids, reader.problem, overrule=new).run()


def _is_new(conn: sqlite3.Connection, schema: Schema, tables: Mapping[str, Table]) -> bool:
    """Return whether the database holds only the rows that `init` gave it."""
    with new_database(schema) as model:
        own = read_tables(model, schema)
        for name, table in tables.items():
            if table.rules.local:
                continue
            # Seed rows are stamped with the time of `init`.
            columns = [c for c in own.get(name, table).columns if c not in table.rules.time_columns]
            select = f"select {listed(columns) or 1} from {table.sql}"
            seeds = model.execute(select).fetchall() if name in own else []
            rows = conn.execute(f"{select} limit {len(seeds) + 1}").fetchall()
            if sorted(rows, key=repr) != sorted(seeds, key=repr):
                return False
    return True


def _clear_seeds(
    conn: sqlite3.Connection, header: ExportHeader, tables: Mapping[str, Table]
) -> None:
    """Delete the rows that `init` added. The export has its own, which may have been edited."""
    needed: set[str] = set()
    for name, table in reversed(list(tables.items())):
        if name in header.columns and name not in needed:
            conn.execute(f"delete from {table.sql}")
        elif conn.execute(f"select 1 from {table.sql}").fetchone():
            needed.update(reference.parent for reference in table.references)
