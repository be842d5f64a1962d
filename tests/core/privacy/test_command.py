"""`forget` as a user meets it, and beside backups and other programs."""

import io
import json
import sqlite3
from contextlib import closing

import pytest

from datasette_plugins.core.database import sql as sql_module
from datasette_plugins.core.jobs import Job
from tests.schemas.agents.importers.samples import assistant, user
from tests.support import databases, evaluations
from tests.support.databases import run
from tests.support.markers import LONG, files_holding


@pytest.fixture
def path(logs):
    logs.write(
        "gone.jsonl", user("u1", LONG, session="gone"), assistant("a1", "m1", session="gone")
    )
    logs.write("kept.jsonl", assistant("a2", "m2", session="kept", cwd="/srv/other"))
    logs.sync()
    return logs.db


def sessions(path):
    return sorted(row["session_id"] for row in databases.query(path, "session_usage"))


def test_it_shows_what_will_go_and_asks_first(cli, path):
    refused = cli("forget", path, "--session", "gone", exits=1, input="y\n").output
    assert "would forget the session gone\n" in refused and " 2 messages\n" in refused
    assert "no terminal to ask in, so add --yes" in refused
    assert "would forget" in cli("forget", path, "--session", "gone", "--dry-run", "-y").output

    class Terminal(io.BytesIO):
        def isatty(self):
            return True

    cli("forget", path, "--session", "gone", exits=1, input=Terminal(b"n\n"))
    assert sessions(path) == ["gone", "kept"]
    assert "has forgotten nothing" in cli("forgotten", path).output
    assert "forgot the" in cli("forget", path, "--session", "gone", input=Terminal(b"y\n")).output
    assert (sessions(path), files_holding(path)) == (["kept"], [])
    (listed,) = json.loads(cli("forgotten", path, "--json").output)
    assert (listed["number"], listed["kind"], listed["name"]) == (1, "session", "gone")
    assert "no longer forgotten" in cli("forget", path, "--undo", "gone").output


@pytest.mark.parametrize(
    ("arguments", "exits", "message"),
    [
        ([], 2, "give --session"),
        (["--session", "gon"], 1, "nothing in agents.db matches the session gon"),
        (["--session", "%"], 1, "nothing in agents.db matches"),
        (["--project", "/srv/sho"], 1, "matches the project /srv/sho,"),
        (["--project", ""], 1, "is empty"),
        (["--task", "t"], 1, "forgets by session or project or person or period, not by task"),
        (["--session", "gone", "--since", "2026-03-02"], 1, "not both"),
        (["--since", "2026-03-03", "--until", "2026-03-01"], 1, "is later than"),
        (["--until", "soon"], 1, "soon"),
        (["--undo", "gone"], 1, "gone is not on the list"),
    ],
)
def test_a_mistake_is_named_and_deletes_nothing(cli, path, arguments, exits, message):
    assert message in cli("forget", path, *arguments, "--yes", exits=exits).output
    assert sessions(path) == ["gone", "kept"]


def test_a_project_may_be_named_from_inside_it(cli, logs, tmp_path, monkeypatch):
    logs.load(logs.write("a.jsonl", user("u", LONG, cwd=str(tmp_path.resolve() / "sub"))))
    monkeypatch.chdir(tmp_path)
    cli("forget", logs.db, "--project", ".", "--yes")
    assert files_holding(logs.db) == []


@pytest.mark.parametrize(
    "what", [["--session", "gone"], ["--project", "/srv/shop"], ["--until", "2026-03-02"]]
)
def test_it_names_only_the_backups_that_hold_the_data(cli, logs, what):
    run(logs.db, "backup", tag="empty")
    logs.load(logs.write("gone.jsonl", user("u1", LONG, session="gone")))
    holding = run(logs.db, "backup", tag="full").result["file"]
    for _ in range(2):
        named = cli("forget", logs.db, *what, "--yes").output.partition("yours to delete:\n")[2]
        assert named.split() == [str(logs.db.parent / "backups" / holding)]
        run(logs.db, "backup", tag="later")


def test_a_foreign_file_is_refused_until_it_is_adopted(cli, tmp_path):
    path = evaluations.new_hook_server_file(tmp_path / "hooks.db")
    assert "adopt" in cli("forget", path, "--session", "s1", "--yes", exits=1).output
    cli("adopt", path)
    assert "hooks-pre-adopt-" in cli("forget", path, "--session", "s1", "--yes").output
    evaluations.converse(path, "s1", 1, first=9)  # As the hook server itself would write.
    assert databases.sql(path, "select distinct session_id from messages") == [("s2",)]


def test_the_next_job_finishes_what_a_killed_one_left(path, monkeypatch):
    def killed(job, full=False):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Job, "derive", killed)
        run(path, "forget", session="gone", yes=True)
    assert files_holding(path)
    run(path, "recover")
    assert (sessions(path), files_holding(path)) == (["kept"], [])


def test_it_says_when_a_reader_keeps_the_old_bytes(cli, path, monkeypatch):
    monkeypatch.setattr(sql_module, "BUSY_SECONDS", 0.1)
    with closing(sqlite3.connect(path, isolation_level=None)) as reader:
        reader.execute("begin")
        reader.execute("select * from messages").fetchall()
        assert "still reading" in cli("forget", path, "--session", "gone", "-y", exits=1).output
    cli("refresh", path)
    assert files_holding(path) == []


def test_restore_and_reset_keep_the_list(cli, logs, path):
    backup = run(path, "backup").result["file"]
    run(path, "forget", project="/srv/shop", yes=True)
    for command in (["restore", path, backup], ["reset", path, "--yes"]):
        assert "What was forgotten stays out" in cli(*command).output
        assert files_holding(path) == []
        logs.load()
        assert (sessions(path), files_holding(path)) == (["kept"], [])
    run(path, "forget", undo=1)
    cli("restore", path, backup)
    assert sessions(path) == ["gone", "kept"]
