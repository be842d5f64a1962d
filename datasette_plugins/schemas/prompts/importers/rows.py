"""The rows that an exchange becomes. All text passes through redaction here."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from hashlib import sha256
from http import HTTPStatus
from typing import NamedTuple

from msgspec.structs import replace

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.redaction import (
    redact_body,
    redact_json,
    redact_optional,
    redact_stream,
    redact_text,
)
from datasette_plugins.core.values.lenient import as_json, parse
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.prompts.importers.components import (
    HISTORY,
    NEW_INPUT,
    SYSTEM,
    TOOLS,
    Component,
    estimate_tokens,
)
from datasette_plugins.schemas.prompts.importers.spans import spans_of
from datasette_plugins.wire.exchange import Exchange, Failure, Headers
from datasette_plugins.wire.redaction_cache import clean_headers, clean_optional, clean_url

#: Values in the order of the columns in `sql/insert_*.sql`.
Row = tuple[object, ...]

#: TigerHill's names, and ours for the protocols that it does not know.
PROTOCOL_NAMES = {
    "chat": "openai_compatible",
    "responses": "openai_responses",
    "converse": "bedrock_converse",
    "invoke": "bedrock_invoke",
}
_ID_HEADERS = frozenset({"request-id", "x-request-id", "x-amzn-requestid", "apim-request-id"})
_END_OF_TIME = datetime.max.replace(tzinfo=UTC)


class Place(NamedTuple):
    """A request's position in its session."""

    session_id: str
    turn_id: str
    turn_number: int
    step: int
    previous_request_id: str | None = None
    #: The size of the start of its prompt that the previous request's also had.
    repeated_tokens: int = 0


def request_rows(
    exchange: Exchange, components: list[Component], place: Place, clean_body: str
) -> tuple[Row, list[Row]]:
    """The request and its components. `clean_body` is its body, redacted."""
    http, given, at = exchange.http, exchange.prompt.parameters, iso(exchange.started_at)
    # The components are cut from the body, so they can hold a secret only if it did.
    if clean_body is not http.request_body:
        components = list(map(_redacted_component, components))
    sizes = dict.fromkeys((SYSTEM, TOOLS, HISTORY, NEW_INPUT), 0)
    for component in components:
        sizes[component.source] += component.tokens or 0
    preamble = _key_of(tuple([c.text for c in components if c.source in (SYSTEM, TOOLS)]))
    request = (
        *(
            exchange.id,
            place.turn_id,
            redact_optional(_request_id(exchange)),
            at,
            at,
            exchange.provider,
        ),
        *(
            PROTOCOL_NAMES.get(exchange.protocol, exchange.protocol),
            clean_optional(exchange.model),
        ),
        *(http.method, clean_url(http.url) or None),
        *(given.temperature, given.max_tokens, given.top_p, given.top_k),
        *(given.frequency_penalty, given.presence_penalty),
        *(place.step, place.previous_request_id, place.repeated_tokens, preamble),
        *(sizes.values() if components else (None,) * len(sizes)),
        *(redact_json(given.stop_sequences or None), redact_json(given.other or None)),
        _headers(http.request_headers),
        clean_body if components else _as_raw_body(clean_body),
    )
    return request, [_component_row(exchange.id, n, at, c) for n, c in enumerate(components)]


def response_rows(exchange: Exchange, cost: float | None) -> tuple[Row, list[Row], list[Row]]:
    """The response, its spans and its usage."""
    reply, usage, at = exchange.reply, exchange.usage, iso(ended_at(exchange))
    parts = [replace(part, text=redact_text(part.text)) for part in reply.parts]
    # In a stream, a secret that the whole reply shows may be spread over several events.
    is_spread = exchange.streamed and parts != reply.parts
    body = (redact_stream if is_spread else redact_body)(exchange.http.response_body)
    if body is not exchange.http.response_body:
        for part in parts:
            part.tool_name, part.call_id = (
                redact_optional(part.tool_name),
                redact_optional(part.call_id),
            )
    prompt, output = (
        None if usage.input_tokens is None else usage.prompt_tokens,
        usage.output_tokens,
    )
    total = None if prompt is None or output is None else prompt + output
    response = (
        *(exchange.id, exchange.id, at, at, exchange.http.status, exchange.duration_ms),
        *(prompt, output, total, usage.cache_read_tokens, cost),
        *(int(exchange.ok), clean_optional(reply.finish_reason)),
        *_error_columns(reply.failure, None if exchange.ok else exchange.integrity),
        *(redact_optional(reply.id), exchange.reply_key),
        *(exchange.integrity, exchange.completeness, int(exchange.streamed)),
        *(exchange.first_byte_ms, reply.reasoning_tokens, reply.reported_cost_usd, reply.tier),
        *(_headers(exchange.http.response_headers), _as_raw_body(body)),
    )
    spans: list[Row] = [
        (
            *(f"{exchange.id}:{order}", exchange.id, span.type, order),
            *(span.block if exchange.streamed else None, span.start, span.end),
            None if span.type == "media" else estimate_tokens(span.content),
            *(span.language, span.is_executable, span.tool_name, span.call_id, at, span.content),
            _as_json_value(span.content) if span.type == "tool_call" else None,
            _as_json_value(span.content) if span.type == "tool_result" else None,
        )
        for order, span in enumerate(spans_of(parts))
    ]
    return response, spans, list(_usage_rows(exchange))


def ended_at(exchange: Exchange) -> datetime:
    duration = timedelta(milliseconds=exchange.duration_ms or 0)
    return exchange.started_at + min(duration, _END_OF_TIME - exchange.started_at)


def preamble_key(preamble: str | None) -> str | None:
    """Return a hash that is equal for requests with the same instructions and tools."""
    return sha256(preamble.encode()).hexdigest()[:16] if preamble else None


@lru_cache(maxsize=16)
def _key_of(preamble: tuple[str, ...]) -> str | None:
    return preamble_key("\0".join(preamble))


def _request_id(exchange: Exchange) -> str | None:
    """A capture's id for the request, else the provider's, else the provider's id for its reply."""
    given = (value for name, value in exchange.http.response_headers if name.lower() in _ID_HEADERS)
    # A WebSocket's headers belong to all its calls.
    own = None if exchange.http.status == HTTPStatus.SWITCHING_PROTOCOLS else next(given, None)
    return exchange.request_id or own or exchange.reply.id


def _redacted_component(component: Component) -> Component:
    return replace(
        component,
        text=redact_body(component.text),
        tool_name=redact_optional(component.tool_name),
        call_id=redact_optional(component.call_id),
    )


def _component_row(request_id: str, order: int, at: str, component: Component) -> Row:
    content, definition, tool = component.text, None, None
    if component.source == TOOLS:
        content, definition = component.tool_name or "", content
    elif component.call_id:
        tool = as_json({"tool_name": component.tool_name, "tool_call_id": component.call_id})
    return (
        f"{request_id}:{order}",
        request_id,
        component.type,
        component.role,
        order,
        component.tokens,
        component.source,
        at,
        tool,
        content,
        definition,
    )


def _error_columns(failure: Failure | None, otherwise: str | None) -> Row:
    if failure is None:
        return otherwise, None, None, None
    wait = failure.retry_after_seconds
    seconds = None if wait is None else math.ceil(wait)
    return failure.kind, redact_optional(failure.code), redact_optional(failure.message), seconds


def _usage_rows(exchange: Exchange) -> Iterator[Row]:
    for position, charge in enumerate(exchange.charges):
        used = charge.usage
        if used.known:
            yield (
                exchange.id,
                position,
                clean_optional(charge.model),
                *used.counts,
                used.units_json,
            )


def _headers(headers: Headers) -> str | None:
    joined: dict[str, str] = {}
    for name, value in clean_headers(headers):
        joined[name] = f"{joined[name]}, {value}" if name in joined else value
    return as_json(joined) if joined else None


def _as_raw_body(text: str) -> str | None:
    """Return a body as JSON. Any other text is wrapped as TigerHill wraps it."""
    return text if _is_json(text) else as_json({"raw_text": text}) if text else None


def _as_json_value(text: str) -> str:
    return text if _is_json(text) else as_json(text)


def _is_json(text: str) -> bool:
    try:
        return text[:20].lstrip().startswith(("{", "[")) and parse(text) is not None
    except InvalidInputError:
        return False
