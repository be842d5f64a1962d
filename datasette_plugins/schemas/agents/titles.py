"""Make the titles of stored sessions again when the rules for titles have changed."""

from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.database.steps import on_change
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values import titles


def retitle(job: Job) -> None:
    def mark_stale() -> None:
        with transaction(job.conn):
            job.conn.execute(
                "insert or ignore into _tracebook_stale_sessions "
                "select session_id from session_totals"
            )

    on_change(job, "titles", str(titles.VERSION), mark_stale)
