"""Turn spans into observations."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.redaction import REDACTED, redact_headers
from datasette_plugins.core.values.strict import amount, count, required_time
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.traces.importers import tokens
from datasette_plugins.schemas.traces.importers.otlp import attributes as names
from datasette_plugins.schemas.traces.importers.otlp.messages import take_input, take_output
from datasette_plugins.schemas.traces.importers.otlp.spans import Attributes, Span
from datasette_plugins.schemas.traces.importers.records import Observation
from datasette_plugins.schemas.traces.importers.values import (
    embedded,
    json_text,
    label,
    metadata_text,
    tags_text,
)

#: Raise it when old spans would give different columns. Stored spans are then mapped again.
VERSION = 1
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_HEADER_PREFIXES = ("http.request.header.", "http.response.header.", "rpc.request.metadata.")


def observations_of(
    spans: Iterable[Span | InvalidInputError],
) -> Iterator[Observation | InvalidInputError]:
    """Yield an observation for each span, or a numbered error for one that cannot be read."""
    for number, span in enumerate(spans, 1):
        try:
            if isinstance(span, InvalidInputError):
                raise span
            yield _observation(span)
        except InvalidInputError as error:
            yield InvalidInputError(f"span {number}: {error}")


def _observation(span: Span) -> Observation:
    for field, value in (("traceId", span.trace_id), ("spanId", span.span_id)):
        if not value.strip("0"):
            raise InvalidInputError(f"it has no {field}")
    if not span.start_ns:
        raise InvalidInputError("it has no startTimeUnixNano")
    input_json, output_json = take_input(span), take_output(span)
    trace_metadata = _take_metadata(span.attributes, "langfuse.trace.metadata")
    own_metadata = _take_metadata(span.attributes, "langfuse.observation.metadata")
    own = span.attributes
    model = _text(own, *names.MODEL)
    observation = Observation(
        id=span.span_id,
        trace_id=span.trace_id,
        parent_observation_id=span.parent_id if span.parent_id.strip("0") else None,
        type=_type(own, model),
        name=label(span.name),
        start_time=iso(_time(span.start_ns)),
        end_time=iso(_time(span.end_ns)) if span.end_ns else None,
        latency_ms=_milliseconds(span.end_ns - span.start_ns),
        model=model,
        level=_level(span),
        status_message=_status_message(span),
        trace_metadata_json=metadata_text(trace_metadata),
        metadata_json=metadata_text(own_metadata | _remainder(span)),
        input_json=input_json,
        output_json=output_json,
    )
    observation.set_usage(_tokens(own), _cost(own))
    _add_trace_context(observation, span.resource | own)
    if model:
        observation.provider = _text(own, *names.PROVIDER)
        observation.response_id = _text(own, *names.RESPONSE_ID) or names.id_in_reply(output_json)
        observation.first_token_ms = _first_token_ms(span)
        observation.prompt_name = _text(own, "langfuse.observation.prompt.name")
        observation.prompt_version = _text(own, "langfuse.observation.prompt.version")
    if observation.type == "AGENT":
        observation.agent_name = _text(own, *names.AGENT_NAME)
    return observation


def _add_trace_context(observation: Observation, inherited: Attributes) -> None:
    observation.session_id = _id(_first(inherited, names.SESSION))
    observation.user_id = _id(_first(inherited, names.USER))
    observation.environment = _text(inherited, *names.ENVIRONMENT)
    observation.release = _text(inherited, *names.RELEASE)
    observation.trace_name = _text(inherited, "langfuse.trace.name")
    observation.trace_tags_json = tags_text(_first(inherited, names.TAGS))


def _type(own: Attributes, model: str | None) -> str:
    stated = str(own.get("langfuse.observation.type")).upper()
    return (
        (stated if stated in names.TYPES else None)
        or names.TYPE_BY_KIND.get(str(own.get("openinference.span.kind")).upper())
        or names.TYPE_BY_OPERATION.get(str(own.get("gen_ai.operation.name")))
        or ("TOOL" if "gen_ai.tool.name" in own else "GENERATION" if model else "SPAN")
    )


def _level(span: Span) -> str:
    stated = str(span.attributes.get("langfuse.observation.level")).upper()
    return stated if stated in names.LEVELS else "ERROR" if span.failed else "DEFAULT"


def _status_message(span: Span) -> str | None:
    stated = _text(span.attributes, "langfuse.observation.status_message")
    thrown = (_text(f, "exception.message") for name, f in span.events if name == "exception")
    return stated or label(span.status_message) or next(thrown, None)


def _tokens(own: Attributes) -> tokens.Tokens:
    used = tokens.from_buckets(own.get("langfuse.observation.usage_details"))
    if used is not tokens.UNKNOWN:
        return used
    return tokens.from_totals(
        count(_first(own, names.TOTAL_TOKENS), "total tokens"),
        count(_first(own, names.INPUT_TOKENS), "input tokens"),
        count(_first(own, names.OUTPUT_TOKENS), "output tokens"),
        count(_first(own, names.CACHE_READ_TOKENS), "cache read tokens"),
        count(_first(own, names.CACHE_WRITE_TOKENS), "cache write tokens"),
        count(_first(own, names.REASONING_TOKENS), "reasoning tokens"),
    )


def _cost(own: Attributes) -> float | None:
    detailed = names.cost_in_details(own.get("langfuse.observation.cost_details"))
    return amount(_first(own, names.COST), "cost") if detailed is None else detailed


def _first_token_ms(span: Span) -> float | None:
    stated = _text(span.attributes, "langfuse.observation.completion_start_time")
    if stated is None:
        return None
    answered = required_time(stated.strip('"'), "completion_start_time")[0]
    return (answered - _time(span.start_ns)) / timedelta(milliseconds=1)


def _take_metadata(own: Attributes, name: str) -> Attributes:
    """Remove and return metadata, which comes as one JSON object or as separate attributes."""
    whole = embedded(json_text(own.get(name)), name)
    found = {}
    if isinstance(whole, dict):
        found = whole
        del own[name]
    keys = [key for key in own if key.startswith(f"{name}.")]
    return found | {key[len(name) + 1 :]: own.pop(key) for key in keys}


def _remainder(span: Span) -> Attributes:
    """Return the attributes that have no column, under the keys that Langfuse uses."""
    for key in span.attributes:
        if key.startswith(_HEADER_PREFIXES):
            header = key.split(".", 3)[3].replace("_", "-")
            if redact_headers([(header, "value")]) != [(header, "value")]:
                span.attributes[key] = REDACTED
    remainder = {
        "attributes": span.attributes,
        "resourceAttributes": span.resource,
        "scope": span.scope,
        "events": [{"name": name, "attributes": fields} for name, fields in span.events],
    }
    return {key: value for key, value in remainder.items() if value}


def _first(attributes: Attributes, keys: tuple[str, ...]) -> object:
    for key in keys:
        if key in attributes and attributes[key] not in (None, ""):
            return attributes[key]
    return None


def _text(attributes: Attributes, *keys: str) -> str | None:
    return label(_id(_first(attributes, keys)))


def _id(value: object) -> str | None:
    """Return an id as text. Ids are not redacted, because two could become equal."""
    return None if value is None else str(value)


def _time(nanoseconds: int) -> datetime:
    return _EPOCH + timedelta(microseconds=nanoseconds // 1000)


def _milliseconds(nanoseconds: int) -> float | None:
    return round(nanoseconds / 1e6, 3) if nanoseconds >= 0 else None
