"""A session's calls are checked against what its agent says that it used."""

from itertools import permutations

import pytest

from tests.schemas.agents.importers.samples import (
    SONNET,
    assistant,
    codex_count,
    codex_start,
    side,
    user,
)
from tests.support import databases

REPORTS = (
    *("headline", "latest_sessions", "session_summary", "session_usage", "usage_gaps"),
    *("agent_usage", "project_usage", "daily_model_usage", "weekly_usage", "monthly_usage"),
    *("hourly_usage", "five_hour_blocks", "day_usage", "model_usage"),
)


def call(id, time, thousands, **fields):
    return assistant(f"a-{id}", id, time=time, tokens=(1000 * thousands, 0, 0, 0), **fields)


def cost_state(thousands, session="s1", **fields):
    usage = {SONNET: {"inputTokens": 1000 * thousands, "outputTokens": 0}}
    line = {"type": "cost-state", "sessionId": session, "totalCostUSD": 0.003 * thousands}
    return line | {"modelUsage": usage, "startTime": 1772445600000} | fields


def gaps(logs):
    return dict(logs.query("usage_gaps", "session_id", "unlogged_tokens"))


def test_a_gap_is_shown_beside_every_total_and_added_to_none(logs):
    logs.write("s1.jsonl", user("u1"), call("m1", "10:01", 1), cost_state(3))
    logs.load()
    for report in REPORTS:
        assert logs.query(report, "unlogged_tokens", "unlogged_cost_usd") == [(2000, 0.006)], report
    assert logs.query("daily_usage", "calls", "cost_usd") == [(1, 0.003)]
    assert logs.query("unread", "kind", "count") == [("stated total", 1)]
    assert databases.findings(logs.db) == []


def test_a_gap_closes_when_a_subagents_log_arrives(logs):
    logs.write("s1.jsonl", call("m1", "10:01", 1), cost_state(3))
    logs.load()
    assert gaps(logs) == {"s1": 2000}
    logs.write("s1/subagents/agent-7.jsonl", side(call("m2", "10:02", 2), "7"))
    logs.load()
    assert (gaps(logs), logs.query("unread")) == ({}, [])


def test_a_different_price_alone_is_no_gap(logs):
    logs.write("s1.jsonl", call("m1", "10:01", 1), cost_state(1, totalCostUSD=9))
    logs.load()
    assert gaps(logs) == {}


def test_a_gap_has_the_users_own_prices(logs):
    logs.write("s1.jsonl", call("m1", "10:01", 1), cost_state(3))
    logs.load(settings={"prices": [{"model": "claude-*", "input": 1, "output": 1}]})
    assert logs.query("headline", "cost_usd", "unlogged_cost_usd") == [(0.001, 0.002)]


def test_a_session_with_no_logged_call_has_its_gap(logs):
    logs.write("s1.jsonl", user("u1"), cost_state(2))
    logs.load()
    assert logs.query("headline", "calls", "cost_usd", "unlogged_cost_usd") == [(0, None, 0.006)]
    logs.append("s1.jsonl", call("m1", "10:01", 2))
    logs.load()
    assert logs.query("daily_model_usage", "calls", "unlogged_tokens") == [(1, None)]


@pytest.mark.parametrize("order", list(permutations(range(2))))
@pytest.mark.parametrize(
    ("parent_ends", "expected"),
    [
        ([cost_state(3), call("m3", "12:00", 16), cost_state(19)], {"s1": 2000, "fork": 8000}),
        ([], {"fork": 10_000}),
    ],
)
def test_a_fork_is_not_charged_with_its_parents_total(logs, order, parent_ends, expected):
    copy = call("m1", "10:01", 1, session="fork", requestSessionId="s1")
    own = call("m2", "11:00", 4, session="fork")
    files = [
        logs.write("s1.jsonl", call("m1", "10:01", 1), *parent_ends),
        logs.write("fork.jsonl", copy, own, cost_state(1 + 2 + 4 + 8, "fork")),
    ]
    for number in order:
        logs.load(files[number])
    assert gaps(logs) == expected


def test_a_codex_total_that_jumps_is_a_gap(logs):
    after_a_lost_line = codex_count((200, 0, 20), (1300, 0, 130))
    last = codex_count((50, 0, 5), (1350, 0, 135))
    logs.write("a.jsonl", *codex_start("a"), codex_count((100, 0, 10)), after_a_lost_line, last)
    logs.load()
    # gpt-5: $1.25 in, $10 out.
    assert logs.query("headline", "calls", "unlogged_tokens", "unlogged_cost_usd") == [
        (3, 1100, pytest.approx((1000 * 1.25 + 100 * 10) / 1e6))
    ]
