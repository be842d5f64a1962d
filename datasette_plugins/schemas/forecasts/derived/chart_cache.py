"""`performance_chart_cache`, which Forecaster Arena's site reads. Our own routes never do."""

import sqlite3

from datasette_plugins.core.database.sql import snapshot, transaction
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.values.times import iso, parse_time
from datasette_plugins.schemas.forecasts.records import to_json
from datasette_plugins.schemas.forecasts.routes.api import RANGES, performance_data


def clear(conn: sqlite3.Connection) -> None:
    """Empty the cache. The site computes a missing chart, but would serve a stale one for ever."""
    conn.execute("delete from performance_chart_cache")


def rebuild(job: Job, full: bool) -> None:
    """Rebuild the cache, dated by the newest snapshot so that the same rows give the same cache."""
    conn, queries = job.conn, Catalogue(job.db.schema, job.conn)
    with snapshot(conn):
        (newest,) = conn.execute(
            "select datetime(max(snapshot_timestamp)) from portfolio_snapshots"
        ).fetchone()
        charts = [
            performance_data(conn, queries, name, iso(parse_time(newest)))
            for name in (RANGES if newest else ())
        ]
    with transaction(conn):
        clear(conn)
        conn.executemany(
            "insert into performance_chart_cache (cache_key, range_key, payload_json, generated_at)"
            " values (?, ?, ?, ?)",
            [(f"{chart.range}::all", chart.range, to_json(chart), newest) for chart in charts],
        )
