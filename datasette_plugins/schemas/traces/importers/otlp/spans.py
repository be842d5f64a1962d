"""A span as plain values, and how to get one from OTLP's JSON in any of its dialects."""

import binascii
import re
from base64 import b64decode
from collections.abc import Iterator
from typing import Any, TypeVar

import msgspec

from datasette_plugins.core.errors import InvalidInputError

Attributes = dict[str, Any]
Part = TypeVar("Part")

#: A request's list of resources: today's name, Tempo's, and the protobuf field's own.
RESOURCE_LISTS = ("resourceSpans", "batches", "resource_spans")
_HEX = re.compile(r"[0-9a-fA-F]+")
_SNAKE = re.compile(r"_([a-z])")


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


class _Pair(msgspec.Struct, gc=False):
    key: str = ""
    value: Any = None


class _Attributed(msgspec.Struct, gc=False):
    """A resource, a scope or an event."""

    name: str | None = None
    version: str | None = None
    attributes: list[_Pair] | None = None


class _Status(msgspec.Struct, gc=False):
    code: int | str | None = None
    message: str | None = None


class _Span(_Attributed, rename="camel"):
    trace_id: str = ""
    span_id: str = ""
    parent_span_id: str | None = None
    start_time_unix_nano: int | float | None = None
    end_time_unix_nano: int | float | None = None
    status: _Status | None = None
    events: list[_Attributed] | None = None


class _Scope(msgspec.Struct, rename="camel"):
    scope: _Attributed | None = None
    instrumentation_library: _Attributed | None = None
    spans: list[Any] | None = None


class _Resource(msgspec.Struct, rename="camel"):
    resource: _Attributed | None = None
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
        resource = _camel_case(resource)
    found = _convert(resource, _Resource)
    shared = _attributes((found.resource or _Attributed()).attributes)
    for group in found.scope_spans or found.instrumentation_library_spans or ():
        library = group.scope or group.instrumentation_library or _Attributed()
        scope = scope_of(library.name, library.version, _attributes(library.attributes))
        for span in group.spans or ():
            try:
                yield _span(_convert(span, _Span), shared, scope)
            except InvalidInputError as error:
                yield error


def first_of(attributes: Attributes, keys: tuple[str, ...]) -> object:
    """The value of the first of these attributes that is there and not empty."""
    for key in keys:
        if key in attributes and attributes[key] not in (None, ""):
            return attributes[key]
    return None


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
        start_ns=_nanoseconds(span.start_time_unix_nano),
        end_ns=_nanoseconds(span.end_time_unix_nano),
        failed=str(status.code).upper() in ("2", "STATUS_CODE_ERROR", "ERROR"),
        status_message=status.message or "",
        attributes=_attributes(span.attributes),
        events=[(event.name or "", _attributes(event.attributes)) for event in span.events or ()],
        resource=resource,
        scope=scope,
    )


def _nanoseconds(value: float | None) -> int:
    if not 0 <= (value or 0) < 2**64:
        raise InvalidInputError(f"{str(value)[:60]} is not a time in nanoseconds")
    return int(value or 0)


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


def _attributes(pairs: list[_Pair] | None) -> Attributes:
    return {pair.key: _value_or_text(pair.value) for pair in pairs or ()}


def _value_or_text(tagged: Any) -> object:
    """A value that is not of the type that it names is kept as text, and costs no other."""
    try:
        return _value(tagged)
    except (AttributeError, TypeError, ValueError, OverflowError):
        return str(tagged)
    except RecursionError:
        raise InvalidInputError("an attribute's value is nested too deeply") from None


def _value(tagged: dict[str, Any] | None) -> object:
    for tag, value in (tagged or {}).items():
        if value is None:
            continue
        if tag == "intValue":
            return int(value)
        if tag == "doubleValue":
            return float(value)
        if tag == "arrayValue":
            return [_value(item) for item in value.get("values") or ()]
        if tag == "kvlistValue":
            return {str(p.get("key")): _value(p.get("value")) for p in value.get("values") or ()}
        return value
    return None


def _convert(value: object, kind: type[Part]) -> Part:
    try:
        return msgspec.convert(value, kind, strict=False)
    except msgspec.ValidationError as error:
        raise InvalidInputError(str(error).replace("`$.", "`")) from None


def _camel_case(value: object) -> object:
    """Convert field names to camel case.

    Attribute names are values in OTLP, so they do not change.
    """
    if isinstance(value, list):
        return list(map(_camel_case, value))
    if isinstance(value, dict):
        return {_SNAKE.sub(lambda m: m[1].upper(), k): _camel_case(v) for k, v in value.items()}
    return value
