"""Read the new part of each log, in pieces of a bounded size. Nothing here touches the database."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import msgspec

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.ingest.discovery import stamps_of
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.limits import MB
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.cursors import Cursor
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat, Reading

#: Keeps a transaction to a fraction of a second, since live events wait for it.
BATCH_WEIGHT = 5 * MB
_PIECES_A_BATCH = 8
#: Logs of this size usually fit in one batch.
_SHARE_BYTES = 12 * MB


class Piece(NamedTuple):
    """Records with the cursor that follows them, so that a job may be killed between any two."""

    file: InputFile
    batch: Batch
    cursor: bytes
    #: True in the first piece of a log that is read from its start, and in the last piece of any.
    is_first: bool
    is_last: bool


class Share(NamedTuple):
    """Logs that one reader takes in a row."""

    logs: list[tuple[InputFile, Cursor | None]]
    #: The bytes in the logs before these, and in all the logs of the import.
    before: int
    total: int


def shares_of(logs: Sequence[tuple[InputFile, Cursor | None]]) -> list[Share]:
    shares: list[Share] = []
    done, total = 0, sum(file.size for file, _ in logs)
    for file, cursor in logs:
        if not shares or done - shares[-1].before >= _SHARE_BYTES:
            shares.append(Share([], done, total))
        shares[-1].logs.append((file, cursor))
        done += file.size
    return shares


def bytes_to_read(file: InputFile, cursor: Cursor | None) -> int:
    """Estimate it: a log that has been read before has usually only grown."""
    return abs(file.size - cursor.size) if cursor else file.size


def pieces_of(job: Job, kind: type[LogFormat], share: Share) -> Iterator[Piece]:
    logs, done, total = share
    for file, cursor in logs:
        job.progress("MB", done // MB, total // MB)
        try:
            for piece, offset in _read(job, kind, file, cursor):
                yield piece
                job.progress("MB", (done + min(offset, file.size)) // MB, total // MB)
        except InvalidInputError as error:
            job.problem(f"{file.name}: {error}")
        done += file.size


def _read(
    job: Job, kind: type[LogFormat], file: InputFile, cursor: Cursor | None
) -> Iterator[tuple[Piece, int]]:
    if kind.only_repeats(file):
        return
    side_files = stamps_of(kind.side_files(file.path))
    state = _resumed(kind, file, cursor) if cursor and cursor.side_files == side_files else None
    is_first = state is None
    if state is None or cursor is None:
        state, cursor = kind.start(file), Cursor(side_files=side_files)
    cursor.size, cursor.modified_ns = file.size, file.modified_ns
    reading, start = Reading(job, file, cursor, BATCH_WEIGHT // _PIECES_A_BATCH + 1), cursor.offset
    is_whole = True
    try:
        for _ in state.read_new(reading):
            done = cursor.offset or int(file.size * reading.share_done)
            yield Piece(file, reading.batch, _saved(state, reading), is_first, False), done
            reading.batch, is_first = Batch(unread=cursor.unread), False
    except InvalidInputError as error:
        job.problem(f"{file.name}: {error}")  # What came before the damage is kept.
        is_whole = False
    saved = _saved(state, reading)
    state.read_rest(reading)
    state.flush_thinking(reading.batch)
    job.counts["bytes_read"] += cursor.offset - start
    for counts in (cursor.unread, *cursor.unread_by_record.values()):
        for item in counts.items():
            job.unread(file, item.kind, item.name, item.count)
    yield Piece(file, reading.batch, saved, is_first, is_whole), cursor.offset


def _resumed(kind: type[LogFormat], file: InputFile, cursor: Cursor) -> LogFormat | None:
    """Return the saved state, or None to start again."""
    try:
        state = msgspec.msgpack.decode(cursor.reader, type=kind)
        return state if kind.can_resume(file, cursor) else None
    except (msgspec.DecodeError, OSError):
        return None


def _saved(state: LogFormat, reading: Reading) -> bytes:
    reading.cursor.reader, reading.cursor.fingerprint = state.saved(), state.fingerprint(reading)
    return msgspec.msgpack.encode(reading.cursor)
