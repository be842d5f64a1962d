"""The executable with no arguments, as a real process."""

import json
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing

import httpx2
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.support.users import EXECUTABLE, eventually


def calls(server):
    return httpx2.get(f"{server.origin}/agents/headline.json", timeout=60).json()["rows"][0][
        "calls"
    ]


def test_it_imports_follows_and_serves_the_users_folder(user, tmp_path):
    user.converse()
    user.configure(forecasts={}, traffic={"sources": [{"type": "files", "path": "recordings"}]})
    with closing(sqlite3.connect(user.folder / "notes.db")) as conn:
        conn.execute("create table notes (text)")
    with user.opened() as server, httpx2.Client(base_url=server.origin, timeout=60) as client:
        assert f"Following {user.claude}" in server.said
        assert server.dashboard.endswith("/-/tracebook/agents?tz=UTC")
        served = {db["name"] for db in client.get("/-/databases.json").json()["databases"]}
        assert served == {"agents", "traces", "traffic", "prompts", "forecasts", "notes"}
        eventually(lambda: calls(server) == 1)
        user.converse()
        eventually(lambda: calls(server) == 2)
        user.converse("s2", folder=user.home / ".config" / "claude" / "projects")  # Made later.
        eventually(lambda: calls(server) == 3)
        assert user.rows("daily")[0]["calls"] == 3
        assert f"Serving at {server.origin}" in user.run("doctor").stdout

        event = {"session_id": "s1", "hook_event_name": "Stop"}
        assert client.post("/-/tracebook/agents/events", json=event).status_code == 200
        spans = client.post("/-/tracebook/traces/v1/traces", json={"resourceSpans": []})
        assert spans.status_code == 200

        assert client.post("/-/tracebook/agents/refresh").status_code == 403
        assert client.get(server.sign_in.replace("key=", "key=x")).status_code == 403
        assert server.dashboard.endswith(client.get(server.sign_in).headers["location"])
        forget = {"session": ["s2"], "yes": True}
        eventually(lambda: client.post("/-/tracebook/agents/forget?wait=1", json=forget).is_success)
        assert calls(server) == 2

        for path in ("/", "/agents/messages.json", "/-/tracebook"):
            assert client.get(path, headers={"Host": "rebound.example"}).status_code == 403
        port = int(server.origin.rpartition(":")[2])
        with socket.create_connection(("127.0.0.1", port)) as sock, pytest.raises(InvalidStatus):
            connect("ws://rebound.example/-/tracebook/agents/changes", sock=sock)

        browser = tmp_path / "browser.py"
        browser.write_text("import sys; open(sys.argv[0] + '.url', 'w').write(sys.argv[1])")
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("BROWSER", f"{sys.executable} {browser} %s")
            assert "running already" in subprocess.check_output(EXECUTABLE, text=True, timeout=60)
        assert (tmp_path / "browser.py.url").read_text() == server.sign_in
    assert server.returncode == 0 and not (user.folder / "server.json").exists()


def test_with_no_logs_it_shows_each_way_to_bring_data_in(user):
    user.folder.mkdir()
    stale = {"origin": "http://127.0.0.1:9", "key": "k", "page": "/"}  # As a kill leaves it.
    (user.folder / "server.json").write_text(json.dumps(stale))
    with user.opened() as server:
        assert "open --demo" in server.said
        page = httpx2.get(server.dashboard, timeout=60).text
        assert "datasette-tracebook open --demo" in page and "hooks install" in page
        for name in ("agents", "traces", "traffic", "prompts"):
            assert f"datasette-tracebook import {name} " in page


def test_a_port_that_is_taken_is_named(user):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port} cannot be used" in user.run("open", "--port", port, exits=1).stderr
