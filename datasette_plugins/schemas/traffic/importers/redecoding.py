"""Decode stored flows again from their bodies when the decoder has changed."""

from collections.abc import Sequence
from functools import partial

from msgspec.structs import astuple

from datasette_plugins.core.database.bulk import insert_many
from datasette_plugins.core.database.sql import SqlFolder, named_rows
from datasette_plugins.core.database.steps import MAPPING, in_transactions, on_change
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.lenient import as_json
from datasette_plugins.schemas.traffic.importers.events import events_of
from datasette_plugins.schemas.traffic.importers.flows import Flow, flow_of
from datasette_plugins.schemas.traffic.importers.rows import extra_usage_of
from datasette_plugins.schemas.traffic.importers.storing import insert_structs
from datasette_plugins.schemas.traffic.importers.tasks import Task
from datasette_plugins.schemas.traffic.importers.tools import ToolReader
from datasette_plugins.schemas.traffic.price_table import PriceTable
from datasette_plugins.schemas.traffic.settings import TrafficSettings
from datasette_plugins.wire.decoder import decoder_version
from datasette_plugins.wire.exchange import Exchange
from datasette_plugins.wire.redaction_cache import RedactionCache
from datasette_plugins.wire.stored import stored_exchange

SQL = SqlFolder(__file__)

_FLOWS_AT_ONCE = 100
#: The columns that come from a reply. The recording's own facts stay as they were stored.
_DECODED = (
    *("input_tokens", "output_tokens", "cache_creation_tokens", "cache_read_tokens"),
    *("cache_write_1h_tokens", "web_searches", "total_cost", "cost_source", "priced_by"),
    *("model", "billed_model", "provider", "provider_name", "protocol", "service_tier"),
    *("response_id", "finish_reason", "error_type", "error_message", "flow_integrity"),
    *("usage_units", "unread_usage"),
)
_UPDATE = "update flows set ({0}) = ({1}) where id = :id and ({0}) is not ({1})".format(
    ", ".join(_DECODED), ", ".join(f":{column}" for column in _DECODED)
)


def redecode(job: Job) -> None:
    def every_flow() -> None:
        ours = job.conn.execute(
            "select flow_id from flow_figures where imported order by called_at"
        )
        ids = [flow_id for (flow_id,) in ours]
        in_transactions(job, "flows decoded again", ids, _FLOWS_AT_ONCE, partial(_redecode, job))

    on_change(job, MAPPING, decoder_version(), every_flow)


def _redecode(job: Job, ids: Sequence[str]) -> None:
    conn, settings = job.conn, job.settings.section(TrafficSettings)
    prices, requests = PriceTable(conn, job.prices), RedactionCache()
    tools = ToolReader(settings.max_body_bytes)
    for row in named_rows(conn.execute(SQL["stored_flows"], (as_json(ids),))):
        if (exchange := stored_exchange(row)) is None:
            continue
        flow = flow_of(
            exchange, Task(row["task_id"], row["task_source"]), prices, requests, settings
        )
        flow.timestamp_mono = row["timestamp_mono"]
        values = {column: getattr(flow, column) for column in ("id", *_DECODED)}
        job.counts["flows_corrected"] += conn.execute(_UPDATE, values).rowcount
        conn.execute("delete from extra_usage where flow_id = ?", (flow.id,))
        insert_many(conn, SQL["insert_extra_usage"], extra_usage_of(exchange))
        if exchange.streamed and exchange.http.response_body != row["response_body"]:
            _replace_texts(job, tools, exchange, flow)
        if row["request_body"]:
            _add_missing_tools(job, tools, exchange, flow)


def _replace_texts(job: Job, tools: ToolReader, exchange: Exchange, flow: Flow) -> None:
    """Store a stream again that was first read in the wrong encoding."""
    events = events_of(exchange, flow, job.settings.section(TrafficSettings))
    job.conn.execute(
        "update flows set response_body = ?, completeness = ? where id = ?",
        (flow.response_body, flow.completeness, flow.id),
    )
    job.conn.executemany(
        "update events set event_data = ?3 where flow_id = ?1 and sequence = ?2 and json_valid(?3)",
        [(flow.id, sequence, data) for _, sequence, *_, data in events.kept],
    )
    job.conn.executemany(
        "update tool_invocations set tool_input = ? where id = ?",
        [(found.tool_input, found.id) for found in tools.invocations(exchange, flow)],
    )


def _add_missing_tools(job: Job, tools: ToolReader, exchange: Exchange, flow: Flow) -> None:
    """Those that are stored keep their outcomes, which later flows may have given and lost."""
    stored = job.conn.execute("select id from tool_invocations where flow_id = ?", (flow.id,))
    known = {invocation_id for (invocation_id,) in stored}
    new = [found for found in tools.invocations(exchange, flow) if found.id not in known]
    insert_structs(job.conn, "tool_invocations", new)
    results = [astuple(result) for result in tools.results(exchange, flow)]
    insert_many(job.conn, SQL["upsert_results"], results)
