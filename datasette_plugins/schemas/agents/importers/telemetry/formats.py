"""Recognise files of OTLP requests. Every import loads this, and only some need the reader."""

import re

from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.ingest.importers import Importer, file_by_file
from datasette_plugins.core.jobs import Job

VERSION = 1

_REQUEST = re.compile(rb'\[?\s*\{\s*"resource_?([lL]ogs|[mM]etrics|[sS]pans)"\s*:')
_LOGS = re.compile(rb'"(resourceLogs|resource_logs)"\s*:')
_AGENT = re.compile(rb'"(claude[-_]code|codex|gemini[-_]cli)')
#: An attribute called `event.name`, in protobuf.
_PROTOBUF_EVENT = b"\n\nevent.name\x12"


def is_protobuf(file: InputFile) -> bool:
    return not file.head.startswith(b'{"') and _PROTOBUF_EVENT in file.head


def _has_logs(file: InputFile) -> bool:
    return bool(_REQUEST.match(file.head) and _LOGS.search(file.head)) or is_protobuf(file)


def _starts_with(signal: bytes, file: InputFile) -> bool:
    found = _REQUEST.match(file.head)
    return bool(found and found[1].lower() == signal and _AGENT.search(file.head))


def _load(job: Job, file: InputFile) -> None:
    from datasette_plugins.schemas.agents.importers.telemetry.files import load

    load(job, file)


#: A collector may write all three signals to one file, so each of these reads any logs in it.
TELEMETRY = (
    Importer(
        "agents' OTLP logs",
        lambda file: _has_logs(file) or _starts_with(b"metrics", file),
        file_by_file(_load),
        version=VERSION,
    ),
    Importer(
        "agents' OTLP spans",
        lambda file: _starts_with(b"spans", file),
        file_by_file(_load),
        home="traces",
        version=VERSION,
    ),
)
