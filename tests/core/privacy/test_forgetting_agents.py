"""What is forgotten leaves no bytes and no figures, and comes back by no way in."""

import json
import shutil

import pytest

from datasette_plugins.core.errors import NotFoundError
from datasette_plugins.schemas.agents.importers.formats.claude import ClaudeFormat
from tests.schemas.agents.importers.conformance import all_samples, plugin
from tests.schemas.agents.importers.samples import (
    Logs,
    assistant,
    codex,
    codex_count,
    codex_say,
    codex_start,
    result,
    side,
    text,
    thinking,
    tool_use,
    user,
)
from tests.support import databases, evaluations, sharing
from tests.support.databases import findings, run
from tests.support.markers import LONG, MARKER, files_holding
from tests.support.servers import bearer

TUESDAY = "2026-03-03T10:00:00.000Z"


def session(name, words, cwd="/srv/shop", time="10:00"):
    """It ends in thinking, which the log's cursor holds too."""
    own = {"session": name, "cwd": cwd, "time": time}
    key = f"{name}-{time[:10]}"
    return [
        user(f"{key}-u", words, **own),
        {"type": "custom-title", "sessionId": name, "customTitle": words[:40]},
        assistant(f"{key}-a", f"{key}-m1", tool_use(f"{key}-t", command=words), **own),
        result(f"{key}-r", f"{key}-t", words, **own),
        assistant(f"{key}-b", f"{key}-m2", thinking(words), **own),
    ]


def subagent(parent, cwd):
    line = assistant(f"{parent}-x", f"{parent}-mx", text(LONG), session=parent, cwd=cwd)
    return side(line, f"of{parent}")


def event(name, cwd, words=LONG):
    return {"session_id": name, "hook_event_name": "UserPromptSubmit", "cwd": cwd, "prompt": words}


@pytest.fixture
def expected(logs, tmp_path):
    """Fills `logs`, and returns the state of a database that never saw the session `gone`."""
    other = Logs(tmp_path / "other")
    for each in (logs, other):
        each.write("kept.jsonl", *session("kept", "Plain words", "/srv/client-two"))
    logs.write("gone.jsonl", *session("gone", LONG, "/srv/client/app"))
    logs.write("gone/subagents/agent-ofgone.jsonl", subagent("gone", "/tmp/elsewhere"))
    logs.write("hooks.jsonl", event("gone", "/srv/client/app"), event("gone", "/tmp"))
    logs.sync()
    other.sync()
    assert files_holding(logs.db)
    return other.state()


def assert_gone(logs, expected):
    assert files_holding(logs.db) == []
    assert logs.state() == expected
    assert logs.sql("select count(*) from events") == [(0,)]
    assert findings(logs.db) == []


by_either = pytest.mark.parametrize("what", [{"session": "gone"}, {"project": "/srv/client/"}])


@by_either
def test_no_log_or_export_brings_it_back(logs, expected, what, tmp_path, monkeypatch):
    export = sharing.write_export(logs.db, tmp_path / "all.ndjson")
    rows = run(logs.db, "forget", yes=True, **what).result["rows"]
    assert (rows["sessions"], rows["responses"], rows["events"]) == (2, 3, 2)
    assert_gone(logs, expected)
    assert logs.query("search", "session_id", q="plain")

    logs.append("gone.jsonl", *session("gone", LONG, "/srv/client/app", TUESDAY))
    shutil.copy(logs.folder / "gone.jsonl", logs.folder / "a-copy.jsonl")
    assert logs.sync().counts["forgotten_rows_refused"] > 0
    assert_gone(logs, expected)
    logs.load(export, logs.folder)
    assert_gone(logs, expected)
    monkeypatch.setattr(ClaudeFormat, "version", ClaudeFormat.version + 1)
    logs.sync()
    assert_gone(logs, expected)


@by_either
def test_after_an_undo_a_sync_brings_it_back(logs, expected, what):
    before = logs.state()
    run(logs.db, "forget", yes=True, **what)
    logs.sync()
    run(logs.db, "forget", undo=next(iter(what.values())))
    logs.sync()
    assert logs.state() == before
    assert logs.sql("select count(*) from events") == [(2,)]
    assert logs.sql("select name from sqlite_master where name glob '_tracebook_forget_*'") == []


def test_later_sessions_of_a_project_are_refused_whichever_log_comes_first(logs, expected):
    run(logs.db, "forget", project="/srv/client", yes=True)
    logs.load(logs.write("later/subagents/agent-oflater.jsonl", subagent("later", "/tmp")))
    logs.load(logs.write("later.jsonl", *session("later", LONG, "/srv/client")))
    assert_gone(logs, expected)


def test_a_session_that_only_visits_the_project_keeps_the_rest(logs, expected):
    run(logs.db, "forget", project="/srv/client", yes=True)
    visits = [event("kept", "/srv/client"), event("hooked", "/srv", "Hi")]
    logs.load(logs.write("more.jsonl", *visits, event("hooked", "/srv/client")))
    assert (logs.state(), files_holding(logs.db)) == (expected, [])
    assert logs.sql("select session_id, project_dir from events") == [("hooked", "/srv")]


def test_a_windows_folder_matches_in_any_case_and_with_either_slash(logs):
    logs.load(logs.write("a.jsonl", *session("a", LONG, "C:\\Work\\Client\\app")))
    run(logs.db, "forget", project="c:/work/client", yes=True)
    assert files_holding(logs.db) == []


@by_either
async def test_a_running_server_acknowledges_it_and_stores_nothing(logs, expected, serve, what):
    client = (await serve(logs.db)).client

    async def post(route, body):
        reply = await client.post(f"/-/tracebook/agents/{route}", json=body, headers=bearer())
        assert reply.status_code == 200, reply.text
        return reply.json()

    await post("events", event("gone", "/srv/client"))
    assert (await client.post("/-/tracebook/agents/forget", json=what)).status_code == 403
    assert not (await post("forget?wait=1", what))["job"]["result"]["done"]
    assert files_holding(logs.db)
    await post("forget?wait=1", what | {"yes": True})
    name = "gone" if "session" in what else "later"
    await post("events", event(name, "/srv/client"))
    message = evaluations.message("posted", "assistant", LONG, session=name, output_tokens=5)
    assert (await post("transcripts", {"messages": [message]}))["inserted"] == 0
    assert_gone(logs, expected)
    assert (await client.get("/agents/headline.json")).json()["rows"][0]["calls"] == 2
    assert [entry["kind"] for entry in (await post("forgotten", {}))["job"]["result"]] == [*what]


def test_a_resumed_session_keeps_its_own_calls_and_not_the_forgotten_ones(logs, expected):
    run(logs.db, "forget", session="gone", yes=True)
    repeated = [line | {"sessionId": "fork"} for line in session("gone", LONG) if "uuid" in line]
    logs.write("fork.jsonl", *repeated, *session("fork", "New words", time=TUESDAY))
    logs.sync()
    assert files_holding(logs.db) == []
    assert sorted(logs.query("session_usage", "session_id", "calls")) == [("fork", 2), ("kept", 2)]


def test_another_call_with_the_same_id_from_a_relay_is_no_copy(logs):
    logs.load(logs.write("a.jsonl", assistant("a1", "relay", session="a")))
    run(logs.db, "forget", session="a", yes=True)
    logs.load(logs.write("b.jsonl", assistant("b1", "relay", tokens=(99, 0, 0, 7), session="b")))
    assert logs.query("session_usage", "session_id", "output_tokens") == [("b", 7)]


def test_a_codex_fork_does_not_replay_a_forgotten_parent(logs):
    shell = codex("response_item", type="local_shell_call", action={"command": [LONG]})
    history = [codex_say("user", LONG), shell, codex_count((100, 40, 10))]
    logs.write("p.jsonl", *codex_start("parent"), *history, codex_count((6, 0, 1), (106, 40, 11)))
    own = codex_count((7, 0, 3), (107, 40, 13))
    logs.write("f.jsonl", *codex_start("fork", "11:00", forked_from_id="parent"), *history, own)
    logs.sync()
    assert logs.sql("select session_id from tool_calls") == [("parent",)]
    run(logs.db, "forget", session="parent", yes=True)
    shutil.copy(logs.folder / "f.jsonl", logs.folder / "copy.jsonl")
    logs.sync()
    assert files_holding(logs.db) == []
    assert logs.query("session_usage", "session_id", "output_tokens") == [("fork", 3)]


def test_a_period_takes_only_its_own_part_of_a_session(logs):
    later = [line for line in session("long", "Plain", time=TUESDAY) if "uuid" in line]
    logs.write("long.jsonl", *session("long", LONG), *later)
    logs.write("short.jsonl", *session("short", LONG))
    logs.write("short/subagents/agent-ofshort.jsonl", subagent("short", "/srv"))
    logs.write("hooks.jsonl", event("long", "/srv") | {"timestamp": "2026-03-02T23:00:00Z"})
    logs.sync()
    run(logs.db, "forget", since="2026-03-02", until="2026-03-02", yes=True)
    for _ in range(2):
        assert files_holding(logs.db) == []
        assert logs.query("daily_usage", "day", "calls") == [("2026-03-03", 2)]
        assert logs.sql("select session_id, project_dir from sessions") == [("long", "/srv/shop")]
        assert findings(logs.db) == []
        logs.load()


@pytest.mark.parametrize(
    "sample", [s for s in all_samples() if s not in plugin.SAMPLES], ids=lambda s: s.format
)
def test_no_log_format_keeps_a_forgotten_session_in_its_rows_or_cursor(logs, sample):
    sample.write(logs.folder, sample.steps, "one")
    logs.sync()
    said = logs.sql("select content, thinking from messages")
    texts = {words.encode() for row in said for words in row if len(words or "") > 3}
    roots = [name for (name,) in logs.sql("select distinct root_session_id from session_totals")]
    run(logs.db, "forget", session=roots, yes=True)
    for _ in range(2):
        assert not any(logs.state().values())
        cursors = b"".join(c or b"" for (c,) in logs.sql("select cursor from _tracebook_logs"))
        assert [words for words in texts if words in cursors] == []
        logs.load()


def test_what_a_judge_wrote_goes_with_what_it_judged(logs, expected):
    made = {"source_app": "app", "created_at": 1}
    for name, words in (("gone", MARKER), ("kept", "Fine")):
        rows = {
            "evaluation_runs": evaluations.stored_run(ord(name[0]), "transcript_quality"),
            "evaluation_results": evaluations.stored_result(
                ord(name[0]), name, 1, {}, session=name, rationale=words
            ),
            "session_analyses": made | {"session_id": name, "summary": words},
            "cross_session_insights": {
                "insight_key": name,
                "analysis_json": {"summary": words, "_meta": {"session_ids": [name]}},
                "created_at": 1,
            },
        }
        for table, row in rows.items():
            evaluations.insert(logs.db, table, row)
    run(logs.db, "forget", session="gone", yes=True)
    assert files_holding(logs.db) == []
    assert [len(databases.contents(logs.db)[table]) for table in rows] == [2, 1, 1, 1]


def test_one_name_that_matches_nothing_stops_them_all(logs, expected):
    with pytest.raises(NotFoundError, match="matches the session gnoe, so nothing was"):
        run(logs.db, "forget", session=["gone", "gnoe"], yes=True)
    assert run(logs.db, "forgotten").result == []
    assert len(logs.query("session_usage")) == 2


def test_undoing_one_entry_leaves_another_in_force(logs, expected):
    run(logs.db, "forget", project="/srv/client", yes=True)
    run(logs.db, "forget", session="gone", yes=True)
    run(logs.db, "forget", undo=1)
    logs.sync()
    assert_gone(logs, expected)


def test_the_record_of_earlier_jobs_is_cleared(logs, expected):
    line = json.dumps(event("gone", "/srv") | {"timestamp": MARKER}).encode() + b"\n"
    logs.load(logs.write("bad.jsonl", line), problems=1)
    assert f"{logs.db}-jobs" in files_holding(logs.db)
    run(logs.db, "forget", session="gone", yes=True)
    assert files_holding(logs.db) == []
