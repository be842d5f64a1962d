import json
import re
import sqlite3
from contextlib import closing

import pytest

from tests.support import databases, notes
from tests.support.servers import bearer

pytestmark = pytest.mark.usefixtures("notes_schema")


def listed(cli, path):
    return [row["file"] for row in json.loads(cli("backups", path, "--json").stdout)]


def test_a_backup_holds_what_is_still_in_the_write_ahead_log(cli, tmp_path):
    path = notes.filled(tmp_path)
    with closing(sqlite3.connect(path, isolation_level=None)) as writer:
        writer.execute("delete from notes where id = 'a'")
        cli("backup", path, "--tag", "before change")
    (name,) = listed(cli, path)
    assert re.fullmatch(r"notes-before-change-\d{4}-\d\d-\d\d_\d{6}\.db", name)
    assert len(databases.query(tmp_path / "backups" / name, "calls")) == 3
    assert [file.name for file in (tmp_path / "backups").iterdir()] == [name]


def test_backups_never_replace_each_other_or_mix_with_another_files(cli, tmp_path):
    path, other = notes.filled(tmp_path), notes.foreign(tmp_path, "notes-old.db")
    before = databases.digest(other)
    for database in (path, path, path, other):
        cli("backup", database)
    assert (len(listed(cli, path)), len(listed(cli, other))) == (3, 1)
    assert databases.digest(other) == before
    assert "a tag may hold" in cli("backup", path, "--tag", "../up", exits=1).stderr


def test_reset_asks_first_and_a_restore_can_be_undone(cli, tmp_path):
    path = notes.filled(tmp_path)
    full = databases.contents(path)
    cli("reset", path, input="n\n", exits=1)
    assert databases.contents(path) == full
    cli("reset", path, input="y\n")
    assert databases.contents(path) == {"notes": [], "authors": []}
    cli("restore", path, listed(cli, path)[0])
    assert databases.contents(path) == full
    (undo,) = (name for name in listed(cli, path) if name.startswith("notes-pre-restore-"))
    cli("restore", path, undo)
    assert databases.contents(path) == {"notes": [], "authors": []}


def test_restore_verifies_its_source_first(cli, tmp_path):
    path = notes.filled(tmp_path)
    before = databases.contents(path)
    (tmp_path / "text.db").write_text("not a database" * 100)
    databases.tear(notes.filled(tmp_path, "torn.db"), "notes")
    databases.new(tmp_path / "agents.db", "agents")
    for name, cause in {
        "absent.db": "no such file",
        "text.db": "not a SQLite database",
        "torn.db": "damaged",
        "agents.db": "holds the agents schema",
    }.items():
        assert cause in cli("restore", path, tmp_path / name, exits=1).stderr
    assert databases.contents(path) == before


def test_restore_replaces_a_damaged_file_and_keeps_its_bytes(cli, tmp_path):
    path = notes.filled(tmp_path)
    full = databases.contents(path)
    cli("backup", path)
    path.write_bytes(b"ruined" * 1000)
    cli("restore", path, listed(cli, path)[0])
    assert databases.contents(path) == full
    (kept,) = tmp_path.glob("notes.db-damaged-*[0-9]")
    assert kept.read_bytes() == b"ruined" * 1000


async def test_a_running_server_reads_and_writes_the_restored_file(cli, serve, tmp_path):
    path = notes.filled(tmp_path)
    client = (await serve(path)).client

    async def add(note):
        body = {"note": note, "at": "2026-04-01"}
        await client.post("/-/tracebook/notes/notes", json=body, headers=bearer())

    saved = await client.post("/-/tracebook/notes/backup?wait=1", headers=bearer())
    await add("lost")
    cli("restore", path, saved.json()["job"]["result"]["file"])
    await add("kept")
    calls = (await client.get("/notes/calls.json")).json()["rows"]
    assert [call["call_id"] for call in calls] == ["kept", "d", "c", "b", "a"]
    assert databases.findings(path) == []
