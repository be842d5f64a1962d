"""Turn a row of Langfuse's API or of one of its exports into records."""

import re
from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any

import msgspec

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.strict import amount, count, number, optional_time, required_time
from datasette_plugins.schemas.traces.importers import tokens
from datasette_plugins.schemas.traces.importers.langfuse import shapes
from datasette_plugins.schemas.traces.importers.otlp import attributes
from datasette_plugins.schemas.traces.importers.records import (
    Observation,
    Record,
    Score,
    Session,
    Trace,
)
from datasette_plugins.schemas.traces.importers.values import (
    embedded,
    json_text,
    label,
    metadata_text,
    tags_text,
)

#: Raise it when old rows would be read differently. The next sync then reads their files again.
VERSION = 1
_MILLISECOND = timedelta(milliseconds=1)


def _attribute(names: tuple[str, ...]) -> re.Pattern[str]:
    """Finds a span attribute in metadata, where exports nest it or flatten it to a dotted key."""
    return re.compile(rf'[".](?:{"|".join(map(re.escape, names))})": ?"([^"\\]+)"')


_PROVIDER = _attribute(attributes.PROVIDER)
_RESPONSE_ID = _attribute(attributes.RESPONSE_ID)
_AGENT_NAME = _attribute(attributes.AGENT_NAME)


def records_of(row: object, shape: type[shapes.Shape] | None = None) -> list[Record]:
    """Convert a row to records, or raise `InvalidInputError`.

    Without `shape`, its fields decide.
    """
    if not isinstance(row, dict):
        raise InvalidInputError(f"{str(row)[:60]!r} is not an object")
    fields = shapes.in_api_names(row)
    shape = shape or shapes.shape_of(fields)
    if shape is None:
        raise InvalidInputError("not a Langfuse observation, trace, session or score")
    scored = {}
    if "comments" in fields and shape in (shapes.ObservationShape, shapes.TraceShape):
        scored = _score_columns(fields)
        fields = {name: value for name, value in fields.items() if name not in scored}
    try:
        found = msgspec.convert(fields, shape)
    except msgspec.ValidationError as error:
        raise InvalidInputError(str(error).replace("`$.", "`")) from None
    if found.id == "":
        raise InvalidInputError("its id is empty")
    record = _record(found)
    return [record, *_table_scores(scored, record)] if scored else [record]


def _record(row: shapes.Shape) -> Record:
    if isinstance(row, shapes.ObservationShape):
        return _observation(row)
    if isinstance(row, shapes.TraceShape):
        return _trace(row)
    if isinstance(row, shapes.ScoreShape):
        return _score(row)
    assert isinstance(row, shapes.SessionShape)
    return Session(
        id=str(row.id),
        created_at=required_time(row.created_at, "createdAt")[1],
        environment=row.environment or None,
        reported_cost=amount(row.total_cost, "totalCost"),
        reported_traces=count(row.count_traces, "countTraces"),
    )


def _observation(row: shapes.ObservationShape) -> Observation:
    started, start_time = required_time(row.start_time, "startTime")
    span = Observation(
        id=str(row.id),
        trace_id=str(row.trace_id or row.id),
        parent_observation_id=_text(row.parent_observation_id),
        type=(row.type or "SPAN").upper(),
        name=label(row.name),
        start_time=start_time,
        level=row.level.upper() if row.level else None,
        status_message=label(row.status_message),
        model=row.model or row.provided_model_name or None,
        updated_at=optional_time(row.updated_at, "updatedAt"),
        metadata_json=metadata_text(row.metadata),
        input_json=json_text(row.input),
        output_json=json_text(row.output),
    )
    span.session_id, span.user_id = _text(row.session_id), _text(row.user_id)
    span.environment, span.release = row.environment or None, _text(row.release)
    span.trace_name = label(row.trace_name)
    span.trace_tags_json = tags_text(row.tags or row.trace_tags)
    span.prompt_name, span.prompt_version = row.prompt_name or None, _text(row.prompt_version)
    span.set_usage(_tokens(row), _cost(row))
    # The `latency` field is in seconds or in milliseconds, depending on the server's release.
    if row.end_time:
        ended, span.end_time = required_time(row.end_time, "endTime")
        span.latency_ms = (ended - started) / _MILLISECOND if ended >= started else None
    if row.completion_start_time:
        answered = required_time(row.completion_start_time, "completionStartTime")[0]
        span.first_token_ms = (answered - started) / _MILLISECOND
    if span.model:
        span.provider = _found(_PROVIDER, span.metadata_json)
        span.response_id = _found(_RESPONSE_ID, span.metadata_json)
        span.response_id = span.response_id or attributes.id_in_reply(span.output_json)
    if span.type == "AGENT":
        span.agent_name = _found(_AGENT_NAME, span.metadata_json)
    return span


def _tokens(row: shapes.ObservationShape) -> tokens.Tokens:
    usage = row.usage and embedded(row.usage, "usage")
    if not isinstance(usage, dict):
        usage = {}
    elif usage.get("unit") not in (None, "TOKENS"):
        return tokens.UNKNOWN  # Characters, seconds or images.
    if row.usage_details and (used := tokens.from_buckets(row.usage_details)).total:
        return used
    total = row.total_tokens or row.total_usage or usage.get("total")
    prompt = row.prompt_tokens or row.input_usage or usage.get("input")
    completion = row.completion_tokens or row.output_usage or usage.get("output")
    if not (total or prompt or completion):
        return tokens.UNKNOWN
    return tokens.from_totals(
        count(total, "total tokens"),
        count(prompt, "input tokens"),
        count(completion, "output tokens"),
    )


def _cost(row: shapes.ObservationShape) -> float | None:
    """Return the reported cost.

    Langfuse shows 0 when unpriced; a free call has cost details too.
    """
    stated = row.calculated_total_cost or row.total_cost
    if stated and (cost := amount(stated, "totalCost")):
        return cost
    return attributes.cost_in_details(row.cost_details) if row.cost_details else None


def _trace(row: shapes.TraceShape) -> Trace:
    return Trace(
        id=str(row.id),
        session_id=_text(row.session_id),
        user_id=_text(row.user_id),
        name=label(row.name),
        timestamp=required_time(row.timestamp, "timestamp")[1],
        latency=amount(row.latency, "latency"),
        tags_json=tags_text(row.tags),
        environment=row.environment or None,
        release=_text(row.release),
        reported_cost=amount(row.total_cost, "totalCost"),
        updated_at=optional_time(row.updated_at, "updatedAt"),
        metadata_json=metadata_text(row.metadata),
        input_json=json_text(row.input),
        output_json=json_text(row.output),
    )


def _score(row: shapes.ScoreShape) -> Score:
    data_type = row.data_type.upper() if row.data_type else None
    value, words = None, row.string_value
    if data_type == "BOOLEAN" and str(row.value).lower() in ("true", "false"):
        value = float(str(row.value).lower() == "true")
    elif data_type in ("CATEGORICAL", "TEXT", "CORRECTION"):
        # Older lists give these a number too, which is a category's code and not a measure.
        words = words or _text(row.value)
    elif row.value not in (None, ""):
        value = number(row.value, "value")
    about = {row.subject.kind: row.subject.id} if row.subject else {}
    return Score(
        id=str(row.id),
        name=row.name,
        value=value,
        string_value=None if data_type == "BOOLEAN" else label(words),
        data_type=data_type,
        source=row.source or None,
        timestamp=required_time(row.timestamp or row.created_at, "timestamp")[1],
        trace_id=about.get("trace") or _text(row.subject.trace_id if row.subject else row.trace_id),
        observation_id=about.get("observation") or _text(row.observation_id),
        session_id=about.get("session") or _text(row.session_id),
        environment=row.environment or None,
        comment=label(row.comment),
        metadata_json=metadata_text(row.metadata),
        updated_at=optional_time(row.updated_at, "updatedAt"),
    )


def _score_columns(row: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Return the score columns of a table export: one list of values for each score name."""
    columns = {}
    for name in sorted(row.keys() - shapes.NEVER_SCORES):
        values = row[name]
        if isinstance(values, str) and values.startswith("["):
            values = embedded(json_text(values), name)
        if isinstance(values, list):
            columns[name] = values
    return columns


def _table_scores(columns: Mapping[str, list[Any]], subject: Record) -> Iterator[Score]:
    if isinstance(subject, Observation):
        trace_id, observation_id, at = subject.trace_id, subject.id, subject.start_time
    else:
        assert isinstance(subject, Trace)
        trace_id, observation_id, at = subject.id, None, subject.timestamp
    for name, values in columns.items():
        for position, value in enumerate(values):
            if isinstance(value, str | int | float):
                words = label(value) if isinstance(value, str) else None
                yield Score(
                    id=f"{subject.id}:{name}:{position}",
                    name=name,
                    value=None if isinstance(value, str) else number(value, name),
                    string_value=words,
                    data_type="CATEGORICAL" if isinstance(value, str) else "NUMERIC",
                    source="TABLE_EXPORT",
                    timestamp=at,
                    trace_id=trace_id,
                    observation_id=observation_id,
                )


def _text(value: shapes.Scalar) -> str | None:
    return None if value is None else str(value) or None


def _found(pattern: re.Pattern[str], metadata: str | None) -> str | None:
    match = metadata and pattern.search(metadata)
    return match[1] if match else None
