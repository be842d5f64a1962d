"""How far a log has been read, and whether what was read is still there."""

import os
import zlib

import msgspec

from datasette_plugins.core.database.unread import UnreadCounts
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.ingest.discovery import Stamp

#: How much is compared at each end of what has been read.
_SAMPLE_BYTES = 4096


class Cursor(msgspec.Struct):
    offset: int = 0
    #: The number of the line that ends at `offset`.
    line: int = 0
    #: The format's state, as `LogFormat.saved` gives it.
    reader: bytes = b""
    #: The file at the time.
    size: int = 0
    modified_ns: int = 0
    fingerprint: int | None = None
    side_files: dict[bytes, Stamp] = {}
    #: What was not understood, up to here.
    unread: UnreadCounts = msgspec.field(default_factory=UnreadCounts)
    #: The same for rows and documents, by key, since one that changes is read again.
    unread_by_record: dict[str, UnreadCounts] = {}

    @classmethod
    def decode(cls, stored: bytes | None) -> "Cursor | None":
        try:
            return msgspec.msgpack.decode(stored or b"", type=cls)
        except (msgspec.DecodeError, TypeError):
            return None

    def is_same_file(self, file: InputFile) -> bool:
        return (file.size, file.modified_ns) == (self.size, self.modified_ns)

    def has_only_grown(self, file: InputFile) -> bool:
        """Return whether the lines that were read are still at the start of the file."""
        if self.fingerprint is None or not (self.is_same_file(file) or file.size > self.size):
            return False
        return fingerprint_of(file, self.offset) == self.fingerprint


def fingerprint_of(file: InputFile, offset: int) -> int | None:
    """Hash the file's inode and both ends of its first `offset` bytes, as they lie on disk.

    Returns None unless a line ends there, which is rare in a compressed or transcoded file.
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
