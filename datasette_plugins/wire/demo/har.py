"""Write made-up calls as an HTTP Archive."""

import tempfile
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from http import HTTPStatus
from pathlib import Path

import msgspec

from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.runner.importing import import_files
from datasette_plugins.core.values.times import iso
from datasette_plugins.wire.demo import tasks
from datasette_plugins.wire.demo.calls import DemoCall
from datasette_plugins.wire.demo.requests import Json, request_of
from datasette_plugins.wire.demo.responses import response_of

_JSON = "application/json"


def import_month(job: Job, end: datetime, seed: int) -> None:
    """Import a made-up month of calls, into any schema that reads HAR files."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "made-up.har"
        write_har(path, tasks.month(end, seed))
        import_files(job, [InputFile.at(path, path.name)])


def write_large_har(path: Path, megabytes: float, bulk: int = 25) -> int:
    """By default the requests grow as a coding agent's do, to some hundreds of kilobytes."""
    calls = tasks.endless(datetime(2026, 3, 2, tzinfo=UTC), bulk=bulk)
    return write_har(path, calls, megabytes * 1e6)


def write_har(path: Path, calls: Iterable[DemoCall], until_bytes: float = float("inf")) -> int:
    """Returns the number of calls written."""
    written = 0
    with path.open("wb") as file:
        file.write(b'{"log":{"version":"1.2","creator":{"name":"made up","version":"1"},')
        file.write(b'"entries":[')
        for call in calls:
            file.write((b",\n" if written else b"\n") + msgspec.json.encode(entry_of(call)))
            written += 1
            if file.tell() >= until_bytes:
                break
        file.write(b"\n]}}\n")
    return written


def entry_of(call: DemoCall) -> Json:
    url, request = request_of(call)
    status, response = response_of(call)
    kind = "text/event-stream" if call.streamed and status == 200 else _JSON
    sent = {"content-type": _JSON, "authorization": "Bearer made-up", "x-langley-task": call.task}
    received = {"content-type": kind, "retry-after": "2" if status == 429 else None}
    waited = call.duration_ms // 4 if call.streamed else call.duration_ms
    return {
        "startedDateTime": iso(call.started_at),
        "time": call.duration_ms,
        "request": {
            "method": "POST",
            "url": url,
            "headers": _headers(sent),
            "postData": {"mimeType": _JSON, "text": msgspec.json.encode(request).decode()},
        },
        "response": {
            "status": status,
            "statusText": HTTPStatus(status).phrase,
            "headers": _headers(received),
            "content": {"mimeType": kind, "text": response},
        },
        "timings": {"send": 0, "wait": waited, "receive": call.duration_ms - waited},
    }


def _headers(values: Mapping[str, str | None]) -> list[Json]:
    return [{"name": name, "value": value} for name, value in values.items() if value]
