"""Sonnet: $3 in, $3.75 a write, $0.30 a read, $15 out; twice that above 200,000, and $22.50 out."""

from datetime import UTC, datetime, timedelta

import pytest

from datasette_plugins.core.values.times import iso
from tests.schemas.agents.importers.samples import (
    HAIKU,
    assistant,
    result,
    side,
    tool_use,
    user,
)

QUERIES = (
    *("cache_misses", "carried_results", "repeated_reads", "possible_savings", "session_savings"),
    *("session_costs", "session_calls", "session_costliest_calls"),
)
LONG = "line\n" * 1000


def close_to(*rows):
    return [pytest.approx(row) for row in rows]


def test_an_empty_database_has_nothing_to_explain(logs):
    assert [name for name in QUERIES if logs.query(name)] == []


def test_a_sessions_cost_is_split_by_kind_of_token_and_adds_up(logs):
    searched = {"server_tool_use": {"web_search_requests": 2}}
    logs.write(
        "s1.jsonl",
        assistant("a", "m1", tokens=(1000, 100_000, 0, 2000), usage=searched),
        assistant("b", "m2", time="10:02", tokens=(0, 200_000, 100_000, 1000), stop=None),
        side(assistant("c", "m3", tokens=(5000, 0, 0, 100), model=HAIKU), "7f"),
    )
    logs.load()
    rows = logs.query("session_costs", "kind", "tokens", "cost_usd", "incomplete_calls")
    assert rows == close_to(
        ("Cache writes", 300_000, 0.375 + 1.5, 0),
        ("Cache reads", 100_000, 0.06, 0),
        ("Uncached input", 6000, 0.003 + 0.005, 0),
        ("Output", 3100, 0.03 + 0.0225 + 0.0005, 1),
        ("Other", None, 0.02, 0),
    )
    assert logs.query("session_summary", "cost_usd") == close_to((sum(row[2] for row in rows),))


def test_a_reported_cost_is_split_as_the_list_price_is(logs):
    logs.write("s1.jsonl", assistant("a", "m1", tokens=(10_000, 0, 0, 2000), costUSD=0.5))
    logs.load()
    assert logs.query("session_costs", "kind", "cost_usd") == close_to(
        ("Uncached input", 0.25), ("Output", 0.25)
    )


def reading(*turns):
    """Each turn is a tool's arguments, its output, and the tokens that both add to the context."""
    lines, cached, written = [user("u")], 0, 10_000
    for n, (arguments, output, growth) in enumerate(turns):
        tool = tool_use(f"t{n}", "Read" if "file_path" in arguments else "Bash", **arguments)
        lines.append(assistant(f"a{n}", f"m{n}", tool, f"10:{n:02}:01", (0, written, cached, 100)))
        lines.append(result(f"r{n}", f"t{n}", output, f"10:{n:02}:02"))
        cached, written = cached + written, growth
    return [*lines, assistant("z", "mz", None, f"10:{len(turns):02}:01", (0, written, cached, 9))]


def test_a_long_result_is_sized_by_the_growth_of_the_context_and_priced_for_each_call(logs):
    turns = [
        ({"command": "cat big.log"}, LONG, 20_100),
        # The context grows by unlogged thinking, which is not this result's doing.
        ({"command": "ls"}, "a.py", 9000),
        ({"command": "true"}, "", 200),
        ({"command": "cat last.log"}, LONG, 30_000),
    ]
    logs.write("s1.jsonl", *reading(*turns))
    logs.load()
    columns = ("subject", "item_id", "estimated_tokens", "later_calls", "estimated_cost_usd")
    assert logs.query("carried_results", *columns) == close_to(
        ("cat big.log", "t0", 20_000, 3, 20_000 * (3.75 + 3 * 0.3) / 1e6)
    )


def test_a_result_is_no_longer_carried_after_a_compaction(logs):
    logs.write(
        "s1.jsonl",
        *reading(({"file_path": "a.py"}, LONG, 20_100), ({"command": "ls"}, "a.py", 200)),
        user("sum", "So far…", "10:03", isCompactSummary=True),
        assistant("b", "mb", tool_use("tb", "Read", file_path="a.py"), "10:04", (0, 500, 9000, 9)),
        result("rb", "tb", LONG, "10:05"),
    )
    logs.load()
    assert logs.query("carried_results", "later_calls") == [(1,)]
    assert logs.query("repeated_reads") == []


def test_reading_the_same_part_again_is_a_repeat_and_reading_on_is_not(logs):
    same, short = {"file_path": "a.py"}, "x" * 400
    turns = [
        (same, short, 200),
        ({"file_path": "b.py", "offset": 1, "limit": 50}, short, 200),
        ({"file_path": "b.py", "offset": 51, "limit": 50}, short, 200),
        (same, short, 200),
        (same, LONG, 5100),
    ]
    logs.write("s1.jsonl", *reading(*turns))
    logs.load()
    cost = (100 * (3.75 + 0.3) + 5000 * 3.75) / 1e6
    columns = ("path", "repeats", "item_id", "estimated_tokens", "estimated_cost_usd")
    assert logs.query("repeated_reads", *columns) == close_to(("a.py", 2, "t3", 5100, cost))
    assert logs.query("session_savings", "cause", "times", "cost_usd", "item_id") == close_to(
        ("repeated read", 2, cost, "t4")
    )
    for filters in ({}, {"tool": "Read"}):
        assert logs.query("possible_savings", "times", "cost_usd", **filters) == close_to((2, cost))


def test_a_long_session_is_drawn_in_runs_that_lead_to_their_costliest_call(logs):
    outputs = [1000, 5000, 1000, 1000, 2000]
    calls = (
        assistant(f"a{n}", f"m{n}", None, f"10:0{n}", (n, 0, 0, o)) for n, o in enumerate(outputs)
    )
    logs.write("s1.jsonl", *calls)
    logs.load()
    assert logs.query("session_calls", "call", "context_tokens") == [(n + 1, n) for n in range(5)]
    assert logs.query("session_calls", "item_id", "calls", "cost_usd", bars=2) == close_to(
        ("m1", 3, 0.105009), ("m4", 2, 0.045021)
    )
    assert logs.query("session_costliest_calls", "call", limit=2) == [(2,), (5,)]


def test_the_totals_equal_the_moments_for_any_period_and_filter(logs):
    start = datetime(2026, 1, 27, tzinfo=UTC)
    for session, model in (("s1", HAIKU), ("s2", "claude-opus-4-5")):
        fields = {"model": model, "session": session, "cwd": f"/srv/{session}"}
        lines = [
            assistant(
                *(f"{session}a{n}", f"{session}m{n}", None, iso(start + timedelta(hours=11 * n))),
                tokens=(0, 9000 + n, 0, 9),
                **fields,
            )
            for n in range(150)
        ]
        logs.write(f"{session}.jsonl", *lines)
    logs.load()
    cases = [
        ({}, 298),
        ({"project": "s1"}, 149),
        ({"model": HAIKU, "since": "2026-02-01", "until": "2026-02-28"}, 61),
        ({"since": "2026-01-30", "until": "2026-04-02", "tz": "Asia/Kathmandu"}, None),
        ({"since": "2026-02-03", "until": "2026-02-20", "tz": "America/Los_Angeles"}, None),
        ({"since": "2026-02-27", "until": "2026-03-02"}, None),
        ({"since": "2026-01-27T10:00Z", "until": "2026-01-27T12:00Z"}, 2),
        ({"since": "2026-02-15T07:00Z"}, None),
        ({"until": "2026-03-15T07:00Z", "agent": "claude-code"}, None),
    ]
    for filters, count in cases:
        costs = [cost for (cost,) in logs.query("cache_misses", "extra_cost_usd", **filters)]
        assert len(costs) == (count or len(costs)) > 0, filters
        totals = logs.query("possible_savings", "times", "cost_usd", **filters)
        assert totals == close_to((len(costs), sum(costs))), filters
    for nothing in ({"agent": "codex"}, {"tool": "Read"}, {"person": "ada"}):
        assert logs.query("possible_savings", **nothing) == []
