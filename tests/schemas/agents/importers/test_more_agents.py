"""Rules of the further agents' formats that their shared samples do not reach."""

import pytest

from tests.schemas.agents.importers.conformance import (
    amp,
    cline,
    copilot,
    droid,
    goose,
    hermes,
    iso_at,
    pi,
    qwen,
    start_of,
    without_tokens,
    write_file,
    write_rows,
)

AT, DAY = start_of("s"), 86_400


def daily(logs):
    return logs.query("daily_usage", "day", "calls", "input_tokens", "output_tokens")


def unread(logs):
    return logs.query("unread", "kind", "name")


def test_growth_of_a_total_is_dated_when_it_was_seen_and_a_stale_copy_adds_nothing(logs):
    path, at = logs.folder / "state.db", AT / 1000
    write_rows(
        path, hermes.SCHEMA, [hermes.rows("s")[0], hermes.total("s", 3, at, estimated_cost_usd=1)]
    )
    logs.sync()
    write_rows(path, "", [hermes.total("s", 5, at + DAY, estimated_cost_usd=1.5)])
    logs.sync()
    write_rows(logs.folder / "backup.db", hermes.SCHEMA, hermes.rows("s"))
    logs.sync()
    assert daily(logs) == [("2026-03-01", 3, 30, 60), ("2026-03-02", 2, 20, 40)]
    assert logs.query("daily_usage", "cost_usd") == [(1,), (0.5,)]
    assert logs.query("calls", "input_tokens").count((None,)) == 3
    assert len(logs.query("calls")) == 5


def test_hermes_falls_back_on_the_sessions_own_counts_and_does_not_add_them_twice(logs):
    table, session = hermes.rows("s")[0]
    own = table, session | {"model": "gpt-5", "input_tokens": 10, "output_tokens": 20}
    path = write_rows(logs.folder / "state.db", hermes.SCHEMA, [own])
    logs.sync()
    assert logs.totals() == (1, 10, 0, 0, 20)
    write_rows(path, "", [hermes.total("s", 2, AT / 1000)])
    logs.sync()
    assert logs.totals() == (2, 20, 0, 0, 40)


def test_a_total_is_not_priced_as_one_long_prompt(logs):
    for calls in (3, 4):
        write_file(logs.folder / "s.jsonl", droid.lines("s", calls, apart=DAY))
        write_file(logs.folder / "s.settings.json", droid.settings(calls, size=100_000))
        logs.sync()
    assert daily(logs)[2:] == [("2026-03-03", 1, 300_000, 60), ("2026-03-04", 1, 100_000, 20)]
    # $3 and $15 a million, not the $6 and $22.50 of a prompt over 200,000 tokens.
    assert logs.query("headline", "cost_usd", "unpriced_calls") == [(pytest.approx(1.2012), 0)]


def test_droids_settings_count_without_their_transcript(logs):
    write_file(logs.folder / "s.settings.json", droid.settings(2))
    write_file(logs.folder / "s.settings.json.bak", droid.settings(1))
    logs.sync()
    assert (logs.totals(), unread(logs)) == ((1, 20, 0, 0, 40), [])


def test_replies_that_a_droid_fork_copied_are_not_its_calls(logs):
    header, *messages = droid.lines("s", 3)
    logs.write("fork.jsonl", header | {"id": "fork", "parent": "s"}, *messages)
    write_file(logs.folder / "fork.settings.json", droid.settings(1))
    logs.sync()
    logs.write("s.jsonl", header, *messages[:-1])
    write_file(logs.folder / "s.settings.json", droid.settings(2))
    logs.sync()
    sql = "select session_id, count(*), sum(input_tokens) from responses group by 1"
    assert logs.sql(sql) == [("fork", 1, 10), ("s", 2, 20)]


def test_gooses_total_counts_once_after_it_is_carried_into_the_ledger(logs):
    table, session = goose.rows("s")[0]
    totals = {"accumulated_input_tokens": 50, "accumulated_output_tokens": 7}
    path = write_rows(logs.folder / "sessions.db", goose.SCHEMA, [(table, session | totals)])
    logs.sync()
    assert logs.totals() == (1, 50, 0, 0, 7)
    table, call = goose.rows("s")[2]
    carried = {"id": 2, "input_tokens": 50, "cache_read_tokens": None, "output_tokens": 7}
    write_rows(
        path, "", [(table, call), (table, call | carried | {"cost_source": "carried_forward"})]
    )
    logs.sync()
    assert logs.totals() == (2, 60, 0, 100, 27)


@pytest.mark.parametrize(
    ("first", "second", "calls"),
    [(1, 2, 3), (1, 3, 3), (1, 4, 4), (2, 2, 4)],
    ids=["each run", "cumulative", "cumulative with an unlogged call", "with an unlogged call"],
)
def test_copilots_totals_at_exit_are_added_or_subtracted(logs, first, second, calls):
    resume = copilot.event("s", 10, "session.resume")
    earlier = [copilot.start("s"), copilot.reply("s", 1), copilot.shutdown("s", 2, first)]
    later = [
        resume,
        copilot.reply("s", 11),
        copilot.reply("s", 12),
        copilot.shutdown("s", 13, second),
    ]
    logs.write("s/events.jsonl", *earlier, *later)
    logs.load()
    assert logs.totals() == (calls, 10 * calls, 0, 100 * calls, 20 * calls)


def test_copilots_totals_start_again_after_a_compaction(logs):
    earlier = [copilot.start("s"), copilot.reply("s", 1), copilot.shutdown("s", 2, 1)]
    compacted = [copilot.reply("s", 3), copilot.event("s", 4, "session.compaction_complete")]
    later = [copilot.reply("s", 5), copilot.shutdown("s", 6, 1)]
    logs.write("s/events.jsonl", *earlier, *compacted, *later)
    logs.load()
    assert logs.totals() == (3, 20, 0, 200, 60)  # The second call has only its output.


def test_after_a_crash_copilots_input_is_unknown(logs):
    logs.write("s/events.jsonl", copilot.start("s"), copilot.reply("s", 1))
    logs.load()
    assert logs.totals() == (1, None, None, None, 20)


def test_a_copilot_session_resumed_by_a_newer_version_keeps_its_earlier_usage(logs):
    record = copilot.event("s", 60, "session.usage_record", usage=copilot.usage(1))
    logs.write("s/events.jsonl", *copilot.lines("s"), record, copilot.reply("s", 61))
    logs.append("s/events.jsonl", copilot.shutdown("s", 62, 3))
    logs.load()
    assert logs.totals() == (3, 30, 0, 300, 60)


@pytest.mark.parametrize(
    ("folder", "provider", "days", "details", "uncached"),
    [
        ("tasks", "anthropic", 0, {}, 110),
        ("tasks", "openai", 0, {}, 10),
        ("tasks", "openrouter", 0, {"tokensIn": 40}, 40),
        ("rooveterinaryinc.roo-cline/tasks", None, 0, {"apiProtocol": "anthropic"}, 10),
        ("rooveterinaryinc.roo-cline/tasks", None, -200, {"apiProtocol": "anthropic"}, 110),
        ("rooveterinaryinc.roo-cline/tasks", None, -200, {"apiProtocol": "openai"}, 10),
    ],
)
def test_whether_a_tasks_input_includes_the_cache(logs, folder, provider, days, details, uncached):
    usage = {"tokensIn": 110, "tokensOut": 20, "cacheReads": 100} | details
    shown = [cline.request(AT + days * DAY * 1000, provider, **usage)]
    write_file(logs.folder / folder / "1/ui_messages.json", shown)
    logs.load()
    assert logs.totals() == (1, uncached, 0, 100, 20)
    assert logs.sql("select agent from sessions") == [("cline" if provider else "roo-code",)]


def test_requests_that_cline_deleted_count_once(logs, other):
    kept, removed = (cline.request(AT + n, tokensIn=10, tokensOut=20) for n in (1, 2))
    deleted = cline.request(AT + 3, say="deleted_api_reqs", tokensIn=10, tokensOut=20)
    for target, shown in (
        (logs, [kept, removed]),
        (logs, [kept, deleted]),
        (other, [kept, deleted]),
    ):
        write_file(target.folder / "1/ui_messages.json", shown)
        target.sync()
        assert target.totals()[1:] == (20, 0, 0, 40)


def test_a_roo_task_has_its_model_project_parent_and_denied_call(logs):
    environment = "<environment_details><model>gpt-5</model></environment_details>"
    denial = "[write_to_file for 'a.py'] Result:\nThe user denied this operation."
    for name, content in {
        "ui_messages": [cline.request(AT, None, tokensIn=10, tokensOut=20)],
        "history_item": {"workspace": "/srv/app", "parentTaskId": "0", "tokensIn": 10},
        "api_conversation_history": [
            {"role": "user", "content": f"<task>Write</task>{environment}"},
            {"role": "assistant", "content": "<write_to_file/>"},
            {"role": "user", "content": denial},
        ],
    }.items():
        write_file(logs.folder / f"1/{name}.json", content)
    logs.load()
    assert logs.sql("select project_dir, parent_session_id from sessions") == [("/srv/app", "0")]
    assert logs.sql("select tool_name, outcome from tool_calls") == [("write_to_file", "refused")]
    assert (logs.query("calls", "model"), unread(logs)) == ([("gpt-5",)], [])


def test_qwen_counts_replies_where_there_is_no_telemetry_and_thoughts_outside_the_output(logs):
    prompt, _, reply, *_ = qwen.lines("s")
    apart = qwen.USAGE | {"thoughtsTokenCount": 5, "totalTokenCount": 135}
    logs.write("chats/s.jsonl", prompt, reply | {"usageMetadata": apart})
    logs.load()
    assert logs.totals() == (1, 10, 0, 100, 25)


def test_the_python_kimi_cli_and_its_subagents(logs):
    def line(kind, **payload):
        return {"timestamp": AT / 1000, "message": {"type": kind, "payload": payload}}

    usage = line(
        "StatusUpdate", token_usage={"input_other": 10, "input_cache_read": 100, "output": 20}
    )
    logs.write(
        "s/wire.jsonl",
        line("TurnBegin", user_input="Delegate"),
        line("ToolCall", id="Task:0", function={"name": "Task", "arguments": '{"a"'}),
        line("ToolCallPart", arguments_part=": 1}"),
        usage,
        line("SubagentEvent", task_tool_call_id="Task:0", event=usage["message"]),
        line("ToolResult", tool_call_id="Task:0", return_value={"is_error": True}),
    )
    logs.load()
    assert logs.totals() == (2, 20, 0, 200, 40)
    sql = "select input, outcome from tool_calls join sessions using (tool_use_id)"
    assert logs.sql(sql) == [('{"a":1}', "failure")]


def test_amps_ledger_adds_only_calls_that_no_message_has(logs):
    entry = {"timestamp": iso_at("s", 1), "toMessageId": 1, "tokens": {"input": 10, "output": 20}}
    extra = {"timestamp": iso_at("s", 2), "tokens": {"input": 1, "output": 2}}
    write_file(
        logs.folder / "T-s.json", amp.thread("s") | {"usageLedger": {"events": [entry, extra]}}
    )
    logs.load()
    assert logs.totals() == (2, 11, 0, 0, 22)


def test_openclaws_files_and_database_overlap(logs):
    write_rows(logs.folder / "agents/main/agent/openclaw-agent.sqlite", pi.SCHEMA, pi.rows("s"))
    for name in ("s.jsonl.reset.2026-03-01", "s.checkpoint.1.jsonl"):
        logs.write(f"agents/main/sessions/{name}", *pi.lines("s"))
    logs.load()
    assert logs.query("agent_usage", "agent", "calls") == [("openclaw", 2)]


def test_a_cursor_session_in_both_places_is_stored_once_with_its_project(logs):
    without_tokens.write_transcript(logs.folder, 2, "s")
    write_rows(
        logs.folder / "state.vscdb", without_tokens.CURSOR_SCHEMA, without_tokens.cursor_rows("s")
    )
    logs.load()
    sql = "select project_dir, prompts, tool_calls, tool_failures from session_totals"
    assert logs.sql(sql) == [("/srv/my.app", 1, 1, 1)]


def test_a_models_heading_is_not_an_aider_prompt(logs):
    for name, content in without_tokens.aider_files("s", 4).items():
        write_file(logs.folder / name, content)
    logs.load()
    assert logs.query("conversation", "kind", "content", "cost_usd") == [
        ("prompt", "Read s", None),
        ("reply", "#### A heading\n> A quotation", 0.02),
    ]


def test_the_state_of_a_database_names_no_session_and_so_outlives_forgetting_one(logs):
    write_rows(logs.folder / "hermes.db", hermes.SCHEMA, hermes.rows("first-session"))
    write_rows(logs.folder / "openclaw.db", pi.SCHEMA, pi.rows("other-session")[:3])
    logs.load()
    cursors = logs.sql("select cursor from _tracebook_logs")
    assert [b"-session" in cursor for (cursor,) in cursors] == [False, False]


def test_usage_that_is_not_understood_is_listed(logs):
    new = {"type": "billing", "timestamp": iso_at("s", 9), "data": {"inputTokens": 5}}
    renamed = pi.lines("s")[2]
    renamed["message"] = renamed["message"] | {"usage": {"promptTokens": 5}}
    logs.write("pi.jsonl", pi.lines("s")[0], new, renamed)
    logs.write("s/events.jsonl", copilot.start("s"), new)
    logs.write("qwen.jsonl", qwen.lines("s")[0], new)
    logs.write("droid.jsonl", droid.lines("s")[0], new)
    schema = f"{hermes.SCHEMA} create table calls_v2 (id primary key, input_tokens);"
    write_rows(logs.folder / "state.db", schema, [("calls_v2", {"id": 1, "input_tokens": 5})])
    logs.load()
    assert sorted(unread(logs)) == [
        *(
            ("line type", f"{agent} billing")
            for agent in ("copilot-cli", "droid", "pi", "qwen-code")
        ),
        ("table", "calls_v2"),
        ("usage", "counts named promptTokens"),
    ]
