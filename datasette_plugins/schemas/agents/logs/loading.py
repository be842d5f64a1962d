"""Import transcripts on two cores: one thread reads the next batch while another stores the last.

Python lets go of its lock inside SQLite, but takes it back for every row of an `executemany`. So
the reading thread copies a batch into temporary tables, and the storing thread runs only a few
long statements. There is no second process to outlive a killed job.
"""

import sqlite3
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import msgspec

from datasette_plugins.core.importing import Importer
from datasette_plugins.core.inputs import InputFile
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.sql import SqlFolder, transaction
from datasette_plugins.schemas.agents.logs.batches import Batch
from datasette_plugins.schemas.agents.logs.cursors import stored_cursor
from datasette_plugins.schemas.agents.logs.formats.reader import Reader
from datasette_plugins.schemas.agents.logs.pricing import price, reprice
from datasette_plugins.schemas.agents.logs.reading import Reading
from datasette_plugins.schemas.agents.logs.records import (
    Message,
    Response,
    Session,
    ToolCall,
    ToolResult,
)

SQL = SqlFolder(__file__)

#: Each list of a batch has a temporary table, `new_<list>`, with a column for each field.
_STAGED: dict[str, tuple[str, ...]] = {
    "sessions": Session.__struct_fields__,
    "messages": Message.__struct_fields__,
    "responses": Response.__struct_fields__,
    "tool_calls": ToolCall.__struct_fields__,
    "tool_results": ToolResult.__struct_fields__,
    "absorbed": ("uuid",),
    "waiting": ("uuid",),
    "cursors": ("path", "cursor"),
}
_TABLES = ("sessions", "messages", "responses", "tool_calls")


def importer(kind: type[Reader]) -> Importer:
    return Importer(kind.name, kind.recognises, partial(_load, kind))


def _load(kind: type[Reader], job: Job, files: Sequence[InputFile]) -> None:
    reprice(job)  # First, so that a killed job cannot leave costs from two price lists.
    unread = [(file, stored_cursor(job.conn, file)) for file in files]
    with _staging_tables(job.conn), ThreadPoolExecutor(1) as storer:
        stored: Future[Counter[str]] = storer.submit(Counter)
        for batch in Reading(job, kind).batches(unread):
            for response in batch.responses:
                price(response, job.prices)
            job.counts.update(stored.result())
            _stage(job.conn, batch)
            stored = storer.submit(_store, job.conn)
        job.counts.update(stored.result())


@contextmanager
def _staging_tables(conn: sqlite3.Connection) -> Iterator[None]:
    SQL.run(conn, "tune_for_loading")
    for name, columns in _STAGED.items():
        conn.execute(f"create temp table new_{name} ({', '.join(columns)})")
    conn.execute("create index temp.new_tool_results_id on new_tool_results (tool_use_id)")
    try:
        yield
    finally:
        for name in _STAGED:
            conn.execute(f"drop table temp.new_{name}")


def _stage(conn: sqlite3.Connection, batch: Batch) -> None:
    conn.execute("begin")  # Not `transaction`: temporary tables need no lock on the file.
    with conn:
        for name, columns in _STAGED.items():
            conn.execute(f"delete from new_{name}")
            marks = ", ".join("?" * len(columns))
            conn.executemany(f"insert into new_{name} values ({marks})", _rows(batch, name))


def _rows(batch: Batch, name: str) -> Iterator[tuple[object, ...]]:
    if name == "cursors":
        return iter(batch.cursors.items())
    if name in ("absorbed", "waiting"):
        return zip(getattr(batch, name))
    return map(msgspec.structs.astuple, getattr(batch, name))


def _store(conn: sqlite3.Connection) -> Counter[str]:
    """Merge the staged batch into the tables. Returns how many rows each has gained."""
    with transaction(conn):
        before = _last_rowids(conn)
        for name in _TABLES:
            SQL.run(conn, f"merge_{name}")
        conn.execute("insert or replace into _tracebook_cursors select * from new_cursors")
        return _last_rowids(conn) - before


def _last_rowids(conn: sqlite3.Connection) -> Counter[str]:
    lasts = ", ".join(f"(select coalesce(max(rowid), 0) from {table})" for table in _TABLES)
    return Counter(dict(zip(_TABLES, conn.execute(f"select {lasts}").fetchone(), strict=True)))
