"""Store what Langfuse's SDKs send besides spans: scores, and the events of ingestion batches.

An event has only the fields that it sets, and events may come in any order.
"""

import sqlite3
from typing import Any
from uuid import uuid4

import msgspec

from datasette_plugins.core.database.sql import named_rows
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.lenient import Json, as_json, mapping, parse_or_none
from datasette_plugins.core.values.strict import required_time
from datasette_plugins.schemas.traces.importers.langfuse import shapes
from datasette_plugins.schemas.traces.importers.langfuse.rows import records_of
from datasette_plugins.schemas.traces.importers.records import Observation, Record, Trace
from datasette_plugins.schemas.traces.importers.store import store

_OBSERVATION_KINDS = frozenset(
    {"observation", "span", "generation", "event", "agent", "tool", "chain", "retriever"}
    | {"evaluator", "embedding", "guardrail"}
)
#: The older `usage` field has OpenAI's names or Langfuse's own, and may hold the costs too.
_OLDER_COUNTS = ("promptTokens", "completionTokens", "totalTokens")
_OLDER_COSTS = {"inputCost": "input", "outputCost": "output", "totalCost": "total"}


class Event(msgspec.Struct):
    type: str
    timestamp: str
    body: Json
    id: str | None = None


def store_event(conn: sqlite3.Connection, event: Event) -> str | None:
    """Store one event, or raise `InvalidInputError`. Return the id of the trace that it changed."""
    kind = event.type.partition("-")[0]
    at = required_time(event.timestamp, "timestamp")[1]
    body = {name: value for name, value in event.body.items() if value is not None}
    body["updatedAt"] = at
    if kind == "trace":
        return _store_trace(conn, {"id": event.id, "timestamp": at} | body)
    if kind in _OBSERVATION_KINDS:
        return _store_observation(conn, event.type, {"id": event.id} | body)
    if kind == "score":
        store_score(conn, {"id": event.id} | body, at)
    elif event.type != "sdk-log":
        raise InvalidInputError(f"{event.type[:60]!r} is not a type of event that is stored here")
    return None


def store_score(conn: sqlite3.Connection, body: Json, at: str) -> str:
    """Store a new score, or a new version of one, and return its id."""
    body = {name: value for name, value in body.items() if value is not None}
    if "value" not in body:
        raise InvalidInputError("a score needs a value")
    types = {str: "CATEGORICAL", bool: "BOOLEAN"}
    defaults = {"id": str(uuid4()), "dataType": types.get(type(body["value"]), "NUMERIC")}
    defaults |= {"timestamp": at, "updatedAt": at, "source": "API"}
    [score] = records_of(defaults | body, shapes.ScoreShape)
    store(conn, [score], replace=True)
    return score.id


def _store_trace(conn: sqlite3.Connection, body: Json) -> str:
    [trace] = records_of(body, shapes.TraceShape)
    assert isinstance(trace, Trace)
    earlier = _row(conn, "select * from traces where id = ? and reported", trace.id)
    store(conn, [trace], replace=True)
    if earlier:
        lists = (parse_or_none(earlier["tags_json"]), parse_or_none(trace.tags_json))
        tags = sorted({str(tag) for found in lists if isinstance(found, list) for tag in found})
        start = min(earlier["timestamp"], trace.timestamp)
        update = "update traces set timestamp = ?, tags_json = ? where id = ?"
        conn.execute(update, (start, as_json(tags) if tags else None, trace.id))
        _join_metadata(conn, "traces", trace, earlier)
    return trace.id


def _store_observation(conn: sqlite3.Connection, event_type: str, body: Json) -> str:
    in_trace = "select * from observations where id in (?1, ?1 || '@' || ?2) and "
    in_trace += "(?2 is null or trace_id in (?2, id))"
    trace_id = str(body["traceId"]) if body.get("traceId") else None
    earlier = _row(conn, in_trace, str(body["id"]), trace_id)
    kind, _, verb = event_type.partition("-")
    stated = body.get("type") if kind == "observation" else kind
    known = {
        "type": (earlier.get("type") if verb == "update" else None) or stated,
        "traceId": earlier.get("trace_id"),
        "startTime": earlier.get("start_time") or (body["updatedAt"] if verb == "create" else None),
        "endTime": earlier.get("end_time"),
    }
    fields = known | body | {"type": known["type"]} | _older_usage(mapping(body.get("usage")))
    start_known = fields["startTime"] is not None
    fields["startTime"] = fields["startTime"] or body["updatedAt"]
    span = records_of(fields, shapes.ObservationShape)[0]
    assert isinstance(span, Observation)
    if not start_known:
        span.start_time = span.latency_ms = span.first_token_ms = None
    store(conn, [span], replace=True)
    if earlier:
        _join_metadata(conn, "observations", span, earlier)
        if earlier["trace_id"] == earlier["id"] and trace_id:
            # The update that came first named no trace.
            move = "update observations set trace_id = ? where id = ?"
            conn.execute(move, (trace_id, span.id))
    return span.trace_id


def _older_usage(usage: Json) -> Json:
    fields: Json = {name: usage[name] for name in _OLDER_COUNTS if name in usage}
    costs = {
        part: usage[name] for name, part in _OLDER_COSTS.items() if usage.get(name) is not None
    }
    return fields | ({"costDetails": costs} if costs else {})


def _join_metadata(conn: sqlite3.Connection, table: str, record: Record, earlier: Json) -> None:
    """An update adds its keys to the metadata, where another row's would replace it."""
    assert isinstance(record, Trace | Observation)
    versions = [parse_or_none(earlier["metadata_json"]), parse_or_none(record.metadata_json)]
    if (record.updated_at or "") < (earlier["updated_at"] or ""):
        versions.reverse()
    if all(isinstance(version, dict) for version in versions):
        joined = as_json(versions[0] | versions[1])
        conn.execute(f"update {table} set metadata_json = ? where id = ?", (joined, earlier["id"]))


def _row(conn: sqlite3.Connection, select: str, *values: str | None) -> dict[str, Any]:
    return next(iter(named_rows(conn.execute(select, values))), {})
