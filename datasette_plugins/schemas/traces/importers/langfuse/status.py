"""Keep `sync_metadata` true while a sync runs, and after it has ended in any way."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.errors import TracebookError
from datasette_plugins.core.ingest.http import HttpError, Wait
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.times import iso, now

SQL = SqlFolder(__file__)
_WAITING = "waiting"
_INTERRUPTED = "the sync was interrupted; the next one carries on where it stopped"


def set_status(conn: sqlite3.Connection, status: str, message: str | None = None) -> None:
    SQL.run(conn, "set_status", status=status, message=message, now=iso(now()))


def set_waiting(conn: sqlite3.Connection, wait: Wait) -> None:
    set_status(conn, "rate_limited", f"{_WAITING} {wait.seconds:g} s, because {wait.cause}")


@contextmanager
def reported(job: Job) -> Iterator[None]:
    before = job.conn.execute("select sync_status, error_message from sync_metadata").fetchone()
    set_status(job.conn, "running")
    try:
        yield
    except BaseException as error:
        limited = isinstance(error, HttpError) and error.reply_status == 429
        message = str(error) if isinstance(error, TracebookError) else _INTERRUPTED
        job.counts["langfuse_sources_failed"] += 1
        # A full disk or a lock must not hide the error that it caused; `recover` tidies up.
        with suppress(sqlite3.Error):
            set_status(job.conn, "rate_limited" if limited else "error", message)
        raise
    # One project's success must not hide another's failure in the same sync.
    set_status(job.conn, *(before if job.counts["langfuse_sources_failed"] else ("idle", None)))


def recover(job: Job) -> None:
    """Mark an unfinished sync as interrupted. We hold the job lock, so none is running."""
    unfinished = "select 1 from sync_metadata where sync_status = 'running' or error_message glob ?"
    if job.conn.execute(unfinished, (f"{_WAITING} *",)).fetchone():
        set_status(job.conn, "error", _INTERRUPTED)
