"""Remove the bytes that deleted text leaves in search indexes, free pages and the WAL.

The need for it is noted in the transaction that deletes, so the next job finishes what a killed
one left undone.
"""

import sqlite3

from datasette_plugins.core.database.steps import forget_value, stored_value
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.jobs.log import JobLog

ERASE_LATER = (
    "insert into _tracebook_derived_with select 'erase', 'due' where {condition} "
    "on conflict do nothing"
)


def erase_later(conn: sqlite3.Connection) -> None:
    conn.execute(ERASE_LATER.format(condition="true"))


def derive_and_erase(job: Job, *, full: bool = False) -> None:
    """Bring derived data up to date and, if that is due, write the file afresh."""
    conn = job.conn
    if stored_value(conn, "erase") is None:
        job.derive(full=full)
        return
    job.derive(full=True)  # A search index keeps the words of deleted rows until it is rebuilt.
    JobLog(job.db.path).clear_details()
    conn.execute("pragma temp_store = file")  # The copy is as large as the database.
    conn.execute("vacuum")
    ((is_blocked, _, _),) = conn.execute("pragma wal_checkpoint(truncate)").fetchall()
    if is_blocked:
        job.problem(
            f"{job.db.path.name}: the rows are changed, but another program is still reading "
            "their old bytes; when it has finished, run `refresh` to erase them"
        )
    else:
        forget_value(conn, "erase")
