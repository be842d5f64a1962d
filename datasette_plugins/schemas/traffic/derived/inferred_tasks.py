"""Group imported calls into tasks by the pauses between them, whatever the order of imports."""

from datetime import datetime

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.jobs import Job
from datasette_plugins.schemas.traffic.importers.tasks import TaskInference

SQL = SqlFolder(__file__)


def regroup(job: Job, _: bool) -> None:
    with transaction(job.conn):
        (since,) = job.conn.execute("select min(day) from _tracebook_stale_days").fetchone()
        if since is None:
            return
        inference, moved = TaskInference(), []
        for flow_id, host, called_at, task_id in job.conn.execute(SQL["inferred_flows"], (since,)):
            at = datetime.fromisoformat(called_at)
            if called_at < since:
                inference.resume(host, at, task_id)
            elif (inferred := inference.task_id(host, at, flow_id)) != task_id:
                moved.append((inferred, flow_id))
        job.conn.executemany("update flows set task_id = ? where id = ?", moved)
        job.conn.executemany("update tool_invocations set task_id = ? where flow_id = ?", moved)
