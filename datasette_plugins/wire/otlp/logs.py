"""A log record as plain values, and how to get one from OTLP's JSON."""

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
    value_of,
)

#: A request's list of resources: its name in JSON, and the protobuf field's own.
RESOURCE_LISTS = ("resourceLogs", "resource_logs")


class LogRecord(msgspec.Struct, kw_only=True, gc=False):
    #: When it happened, or else when the exporter saw it, or else 0.
    time_ns: int
    event_name: str
    body: object
    attributes: Attributes
    resource: Attributes


class _Record(Attributed, rename="camel"):
    time_unix_nano: int | float | None = None
    observed_time_unix_nano: int | float | None = None
    event_name: str | None = None
    body: Any = None


class _Scope(msgspec.Struct, rename="camel"):
    log_records: list[Any] | None = None


class _Resource(msgspec.Struct, rename="camel"):
    resource: Attributed | None = None
    scope_logs: list[_Scope] | None = None
    instrumentation_library_logs: list[_Scope] | None = None


def log_records_in_json(resource: object) -> Iterator[LogRecord | InvalidInputError]:
    """The records of one resource. A record that cannot be read is yielded as its error."""
    if isinstance(resource, dict) and "scope_logs" in resource:
        resource = camel_case(resource)
    found = convert(resource, _Resource)
    shared = attributes_of((found.resource or Attributed()).attributes)
    for group in found.scope_logs or found.instrumentation_library_logs or ():
        for record in group.log_records or ():
            try:
                yield _log_record(convert(record, _Record), shared)
            except InvalidInputError as error:
                yield error


def _log_record(record: _Record, resource: Attributes) -> LogRecord:
    return LogRecord(
        time_ns=nanoseconds(record.time_unix_nano or record.observed_time_unix_nano),
        event_name=record.event_name or "",
        body=value_of(record.body),
        attributes=attributes_of(record.attributes),
        resource=resource,
    )
