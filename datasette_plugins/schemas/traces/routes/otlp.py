"""OTLP over HTTP. Spans and every total that they change are committed before the reply."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import replace

from datasette_plugins.core import limits
from datasette_plugins.core.endpoints import Access, Call, Endpoint, Reply, json_reply
from datasette_plugins.core.errors import InvalidInputError, TooLargeError
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.core.values.lenient import mapping, mappings
from datasette_plugins.schemas.traces.derived.refresh import refreshing
from datasette_plugins.schemas.traces.importers.otlp.mapping import observations_of
from datasette_plugins.schemas.traces.importers.otlp.spans import (
    RESOURCE_LISTS,
    Span,
    spans_in_json,
)
from datasette_plugins.schemas.traces.importers.records import Observation
from datasette_plugins.schemas.traces.importers.store import store
from datasette_plugins.schemas.traces.routes.replies import OtlpReply

_PROTOBUF = "application/x-protobuf"
#: OTLP's errors carry a gRPC code beside the HTTP status.
_GRPC_CODES = {400: 3, 401: 16, 403: 7, 404: 5, 409: 9, 413: 8, 415: 3, 429: 8, 503: 14}
_GRPC_UNKNOWN = 2
_MISPLACED = ("spans", "scopeSpans", "spanId", "resourceLogs", "resourceMetrics")


class UnsupportedMediaError(InvalidInputError):
    status = 415


def _receive(call: Call) -> Reply:
    outcomes = list(observations_of(_spans(call)))
    accepted = [outcome for outcome in outcomes if isinstance(outcome, Observation)]
    rejected = [str(outcome) for outcome in outcomes if not isinstance(outcome, Observation)]
    with refreshing(call.conn, call.settings) as trace_ids:
        store(call.conn, accepted)
        trace_ids.update(span.trace_id for span in accepted)
    return _reply(call, "rejectedSpans", len(rejected), "; ".join(rejected[:5]))


def _acknowledge_metrics(call: Call) -> Reply:
    """Metrics repeat the usage of spans, and some senders post them unasked."""
    return _reply(call, "rejectedDataPoints", 0, "")


def _decline_logs(call: Call) -> Reply:
    body = _body(call)
    if _is_protobuf(call.headers):
        from datasette_plugins.schemas.traces.importers.otlp import protobuf

        count = protobuf.count_log_records(body)
    else:
        count = sum(
            len(mappings(scope.get("logRecords")))
            for resource in mappings(mapping(decode_json(body)).get("resourceLogs"))
            for scope in mappings(resource.get("scopeLogs"))
        )
    return _reply(call, "rejectedLogRecords", count, "a traces database keeps spans, not logs")


def _reply(call: Call, field: str, rejected: int, message: str) -> Reply:
    if _is_protobuf(call.headers):
        from datasette_plugins.schemas.traces.importers.otlp import protobuf

        return Reply(protobuf.response(rejected, message), content_type=_PROTOBUF)
    partial = {field: str(rejected), "errorMessage": message}
    return json_reply({"partialSuccess": partial} if rejected else {})


def _body(call: Call) -> bytes:
    if not _is_protobuf(call.headers) and _media_type(call.headers) != "application/json":
        raise UnsupportedMediaError(f"the Content-Type must be {_PROTOBUF} or application/json")
    return _inflated(call.body) if call.headers.get("content-encoding") == "deflate" else call.body


def _spans(call: Call) -> Iterator[Span | InvalidInputError]:
    body = _body(call)
    if _is_protobuf(call.headers):
        from datasette_plugins.schemas.traces.importers.otlp import protobuf

        yield from protobuf.spans_in(body)
        return
    request = decode_json(body)
    # Unknown fields must be ignored, but spans in the wrong place would be lost in silence.
    if not isinstance(request, dict) or not request.keys().isdisjoint(_MISPLACED):
        raise InvalidInputError("the body must be an object with a list called resourceSpans")
    for key in RESOURCE_LISTS:
        resources = request.get(key) or []
        if not isinstance(resources, list):
            raise InvalidInputError(f"{key} must be a list")
        for resource in resources:
            yield from spans_in_json(resource)


def _inflated(body: bytes) -> bytes:
    inflater = zlib.decompressobj()
    try:
        plain = inflater.decompress(body, limits.MAX_BODY_BYTES + 1)
    except zlib.error as error:
        raise InvalidInputError(f"the deflate data is damaged: {error}") from None
    if len(plain) > limits.MAX_BODY_BYTES:
        raise TooLargeError(
            f"the body is over the limit of {limits.MAX_BODY_BYTES:,} bytes once decompressed"
        )
    if not inflater.eof:
        raise InvalidInputError("the deflate data is cut short")
    return plain


def _error_reply(headers: Mapping[str, str], status: int, message: str) -> Reply:
    code = _GRPC_CODES.get(status, _GRPC_UNKNOWN)
    if _is_protobuf(headers):
        from datasette_plugins.schemas.traces.importers.otlp import protobuf

        return Reply(protobuf.status(code, message), status, _PROTOBUF)
    return json_reply({"code": code, "message": message}, status)


def _media_type(headers: Mapping[str, str]) -> str:
    return headers.get("content-type", "").partition(";")[0].strip().lower()


def _is_protobuf(headers: Mapping[str, str]) -> bool:
    return _media_type(headers) in (_PROTOBUF, "application/protobuf")


OTLP = Endpoint(
    "POST",
    "v1/traces",
    "Receive OpenTelemetry spans: OTLP as protobuf or JSON, compressed or not.",
    _receive,
    Access.INGEST,
    responses={200: OtlpReply},
    error_reply=_error_reply,
)
OTHER_SIGNALS = tuple(
    replace(OTLP, path=path, summary=summary, handle=handle)
    for path, summary, handle in (
        ("v1/metrics", "Acknowledge OTLP metrics, which are not stored.", _acknowledge_metrics),
        ("v1/logs", "Answer OTLP logs with a partial success that rejects them.", _decline_logs),
    )
)
