"""Send a database's new and changed calls to the warehouse, and remove those that are gone.

The warehouse itself is the record of what has been sent: a push compares hashes with it. The
database's log of changes only narrows the comparison, and is trusted only while both sides
remember the same last push. So a kill, a restore or a new warehouse costs one full comparison.
"""

import os
import secrets
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import msgspec

from datasette_plugins.core.database.database import Mode, TracebookDatabase
from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.errors import BusyError, storage_errors
from datasette_plugins.core.files.modes import mode_like
from datasette_plugins.core.jobs import Progress
from datasette_plugins.warehouse import change_log, local_calls
from datasette_plugins.warehouse.address import Folder
from datasette_plugins.warehouse.connection import Connection, Warehouse
from datasette_plugins.warehouse.copies import Copy, Sender, StoredCopy, hash_of
from datasette_plugins.warehouse.local_calls import LocalCalls, Stretch
from datasette_plugins.warehouse.origins import LastPush, Origin, Place, find_origin, short_hash
from datasette_plugins.warehouse.removals import Removals
from datasette_plugins.warehouse.settling import erase_replaced_rows, settle, settle_abandoned
from datasette_plugins.warehouse.tables import migrate

SQL = SqlFolder(__file__)

#: How long a push waits for another push of the same database.
_LOCK_SECONDS = 30.0


class PushResult(msgspec.Struct):
    #: Calls that were read, and looked for in the warehouse.
    compared: int = 0
    new: int = 0
    changed: int = 0
    removed: int = 0


def push(
    db: TracebookDatabase,
    warehouse: Warehouse,
    person: str | None = None,
    *,
    may_write: bool = True,
    on_progress: Callable[[Progress], None] = lambda progress: None,
) -> PushResult:
    """`person` is that of calls that name none. If it is None, that of the last push stands."""
    with db.reading() as conn:
        mode = db.mode(conn)
    tables = change_log.call_tables_of(db.schema) if mode is not Mode.FOREIGN else ()
    may_write &= mode in (Mode.MANAGED, Mode.OLDER) and _is_writable(db)
    uses_log = may_write and bool(tables)
    with warehouse.connect(write=True) as remote, _opened(db, may_write) as conn:
        migrate(remote)
        if uses_log:
            change_log.start_logging(conn, tables)
        here, last = Place.of(db.path), LastPush.read(conn)
        known, version = find_origin(remote, here, last)
        person = known.person if person is None else person
        calls = LocalCalls(conn, db.schema, person)
        removals = Removals(conn, logs_changes=bool(tables))
        forgotten = [entry.number for entry in removals.entries]
        read_with = short_hash(calls.sql, db.path.stem, person, forgotten)
        logged = change_log.last_change(conn) if uses_log else 0
        in_step = LastPush(known.origin, *here, known.version, read_with)

        settle_abandoned(remote, known.origin)
        origin = Origin(known.origin, version, short_hash(*here), person)
        sender = Sender(known.origin, version, db.path.stem, db.schema.name)
        upload = _Upload(remote, origin, sender, calls, removals, on_progress)
        if uses_log and last and last._replace(last_change=0) == in_step:
            upload.run(calls.at(change_log.times_changed(conn, last.last_change)))
        else:
            upload.run(calls.everything())
            # Even if nothing was sent: a new version tells this warehouse from any other.
            if uses_log or (known.place, known.person) != (origin.place, person):
                upload.announce()
        if may_write:
            reached = version if upload.is_announced else known.version
            _finish(conn, last, in_step._replace(version=reached, last_change=logged))
    return upload.result


def _is_writable(db: TracebookDatabase) -> bool:
    return os.access(db.path, os.W_OK) and os.access(db.path.resolve().parent, os.W_OK)


@contextmanager
def _opened(db: TracebookDatabase, write: bool) -> Iterator[sqlite3.Connection]:
    """Pushes of one file take turns. Imports and live events go on meanwhile."""
    from filelock import FileLock, Timeout

    lock = FileLock(f"{db.path.resolve()}-push-lock", mode=mode_like(db.path))
    try:
        if write:
            with storage_errors(db.path.name):
                lock.acquire(timeout=_LOCK_SECONDS)
    except Timeout:
        raise BusyError(f"{db.path.name} is being pushed by another process") from None
    try:
        with db.writing() if write else db.reading() as conn:
            conn.text_factory = lambda data: str(data, "utf-8", "replace")
            yield conn
    finally:
        lock.release()


def _finish(conn: sqlite3.Connection, before: LastPush | None, after: LastPush) -> None:
    cleared = before.last_change if before else 0
    after = after._replace(last_change=max(cleared, after.last_change))
    if after != before:
        with transaction(conn):
            if LastPush.read(conn) == before:  # Or else a backup has just been restored.
                change_log.clear_changes(conn, cleared, after.last_change)
                after.write(conn)


class _Upload:
    """Compares stretches of calls with the warehouse, and sends the differences in batches."""

    def __init__(
        self,
        remote: Connection,
        origin: Origin,
        sender: Sender,
        calls: LocalCalls,
        removals: Removals,
        on_progress: Callable[[Progress], None],
    ) -> None:
        self._remote, self._origin, self._sender = remote, origin, sender
        self._calls, self._removals, self._on_progress = calls, removals, on_progress
        self._waiting: list[Copy] = []
        self._removed_forgotten = False
        self.is_announced = False
        self.result = PushResult()

    def run(self, stretches: Iterable[Stretch]) -> None:
        for stretch in stretches:
            self._compare(stretch)
            if len(self._waiting) >= local_calls.CALLS_AT_ONCE:
                self._send()
            self._on_progress(Progress("calls", self.result.compared))
        self._send()
        if self._removed_forgotten and isinstance(self._remote.warehouse.address, Folder):
            erase_replaced_rows(self._remote)

    def announce(self) -> None:
        """Record the push. This comes before its first batch, so that a kill is noticed."""
        if not self.is_announced:
            self._remote.insert("tracebook_origins", [self._origin])
            self.is_announced = True

    def _compare(self, stretch: Stretch) -> None:
        stored = {row[0]: row[1] for row in self._stored(stretch, "copy_id", "digest")}
        result, sender, present = self.result, self._sender, set()
        for call in stretch.calls:
            copy_id, digest = sender.copy_id(call), hash_of(call)
            earlier = stored.pop(copy_id, None)
            result.compared += 1
            present.add(call.call_id)
            if earlier != digest:
                self._waiting.append(sender.copy(call, copy_id, digest))
                if call.unlogged_tokens is None:
                    result.new += earlier is None
                    result.changed += earlier is not None
        if stored:
            found = map(StoredCopy._make, self._stored(stretch, *StoredCopy._fields))
            self._remove([copy for copy in found if copy.copy_id in stored], present)

    def _remove(self, missing: list[StoredCopy], present: set[str]) -> None:
        forgotten = self._removals.forgotten(missing)
        self._removed_forgotten |= bool(forgotten)
        for copy in missing:
            if (
                copy.call_id in present  # It has another time or response id now.
                or copy in forgotten
                or self._removals.was_deleted(copy, self._calls.dated)
            ):
                self._waiting.append(self._sender.removal(copy))
                self.result.removed += copy.unlogged_tokens is None

    def _stored(self, stretch: Stretch, *columns: str) -> Sequence[Sequence[Any]]:
        return self._remote.rows(
            SQL["stored_copies"].replace("$columns", ", ".join(columns)),
            origin=self._origin.origin,
            first=stretch.first,
            last=stretch.last,
            times=list(stretch.times),
        )

    def _send(self) -> None:
        copies, self._waiting = self._waiting, []
        if copies:
            batch = secrets.randbits(63)
            for copy in copies:
                copy.batch = batch
            self.announce()
            self._remote.insert("tracebook_incoming", copies)
            settle(self._remote, batch)
