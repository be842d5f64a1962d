"""Notice that an open database has been deleted, moved or replaced.

SQLite goes on writing to a file that has lost its name. It also finds `-wal` and `-shm` by name
alone, so a new file at the same path would be given the old one's pages, and be corrupted.
"""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from datasette_plugins.core.database.sql import schema_version
from datasette_plugins.core.errors import StorageError
from datasette_plugins.core.files.modes import PRIVATE

WAL_SUFFIXES = ("-wal", "-shm")
_CHECKPOINT_TIMEOUT_MS = 1000

#: Device and inode. No other file can get them while a connection holds the file open.
_FileId = tuple[int, int] | None


class OpenFiles:
    """The files that a database's path named when it was opened. Create it before connecting."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.resolved = str(path.resolve())
        self._database = _file_id(self.resolved)
        self._side_files: dict[str, _FileId] = {self.resolved + s: None for s in WAL_SUFFIXES}

    @property
    def include_a_wal(self) -> bool:
        return all(self._side_files.values())

    def have_changed(self) -> bool:
        """Return whether any of the names now means another file, or none.

        SQLite makes the side files at the first read, so each is noted when it is first seen.
        """
        # In this order: side files seen before an unchanged database are that database's.
        found = {name: _file_id(name) for name in self._side_files}
        if _file_id(self._path) != self._database:
            return True
        if any(known not in (None, found[name]) for name, known in self._side_files.items()):
            return True
        self._side_files = found
        return False

    def require_unchanged(self) -> None:
        if self.have_changed():
            raise replaced_error(self._path)

    @contextmanager
    def held_by(self, conn: sqlite3.Connection) -> Iterator[None]:
        """Release the files if they change during the block, and raise if the database is gone.

        The side files alone may change: the block is free to leave WAL mode.
        """
        schema_version(conn)  # Opens the side files.
        self.require_unchanged()
        try:
            yield
        finally:
            if self.have_changed():
                self.release(conn)
        if _file_id(self._path) != self._database:
            raise replaced_error(self._path)

    def release(self, conn: sqlite3.Connection) -> None:
        """After a change, make the old file whole and clear the way for a new one.

        `conn` is a writable connection to the old file, which may live on under another name.
        """
        empty_wal(conn)
        if _file_id(self.resolved) != self._database:
            for name, known in self._side_files.items():
                if known is not None and _file_id(name) == known:
                    with suppress(OSError):
                        os.unlink(name)


def empty_wal(conn: sqlite3.Connection) -> None:
    """Move the WAL's pages into the database, unless another connection stays in the way."""
    with suppress(sqlite3.Error):
        conn.execute(f"pragma busy_timeout = {_CHECKPOINT_TIMEOUT_MS}")
        conn.execute("pragma wal_checkpoint(truncate)").fetchall()


def replaced_error(path: Path) -> StorageError:
    return StorageError(f"{path.name} was deleted or replaced while it was in use; try again")


def create_empty(path: Path) -> None:
    """Create a missing database file, for its owner alone. SQLite's side files get its mode.

    Those that a deleted database left are removed first: a server may still be using them.
    """
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        for suffix in (*WAL_SUFFIXES, "-journal"):
            side_file = Path(f"{path.resolve()}{suffix}")
            # Asked again, in case another process has just created the database.
            if side_file.exists() and not path.exists():
                side_file.unlink(missing_ok=True)
        path.touch(PRIVATE)


def _file_id(path: str | Path) -> _FileId:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_dev, status.st_ino
