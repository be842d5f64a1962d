"""An operator's bad day."""

import os
import random
import resource
import sqlite3
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

from benchmarks import agents_corpus, kills
from benchmarks.soak import soak
from datasette_plugins.core.database import sql
from tests.support import databases, notes
from tests.support.servers import DATASETTE, bearer, live_server, plugin_config, wait_until

EVENT = {"hook_event_name": "Stop", "session_id": "s"}


def tracebook(*words, command=DATASETTE, **options):
    arguments = list(map(str, [*command, "tracebook", *words]))
    return subprocess.run(arguments, capture_output=True, text=True, **options)


@pytest.mark.parametrize("name", kills.SCENARIOS)
def test_a_killed_command_leaves_a_sound_file_and_finishes_when_run_again(tmp_path, name):
    with kills.SCENARIOS[name](tmp_path, 1) as scenario:
        _, faults = kills.Trial(scenario, tmp_path).kill_once(random.Random(name))
    assert faults == []


def test_an_adoption_that_is_killed_with_pages_on_disk_is_undone(cli, notes_schema, tmp_path):
    path = notes.foreign(tmp_path)
    before = databases.digest(path)
    dying = """
import os, pathlib, sys
from datasette_plugins.core.sql import rewriting
with rewriting(pathlib.Path(sys.argv[1])) as conn:
    conn.executescript("pragma cache_size = 1; begin; create table t as select randomblob(1e6)")
    os._exit(9)
"""
    subprocess.run([sys.executable, "-c", dying, path])
    assert databases.digest(path) != before
    assert cli("check", path).stdout == f"{path}: clean\n"
    assert databases.digest(path) == before


def test_reads_events_and_syncs_go_on_side_by_side(tmp_path):
    outcome = soak(tmp_path, seconds=3)
    assert all(set(statuses) == {200} for statuses in outcome.statuses.values()), outcome
    assert (outcome.lost_events, outcome.findings) == (0, 0)


def test_a_full_disk_is_named_and_the_import_finishes_once_there_is_room(tmp_path):
    logs = agents_corpus.write_corpus(tmp_path, 8)
    path, whole = tmp_path / "agents.db", databases.new(tmp_path / "whole.db", "agents")
    databases.load(whole, logs)

    def cap_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (700_000, 700_000))

    result = tracebook("import", path, logs, preexec_fn=cap_file_size)
    assert result.returncode == 1
    assert result.stderr.startswith("Error: agents.db")
    assert "full" in result.stderr
    assert databases.findings(path) == []
    databases.load(path, logs)
    assert databases.query(path, "calls") == databases.query(whole, "calls")


def test_a_database_in_a_read_only_folder_is_read_and_served_but_not_written(tmp_path):
    # Root ignores permissions unless it gives that up.
    unprivileged = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    command = [*unprivileged, *DATASETTE]
    path = databases.new(tmp_path / "sealed" / "agents.db", "agents")
    assert [file.name for file in path.parent.iterdir()] == ["agents.db"]
    path.parent.chmod(0o555)
    assert tracebook("check", path, command=command).stdout == f"{path}: clean\n"
    refused = tracebook("refresh", path, command=command)
    assert refused.returncode == 1
    assert "agents.db cannot be written; check the permissions" in refused.stderr
    with live_server(path, command=command) as server:
        assert server.client.get("/agents/daily_usage.json").status_code == 200
        sent = server.client.post("/-/tracebook/agents/events", json=EVENT, headers=bearer())
        assert sent.status_code == 409
    path.parent.chmod(0o755)


async def test_another_programs_lock_is_named_while_reads_go_on(
    cli, serve, notes_schema, tmp_path, monkeypatch
):
    monkeypatch.setattr(sql, "BUSY_SECONDS", 0.1)
    path = notes.filled(tmp_path)
    client = (await serve(path)).client
    note = {"json": {"note": "z", "at": "2026-04-01"}, "headers": bearer()}
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("begin immediate")
        assert "locked by another program" in cli("refresh", path, exits=1).stderr
        assert (await client.post("/-/tracebook/notes/notes", **note)).status_code == 503
        assert len((await client.get("/notes/calls.json")).json()["rows"]) == 4
    assert (await client.post("/-/tracebook/notes/notes", **note)).status_code == 200
    cli("refresh", path)


def test_a_job_dies_with_its_server_and_keeps_out_commands_until_then(tmp_path):
    path = databases.new(tmp_path / "agents.db", "agents")
    logs = agents_corpus.write_corpus(tmp_path, 1)
    config = plugin_config(agents={"sources": [{"type": "files", "path": str(logs)}]})
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("begin immediate")  # Holds the sync at its first write.
        with live_server(path, config=config) as server:
            accepted = server.client.post("/-/tracebook/agents/sync", headers=bearer())
            assert "busy with sync" in tracebook("refresh", path).stderr
            workers = psutil.Process(server.process.pid).children(recursive=True)
            server.process.kill()
            assert wait_until(lambda: workers and not any(map(is_alive, workers)))
    with live_server(path, config=config) as server:
        assert (
            server.client.get(accepted.json()["status_url"]).json()["job"]["state"] == "interrupted"
        )
        assert server.client.post("/-/tracebook/agents/sync?wait=1", headers=bearer()).json()["ok"]
        assert server.client.get("/agents/calls.json").json()["rows"]


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
