"""The row of `flows` for an exchange."""

from hashlib import sha256

import msgspec

from datasette_plugins.core.redaction import (
    redact_body,
    redact_optional,
    redact_stream,
    redact_text,
)
from datasette_plugins.core.values.times import epoch_ms, iso
from datasette_plugins.schemas.traffic.importers.tasks import Task
from datasette_plugins.schemas.traffic.price_table import PriceTable, langley_provider
from datasette_plugins.schemas.traffic.settings import TrafficSettings
from datasette_plugins.wire.exchange import Exchange, Headers
from datasette_plugins.wire.redaction_cache import (
    RedactionCache,
    clean_headers,
    clean_label,
    clean_optional,
    clean_url,
)

_HASHED_END = 8192


class Flow(msgspec.Struct, kw_only=True, gc=False):
    id: str
    task_id: str
    task_source: str
    host: str
    method: str
    path: str
    url: str
    timestamp: str
    timestamp_mono: int | None
    duration_ms: int | None
    status_code: int | None
    status_text: str | None
    is_sse: bool
    #: None while a live call is in progress.
    flow_integrity: str | None
    events_dropped_count: int = 0
    request_body: str | None
    request_body_truncated: bool
    response_body: str | None
    response_body_truncated: bool
    request_headers: str
    response_headers: str
    request_signature: str | None
    input_tokens: int | None
    output_tokens: int | None
    cache_creation_tokens: int | None
    cache_read_tokens: int | None
    total_cost: float | None
    cost_source: str | None
    model: str | None
    provider: str
    protocol: str
    provider_name: str
    response_id: str | None
    reply_key: str | None
    request_hash: str | None
    completeness: int
    first_byte_ms: int | None
    first_token_ms: int | None
    finish_reason: str | None
    error_type: str | None
    error_message: str | None
    cache_write_1h_tokens: int
    web_searches: int
    service_tier: str | None
    billed_model: str | None
    priced_by: str | None
    usage_units: str | None
    unread_usage: str | None


def flow_of(
    exchange: Exchange,
    task: Task,
    pricing: PriceTable,
    requests: RedactionCache,
    settings: TrafficSettings,
) -> Flow:
    http, reply, usage = exchange.http, exchange.reply, exchange.usage
    path, charges = clean_label(http.path), exchange.charges
    price = pricing.price(
        charges, exchange.started_at, exchange.provider, reply.tier, reply.reported_cost_usd
    )
    # Redacted before it is cut, or the start of a secret could be left at the cut.
    request = requests.redact(http.request_body)
    request_body, request_cut = clipped(request, settings.max_body_bytes)
    response = redact_response(exchange, http.response_body)
    response_body, response_cut = clipped(response, settings.max_body_bytes)
    tools = sorted(tool.name for tool in exchange.prompt.tools)
    signed = tools and settings.request_signatures
    understood = not reply.unplaced or price.basis == "provider"
    billed_model = charges[0].model
    return Flow(
        id=exchange.id,
        task_id=task.id,
        task_source=task.source,
        host=http.host,
        method=http.method,
        path=path,
        url=clean_url(http.url),
        timestamp=iso(exchange.started_at),
        timestamp_mono=_nanoseconds(exchange),
        duration_ms=exchange.duration_ms,
        status_code=http.status,
        status_text=clean_optional(
            f"{http.status} {http.status_text}".strip() if http.status else None
        ),
        is_sse=exchange.streamed,
        flow_integrity=exchange.integrity,
        request_body=request_body or None,
        request_body_truncated=request_cut,
        response_body=response_body or None,
        response_body_truncated=response_cut,
        request_headers=_headers(http.request_headers),
        response_headers=_headers(http.response_headers),
        request_signature=digest(http.method, path, *tools) if signed else None,
        input_tokens=usage.input_tokens,
        output_tokens=usage.output_tokens,
        cache_creation_tokens=usage.cache_write_tokens,
        cache_read_tokens=usage.cache_read_tokens,
        total_cost=price.cost,
        cost_source=price.source(all_read=reply.finished and understood),
        model=clean_optional(exchange.model),
        provider=langley_provider(exchange.provider),
        protocol=exchange.protocol,
        provider_name=exchange.provider,
        response_id=redact_optional(reply.id),
        reply_key=exchange.reply_key,
        request_hash=_request_hash(path, request) if request else None,
        completeness=exchange.completeness,
        first_byte_ms=exchange.first_byte_ms,
        first_token_ms=exchange.first_token_ms,
        finish_reason=clean_optional(reply.finish_reason),
        error_type=reply.failure.kind if reply.failure else None,
        error_message=redact_optional(reply.failure.message if reply.failure else None),
        cache_write_1h_tokens=usage.cache_write_1h_tokens,
        web_searches=usage.web_searches,
        service_tier=reply.tier,
        billed_model=None if billed_model == exchange.model else clean_optional(billed_model),
        priced_by=price.basis,
        usage_units=usage.units_json,
        unread_usage=unread_usage(exchange),
    )


def unread_usage(exchange: Exchange) -> str | None:
    return redact_optional(", ".join(exchange.reply.unplaced) or None)


def redact_response(exchange: Exchange, text: str) -> str:
    """Redact a response body, or the joined text of its events."""
    parts = exchange.reply.parts if exchange.streamed else ()
    spread = any(redact_text(part.text) != part.text for part in parts)
    return redact_stream(text) if spread else redact_body(text)


def clipped(text: str, max_bytes: int) -> tuple[str, bool]:
    """Cut text to whole characters within a byte limit. Return it, and whether it was cut."""
    if len(text) * (1 if text.isascii() else 4) <= max_bytes:
        return text, False
    kept = text[:max_bytes].encode()[:max_bytes].decode(errors="ignore")
    return kept, len(kept) < len(text)


def digest(*texts: str) -> str:
    hashed = sha256()
    for text in texts:
        hashed.update(text.encode())
        hashed.update(b"\0")
    return hashed.hexdigest()[:32]


def _request_hash(path: str, body: str) -> str:
    """Hash a request by its path, length and ends. The middle of a long body is only history."""
    return digest(path, str(len(body)), body[:_HASHED_END], body[_HASHED_END:][-_HASHED_END:])


def _nanoseconds(exchange: Exchange) -> int | None:
    """Return a sort key in nanoseconds.

    The position orders calls whose clock is coarse or missing.
    """
    nanoseconds = epoch_ms(exchange.started_at) * 10**6 + exchange.position % 10**6
    return nanoseconds if abs(nanoseconds) < 2**63 else None


def _headers(headers: Headers) -> str:
    values: dict[str, list[str]] = {}
    for name, value in clean_headers(headers):
        values.setdefault(name, []).append(value)
    return msgspec.json.encode(values).decode()
