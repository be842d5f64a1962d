"""Claude Code: relays, forks, fallbacks, queued prompts and calls that never ran."""

from itertools import permutations

import pytest

from tests.schemas.agents.importers.samples import (
    HAIKU,
    SONNET,
    assistant,
    at,
    result,
    side,
    thinking,
    tool_use,
    user,
)
from tests.schemas.agents.routes.samples import SECRET_KEY


def relayed(session, size):
    """Three calls with one id: the second has a longer prompt, the third follows a new prompt."""

    def reply(uuid, time, tokens, block=None):
        return assistant(session + uuid, "relay", block, time, tokens, session=session)

    return [
        user(f"{session}u1", session=session),
        reply("a1", "10:01:00", (size, 0, 0, 1), tool_use(f"{session}t1")),
        result(f"{session}r1", f"{session}t1", time="10:01:01", session=session),
        reply("a2", "10:01:02", (size, 0, 0, 10), tool_use(f"{session}t2")),
        result(f"{session}r2", f"{session}t2", session=session),
        reply("a3", "10:03:00", (size + 5, 0, 0, 1), thinking("Hmm")),
        reply("a4", "10:03:01", (size + 5, 0, 0, 20)),
        user(f"{session}u2", time="10:04", session=session),
        reply("a5", "10:05", (size + 5, 0, 0, 30)),
    ]


def test_calls_that_a_relay_gave_one_id_are_kept_apart_however_they_arrive(logs, other):
    for pair in zip(relayed("b", 200), relayed("a", 100), strict=True):
        for line in pair:
            logs.append(f"{line['sessionId']}.jsonl", line)
        logs.load()
    other.write("a.jsonl", *relayed("a", 100))
    other.write("b.jsonl", *relayed("b", 200))
    other.write("copy.jsonl", *(line | {"sessionId": "c"} for line in relayed("a", 100)[5:]))
    other.load()
    assert logs.totals() == other.totals() == (6, 920, 0, 0, 120)
    for table in ("responses", "messages", "tool_calls"):
        assert logs.state()[table] == other.state()[table]
    paid = logs.query("conversation", "output_tokens", session_id="a")
    assert [tokens for (tokens,) in paid if tokens] == [10, 20, 30]


@pytest.mark.parametrize("order", list(permutations("ab")))
def test_two_sessions_of_one_call_each_are_told_apart_by_their_prompts(logs, order):
    for name in order:
        logs.load(logs.write(f"{name}.jsonl", *relayed(name, ord(name))[:2]))
    assert logs.query("calls", "call_id", session_id="a") == [("relay#aa1",)]
    assert logs.totals()[0] == 2


@pytest.mark.parametrize("order", list(permutations(range(2))))
@pytest.mark.parametrize("mark", [{"requestSessionId": "z"}, {"forkedFrom": {"sessionId": "z"}}])
def test_a_fork_with_a_smaller_id_takes_nothing_from_its_parent(logs, order, mark):
    def history(session, **fields):
        call = assistant("a1", "m1", tool_use("t1"), session=session, **fields)
        return [user("u1", "Old", session=session), call, user("u2", "More", "10:02", session)]

    own = [user("u3", "New", "11:00", "a"), assistant("a2", "m2", time="11:01", session="a")]
    files = [
        logs.write("z.jsonl", *history("z")),
        logs.write("a.jsonl", *history("a", **mark), *own),
    ]
    for number in order:
        logs.load(files[number])
    columns = ("title", "calls", "tool_calls", "prompts", "forked_from_id")
    assert logs.query("session_summary", *columns, session_id="z") == [("Old", 1, 1, 2, None)]
    assert logs.query("session_summary", *columns, session_id="a") == [("New", 1, 0, 1, "z")]


def test_a_copy_whose_counts_were_cleared_is_not_a_call(logs):
    logs.write("s1.jsonl", assistant("a1", "m1", tokens=(0, 0, 0, 0), requestSessionId="gone"))
    logs.load()
    assert logs.query("calls") == []


def test_a_refused_attempt_counts_if_it_had_begun_its_output(logs):
    steps = [
        {"type": "message", "model": HAIKU, "input_tokens": 10, "output_tokens": 7},
        {"type": "fallback_message", "model": SONNET, "input_tokens": 10, "output_tokens": 20},
    ]
    logs.write("s1.jsonl", assistant("a1", "m1", model=HAIKU, usage={"iterations": steps}))
    logs.load()
    assert logs.query("model_leaderboard", "model", "output_tokens") == [(SONNET, 20), (HAIKU, 7)]


def test_the_us_surcharge_applies_to_other_tiers_too(logs):
    usage = {"inference_geo": "us", "service_tier": "batch"}
    logs.write("s1.jsonl", assistant("a1", "m1", tokens=(100_000, 0, 0, 0), usage=usage))
    logs.load()
    assert logs.query("calls", "cost_usd") == [(pytest.approx(0.3 / 2 * 1.1),)]


def queue(operation, content=None, time="10:01", **fields):
    line = {"type": "queue-operation", "operation": operation, "sessionId": "s1"}
    return line | {"timestamp": at(time), "content": content} | fields


def attached(prompt, mode="prompt"):
    attachment = {"type": "queued_command", "prompt": prompt, "commandMode": mode}
    return user("q1", time="10:02", type="attachment", message=None, attachment=attachment)


BLOCKS = [{"type": "text", "text": "Teal"}, {"type": "image"}]


@pytest.mark.parametrize(
    ("lines", "kinds"),
    [
        ([queue("enqueue", "Teal"), queue("remove")], ["prompt"]),
        ([queue("enqueue", BLOCKS), queue("remove"), attached(BLOCKS)], ["prompt"]),
        ([queue("enqueue", "Teal"), attached("Teal"), queue("remove", "Teal")], ["prompt"]),
        ([queue("enqueue", "Teal"), queue("dequeue"), user("u2", "Teal")], ["prompt"]),
        ([queue("enqueue", "Teal"), queue("remove"), user("u2", "Teal")], ["prompt"]),
        (
            [queue("enqueue", "Red"), queue("enqueue", "Teal"), queue("dequeue"), queue("remove")],
            ["prompt"],
        ),
        ([queue("enqueue", "Teal"), queue("popAll", "Teal")], []),
        ([queue("enqueue", "Teal")], []),
        ([attached("Teal", "task-notification")], ["context"]),
    ],
)
def test_queued_text_is_stored_once_if_the_model_was_given_it(logs, lines, kinds):
    for line in (user("u1"), *lines):
        logs.append("s1.jsonl", line)
        logs.load()
    found = logs.sql("select kind, content from messages where uuid != 'u1'")
    assert found == [(kind, "Teal") for kind in kinds]


def test_a_secret_in_waiting_text_is_not_saved(logs):
    logs.write("s1.jsonl", user("u1"), queue("enqueue", f"Use {SECRET_KEY}"))
    logs.load()
    ((cursor,),) = logs.sql("select cursor from _tracebook_logs")
    assert b"Use " in cursor
    assert SECRET_KEY[-20:].encode() not in cursor


def test_a_call_that_never_ran_is_not_a_failure(logs):
    results = [
        result("r0", "t0", "No", error=True, toolDenialKind="automode-blocked"),
        result("r1", "t1", "No", error=True, permissionDecision={"decision": "reject"}),
        result(
            "r2", "t2", "<tool_use_error>Cancelled: parallel tool call Bash errored", error=True
        ),
        result("r3", "t3", "Exit code 1", error=True, permissionDecision={"decision": "accept"}),
    ]
    calls = [assistant(f"a{n}", "m1", tool_use(f"t{n}")) for n in range(4)]
    logs.write("s1.jsonl", *calls, *results)
    logs.load()
    assert logs.query("tool_reliability", "failures", "refusals") == [(1, 3)]


def test_usage_that_is_not_understood_is_listed(logs):
    request = {"type": "api-request", "sessionId": "s1", "params": {"max_tokens": 64000}}
    logs.write(
        "s1.jsonl",
        assistant("a1", "m1", usage={"video_tokens": 5, "new_flag": True, "latency_ms": 9}),
        side(assistant("a2", "m2", usage={"iterations": [{"type": "draft", "output_tokens": 5}]})),
        {"type": "system", "sessionId": "s1", "usage": {"output_tokens": 5}},
        request,
    )
    logs.load()
    assert logs.query("unread", "kind", "name") == [
        ("line type", "claude-code system"),
        ("usage", "claude-code iteration draft"),
        ("usage", "claude-code video_tokens"),
    ]


def test_a_compaction_that_is_logged_as_a_model_call_is_counted(logs):
    def own_call(uuid, **half):
        line = side(user(uuid, type="attachment"), "model-calls")
        del line["message"]
        return line | {"attachment": {"type": "model_call", "source": "compact", **half}}

    usage = {"input_tokens": 1000, "cache_read_input_tokens": 10_000, "output_tokens": 100}
    name = "s1/subagents/model-calls/calls.jsonl.record"
    logs.write(name, own_call("a", sent={"model": HAIKU}), side(user("b"), "model-calls"))
    logs.sync()
    logs.append(name, own_call("c", came={"requestId": "req_1", "usage": usage}))
    logs.sync()

    assert logs.query("calls", "session_id", "model", "cost_usd") == [
        ("s1", HAIKU, pytest.approx(0.001 + 0.001 + 0.0005))
    ]
    assert logs.query("unread") == []
