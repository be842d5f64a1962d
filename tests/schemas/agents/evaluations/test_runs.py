"""A run always comes to an end, whatever becomes of the process that had it."""

import json
import os
import signal
import subprocess
import sys
from datetime import timedelta

import pytest

from datasette_plugins.core.errors import InvalidInputError, NotFoundError, RefusedError
from datasette_plugins.core.values.times import now
from datasette_plugins.schemas.agents.evaluations.request import Request
from datasette_plugins.schemas.agents.evaluations.runs import create_run
from tests.support.databases import book, findings, run, sql
from tests.support.evaluations import GRADES, converse, evaluate, insert, judged_by, tool_event
from tests.support.servers import DATASETTE, plugin_config, wait_until


def statuses(db, table="evaluation_runs"):
    return [status for (status,) in sql(db, f"select status from {table} order by id")]


def queue_runs(db, *times):
    with book(db).writing() as conn:
        return [create_run(conn, Request("tool_success", source_app="app"), at) for at in times]


@pytest.mark.parametrize(
    ("evaluator", "death"),
    [("transcript_quality", signal.SIGKILL), ("session_analysis", signal.SIGINT)],
)
def test_a_killed_run_fails_and_the_next_pays_only_for_the_rest(db, judge, evaluator, death):
    for session in "abcde":
        converse(db, session, 1)
    config = db.with_name("config.json")
    config.write_text(json.dumps(plugin_config(agents=judged_by(concurrency=1))))
    usual = judge.reply
    judge.reply = lambda m: (len(judge.requests) != 3 or judge.released.wait()) and usual(m)
    command = [*DATASETTE, "tracebook", "evaluate", db, evaluator, "-c", config]
    with subprocess.Popen(
        command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler)
    ) as process:
        wait_until(lambda: len(judge.requests) == 3)
        process.send_signal(death)
    assert statuses(db) == ["running" if death == signal.SIGKILL else "failed"]
    assert findings(db) == []

    run(db, "refresh")
    [(status, error, done)] = sql(
        db, "select status, error_message, progress_current from evaluation_runs"
    )
    assert (status, error.partition(";")[0], done) == ("failed", "interrupted", 2)
    assert "running" not in statuses(db, "session_analyses")
    assert evaluate(db, evaluator, judged_by())["judge_calls"] == 3


def test_a_pending_run_outlasts_other_jobs_only_while_its_server_may_still_start_it(db):
    waiting, orphaned, _ = queue_runs(db, now(), now(), now() - timedelta(hours=25))
    with subprocess.Popen([sys.executable, "-c", ""]) as gone:
        assert gone.pid != os.getpid()
    sql(db, "update _tracebook_queued_runs set process_id = ? where run_id = ?", gone.pid, orphaned)
    insert(db, "events", tool_event(True), tool_event(False, app="another"))
    run(db, "refresh")
    assert statuses(db) == ["pending", "failed", "failed"]

    assert evaluate(db, "tool_success", run_id=waiting)["mean_score"] == 1
    with pytest.raises(NotFoundError, match="no pending tool_success run with the id 1"):
        evaluate(db, "tool_success", run_id=waiting)


def test_runs_made_in_one_millisecond_can_be_told_apart(db):
    queue_runs(db, *[now()] * 3)
    assert sql(db, "select count(distinct created_at) from evaluation_runs") == [(3,)]


def test_deleting_a_run_stops_it(db, judge):
    converse(db, "s1", 5)
    judge.reply = lambda _: sql(db, "delete from evaluation_runs") or GRADES
    with pytest.raises(RefusedError, match="run 1 was deleted"):
        evaluate(db, "transcript_quality", judged_by(concurrency=1))
    assert (len(judge.requests), findings(db)) == (1, [])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"since": "soon"}, "'soon' is not a time"),
        ({"since": "2026-02-01", "until": "2026-01-01"}, "the period is empty"),
        ({"since": "2026-02-01", "time_window_hours": 1}, "not both"),
        ({"until": "0001-01-01"}, "outside the years"),
        ({"time_window_hours": 1e300}, "time_window_hours"),
        ({"sample_limit": 0}, "sample_limit"),
        ({"model": "a-dear-one"}, "unknown field `model`"),
    ],
)
def test_a_bad_request_names_its_fault_and_leaves_no_run(db, arguments, cause):
    with pytest.raises(InvalidInputError, match=cause):
        evaluate(db, "regression", **arguments)
    assert statuses(db) == []
