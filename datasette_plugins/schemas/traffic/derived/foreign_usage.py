"""Complete another program's flows from their stored replies.

Langley stores no counts for Responses, no model for Bedrock, and no media or fees at all.
"""

from collections.abc import Sequence
from functools import partial

from datasette_plugins.core.database.sql import SqlFolder, named_rows
from datasette_plugins.core.database.steps import in_transactions
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.redaction import redact_optional
from datasette_plugins.core.values.lenient import as_json, count, text
from datasette_plugins.schemas.traffic.importers.flows import unread_usage
from datasette_plugins.wire.decoder import decode_one
from datasette_plugins.wire.entry import Entry

SQL = SqlFolder(__file__)

_FLOWS_AT_ONCE = 100


def complete(job: Job, _: bool) -> None:
    ids = [flow_id for (flow_id,) in job.conn.execute(SQL["foreign_flows_to_read"])]
    in_transactions(job, "replies read", ids, _FLOWS_AT_ONCE, partial(_complete, job))


def _complete(job: Job, ids: Sequence[str]) -> None:
    for row in list(named_rows(job.conn.execute(SQL["foreign_flows"], (as_json(ids),)))):
        entry = Entry(
            method="POST",
            url=text(row["url"]),
            request_body=row["request_body"],
            status=count(row["status_code"]),
            response_body=row["response_body"],
        )
        if (exchange := decode_one(entry)) is None:
            continue
        usage, output = exchange.reply.usage, exchange.reply.usage.output_tokens
        fresh = usage.input_tokens
        # Written as Langley would have, since `flow_figures` takes its conventions apart.
        if row["provider"] in ("openai", "gemini") and fresh is not None:
            fresh = usage.prompt_tokens
        if exchange.protocol == "gemini" and row["provider"] == "gemini" and output:
            output -= exchange.reply.reasoning_tokens or 0
        values = {
            "id": row["id"],
            "model": redact_optional(exchange.charges[0].model),
            "input_tokens": fresh,
            "output_tokens": output,
            "cache_write_tokens": usage.cache_write_tokens or None,
            "cache_read_tokens": usage.cache_read_tokens or None,
            "cache_write_1h_tokens": usage.cache_write_1h_tokens,
            "web_searches": usage.web_searches,
            "usage_units": usage.units_json,
            "unread_usage": unread_usage(exchange),
            "service_tier": exchange.reply.tier,
        }
        job.conn.execute(SQL["complete_foreign_flow"], values)
