"""The life of a row of `evaluation_runs`: pending, running, then completed or failed.

Each step is committed as it is taken, so others can watch and a crash loses no paid reply.
"""

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

import msgspec

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.errors import NotFoundError, RefusedError, TracebookError
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing.prices import cost_of_call
from datasette_plugins.core.pricing.usage import Charge
from datasette_plugins.core.values.times import epoch_ms, now
from datasette_plugins.schemas.agents.evaluations.prompting import json_text
from datasette_plugins.schemas.agents.evaluations.request import Request

if TYPE_CHECKING:
    from datasette_plugins.schemas.agents.evaluations.judge_pool import JudgeAnswer

SQL = SqlFolder(__file__)
INTERRUPTED = "interrupted; start it again, and what was already judged is not paid for twice"
#: No server keeps a job in line for longer, even if its process id has passed to another.
_LONGEST_WAIT = timedelta(days=1)


def create_run(conn: sqlite3.Connection, request: Request, at: datetime) -> int:
    """Add a pending run. The calling process is responsible for starting it."""
    sessions = request.session_id
    values = {
        "evaluator": request.evaluator,
        "scope_type": request.scope_type,
        "sessions": json_text(sessions) if len(sessions) > 1 else next(iter(sessions), None),
        "source_app": request.source_app,
        "options": json_text(request),
        "now": epoch_ms(at),
    }
    with transaction(conn):
        [(run_id,)] = conn.execute(SQL["create_run"], values).fetchall()
        conn.execute("insert into _tracebook_queued_runs values (?, ?)", (run_id, os.getpid()))
    return int(run_id)


def pending_request(conn: sqlite3.Connection, run_id: int, evaluator: str) -> Request:
    row = conn.execute(SQL["queued_run"], {"run_id": run_id, "evaluator": evaluator}).fetchone()
    if row is None:
        raise NotFoundError(f"there is no pending {evaluator} run with the id {run_id}")
    return msgspec.json.decode(row[0], type=Request)


@dataclass
class Run:
    job: Job
    id: int
    clock: Callable[[], datetime] = now
    done: int = 0
    total: int = 0

    @property
    def now_ms(self) -> int:
        return epoch_ms(self.clock())

    def start(self, model: str | None, prompt_version: str | None) -> None:
        self.write("start_run", model=model, prompt_version=prompt_version)

    def expect(self, total: int) -> None:
        self.total = total
        with self.step(0):
            pass

    @contextmanager
    def step(self, items: int = 1) -> Iterator[None]:
        """Commit the block's writes together with the run's progress."""
        self.done += items
        progress = {"run_id": self.id, "done": self.done, "total": self.total}
        with transaction(self.job.conn):
            if not self.job.conn.execute(SQL["advance_run"], progress).rowcount:
                raise RefusedError(f"run {self.id} was deleted, and has stopped")
            yield
        self.job.progress("items", self.done, self.total)

    @contextmanager
    def answered(self, answer: "JudgeAnswer[Any]", model: str) -> Iterator[None]:
        """A step that also records what the call cost and, if it failed, why."""
        usage, question = answer.usage, answer.question
        cost = cost_of_call(
            self.job.prices, [Charge(model, usage)], self.clock(), reported=answer.reported_cost
        )
        read = None if usage.input_tokens is None else usage.prompt_tokens
        with self.step():
            self.write(
                "charge_run", input_tokens=read, output_tokens=usage.output_tokens, cost=cost
            )
            if answer.error:
                self.write("add_failure", **msgspec.structs.asdict(question), error=answer.error)
                self.job.problem(f"{question.item_type} {question.item_id}: {answer.error}")
            else:
                self.job.counts["judged"] += 1
            yield

    def complete(self, summary: object) -> None:
        self._end("completed", json_text(summary), None)

    def fail(self, error: str) -> None:
        self._end("failed", None, error)

    @contextmanager
    def failing_on_error(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            cause = str(error) if isinstance(error, TracebookError) else repr(error)
            # On a full disk this fails too; the next job then finds the run and ends it.
            with suppress(sqlite3.Error):
                self.fail(cause if isinstance(error, Exception) else INTERRUPTED)
            raise

    def _end(self, status: str, summary: str | None, error: str | None) -> None:
        # Read before the write lock is taken: a run can have a million results.
        [(scored, mean)] = self.job.conn.execute(SQL["run_scores"], {"run_id": self.id})
        self.write("end_run", status=status, summary=summary, error=error, scored=scored, mean=mean)
        release_analyses(self.job.conn, error or INTERRUPTED)

    def write(self, statements: str, /, **values: object) -> None:
        """Run a file of `sql/`, which may also use `:run_id` and `:now`."""
        with transaction(self.job.conn):
            SQL.run(self.job.conn, statements, run_id=self.id, now=self.now_ms, **values)


def recover(job: Job) -> None:
    """Mark abandoned runs as failed. The caller holds the job lock, so none is running."""
    unfinished = job.conn.execute(SQL["unfinished_runs"]).fetchall()
    oldest = epoch_ms(now() - _LONGEST_WAIT)
    for run_id, created_at, process_id in unfinished:
        if process_id is None or created_at < oldest or not _is_alive(process_id):
            Run(job, run_id).fail(INTERRUPTED)
    release_analyses(job.conn, INTERRUPTED)


def release_analyses(conn: sqlite3.Connection, error: str) -> None:
    """Mark session analyses as failed if their run no longer exists."""
    if stranded := conn.execute(SQL["stranded_analyses"]).fetchall():
        with transaction(conn):
            conn.executemany(
                "update session_analyses set status = 'failed', error_message = ? where id = ?",
                [(error, analysis_id) for (analysis_id,) in stranded],
            )


def _is_alive(process_id: int) -> bool:
    if os.name != "posix":
        return True  # Elsewhere, signal 0 is not a question but Ctrl-C.
    try:
        os.kill(process_id, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True
