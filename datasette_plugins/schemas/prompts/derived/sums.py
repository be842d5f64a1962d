"""Keep the sums that the dashboard reads. Triggers list the days and sessions that need it."""

from collections.abc import Sequence

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.database.steps import in_transactions
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.queries.sums import Sums, stale_days
from datasette_plugins.core.values.lenient import as_json

SQL = SqlFolder(__file__)

_SESSIONS_AT_ONCE = 1000
_DAYS_AT_ONCE = 10
_CHOSEN = "session_id in (select value from json_each(:session_ids))"


def derive(job: Job, full: bool) -> None:
    with transaction(job.conn):
        SQL.run(job.conn, "forget_summarised")
        if full:
            SQL.run(job.conn, "mark_all_sums")
    _sum_sessions(job)
    _sum_days(job)


def _sum_sessions(job: Job) -> None:
    conn, catalogue = job.conn, Catalogue(job.db.schema, job.conn)

    def update(session_ids: Sequence[str]) -> None:
        chosen = {"session_ids": as_json(session_ids)}
        for table in ("session_sums", "session_tools"):
            conn.execute(f"delete from {table} where {_CHOSEN}", chosen)
            conn.execute(f"insert into {table}\n{catalogue[f'_{table}_rows'].sql}", chosen)
        conn.execute(f"delete from _tracebook_stale_sessions where {_CHOSEN}", chosen)

    stale = [id_ for (id_,) in conn.execute("select session_id from _tracebook_stale_sessions")]
    in_transactions(job, "sessions added up", stale, _SESSIONS_AT_ONCE, update)


def _sum_days(job: Job) -> None:
    if not (stale := stale_days(job.conn)):
        return
    sums = Sums(job.db.schema, job.conn, ("usage_sums", "tool_usage_sums", "total_sums"))

    def add_up(days: Sequence[str]) -> None:
        for day in days:
            sums.add_up(day)
            job.conn.execute("delete from _tracebook_stale_days where day = ?", (day,))

    in_transactions(job, "days added up", stale, _DAYS_AT_ONCE, add_up)
