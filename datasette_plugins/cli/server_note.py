"""The note by which a running `open` tells a second one, and `doctor`, where it is."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec
from filelock import FileLock, Timeout

from datasette_plugins.core.errors import RefusedError
from datasette_plugins.core.files.atomic_write import atomic_write
from datasette_plugins.core.files.modes import PRIVATE

#: How long a server may take from holding the lock to writing its note.
_START_SECONDS = 60.0


class ServerNote(msgspec.Struct):
    #: Such as http://127.0.0.1:8001
    origin: str
    #: Signs a browser in as root, so the note is for its owner alone.
    key: str
    #: The path of the page to open.
    page: str

    def save(self, folder: Path) -> None:
        with atomic_write(folder / "server.json", mode=PRIVATE) as draft:
            draft.write_bytes(msgspec.json.encode(self))


@contextmanager
def claim_server(folder: Path) -> Iterator[ServerNote | None]:
    """Yield the note of the folder's running server, or None if the caller is now that server.

    The lock is the operating system's, so a server that was killed holds nothing.
    """
    lock, path = FileLock(folder / "server.lock"), folder / "server.json"
    deadline = time.monotonic() + _START_SECONDS
    while time.monotonic() < deadline:
        try:
            lock.acquire(timeout=0.2)
        except Timeout:
            note = None
            with suppress(OSError, msgspec.DecodeError):
                note = msgspec.json.decode(path.read_bytes(), type=ServerNote)
            if note is None:
                continue
            yield note
            return
        try:
            path.unlink(missing_ok=True)
            yield None
        finally:
            path.unlink(missing_ok=True)
            lock.release()
        return
    raise RefusedError(f"another server holds {lock.lock_file}, but has not started")


def running_server(folder: Path) -> ServerNote | None:
    if not (folder / "server.json").exists():
        return None
    with claim_server(folder) as running:
        return running
