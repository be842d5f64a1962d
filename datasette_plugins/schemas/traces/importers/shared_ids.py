"""Keep apart the spans of different traces that have one id.

`observations.id` is the table's key, but a span's id need only be unique in its trace. The trace
whose id sorts first keeps the plain id, and in the others it becomes `<span id>@<trace id>`.
"""

import sqlite3
from collections.abc import Sequence

import msgspec

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.values.lenient import as_json
from datasette_plugins.schemas.traces.importers.records import Observation

SQL = SqlFolder(__file__)
#: For an upsert. A Langfuse row that came with no trace has its own id in that place.
SAME_TRACE = "(trace_id = excluded.trace_id or id in (trace_id, excluded.trace_id))"


def renamed(conn: sqlite3.Connection, spans: Sequence[Observation]) -> list[Observation]:
    """Return those of `spans` whose id another trace holds, under ids that are free for them."""
    sent = as_json([(span.id, span.trace_id) for span in spans])
    holders = dict(conn.execute(SQL["held_by_other_traces"], (sent,)).fetchall())
    waiting = [
        span
        for span in spans
        if span.id in holders and span.trace_id not in (holders[span.id], span.id)
    ]
    for span in sorted(waiting, key=lambda span: span.trace_id):
        if span.trace_id < holders[span.id]:
            move = "update or replace observations set id = id || '@' || trace_id where id = ?"
            conn.execute(move, (span.id,))
            holders[span.id] = span.trace_id
    return [
        span
        if holders[span.id] == span.trace_id
        else msgspec.structs.replace(span, id=f"{span.id}@{span.trace_id}")
        for span in waiting
    ]
