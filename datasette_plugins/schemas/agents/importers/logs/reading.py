"""Read the new part of each transcript, in batches of a bounded size."""

from collections.abc import Iterator, Sequence

import msgspec

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile, Line, path_key
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.limits import MB
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.cursors import Cursor, cursor_at
from datasette_plugins.schemas.agents.importers.logs.format import Reader

#: Keeps a transaction to a fraction of a second, since live events wait for it.
BATCH_WEIGHT = 5 * MB


class Reading:
    """One pass over some files of one format. It never touches the database."""

    def __init__(self, job: Job, kind: type[Reader]) -> None:
        self._job = job
        self._kind = kind
        self._batch = Batch()
        self._done = self._total = 0

    def batches(self, files: Sequence[tuple[InputFile, Cursor | None]]) -> Iterator[Batch]:
        """Each batch carries the cursors that go with it, so a job may be killed between any."""
        self._total = sum(file.size for file, _ in files)
        for file, cursor in files:
            self._report(0)
            try:
                yield from self._read(file, cursor)
            except InvalidInputError as error:
                self._job.problem(f"{file.name}: {error}")
            self._done += file.size
        yield self._batch

    def _read(self, file: InputFile, cursor: Cursor | None) -> Iterator[Batch]:
        if cursor is None:
            reader, offset, number = self._kind.start(file), 0, 0
        else:
            reader = msgspec.msgpack.decode(cursor.reader, type=self._kind)
            offset, number = cursor.offset, cursor.line
        key, start, unfinished = path_key(file.path), offset, None
        for line in reader.lines(file, offset, number):
            if not line.finished:
                unfinished = line
                break
            if self._batch.weight >= BATCH_WEIGHT:
                self._batch.cursors[key] = cursor_at(file, offset, number, reader.saved())
                full, self._batch = self._batch, Batch()
                yield full
                self._report(min(offset, file.size))
            try:
                reader.read(line, self._batch)
            except InvalidInputError as error:
                place = f"line {line.number}: " if line.number else ""
                self._job.problem(f"{file.name}: {place}{error}")
            number, offset = line.number, line.end
        self._batch.cursors[key] = cursor_at(file, offset, number, reader.saved())
        self._job.counts["bytes_read"] += offset - start
        if unfinished is not None:
            self._read_unfinished(file, reader, unfinished)
        reader.pause(self._batch)

    def _read_unfinished(self, file: InputFile, reader: Reader, line: Line) -> None:
        """A last line with no line break is used if it is whole, and read again in any case."""
        try:
            reader.read(line, self._batch)
        except InvalidInputError as error:
            if "truncated" in str(error) or not line.data.rstrip().endswith(b"}"):
                self._job.counts["unfinished_lines"] += 1
            else:
                self._job.problem(f"{file.name}: line {line.number}: {error}")

    def _report(self, offset: int) -> None:
        self._job.progress("MB", (self._done + offset) // MB, self._total // MB)
