"""The one place that reads users' files.

Whatever a file was saved as (gzip, zstd, UTF-16 or UTF-32, with a byte-order mark), importers get
plain UTF-8 bytes.
"""

import codecs
import gzip
import io
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import IO, Any

from datasette_plugins.core import limits
from datasette_plugins.core.errors import InvalidInputError, TooLargeError
from datasette_plugins.core.files.lines import Line as Line
from datasette_plugins.core.files.lines import carriage_returns_replaced, read_lines, stream_of
from datasette_plugins.core.values.long_records import gather, long_record_bytes, over_the_limit

if sys.version_info >= (3, 14):
    from compression import zstd as zstd
else:
    from backports import zstd as zstd

HEAD_BYTES = 64 * 1024
_CHUNK_BYTES = 256 * 1024
GZIP_MAGIC = b"\x1f\x8b"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
SQLITE_MAGIC = b"SQLite format 3\0"


@dataclass(frozen=True)
class InputFile:
    """Something to import: a file, a SQLite database or a folder."""

    path: Path
    #: What messages call it.
    name: str
    #: As found when the import began.
    size: int
    modified_ns: int
    #: True if another format or version read it before. Its rows must then be replaced.
    replaces: bool = False
    #: True for a file that is deleted after the import, such as an upload.
    temporary: bool = False

    @classmethod
    def at(cls, path: Path, name: str | None = None) -> "InputFile":
        status = path.stat()
        return cls(path, name or str(path), status.st_size, status.st_mtime_ns)

    @property
    def key(self) -> str:
        """What the database remembers it by. A temporary file is known by its content."""
        if self.temporary:
            return f"{self.name} {self.size} {zlib.crc32(self.head):08x}"
        return path_key(self.path)

    @property
    def short_name(self) -> str:
        """The name without its folders, which are not for every reader to see."""
        return os.path.basename(self.name)

    @property
    def is_database(self) -> bool:
        return self.head.startswith(SQLITE_MAGIC)

    @contextmanager
    def open(self, buffer_bytes: int = _CHUNK_BYTES) -> Iterator[IO[bytes]]:
        """Open the content as UTF-8. The stream can seek only if the file is plain UTF-8."""
        try:
            stream: io.BufferedReader[Any] = self.path.open("rb", buffering=buffer_bytes)  # type: ignore[assignment]
        except OSError as error:
            raise InvalidInputError(f"cannot be read: {error.strerror}") from None
        with stream:
            if stream.peek(2)[:2] == GZIP_MAGIC:
                stream = stream_of(_decompressed(gzip.GzipFile(fileobj=stream), "gzip", self.size))
            elif stream.peek(4)[:4] == ZSTD_MAGIC:
                stream = stream_of(_decompressed(zstd.ZstdFile(stream), "zstd", self.size))
            encoding = _encoding(stream.peek(4)[:4])
            if encoding != "utf-8":
                stream = stream_of(_transcoded(stream, encoding))
            yield stream

    @cached_property
    def head(self) -> bytes:
        """The start of the content, without leading white space, for recognising its format."""
        with self.open(io.DEFAULT_BUFFER_SIZE) as stream:
            head = stream.read(HEAD_BYTES).lstrip()
        return carriage_returns_replaced(head) if head.startswith(b"{") else head

    def read(self) -> bytes:
        with self.open() as stream:
            start = stream.read(long_record_bytes())
            if len(start) < long_record_bytes():
                return start
            content, _ = gather(chain([start], iter(partial(stream.read, _CHUNK_BYTES), b"")))
        if content is None:
            raise TooLargeError(f"is {over_the_limit()} for this format")
        return content

    def lines(self, offset: int = 0, number: int = 0) -> Iterator[Line]:
        """Yield the lines that are not blank, starting at byte `offset`, after line `number`.

        A line over the limit is passed over, and raises `TooLargeError` after the last line.
        """
        with self.open() as stream:
            if stream.seekable():
                stream.seek(offset)
            else:
                for skipped in range(0, offset, _CHUNK_BYTES):
                    stream.read(min(_CHUNK_BYTES, offset - skipped))
            yield from read_lines(stream, offset, number)


def path_key(path: str | Path) -> str:
    """Return a path as text that SQLite accepts, even if its bytes are not UTF-8."""
    text = str(path)
    return text if text.isascii() else os.fsencode(text).decode(errors="backslashreplace")


def gunzip(data: bytes, limit: int = limits.MAX_BODY_BYTES) -> bytes:
    """Decompress a body that is already in memory, stopping as soon as it passes `limit`."""
    try:
        plain = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InvalidInputError(f"the gzip data is damaged or cut short: {error}") from None
    if len(plain) > limit:
        raise TooLargeError(f"the body is over the limit of {limit:,} bytes once decompressed")
    return plain


def _encoding(start: bytes) -> str:
    if start.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # With no mark: every format that we read starts with ASCII, so zeros show the width.
    zeros = bytes(byte == 0 for byte in start)
    return {b"\0\1\0\1": "utf-16-le", b"\1\0\1\0": "utf-16-be"}.get(zeros, "utf-8")


def _decompressed(stream: io.BufferedIOBase, method: str, size: int) -> Iterator[bytes]:
    room = max(size * limits.MAX_EXPANSION, limits.MAX_BODY_BYTES)
    try:
        for chunk in iter(partial(stream.read1, _CHUNK_BYTES), b""):
            room -= len(chunk)
            if room < 0:
                raise TooLargeError(
                    f"expands to over {limits.MAX_EXPANSION} times its size; "
                    "if that is expected, decompress it first"
                )
            yield chunk
    except (OSError, EOFError, zlib.error, zstd.ZstdError) as error:
        raise InvalidInputError(f"the {method} data is damaged or cut short: {error}") from None


def _transcoded(stream: IO[bytes], encoding: str) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(iter(partial(stream.read, _CHUNK_BYTES), b""), encoding):
            yield text.encode()
    except UnicodeError as error:
        raise InvalidInputError(f"starts as {encoding} but is not: {error}") from None
