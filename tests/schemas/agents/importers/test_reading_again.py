"""A better format reaches the logs that were synced before it."""

import sqlite3
from contextlib import closing
from types import ModuleType
from typing import ClassVar

import pytest

from datasette_plugins import api
from datasette_plugins.schemas.agents.importers.formats import claude
from datasette_plugins.schemas.agents.importers.logs import loading, reading
from datasette_plugins.schemas.agents.importers.logs.registry import plugin_manager
from tests.schemas.agents.importers.conformance import plugin
from tests.schemas.agents.importers.samples import assistant, side, user
from tests.support import databases
from tests.support.manual import example

QUILL = {"quill": 1, "id": "c1", "session": "q", "at": "2026-03-01T10:00:00Z", "model": "gpt-5"}
QUILL |= {"text": "Done", "input_tokens": 700, "output_tokens": 30}


@pytest.fixture
def quill():
    module = ModuleType("quill")
    exec(example("architecture.md", "Adding a coding agent"), vars(module))
    return module


@pytest.fixture
def change_keys(monkeypatch):
    """Call it to make Claude Code's format a new version, which names its responses otherwise."""

    def change():
        response = claude.response_of
        monkeypatch.setattr(claude, "response_of", lambda key, *rest: response(f"new-{key}", *rest))
        monkeypatch.setattr(claude.ClaudeFormat, "version", claude.ClaudeFormat.version + 1)

    return change


def keys(logs):
    return [key for (key,) in logs.sql("select response_id from responses order by 1")]


def as_plugin(kind):
    module = ModuleType(kind.name)
    module.register_tracebook_log_formats = api.hookimpl(lambda: [kind])
    return module


def test_a_folder_synced_before_its_format_existed_is_read_by_the_next_sync(logs, register, quill):
    logs.write("q.jsonl", QUILL)
    assert logs.sync().counts == {"files_passed_over": 1}
    assert logs.query("unread", "kind", "name") == [("file in no known format", "q.jsonl")]
    register(quill)
    logs.sync()
    assert (logs.totals(), logs.query("unread")) == ((1, 700, None, None, 30), [])


def test_a_new_format_leaves_other_formats_logs_unread(logs, register, quill):
    logs.write("s1.jsonl", assistant("a1", "m1"))
    logs.sync()
    register(quill)
    assert logs.sync().counts == {"files_unchanged": 1}


def test_removing_a_plugin_keeps_its_rows(logs, register, quill):
    register(quill)
    logs.write("q.jsonl", QUILL)
    logs.sync()
    plugin_manager().unregister(quill)
    logs.sync()
    assert keys(logs) == ["c1"]


def test_a_surer_format_takes_a_log_over_and_the_wrong_rows_go(logs, register, quill):
    logs.write("q.jsonl", QUILL | assistant("a1", "m1") | {"session": "q"})
    logs.sync()
    assert keys(logs) == ["m1"]
    register(quill)
    logs.sync()
    assert keys(logs) == ["c1"]
    assert logs.sql("select session_id from sessions union select session_id from messages") == [
        ("q",)
    ]
    assert (logs.totals()[0], databases.findings(logs.db)) == (1, [])


def test_two_formats_that_are_as_sure_are_reported(logs, register):
    class Twin(claude.ClaudeFormat):
        name: ClassVar = "Twin logs"

    register(as_plugin(Twin))
    logs.write("s1.jsonl", assistant("a1", "m1"))
    (item,) = logs.sync().unread
    assert item.name == "read as Claude Code transcripts, not Twin logs"


def test_rows_under_old_keys_go_and_rows_whose_source_is_gone_stay(logs, change_keys):
    logs.write("kept.jsonl", assistant("a1", "kept"))
    gone = logs.write("gone.jsonl", assistant("a2", "gone"))
    logs.write("rewritten.jsonl", assistant("a3", "overwritten"), assistant("a4", "also"))
    logs.sync()
    logs.write("rewritten.jsonl", assistant("a5", "later"))
    gone.unlink()
    logs.sync()
    change_keys()
    assert logs.sync().counts["outdated_responses"] == 2
    assert keys(logs) == ["also", "gone", "new-kept", "new-later", "overwritten"]
    assert logs.totals()[0] == 5


def test_a_log_that_lost_lines_just_before_an_upgrade_keeps_their_rows(logs, change_keys):
    first, second = assistant("a1", "first"), assistant("a2", "second", time="11:00")
    logs.write("s1.jsonl", first, second)
    logs.sync()
    logs.write("s1.jsonl", second)
    change_keys()
    logs.sync()
    assert keys(logs) == ["first", "new-second"]


def test_a_log_that_moved_just_before_an_upgrade_is_not_counted_twice(logs, change_keys):
    path = logs.write("s1.jsonl", assistant("a1", "m1"))
    logs.sync()
    logs.write("archive/s1.jsonl", path.read_bytes())
    path.unlink()
    change_keys()
    logs.sync()
    assert keys(logs) == ["new-m1"]


def test_an_upgrade_that_is_killed_loses_nothing_and_is_finished(logs, change_keys, monkeypatch):
    logs.write("s1.jsonl", *(assistant(f"a{n}", f"m{n}") for n in range(4)))
    logs.sync()
    change_keys()
    store = loading._store

    def store_once(*arguments):
        store(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(reading, "BATCH_WEIGHT", 1)
        patch.setattr(loading, "_store", store_once)
        logs.sync()
    databases.run(logs.db, "recover")
    assert {"m0", "m1", "m2", "m3"} <= set(keys(logs))
    logs.sync()
    assert keys(logs) == ["new-m0", "new-m1", "new-m2", "new-m3"]


def test_a_side_file_that_comes_later_is_read(logs):
    logs.write("agent-7.jsonl", side(assistant("a1", "m1")))
    logs.sync()
    logs.write("agent-7.meta.json", {"agentType": "Explore"})
    logs.sync()
    assert logs.sql("select subagent_type from sessions where session_id = 's1:7'") == [
        ("Explore",)
    ]


def test_a_row_that_is_only_in_a_databases_log_is_read(logs, register):
    register(plugin)
    plugin.write_database(logs.folder, 1, "one")
    path = logs.folder / "one.db"
    with closing(sqlite3.connect(path, isolation_level=None)) as agent:
        agent.execute("pragma wal_autocheckpoint = 0")
        logs.sync()
        before = path.stat()
        agent.execute("insert into toy_calls values ('late', 'one', 3, 9)")
        logs.sync()
        assert (path.stat().st_size, path.stat().st_mtime_ns) == (
            before.st_size,
            before.st_mtime_ns,
        )
    assert keys(logs) == ["one:a", "one:late"]


def test_a_format_cannot_read_a_table_that_it_does_not_name(logs, register, monkeypatch):
    register(plugin)
    plugin.write_database(logs.folder, 1, "one")
    databases.script(logs.folder / "one.db", "create table credential (key)")
    monkeypatch.setattr(
        plugin.ToyDatabase, "queries", {"keys": "select key from credential where :since"}
    )
    (problem,) = logs.sync().problems
    assert "access to credential.key is prohibited" in problem


def test_another_agents_log_in_claude_codes_envelope_is_refused(logs):
    said = {"role": "model", "chunks": [{"text": "Hello"}]}
    reply = user("u2", type="assistant", message=said, spent={"promptTokens": 700})
    (problem,) = logs.load(
        logs.write("a.jsonl", user("u1", message=said), reply), problems=1
    ).problems
    assert "not in a format" in problem
    assert keys(logs) == []


def test_a_look_alike_in_qwen_codes_shape_is_not_taken_for_claude_codes(logs, shared_faults):
    logs.load(shared_faults / "code" / "look-alike.jsonl")
    assert logs.query("agent_usage", "agent", "input_tokens") == [("qwen-code", 700)]


def test_what_was_not_understood_is_counted_once_and_shown_in_the_summary(logs, cli):
    novelty = {"type": "novelty", "spent": {"inputTokens": 5}}
    elsewhere = user("a2", type="assistant", usageMetadata={"promptTokenCount": 7})
    logs.write("s1.jsonl", user("u1"), novelty, elsewhere, {"type": "harmless"})
    logs.load()
    logs.append("s1.jsonl", novelty)
    for _ in range(2):
        shown = cli("import", logs.db, logs.folder).stdout
    assert "unread line type: claude-code novelty (2)" in shown
    assert logs.query("unread", "kind", "name", "count") == [
        ("line type", "claude-code novelty", 2),
        ("usage", "claude-code assistant line", 1),
    ]
