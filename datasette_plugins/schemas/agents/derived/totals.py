"""Keep `session_totals` and `usage_rollup` in step. Triggers list the sessions that need it."""

import sqlite3
from collections.abc import Collection
from hashlib import sha256

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.schemas.agents.derived.costs import last_response, price_stored, reprice

SQL = SqlFolder(__file__)

_SESSIONS_AT_ONCE = 1000


def derive(job: Job, full: bool) -> None:
    conn = job.conn
    reprice(job, full)
    if full:
        with transaction(conn):
            SQL.run(conn, "start_afresh")
    if not _stale_count(conn):
        return
    with transaction(conn):
        _name_hashed_projects(conn)
        SQL.run(conn, "mark_subagents")
        replayed = _drop_replays(conn)
    if replayed:
        job.counts["replayed_responses"] += replayed
    total = _stale_count(conn)
    # Counted beforehand, so that a stream of live messages cannot keep the job going.
    for done in range(0, total, _SESSIONS_AT_ONCE):
        job.progress("sessions", done, total)
        with transaction(conn):
            some = conn.execute(
                f"select * from _tracebook_stale_sessions limit {_SESSIONS_AT_ONCE}"
            )
            update_sessions(conn, job.prices, [session_id for (session_id,) in some])
            conn.execute(
                "delete from _tracebook_stale_sessions "
                "where session_id in (select session_id from temp.chosen)"
            )


def update_sessions(
    conn: sqlite3.Connection, prices: PriceList, session_ids: Collection[str]
) -> None:
    """Total these sessions now. They stay listed as stale, for what only `derive` does."""
    with transaction(conn):
        conn.execute(
            "create temp table if not exists chosen (session_id text, root_session_id text)"
        )
        conn.execute("delete from chosen")
        conn.executemany("insert into chosen values (?1, ?1)", zip(set(session_ids)))
        SQL.run(conn, "clear_chosen")
        priced = last_response(conn)
        SQL.run(conn, "count_posted_replies")
        price_stored(conn, prices, priced + 1, last_response(conn))
        SQL.run(conn, "total_sessions")


def _stale_count(conn: sqlite3.Connection) -> int:
    return int(conn.execute("select count(*) from _tracebook_stale_sessions").fetchone()[0])


def _drop_replays(conn: sqlite3.Connection) -> int:
    SQL.run(conn, "drop_replays")
    return int(conn.execute("select changes()").fetchone()[0])


def _name_hashed_projects(conn: sqlite3.Connection) -> None:
    """Gemini CLI logs a project as the SHA-256 of its folder, which another session may name."""
    found = conn.execute("select distinct project_dir from sessions where project_dir is not null")
    projects = {project for (project,) in found}
    hashed = ((project, sha256(project.encode()).hexdigest()) for project in projects)
    conn.executemany(
        "update sessions set project_dir = ? where project_dir = ?",
        [(project, digest) for project, digest in hashed if digest in projects],
    )
