"""Turn spans into observations."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.pricing.names import service_tier
from datasette_plugins.core.redaction import REDACTED, redact_headers
from datasette_plugins.core.values import lenient
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.traces.importers.otlp import attributes as names
from datasette_plugins.schemas.traces.importers.otlp import span_types, usage
from datasette_plugins.schemas.traces.importers.otlp.messages import take_input, take_output
from datasette_plugins.schemas.traces.importers.records import Observation
from datasette_plugins.schemas.traces.importers.values import (
    embedded,
    json_text,
    label,
    metadata_text,
    tags_text,
)
from datasette_plugins.wire.otlp.attributes import Attributes, first_of
from datasette_plugins.wire.otlp.spans import Span

#: Raise it when old spans would give different columns. Stored spans are then mapped again.
VERSION = 3
_UNREAD_KIND = "attribute"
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
    own = _without_json_quotes(span.attributes)
    observation = Observation(
        id=span.span_id,
        trace_id=span.trace_id,
        parent_observation_id=span.parent_id if span.parent_id.strip("0") else None,
        type="SPAN",
        name=label(span.name),
        start_time=iso(_time(span.start_ns)),
        end_time=iso(_time(span.end_ns)) if span.end_ns else None,
        latency_ms=_milliseconds(span.end_ns - span.start_ns),
        model=_text(own, *names.MODEL) or _model_in_raw_reply(span),
        level=_level(span),
        status_message=_status_message(span),
        agent_name=_text(own, *names.AGENT_NAME),
        trace_metadata_json=metadata_text(trace_metadata),
        input_json=input_json,
        output_json=output_json,
        is_root=1 if first_of(own, names.ROOT_MARKS) in (True, "true") else None,
        from_otlp=1,
    )
    usage.add_usage(observation, own, span.scope)
    _add_trace_context(observation, span.resource | own)
    if observation.model or observation.total_tokens:
        _add_call_details(observation, span, own)
    observation.type = span_types.type_of(observation, own, span.scope)
    if observation.type == "AGENT":
        # OpenLLMetry puts the outermost agent's name on every span within it.
        named = _text(own, "traceloop.entity.name")
        observation.agent_name = named or observation.agent_name or _text(own, "agent_name")
    elif observation.type == "TOOL" and (tool := _text(own, *names.TOOL_NAME)):
        if observation.name not in (None, tool):
            own_metadata["spanName"] = span.name
        observation.name = tool
    observation.metadata_json = metadata_text(own_metadata | _remainder(span))
    return observation


def _model_in_raw_reply(span: Span) -> str | None:
    """LiteLLM copies a provider's reply into attributes such as `llm.openai.model`."""
    if span.name != names.LITELLM_REQUEST:
        return None
    named = (key for key in span.attributes if key.startswith("llm.") and key.endswith(".model"))
    return _text(span.attributes, *named)


def _without_json_quotes(own: Attributes) -> Attributes:
    """MLflow writes every attribute as JSON, so its strings have quotes of their own."""
    if "mlflow.spanType" not in own:
        return own
    return own | {
        key: lenient.parse_or_none(value) or value
        for key, value in own.items()
        if isinstance(value, str) and value.startswith('"')
    }


def _add_call_details(observation: Observation, span: Span, own: Attributes) -> None:
    provider = _text(own, *names.PROVIDER)
    observation.provider = names.without_api(provider) if names.VERCEL_PROVIDER in own else provider
    stated_id = _text(own, *names.RESPONSE_ID)
    observation.response_id = stated_id or names.id_in_reply(observation.output_json)
    observation.service_tier = service_tier(own.get("speed"), first_of(own, names.SERVICE_TIER))
    observation.prompt_name = _text(own, "langfuse.observation.prompt.name")
    observation.prompt_version = _text(own, "langfuse.observation.prompt.version")
    key = "langfuse.observation.completion_start_time"
    if stated := _text(own, key):
        if answered := lenient.instant(stated.strip('"')):
            waited = answered - _time(span.start_ns)
            observation.first_token_ms = waited / timedelta(milliseconds=1)
        else:
            observation.add_unread(_UNREAD_KIND, f"{key} (bad value)")
    elif seconds := lenient.number(first_of(own, names.FIRST_TOKEN_SECONDS)):
        observation.first_token_ms = round(seconds * 1000, 3)


def _add_trace_context(observation: Observation, inherited: Attributes) -> None:
    observation.session_id = _id(first_of(inherited, names.SESSION))
    observation.user_id = _id(first_of(inherited, names.USER))
    observation.environment = _text(inherited, *names.ENVIRONMENT)
    observation.release = _text(inherited, *names.RELEASE)
    observation.trace_name = _text(inherited, "langfuse.trace.name")
    try:
        observation.trace_tags_json = tags_text(first_of(inherited, names.TAGS))
    except InvalidInputError:
        observation.add_unread(_UNREAD_KIND, "tags (bad value)")


def _level(span: Span) -> str:
    stated = str(span.attributes.get("langfuse.observation.level")).upper()
    return stated if stated in names.LEVELS else "ERROR" if span.failed else "DEFAULT"


def _status_message(span: Span) -> str | None:
    stated = _text(span.attributes, "langfuse.observation.status_message")
    thrown = (_text(f, "exception.message") for name, f in span.events if name == "exception")
    return stated or label(span.status_message) or next(thrown, None)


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


def _text(attributes: Attributes, *keys: str) -> str | None:
    return label(_id(first_of(attributes, keys)))


def _id(value: object) -> str | None:
    """Return an id as text. Ids are not redacted, because two could become equal."""
    return None if value is None else str(value)


def _time(nanoseconds: int) -> datetime:
    return _EPOCH + timedelta(microseconds=nanoseconds // 1000)


def _milliseconds(nanoseconds: int) -> float | None:
    return round(nanoseconds / 1e6, 3) if nanoseconds >= 0 else None
