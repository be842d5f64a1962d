"""Evaluation runs and their queries on a big agents database.

python -m benchmarks.evaluations [--calls 100000]
"""

import argparse
import json
import random
import tempfile
import time
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from benchmarks.measuring import TRACEBOOK, median_seconds, report, run_command
from datasette_plugins.core.database.database import TracebookDatabase, create_database
from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.values.times import iso, now
from datasette_plugins.schemas.agents import SCHEMA
from datasette_plugins.schemas.agents.evaluations.evaluate import carry_out
from datasette_plugins.schemas.agents.evaluations.judges import Judge, JudgeReply, JudgeSettings
from datasette_plugins.schemas.agents.evaluations.request import Request
from datasette_plugins.schemas.agents.evaluations.runs import Run, create_run

CALLS_A_SESSION = 200
REPLIES_A_SESSION = 20
PLAIN_AVERAGE = "select avg(numeric_score) from evaluation_results"
QUERIES = (
    "recent_evaluations",
    "tool_success_trend",
    "score_trend",
    "score_dimensions",
    "worst_items",
    "judge_failures",
    "regression_alerts",
    "session_outcomes",
    "analysed_sessions",
)
VERDICT = json.dumps(
    dict.fromkeys(("input_clarity", "input_context", "helpfulness", "accuracy", "conciseness"), 4)
    | {"task_summary": "A task.", "outcome": "success", "quality_score": 4}
    | {"complexity": "simple", "duration_assessment": "quick"}
)


def build(path: Path, calls: int) -> TracebookDatabase:
    """A month with this many tool calls. Each session is analysed, and has two replies judged."""
    db, chance, end = create_database(path, SCHEMA), random.Random(0), now()
    sessions = max(2, calls // CALLS_A_SESSION)
    with db.writing() as conn:
        job = Job(db, conn)
        with transaction(conn):
            for n in range(sessions):
                _add_session(job, f"session-{n}", end - timedelta(days=30 * n / sessions), chance)
        job.derive()
        judge(job, Request("transcript_quality", sample_limit=2 * sessions))
        judge(job, Request("session_analysis", sample_limit=sessions))
    return db


def _add_session(job: Job, name: str, end: datetime, chance: random.Random) -> None:
    times = [iso(end - timedelta(seconds=CALLS_A_SESSION - n)) for n in range(CALLS_A_SESSION)]
    job.conn.execute("insert into sessions (session_id, agent) values (?, 'claude-code')", (name,))
    job.conn.executemany(
        "insert into tool_calls (tool_use_id, session_id, called_at, tool_name, outcome) "
        "values (?, ?, ?, ?, ?)",
        [
            (
                f"{name}-{n}",
                name,
                at,
                f"tool-{n % 9}",
                "success" if chance.random() < 0.95 else "failure",
            )
            for n, at in enumerate(times)
        ],
    )
    job.conn.executemany(
        "insert into messages (uuid, session_id, source_app, role, content, timestamp) "
        "values (?, ?, 'claude-code', ?, ?, ?)",
        [
            (f"{name}-{n}", name, ("user", "assistant")[n % 2], "Some words. " * 20, at)
            for n, at in enumerate(times[: 2 * REPLIES_A_SESSION])
        ],
    )


def judge(job: Job, request: Request, reply_seconds: float = 0, concurrency: int = 4) -> None:
    """Carry out a run with a judge that always says the same, after a wait."""

    def ask(instructions: str, material: str) -> JudgeReply:
        time.sleep(reply_seconds)
        return JudgeReply(VERDICT, Usage())

    settings = JudgeSettings("stand-in", concurrency=concurrency, max_items=10**6)
    run = Run(job, create_run(job.conn, request, now()))
    carry_out(run, request, lambda: Judge(f"stand-in {run.id}", ask, settings))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=100_000)
    calls = parser.parse_args().calls
    with tempfile.TemporaryDirectory() as folder:
        db = build(Path(folder) / "agents.db", calls)
        idle = run_command([*TRACEBOOK, "evaluate", db.path, "regression", "--dry-run"])
        for evaluator in ("tool_success", "regression"):
            run = run_command([*TRACEBOOK, "evaluate", db.path, evaluator])
            report(f"{evaluator}: time, against a dry run", run.seconds / idle.seconds, "x")
            report(
                f"{evaluator}: memory, against the same", run.peak_mb / idle.peak_mb, "x", at_most=2
            )
        with db.writing() as conn:
            queries = Catalogue(SCHEMA, conn)
            plain = median_seconds(lambda: conn.execute(PLAIN_AVERAGE).fetchall())
            for name in QUERIES:
                seconds = median_seconds(partial(queries[name].rows, conn))
                report(f"{name}: against one average of all results", seconds / plain, "x")
            sample = partial(judge, Job(db, conn), Request("transcript_quality"), 0.2)
            speed_up = median_seconds(partial(sample, 1), 1) / median_seconds(partial(sample, 4), 1)
            report("50 replies of 0.2 s: four at a time, against one", speed_up, "x faster")


if __name__ == "__main__":
    main()
