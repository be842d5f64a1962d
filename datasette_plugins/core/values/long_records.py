"""Hold a record in memory only once it is known to be within the limit."""

from collections.abc import Iterable
from typing import NamedTuple

from datasette_plugins.core import limits

_LONG_BYTES = 8 * limits.MB


class Gathered(NamedTuple):
    #: None if it is over the limit.
    data: bytes | None
    size: int


def long_record_bytes() -> int:
    """Return the size up to which a record is simply read. A longer one goes through `gather`."""
    return min(_LONG_BYTES, limits.MAX_RECORD_BYTES)


def gather(pieces: Iterable[bytes]) -> Gathered:
    """Join a record's pieces by way of a temporary file. All are consumed, however many."""
    import tempfile  # Slow to import, and seldom needed.

    size = 0
    with tempfile.TemporaryFile() as held:
        for piece in pieces:
            size += len(piece)
            if size <= limits.MAX_RECORD_BYTES:
                held.write(piece)
        held.seek(0)
        return Gathered(held.read() if size <= limits.MAX_RECORD_BYTES else None, size)


def over_the_limit() -> str:
    return f"over the limit of {limits.MAX_RECORD_BYTES / limits.MB:g} MB"
