"""Drop the text of old rows, and keep their figures."""

from datetime import timedelta
from typing import Annotated

import msgspec

from datasette_plugins.core.database.sql import SqlFolder, split_statements, transaction
from datasette_plugins.core.database.steps import forget_value, store_value, stored_value
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.runner.privacy.erasing import erase_later
from datasette_plugins.core.values.times import epoch_ms, iso, now, parse_time

SQL = SqlFolder(__file__)

_CUTOFF = "text_dropped_before"
_CHANGED_SESSIONS = (
    "session_id in (select * from _tracebook_stale_sessions "
    "union all select * from _tracebook_unsettled)"
)


class RetentionSettings(msgspec.Struct, frozen=True):
    keep_text_days: Annotated[float, msgspec.Meta(gt=0, le=36500)] | None = None


def prune(job: Job) -> None:
    days = job.settings.section(RetentionSettings).keep_text_days
    if days is None:
        if "keep_text_days" in job.settings.values:
            forget_value(job.conn, _CUTOFF)
        return
    cutoff = now() - timedelta(days=days)
    store_value(job.conn, _CUTOFF, iso(cutoff))
    job.counts["texts_dropped"] += _drop_text(job, iso(cutoff), "true")
    SQL.run(job.conn, "drop_other_text", before_ms=epoch_ms(cutoff))
    erase_later(job.conn)


def drop_returned_text(job: Job, _: bool) -> None:
    """Drop the old text that reading a log again has brought back."""
    if cutoff := stored_value(job.conn, _CUTOFF):
        with transaction(job.conn):
            _drop_text(job, cutoff, _CHANGED_SESSIONS)


def _drop_text(job: Job, before: str, sessions: str) -> int:
    """Return the number of rows that lost text."""
    values = {"before": before, "before_ms": epoch_ms(parse_time(before))}
    statements = split_statements(SQL["drop_text"].replace("{sessions}", sessions))
    return sum(job.conn.execute(statement, values).rowcount for statement in statements)
