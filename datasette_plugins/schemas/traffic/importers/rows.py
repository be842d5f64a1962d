"""Turn a recording's new exchanges into rows."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.redaction import redact_optional
from datasette_plugins.schemas.traffic.importers import events
from datasette_plugins.schemas.traffic.importers.flows import Flow, flow_of
from datasette_plugins.schemas.traffic.importers.tasks import Task, TaskInference, named_task
from datasette_plugins.schemas.traffic.importers.tools import Invocation, ToolReader, ToolResultRow
from datasette_plugins.schemas.traffic.price_table import PriceTable
from datasette_plugins.schemas.traffic.settings import TrafficSettings
from datasette_plugins.wire.exchange import Exchange
from datasette_plugins.wire.redaction_cache import RedactionCache
from datasette_plugins.wire.stored import marked_if_new

SQL = SqlFolder(__file__)


@dataclass
class FlowRows:
    """A flow, and all that belongs to it."""

    flow: Flow
    events: events.Events
    invocations: list[Invocation]
    results: list[ToolResultRow]
    extra_usage: list[tuple[object, ...]]
    #: The ids of the stored flows that are lesser recordings of the same call.
    replaces: list[str]
    #: The work of storing it.
    characters: int


def rows_of(
    job: Job, stored: sqlite3.Connection, file: InputFile, exchanges: Iterator[Exchange]
) -> Iterator[FlowRows]:
    """Yield the rows of each call, unless `stored` has as full a recording of it already."""
    settings, pricing = job.settings.section(TrafficSettings), PriceTable(stored, job.prices)
    requests, tools = RedactionCache(), ToolReader(settings.max_body_bytes)
    inference = TaskInference()
    replaced: set[str] = set()
    for exchange, is_new in marked_if_new(
        exchanges, lambda keys: stored.execute(SQL["any_stored"], (keys,)).fetchall()
    ):
        # Right for a recording in time order that stands alone. Otherwise deriving corrects it.
        task = named_task(exchange) or Task(
            inference.task_id(exchange.http.host, exchange.started_at, exchange.id), "inferred"
        )
        keys = (exchange.id, exchange.reply_key)
        found = [] if is_new else stored.execute(SQL["stored_copies"], keys).fetchall()
        # One that an earlier call is replacing may not be deleted yet.
        copies = [copy for copy in found if copy[0] not in replaced]
        if not all(exchange.outranks(*copy[1:], or_equals=file.replaces) for copy in copies):
            job.counts["flows_unchanged"] += 1
            continue
        flow = flow_of(exchange, task, pricing, requests, settings)
        lesser = [flow_id for flow_id, _, _ in copies]
        replaced.update(lesser)
        yield flow_rows(exchange, flow, tools, settings, lesser)


def flow_rows(
    exchange: Exchange,
    flow: Flow,
    tools: ToolReader,
    settings: TrafficSettings,
    replaces: list[str],
) -> FlowRows:
    stream = events.events_of(exchange, flow, settings)
    flow.events_dropped_count = len(stream.dropped)
    characters = len(exchange.http.request_body) + 2 * len(exchange.http.response_body)
    invocations, results = tools.invocations(exchange, flow), tools.results(exchange, flow)
    return FlowRows(
        flow,
        stream,
        list(invocations),
        list(results),
        extra_usage_of(exchange),
        replaces,
        characters,
    )


def extra_usage_of(exchange: Exchange) -> list[tuple[object, ...]]:
    if not exchange.reply.extra:
        return []
    return [
        (exchange.id, position, redact_optional(c.model), *c.usage.counts, c.usage.units_json)
        for position, c in enumerate(exchange.charges[1:], 1)
    ]
