"""Import files of OTLP requests: JSON, whole or a request a line, or one request in protobuf."""

from collections.abc import Iterator
from functools import partial

from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.files.lines import read_records
from datasette_plugins.core.ingest.batches import BatchSize, run_batches
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.core.values.json_stream import JsonCursor
from datasette_plugins.schemas.agents.importers.telemetry.events import Event
from datasette_plugins.schemas.agents.importers.telemetry.formats import is_protobuf
from datasette_plugins.schemas.agents.importers.telemetry.reading import (
    EventReader,
    OtherProgramError,
)
from datasette_plugins.schemas.agents.importers.telemetry.settings import TelemetrySettings
from datasette_plugins.schemas.agents.importers.telemetry.storing import store_events
from datasette_plugins.wire.otlp.logs import RESOURCE_LISTS, LogRecord, log_records_in_json

_BATCH = BatchSize(records=5000, weight=4_000_000)

_Records = Iterator[LogRecord | InvalidInputError]


def load(job: Job, file: InputFile) -> None:
    reader = EventReader(job.settings.section(TelemetrySettings))
    try:
        run_batches(
            job, _events(job, file, reader), partial(_store, job), _BATCH, weigh=_size, prepare=list
        )
    finally:
        for item in reader.unread.items():
            job.unread(file, item.kind, item.name, item.count)


def _size(event: Event) -> int:
    return len(event.content or "") + len(event.output or "")


def _store(job: Job, events: list[Event]) -> None:
    with transaction(job.conn):
        job.counts["telemetry_events"] += store_events(job.conn, events)


def _events(job: Job, file: InputFile, reader: EventReader) -> Iterator[Event]:
    for place, records in _requests(file):
        for number, record in enumerate(records, 1):
            try:
                if event := reader.read(record):
                    yield event
            except OtherProgramError:
                continue  # A collector's file may hold any program's logs. They are in `unread`.
            except InvalidInputError as error:
                job.problem(f"{file.name}: {place}record {number}: {error}")


def _requests(file: InputFile) -> Iterator[tuple[str, _Records]]:
    """Yield where each request is, for messages, and its log records."""
    if is_protobuf(file):
        from datasette_plugins.wire.otlp import protobuf

        yield "", protobuf.log_records_in(file.read())
    elif file.head.startswith(b'{"') and not _is_spread_over_lines(file.head):
        for line in file.lines():
            for request in read_records(line, lambda record: decode_json(record.data)):
                yield f"line {line.number}: ", _records(request)
    else:
        with file.open() as stream:
            for number, request in enumerate(_values(JsonCursor(stream)), 1):
                yield f"request {number}: ", _records(request)


def _is_spread_over_lines(head: bytes) -> bool:
    first, ended, _ = head.partition(b"\n")
    return bool(ended) and first.rstrip().endswith((b"{", b"[", b","))


def _values(cursor: JsonCursor) -> Iterator[object]:
    while opening := cursor.peek():
        yield from cursor.values() if opening == "[" else [cursor.value()]


def _records(request: object) -> _Records:
    """A request of metrics or spans has none: they repeat the usage of the events."""
    if not isinstance(request, dict):
        error = request if isinstance(request, InvalidInputError) else None
        yield error or InvalidInputError("it is not an OTLP request")
        return
    for key in RESOURCE_LISTS:
        resources = request.get(key) or []
        for resource in resources if isinstance(resources, list) else [resources]:
            try:
                yield from log_records_in_json(resource)
            except InvalidInputError as fault:
                yield fault
