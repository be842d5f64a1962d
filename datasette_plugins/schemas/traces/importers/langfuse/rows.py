"""Turn a row of Langfuse's API or of one of its exports into records."""

from collections.abc import Callable, Iterator, Mapping
from datetime import timedelta
from typing import Any

import msgspec

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.strict import amount, count, number, optional_time, required_time
from datasette_plugins.schemas.traces.importers.langfuse import shapes
from datasette_plugins.schemas.traces.importers.langfuse.metadata import add_from_metadata
from datasette_plugins.schemas.traces.importers.langfuse.usage import add_usage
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
VERSION = 2
_MILLISECOND = timedelta(milliseconds=1)


def records_of(
    row: object,
    shape: type[shapes.Shape] | None = None,
    on_bad_figure: Callable[[str], object] = lambda cause: None,
) -> list[Record]:
    """Convert a row to records, or raise `InvalidInputError`. Without `shape`, its fields decide.

    An observation with a bad count or cost is kept without that figure.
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
    record: Record
    if isinstance(found, shapes.ObservationShape):
        record = _observation(found, on_bad_figure)
    else:
        record = _record(found)
    return [record, *_table_scores(scored, record)] if scored else [record]


def _record(row: shapes.Shape) -> Record:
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


def _observation(
    row: shapes.ObservationShape, on_bad_figure: Callable[[str], object]
) -> Observation:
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
    if row.is_root_observation and str(row.is_root_observation).lower() in ("true", "1"):
        span.is_root = 1
    add_usage(span, row, on_bad_figure)
    # The `latency` field is in seconds or in milliseconds, depending on the server's release.
    if row.end_time:
        ended, span.end_time = required_time(row.end_time, "endTime")
        span.latency_ms = (ended - started) / _MILLISECOND if ended >= started else None
    if row.completion_start_time:
        answered = required_time(row.completion_start_time, "completionStartTime")[0]
        span.first_token_ms = (answered - started) / _MILLISECOND
    add_from_metadata(span)
    return span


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
        trace_id, observation_id, at = subject.trace_id, subject.id, str(subject.start_time)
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
