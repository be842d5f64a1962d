"""The base of formats whose log is a file with one JSON record on each line."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import ClassVar, TypeVar

import msgspec

from datasette_plugins.core.database.unread import has_usage
from datasette_plugins.core.errors import InvalidInputError, TruncatedError
from datasette_plugins.core.files.inputs import InputFile, Line
from datasette_plugins.core.files.lines import attempt
from datasette_plugins.core.ingest.importers import InputKind
from datasette_plugins.core.values.decoding import decode_as
from datasette_plugins.core.values.lenient import Json
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.cursors import Cursor, fingerprint_of
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat, Reading

Probe = TypeVar("Probe")

_OPENING_LINES = 20
_OBJECT = msgspec.json.Decoder(Json)


class JsonLinesFormat(LogFormat, kw_only=True):
    """A subclass has `name`, `recognises` and `read`. A sync reads only the lines that are new."""

    reads: ClassVar[InputKind] = "file"

    def read(self, line: Line, batch: Batch) -> None:
        """Add a line's records to the batch. Raises `InvalidInputError` to skip the line."""
        raise NotImplementedError

    def lines(self, file: InputFile, offset: int, number: int) -> Iterator[Line]:
        return file.lines(offset, number)

    @classmethod
    def can_resume(cls, file: InputFile, cursor: Cursor) -> bool:
        return cursor.has_only_grown(file)

    def fingerprint(self, reading: Reading) -> int | None:
        return fingerprint_of(reading.file, reading.cursor.offset)

    def read_new(self, reading: Reading) -> Iterator[None]:
        cursor = reading.cursor
        for line in self.lines(reading.file, cursor.offset, cursor.line):
            if not line.finished:
                reading.unfinished = line
                return
            if reading.batch.weight >= reading.limit:
                yield
            try:
                self.read(line, reading.batch)
            except InvalidInputError as error:
                for fault in self._read_parts(line, reading.batch, error):
                    reading.skip(f"line {line.number}" if line.number else "", fault)
            cursor.line, cursor.offset = line.number, line.end

    def read_rest(self, reading: Reading) -> None:
        """A last line with no line break is used if it is whole."""
        if (line := reading.unfinished) is None:
            return
        try:
            self.read(line, reading.batch)
        except InvalidInputError as error:
            for fault in self._read_parts(line, reading.batch, error):
                if isinstance(fault, TruncatedError) or not line.data.rstrip().endswith(b"}"):
                    reading.job.counts["unfinished_lines"] += 1
                else:
                    reading.skip(f"line {line.number}", fault)

    def _read_parts(
        self, line: Line, batch: Batch, error: InvalidInputError
    ) -> list[InvalidInputError]:
        """Read a line that failed as the place where two logs were joined. Returns what fails."""
        outcomes = [attempt(part, partial(self.read, batch=batch)) for part in line.parts()]
        return [fault for fault in outcomes or [error] if fault is not None]


def object_in(data: bytes) -> Json:
    """Decode a JSON object. Raises `InvalidInputError`."""
    return decode_as(data, _OBJECT)


def note_unread(agent: str, line_type: object, data: bytes, batch: Batch) -> None:
    """List a record of a type that is not read, if it seems to hold token counts."""
    if has_usage(data):
        batch.unread.add("line type", f"{agent} {line_type}")


def opening_lines(file: InputFile, decoder: msgspec.json.Decoder[Probe]) -> Iterator[Probe]:
    """Yield the first lines that decode, so that one damaged line does not hide a file's format."""
    head, start = file.head, 0
    for _ in range(_OPENING_LINES):
        end = head.find(b"\n", start) + 1 or len(head)
        if head.startswith(b"{", start):
            with suppress(InvalidInputError):
                yield decode_as(head[start:end], decoder)
        start = end
