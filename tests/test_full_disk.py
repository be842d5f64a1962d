"""Serving on a full disk, for which a limit on the size of files stands in."""

import resource
import subprocess

import pytest
from datasette.app import Datasette

from datasette_plugins.web import damaged_files
from datasette_plugins.web.databases import registry_of
from tests.support import databases
from tests.support.servers import DATASETTE, bearer

EVENT = {"hook_event_name": "Stop", "session_id": "s"}


def cap_file_size(size):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))


@pytest.fixture
def room():
    """`room(0)` fills the disk for this process, and `room()` empties it."""
    before, _ = resource.getrlimit(resource.RLIMIT_FSIZE)
    yield lambda size=before: cap_file_size(size)
    cap_file_size(before)


def test_with_no_room_for_temporary_files_either_the_server_says_so_and_stops(tmp_path):
    command = [*DATASETTE, "serve", databases.new(tmp_path / "agents.db", "agents"), "--get", "/"]
    result = subprocess.run(
        command, capture_output=True, text=True, preexec_fn=lambda: cap_file_size(4096)
    )
    assert result.returncode == 1
    assert result.stderr.startswith("Error: agents.db cannot be opened because the disk is full")


async def test_a_database_is_served_once_there_is_room(room, tmp_path, monkeypatch):
    path = databases.new(tmp_path / "agents.db", "agents")
    monkeypatch.setattr(damaged_files, "_INTERNAL_DATABASE_BYTES", 0)  # As if on another disk.
    room(1000)
    datasette = Datasette([str(path)])
    room()
    assert "the disk is full" in registry_of(datasette).unavailable["agents"].cause
    assert (await datasette.client.get("/agents/calls.json")).status_code == 200
    await datasette.invoke_shutdown()
    datasette.close()


async def test_an_event_and_an_upload_are_refused_until_there_is_room(serve, room, tmp_path):
    path = databases.new(tmp_path / "agents.db", "agents")
    client = (await serve(path)).client
    large = {"json": EVENT | {"text": "x " * 2_000_000}, "headers": bearer()}
    room(3_000_000)
    refused = [await client.post(f"/-/tracebook/agents/{r}", **large) for r in ("events", "import")]
    room()
    assert [(r.status_code, "full" in r.json()["error"]) for r in refused] == [(503, True)] * 2
    assert (await client.post("/-/tracebook/agents/events", **large)).status_code == 200
    assert databases.sql(path, "select count(*) from events") == [(1,)]
