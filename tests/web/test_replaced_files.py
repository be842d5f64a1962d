"""A database that is deleted, moved or replaced while it is being served."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from datasette_plugins.core.database.writer import Writer
from datasette_plugins.core.errors import StorageError
from tests.support import databases, notes
from tests.support.servers import bearer, live_server, plugin_config, wait_until


def ids(path):
    """The notes that another process finds at this path, in a file that must be sound."""
    program = """
import sqlite3, sys
conn = sqlite3.connect(sys.argv[1])
assert conn.execute("pragma integrity_check").fetchall() == [("ok",)]
print(*(id for (id,) in conn.execute("select id from notes order by id")))
"""
    return subprocess.check_output([sys.executable, "-Sc", program, path], text=True).split()


async def send(datasette, note, database="notes"):
    body = {"note": note, "at": "2026-04-01"}
    return await datasette.client.post(
        f"/-/tracebook/{database}/notes", json=body, headers=bearer()
    )


def remove(path, pattern="*"):
    for file in path.parent.glob(path.name + pattern):
        file.unlink()


@pytest.fixture
def path(notes_schema, tmp_path):
    return databases.new(tmp_path / "notes.db", "notes")


@pytest.fixture
async def datasette(serve, path):
    datasette = await serve(path, databases.new(path.with_name("other.db"), "notes"))
    assert (await send(datasette, "old")).status_code == 200
    return datasette


@pytest.mark.parametrize("pattern", ["*", ""], ids=["with side files", "alone"])
@pytest.mark.parametrize("asked_between", [True, False])
async def test_a_write_goes_into_the_file_made_afresh(datasette, path, pattern, asked_between):
    remove(path, pattern)
    if asked_between:
        refused = await send(datasette, "refused")
        assert refused.status_code == 503
        assert refused.json()["error"].startswith("notes.db was deleted or moved")
    notes.filled(path.parent)
    assert (await send(datasette, "new")).status_code == 200
    assert ids(path) == ["a", "b", "c", "d", "new"]
    assert len((await datasette.client.get("/notes/calls.json")).json()["rows"]) == 5
    assert list(datasette.databases) == ["notes", "other"]


async def test_the_other_databases_are_served_while_one_is_missing(datasette, path):
    remove(path)
    for address in ("/notes", "/notes.json", "/notes/calls.json", "/-/tracebook/notes"):
        assert (await datasette.client.get(address)).status_code == 503, address
    for address in ("/", "/other/calls.json", "/-/tracebook"):
        assert (await datasette.client.get(address)).status_code == 200, address
    assert list((await datasette.client.get("/-/tracebook.json")).json()["left_out"]) == ["notes"]
    remove(path.with_name("other.db"))
    assert (await datasette.client.get("/")).status_code == 200


@pytest.mark.parametrize("then", ["write", "stop"])
async def test_a_file_moved_into_place_stays_sound(datasette, path, then):
    os.replace(notes.filled(path.parent, "new.db"), path)
    if then == "write":
        assert (await send(datasette, "new")).status_code == 200
    else:
        await datasette.invoke_shutdown()
    assert ids(path) == ["a", "b", "c", "d", "new"][: 5 if then == "write" else 4]


async def test_a_file_moved_away_has_every_acknowledged_write(datasette, path):
    moved = path.rename(path.with_name("moved.db"))
    assert (await send(datasette, "refused")).status_code == 503
    assert ids(moved) == ["old"]
    moved.rename(path)
    assert (await send(datasette, "new")).status_code == 200
    assert ids(path) == ["new", "old"]


async def test_a_deleted_wal_loses_nothing(datasette, path):
    remove(path, "-*")
    assert (await send(datasette, "new")).status_code == 200
    assert ids(path) == ["new", "old"]


async def test_a_link_that_is_pointed_elsewhere_is_followed(serve, path):
    link = path.with_name("link.db")
    link.symlink_to(path)
    datasette = await serve(link)
    await send(datasette, "old", "link")
    link.unlink()
    link.symlink_to(notes.filled(path.parent, "new.db"))
    await send(datasette, "new", "link")
    assert (ids(path), ids(link)) == (["old"], ["a", "b", "c", "d", "new"])


async def test_a_file_of_another_schema_is_served_as_that(datasette, path):
    os.replace(databases.new(path.with_name("new.db"), "traffic"), path)
    assert (await datasette.client.get("/notes/top_tasks.json")).status_code == 200
    assert (await datasette.client.get("/notes/moods.json")).status_code == 404


async def test_a_file_that_is_no_database_is_named_and_left_alone(datasette, path):
    remove(path)
    path.write_text("not a database " * 100)
    assert (await send(datasette, "x")).json()["error"] == "notes.db is not a SQLite database"
    assert path.read_text() == "not a database " * 100


async def test_a_stopped_server_leaves_nothing_in_the_wal(datasette, path):
    await datasette.invoke_shutdown()
    assert os.path.getsize(f"{path}-wal") == 0


def test_a_write_during_which_the_file_goes_is_not_acknowledged(path):
    with (
        closing(Writer(databases.book(path))) as writer,
        pytest.raises(StorageError, match="deleted"),
    ):
        writer.submit(lambda conn: remove(path)).result()


def test_a_job_fails_if_its_file_is_replaced_and_leaves_the_new_one_sound(path):
    new = notes.filled(path.parent, "new.db")
    with pytest.raises(StorageError, match="replaced"), databases.book(path).writing() as conn:
        conn.execute("create table filler as select randomblob(100000)")
        os.replace(new, path)
    assert ids(path) == ["a", "b", "c", "d"]


def test_a_job_may_leave_wal_mode(path):
    with databases.book(path).writing() as conn:
        conn.execute("pragma journal_mode = delete")
    assert databases.sql(path, "pragma journal_mode") == [("delete",)]


def test_an_idle_server_lets_go_and_goes_on_syncing_and_taking_events(tmp_path):
    path, logs = databases.new(tmp_path / "agents.db", "agents"), tmp_path / "logs"
    logs.mkdir()
    config = plugin_config(
        agents={"sync_every": 1, "sources": [{"type": "files", "path": str(logs)}]}
    )
    event = {"json": {"hook_event_name": "Stop", "session_id": "s"}, "headers": bearer()}
    with live_server(path, config=config) as server:

        def last_sync():
            status = server.client.get("/-/tracebook/agents/status.json").json()
            return (sync := status["last_sync"]) and sync["state"] == "completed" and sync["id"]

        assert server.client.post("/-/tracebook/agents/events", **event).status_code == 200
        before = wait_until(last_sync)
        os.replace(databases.new(tmp_path / "new.db", "agents"), path)
        wait_until(lambda: "agents.db is served again" in server.log.read_text())
        assert server.client.post("/-/tracebook/agents/events", **event).status_code == 200
        wait_until(lambda: last_sync() not in (before, False))
        server.process.kill()
    with closing(sqlite3.connect(path)) as conn:
        assert conn.execute("select count(*) from events").fetchall() == [(1,)]
    assert databases.findings(path) == []
