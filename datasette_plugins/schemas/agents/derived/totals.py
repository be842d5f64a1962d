"""Keep `session_totals` and `usage_rollup` in step. Triggers list the sessions that need it."""

import sqlite3
from collections.abc import Collection, Sequence

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.database.steps import in_transactions
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.schemas.agents.derived.costs import last_response, price_stored, reprice
from datasette_plugins.schemas.agents.derived.gaps import record_gaps
from datasette_plugins.schemas.agents.derived.sums import add_up_an_old_day, summing_sessions
from datasette_plugins.schemas.agents.importers.logs.registry import log_formats
from datasette_plugins.schemas.agents.importers.logs.replacing import delete_outdated
from datasette_plugins.schemas.agents.importers.logs.resuming import update_resume_commands
from datasette_plugins.schemas.agents.importers.telemetry.matching import match_stale_sessions
from datasette_plugins.schemas.agents.savings.updating import update_savings

SQL = SqlFolder(__file__)

_SESSIONS_AT_ONCE = 1000


def derive(job: Job, full: bool) -> None:
    conn = job.conn
    delete_outdated(job)
    if full:
        reprice(job, full)
        with transaction(conn):
            SQL.run(conn, "start_afresh")
    if not _stale_count(conn):
        return
    with transaction(conn):
        SQL.run(conn, "mark_subagents")
        for kind in log_formats():
            kind.reconcile(job)
        SQL.run(conn, "mark_subagents")  # A format's rules may have changed more sessions.
        update_resume_commands(conn)
    match_stale_sessions(job)

    def update(session_ids: Sequence[str]) -> None:
        _update_sessions(conn, job.prices, session_ids)
        update_savings(conn, job.prices)
        conn.execute(
            "delete from _tracebook_stale_sessions "
            "where session_id in (select session_id from temp.chosen)"
        )

    # Listed beforehand, so that a stream of live messages cannot keep the job going.
    stale = [
        session_id for (session_id,) in conn.execute("select * from _tracebook_stale_sessions")
    ]
    in_transactions(job, "sessions", stale, _SESSIONS_AT_ONCE, update)


def update_sessions(
    conn: sqlite3.Connection, prices: PriceList, session_ids: Collection[str]
) -> None:
    """Update these sessions' totals now. They stay marked as stale for the rest of `derive`."""
    _update_sessions(conn, prices, session_ids)
    add_up_an_old_day(conn)


def _update_sessions(
    conn: sqlite3.Connection, prices: PriceList, session_ids: Collection[str]
) -> None:
    with summing_sessions(conn, session_ids):
        conn.execute(
            "create temp table if not exists chosen (session_id text, root_session_id text)"
        )
        conn.execute("delete from chosen")
        conn.executemany("insert into chosen values (?1, ?1)", zip(set(session_ids)))
        SQL.run(conn, "clear_chosen")
        priced = last_response(conn)
        SQL.run(conn, "count_posted_replies")
        price_stored(conn, prices, range(priced + 1, last_response(conn) + 1))
        SQL.run(conn, "total_sessions")
        record_gaps(conn, prices)


def _stale_count(conn: sqlite3.Connection) -> int:
    return int(conn.execute("select count(*) from _tracebook_stale_sessions").fetchone()[0])
