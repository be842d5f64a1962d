"""Hooks and transcripts report the same calls, and each must count once."""

from functools import partial
from itertools import permutations

import pytest

from tests.schemas.agents.routes.samples import event, insert
from tests.support import databases

AT = "2026-03-01T10:00:00.000Z"


def hook(path, kind="PostToolUse", session="s1", **payload):
    insert(path, event(kind, session, AT, **{"tool_name": "Bash"} | payload))


def transcript(path, tool_use_id, outcome="success", session="s1"):
    databases.sql(
        path,
        "insert into tool_calls (tool_use_id, session_id, called_at, tool_name, outcome) "
        "values (?, ?, ?, 'Bash', ?) on conflict do update set outcome = excluded.outcome",
        *(tool_use_id, session, AT, outcome),
    )


def subagent(path):
    databases.sql(
        path,
        "insert into sessions (session_id, agent, parent_session_id) "
        "values ('s1:a', 'claude-code', 's1')",
    )


def counted(path):
    """Calls, failures and refusals, which settling must not change."""
    before = databases.query(path, "tool_reliability")
    databases.run(path, "refresh")
    assert databases.query(path, "tool_reliability") == before
    return tuple(sum(row[name] for row in before) for name in ("calls", "failures", "refusals"))


@pytest.mark.parametrize("session", ["s1", "resumed"])
def test_a_call_with_an_id_counts_once_as_its_transcript_catches_up(db, session):
    transcript(db, "t1", "no_result", session)
    assert counted(db) == (0, 0, 0)
    hook(db, "PostToolUseFailure", tool_use_id="t1")
    assert counted(db) == (1, 1, 0)
    transcript(db, "t1", "refused", session)
    assert counted(db) == (0, 0, 1)
    databases.sql(db, "delete from tool_calls")
    assert counted(db) == (1, 1, 0)


def test_calls_with_no_id_are_matched_in_order_by_session_and_tool(db):
    for kind in ("PostToolUse", "PostToolUse", "PostToolUseFailure"):
        hook(db, kind)
    hook(db, tool_name="Read")
    hook(db, session="s2")
    assert counted(db) == (5, 1, 0)
    transcript(db, "t1")
    transcript(db, "t2")
    transcript(db, "t3", "refused")
    assert counted(db) == (5, 1, 1)
    transcript(db, "t4", "failure")
    transcript(db, "t5")
    assert counted(db) == (6, 1, 1)


@pytest.mark.parametrize(
    "steps",
    list(permutations([hook, subagent, partial(transcript, tool_use_id="t1", session="s1:a")])),
)
def test_a_subagents_call_counts_once_in_any_order(db, steps):
    for step in steps:
        step(db)
        totals = counted(db)
    assert totals == (1, 0, 0)


def test_many_sessions_are_settled_and_a_full_rebuild_mends_damage(db):
    databases.sql(
        db,
        "with recursive n (i) as (select 1 union all select i + 1 from n where i < 120) "
        "insert into events (source_app, session_id, hook_event_type, payload, timestamp) "
        "select 'shop', 's' || i, 'PostToolUse', '{\"tool_name\": \"Bash\"}', i from n",
    )
    assert counted(db) == (120, 0, 0)
    assert databases.sql(db, "select * from _tracebook_unsettled") == []
    whole = databases.contents(db)
    databases.script(db, "delete from event_counts; update tool_totals set session_id = 'stray'")
    databases.run(db, "refresh", full=True)
    assert databases.contents(db) == whole


def test_a_transcripts_failure_shows_its_own_text(db):
    hook(db, "PostToolUseFailure", tool_use_id="t1", error="from the hook")
    transcript(db, "t1", "failure")
    databases.sql(db, "update tool_calls set input = 'make', output = 'no rule'")
    errors = databases.query(db, "tool_errors")
    assert [(row["input"], row["error"]) for row in errors] == [("make", "no rule")]
