"""Import JSON Lines of hook events: agents' own payloads, or the hook server's envelopes."""

import hashlib
import re
from collections.abc import Iterator
from functools import partial
from itertools import count, islice
from typing import NamedTuple

import msgspec

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile, Line
from datasette_plugins.core.files.lines import read_records
from datasette_plugins.core.ingest.batches import BatchSize, run_batches
from datasette_plugins.core.ingest.importers import Importer, file_by_file
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.schemas.agents.importers.events import (
    Event,
    find_event,
    is_bare,
    read_event,
    store_event,
    update_event,
)

SQL = SqlFolder(__file__)

_BATCH = BatchSize(records=1000, weight=4_000_000)
_EVENT_MEMBER = re.compile(rb'[{,]\s*"hook_event_(name|type)"\s*:')


def _recognises(file: InputFile) -> bool:
    # Every input is offered to every format, and `in` is many times faster than the pattern.
    if b'"hook_event_' not in file.head or not _EVENT_MEMBER.search(file.head):
        return False
    lines = islice(file.lines(), 5)
    return any(_is_event(line) or any(map(_is_event, line.parts())) for line in lines)


def _is_event(line: Line) -> bool:
    try:
        # A wrong encoding does not hide the format; loading will name it.
        document = decode_json(line.data.decode(errors="replace").encode())
    except InvalidInputError:
        return False
    return is_bare(document) or (
        isinstance(document, dict)
        and "hook_event_type" in document
        and isinstance(document.get("payload"), dict)
    )


class _Record(NamedTuple):
    line: int
    size: int
    digest: bytes
    event: Event
    sent_at_ms: int | None


def _load(job: Job, file: InputFile) -> None:
    write = partial(_store, job, file, count())
    run_batches(job, _records(job, file), write, _BATCH, weigh=lambda r: r.size, prepare=list)


def _records(job: Job, file: InputFile) -> Iterator[_Record]:
    for line in file.lines():
        for record in read_records(line, _read):
            if isinstance(record, InvalidInputError):
                cut = "" if line.finished else " (the last line may be unfinished)"
                job.problem(f"{file.name}: line {line.number}: {record}{cut}")
            else:
                yield record


def _read(line: Line) -> _Record:
    document = decode_json(line.data)
    event = read_event(document)
    digest = hashlib.blake2b(_canonical(document), digest_size=12).digest()
    return _Record(line.number, len(line.data), digest, event, event.sent_at_ms())


def _store(job: Job, file: InputFile, batches: Iterator[int], records: list[_Record]) -> None:
    job.progress(f"lines of {file.name}", records[-1].line)
    with transaction(job.conn):
        if not next(batches):
            SQL.run(job.conn, "start_counting_lines")
        for line, _, digest, event, sent_at_ms in records:
            # A line has no id, and two prompts of "continue" are the same bytes. So its key is
            # its content, and how many times that content has come up in this file.
            (repeat,) = job.conn.execute(SQL["count_line"], (digest,)).fetchone()
            key = f"log-{digest.hex()}-{repeat}"
            if find_event(job.conn, key) is not None:
                if file.replaces:
                    update_event(job.conn, event, key)
                continue
            try:
                store_event(job.conn, event, key, sent_at_ms or file.modified_ns // 10**6)
            except InvalidInputError as error:
                job.problem(f"{file.name}: line {line}: {error}")
                continue
            job.counts["events"] += 1
            if sent_at_ms is None:
                job.counts["events_dated_by_their_file"] += 1


def _canonical(document: object) -> bytes:
    """Encode a document so that spacing, escapes and key order make no difference."""
    try:
        return msgspec.json.encode(document, order="sorted")
    except RecursionError:
        raise InvalidInputError("the JSON is nested too deeply") from None


HOOK_LOGS = Importer("hook event logs", _recognises, file_by_file(_load), version=2)
