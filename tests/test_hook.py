"""`tracebook-hook` and `hooks test`, run as processes against servers that these tests start."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from datasette_plugins.hook import Spool
from tests.support import databases
from tests.support.servers import bearer, live_server, plugin_config

HOOK = [sys.executable, "-m", "datasette_plugins.hook"]
TOKEN = bearer()["Authorization"].split()[1]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    paths = [databases.new(folder / name, "agents") for name in ("open.db", "closed.db")]
    with live_server(*paths, config=plugin_config(open={"allow_local_ingest": True})) as live:
        yield SimpleNamespace(url=f"{live.url}/-/tracebook", folder=folder)


@pytest.fixture(autouse=True)
def state(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    for name in ("TRACEBOOK_URL", "TRACEBOOK_TOKEN"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path / "state"


@pytest.fixture
def unused_port():
    """Ours, but not listening."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held


def address(held):
    return f"http://127.0.0.1:{held.getsockname()[1]}/-/tracebook/open"


def payload(session, **more):
    return json.dumps({"session_id": session, "hook_event_name": "Stop", **more}).encode()


def hook(data, *words, seconds=30, **environment):
    """Whatever happens, the hook is silent and exits 0."""
    command = [*HOOK, "--seconds", str(seconds), *map(str, words)]
    ran = subprocess.run(command, input=data, capture_output=True, env=os.environ | environment)
    assert (ran.returncode, ran.stdout, ran.stderr) == (0, b"", b"")


def received(server, session, columns="payload ->> 'n'", name="open"):
    statement = f"select {columns} from events where session_id = ? order by id"
    return databases.sql(server.folder / f"{name}.db", statement, session)


def waiting(state, ending="event"):
    return sorted(state.rglob(f"*.{ending}"))


@contextmanager
def relay(held, server, answer=None):
    """Listen at last, and pass requests on. `answer` takes the place of the server's reply."""
    upstream = ("127.0.0.1", int(server.url.split(":")[2].split("/")[0]))
    done = threading.Event()

    def pass_on():
        while not done.is_set():
            try:
                connection = held.accept()[0]
            except TimeoutError:
                continue
            with connection, socket.create_connection(upstream) as onward:
                if request := connection.recv(65536):
                    onward.sendall(request)
                    reply = b"".join(iter(lambda onward=onward: onward.recv(65536), b""))
                    connection.sendall(reply if answer is None else answer)

    held.listen()
    held.settimeout(0.02)
    thread = threading.Thread(target=pass_on)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def test_an_event_is_delivered_and_nothing_is_left(server, state):
    large = payload("plain", n=1, output="é" * 1_000_000)
    hook(large, f"--url={server.url}/open/events", "--source-app", "a shop&x=\r\né")
    columns = "source_app, length(payload ->> 'output')"
    assert received(server, "plain", columns) == [("a shop&x=\r\né", 1_000_000)]
    assert [path for path in state.rglob("*") if path.is_file()] == []


def test_events_wait_while_the_server_is_down_and_keep_their_time(server, state, unused_port):
    for n in (1, 2):
        hook(payload("down", n=n), "--url", address(unused_port))
    assert [path.stat().st_mode & 0o777 for path in waiting(state)] == [0o600, 0o600]
    back_at = time.time() * 1000
    with relay(unused_port, server):
        hook(payload("down", n=3), "--url", address(unused_port))
    events = received(server, "down", "payload ->> 'n', timestamp")
    assert [(n, at < back_at) for n, at in events] == [(1, True), (2, True), (3, False)]
    assert waiting(state) == []


@pytest.mark.parametrize("answer", [b"", b"HTTP/1.1 200 OK\r\n\r\nsome other program"])
def test_an_event_whose_acknowledgement_was_lost_is_stored_once(server, state, unused_port, answer):
    session = f"lost-{len(answer)}"
    with relay(unused_port, server, answer):
        hook(payload(session, n=1), "--url", address(unused_port))
    assert (received(server, session), len(waiting(state))) == ([(1,)], 1)
    with relay(unused_port, server):
        hook(b"", "--url", address(unused_port))
    assert (received(server, session), waiting(state)) == ([(1,)], [])


def test_hooks_that_empty_one_spool_together_double_nothing(server, state):
    def send(n, **environment):
        hook(payload("crowd", n=n), TRACEBOOK_URL=f"{server.url}/closed", **environment)

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(send, range(6)))
        assert (received(server, "crowd", name="closed"), len(waiting(state))) == ([], 6)
        list(pool.map(lambda n: send(n, TRACEBOOK_TOKEN=TOKEN), range(6, 12)))
    assert sorted(received(server, "crowd", name="closed")) == [(n,) for n in range(12)]
    assert waiting(state) == []


def test_a_rejected_event_is_set_aside_and_holds_up_no_other(server, state):
    hook(b"not JSON", "--url", f"{server.url}/open")
    hook(payload("after", n=1), "--url", f"{server.url}/open")
    assert (received(server, "after"), waiting(state)) == ([(1,)], [])
    assert waiting(state, "rejected")[0].read_bytes().endswith(b"\nnot JSON")


def test_an_event_that_trips_the_server_is_kept_and_holds_up_no_other(server, state, unused_port):
    hook(payload("fault", n=1), "--url", address(unused_port))
    with relay(unused_port, server, b"HTTP/1.1 500 Internal Server Error\r\n\r\n"):
        hook(payload("fault", n=2), "--url", address(unused_port))
    assert (received(server, "fault"), len(waiting(state))) == ([(1,), (2,)], 2)


def test_an_event_is_sent_even_if_it_cannot_be_spooled(server, state):
    state.write_text("a file, where a folder should be")
    hook(payload("direct", n=1), "--url", f"{server.url}/open")
    assert received(server, "direct") == [(1,)]


def test_misuse_and_a_server_that_hangs_block_no_agent(state, unused_port):
    unused_port.listen()
    url = address(unused_port)
    mistakes = (
        ["--url", url],
        ["--url", url.replace("http", "https")],
        ["--url", url, "--token-file", state / "absent"],
        ["--url", url, "--seconds", "soon"],
        ["--url", "nonsense"],
        ["--no-such-option", "--url"],
    )
    for words in mistakes:
        hook(payload("misuse"), *words, seconds=0.1)
    assert len(waiting(state)) == len(mistakes)


def test_the_hook_loads_no_library(unused_port):
    script = (
        "import sys; before = set(sys.modules); from datasette_plugins.hook import main; main(); "
        "print(*set(sys.modules) - before)"
    )
    command = [sys.executable, "-c", script, "--url", address(unused_port)]
    loaded = subprocess.run(command, input=payload("s"), capture_output=True).stdout.decode()
    assert set(loaded.split()) - {"_socket"} == {"datasette_plugins", "datasette_plugins.hook"}


def test_the_installed_hook_works_after_the_agent_changes_folder(
    server, tmp_path, cli, monkeypatch
):
    """disler/claude-code-hooks-mastery, report 3: a relative path failed, and blocked the tools."""
    monkeypatch.chdir(tmp_path)
    url, name = f"{server.url}/closed", "it's $(mine); `too`"
    words = ("--url", url, "--token", TOKEN, "--source-app", name)
    cli("hooks", "install", "--settings", "settings.json", *words)
    [group] = json.loads((tmp_path / "settings.json").read_text())["hooks"]["PreToolUse"]
    ran = subprocess.run(
        f"{group['hooks'][0]['command']} --seconds 30",
        shell=True,
        cwd=server.folder,
        env=os.environ | {"PATH": ""},
        input=payload("moved"),
        capture_output=True,
    )
    assert (ran.returncode, ran.stdout, ran.stderr) == (0, b"", b"")
    assert received(server, "moved", "source_app", "closed") == [(name,)]


def test_hooks_test_names_what_is_wrong_until_the_hook_works(server, tmp_path, cli, unused_port):
    path = tmp_path / "settings.json"

    def outcome(*words, exits=1):
        if words:
            cli("hooks", "install", "--settings", path, "--url", *words)
        return cli("hooks", "test", "--settings", path, exits=exits).output

    assert "does not run tracebook-hook" in outcome()
    assert "Connection refused" in outcome(address(unused_port))
    assert "allow_local_ingest" in outcome(f"{server.url}/closed")
    assert "no database" in outcome(f"{server.url}/absent")
    assert "the hook works" in outcome(f"{server.url}/open", exits=0)
    assert received(server, "tracebook-hook-test", "hook_event_type") == [("TracebookTest",)]
    path.write_text(path.read_text().replace("/tracebook-hook ", "/gone/tracebook-hook "))
    assert "install it again" in outcome()
    path.write_text(json.dumps(json.loads(path.read_text()) | {"disableAllHooks": True}))
    assert "switches all hooks off" in outcome()


def test_a_full_spool_drops_its_oldest_events_and_says_so(state, unused_port):
    options = ["--url", address(unused_port), "--spool-mb", "0.01"]
    for n, size in enumerate([4000, 4000, 4000, 20_000]):
        hook(payload("full", n=n, text="x" * size), *options)
    kept = [json.loads(path.read_bytes().partition(b"\n")[2])["n"] for path in waiting(state)]
    assert kept == [1, 2]
    said = subprocess.run([*HOOK, *options, "--verbose"], input=b"", capture_output=True).stderr
    assert b"has dropped 2" in said


def test_a_spool_holds_only_so_many_events_and_gives_up_rejected_ones_first(state, monkeypatch):
    monkeypatch.setattr("datasette_plugins.hook._SPOOL_EVENTS", 2)
    spool = Spool("http://127.0.0.1/")
    for key in "1234":
        spool.add(key, b"{}")
    os.replace(f"{spool.folder}/4.event", f"{spool.folder}/4.rejected")
    assert spool.trim(1000) == 2
    assert sorted(os.listdir(spool.folder)) == ["2.event", "3.event", "dropped"]
