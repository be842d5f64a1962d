"""Delete what has expired."""

from datetime import timedelta

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.database.steps import store_value
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.times import iso, now
from datasette_plugins.schemas.traffic.settings import TrafficSettings

SQL = SqlFolder(__file__)

#: How long metrics are kept, by granularity.
METRICS_DAYS = {"minute": 1, "hour": 7, "day": 90}
_TABLES = ("flows", "events", "tool_invocations", "drop_log", "metrics")


def prune(job: Job) -> None:
    settings, moment = job.settings.section(TrafficSettings), now()
    periods = {
        "flows": settings.keep_flows_days,
        "events": settings.keep_events_days,
        "drop_log": 7,
        **METRICS_DAYS,
    }
    oldest = {name: days and iso(moment - timedelta(days=days)) for name, days in periods.items()}
    # Counted apart, because a statement's own count leaves out the rows that it cascades to.
    before = _sizes(job)
    SQL.run(job.conn, "prune", now=iso(moment), **oldest)
    store_value(job.conn, "pruned_at", iso(moment))
    job.counts.update({table: before[table] - size for table, size in _sizes(job).items()})


def _sizes(job: Job) -> dict[str, int]:
    return {
        table: job.conn.execute(f"select count(*) from {table}").fetchone()[0] for table in _TABLES
    }
