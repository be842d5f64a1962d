"""Keep `hook_tool_calls`, `tool_totals` and `event_counts` up to date.

Queries are right without this, because they count the unsettled sessions afresh. Settling keeps
those few, and so keeps the queries quick.
"""

import sqlite3

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.schemas.agents.derived.sums import add_up_an_old_day, summing_sessions

SQL = SqlFolder(__file__)

_FRAGMENTS = {"hook_tool_calls": "_unsettled_hook_calls", "tool_totals": "_recounted_tool_totals"}
_BATCH = "select session_id from main._tracebook_unsettled order by session_id limit 50"


def derive(job: Job, full: bool) -> None:
    if full:
        with transaction(job.conn):
            SQL.run(job.conn, "unsettle_everything")
    (sessions,) = job.conn.execute("select count(*) from _tracebook_unsettled").fetchone()
    catalogue, done = Catalogue(job.db.schema, job.conn), 0
    while done < sessions and (settled := _recount_batch(job.conn, catalogue)):
        done += settled
        job.progress("sessions' tool calls counted", min(done, sessions), sessions)


def recount_some(conn: sqlite3.Connection, schema: Schema) -> int:
    """Recount the tool calls of some sessions in one transaction. Return how many sessions."""
    settled = _recount_batch(conn, Catalogue(schema, conn))
    add_up_an_old_day(conn)
    return settled


def _recount_batch(conn: sqlite3.Connection, catalogue: Catalogue) -> int:
    with transaction(conn), summing_sessions(conn, [id_ for (id_,) in conn.execute(_BATCH)]):
        for table, fragment in _FRAGMENTS.items():
            conn.execute(f"delete from {table} where session_id in ({_BATCH})")
            query = catalogue[fragment]
            # The name hides the table from the fragment, which then sees this batch alone.
            conn.execute(
                f"with _tracebook_unsettled as ({_BATCH}) "
                f"insert into {table} select * from (\n{query.sql}\n)",
                query.bind({}),
            )
        forgotten = conn.execute(f"delete from _tracebook_unsettled where session_id in ({_BATCH})")
        return forgotten.rowcount
