"""A span as plain values, and how to get one from OTLP's JSON in any of its dialects."""

import binascii
import re
from base64 import b64decode
from collections.abc import Iterator
from typing import Any

import msgspec

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.wire.otlp.attributes import (
    Attributed,
    Attributes,
    attributes_of,
    camel_case,
    convert,
    nanoseconds,
)

#: A request's list of resources: today's name, Tempo's, and the protobuf field's own.
RESOURCE_LISTS = ("resourceSpans", "batches", "resource_spans")
_HEX = re.compile(r"[0-9a-fA-F]+")


class Span(msgspec.Struct, kw_only=True, gc=False):
    #: Lower-case hexadecimal, or empty.
    trace_id: str
    span_id: str
    parent_id: str
    name: str
    start_ns: int
    end_ns: int
    failed: bool
    status_message: str
    attributes: Attributes
    events: list[tuple[str, Attributes]]
    resource: Attributes
    scope: Attributes


class _Status(msgspec.Struct, gc=False):
    code: int | str | None = None
    message: str | None = None


class _Span(Attributed, rename="camel"):
    trace_id: str = ""
    span_id: str = ""
    parent_span_id: str | None = None
    start_time_unix_nano: int | float | None = None
    end_time_unix_nano: int | float | None = None
    status: _Status | None = None
    events: list[Attributed] | None = None


class _Scope(msgspec.Struct, rename="camel"):
    scope: Attributed | None = None
    instrumentation_library: Attributed | None = None
    spans: list[Any] | None = None


class _Resource(msgspec.Struct, rename="camel"):
    resource: Attributed | None = None
    scope_spans: list[_Scope] | None = None
    instrumentation_library_spans: list[_Scope] | None = None


def is_resource(value: object) -> bool:
    """Return whether a value is an OTLP resource.

    One with no spans may have only its attributes.
    """
    keys = ("scopeSpans", "instrumentationLibrarySpans", "scope_spans")
    return isinstance(value, dict) and (
        any(key in value for key in keys) or ("resource" in value and "id" not in value)
    )


def spans_in_json(resource: object) -> Iterator[Span | InvalidInputError]:
    """The spans of one resource. A span that cannot be read is yielded as its error."""
    if isinstance(resource, dict) and "scope_spans" in resource:
        resource = camel_case(resource)
    found = convert(resource, _Resource)
    shared = attributes_of((found.resource or Attributed()).attributes)
    for group in found.scope_spans or found.instrumentation_library_spans or ():
        library = group.scope or group.instrumentation_library or Attributed()
        scope = scope_of(library.name, library.version, attributes_of(library.attributes))
        for span in group.spans or ():
            try:
                yield _span(convert(span, _Span), shared, scope)
            except InvalidInputError as error:
                yield error


def scope_of(name: str | None, version: str | None, attributes: Attributes) -> Attributes:
    described = {"name": name, "version": version, "attributes": attributes}
    return {key: value for key, value in described.items() if value}


def _span(span: _Span, resource: Attributes, scope: Attributes) -> Span:
    status = span.status or _Status()
    return Span(
        trace_id=_id(span.trace_id, 16, "traceId"),
        span_id=_id(span.span_id, 8, "spanId"),
        parent_id=_id(span.parent_span_id or "", 8, "parentSpanId"),
        name=span.name or "",
        start_ns=nanoseconds(span.start_time_unix_nano),
        end_ns=nanoseconds(span.end_time_unix_nano),
        failed=str(status.code).upper() in ("2", "STATUS_CODE_ERROR", "ERROR"),
        status_message=status.message or "",
        attributes=attributes_of(span.attributes),
        events=[(event.name or "", attributes_of(event.attributes)) for event in span.events or ()],
        resource=resource,
        scope=scope,
    )


def _id(text: str, size: int, field: str) -> str:
    """Return an id as hexadecimal.

    OTLP's JSON uses that, but generic protobuf printers use base64.
    """
    if _HEX.fullmatch(text):
        return text.lower().zfill(size * 2)  # Tempo leaves out leading zeros.
    try:
        decoded = b64decode(text, altchars=b"-_", validate=True)
        if len(decoded) in (0, size):
            return decoded.hex()
    except (binascii.Error, ValueError):
        pass
    raise InvalidInputError(f"{field}: {text[:60]!r} is not {size} bytes in hexadecimal or base64")
