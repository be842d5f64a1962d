"""Small agents databases, written as the hook server would write them, and replies of a judge."""

import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta

from datasette_plugins.core.values.times import epoch_ms, iso
from datasette_plugins.schemas.agents import SCHEMA
from tests.support.databases import run, script

NOON = datetime(2026, 3, 10, 12, tzinfo=UTC)
GRADES = {
    "rationale": "Fine.",
    "input_clarity": 1,
    "input_context": 2,
    "helpfulness": 3,
    "accuracy": 4,
    "conciseness": 5,
    "depth": 2,
    "coherence": 2,
    "self_correction": 5,
}
ANALYSIS = {
    "task_summary": "Fix the parser.",
    "outcome": "success",
    "complexity": "simple",
    "duration_assessment": "quick",
    "quality_score": 4,
    "issues": ["slow tests"],
    "tags": ["bug-fix"],
}
INSIGHT = {
    "overall_summary": "It went well.",
    "productivity_assessment": "Quick.",
    "common_patterns": ["small steps"],
    "common_issues": [],
    "recommendations": ["test less often", "read first"],
}


def judged_by(model="judge", **settings):
    """Settings that name a judge, at $2 and $10 for a million tokens in and out."""
    return {
        "judge": {"model": model, **settings},
        "prices": [{"model": "judge", "input": 2, "output": 10}],
    }


def evaluate(path, evaluator, settings=None, **arguments):
    """The finished run."""
    return run(path, "evaluate", settings, evaluator=evaluator, **arguments).result


def insert(path, table, *rows):
    with closing(sqlite3.connect(path)) as conn, conn:
        for row in rows:
            values = [json.dumps(v) if isinstance(v, dict | list) else v for v in row.values()]
            marks = ", ".join("?" * len(row))
            conn.execute(f"insert into {table} ({', '.join(row)}) values ({marks})", values)


def message(uuid, role, content, at=NOON, session="s1", **more):
    row = {"uuid": uuid, "role": role, "content": content, "session_id": session}
    return row | {"source_app": "app", "timestamp": iso(at)} | more


def converse(path, session, turns, start=NOON, first=0, **more):
    """Turn n is "ask s1-n", answered a second later by "reply s1-n", whose uuid is "s1-n"."""
    rows = []
    for n in range(first, first + turns):
        at, name = start + timedelta(minutes=n), f"{session}-{n}"
        later = at + timedelta(seconds=1)
        rows += [
            message(f"ask-{name}", "user", f"ask {name}", at, session, **more),
            message(name, "assistant", f"reply {name}", later, session, **more),
        ]
    insert(path, "messages", *rows)


def tool_event(worked, at=NOON, session="s1", app="app", kind=None, **payload):
    return {
        "source_app": app,
        "session_id": session,
        "hook_event_type": kind or ("PostToolUse" if worked else "PostToolUseFailure"),
        "payload": {"tool_name": "Bash"} | payload,
        "timestamp": epoch_ms(at),
    }


def stored_run(run_id, evaluator, at=NOON, **more):
    row = {"id": run_id, "evaluator_type": evaluator, "scope_type": "global"}
    return row | {"status": "completed", "created_at": epoch_ms(at)} | more


def stored_result(run_id, item_id, score, scores, at=NOON, session="s1", **more):
    return {
        "run_id": run_id,
        "session_id": session,
        "source_app": "app",
        "item_type": "assistant_message",
        "item_id": item_id,
        "numeric_score": score,
        "scores_json": scores,
        "created_at": epoch_ms(at),
    } | more


def new_hook_server_file(path):
    """A foreign file, with runs made ten days after the replies that they scored."""
    script(path, (SCHEMA.folder / "migrations" / "m001_hook_server.sql").read_text())
    converse(path, "s1", 2, model="a-model", input_tokens=10, output_tokens=1)
    converse(path, "s2", 1, NOON + timedelta(days=1))
    insert(path, "events", *[tool_event(True)] * 3, tool_event(False, NOON + timedelta(hours=1)))
    later = NOON + timedelta(days=10)
    alert = {"metric": "tool_success_rate", "direction": "degraded", "effect_size": -0.7}
    alert |= {"baseline_mean": 0.9, "current_mean": 0.6}
    runs = [
        ("tool_success", {}),
        ("transcript_quality", {"model_name": "judge"}),
        ("transcript_quality", {"model_name": "judge"}),
        ("transcript_quality", {"model_name": "harsh"}),
        ("reasoning_quality", {"model_name": "judge"}),
        ("regression", {"summary_json": {"alerts": [alert]}}),
    ]
    for n, (evaluator, more) in enumerate(runs, 1):
        insert(
            path, "evaluation_runs", stored_run(n, evaluator, later + timedelta(hours=n), **more)
        )
    tool = {"item_type": "tool_invocation"}
    insert(
        path,
        "evaluation_results",
        *(stored_result(1, n, n < 4, {"success": int(n < 4)}, later, **tool) for n in (1, 2, 3, 4)),
        stored_result(2, "s1-0", 4, {"accuracy": 4}, later, rationale="Sound."),
        stored_result(2, "s1-1", 2, {"accuracy": 2}, later),
        stored_result(2, "s2-0", 0, {"error": "HTTP 500"}, later, "s2"),
        stored_result(3, "s1-0", 4, {"accuracy": 4}, later),
        stored_result(3, "s2-0", 5, {"accuracy": 5}, later, "s2"),
        stored_result(4, "s1-0", 1, {"accuracy": 1}, later),
        stored_result(5, "s1-0", 2, {"depth": 2}, later, item_type="thinking_block"),
    )
    failed = ANALYSIS | {"outcome": "failure", "quality_score": 1, "issues": ["a", "b"]}
    made = {"created_at": epoch_ms(later)}
    for session, analysis, count in [
        ("s1", ANALYSIS, 2),
        ("s2", failed, 2),
        ("gone", ANALYSIS | {"quality_score": 5}, 0),
        ("short", None, None),
    ]:
        row = {"session_id": session, "source_app": "app", "status": "completed"} | made
        insert(path, "session_analyses", row | {"analysis_json": analysis, "message_count": count})
    insert(
        path, "cross_session_insights", {"insight_key": "latest", "analysis_json": INSIGHT} | made
    )
    return path
