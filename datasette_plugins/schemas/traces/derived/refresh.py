"""Bring the derived tables up to date with the traces that have changed.

A batch of traces is one transaction with every total that it affects, so a reader never sees
figures that disagree with each other.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import starmap

from msgspec.structs import astuple

from datasette_plugins.core.database.bulk import bulk_writing, execute_many, insert_many
from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.database.steps import on_change
from datasette_plugins.core.database.unread import UnreadCounts, save_unread
from datasette_plugins.core.errors import result_code
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.pricing.repricing import reprice
from datasette_plugins.core.settings import Settings
from datasette_plugins.core.values.lenient import as_json
from datasette_plugins.schemas.traces.derived import search
from datasette_plugins.schemas.traces.derived.call_tree import Node
from datasette_plugins.schemas.traces.derived.rows import Stats, TraceRow
from datasette_plugins.schemas.traces.derived.summary import Summaries
from datasette_plugins.schemas.traces.importers.store import CACHE_MEGABYTES, add_missing_sessions
from datasette_plugins.schemas.traces.settings import TraceSettings

SQL = SqlFolder(__file__)
#: What one trace's values can cause. A full or locked disk is not among them.
_TRACE_ERRORS = (
    ArithmeticError,
    AttributeError,
    LookupError,
    TypeError,
    ValueError,
    sqlite3.DatabaseError,
)
_TRACE_ERROR_CODES = (0, sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CONSTRAINT, sqlite3.SQLITE_MISMATCH)
#: Raise it when the same observations would give other calls or runs. Every trace is then redone.
RULES_VERSION = 2
_INSERT_STATS = f"insert into trace_stats ({', '.join(Stats.__struct_fields__)}) values {{rows}}"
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
        SQL.run(conn, "label_traces")
        SQL.run(conn, "add_to_rollups", sign=1)
        SQL.run(conn, "label_sessions")
        SQL.run(conn, "name_characters")
        last_chapter = settings.section(TraceSettings).complete_at_chapter
        SQL.run(conn, "update_sessions", complete_at_chapter=last_chapter)
        SQL.run(conn, "update_caches")
        search.index_batch(conn)
        SQL.run(conn, "end_batch")


def follow_settings(job: Job) -> None:
    """Mark the traces and sessions that a change of prices, settings or rules affects."""
    conn = job.conn

    def mark(trace_ids: Sequence[str]) -> None:
        conn.executemany("insert or ignore into _tracebook_stale_traces values (?)", zip(trace_ids))

    reprice(job, job.prices, SQL["priced_traces"], mark)
    on_change(job, "counting", str(RULES_VERSION), lambda: SQL.run(conn, "mark_traces"))
    rule = str(job.settings.section(TraceSettings).complete_at_chapter)
    on_change(job, "complete_at_chapter", rule, lambda: SQL.run(conn, "mark_sessions"))


def refresh_each(
    conn: sqlite3.Connection, trace_ids: Sequence[str], settings: Settings
) -> list[str]:
    """Refresh these traces, setting aside any that fails. Return a message for each of those.

    A trace that is set aside keeps its earlier figures, and is listed in `unread`. It is tried
    again when it changes, and at each `refresh`.
    """
    try:
        refresh_traces(conn, trace_ids, settings)
    except _TRACE_ERRORS as error:
        if not trace_ids or result_code(error) not in _TRACE_ERROR_CODES:
            raise
        if len(trace_ids) > 1:
            half = len(trace_ids) // 2
            halves = (trace_ids[:half], trace_ids[half:])
            return [fault for ids in halves for fault in refresh_each(conn, ids, settings)]
        counts = UnreadCounts()
        counts.add("uncounted trace", trace_ids[0])
        with transaction(conn):
            conn.execute("delete from _tracebook_stale_traces where trace_id = ?", trace_ids[:1])
            save_unread(conn, f"trace {trace_ids[0]}", counts)
        return [f"trace {trace_ids[0]}: its calls could not be counted: {error!r}"]
    return []


@contextmanager
def refreshing(conn: sqlite3.Connection, settings: Settings) -> Iterator[set[str]]:
    """Refresh, after a request's writes, the traces that they changed.

    Add the request's traces to the set: one that was already out of date is not marked again.
    """
    (last,) = conn.execute("select coalesce(max(rowid), 0) from _tracebook_stale_traces").fetchone()
    trace_ids: set[str] = set()
    yield trace_ids
    changed = conn.execute(SQL["stale_among"], (last, as_json(sorted(trace_ids)))).fetchall()
    if changed:
        refresh_each(conn, [trace_id for (trace_id,) in changed], settings)


def retry_set_aside(job: Job) -> None:
    with transaction(job.conn):
        SQL.run(job.conn, "retry_set_aside")


def _refresh_stale(job: Job) -> None:
    conn = job.conn
    (total,) = conn.execute("select count(*) from _tracebook_stale_traces").fetchone()
    done = 0
    while (batch := _next_batch(conn)) or _has_stale_sessions(conn):
        for fault in refresh_each(conn, batch, job.settings):
            job.problem(fault)
        for kind, name, count in conn.execute(SQL["unread_in"], (as_json(batch),)):
            job.unread("traces", kind, name, count)
        done += len(batch)
        job.progress("traces refreshed", done, max(done, total))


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
    by_trace, renamed = defaultdict(list), []
    for node in starmap(Node, sorted(conn.execute(SQL["read_observations"]))):
        by_trace[node.trace_id].append(node)
        if "@" in node.id and node.id.endswith(f"@{node.trace_id}"):
            renamed.append(node)
    for node in renamed:
        _follow_renamed(conn, node, by_trace[node.trace_id])
    summaries = Summaries(prices)
    for trace in starmap(TraceRow, conn.execute(SQL["read_traces"])):
        summaries.add(trace, by_trace[trace.id])
    return summaries


def _follow_renamed(conn: sqlite3.Connection, span: Node, nodes: list[Node]) -> None:
    """Point a span's children at the id that `shared_ids.py` gave it."""
    sent_id = span.id.removesuffix(f"@{span.trace_id}")
    # It was sent again after the other trace had been deleted.
    if again := next((node for node in nodes if node.id == sent_id), None):
        conn.execute("delete from observations where rowid = ?", (again.rowid,))
        nodes[:] = [node for node in nodes if node is not again]
    if children := [node for node in nodes if node.parent_id == sent_id]:
        conn.execute(SQL["follow_renamed_spans"], (span.trace_id, sent_id))
        for child in children:
            child.parent_id = span.id


def _write(conn: sqlite3.Connection, summaries: Summaries) -> None:
    add_missing_sessions(conn, summaries.sessions.items())
    for trace_id, counts in summaries.unread.items():
        save_unread(conn, f"trace {trace_id}", counts)
    execute_many(conn, SQL["update_trace"], map(astuple, summaries.traces))
    execute_many(conn, SQL["update_price"], summaries.new_prices)
    execute_many(
        conn, "update observations set agent_name = ? where rowid = ?", summaries.new_agents
    )
    insert_many(conn, "insert into model_calls values {rows}", [*map(astuple, summaries.calls)])
    insert_many(conn, "insert into agent_runs values {rows}", [*map(astuple, summaries.runs)])
    insert_many(conn, _INSERT_STATS, [*map(astuple, summaries.stats)])
