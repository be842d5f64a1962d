"""How far a transcript has been read, and whether what was read is still there."""

import os
import sqlite3
import zlib

import msgspec

from datasette_plugins.core.files.inputs import InputFile, path_key

#: How much is compared at each end of what has been read.
_SAMPLE_BYTES = 4096


class Cursor(msgspec.Struct):
    offset: int
    #: The number of the line that ends at `offset`.
    line: int
    #: The reader, as `Reader.saved` gives it.
    reader: bytes
    #: The file at the time.
    size: int
    modified_ns: int
    fingerprint: int | None


def cursor_at(file: InputFile, offset: int, line: int, reader: bytes) -> bytes:
    """A cursor, as it is stored."""
    fingerprint = _fingerprint(file, offset)
    return msgspec.msgpack.encode(
        Cursor(offset, line, reader, file.size, file.modified_ns, fingerprint)
    )


def stored_cursor(conn: sqlite3.Connection, file: InputFile) -> Cursor | None:
    """Where to carry on, or None if the file is new, rewritten or truncated."""
    found = conn.execute(
        "select cursor from _tracebook_cursors where path = ?", (path_key(file.path),)
    )
    row = found.fetchone()
    if row is None:
        return None
    cursor = msgspec.msgpack.decode(row[0], type=Cursor)
    unchanged = (file.size, file.modified_ns) == (cursor.size, cursor.modified_ns)
    if not (unchanged or file.size > cursor.size) or cursor.fingerprint is None:
        return None
    return cursor if _fingerprint(file, cursor.offset) == cursor.fingerprint else None


def _fingerprint(file: InputFile, offset: int) -> int | None:
    """Of the file's identity and both ends of its first `offset` bytes, as they lie on disk.

    None unless a line ends there, as it seldom does in a compressed or transcoded file.
    """
    length = min(offset, _SAMPLE_BYTES)
    try:
        with open(file.path, "rb", buffering=0) as stored:
            start = stored.read(length)
            stored.seek(offset - length)
            end = stored.read(length)
            inode = os.fstat(stored.fileno()).st_ino
    except OSError:
        return None
    if not (start.lstrip().startswith(b"{") and end.endswith(b"\n") and len(end) == length):
        return None
    return zlib.crc32(start + end, inode & 0xFFFFFFFF)
