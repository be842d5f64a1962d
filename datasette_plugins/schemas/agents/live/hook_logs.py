"""Import JSON Lines of hook events: agents' own payloads, or the hook server's envelopes."""

import hashlib
import re
from itertools import islice

import msgspec

from datasette_plugins.core.decoding import decode_json
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.importing import Importer, file_by_file
from datasette_plugins.core.inputs import InputFile, Line
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.sql import transaction
from datasette_plugins.schemas.agents.live.events import (
    SQL,
    find_event,
    is_bare,
    read_event,
    store_event,
)

_BATCH_LINES = 1000
_BATCH_BYTES = 4_000_000
_EVENT_MEMBER = re.compile(rb'[{,]\s*"hook_event_(name|type)"\s*:')


def _recognises(file: InputFile) -> bool:
    if not _EVENT_MEMBER.search(file.head):
        return False
    for line in islice(file.lines(), 5):
        try:
            document = decode_json(line.data)
        except InvalidInputError:
            continue
        if isinstance(document, dict):
            enveloped = "hook_event_type" in document and isinstance(document.get("payload"), dict)
            return enveloped or is_bare(document)
    return False


def _load(job: Job, file: InputFile) -> None:
    SQL.run(job.conn, "start_counting_lines")
    batch: list[Line] = []
    start = 0
    try:
        for line in file.lines():
            batch.append(line)
            if len(batch) >= _BATCH_LINES or line.end - start > _BATCH_BYTES:
                _store(job, file, batch)
                batch, start = [], line.end
                job.progress(f"lines of {file.name}", line.number)
    except InvalidInputError as error:
        job.problem(f"{file.name}: {error}")
    _store(job, file, batch)


def _store(job: Job, file: InputFile, lines: list[Line]) -> None:
    with transaction(job.conn):
        for line in lines:
            try:
                _store_line(job, file, line)
            except InvalidInputError as error:
                cut = "" if line.finished else " (the last line may be unfinished)"
                job.problem(f"{file.name}: line {line.number}: {error}{cut}")


def _store_line(job: Job, file: InputFile, line: Line) -> None:
    document = decode_json(line.data)
    event = read_event(document)
    sent_at = event.sent_at_ms()
    # A line has no id, and two prompts of "continue" are the same bytes. So its key is its
    # content, and how many times that content has come up in this file.
    digest = hashlib.blake2b(_canonical(document), digest_size=12)
    (repeat,) = job.conn.execute(SQL["count_line"], (digest.digest(),)).fetchone()
    key = f"log-{digest.hexdigest()}-{repeat}"
    if find_event(job.conn, key) is None:
        store_event(job.conn, event, key, sent_at or file.modified_ns // 10**6)
        job.counts["events"] += 1
        if sent_at is None:
            job.counts["events_dated_by_their_file"] += 1


def _canonical(document: object) -> bytes:
    """The same bytes however the line was spaced, escaped or ordered."""
    try:
        return msgspec.json.encode(document, order="sorted")
    except RecursionError:
        raise InvalidInputError("the JSON is nested too deeply") from None


HOOK_LOGS = Importer("hook event logs", _recognises, file_by_file(_load))
