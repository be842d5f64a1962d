import json

import pytest

from tests.schemas.agents.importers.samples import (
    HAIKU,
    assistant,
    progress,
    result,
    side,
    text,
    thinking,
    tool_use,
    user,
)
from tests.support import databases

SPLIT = [
    assistant("a1", "m1", thinking("Hmm"), "10:01:00", (10, 100, 1000, 2), None),
    assistant("a2", "m1", text("Looking"), "10:01:01", (10, 100, 1000, 9), None),
    assistant("a3", "m1", tool_use("t1", command="ls"), "10:01:02", (10, 100, 1000, 75)),
]


@pytest.mark.parametrize("first_sync", [0, 1, 2])
def test_a_response_split_over_lines_and_syncs_counts_once_with_its_last_output(logs, first_sync):
    logs.write("s1.jsonl", user("u1"), *SPLIT[:first_sync])
    logs.load()
    logs.append("s1.jsonl", *SPLIT[first_sync:])
    logs.load()
    assert logs.totals() == (1, 10, 100, 1000, 75)
    assert logs.sql("select called_at, is_complete from responses") == [
        ("2026-03-02T10:01:00.000Z", 1)
    ]
    assert logs.sql("select uuid, role, content, thinking, source_app from messages") == [
        ("u1", "user", "Hello", None, "claude-code"),
        ("a2", "assistant", "Looking", "Hmm", "claude-code"),
    ]
    assert logs.query("search", "item_id", q="hmm") == [("a2",)]


def test_a_response_with_no_final_count_is_marked(logs):
    logs.write("s1.jsonl", *SPLIT[:2], assistant("b1", "m2", time="10:05"))
    logs.load()
    assert logs.query("headline", "calls", "incomplete_calls") == [(2, 1)]


def test_thinking_that_no_text_follows_is_kept_with_its_own_response(logs):
    logs.write("s1.jsonl", SPLIT[0], SPLIT[2], assistant("b1", "m2", time="10:05"))
    logs.load()
    assert logs.sql("select content, thinking, response_id from messages order by timestamp") == [
        ("", "Hmm", "m1"),
        ("Done", None, "m2"),
    ]


def test_gateway_logs_with_no_request_id_are_not_counted_again(logs):
    lines = [{key: value for key, value in line.items() if key != "requestId"} for line in SPLIT]
    logs.write("s1.jsonl", *lines)
    logs.write("copy/s1.jsonl", *lines)
    logs.load()
    assert logs.totals() == (1, 10, 100, 1000, 75)


def test_one_hour_cache_writes_cost_twice_the_input_rate(logs):
    kinds = {"ephemeral_5m_input_tokens": 40_000, "ephemeral_1h_input_tokens": 60_000}
    line = assistant("a1", "m1", tokens=(0, 100_000, 0, 0), usage={"cache_creation": kinds})
    logs.write("s1.jsonl", line)
    logs.load()
    assert logs.sql("select cache_write_1h_tokens, cost_usd from responses") == [
        (60_000, pytest.approx(0.04 * 3.75 + 0.06 * 6))
    ]


@pytest.mark.parametrize("step", [1, -1])
def test_a_side_log_that_replays_a_response_counts_only_its_own(logs, step):
    replay = assistant("x1", "m1", time="09:59", tokens=(10, 0, 5000, 99), requestId="req_again")
    own = assistant("x2", "m2", time="10:03", tokens=(1, 0, 0, 2))
    files = [
        logs.write("s1.jsonl", assistant("a1", "m1")),
        logs.write("s1/subagents/agent-btw.jsonl", side(replay, "btw"), side(own, "btw")),
    ]
    for file in files[::step]:
        logs.load(file)
    assert logs.totals() == (2, 11, 0, 0, 22)
    assert logs.sql("select response_id, session_id from responses order by 1") == [
        ("m1", "s1"),
        ("m2", "s1:btw"),
    ]


@pytest.mark.parametrize("restamped", [False, True])
def test_a_resumed_session_gives_one_result_in_either_order(logs, other, restamped):
    history = [user("u1"), *SPLIT, result("r1", "t1")]
    copied = [line | {"sessionId": "s2"} for line in history] if restamped else history
    files = [
        logs.write("s1.jsonl", *history),
        logs.write("s2.jsonl", *copied, assistant("b1", "m2", time="11:00", session="s2")),
    ]
    for file, reverse in zip(files, files[::-1], strict=True):
        logs.load(file)
        other.load(reverse)
    assert logs.state() == other.state()
    assert logs.query("session_usage", "session_id", "output_tokens") == [("s1", 75), ("s2", 20)]


@pytest.mark.parametrize(
    ("name", "agent"),
    [
        ("s1.jsonl", None),
        ("agent-7f.jsonl", "7f"),
        ("s1/subagents/agent-7f.jsonl", "7f"),
        ("s1/subagents/workflows/w1/agent-7f.jsonl", "7f"),
    ],
)
def test_a_subagent_in_any_layout_is_tied_to_its_parent(logs, name, agent):
    logs.write("s1.jsonl", user("u1"), assistant("a1", "m1", tokens=(0, 0, 0, 1000)))
    answer = assistant("x2", "m2", tokens=(0, 0, 0, 2000), model=HAIKU, parentUuid="x1")
    logs.append(name, side(user("x1", cwd="/srv/tree"), agent), side(answer, agent))
    logs.load()
    assert logs.query(
        "session_usage", "session_id", "calls", "cost_usd", "subagent_calls", "subagent_cost_usd"
    ) == [("s1", 2, pytest.approx(0.025), 1, pytest.approx(0.01))]
    assert logs.query("project_usage", "project_dir", "calls") == [("/srv/shop", 2)]
    assert logs.query("calls", "session_id") == [("s1",), ("s1",)]


def test_subagents_that_interleave_in_the_main_file_stay_apart(logs):
    logs.write(
        "s1.jsonl",
        side(user("left")),
        side(user("right")),
        side(assistant("l2", "m1", parentUuid="left")),
        side(assistant("r2", "m2", parentUuid="right")),
        side(assistant("l3", "m3", parentUuid="l2")),
    )
    logs.load()
    assert logs.sql("select session_id, count(*) from responses group by 1") == [
        ("s1:left", 2),
        ("s1:right", 1),
    ]


def test_a_subagent_has_its_type_its_task_and_the_call_that_started_it(logs):
    done = result("r1", "t1", toolUseResult={"agentId": "7f"})
    logs.write("s1.jsonl", assistant("a1", "m1", tool_use("t1", "Task")), done)
    logs.write("s1/subagents/agent-7f.jsonl", side(user("x1"), "7f"))
    logs.write("s1/subagents/agent-7f.meta.json", {"agentType": "Plan", "description": "Sketch"})
    logs.load()
    assert logs.sql(
        "select tool_use_id, subagent_type, title from sessions where parent_session_id = 's1'"
    ) == [("t1", "Plan", "Sketch")]


def test_usage_in_progress_lines_counts_once_with_or_without_the_subagents_file(logs):
    line = assistant("x1", "m1", tokens=(5, 0, 0, 30))
    logs.write("s1.jsonl", user("u1"), progress(line, "7f"))
    logs.load()
    assert logs.totals() == (1, 5, 0, 0, 30)
    logs.write("agent-7f.jsonl", side(assistant("x1", "m1", tokens=(5, 0, 0, 3)), "7f"))
    logs.load()
    assert logs.totals() == (1, 5, 0, 0, 30)
    assert logs.sql("select session_id from responses") == [("s1:7f",)]


def test_an_advisor_is_counted_under_its_own_model_and_a_repeat_is_not(logs):
    iterations = [
        {"type": "message", "input_tokens": 10, "output_tokens": 20},
        {"type": "advisor_message", "model": HAIKU, "input_tokens": 700, "output_tokens": 50},
    ]
    lines = [assistant(uuid, "m1", usage={"iterations": iterations}) for uuid in ("a1", "a2")]
    logs.write("s1.jsonl", *lines)
    logs.load()
    assert logs.totals() == (2, 710, 0, 0, 70)
    assert logs.query("calls", "input_tokens", model=HAIKU) == [(700,)]


def test_a_message_that_no_model_wrote_is_no_call(logs):
    error = assistant("a1", "x", text("API Error"), model="<synthetic>", isApiErrorMessage=True)
    logs.write("s1.jsonl", error)
    logs.load()
    assert logs.query("model_leaderboard") == []
    assert logs.sql("select kind, model from messages") == [("error", None)]


def test_tool_calls_keep_success_failure_refusal_and_no_result_apart(logs):
    logs.write("s1.jsonl", *(assistant(f"a{n}", "m1", tool_use(f"t{n}", n=n)) for n in range(5)))
    logs.append("s1.jsonl", result("r0", "t0", [text("one"), {"type": "image"}]))
    logs.load()
    logs.append(
        "s1.jsonl",
        result("r1", "t1", "x" * 9000, error=False),
        result("r2", "t2", "Exit code 1", "10:01:30", error=True),
        result("r3", "t3", "The user doesn't want to proceed with this tool use.", error=True),
    )
    logs.load()
    rows = logs.sql("select outcome, duration_ms, length(output) from tool_calls order by id")
    assert rows == [
        ("success", 60_000, len("one\n[image]")),
        ("success", 60_000, 2000),
        ("failure", 30_000, 11),
        ("refused", 60_000, 52),
        ("no_result", None, None),
    ]
    assert logs.sql("select count(*) from messages") == [(0,)]


def test_only_what_a_person_typed_is_a_prompt(logs):
    logs.write(
        "s1.jsonl",
        {"type": "summary", "summary": "Elsewhere", "leafUuid": "z"},
        {"type": "brand-new", "message": 7, "data": []},
        user("u1", "Caveat", isMeta=True),
        user("u2", "<command-name>/clear</command-name>"),
        user("u3", "This session is continued", isCompactSummary=True),
        user("u4", [text("Fix the basket")]),
        user("u5", "[Request interrupted by user]"),
    )
    logs.load()
    kinds = [kind for (kind,) in logs.sql("select kind from messages order by uuid")]
    assert kinds == ["context", "command", "summary", "prompt", "context"]
    assert logs.query("session_summary", "prompts", "title") == [(1, "Fix the basket")]
    logs.append("s1.jsonl", {"type": "ai-title", "aiTitle": "Basket fix", "sessionId": "s1"})
    logs.load()
    assert logs.query("session_summary", "title") == [("Basket fix",)]


def test_a_lone_surrogate_is_replaced_and_its_line_kept(logs):
    logs.write(
        "s1.jsonl",
        user("u1", "cut \ud83d here"),
        assistant("a1", "m1", tool_use("t1", command="echo \udc00")),
    )
    logs.load()
    assert logs.sql("select content from messages") == [("cut \ufffd here",)]
    assert json.loads(logs.sql("select input from tool_calls")[0][0]) == {"command": "echo \ufffd"}


def test_secrets_never_reach_the_file(logs):
    body = "Zx9Qw7Er5Ty3Ui1Op" * 3
    key = f"sk-ant-api03-{body}"
    logs.write(
        "s1.jsonl",
        user("u1", f"use {key}"),
        {"type": "ai-title", "aiTitle": key, "sessionId": "s1"},
        assistant("a1", "m1", tool_use("t1", command=f"curl -H 'x-api-key: {key}'")),
        result("r1", "t1", "." * 1969 + f" {key}"),
        assistant("a2", "m2", thinking(f"the key is {key}"), "10:03"),
    )
    logs.load()
    stored = b"".join(path.read_bytes() for path in logs.db.parent.glob("agents.db*")).lower()
    assert body[:12].lower().encode() not in stored
    assert b"[redacted]" in stored
    assert logs.sql("select json_valid(input) from tool_calls") == [(1,)]
    assert databases.findings(logs.db) == []


def test_a_sessions_title_passes_over_what_an_editor_put_before_the_prompt(logs):
    prompt = "<ide_selection>if a > b:</ide_selection>\n\nWhy does this fail?"
    logs.write("s1.jsonl", user("u1", prompt), assistant("a1", "m1"))
    logs.load()
    assert logs.query("session_usage", "title") == [("Why does this fail?",)]


def test_a_response_with_a_count_missing_is_a_lower_bound(logs):
    logs.write("s1.jsonl", assistant("a1", "m1", tokens=(None, 0, 0, 20)), assistant("a2", "m2"))
    logs.load()
    assert logs.query("headline", "calls", "incomplete_calls") == [(2, 1)]


def test_a_sessions_tool_reliability_includes_its_subagents(logs):
    logs.write("s1.jsonl", assistant("a1", "m1", tool_use("t1")), result("r1", "t1"))
    failed = [assistant("a2", "m2", tool_use("t2")), result("r2", "t2", error=True)]
    logs.write("agent-x.jsonl", *(side(line, "x") for line in failed))
    logs.load()
    for session, counts in (("s1", [(2, 1)]), ("s1:x", [(1, 1)]), ("s2", [])):
        assert logs.query("tool_reliability", "calls", "failures", session_id=session) == counts
