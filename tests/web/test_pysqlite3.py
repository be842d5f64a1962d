"""Datasette uses pysqlite3 whenever it can import it."""

import importlib.util
import os
import shutil

from tests.support import databases
from tests.support.servers import bearer, live_server

#: A second instance of Python's own module has classes of its own, as pysqlite3 does.
STAND_IN = """
import importlib.util, sqlite3
spec = importlib.util.find_spec("_sqlite3")
second = importlib.util.module_from_spec(spec)
spec.loader.exec_module(second)
assert second.Error is not sqlite3.Error
globals().update({name: value for name, value in vars(sqlite3).items() if name[0] != "_"})
globals().update({name: value for name, value in vars(second).items() if name[0] != "_"})

def refuse(*arguments, standard=sqlite3.connect, **options):
    assert not str(arguments[0]).startswith("file:"), "two copies of SQLite would share this file"
    return standard(*arguments, **options)

sqlite3.connect = refuse
"""


def test_the_server_reads_writes_and_runs_jobs(demo_folder, tmp_path, monkeypatch):
    if importlib.util.find_spec("pysqlite3") is None:
        # Only the server imports it: a worker process does not load Datasette.
        (tmp_path / "pysqlite3.py").write_text(STAND_IN)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    prompts = shutil.copy(demo_folder / "prompts.db", tmp_path)
    agents = databases.new(tmp_path / "agents.db", "agents")
    event = {"hook_event_name": "Stop", "session_id": "s"}
    with live_server(prompts, agents) as server:
        get, post = server.client.get, server.client.post
        calls = get("/prompts/daily_usage.json?_shape=array").json()
        assert sum(day["calls"] for day in calls) == len(databases.query(prompts, "calls"))
        for address in (
            "",
            "/prompts",
            "/openapi.json",
            "/agents/checks.json",
            "/agents/export.json",
        ):
            assert get(f"/-/tracebook{address}").status_code == 200, address
        for count in (1, 2):
            assert post("/-/tracebook/agents/events", json=event, headers=bearer()).is_success
            assert post("/-/tracebook/agents/refresh?wait=1", headers=bearer()).json()["ok"]
            assert len(get("/-/tracebook/agents/events/recent").json()) == count
        assert "Traceback" not in server.log.read_text()
