"""Split a stream into lines: with any line ends, and where files were joined end to end."""

import codecs
import io
import json
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any, TypeVar

import msgspec

from datasette_plugins.core.errors import InvalidInputError, TooLargeError
from datasette_plugins.core.values.long_records import gather, long_record_bytes, over_the_limit

Record = TypeVar("Record")

_CHUNK_BYTES = 256 * 1024
_BOM_START = codecs.BOM_UTF8[0]
_LONE_CR = re.compile(rb"\r(?!\n)")
# These two read bytes as Latin-1, which keeps the offsets. An object after `:`, `,` or `[` is
# inside another.
_BETWEEN_RECORDS = re.compile(r"(?:[ \t\r\n\0]|\xef\xbb\xbf)*+")
_BEFORE_RECORD = re.compile(r'[^:,\[ ] *+(?=\{ ?")')
_DECODER = json.JSONDecoder()
#: Each failure can cost a pass over the line.
_MAX_FAILED_STARTS = 50


class Line(msgspec.Struct, gc=False):
    number: int
    data: bytes
    #: The offset just after this line: where to carry on from.
    end: int

    @property
    def finished(self) -> bool:
        """False for a last line that its writer may still be adding to."""
        return self.data.endswith(b"\n")

    def parts(self) -> list["Line"]:
        """Split a line that holds several JSON objects; any other line gives no parts.

        Joining logs makes such a line when the first has no final line break, or was cut short.
        What is not an object is a part too. This is slow: call it after decoding has failed.
        """
        parts = [self.data[start:end] for start, end in _records(self.data.decode("latin-1"))]
        if len(parts) < 2:
            return []
        ended = [part + b"\n" for part in parts[:-1]] + [parts[-1] + b"\n" * self.finished]
        return [Line(self.number, data, self.end) for data in ended]


def read_records(line: Line, read: Callable[[Line], Record]) -> list[Record | InvalidInputError]:
    """Return what `read` gives or raises for a line or, if it holds several records, for each."""
    outcome = attempt(line, read)
    parts = line.parts() if isinstance(outcome, InvalidInputError) else []
    return [attempt(part, read) for part in parts] or [outcome]


def attempt(line: Line, read: Callable[[Line], Record]) -> Record | InvalidInputError:
    try:
        return read(line)
    except InvalidInputError as error:
        return error


def _records(text: str) -> Iterator[tuple[int, int]]:
    start = at = _skip_space(text, 0)
    failures = 0
    while at < len(text) and failures < _MAX_FAILED_STARTS:
        if (end := _end_of_object(text, at)) is None:
            failures += 1
            following = _BEFORE_RECORD.search(text, at)
            at = following.end() if following else len(text)
            continue
        if start < at:
            yield start, at
        yield at, end
        start = at = _skip_space(text, end)
    if start < len(text):
        yield start, len(text)


def _skip_space(text: str, at: int) -> int:
    space = _BETWEEN_RECORDS.match(text, at)
    return space.end() if space else at


def _end_of_object(text: str, at: int) -> int | None:
    try:
        return _DECODER.raw_decode(text, at)[1] if text[at] == "{" else None
    except (ValueError, RecursionError):
        return None


def read_lines(stream: IO[bytes], offset: int, number: int) -> Iterator[Line]:
    """Yield the lines that are not blank, from a stream that stands at `offset`.

    Those over the limit are passed over, and named in an error once all the others are out.
    """
    stream, long, too_long = _with_line_feeds(stream), long_record_bytes(), []
    for data in iter(partial(stream.readline, long), b""):
        number += 1
        size = len(data)
        if size == long and not data.endswith(b"\n"):
            whole, size = gather(_rest_of_line(stream, data))
            if whole is None:
                too_long.append(number)
            data = whole or b" "
        offset += size
        if data[0] == _BOM_START:  # Each of the files that were joined may start with one.
            data = data.removeprefix(codecs.BOM_UTF8) or b" "
        if not data.isspace():
            yield Line(number, data, offset)
    if too_long:
        more = f", and {len(too_long) - 1} more" if too_long[1:] else ""
        raise TooLargeError(f"line {too_long[0]} is {over_the_limit()}{more}; the rest was read")


def _rest_of_line(stream: IO[bytes], piece: bytes) -> Iterator[bytes]:
    while piece:
        yield piece
        piece = b"" if piece.endswith(b"\n") else stream.readline(_CHUNK_BYTES)


def carriage_returns_replaced(data: bytes) -> bytes:
    """Turn each CR that ends a line by itself into LF. The length stays the same."""
    return _LONE_CR.sub(b"\n", data) if b"\r" in data else data


def _with_line_feeds(stream: Any) -> IO[bytes]:
    first_line, ended, _ = stream.peek(1)[:_CHUNK_BYTES].partition(b"\n")
    if ended and b"\r" not in first_line[:-1]:
        return stream  # type: ignore[no-any-return]

    def chunks() -> Iterator[bytes]:
        while chunk := stream.read1(_CHUNK_BYTES):
            if chunk.endswith(b"\r") and stream.peek(1).startswith(b"\n"):
                chunk += stream.read(1)
            yield carriage_returns_replaced(chunk)

    return stream_of(chunks())


class _Chunks(io.RawIOBase):
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        chunk = self._rest or memoryview(next(self._chunks, b""))
        count = min(len(buffer), len(chunk))
        buffer[:count], self._rest = chunk[:count], chunk[count:]
        return count


def stream_of(chunks: Iterator[bytes]) -> "io.BufferedReader[Any]":
    return io.BufferedReader(_Chunks(chunks), _CHUNK_BYTES)
