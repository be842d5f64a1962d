import json
from datetime import timedelta

import pytest

from datasette_plugins.core.errors import RefusedError, SourceError
from tests.support.databases import query, sql
from tests.support.evaluations import (
    ANALYSIS,
    NOON,
    converse,
    evaluate,
    insert,
    judged_by,
    message,
    tool_event,
)


def analyse(db, settings=None, **arguments):
    return evaluate(db, "session_analysis", settings or judged_by(), **arguments)["summary_json"]


def insight(db, key="latest"):
    [(stored,)] = sql(
        db, "select analysis_json from cross_session_insights where insight_key = ?", key
    )
    return json.loads(stored)


def test_the_judge_sees_the_start_middle_and_end_and_tools_are_facts(db, judge):
    converse(db, "s1", 13)
    insert(db, "events", tool_event(True), tool_event(False), tool_event(True, tool_name="Read"))
    judge.reply = lambda _: ANALYSIS | {"tools_used": ["Guessed"]}
    analyse(db)
    [material] = judge.materials
    assert [m["number"] for m in material["messages"]] == [1, 6, 11, 16, 21, 22, 23, 24, 25, 26]
    assert material["messages"][0] == {"number": 1, "role": "user", "text": "ask s1-0"}
    assert material["tools"]["Bash"] == {"calls": 2, "failures": 1}
    assert sql(
        db,
        "select status, summary, analysis_json ->> 'tools_used', message_count, tokens_analyzed "
        "from session_analyses",
    ) == [("completed", "Fix the parser.", '["Bash","Read"]', 26, 1100)]


def test_a_session_has_one_analysis_which_is_redone_when_it_has_grown(db, judge):
    converse(db, "still", 2)
    converse(db, "growing", 2)
    insert(db, "messages", message("alone", "user", "Hello?", session="tiny"))
    assert analyse(db) == {"analysed": 2, "too_short": 1, "errors": 0, "left_for_another_run": 0}
    assert analyse(db) == {"analysed": 0, "too_short": 0, "errors": 0, "left_for_another_run": 0}

    converse(db, "growing", 1, first=2)
    judge.reply = lambda _: ANALYSIS | {"outcome": "partial"}
    assert analyse(db)["analysed"] == 1
    assert len(judge.requests) == 3
    listed = {row["session_id"]: row["outcome"] for row in query(db, "analysed_sessions")}
    assert listed == {"growing": "partial", "still": "success", "tiny": None}
    assert analyse(db, force=True, session_id=["still"])["analysed"] == 1
    assert analyse(db, judged_by("other-judge"))["analysed"] == 2


def test_a_failed_redo_keeps_the_earlier_analysis_and_is_tried_again(db, judge):
    converse(db, "s1", 1)
    analyse(db)
    converse(db, "s1", 1, first=1)
    judge.reply = lambda _: ANALYSIS | {"outcome": "splendid"}
    with pytest.raises(SourceError):
        analyse(db)
    [kept] = query(db, "analysed_sessions")
    assert (kept["status"], kept["outcome"], kept["new_messages"]) == ("failed", "success", 2)
    assert "splendid" in kept["error_message"]
    judge.reply = lambda _: ANALYSIS
    assert analyse(db)["analysed"] == 1


def test_the_latest_sessions_come_first_and_subagents_only_by_name(db, judge):
    for day, session in enumerate(["old", "new", "new:helper"]):
        converse(db, session, 1, NOON + timedelta(days=day))
    helper = {"session_id": "new:helper", "agent": "app", "parent_session_id": "new"}
    insert(db, "sessions", helper)
    assert analyse(db, sample_limit=1)["left_for_another_run"] == 1
    assert sql(db, "select session_id from session_analyses") == [("new",)]
    assert analyse(db, session_id=["new"])["analysed"] == 0
    assert analyse(db, session_id=["new:helper"])["analysed"] == 1


def test_an_insight_counts_for_itself_and_is_redone_only_when_the_analyses_change(db, judge):
    verdicts = {
        "a": ANALYSIS,
        "b": ANALYSIS | {"quality_score": 3},
        "c": ANALYSIS | {"outcome": "failure", "quality_score": 1, "tags": ["docs"]},
    }
    for session in verdicts:
        converse(db, session, 1)
    insert(db, "events", tool_event(True, session="a"))
    usual, judge.reply = judge.reply, lambda m: verdicts[m["messages"][0]["text"][4]]
    with pytest.raises(RefusedError, match="at least 2 analysed sessions, and found 0"):
        evaluate(db, "insights", judged_by())
    analyse(db)
    judge.reply = usual

    assert evaluate(db, "insights", judged_by())["judge_calls"] == 1
    found = insight(db)
    assert found["outcome_distribution"] == {"success": 2, "failure": 1}
    assert found["quality_distribution"] == {"high": 1, "medium": 1, "low": 1}
    assert (found["task_categories"], found["top_tools"]) == ({"bug-fix": 2, "docs": 1}, ["Bash"])
    assert (found["overall_summary"], found["_meta"]["session_ids"]) == (
        "It went well.",
        ["a", "b", "c"],
    )
    assert evaluate(db, "insights", judged_by())["judge_calls"] == 0

    evaluate(db, "insights", judged_by(), session_id=["c", "a"])
    assert insight(db, "filtered:a,c")["outcome_distribution"] == {"success": 1, "failure": 1}
    analyse(db, force=True, session_id=["c"])
    evaluate(db, "insights", judged_by())
    assert insight(db)["outcome_distribution"] == {"success": 3}
