"""Keep the sums that the dashboard reads: by session at once, and by day at the end of a job."""

import sqlite3
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.database.steps import in_transactions
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.queries.sums import Sums, stale_days
from datasette_plugins.core.values.lenient import as_json
from datasette_plugins.core.values.times import iso, now
from datasette_plugins.schemas.agents import SCHEMA

SQL = SqlFolder(__file__)

_TABLES = ("usage_sums", "tool_usage_sums", "model_sums", "tool_model_sums")
#: Days that a live write leaves stale, since the next write would only make them stale again.
_RECENT_DAYS = 7
_DAYS_AT_ONCE = 10


def derive(job: Job, full: bool) -> None:
    if full:
        with transaction(job.conn):
            SQL.run(job.conn, "mark_all_sums")
            SQL.run(job.conn, "sum_sessions")
    days = stale_days(job.conn)
    # A sync for each new reply would add today up again and again. Queries count it themselves.
    if days and (full or days != [iso(now())[:10]]):
        add_up = partial(_add_up, job.conn, Sums(SCHEMA, job.conn, _TABLES))
        in_transactions(job, "days added up", days, _DAYS_AT_ONCE, add_up)


@contextmanager
def summing_sessions(conn: sqlite3.Connection, session_ids: Collection[str]) -> Iterator[None]:
    """A transaction that changes these sessions' totals, and then brings their sums in step."""
    listed = as_json(list(session_ids))
    with transaction(conn):
        SQL.run(conn, "mark_tool_sums", session_ids=listed)
        yield
        SQL.run(conn, "mark_tool_sums", session_ids=listed)
        SQL.run(conn, "sum_sessions")


def add_up_an_old_day(conn: sqlite3.Connection) -> None:
    """Keep the stale days few in a database that takes live writes and runs no jobs."""
    if old := stale_days(conn)[:-_RECENT_DAYS]:
        with transaction(conn):
            _add_up(conn, Sums(SCHEMA, conn, _TABLES), old[:1])


def _add_up(conn: sqlite3.Connection, sums: Sums, days: Sequence[str]) -> None:
    for day in days:
        sums.add_up(day)
        SQL.run(conn, "sum_tools", day=day)
