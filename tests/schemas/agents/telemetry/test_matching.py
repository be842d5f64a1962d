"""A call that both a transcript and telemetry have counts once, whatever happens to either."""

import pytest

from tests.schemas.agents.importers import samples as lines
from tests.schemas.agents.importers.samples import HAIKU, SONNET, state
from tests.schemas.agents.telemetry.samples import (
    ADA,
    counts,
    events_file,
    load,
    logged,
    rows,
    sent,
    transcript,
)
from tests.support import databases
from tests.support.telemetry import claude_event, codex_event, gemini_event, moment

A, B, C = (1000, 0, 0, 10), (2000, 0, 0, 20), (4000, 0, 0, 40)


@pytest.fixture
def both(tmp_path, fresh):
    """Import the events and the transcript in both orders, and return one of the equal results."""

    def run(records, log):
        files = [events_file(tmp_path, *records), transcript(tmp_path, *log)]
        first, second = (load(load(fresh(), a), b) for a, b in (files, reversed(files)))
        assert state(first) == state(second)
        return first

    return run


@pytest.mark.parametrize(
    ("records", "log", "expected"),
    [
        pytest.param(
            [sent("x", A, second, request_id=None) for second in (1, 2, 3)],
            [logged("m1", A, 1), logged("m2", A, 2)],
            [A, A, A],
            id="equal calls with no id pair off",
        ),
        pytest.param([sent("m2", A, 2)], [logged("m1", A, 1)], [A, A], id="other request"),
        pytest.param(
            [sent("x", A, 1, request_id=None, model=HAIKU)],
            [logged("m1", A, 1)],
            [A, A],
            id="other model",
        ),
        pytest.param(
            [sent("x", A, 1, request_id=None, model="our-gateway-name")],
            [logged("m1", A, 1)],
            [A],
            id="a gateway's name for the model",
        ),
        pytest.param(
            [sent("x", A, 1, request_id=None, session="s2")],
            [logged("m1", A, 1)],
            [A, A],
            id="other session",
        ),
        pytest.param(
            [sent("m1", A, 1, session="s0")],
            [logged("m1", A, 1)],
            [A],
            id="history copied from a session whose log is gone",
        ),
        pytest.param(
            [sent("m1", A, 1), sent("x", B, 2, request_id=None)],
            [
                lines.side(logged(name, (size, 0, 0, 1), second, stop=None), "7f")
                for name, size, second in (("m1", 1000, 1), ("m2", 2000, 2))
            ],
            [A, B],
            id="a subagent's log never got the final counts",
        ),
        pytest.param(
            [sent("same", tokens, second) for second, tokens in enumerate((A, B, C))],
            [logged("m1", A, 0, requestId="req_same"), logged("m2", C, 2, requestId="req_same")],
            [A, B, C],
            id="a relay gives every request one id",
        ),
    ],
)
def test_calls(both, records, log, expected):
    db = both(records, log)
    assert counts(db) == expected
    assert rows(db, "headline", "incomplete_calls") == [(0,)]


def test_a_reported_cost_is_not_added_to_the_parts_of_a_split_call(both):
    advice = {"type": "advisor_message", "model": HAIKU, "input_tokens": 1000, "output_tokens": 0}
    log = [logged("m1", A, 1, usage={"iterations": [advice]}), logged("m2", B, 2)]
    db = both([sent("m1", A, 1, cost_usd=0.00415), sent("m2", B, 2, cost_usd=0.5)], log)
    assert sorted(rows(db, "calls", "cost_usd")) == [(0.001,), (0.00315,), (0.5,)]


def test_a_compaction_shrinks_the_gap_against_the_stated_total(both, tmp_path):
    usage = {SONNET: {"inputTokens": 7000, "outputTokens": 70}}
    total = {"type": "cost-state", "sessionId": "s1", "totalCostUSD": 0.02205, "modelUsage": usage}
    records = [sent("m1", A, 1), sent("m2", B, 2, query_source="compact")]
    failure = claude_event("api_error", second=3, model=HAIKU, error="Overloaded")
    db = both([*records, failure], [logged("m1", A, 1), total])
    figures = ("input_tokens", "unlogged_tokens", "unlogged_cost_usd")
    assert rows(db, "headline", *figures) == [(3000, 4040, 0.0126)]
    load(db, events_file(tmp_path, sent("m3", C, 4), name="later.jsonl"))
    assert rows(db, "headline", *figures) == [(7000, None, None)]


def test_prompts_errors_and_tool_calls_are_listed_once(both):
    def tool(name, second, **attributes):
        return claude_event(name, second=second, tool_name="Bash", **attributes)

    records = [
        claude_event("user_prompt", prompt="Go on", **{"message.uuid": "u1"}),
        tool("tool_result", 2, tool_use_id="t1", success="true"),
        tool("tool_result", 4, tool_use_id="t2", success="false", error="No such file"),
        claude_event("user_prompt", second=60, prompt="Go on"),
        claude_event("api_error", second=61, model=SONNET, error="Overloaded", status_code=529),
        claude_event("user_prompt", second=120, prompt="Go on"),
        tool("tool_result", 122, tool_use_id="t3", success="false"),
        tool("tool_decision", 121, tool_use_id="t3", decision="reject"),
    ]
    failure = {"model": "<synthetic>", "isApiErrorMessage": True}
    log = [
        lines.user("u1", "Go on", moment(0)),
        logged("m1", A, 1, lines.tool_use("t1")),
        lines.result("r1", "t1", "12 passed", moment(2.5)),
        logged("m2", B, 3, lines.tool_use("t2")),
        lines.user("u2", "Go on", moment(60)),
        logged("m3", (0, 0, 0, 0), 61, lines.text("API Error: 529"), **failure),
    ]
    db = both(records, log)
    assert rows(db, "conversation", "kind", "content", "outcome", "tool_output") == [
        ("prompt", "Go on", None, None),
        ("tool_call", None, "success", "12 passed"),
        ("tool_call", None, "failure", "No such file"),
        ("prompt", "Go on", None, None),
        ("error", "API Error: 529", None, None),
        ("response", None, None, None),
        ("prompt", "Go on", None, None),
        ("tool_call", None, "refused", None),
    ]
    assert rows(db, "calls", "ok") == [(0,), (1,), (1,)]


def test_codex_counts_that_wait_for_a_tool_are_matched_in_order(both):
    usage = {"input_token_count": "100", "output_token_count": "10", "cached_token_count": 40}
    usage |= {"event.kind": "response.completed", "tool_token_count": "110"}
    log = lines.codex_start("c1", moment(0))
    log += [lines.codex_count((100, 40, 10), (100 * n, 40 * n, 10 * n), "23:00") for n in (1, 2)]
    db = both([codex_event("sse_event", second=second, **usage) for second in (1, 2)], log)
    assert counts(db) == [(60, 0, 40, 10)] * 2


def test_gemini_tool_calls_have_no_id_and_are_matched_by_name_and_time(both):
    calls = [{"id": "t", "name": "grep", "status": "success", "timestamp": moment(1)}]
    log = [lines.gemini_header(), lines.gemini_reply("a", time=moment(1), toolCalls=calls)]
    records = [
        gemini_event("tool_call", second=1, function_name="grep", success=True),
        gemini_event("tool_call", second=9, function_name="grep", success=False),
    ]
    assert rows(both(records, log), "tool_reliability", "calls", "failures") == [(2, 1)]


def test_nothing_changes_with_a_resend_a_second_reading_a_refresh_or_an_export(
    both, tmp_path, fresh, cli
):
    records = [sent("m1", A, 1, cost_usd=0.25, **ADA), sent("m2", B, 2, **ADA)]
    records.append(claude_event("user_prompt", prompt="Hello", **ADA))
    log = [lines.user("u1", "Hello", moment(0)), logged("m1", (1000, 0, 0, 1), 1, stop=None)]
    db = both(records, log)
    expected, files = state(db), [tmp_path / "events.jsonl", tmp_path / "s1.jsonl"]
    assert counts(db) == [A, B]
    assert state(load(db, *files)) == expected
    for statement in ("set cursor = null", "set version = version - 1"):
        databases.sql(db, f"update _tracebook_logs {statement}")
        assert state(load(db, files[1])) == expected
    databases.run(db, "refresh", full=True)
    assert state(db) == expected

    def export(source, name):
        cli("export", source, "-o", tmp_path / name)
        return tmp_path / name

    assert state(load(fresh(), export(db, "whole.ndjson"))) == expected
    halves = [export(load(fresh(), file), f"{file.stem}.ndjson") for file in files]
    for first, second in (halves, reversed(halves)):
        assert state(load(load(fresh(), first), second)) == expected


def test_a_database_with_no_telemetry_gets_no_index_for_it(db, tmp_path):
    indexed = "select count(*) from sqlite_master where name = 'idx_responses_request'"
    assert databases.sql(load(db, transcript(tmp_path, logged("m1", A, 1))), indexed) == [(0,)]
    assert databases.sql(load(db, events_file(tmp_path, sent("m1", A, 1))), indexed) == [(1,)]
