"""The steps that are plain SQL: figures, tools' outcomes, rollups and metrics."""

from collections.abc import Sequence
from datetime import timedelta

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.database.steps import in_transactions, stored_value
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.queries.sums import Sums, stale_days
from datasette_plugins.core.values.times import iso, parse_time
from datasette_plugins.schemas.traffic.importers.tools import ERROR_CHARACTERS
from datasette_plugins.schemas.traffic.retention import METRICS_DAYS

SQL = SqlFolder(__file__)


def copy_figures(job: Job, full: bool) -> None:
    """Rebuild `flow_figures` in a full refresh. Otherwise triggers keep it current."""
    if full:
        with transaction(job.conn):
            SQL.run(job.conn, "copy_figures")


def settle_tools(job: Job, _: bool) -> None:
    with transaction(job.conn):
        SQL.run(job.conn, "settle_tools", error_characters=ERROR_CHARACTERS)


def add_up(job: Job, _: bool) -> None:
    # Metrics that were pruned must not come back.
    pruned_at = stored_value(job.conn, "pruned_at")
    oldest = {
        f"oldest_{name}": iso(parse_time(pruned_at) - timedelta(days=days)) if pruned_at else ""
        for name, days in METRICS_DAYS.items()
    }
    if not (days := stale_days(job.conn)):
        return
    sums = Sums(job.db.schema, job.conn, ("usage_sums", "tool_usage_sums", "tool_sums"))

    def add_up_day(one: Sequence[str]) -> None:
        sums.add_up(one[0])
        SQL.run(job.conn, "add_up_day", day=one[0], end=f"{one[0]}~", **oldest)

    in_transactions(job, "days added up", days, 1, add_up_day)
