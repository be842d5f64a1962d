"""Write a recording in batches. A flow and all that belongs to it are one commit."""

import sqlite3
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import msgspec
from msgspec.structs import astuple

from datasette_plugins.core.database.bulk import insert_many
from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.ingest.batches import BatchSize, cut_batches, run_readers
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.limits import MB
from datasette_plugins.core.values.lenient import as_json
from datasette_plugins.schemas.traffic.importers.rows import FlowRows, rows_of
from datasette_plugins.wire.recordings import RecordingFormat

SQL = SqlFolder(__file__)


BATCH = BatchSize(records=500, weight=4 * MB)


def load(format_: RecordingFormat[Any], job: Job, file: InputFile) -> None:
    read, write = partial(_batches, format_), partial(write_batch, job)
    run_readers(job, read, [file], write, input_bytes=file.size)


def _batches(format_: RecordingFormat[Any], job: Job, file: InputFile) -> Iterator[list[FlowRows]]:
    with job.db.reading() as stored:
        rows = rows_of(job, stored, file, format_.read(file, job))
        yield from cut_batches(rows, BATCH, lambda rows: rows.characters)


def write_batch(job: Job, batch: Sequence[FlowRows]) -> None:
    conn, flows = job.conn, [rows.flow for rows in batch]
    kept = [event for rows in batch for event in rows.events.kept]
    dropped = [event for rows in batch for event in rows.events.dropped]
    invocations = [invocation for rows in batch for invocation in rows.invocations]
    results = [astuple(result) for rows in batch for result in rows.results]
    ids = [flow_id for rows in batch for flow_id in (rows.flow.id, *rows.replaces)]
    with transaction(conn):
        SQL.run(conn, "make_room", ids=as_json(ids))
        # Flows go in last, so that the triggers count a flow's events once and not one by one.
        conn.execute("pragma defer_foreign_keys = on")
        insert_many(conn, SQL["insert_events"], kept)
        insert_many(conn, SQL["insert_dropped_events"], dropped)
        insert_many(
            conn, SQL["insert_extra_usage"], [e for rows in batch for e in rows.extra_usage]
        )
        insert_many(conn, SQL["upsert_results"], results)
        insert_structs(conn, "tool_invocations", invocations)
        insert_structs(conn, "flows", flows)
    written = {
        "flows": len(flows),
        "events": len(kept),
        "events_dropped": len(dropped),
        "tool_invocations": len(invocations),
    }
    job.counts.update({name: count for name, count in written.items() if count})


def insert_structs(conn: sqlite3.Connection, table: str, rows: Sequence[msgspec.Struct]) -> None:
    if rows:
        statement = f"insert into {table} ({', '.join(rows[0].__struct_fields__)}) values {{rows}}"
        insert_many(conn, statement, [astuple(row) for row in rows])
