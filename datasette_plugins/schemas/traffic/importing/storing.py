"""Write a recording's exchanges in batches. A flow and all that belongs to it are one commit."""

import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import msgspec
from msgspec.structs import astuple

from datasette_plugins.core.inputs import InputFile
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.limits import MB
from datasette_plugins.core.redaction import redact_text
from datasette_plugins.core.sql import SqlFolder, transaction
from datasette_plugins.schemas.traffic.importing import events
from datasette_plugins.schemas.traffic.importing.flows import Flow, flow_of
from datasette_plugins.schemas.traffic.importing.tools import Invocation, Result, ToolReader
from datasette_plugins.schemas.traffic.pricing import Pricing
from datasette_plugins.schemas.traffic.settings import TrafficSettings
from datasette_plugins.schemas.traffic.tasks import Task, TaskInference, named_task
from datasette_plugins.wire.exchange import Exchange
from datasette_plugins.wire.resent import ResentBodies

SQL = SqlFolder(__file__)

_BATCH_CHARACTERS = 8 * MB
_BATCH_FLOWS = 1000


@dataclass
class _Batch:
    flows: list[Flow] = field(default_factory=list)
    #: The ids of stored flows of which a fuller recording has come.
    replaced: list[tuple[str]] = field(default_factory=list)
    kept_events: list[events.Row] = field(default_factory=list)
    dropped_events: list[events.Row] = field(default_factory=list)
    invocations: list[Invocation] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)
    extra_usage: list[tuple[object, ...]] = field(default_factory=list)
    characters: int = 0


def load(job: Job, _: InputFile, exchanges: Iterator[Exchange]) -> None:
    settings, pricing = job.settings.section(TrafficSettings), Pricing(job)
    requests, tools = ResentBodies(), ToolReader(settings.max_body_bytes)
    inference, batch = TaskInference(), _Batch()
    for exchange in exchanges:
        # Right for a recording in time order that stands alone. Otherwise deriving corrects it.
        task = named_task(exchange) or Task(
            inference.task_id(exchange.http.host, exchange.started_at, exchange.id), "inferred"
        )
        stored = job.conn.execute(
            "select coalesce(completeness, 0) from flows where id = ?", (exchange.id,)
        ).fetchone()
        if stored is not None:
            if stored[0] >= exchange.completeness:
                job.counts["flows_unchanged"] += 1
                continue
            batch.replaced.append((exchange.id,))
        flow = flow_of(exchange, task, pricing, requests, settings)
        _add(batch, exchange, flow, tools, settings)
        if batch.characters >= _BATCH_CHARACTERS or len(batch.flows) >= _BATCH_FLOWS:
            _write(job, batch)
            batch = _Batch()
    if batch.flows:
        _write(job, batch)


def _add(
    batch: _Batch, exchange: Exchange, flow: Flow, tools: ToolReader, settings: TrafficSettings
) -> None:
    kept, dropped = events.events_of(exchange, flow, settings)
    flow.events_dropped_count = len(dropped)
    batch.flows.append(flow)
    batch.kept_events += kept
    batch.dropped_events += dropped
    batch.invocations += tools.invocations(exchange, flow)
    batch.results += tools.results(exchange, flow)
    batch.extra_usage += [
        (flow.id, position, charge.model and redact_text(charge.model), *astuple(charge.usage))
        for position, charge in enumerate(exchange.charges[1:], 1)
    ]
    batch.characters += len(exchange.http.request_body) + 2 * len(exchange.http.response_body)


def _write(job: Job, batch: _Batch) -> None:
    conn = job.conn
    with transaction(conn):
        conn.executemany("delete from flows where id = ?", batch.replaced)
        # These can outlive a pruned flow that is now imported again.
        conn.executemany("delete from drop_log where flow_id = ?", [(f.id,) for f in batch.flows])
        # Flows go in last, so that the triggers count a flow's events once and not one by one.
        conn.execute("pragma defer_foreign_keys = on")
        conn.executemany(SQL["insert_event"], batch.kept_events)
        conn.executemany(SQL["insert_dropped_event"], batch.dropped_events)
        conn.executemany(SQL["insert_extra_usage"], batch.extra_usage)
        conn.executemany(SQL["upsert_result"], map(astuple, batch.results))
        _insert(conn, "tool_invocations", batch.invocations)
        _insert(conn, "flows", batch.flows)
    written: dict[str, Sequence[object]] = {
        "flows": batch.flows,
        "events": batch.kept_events,
        "events_dropped": batch.dropped_events,
        "tool_invocations": batch.invocations,
    }
    job.counts.update({name: len(rows) for name, rows in written.items() if rows})


def _insert(conn: sqlite3.Connection, table: str, rows: Sequence[msgspec.Struct]) -> None:
    if rows:
        columns = rows[0].__struct_fields__
        places = ", ".join("?" * len(columns))
        statement = f"insert into {table} ({', '.join(columns)}) values ({places})"
        conn.executemany(statement, map(astuple, rows))
