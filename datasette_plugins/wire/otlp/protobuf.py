"""OTLP's binary encoding. Importing this module loads protobuf, so it waits for a request."""

from base64 import b64encode
from collections.abc import Iterable, Iterator

from google.protobuf.message import DecodeError
from opentelemetry.proto.collector.logs.v1.logs_service_pb2 import ExportLogsServiceRequest
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import (
    ExportTracePartialSuccess,
    ExportTraceServiceRequest,
    ExportTraceServiceResponse,
)
from opentelemetry.proto.common.v1.common_pb2 import AnyValue, KeyValue
from opentelemetry.proto.trace.v1.trace_pb2 import Status

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.wire.otlp.attributes import Attributes
from datasette_plugins.wire.otlp.logs import LogRecord
from datasette_plugins.wire.otlp.spans import Span, scope_of


def spans_in(body: bytes) -> Iterator[Span]:
    try:
        request = ExportTraceServiceRequest.FromString(body)
    except DecodeError:
        raise InvalidInputError("the body is not a protobuf ExportTraceServiceRequest") from None
    for group in request.resource_spans:
        resource = _attributes(group.resource.attributes)
        for scoped in group.scope_spans:
            library = scoped.scope
            scope = scope_of(library.name, library.version, _attributes(library.attributes))
            for span in scoped.spans:
                yield Span(
                    trace_id=span.trace_id.hex(),
                    span_id=span.span_id.hex(),
                    parent_id=span.parent_span_id.hex(),
                    name=span.name,
                    start_ns=span.start_time_unix_nano,
                    end_ns=span.end_time_unix_nano,
                    failed=span.status.code == Status.STATUS_CODE_ERROR,
                    status_message=span.status.message,
                    attributes=_attributes(span.attributes),
                    events=[(event.name, _attributes(event.attributes)) for event in span.events],
                    resource=resource,
                    scope=scope,
                )


def log_records_in(body: bytes) -> Iterator[LogRecord]:
    try:
        request = ExportLogsServiceRequest.FromString(body)
    except DecodeError:
        raise InvalidInputError("the body is not a protobuf ExportLogsServiceRequest") from None
    for group in request.resource_logs:
        resource = _attributes(group.resource.attributes)
        for scoped in group.scope_logs:
            for record in scoped.log_records:
                yield LogRecord(
                    time_ns=record.time_unix_nano or record.observed_time_unix_nano,
                    event_name=record.event_name,
                    body=_value(record.body),
                    attributes=_attributes(record.attributes),
                    resource=resource,
                )


def response(rejected: int, message: str) -> bytes:
    """The reply to spans, logs or metrics: all three have the same fields on the wire."""
    partial = ExportTracePartialSuccess(rejected_spans=rejected, error_message=message)
    return ExportTraceServiceResponse(
        partial_success=partial if rejected else None
    ).SerializeToString()


def status(code: int, message: str) -> bytes:
    """A `google.rpc.Status`, which has the same two fields on the wire as a partial success."""
    return ExportTracePartialSuccess(rejected_spans=code, error_message=message).SerializeToString()


def _attributes(pairs: Iterable[KeyValue]) -> Attributes:
    return {pair.key: _value(pair.value) for pair in pairs}


def _value(value: AnyValue) -> object:
    match value.WhichOneof("value"):
        case None:
            return None
        case "array_value":
            return [_value(item) for item in value.array_value.values]
        case "kvlist_value":
            return _attributes(value.kvlist_value.values)
        case "bytes_value":
            return b64encode(value.bytes_value).decode()
        case field:
            return getattr(value, field)
