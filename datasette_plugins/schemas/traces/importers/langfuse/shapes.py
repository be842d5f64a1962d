"""Langfuse's rows, each with the fields of all its API generations and exports together."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import msgspec

#: Numbers and times come as text in CSV, and in some JSON.
Scalar = str | int | float | None
Id = str | int | None


class Shape(msgspec.Struct, rename="camel", kw_only=True, gc=False):
    id: str | int
    environment: str | None = None
    updated_at: Scalar = None
    metadata: Any = None


class TracedShape(Shape, kw_only=True):
    name: str | None = None
    session_id: Id = None
    user_id: Id = None
    release: Scalar = None
    tags: Any = None
    total_cost: Scalar = None
    input: Any = None
    output: Any = None


class ObservationShape(TracedShape, kw_only=True):
    trace_id: Id = None
    parent_observation_id: Id = None
    type: str | None = None
    start_time: Scalar = None
    end_time: Scalar = None
    completion_start_time: Scalar = None
    level: str | None = None
    status_message: str | None = None
    model: str | None = None
    provided_model_name: str | None = None
    usage_details: Any = None
    usage: Any = None
    prompt_tokens: Scalar = None
    completion_tokens: Scalar = None
    total_tokens: Scalar = None
    input_usage: Scalar = None
    output_usage: Scalar = None
    total_usage: Scalar = None
    cost_details: Any = None
    calculated_total_cost: Scalar = None
    prompt_name: str | None = None
    prompt_version: Scalar = None
    trace_name: str | None = None
    trace_tags: Any = None
    is_root_observation: bool | Scalar = None


class TraceShape(TracedShape, kw_only=True):
    timestamp: Scalar = None
    latency: Scalar = None


class SessionShape(Shape, kw_only=True):
    created_at: Scalar = None
    count_traces: Scalar = None
    total_cost: Scalar = None


class ScoreSubject(msgspec.Struct, rename="camel"):
    kind: str
    id: str
    trace_id: str | None = None


class ScoreShape(Shape, kw_only=True):
    name: str
    value: bool | Scalar = None
    string_value: str | None = None
    data_type: str | None = None
    source: str | None = None
    timestamp: Scalar = None
    created_at: Scalar = None
    trace_id: Id = None
    observation_id: Id = None
    session_id: Id = None
    subject: ScoreSubject | None = None
    comment: str | None = None


#: Every field's name; the last few are only looked for.
FIELDS = frozenset(
    name
    for shape in (ObservationShape, TraceShape, SessionShape, ScoreShape)
    for name in shape.__struct_encode_fields__
) | {"projectId", "userIds", "comments", "toolCalls", "toolCallNames", "observations", "scores"}
#: People give their scores these names too, and as fields they never hold a list.
NEVER_SCORES = FIELDS - {"latency", "totalCost", "value", "source", "subject", "comment"}
_FIELDS_BY_LETTERS = {name.lower(): name for name in FIELDS}


@lru_cache(maxsize=1024)
def api_name(key: str) -> str:
    """Turn `trace_id` or `Trace ID` into `traceId`. An unknown name is returned unchanged."""
    return _FIELDS_BY_LETTERS.get(key.strip().lower().replace("_", "").replace(" ", ""), key)


def in_api_names(row: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return a row with the API's field names. Blob exports use snake case."""
    if "start_time" in row or "project_id" in row or "trace_id" in row or "session_id" in row:
        return {api_name(key): value for key, value in row.items()}
    return row


def shape_of(row: Mapping[str, Any]) -> type[Shape] | None:
    """Return the kind of a row, judged by its fields."""
    if "startTime" in row:
        return ObservationShape if "traceId" in row or "type" in row else None
    if "dataType" in row or ("value" in row and "name" in row and "traceId" in row):
        return ScoreShape
    if "timestamp" in row:
        marks = ("sessionId", "userId", "tags", "projectId", "totalCost", "latency")
        return TraceShape if any(mark in row for mark in marks) else None
    if "createdAt" in row and "name" not in row:
        marks = ("projectId", "environment", "countTraces", "userIds", "traces", "totalCost")
        return SessionShape if any(mark in row for mark in marks) else None
    return None
