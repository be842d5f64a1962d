"""Bring the derived tables up to date with the traces that have changed.

A batch of traces is one transaction with every total that it affects, so a reader never sees
figures that disagree with each other.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import starmap

from msgspec.structs import astuple

from datasette_plugins.core.database.bulk import bulk_writing, execute_many, insert_many
from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.settings import Settings
from datasette_plugins.schemas.traces.derived import search
from datasette_plugins.schemas.traces.derived.call_tree import Node
from datasette_plugins.schemas.traces.derived.rows import TraceRow
from datasette_plugins.schemas.traces.derived.summary import Summaries
from datasette_plugins.schemas.traces.importers.store import CACHE_MEGABYTES, add_missing_sessions
from datasette_plugins.schemas.traces.settings import TraceSettings

SQL = SqlFolder(__file__)
_BATCH_TRACES = 2_000
_BATCH_OBSERVATIONS = 10_000


def derive(job: Job, full: bool) -> None:
    with bulk_writing(job.conn, CACHE_MEGABYTES):
        if full:
            with transaction(job.conn):
                SQL.run(job.conn, "start_again")
                search.clear(job.conn)
                _refresh_stale(job)
        else:
            _refresh_stale(job)
            search.tidy(job.conn)


def refresh_traces(conn: sqlite3.Connection, trace_ids: Iterable[str], settings: Settings) -> None:
    """Refresh these traces, and the sessions that are out of date, as one transaction."""
    with transaction(conn):
        SQL.run(conn, "start_batch")
        conn.executemany("insert into temp.batch values (?)", [(id_,) for id_ in trace_ids])
        SQL.run(conn, "add_to_rollups", sign=-1)
        SQL.run(conn, "clear_batch")
        _write(conn, _summarise(conn, PriceList(settings.general.prices)))
        SQL.run(conn, "add_to_rollups", sign=1)
        SQL.run(conn, "name_characters")
        last_chapter = settings.section(TraceSettings).complete_at_chapter
        SQL.run(conn, "update_sessions", complete_at_chapter=last_chapter)
        SQL.run(conn, "update_caches")
        search.index_batch(conn)
        SQL.run(conn, "end_batch")


def _refresh_stale(job: Job) -> None:
    conn = job.conn
    _on_change(job, "prices", job.prices.version, lambda: SQL.run(conn, "mark_priced_traces"))
    rule = str(job.settings.section(TraceSettings).complete_at_chapter)
    _on_change(job, "complete_at_chapter", rule, lambda: SQL.run(conn, "mark_sessions"))
    (total,) = conn.execute("select count(*) from _tracebook_stale_traces").fetchone()
    done = 0
    while (batch := _next_batch(conn)) or _has_stale_sessions(conn):
        refresh_traces(conn, batch, job.settings)
        done += len(batch)
        job.progress("traces refreshed", done, max(done, total))


def _on_change(job: Job, name: str, value: str, mark_stale: Callable[[], None]) -> None:
    known = "select 1 from _tracebook_derived_with where name = ? and value = ?"
    if job.conn.execute(known, (name, value)).fetchone() is None:
        with transaction(job.conn):
            mark_stale()
            job.conn.execute("replace into _tracebook_derived_with values (?, ?)", (name, value))


def _next_batch(conn: sqlite3.Connection) -> list[str]:
    batch, room = [], _BATCH_OBSERVATIONS
    for trace_id, observations in conn.execute(SQL["oldest_stale"], (_BATCH_TRACES,)):
        batch.append(trace_id)
        room -= observations
        if room <= 0:
            break
    return batch


def _has_stale_sessions(conn: sqlite3.Connection) -> bool:
    return conn.execute("select 1 from _tracebook_stale_sessions").fetchone() is not None


def _summarise(conn: sqlite3.Connection, prices: PriceList) -> Summaries:
    by_trace = defaultdict(list)
    for node in starmap(Node, sorted(conn.execute(SQL["read_observations"]))):
        by_trace[node.trace_id].append(node)
    summaries = Summaries(prices)
    for trace in starmap(TraceRow, conn.execute(SQL["read_traces"])):
        summaries.add(trace, by_trace[trace.id])
    return summaries


def _write(conn: sqlite3.Connection, summaries: Summaries) -> None:
    add_missing_sessions(conn, summaries.sessions.items())
    execute_many(conn, SQL["update_trace"], map(astuple, summaries.traces))
    execute_many(conn, SQL["update_price"], summaries.new_prices)
    execute_many(
        conn, "update observations set agent_name = ? where rowid = ?", summaries.new_agents
    )
    insert_many(conn, "insert into model_calls values {rows}", [*map(astuple, summaries.calls)])
    insert_many(conn, "insert into agent_runs values {rows}", [*map(astuple, summaries.runs)])
    insert_many(conn, "insert into trace_stats values {rows}", [*map(astuple, summaries.stats)])
