"""Map stored spans again, from the attributes kept in their metadata, when the mapping changes."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from datasette_plugins.core.database.sql import SqlFolder, named_rows
from datasette_plugins.core.database.steps import MAPPING, in_transactions, on_change
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.lenient import as_json, mapping, mappings, parse_or_none, text
from datasette_plugins.core.values.times import epoch_ms, stored_time
from datasette_plugins.schemas.traces.importers.otlp.mapping import VERSION, observations_of
from datasette_plugins.schemas.traces.importers.otlp.spans import Span
from datasette_plugins.schemas.traces.importers.records import Observation
from datasette_plugins.schemas.traces.importers.store import store

SQL = SqlFolder(__file__)

_SPANS_AT_ONCE = 1000


def remap(job: Job) -> None:
    def every_span() -> None:
        rowids = [rowid for (rowid,) in job.conn.execute(SQL["stored_span_rowids"])]
        in_transactions(job, "spans mapped again", rowids, _SPANS_AT_ONCE, partial(_remap, job))

    on_change(job, MAPPING, str(VERSION), every_span)


def _remap(job: Job, rowids: Sequence[int]) -> None:
    rows = named_rows(job.conn.execute(SQL["stored_spans"], (as_json(rowids),)))
    again = []
    for row, found in zip(rows, observations_of(map(_span, rows)), strict=True):
        # Langfuse gives each of its own rows an environment, whatever the attributes say.
        if isinstance(found, Observation) and (found.environment or not row["environment"]):
            # These were taken out of the attributes, or are finer than the stored times.
            found.metadata_json = found.trace_metadata_json = None
            found.latency_ms, found.first_token_ms = row["latency_ms"], row["first_token_ms"]
            found.input_json = None if row["has_input"] else found.input_json
            found.output_json = None if row["has_output"] else found.output_json
            again.append(found)
    if changed := store(job.conn, again, replace=True)["observations"]:
        job.counts["observations_corrected"] += changed


def _span(row: dict[str, Any]) -> Span:
    kept = mapping(parse_or_none(row["metadata_json"]))
    start_ns, end_ns = (epoch_ms(stored_time(row[c])) * 10**6 for c in ("start_time", "end_time"))
    return Span(
        trace_id=row["trace_id"],
        span_id=row["id"],
        parent_id=text(row["parent_observation_id"]),
        name=text(row["name"]),
        start_ns=start_ns,
        end_ns=end_ns,
        failed=row["level"] == "ERROR",
        status_message=text(row["status_message"]),
        attributes=mapping(kept.get("attributes")),
        events=[
            (text(e.get("name")), mapping(e.get("attributes")))
            for e in mappings(kept.get("events"))
        ],
        resource=mapping(kept.get("resourceAttributes")),
        scope=mapping(kept.get("scope")),
    )
