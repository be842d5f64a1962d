from itertools import permutations

import pytest

from tests.schemas.agents.importers.samples import codex, codex_count, codex_say, codex_start

SPAWNED = {"subagent": {"thread_spawn": {"parent_thread_id": "parent"}}}


def history(time):
    return [
        codex_say("user", "Go", time),
        codex_say("assistant", "First", time),
        codex_count((100, 40, 10), time=time),
        codex_count((200, 90, 20), (300, 130, 30), time),
    ]


def test_cached_input_is_taken_out_and_a_repeated_count_is_skipped(logs):
    empty = codex("event_msg", type="token_count", info=None)
    again = codex_count((200, 90, 20), (300, 130, 30), "10:09")
    logs.write("a.jsonl", *codex_start("a"), empty, *history("10:01"))
    logs.load()
    logs.append("a.jsonl", again, codex_count(None, (350, 140, 35), "10:10"))
    logs.load()
    assert logs.totals() == (3, 210, 0, 140, 35)
    # gpt-5: $1.25 in, $0.125 read, $10 out.
    assert logs.query("model_leaderboard", "model", "cost_usd") == [
        ("gpt-5", pytest.approx((210 * 1.25 + 140 * 0.125 + 35 * 10) / 1e6))
    ]


def test_a_running_total_that_starts_again_loses_nothing(logs):
    logs.write("a.jsonl", *codex_start("a"), *history("10:01"), codex_count((50, 0, 5)))
    logs.load()
    assert logs.totals() == (3, 220, 0, 130, 35)


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_forks_drop_what_they_replay_and_the_parent_keeps_its_dates(logs, order):
    second, third = "2026-03-03T09:00:00Z", "2026-03-04T09:00:00Z"
    forks_own = ((7, 0, 3), (307, 130, 33))
    files = [
        logs.write(
            "parent.jsonl",
            *codex_start("parent"),
            *history("10:01"),
            codex_count((60, 0, 1), (360, 130, 31)),
        ),
        logs.write(
            "fork.jsonl",
            *codex_start("fork", second, forked_from_id="parent"),
            *codex_start("parent", second),
            *history(second),
            codex_say("user", "Go", second),
            codex_count(*forks_own, second),
        ),
        logs.write(
            "twig.jsonl",
            *codex_start("twig", third, forked_from_id="fork"),
            *history(third),
            codex_count(*forks_own, third),
            codex_count((5, 0, 2), (312, 130, 35), third),
        ),
    ]
    for number in order:
        logs.load(files[number])
    assert logs.query("daily_usage", "day", "calls", "output_tokens") == [
        ("2026-03-02", 3, 31),
        ("2026-03-03", 1, 3),
        ("2026-03-04", 1, 2),
    ]
    assert logs.sql("select session_id, content from messages order by 1, 2") == [
        ("fork", "Go"),
        ("parent", "First"),
        ("parent", "Go"),
    ]


def test_forks_of_a_lost_parent_share_one_copy_of_its_calls(logs):
    for name, time in (("b", "11:00"), ("a", "12:00")):
        start = codex_start(name, time, forked_from_id="lost")
        logs.write(f"{name}.jsonl", *start, *history(time))
    logs.load()
    assert logs.query("session_usage", "session_id", "calls") == [("b", 2)]


def test_unrelated_sessions_with_equal_counts_both_count(logs):
    for name in "ab":
        logs.write(f"{name}.jsonl", *codex_start(name), *history("10:01"))
    logs.load()
    assert logs.totals() == (4, 340, 0, 260, 60)


def test_subagents_at_any_depth_cost_their_root(logs):
    nested = {"subagent": {"thread_spawn": {"parent_thread_id": "child"}}}
    logs.load(logs.write("c.jsonl", *codex_start("leaf", source=nested), codex_count((9, 0, 1))))
    own = codex_count((7, 0, 3), (307, 130, 33))
    logs.load(logs.write("b.jsonl", *codex_start("child", source=SPAWNED), *history("11:00"), own))
    logs.load(logs.write("a.jsonl", *codex_start("parent"), *history("10:01")))
    assert logs.query("session_usage", "session_id", "calls", "subagent_calls") == [
        ("parent", 4, 2)
    ]


@pytest.mark.parametrize("count_first", [False, True])
def test_a_reply_has_its_thinking_and_its_count_whichever_is_logged_first(logs, count_first):
    lines = codex_start("a")
    for number, count in enumerate(history("10:01")[2:]):
        items = [
            codex("response_item", type="reasoning", summary=[{"text": f"Why {number}"}]),
            codex("event_msg", type="agent_message", message=f"Reply {number}"),
            codex_say("assistant", f"Reply {number}"),
        ]
        lines += [codex_say("user", "Go"), *([count, *items] if count_first else [*items, count])]
    logs.write("a.jsonl", *lines)
    logs.load()
    rows = logs.query("conversation", "content", "thinking", "output_tokens")
    assert rows[1::2] == [("Reply 0", "Why 0", 10), ("Reply 1", "Why 1", 20)]


def test_a_tools_outcome_is_read_from_its_output(logs):
    outcomes = {
        "Exit code: 0\nOutput:\nerror: only a word": "success",
        "Exit code: 2\nOutput:\n": "failure",
        "Wall time: 1 s\nProcess exited with code 1\n": "failure",
        '{"output":"x","metadata":{"exit_code":127,"duration_seconds":0.1}}': "failure",
        "patch rejected: empty patch": "failure",
        "exec command rejected by user": "refused",
        "Plan updated": "success",
    }
    logs.write("a.jsonl", *codex_start("a"))
    for number, output in enumerate(outcomes):
        call = {"call_id": f"c{number}", "name": "shell", "arguments": "not JSON"}
        logs.append(
            "a.jsonl",
            codex("response_item", type="function_call", **call),
            codex("response_item", type="function_call_output", output=output, **call),
        )
    logs.load()
    assert dict(logs.sql("select output, outcome from tool_calls")) == outcomes
    assert logs.sql("select distinct input from tool_calls") == [('{"input":"not JSON"}',)]
