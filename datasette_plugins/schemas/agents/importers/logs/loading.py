"""Import transcripts on two cores: one thread reads the next batch while another stores the last.

Python lets go of its lock inside SQLite, but takes it back for every row of an `executemany`. So
the reading thread makes each batch a database of its own, and the storing thread merges it with a
few long statements. There is no second process to outlive a killed job.
"""

import sqlite3
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

from datasette_plugins.core.database.bulk import bulk_writing
from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.ingest.importing import Importer
from datasette_plugins.core.jobs import Job
from datasette_plugins.schemas.agents.derived.costs import price, reprice
from datasette_plugins.schemas.agents.importers.logs.cursors import stored_cursor
from datasette_plugins.schemas.agents.importers.logs.format import Reader
from datasette_plugins.schemas.agents.importers.logs.reading import Reading
from datasette_plugins.schemas.agents.importers.logs.staging import staged

SQL = SqlFolder(__file__)

_TABLES = ("sessions", "messages", "responses", "tool_calls")


def importer(kind: type[Reader]) -> Importer:
    return Importer(kind.name, kind.recognises, partial(_load, kind))


def _load(kind: type[Reader], job: Job, files: Sequence[InputFile]) -> None:
    reprice(job)  # First, so that a killed job cannot leave costs from two price lists.
    unread = [(file, stored_cursor(job.conn, file)) for file in files]
    with bulk_writing(job.conn), ThreadPoolExecutor(1) as storer:
        stored: Future[Counter[str]] = storer.submit(Counter)
        for batch in Reading(job, kind).batches(unread):
            for response in batch.responses:
                price(response, job.prices)
            database = staged(batch)
            job.counts.update(stored.result())
            stored = storer.submit(_store, job.conn, database)
        job.counts.update(stored.result())


@contextmanager
def _attached(conn: sqlite3.Connection, database: bytes) -> Iterator[None]:
    # Anew for each batch: `deserialize` alone leaves prepared statements pointing into the last.
    conn.execute("attach ':memory:' as batch")
    try:
        conn.deserialize(database, name="batch")
        yield
    finally:
        conn.execute("detach batch")


def _store(conn: sqlite3.Connection, database: bytes) -> Counter[str]:
    """Merge a staged batch into the tables. Returns how many rows each has gained."""
    with _attached(conn, database), transaction(conn):
        before = _last_rowids(conn)
        for name in _TABLES:
            SQL.run(conn, f"merge_{name}")
        conn.execute("insert or replace into _tracebook_cursors select * from new_cursors")
        return _last_rowids(conn) - before


def _last_rowids(conn: sqlite3.Connection) -> Counter[str]:
    lasts = ", ".join(f"(select coalesce(max(rowid), 0) from {table})" for table in _TABLES)
    return Counter(dict(zip(_TABLES, conn.execute(f"select {lasts}").fetchone(), strict=True)))
