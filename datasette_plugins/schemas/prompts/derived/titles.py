"""A session's title, which ends between two words."""

from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.database.steps import on_change
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values import titles

_LENGTH = 80


def title_of(prompt: str) -> str | None:
    return titles.shortened(titles.split_context(prompt)[1], _LENGTH) or None


def retitle(job: Job) -> None:
    """Drop the broken last word of each title that the first release cut."""

    def shorten() -> None:
        cut = "select id, title from sessions where length(title) = ? and title like '%…'"
        with transaction(job.conn):
            rows = job.conn.execute(cut, [_LENGTH]).fetchall()
            job.conn.executemany(
                "update sessions set title = ? where id = ?",
                [(title_of(f"{title}…"), session_id) for session_id, title in rows],
            )

    on_change(job, "titles", str(titles.VERSION), shorten)
