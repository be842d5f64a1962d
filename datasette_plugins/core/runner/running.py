"""Run an operation: take the lock, open the file, keep the record."""

import secrets
import time
from collections.abc import Callable
from contextlib import suppress

import msgspec

from datasette_plugins.core.database.database import TracebookDatabase
from datasette_plugins.core.errors import StorageError, TracebookError
from datasette_plugins.core.features import features_of
from datasette_plugins.core.jobs import Arguments, Job, Operation, Progress
from datasette_plugins.core.jobs.log import LOCK_TIMEOUT_SECONDS, JobLog, JobRecord
from datasette_plugins.core.settings import Settings
from datasette_plugins.core.settings.stored_settings import settings_of
from datasette_plugins.core.values.times import iso, now

_REPORT_EVERY_SECONDS = 0.25


def run_operation(
    db: TracebookDatabase,
    operation: Operation[Arguments],
    arguments: Arguments,
    settings: Settings | None = None,
    watch: Callable[[JobRecord], None] = lambda record: None,
    timeout: float = LOCK_TIMEOUT_SECONDS,
) -> JobRecord:
    """Return the record of the completed job, or raise what stopped it.

    `watch` sees the record when the job has started, as it progresses, and when it has ended.
    """
    record = JobRecord(id=secrets.token_hex(6), operation=operation.name, started_at=iso(now()))
    if operation.quick:
        _run(db, operation, arguments, settings, record, lambda: watch(record))
        return record
    if operation.writes:
        db.require_managed()  # Before a lock file appears beside a file that is not ours.
    log = JobLog(db.path)

    def report() -> None:
        # A full disk must not hide the job's own error, or stop one that frees space.
        with suppress(StorageError):
            log.save(record)
        watch(record)

    with log.exclusive(timeout):
        record.started_at = iso(now())
        _run(db, operation, arguments, settings, record, report)
    return record


def _run(
    db: TracebookDatabase,
    operation: Operation[Arguments],
    arguments: Arguments,
    settings: Settings | None,
    record: JobRecord,
    report: Callable[[], None],
) -> None:
    features, reported_at = features_of(db.schema), time.monotonic()

    def on_progress(progress: Progress) -> None:
        nonlocal reported_at
        if time.monotonic() - reported_at >= _REPORT_EVERY_SECONDS:
            reported_at = time.monotonic()
            record.progress = progress
            report()

    report()
    try:
        with db.writing() if operation.writes else db.reading() as conn:
            job = Job(db, conn, settings or Settings(), on_progress)
            try:
                if operation.writes:
                    job.settings = settings_of(conn, job.settings, features.settings)
                if operation.writes and not operation.quick:
                    for step in features.recover:
                        step(job)
                record.result = msgspec.to_builtins(operation.run(job, arguments))
            finally:
                record.counts, record.unread = dict(job.counts), job.unread_totals()
                record.problems, record.problem_count = job.problems, job.problem_count
        record.state = "completed"
    except Exception as error:
        record.state = "failed"
        record.error = str(error) if isinstance(error, TracebookError) else repr(error)
        raise
    except BaseException:
        record.state = "interrupted"
        raise
    finally:
        record.progress, record.finished_at = None, iso(now())
        report()
