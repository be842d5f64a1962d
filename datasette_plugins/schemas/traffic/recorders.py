"""Which recorders are running, what they could not store, and what a killed one left open.

Each holds a lock on a file in a folder beside the database. The lock is the operating system's, and
goes with the process.
"""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import msgspec

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.errors import storage_errors
from datasette_plugins.core.files.atomic_write import atomic_write
from datasette_plugins.core.files.modes import PRIVATE
from datasette_plugins.core.jobs import Job

SQL = SqlFolder(__file__)

#: What a `Loss` names when nothing of a call's end is in `flows`.
WHOLE_CALL = "call"


class Loss(NamedTuple):
    """A row of `drop_log`."""

    at: str
    flow_id: str | None
    #: `call`, `request_body`, `response_body`, `websocket`, or `prompt` for the prompts database.
    what: str
    reason: str


@contextmanager
def running_as(database: Path, recorder: str, port: int) -> Iterator[None]:
    from filelock import FileLock

    path = _folder(database) / f"{recorder}.{port}.lock"
    lock = FileLock(path, mode=PRIVATE)
    with storage_errors(str(path.parent)):
        path.parent.mkdir(mode=0o700, exist_ok=True)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
        path.unlink(missing_ok=True)


def running_recorders(database: Path) -> dict[str, int]:
    """Return the port of each, and remove the files of those that were killed."""
    running = {}
    for path in _folder(database).glob("*.*.lock"):
        from filelock import FileLock, Timeout

        try:
            with FileLock(path, mode=PRIVATE, timeout=0), suppress(OSError):
                path.unlink()
        except Timeout:
            recorder, port, _ = path.name.split(".")
            running[recorder] = int(port)
    return running


def store_losses(conn: sqlite3.Connection, losses: Iterable[Loss]) -> None:
    for loss in losses:
        conn.execute(SQL["insert_loss"], loss)
        if loss.flow_id and loss.what == WHOLE_CALL:
            cause = f"The end of this call was not recorded: {loss.reason}."
            SQL.run(conn, "interrupt_flows", recorder=None, flow_id=loss.flow_id, cause=cause)


def leave_losses(database: Path, recorder: str, losses: list[Loss]) -> None:
    """Leave them for the next job, since the database cannot be written now."""
    with atomic_write(_folder(database) / f"{recorder}.losses", mode=PRIVATE) as draft:
        draft.write_bytes(msgspec.json.encode(losses))


def interrupt_flows_of(conn: sqlite3.Connection, recorder: str) -> None:
    cause = "The recorder was stopped before this call ended."
    SQL.run(conn, "interrupt_flows", recorder=recorder, flow_id=None, cause=cause)


def recover(job: Job) -> None:
    conn, folder = job.conn, _folder(job.db.path)
    for path in folder.glob("*.losses"):
        # Read under the database's lock, so that two jobs cannot both store it.
        with transaction(conn), suppress(OSError, msgspec.DecodeError):
            store_losses(conn, msgspec.json.decode(path.read_bytes(), type=list[Loss]))
            path.unlink()
    # In this order: a recorder that starts in between has no flow in the list.
    with_open_flows = conn.execute("select distinct recorder from _tracebook_open_flows").fetchall()
    running = running_recorders(job.db.path)
    for (recorder,) in with_open_flows:
        if recorder not in running:
            with transaction(conn):
                interrupt_flows_of(conn, recorder)


def _folder(database: Path) -> Path:
    return Path(f"{database.resolve()}-recorders")
