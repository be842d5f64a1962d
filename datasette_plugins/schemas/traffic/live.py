"""Store calls as the proxy sees them: each when it starts, and again when it has ended."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.lenient import as_json
from datasette_plugins.schemas.traffic.importers.events import Events
from datasette_plugins.schemas.traffic.importers.flows import Flow, flow_of
from datasette_plugins.schemas.traffic.importers.rows import FlowRows, flow_rows
from datasette_plugins.schemas.traffic.importers.storing import write_batch
from datasette_plugins.schemas.traffic.importers.tasks import Task, TaskInference, named_task
from datasette_plugins.schemas.traffic.importers.tools import ToolReader
from datasette_plugins.schemas.traffic.price_table import PriceTable
from datasette_plugins.schemas.traffic.settings import TrafficSettings
from datasette_plugins.wire.exchange import Exchange
from datasette_plugins.wire.redaction_cache import RedactionCache

#: A `ToolReader` remembers every result that it has seen, so it is replaced after this many flows.
_FLOWS_A_READER = 10_000


class LiveCall(NamedTuple):
    exchange: Exchange
    is_open: bool = False
    #: Which of `request_body` and `response_body` were too long to copy whole.
    shortened: Collection[str] = ()


class LiveFlows:
    """Each call happened, so none is taken for a copy of a stored one, as in an import."""

    def __init__(self, recorder: str, task: str | None, bodies: RedactionCache) -> None:
        self._recorder, self._task, self._bodies = recorder, task, bodies
        self._inference = TaskInference()
        self._tools: ToolReader | None = None
        self._flows_read = 0

    def store(self, job: Job, calls: Iterable[LiveCall]) -> list[Flow]:
        """Call this in a transaction. Returns the flows that have ended."""
        settings, prices = job.settings.section(TrafficSettings), PriceTable(job.conn, job.prices)
        if self._tools is None or self._flows_read > _FLOWS_A_READER:
            self._tools, self._flows_read = ToolReader(settings.max_body_bytes), 0
        batch, ended, still_open = [], [], []
        for exchange, is_open, shortened in {call.exchange.id: call for call in calls}.values():
            flow = flow_of(exchange, self._task_of(exchange), prices, self._bodies, settings)
            flow.request_body_truncated |= "request_body" in shortened
            flow.response_body_truncated |= "response_body" in shortened
            if is_open:
                flow.flow_integrity = None
                still_open.append((flow.id, self._recorder))
                # With no tool results: they are read once, and would be deleted with this row.
                batch.append(FlowRows(flow, Events([], []), [], [], [], [], 0))
            else:
                ended.append(flow)
                batch.append(flow_rows(exchange, flow, self._tools, settings, []))
        write_batch(job, batch)
        job.conn.executemany(
            "insert into _tracebook_open_flows select id, ?2 from flows where id = ?1", still_open
        )
        self._flows_read += len(ended)
        return ended

    def _task_of(self, exchange: Exchange) -> Task:
        named = named_task(exchange)
        if self._task and (named is None or named.source != "explicit"):
            return Task(self._task, "explicit")
        return named or Task(
            self._inference.task_id(exchange.http.host, exchange.started_at, exchange.id),
            "inferred",
        )


def withdraw(job: Job, flow_ids: Collection[str]) -> None:
    """Delete the open flows whose responses have shown them to be no model calls."""
    job.conn.execute(
        "delete from flows where id in (select value from json_each(?))", (as_json(list(flow_ids)),)
    )
