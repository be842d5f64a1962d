"""An importer for each log format: read logs, price their responses, and merge them in batches."""

import sqlite3
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.ingest.batches import BatchSize, cut_batches, run_readers
from datasette_plugins.core.ingest.importers import Importer
from datasette_plugins.core.jobs import Job
from datasette_plugins.schemas.agents.derived.costs import price
from datasette_plugins.schemas.agents.importers.logs import reading, replacing
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat
from datasette_plugins.schemas.agents.importers.logs.registry import log_formats
from datasette_plugins.schemas.agents.importers.logs.running_totals import store_growth
from datasette_plugins.schemas.agents.importers.logs.staging import staged

SQL = SqlFolder(__file__)

_TABLES = ("sessions", "messages", "responses", "tool_calls", "stated_totals")
_LOGS_A_BATCH = 2000


def log_importers() -> Iterator[Importer]:
    for kind in log_formats():
        yield Importer(
            kind.name,
            kind.recognises,
            partial(_load, kind),
            version=kind.version,
            reads=kind.reads,
            side_files=kind.side_files,
        )


def _load(kind: type[LogFormat], job: Job, files: Sequence[InputFile]) -> None:
    logs = replacing.prepare(job.conn, kind, files)
    run_readers(
        job,
        partial(_staged_batches, kind),
        reading.shares_of(logs),
        partial(_store, job, kind),
        input_bytes=sum(reading.bytes_to_read(*log) for log in logs),
    )


def _staged_batches(kind: type[LogFormat], job: Job, share: reading.Share) -> Iterator[bytes]:
    size = BatchSize(_LOGS_A_BATCH, reading.BATCH_WEIGHT)
    for pieces in cut_batches(reading.pieces_of(job, kind, share), size, lambda p: p.batch.weight):
        for piece in pieces:
            for response in piece.batch.responses:
                price(response, job.prices)
        yield staged(pieces)


def _store(job: Job, kind: type[LogFormat], database: bytes) -> None:
    """Merge a staged batch into the tables, and count the rows that each gains."""
    conn = job.conn
    with _attached(conn, database), transaction(conn):
        if replacing.has_outdated(conn):
            SQL.run(conn, "replace_outdated")
        before = _last_rowids(conn)
        SQL.run(conn, "find_reused_ids")
        if _has_rows(conn, "reused"):
            SQL.run(conn, "split_reused_ids")
        for name in _TABLES:
            SQL.run(conn, f"merge_{name}")
        if _has_rows(conn, "new_links"):
            SQL.run(conn, "link_items")
        store_growth(conn, job.prices)
        SQL.run(conn, "record_pieces", format=kind.name, version=kind.version)
        job.counts.update(_last_rowids(conn) - before)


@contextmanager
def _attached(conn: sqlite3.Connection, database: bytes) -> Iterator[None]:
    # Anew for each batch: `deserialize` alone leaves prepared statements pointing into the last.
    conn.execute("attach ':memory:' as batch")
    try:
        conn.deserialize(database, name="batch")
        yield
    finally:
        conn.execute("detach batch")


def _has_rows(conn: sqlite3.Connection, table: str) -> bool:
    return bool(conn.execute(f"select 1 from {table} limit 1").fetchall())


def _last_rowids(conn: sqlite3.Connection) -> Counter[str]:
    lasts = ", ".join(f"(select coalesce(max(rowid), 0) from {table})" for table in _TABLES)
    return Counter(dict(zip(_TABLES, conn.execute(f"select {lasts}").fetchone(), strict=True)))
