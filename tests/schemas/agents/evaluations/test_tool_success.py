import json
import re
from collections import Counter
from datetime import timedelta

import pytest

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.times import iso, now
from datasette_plugins.schemas.agents.evaluations import tool_success
from tests.support.databases import findings, load, query, sql
from tests.support.evaluations import NOON, evaluate, insert, tool_event

#: How Claude Code says, in the sample files, that leave to run a tool was not given.
NOT_ALLOWED = (
    "The user doesn't want",
    "Claude requested permissions",
    "This command requires approval",
    "This Bash command contains multiple operations",
)


def objects(value):
    """Every JSON object, however deep: no knowledge of a format's layout is needed."""
    if isinstance(value, dict):
        yield value
        value = list(value.values())
    for inner in value if isinstance(value, list) else ():
        yield from objects(inner)


def count_independently(folder):
    names, outcomes = {}, {}
    for path in (p for agent in ("claude", "codex", "gemini") for p in (folder / agent).rglob("*")):
        texts = path.read_bytes().splitlines() if path.suffix == ".jsonl" else []
        texts = [path.read_bytes()] if path.suffix == ".json" else filter(None, texts)
        for found in objects([json.loads(text) for text in texts]):
            kind = found.get("type")
            if kind in ("tool_use", "function_call", "custom_tool_call"):
                names[found.get("call_id") or found["id"]] = found["name"]
            elif kind == "tool_result":
                refused = str(found.get("content")).startswith(NOT_ALLOWED)
                failed = "refused" if refused else "failure"
                outcomes[found["tool_use_id"]] = failed if found.get("is_error") else "success"
            elif kind in ("function_call_output", "custom_tool_call_output"):
                failed = re.search(
                    r'^Exit code: [^0]|"exit_code":[^0]|^patch rejected', found["output"]
                )
                outcomes[found["call_id"]] = "failure" if failed else "success"
            for call in found.get("toolCalls", ()):
                names[call["id"]], outcomes[call["id"]] = call["name"], call["status"]
    return Counter((names[key], outcome) for key, outcome in outcomes.items() if key in names)


def test_real_logs_match_an_independent_count(db, shared_data):
    folder = shared_data / "agents"
    load(db, *(folder / part for part in ("claude", "codex", "gemini", "hooks")))
    finished, expected = evaluate(db, "tool_success"), count_independently(folder)
    assert {outcome for _, outcome in expected} == {"success", "failure", "refused"}
    assert expected == Counter(
        {
            (tool, outcome): tally[outcome]
            for tool, tally in finished["summary_json"]["by_tool"].items()
            for outcome in ("success", "failure", "refused")
        }
    )
    totals = Counter(outcome for _, outcome in expected.elements())
    assert sql(db, "select numeric_score, count(*) from evaluation_results group by 1") == [
        (0, totals["failure"]),
        (1, totals["success"]),
    ]
    assert findings(db) == []


def test_a_call_counts_once_geminis_errors_fail_and_refusals_are_not_scored(db, monkeypatch):
    monkeypatch.setattr(tool_success, "_BATCH", 2)
    logged = {"session_id": "s1", "called_at": iso(NOON), "tool_name": "Bash"}
    insert(db, "sessions", {"session_id": "s1", "agent": "app"})
    insert(db, "tool_calls", logged | {"tool_use_id": "both", "outcome": "success"})
    gemini = {"session": "gemini-session", "app": "gemini-cli", "tool_name": "shell"}
    insert(
        db,
        "events",
        tool_event(True, kind="PreToolUse", tool_use_id="both"),
        tool_event(True, tool_use_id="both"),
        *[tool_event(False, tool_use_id="sent twice")] * 2,
        tool_event(False, tool_use_id="stopped", is_interrupt=True),
        tool_event(True, **gemini, tool_response={"error": {"message": "no such file"}}),
        tool_event(True, **gemini, tool_response={"llmContent": "done"}),
        tool_event(True, **gemini, tool_response={"llmContent": "done again"}),
        tool_event(False, session="own", app="evaluation-runner"),
    )
    finished = evaluate(db, "tool_success")
    bash = {"success": 1, "failure": 1, "refused": 1, "rate": 0.5}
    shell = {"success": 2, "failure": 1, "refused": 0, "rate": 2 / 3}
    assert finished["summary_json"] == {
        "overall_rate": 3 / 5,
        "total_success": 3,
        "total_failure": 2,
        "total_refused": 1,
        "total_events": 5,
        "by_tool": {"Bash": bash, "shell": shell},
        "by_agent": {"app:s1": bash, "gemini-cli:gemini-s": shell},
    }
    assert (finished["scored_items"], finished["progress_current"]) == (5, 6)


def test_with_no_calls_the_rate_is_unknown(db):
    assert evaluate(db, "tool_success")["summary_json"]["overall_rate"] is None
    assert query(db, "tool_success_trend")[0]["success_rate"] is None


@pytest.mark.parametrize(
    ("scope", "tools", "stored"),
    [
        ({}, "abcd", ("global", None, None)),
        ({"session_id": ["one"]}, "ad", ("session", "one", None)),
        ({"session_id": ["two", "three"]}, "bc", ("session", '["two","three"]', None)),
        ({"source_app": "other"}, "b", ("agent", None, "other")),
        ({"time_window_hours": 2}, "c", ("global", None, None)),
        ({"since": "2026-03-11", "until": "2026-03-11"}, "b", ("global", None, None)),
        ({"project_dir": "/src/shop/"}, "abd", ("global", None, None)),
        ({"project_dir": "/src/%"}, "", ("global", None, None)),
    ],
)
def test_a_run_covers_its_scope(db, scope, tools, stored):
    insert(
        db,
        "events",
        tool_event(True, NOON, "one", tool_name="a", cwd="/src/shop"),
        tool_event(
            True, NOON + timedelta(days=1), "two", "other", tool_name="b", cwd="/src/shop/x"
        ),
        tool_event(True, now() - timedelta(hours=1), "three", tool_name="c", cwd="/src/shopping"),
    )
    insert(db, "sessions", {"session_id": "one:sub", "agent": "app", "parent_session_id": "one"})
    by_subagent = {"session_id": "one:sub", "called_at": iso(NOON), "tool_name": "d"}
    insert(db, "tool_calls", by_subagent | {"tool_use_id": "t", "outcome": "success"})
    finished = evaluate(db, "tool_success", **scope)
    assert "".join(finished["summary_json"]["by_tool"]) == tools
    columns = ("scope_type", "scope_session_id", "scope_source_app")
    assert tuple(finished[column] for column in columns) == stored


def test_an_unknown_session_is_named_and_leaves_no_run(db):
    insert(db, "events", tool_event(True))
    with pytest.raises(InvalidInputError, match="there is no session \"' or 1 --"):
        evaluate(db, "tool_success", session_id=["s1", "' or 1 --"])
    assert sql(db, "select * from evaluation_runs") == []
