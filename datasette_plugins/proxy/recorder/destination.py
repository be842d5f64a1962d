"""Write to a database that other programs may lock, fill or replace meanwhile."""

import errno
import sqlite3
import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from datasette_plugins.core.database.database import TracebookDatabase, create_database
from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.errors import TracebookError, result_code
from datasette_plugins.core.features import features_of
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.runner.privacy.forgetting import guarded
from datasette_plugins.core.settings import Settings
from datasette_plugins.core.settings.stored_settings import settings_of
from datasette_plugins.schemas.traffic.live import LiveCall

Result = TypeVar("Result")

#: How long calls wait for a locked database, and how long once the proxy is stopping.
LOCK_SECONDS, STOPPING_LOCK_SECONDS = 60.0, 8.0
#: How long one attempt waits for the lock. It is short, since the other database waits meanwhile.
ATTEMPT_SECONDS = 1.0
#: Derived tables are updated again after this many times as long as that last took.
_DERIVE_SPACING = 10
_RETRY_SECONDS = 2.0
_LOCKED = "database_locked"


class WriteError(Exception):
    def __init__(self, database: str, error: Exception) -> None:
        #: False if the fault may lie in one of the calls.
        self.is_of_the_file = isinstance(error, TracebookError)
        # Another error's message might quote a call.
        super().__init__(
            str(error) if self.is_of_the_file else f"{database}: {type(error).__name__}"
        )
        cause = error.__cause__
        is_full = getattr(cause, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        by_code = {sqlite3.SQLITE_BUSY: _LOCKED, sqlite3.SQLITE_FULL: "database_full"}
        #: As `drop_log` has it.
        self.reason = by_code.get(
            result_code(cause), "database_full" if is_full else "database_error"
        )


class Unstored(NamedTuple):
    calls: list[LiveCall]
    error: WriteError


class Destination:
    def __init__(self, db: TracebookDatabase, settings: Settings) -> None:
        self._db, self._settings = db, settings
        #: Calls that are yet to be stored. Any that `store` leaves here have met a lock.
        self.waiting: list[LiveCall] = []
        #: Whether the derived tables lag behind. The first write also recovers and upgrades.
        self.is_stale = True
        self._is_prepared = False
        self._derive_at = self._retry_at = 0.0
        self._lock_met: tuple[float, WriteError] | None = None

    @property
    def is_failing(self) -> bool:
        return time.monotonic() < self._retry_at

    def store(
        self, write: Callable[[Job, list[LiveCall]], Result], *, is_stopping: bool
    ) -> tuple[list[Result], list[Unstored]]:
        """Store the calls that are waiting. Return the results of `write`, and what was lost."""
        calls, self.waiting = self.waiting, []
        if not calls:
            return [], []
        timeout = STOPPING_LOCK_SECONDS if is_stopping else LOCK_SECONDS
        if is_stopping and self.is_failing and (error := self._lock_older_than(timeout)):
            return [], [Unstored(calls, error)]
        try:
            return [self.write(lambda job: write(job, calls))], []
        except WriteError as error:
            if error.reason == _LOCKED and not self._lock_older_than(timeout):
                self.waiting = calls
                return [], []
            if error.is_of_the_file or len(calls) == 1:
                return [], [Unstored(calls, error)]
        results, unstored = list[Result](), list[Unstored]()
        for call in calls:  # So that an odd call costs only itself.
            self.waiting.append(call)
            stored, lost = self.store(write, is_stopping=is_stopping)
            results, unstored = results + stored, unstored + lost
        return results, unstored

    def derive(self, *, at_once: bool) -> None:
        """Update the derived tables, if that is due. One that fails is tried again later."""
        start = time.monotonic()
        if self.is_stale and not self.is_failing and (at_once or start >= self._derive_at):
            try:
                self.write(Job.derive)
            except WriteError:
                return
            self.is_stale = False
            self._derive_at = start + _DERIVE_SPACING * (time.monotonic() - start)

    def write(self, work: Callable[[Job], Result]) -> Result:
        """Do the work in one transaction. Raises `WriteError`."""
        try:
            result = self._write(work)
        except Exception as cause:
            error = WriteError(self._db.path.name, cause)
            if error.reason == _LOCKED:
                self._lock_met = self._lock_met or (time.monotonic(), error)
            self._retry_at = time.monotonic() + _RETRY_SECONDS
            raise error from cause
        self._lock_met, self._retry_at, self.is_stale = None, 0.0, True
        return result

    def _write(self, work: Callable[[Job], Result]) -> Result:
        # Opened each time, so that the file can be restored, reset or deleted between calls.
        if not self._db.path.exists():
            create_database(self._db.path, self._db.schema)
        features = features_of(self._db.schema)
        with self._db.writing() as conn:
            job = Job(self._db, conn, settings_of(conn, self._settings, features.settings))
            for step in () if self._is_prepared else (*features.recover, *features.upgrade):
                step(job)
            self._is_prepared = True
            conn.execute("pragma temp_store = memory")
            # Not under the job lock, which a long import may be holding. The database's lock is
            # taken before any row is made: that moves sessions on, and cannot be done twice.
            with transaction(conn, timeout=ATTEMPT_SECONDS), guarded(job):
                return work(job)

    def _lock_older_than(self, seconds: float) -> WriteError | None:
        if self._lock_met and time.monotonic() - self._lock_met[0] >= seconds:
            return self._lock_met[1]
        return None
