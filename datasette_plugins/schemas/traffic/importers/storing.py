"""Write a recording in batches. A flow and all that belongs to it are one commit."""

import sqlite3
from collections.abc import Iterator, Sequence

import msgspec
from msgspec.structs import astuple

from datasette_plugins.core.database.bulk import bulk_writing, insert_many, read_ahead
from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.lenient import as_json
from datasette_plugins.schemas.traffic.importers.batches import FlowRows, batches_of
from datasette_plugins.wire.exchange import Exchange

SQL = SqlFolder(__file__)


def load(job: Job, _: InputFile, exchanges: Iterator[Exchange]) -> None:
    # The thread that reads ahead has its own connection, so as not to wait for each write.
    with job.db.reading() as stored, bulk_writing(job.conn):
        for batch in read_ahead(batches_of(job, stored, exchanges)):
            _write(job, batch)


def _write(job: Job, batch: Sequence[FlowRows]) -> None:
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
        _insert(conn, "tool_invocations", invocations)
        _insert(conn, "flows", flows)
    written = {
        "flows": len(flows),
        "events": len(kept),
        "events_dropped": len(dropped),
        "tool_invocations": len(invocations),
    }
    job.counts.update({name: count for name, count in written.items() if count})


def _insert(conn: sqlite3.Connection, table: str, rows: Sequence[msgspec.Struct]) -> None:
    if rows:
        statement = f"insert into {table} ({', '.join(rows[0].__struct_fields__)}) values {{rows}}"
        insert_many(conn, statement, [astuple(row) for row in rows])
