"""The rows that an exchange becomes. All text passes through redaction here."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from typing import NamedTuple

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.redaction import (
    redact_body,
    redact_headers,
    redact_stream,
    redact_text,
    redact_url,
)
from datasette_plugins.core.times import iso
from datasette_plugins.schemas.prompts.components import (
    HISTORY,
    NEW_INPUT,
    SYSTEM,
    TOOLS,
    Component,
    estimate_tokens,
)
from datasette_plugins.schemas.prompts.spans import spans_of
from datasette_plugins.wire.exchange import Exchange, Headers, Part
from datasette_plugins.wire.values import as_json, parse

#: Values in the order of the columns in `sql/insert_*.sql`, or by the names in it.
Row = tuple[object, ...] | dict[str, object]

#: TigerHill's names, and ours for the protocols that it does not know.
_PROTOCOLS = {
    "chat": "openai_compatible",
    "responses": "openai_responses",
    "converse": "bedrock_converse",
    "invoke": "bedrock_invoke",
}
_MAX_REMEMBERED = 200_000
_END_OF_TIME = datetime.max.replace(tzinfo=UTC)


class Place(NamedTuple):
    """Where a request stands in its session."""

    session_id: str
    turn_id: str
    turn_number: int
    step: int
    previous_request_id: str | None = None
    #: The size of the start of its prompt that the previous request's also had.
    repeated_tokens: int = 0


class ComponentRows:
    """Every request resends its history, so this remembers which texts held no secret."""

    def __init__(self) -> None:
        self._clean: set[int] = set()

    def of(self, request_id: str, at: str, components: list[Component]) -> Iterator[Row]:
        if len(self._clean) > _MAX_REMEMBERED:
            self._clean.clear()
        for order, part in enumerate(components):
            text = part.text if part.key in self._clean else self._redacted(part)
            content, definition = text, None
            if part.source == TOOLS:
                content, definition = redacted(part.tool_name) or "", text
            tool = part.call_id and {"tool_name": part.tool_name, "tool_call_id": part.call_id}
            yield (
                *(f"{request_id}:{order}", request_id, part.type, part.role, order, part.tokens),
                *(part.source, at, redacted_json(tool), content, definition),
            )

    def _redacted(self, component: Component) -> str:
        text = redact_text(component.text)
        if text == component.text:
            self._clean.add(component.key)
        return text


def request_row(exchange: Exchange, components: list[Component], place: Place) -> Row:
    http, parameters = exchange.http, exchange.prompt.parameters
    sizes = dict.fromkeys((SYSTEM, TOOLS, HISTORY, NEW_INPUT), 0)
    for component in components:
        sizes[component.source] += component.tokens or 0
    preamble = "\0".join(c.text for c in components if c.source in (SYSTEM, TOOLS))
    return place._asdict() | {
        "id": exchange.id,
        "request_id": redacted(exchange.request_id),
        "timestamp": iso(exchange.started_at),
        "provider": exchange.provider,
        "protocol": _PROTOCOLS.get(exchange.protocol, exchange.protocol),
        "model": redacted(exchange.model),
        "method": http.method,
        "endpoint_url": redact_url(http.url) or None,
        "temperature": parameters.temperature,
        "max_tokens": parameters.max_tokens,
        "top_p": parameters.top_p,
        "top_k": parameters.top_k,
        "frequency_penalty": parameters.frequency_penalty,
        "presence_penalty": parameters.presence_penalty,
        **{name: size if components else None for name, size in sizes.items()},
        "preamble_key": preamble_key(preamble),
        "stop_sequences": redacted_json(parameters.stop_sequences),
        "other_params": redacted_json(parameters.other),
        "headers": _headers(http.request_headers),
        "raw_body": _body(http.request_body, is_json=True if components else None),
    }


def response_rows(exchange: Exchange, cost: float | None) -> tuple[Row, list[Row], list[Row]]:
    """The response, its spans and its usage."""
    reply, usage, failure = exchange.reply, exchange.usage, exchange.reply.failure
    at = iso(ended_at(exchange))
    parts = [
        Part(part.kind, redact_text(part.text), redacted(part.tool_name), redacted(part.call_id))
        for part in reply.parts
    ]
    body = exchange.http.response_body
    if exchange.streamed and any(a.text != b.text for a, b in zip(parts, reply.parts, strict=True)):
        body = redact_stream(body)  # The secret may be spread over several events.
    wait = failure and failure.retry_after_seconds
    prompt_tokens = None if usage.input_tokens is None else usage.prompt_tokens
    response: Row = {
        "id": exchange.id,
        "timestamp": at,
        "status_code": exchange.http.status,
        "response_time_ms": exchange.duration_ms,
        "input_tokens": prompt_tokens,
        "output_tokens": usage.output_tokens,
        "cached_tokens": usage.cache_read_tokens,
        "estimated_cost_usd": cost,
        "is_success": exchange.ok,
        "finish_reason": redacted(reply.finish_reason),
        "error_type": failure.kind if failure else None if exchange.ok else exchange.integrity,
        "error_code": redacted(failure.code) if failure else None,
        "retry_after": math.ceil(wait) if isinstance(wait, int | float) else None,
        "provider_response_id": redacted(reply.id),
        "integrity": exchange.integrity,
        "completeness": exchange.completeness,
        "is_streamed": exchange.streamed,
        "first_byte_ms": exchange.first_byte_ms,
        "reasoning_tokens": reply.reasoning_tokens,
        "reported_cost_usd": reply.reported_cost_usd,
        "service_tier": reply.tier,
        "error_message": redacted(failure.message) if failure else None,
        "headers": _headers(exchange.http.response_headers),
        "raw_body": _body(body, is_json=False if exchange.streamed else None),
    }
    return response, list(_span_rows(exchange, parts, at)), list(_usage_rows(exchange))


def ended_at(exchange: Exchange) -> datetime:
    duration = timedelta(milliseconds=exchange.duration_ms or 0)
    return exchange.started_at + min(duration, _END_OF_TIME - exchange.started_at)


def preamble_key(preamble: str | None) -> str | None:
    """Equal for requests with the same instructions and tools."""
    return sha256(preamble.encode()).hexdigest()[:16] if preamble else None


def redacted(text: str | None) -> str | None:
    return text and redact_text(text)


def redacted_json(value: object) -> str | None:
    return redact_text(as_json(value)) if value else None


def _span_rows(exchange: Exchange, parts: list[Part], at: str) -> Iterator[Row]:
    for order, span in enumerate(spans_of(parts)):
        content = span.content
        yield (
            *(f"{exchange.id}:{order}", exchange.id, span.type, order),
            *(span.block if exchange.streamed else None, span.start, span.start + len(content)),
            None if span.type == "media" else estimate_tokens(content),
            *(span.language, span.is_executable, span.tool_name, span.call_id, at, content),
            _json_value(content) if span.type == "tool_call" else None,
            _json_value(content) if span.type == "tool_result" else None,
        )


def _usage_rows(exchange: Exchange) -> Iterator[Row]:
    for position, charge in enumerate(exchange.charges):
        used = charge.usage
        if used.known:
            yield (
                *(exchange.id, position, redacted(charge.model)),
                *(used.input_tokens, used.cache_write_tokens, used.cache_read_tokens),
                *(used.output_tokens, used.cache_write_1h_tokens, used.web_searches),
            )


def _headers(headers: Headers) -> str | None:
    joined: dict[str, str] = {}
    for name, value in redact_headers(headers):
        joined[name] = f"{joined[name]}, {value}" if name in joined else value
    return as_json(joined) if joined else None


def _body(text: str, *, is_json: bool | None) -> str | None:
    """Always JSON: anything else is wrapped as TigerHill wraps it. `is_json` is None if unknown."""
    if not text:
        return None
    text = redact_body(text)
    return text if is_json or (is_json is None and _is_json(text)) else as_json({"raw_text": text})


def _json_value(text: str) -> str:
    return text if _is_json(text) else as_json(text)


def _is_json(text: str) -> bool:
    try:
        return isinstance(parse(text), dict | list)
    except InvalidInputError:
        return False
