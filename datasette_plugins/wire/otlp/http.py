"""OTLP over HTTP: what a request holds, and the reply in the request's own encoding."""

import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypedDict

from datasette_plugins.core import limits
from datasette_plugins.core.endpoints import Access, AroundCalls, Call, Endpoint, Reply, json_reply
from datasette_plugins.core.errors import InvalidInputError, TooLargeError
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.wire.otlp import logs, spans

_PROTOBUF = "application/x-protobuf"
#: OTLP's errors carry a gRPC code beside the HTTP status.
_GRPC_CODES = {400: 3, 401: 16, 403: 7, 404: 5, 409: 9, 413: 8, 415: 3, 429: 8, 503: 14}
_GRPC_UNKNOWN = 2
#: At the top of a request, these are either its list of resources or a mistake.
_MEMBERS = frozenset(
    {"spans", "scopeSpans", "spanId", "logRecords", "scopeLogs", "resourceMetrics"}
    | {*spans.RESOURCE_LISTS, *logs.RESOURCE_LISTS}
)


class PartialSuccess(TypedDict, total=False):
    """The counts are text, as protobuf's JSON writes a 64-bit number."""

    rejectedSpans: str
    rejectedLogRecords: str
    errorMessage: str


class OtlpReply(TypedDict, total=False):
    """Empty if everything was accepted. A request in protobuf is answered in protobuf."""

    partialSuccess: PartialSuccess


class UnsupportedMediaError(InvalidInputError):
    status = 415


def endpoint(
    path: str, summary: str, handle: Callable[[Call], Reply], around: AroundCalls | None = None
) -> Endpoint:
    return Endpoint(
        "POST",
        path,
        summary,
        handle,
        Access.INGEST,
        responses={200: OtlpReply},
        error_reply=_error_reply,
        around=around,
    )


def spans_of(call: Call) -> Iterator[spans.Span | InvalidInputError]:
    body = _body(call)
    if _is_protobuf(call.headers):
        from datasette_plugins.wire.otlp import protobuf

        yield from protobuf.spans_in(body)
        return
    for resource in _resources(body, spans.RESOURCE_LISTS):
        yield from spans.spans_in_json(resource)


def log_records_of(call: Call) -> Iterator[logs.LogRecord | InvalidInputError]:
    body = _body(call)
    if _is_protobuf(call.headers):
        from datasette_plugins.wire.otlp import protobuf

        yield from protobuf.log_records_in(body)
        return
    for resource in _resources(body, logs.RESOURCE_LISTS):
        yield from logs.log_records_in_json(resource)


def reply(call: Call, field: str = "", rejected: int = 0, message: str = "") -> Reply:
    """Accept a request, but for `rejected` items. `field` is the JSON name of that count."""
    if _is_protobuf(call.headers):
        from datasette_plugins.wire.otlp import protobuf

        return Reply(protobuf.response(rejected, message), content_type=_PROTOBUF)
    partial = {field: str(rejected), "errorMessage": message}
    return json_reply({"partialSuccess": partial} if rejected else {})


def _body(call: Call) -> bytes:
    if not _is_protobuf(call.headers) and _media_type(call.headers) != "application/json":
        raise UnsupportedMediaError(f"the Content-Type must be {_PROTOBUF} or application/json")
    return _inflated(call.body) if call.headers.get("content-encoding") == "deflate" else call.body


def _resources(body: bytes, lists: Sequence[str]) -> Iterator[object]:
    request = decode_json(body)
    # Unknown fields must be ignored, but records in the wrong place would be lost in silence.
    if not isinstance(request, dict) or request.keys() & _MEMBERS.difference(lists):
        raise InvalidInputError(f"the body must be an object with a list called {lists[0]}")
    for key in lists:
        resources = request.get(key) or []
        if not isinstance(resources, list):
            raise InvalidInputError(f"{key} must be a list")
        yield from resources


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
        from datasette_plugins.wire.otlp import protobuf

        return Reply(protobuf.status(code, message), status, _PROTOBUF)
    return json_reply({"code": code, "message": message}, status)


def _media_type(headers: Mapping[str, str]) -> str:
    return headers.get("content-type", "").partition(";")[0].strip().lower()


def _is_protobuf(headers: Mapping[str, str]) -> bool:
    return _media_type(headers) in (_PROTOBUF, "application/protobuf")


#: Metrics repeat the usage of spans and events, and some senders post them unasked.
METRICS = endpoint("v1/metrics", "Acknowledge OTLP metrics, which are not stored.", reply)
