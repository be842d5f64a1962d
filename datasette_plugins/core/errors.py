"""Failures that a user can act on. A command prints the message; a route sends it with `status`."""

import errno
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class TracebookError(Exception):
    """An error whose message says what was wrong, where, and what to do."""

    status = 400


class InvalidInputError(TracebookError):
    """A file, record, argument or setting that cannot be read."""


class TruncatedError(InvalidInputError):
    """Input that stops in the middle of a value."""


class NotFoundError(TracebookError):
    status = 404


class RefusedError(TracebookError):
    """A well-formed request that the database's state does not allow."""

    status = 409


class BusyError(RefusedError):
    """Another job holds the database."""


class TooLargeError(InvalidInputError):
    status = 413


class SourceError(TracebookError):
    """A configured service failed, or sent something unusable."""

    status = 502


class StorageError(TracebookError):
    """The database file is locked, full, read-only or damaged."""

    status = 503


READ_ONLY = "cannot be written; check the permissions of the file and of its folder"
_FULL = "cannot grow because the disk is full; free some space and run this again"
_STORAGE_CAUSES = {
    sqlite3.SQLITE_BUSY: "is locked by another program; run this again when that has finished",
    sqlite3.SQLITE_FULL: _FULL,
    sqlite3.SQLITE_IOERR: "gave a disk error; check that the disk is not full or failing",
    sqlite3.SQLITE_READONLY: READ_ONLY,
    sqlite3.SQLITE_CANTOPEN: "cannot be opened; check the permissions of the file and its folder",
    sqlite3.SQLITE_CORRUPT: "is damaged; restore it from a backup",
    sqlite3.SQLITE_NOTADB: "is not a SQLite database",
}
_SYSTEM_CAUSES = dict.fromkeys((errno.ENOSPC, errno.EDQUOT, errno.EFBIG), _FULL) | {
    errno.EROFS: READ_ONLY
}


def result_code(error: BaseException | None) -> int:
    """Return SQLite's primary result code for an error, or 0 if it has none."""
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF


def is_damage(error: BaseException | None) -> bool:
    return result_code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


@contextmanager
def storage_errors(name: str) -> Iterator[None]:
    """Turn the faults of a disk or a file into a `StorageError` about `name`."""
    try:
        yield
    except sqlite3.Error as error:
        cause = _STORAGE_CAUSES.get(result_code(error))
        if cause is None:
            raise
        raise StorageError(f"{name} {cause}") from error
    except OSError as error:
        cause = _SYSTEM_CAUSES.get(error.errno or 0)
        if cause is not None:
            raise StorageError(f"{name} {cause}") from error
        if error.filename is None:
            raise
        raise StorageError(f"{error.filename}: {error.strerror}") from error


def suggestion(typed: str, names: Iterable[str]) -> str:
    """Return "; did you mean …?" to end a message about a near miss, or "" if nothing is near."""
    from difflib import get_close_matches

    known = list(names)
    near = get_close_matches(typed, known, cutoff=0.7) or [n for n in known if typed in n]
    return f"; did you mean {' or '.join(near[:3])}?" if near else ""
