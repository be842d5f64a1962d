import json
from hashlib import sha256

import pytest

from tests.schemas.agents.importers.samples import at, gemini_header, gemini_reply, user

TOKENS = {"input": 1000, "cached": 400, "output": 50, "thoughts": 30, "tool": 7}
PROMPT = {"id": "u", "timestamp": at("10:00"), "type": "user", "content": [{"text": "Go"}]}


def call(id, status):
    response = {"functionResponse": {"response": {"output": f"{id} said"}}}
    return {"id": id, "name": "ls", "args": {}, "status": status, "result": [response]}


@pytest.mark.parametrize("layout", [{}, {"indent": 2}, {"indent": 2, "sort_keys": True}])
def test_a_document_is_read_again_when_it_is_rewritten(logs, layout):
    messages = [PROMPT, gemini_reply("a", tokens=TOKENS)]
    for calls in (1, 2):
        document = json.dumps(gemini_header(messages=messages), **layout)
        logs.write("chats/session.json", document.encode())
        logs.load()
        assert logs.totals() == (calls, 607 * calls, 0, 400 * calls, 80 * calls)
        messages.append(gemini_reply("b", tokens=TOKENS))


def test_the_last_version_of_a_message_wins_also_across_syncs(logs, other):
    lines = [
        gemini_header(),
        gemini_reply("a", "Draft", tokens={"input": 5, "output": 900}),
        {"$set": {"lastUpdated": at("10:02")}},
        gemini_reply("a", "Final", tokens=TOKENS, thoughts=[{"subject": "S", "description": "D"}]),
    ]
    for line in lines:
        logs.append("chats/session.jsonl", line)
        logs.load()
    other.write("chats/session.jsonl", *lines)
    other.write("old/chats/session.jsonl", *lines[:2])
    other.load()
    assert logs.state() == other.state()
    assert logs.totals() == (1, 607, 0, 400, 80)
    assert logs.sql("select content, thinking from messages") == [("Final", "**S**\n\nD")]
    assert logs.query("search", q="draft") == []


def test_calls_that_were_rewound_or_replaced_were_still_paid_for(logs):
    logs.write(
        "chats/session.jsonl",
        gemini_header(),
        gemini_reply("a", tokens=TOKENS),
        {"$rewindTo": "a"},
        {"$set": {"messages": [gemini_reply("b", tokens=TOKENS)], "summary": "Tidy up"}},
    )
    logs.load()
    assert logs.query("session_usage", "title", "calls") == [("Tidy up", 2)]


def test_a_tool_calls_status_is_its_outcome(logs):
    calls = [call(status, status) for status in ("success", "error", "cancelled", "executing")]
    logs.write("chats/session.jsonl", gemini_header(), gemini_reply("a", toolCalls=calls))
    logs.load()
    assert logs.sql("select outcome, output from tool_calls order by id") == [
        ("success", "success said"),
        ("failure", "error said"),
        ("refused", "cancelled said"),
        ("no_result", None),
    ]


def test_a_subagent_is_in_a_folder_named_for_its_parent(logs):
    logs.write("p/chats/session.jsonl", gemini_header(), gemini_reply("a", tokens=TOKENS))
    header = gemini_header("g2", kind="subagent")
    logs.write("p/chats/g1/g2.jsonl", header, gemini_reply("a", tokens=TOKENS))
    logs.write("p/.project_root", b"/srv/site\n")
    logs.load()
    assert logs.query("session_usage", "session_id", "project_dir", "calls", "subagent_calls") == [
        ("g1", "/srv/site", 2, 1)
    ]


def test_a_hashed_project_gets_its_name_from_another_agents_session(logs):
    digest = sha256(b"/srv/shop").hexdigest()
    logs.write("session.jsonl", gemini_header(projectHash=digest), gemini_reply("a", tokens=TOKENS))
    logs.load()
    assert logs.query("project_usage", "project_dir") == [(digest,)]
    logs.write("s1.jsonl", user("u1"))
    logs.load()
    assert logs.query("project_usage", "project_dir") == [("/srv/shop",)]


def test_a_bad_message_in_a_document_is_named_and_the_rest_are_kept(logs):
    messages = [gemini_reply("a", tokens={"input": "many"}), gemini_reply("b", tokens=TOKENS)]
    logs.write("session.json", json.dumps(gemini_header(messages=messages), indent=1).encode())
    (problem,) = logs.load(problems=1).problems
    assert problem.endswith(
        "session.json: message 1: Expected `int`, got `str` - at `$.tokens.input`"
    )
    assert logs.totals()[0] == 1


def test_a_message_with_no_id_or_type_is_reported(logs):
    untyped = {"$set": {"messages": [{"role": "user", "content": "Hello"}]}}
    logs.write("session.jsonl", gemini_header(), gemini_reply(None, tokens=TOKENS), untyped)
    no_id, no_type = logs.load(problems=2).problems
    assert no_id.endswith("line 2: it has no id")
    assert no_type.endswith("line 3: message 1: it has no type")


def test_a_resumed_sessions_copy_of_its_history_changes_nothing(logs, other):
    typed = PROMPT | {"content": "Go, with a file's text", "displayContent": [{"text": "Go"}]}
    lines = [gemini_header(), typed, gemini_reply("a", tokens=TOKENS)]
    copies = [
        PROMPT | {"content": typed["content"], "timestamp": at("10:09")},
        gemini_reply("a", time="10:09", model=None),
    ]
    logs.load(logs.write("session.jsonl", *lines, {"$set": {"messages": copies}}))
    other.load(other.write("session.jsonl", *lines))
    assert logs.state() == other.state()


def test_history_that_a_compaction_keeps_is_not_stored_again(logs):
    summary = PROMPT | {"id": "s", "timestamp": at("10:05"), "content": "<state_snapshot>…"}
    kept = {"$set": {"messages": [summary, PROMPT | {"id": "new"}]}}
    logs.load(logs.write("session.jsonl", gemini_header(), PROMPT, kept))
    assert logs.query("conversation", "kind") == [("prompt",), ("summary",)]


def test_a_failed_command_and_a_denied_call_are_told_by_their_results(logs):
    results = {
        ("success", "Output: no such file\nExit Code: 2\nProcess Group PGID: 7"): "failure",
        ("success", "Output: a log that says\nExit Code: 2\nand goes on"): "success",
        ("error", "Tool execution denied by policy."): "refused",
    }
    calls = [
        {"id": str(number), "name": "run_shell_command", "status": status, "result": output}
        for number, (status, output) in enumerate(results)
    ]
    logs.load(logs.write("session.jsonl", gemini_header(), gemini_reply("a", toolCalls=calls)))
    assert logs.sql("select outcome from tool_calls order by id") == list(zip(results.values()))


def test_usage_that_is_not_understood_is_listed(logs):
    reply = gemini_reply("a", tokens={"input": 5, "video": 7, "total": 12})
    logs.load(logs.write("session.jsonl", gemini_header(), reply, {"$usage": {"inputTokens": 3}}))
    assert logs.query("unread", "name") == [
        ("gemini-cli record",),
        ("gemini-cli total above its parts",),
        ("gemini-cli video",),
    ]
