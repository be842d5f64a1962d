"""Map stored spans again, from the attributes kept in their metadata, when the mapping changes."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from datasette_plugins.core.database.sql import SqlFolder, named_rows
from datasette_plugins.core.database.steps import MAPPING, in_transactions, on_change
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.lenient import as_json, mapping, mappings, parse_or_none, text
from datasette_plugins.core.values.times import epoch_ms, stored_time
from datasette_plugins.schemas.traces.importers.langfuse.metadata import add_from_metadata
from datasette_plugins.schemas.traces.importers.otlp import attributes as names
from datasette_plugins.schemas.traces.importers.otlp.mapping import VERSION, observations_of
from datasette_plugins.schemas.traces.importers.records import USAGE_COLUMNS, Observation
from datasette_plugins.wire.otlp.spans import Span

SQL = SqlFolder(__file__)
Row = dict[str, Any]

_SPANS_AT_ONCE = 1000
#: The columns that follow from the kept attributes alone, so a new mapping can also empty them.
_MAPPED = (
    *USAGE_COLUMNS,
    *("type", "name", "model", "provider", "agent_name", "service_tier", "is_root", "from_otlp"),
    *("calculated_total_cost", "cost_source", "prompt_name", "prompt_version"),
    *("session_id", "user_id", "environment", "release", "trace_name", "trace_tags_json"),
    *("response_id", "input_json", "output_json"),
)
_MAPPED_FOR_LANGFUSE = ("type", "provider", "agent_name", "is_root")


def remap(job: Job) -> None:
    def every_span() -> None:
        rowids = [rowid for (rowid,) in job.conn.execute(SQL["stored_span_rowids"])]
        in_transactions(job, "spans mapped again", rowids, _SPANS_AT_ONCE, partial(_remap, job))

    on_change(job, MAPPING, str(VERSION), every_span)


def _remap(job: Job, rowids: Sequence[int]) -> None:
    for rowid in rowids:
        for row in named_rows(job.conn.execute(SQL["stored_span"], (rowid,))):
            if row["cost_source"] == "price_list":
                row["calculated_total_cost"] = row["cost_source"] = None
            values = (row["may_be_otlp"] and _as_span(row)) or _as_langfuse_row(row)
            if changed := {name: value for name, value in values.items() if value != row[name]}:
                if "calculated_total_cost" in changed:
                    changed["cost_source"] = values["cost_source"]
                assignments = ", ".join(f"{name} = ?" for name in changed)
                update = f"update observations set {assignments} where rowid = ?"
                job.conn.execute(update, (*changed.values(), rowid))
                if changed.keys() != {"from_otlp"}:
                    job.counts["observations_corrected"] += 1


def _as_span(row: Row) -> Row | None:
    kept = mapping(parse_or_none(row["metadata_json"]))
    [found] = observations_of([_span(row, kept)])
    if not isinstance(found, Observation) or not (row["from_otlp"] or _explains(found, row)):
        return None
    values = {name: getattr(found, name) for name in _MAPPED}
    values["input_json"] = row["input_json"] or found.input_json
    values["output_json"] = row["output_json"] or found.output_json
    # The stored figure came from finer times than are stored.
    values["first_token_ms"] = row["first_token_ms"] or found.first_token_ms
    # Attributes that are now an input or an output leave the metadata.
    remainder = mapping(parse_or_none(found.metadata_json))
    replaced = {"attributes", "events", *remainder}
    metadata = {name: value for name, value in kept.items() if name not in replaced} | remainder
    if metadata != kept:
        values["metadata_json"] = as_json(metadata) if metadata else None
    return values


def _explains(found: Observation, row: Row) -> bool:
    """Return whether a row from before `from_otlp` has only what its attributes give.

    Langfuse keeps attributes too, but its figures are its own, and its rows have an environment.
    """
    given = ("environment", "model", "session_id", "total_tokens", "calculated_total_cost")
    return all(row[name] is None or getattr(found, name) is not None for name in given)


def _as_langfuse_row(row: Row) -> Row:
    found = Observation(**{name: row[name] for name in Observation.__struct_fields__})
    add_from_metadata(found)
    return {name: getattr(found, name) or row[name] for name in _MAPPED_FOR_LANGFUSE}


def _span(row: Row, kept: Row) -> Span:
    start_ns = epoch_ms(stored_time(row["start_time"])) * 10**6
    # The input and output were taken out of the attributes.
    taken = {names.INPUT[0]: row["input_json"], names.OUTPUT[0]: row["output_json"]}
    return Span(
        trace_id=row["trace_id"],
        span_id=row["id"],
        parent_id=text(row["parent_observation_id"]),
        name=text(kept.get("spanName") or row["name"]),
        start_ns=start_ns,
        end_ns=start_ns,
        failed=row["level"] == "ERROR",
        status_message=text(row["status_message"]),
        attributes=mapping(kept.get("attributes")) | {k: v for k, v in taken.items() if v},
        events=[
            (text(e.get("name")), mapping(e.get("attributes")))
            for e in mappings(kept.get("events"))
        ],
        resource=mapping(kept.get("resourceAttributes")),
        scope=mapping(kept.get("scope")),
    )
