"""Codex versions that log each call as a record, and run tools from a script."""

import pytest

from tests.schemas.agents.importers.samples import codex, codex_count, codex_say, codex_start

BASE = {"thread_id": "a", "end_ordinal_exclusive": 9}


def record(id, tokens, time="10:01", **fields):
    usage = {"input_tokens": tokens, "output_tokens": tokens // 10} | fields.pop("usage", {})
    return codex("token_usage_record", time, response_id=id, usage=usage, **fields)


def count(tokens, total, time="10:01"):
    return codex_count((tokens, 0, tokens // 10), (total, 0, total // 10), time)


def turn(id, tokens, total, time="10:01", **fields):
    reply = codex_say("assistant", "Done", time)
    return [reply, record(id, tokens, time, **fields), count(tokens, total, time)]


def tier(name):
    settings = {"service_tier": name} if name else {}
    return codex("event_msg", type="thread_settings_applied", thread_settings=settings)


def test_items_get_their_records_id_however_the_log_is_cut(logs, other):
    lines = [
        *codex_start("a"),
        codex("response_item", type="reasoning", summary=[{"text": "Why"}]),
        codex("response_item", type="function_call", call_id="c", name="sh", arguments="{}"),
        record("resp_1", 100),
        count(100, 100),
        *turn("resp_2", 200, 300, "10:02"),
    ]
    for line in lines:
        logs.append("a.jsonl", line)
        logs.load()
    other.write("a.jsonl", *lines)
    other.load()
    assert logs.state() == other.state()
    assert logs.sql("select response_id from tool_calls") == [("resp_1",)]
    assert logs.sql("select content, response_id from messages order by 2") == [
        ("", "resp_1"),
        ("Done", "resp_2"),
    ]


def test_a_session_may_pass_between_versions_with_and_without_records(logs):
    old = codex_say("assistant", "Old")
    logs.write(
        "a.jsonl",
        *codex_start("a"),
        old,
        count(100, 100),
        *turn("r", 100, 200),
        old,
        count(100, 300),
    )
    logs.load()
    assert logs.totals() == (3, 300, 0, 0, 30)
    assert logs.sql("select count(*) from messages join responses using (response_id)") == [(3,)]


def test_a_revert_keeps_an_identical_reply_and_does_not_count_the_restored_total(logs):
    logs.write("a.jsonl", *codex_start("a"), *turn("r1", 100, 100), *turn("r2", 200, 300))
    start = codex_start("a", "11:00", history_base=BASE)
    logs.write("a_2.jsonl", *start, count(100, 100, "11:00"), *turn("r3", 200, 300, "11:01"))
    logs.load()
    assert logs.query("conversation", "content", "output_tokens") == [
        ("Done", 10),
        ("Done", 20),
        ("Done", 20),
    ]
    assert logs.query("unread") == []


@pytest.mark.parametrize("has_parent", [True, False])
def test_a_record_that_a_fork_copied_counts_once(logs, has_parent):
    start = codex_start("fork", "11:00", forked_from_id="parent")
    copied = turn("r1", 100, 100, "11:00", thread_id="parent")
    logs.load(logs.write("fork.jsonl", *start, *copied, *turn("r2", 200, 300, "11:01")))
    if has_parent:
        logs.load(logs.write("p.jsonl", *codex_start("parent"), *turn("r1", 100, 100)))
    expected = [("fork", 1), ("parent", 1)] if has_parent else [("fork", 2)]
    assert logs.query("session_usage", "session_id", "calls") == expected


def test_calls_with_one_id_from_a_relay_are_kept_apart(logs):
    logs.write("a.jsonl", *codex_start("a"), *turn("r", 100, 100), *turn("r", 100, 200, "10:02"))
    logs.write("b.jsonl", *codex_start("b"), *turn("r", 100, 100))
    logs.load()
    assert logs.totals() == (3, 300, 0, 0, 30)
    assert logs.sql("select count(*) from responses join messages using (response_id)") == [(3,)]


def test_the_tier_may_change_during_a_session(logs):
    logs.write("a.jsonl", *codex_start("a"))
    for number, name in enumerate(("priority", None, "fast", "default", "flex")):
        logs.append("a.jsonl", tier(name), record(f"r{number}", 100))
    logs.load()
    tiers = [tier for (tier,) in logs.sql("select tier from responses order by response_id")]
    assert tiers == ["priority", None, "priority", None, "flex"]


def test_one_count_under_two_rate_limits_is_one_call(logs):
    lines = [count(100, 100), count(100, 100), count(200, 300), count(200, 300)]
    for line, limit in zip(lines, "abba", strict=True):
        line["payload"]["rate_limits"] = {"limit_id": limit}
    logs.write("a.jsonl", *codex_start("a"), *lines)
    logs.load()
    assert (logs.totals(), logs.query("unread")) == ((2, 300, 0, 0, 30), [])


def test_only_a_search_is_charged_for(logs):
    def web(action):
        return codex("response_item", type="web_search_call", status="completed", action=action)

    searched = [web({"type": "search", "query": "kelp"}), web({"type": "open_page"})]
    logs.write("a.jsonl", *codex_start("a"), *searched, record("r", 0))
    logs.load()
    assert logs.query("headline", "cost_usd") == [(0.01,)]
    assert logs.query("tool_reliability", "tool_name", "calls") == [("web_search", 2)]


def test_a_script_has_the_worst_outcome_of_its_steps(logs):
    done, error = "Script completed\nOutput:\n", "Script failed\nOutput:\n\nScript error:\n"
    cases = [
        (["completed", "completed"], done + "a grep found: rejected by user", "success"),
        (["failed", "completed"], done, "failure"),
        (["completed", "declined"], done, "refused"),
        (["declined"], error + "exec_command failed", "refused"),
        ([], done + '{"chunk_id":"7a","exit_code":2,"output":""}', "failure"),
        ([], done + '{"exit_code":0,"output":"{\\"exit_code\\":2}"}', "success"),
        ([], error + "Error: oops", "failure"),
        ([], error + "Command blocked by PreToolUse hook: no", "refused"),
        ([], error + "approval policy is Never; reject command", "refused"),
        ([], "Script terminated\n", "refused"),
    ]
    logs.write("a.jsonl", *codex_start("a"))
    for number, (statuses, output, _) in enumerate(cases):
        steps = ({"type": "CommandExecution", "id": "exec-1", "status": s} for s in statuses)
        logs.append(
            "a.jsonl",
            codex("response_item", type="custom_tool_call", call_id=f"c{number}", name="exec"),
            *(codex("event_msg", type="item_completed", item=step) for step in steps),
            codex(
                "response_item", type="custom_tool_call_output", call_id=f"c{number}", output=output
            ),
        )
    logs.load()
    assert logs.sql("select outcome from tool_calls order by id") == [case[2:] for case in cases]


def test_a_hooks_report_of_a_step_gives_way_to_the_transcript(logs):
    event = {"session_id": "a", "hook_event_name": "PostToolUse", "tool_name": "Bash"}
    logs.write("hooks.jsonl", event | {"tool_use_id": "exec-1", "turn_id": "t", "model": "gpt-5"})
    logs.load()
    assert logs.query("tool_reliability", "tool_name", source_app="codex") == [("Bash",)]
    logs.write(
        "a.jsonl",
        *codex_start("a"),
        codex("response_item", type="custom_tool_call", call_id="c", name="exec"),
        codex("response_item", type="custom_tool_call_output", call_id="c", output="Script failed"),
    )
    logs.load()
    assert logs.query("tool_reliability", "tool_name", "failures") == [("exec", 1)]


def test_helpers_that_say_the_same_each_keep_their_messages_and_calls(logs):
    helper = {"source": {"subagent": {"other": "guardian"}}, "parent_thread_id": "gone"}
    for name in "ab":
        lines = (codex_say("assistant", "allow"), count(100, 100))
        logs.write(f"{name}.jsonl", *codex_start(name, **helper), *lines)
    logs.load()
    assert logs.query("subagent_usage", "subagent_type", "subagents", "calls") == [
        ("guardian", 2, 2)
    ]
    assert logs.sql("select count(*) from messages") == [(2,)]


@pytest.mark.parametrize(("task", "shown"), [("Look", "Look"), ("gAAAA" * 20, "[encrypted]")])
def test_a_subagents_task_is_its_prompt(logs, task, shown):
    content = [{"text": "Message Type: NEW_TASK\nPayload:\n"}, {"encrypted_content": task}]
    message = codex("response_item", type="agent_message", content=content)
    logs.load(logs.write("a.jsonl", *codex_start("a"), message))
    assert logs.query("conversation", "kind", "content") == [("prompt", shown)]


def test_usage_that_is_not_understood_is_listed(logs):
    logs.write(
        "a.jsonl",
        *codex_start("a"),
        record("r", 100, usage={"audio_output_tokens": 5, "total_tokens": 110}),
        codex("event_msg", type="side_call", usage={"input_tokens": 7}),
        codex("side_record", usage={"input_tokens": 7}),
        codex("compacted", latest_token_usage_record={"usage": {"input_tokens": 100}}),
    )
    logs.load()
    assert logs.query("unread", "kind", "name") == [
        ("line type", "codex side_call"),
        ("line type", "codex side_record"),
        ("usage", "codex audio_output_tokens"),
    ]
