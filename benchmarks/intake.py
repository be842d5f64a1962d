"""Event intake beside Datasette's own insert API, the hook's start-up, and queries on many events.

python -m benchmarks.intake [--events 4000] [--stored 1000000]
"""

import argparse
import json
import os
import random
import socket
import sqlite3
import statistics
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.measuring import median_seconds, report
from datasette_plugins.core.runner.operations import REFRESH, RefreshArguments
from datasette_plugins.core.runner.running import run_operation
from tests.support import databases
from tests.support.servers import DATASETTE, LiveServer, bearer, live_server, plugin_config

CLIENTS = 8
ROUNDS = 4
EVENTS_PER_SESSION = 400
TOOLS = ("Read", "Bash", "Edit", "Grep", "Write", "Glob", "WebFetch", "Task")
QUERIES = (
    *("tool_reliability", "tool_errors", "latest_events", "pending_questions"),
    *("event_activity", "event_types"),
)
#: The hook server's table and indexes, with none of the bundle's triggers and further indexes.
PLAIN_TABLE = """
    pragma journal_mode = wal;
    create table rows (
      id integer primary key autoincrement, source_app text not null, session_id text not null,
      hook_event_type text not null, payload text not null, timestamp integer not null
    );
    create index rows_source_app on rows (source_app);
    create index rows_session_id on rows (session_id);
    create index rows_hook_event_type on rows (hook_event_type);
    create index rows_timestamp on rows (timestamp);
"""


def made_up_events(count: int) -> Iterator[dict[str, Any]]:
    """Sessions of tool calls, an event every ten seconds, with one call in twenty failing."""
    chance = random.Random(1)
    for number in range(count):
        session, step = divmod(number, EVENTS_PER_SESSION)
        payload = {
            "cwd": f"/srv/project-{session % 12}",
            "tool_name": TOOLS[number // 2 % len(TOOLS)],
            "tool_use_id": f"toolu_{random.Random(number // 2).getrandbits(96):024x}",
            "tool_input": {"command": f"pytest tests/test_{number // 2}.py -q"},
        }
        if step < 2:
            kind = ("SessionStart", "UserPromptSubmit")[step]
        elif step % 2 == 0:
            kind = "PreToolUse"
        elif chance.random() < 0.05:
            kind, payload["error"] = "PostToolUseFailure", "Exit code 1"
        else:
            kind, payload["tool_response"] = "PostToolUse", "12 tests passed\n" * 40
        yield {
            "source_app": "claude-code",
            "session_id": f"session-{session}",
            "hook_event_type": kind,
            "payload": payload,
            "timestamp": 1_760_000_000_000 + number * 10_000,
        }


def build_database(path: Path, events: int) -> Path:
    databases.new(path, "agents")
    rows = (event | {"payload": json.dumps(event["payload"])} for event in made_up_events(events))
    with closing(sqlite3.connect(path)) as conn, conn:
        conn.execute("pragma cache_size = -200000")
        conn.executemany(
            "insert into events (source_app, session_id, hook_event_type, payload, timestamp) "
            "values (:source_app, :session_id, :hook_event_type, :payload, :timestamp)",
            rows,
        )
    run_operation(databases.book(path), REFRESH, RefreshArguments())
    return path


def post_all(
    server: LiveServer, path: str, bodies: Sequence[object], headers: Mapping[str, str]
) -> float:
    """Seconds until all are acknowledged. Plain sockets leave the cores to the server."""
    host, port = server.url.removeprefix("http://").split(":")
    fixed = {"Host": f"{host}:{port}", "Content-Type": "application/json", **headers}
    head = f"POST {path} HTTP/1.1\r\n" + "".join(f"{k}: {v}\r\n" for k, v in fixed.items())
    requests = [
        f"{head}Content-Length: {len(body)}\r\n\r\n{body}".encode()
        for body in map(json.dumps, bodies)
    ]

    def client(share: Sequence[bytes]) -> None:
        with socket.create_connection((host, int(port))) as connection:
            for request in share:
                connection.sendall(request)
                _await_reply(connection)

    start = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as clients:
        list(clients.map(client, [requests[n::CLIENTS] for n in range(CLIENTS)]))
    return time.perf_counter() - start


def _await_reply(connection: socket.socket) -> None:
    reply = b""
    while not reply.endswith((b"}", b"\r\n0\r\n\r\n")):
        chunk = connection.recv(65536)
        if not chunk:
            break
        reply += chunk
    if not reply.startswith((b"HTTP/1.1 200", b"HTTP/1.1 201")):
        raise RuntimeError(reply.decode())


def measure_intake(folder: Path, count: int) -> None:
    plain = databases.script(folder / "plain.db", PLAIN_TABLE)
    with_token, local = (databases.new(folder / f"{name}.db", "agents") for name in ("a", "b"))
    events = list(made_up_events(count))
    rows = [{"row": event | {"payload": json.dumps(event["payload"])}} for event in events]
    config = plugin_config(b={"allow_local_ingest": True})
    with (
        live_server(plain, command=["env", "DATASETTE_LOAD_PLUGINS=", *DATASETTE]) as no_plugins,
        live_server(with_token, local, config=config) as server,
    ):
        ways = {
            "Datasette's insert API": (no_plugins, "/plain/rows/-/insert", rows, bearer()),
            "intake with a token": (server, "/-/tracebook/a/events", events, bearer()),
            "local intake": (server, "/-/tracebook/b/events", events, {}),
        }
        seconds = dict.fromkeys(ways, 0.0)
        # In turns, so that a busy moment on the machine falls on all of them alike.
        for turn in range(ROUNDS):
            share = slice(turn * count // ROUNDS, (turn + 1) * count // ROUNDS)
            for name, (target, path, bodies, headers) in ways.items():
                seconds[name] += post_all(target, path, bodies[share], headers)
        measure_hook(folder, f"{server.url}/-/tracebook/b")
        server.process.kill()  # What was acknowledged must not depend on a clean stop.
    theirs = seconds.pop("Datasette's insert API")
    report(f"Datasette's insert API, {CLIENTS} clients", count / theirs, "rows/s")
    for (name, ours), path in zip(seconds.items(), (with_token, local), strict=True):
        [(stored,)] = databases.sql(path, "select count(*) from events where session_id != 'hook'")
        report(f"{name}, {CLIENTS} clients", count / ours, "events/s")
        report(f"{name}, against the insert API", theirs / ours, "x", at_least=2)
        report(f"{name}, events lost or doubled", abs(count - stored), at_most=0)


def measure_hook(folder: Path, url: str) -> None:
    event = {"session_id": "hook", "hook_event_name": "PreToolUse", "tool_name": "Read"}
    run = partial(
        subprocess.run,
        input=json.dumps(event).encode(),
        env=os.environ | {"XDG_STATE_HOME": str(folder)},
        check=True,
    )
    hook = Path(sysconfig.get_path("scripts"), "tracebook-hook")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))  # Bound but not listening, so it refuses connections.
        down = f"http://127.0.0.1:{deaf.getsockname()[1]}/-/tracebook/b"
        for name, address in (("server up", url), ("server down", down)):
            commands = ([sys.executable, "-c", "pass"], [hook, "--url", address])
            pairs = [[median_seconds(partial(run, c), 1) for c in commands] for _ in range(31)]
            bare, ours = map(statistics.median, zip(*pairs, strict=True))
            report(f"tracebook-hook, {name}", ours * 1000, "ms")
            report(f"tracebook-hook, {name}, against a bare Python", ours / bare, "x", at_most=4)


def measure_queries(folder: Path, events: int) -> None:
    routes = ("events/recent", "events/filter-options", "projects")
    paths = [f"/big/{name}.json" for name in QUERIES] + [f"/-/tracebook/big/{r}" for r in routes]
    with live_server(build_database(folder / "big.db", events)) as server:
        for name, path in zip((*QUERIES, *routes), paths, strict=True):
            seconds = median_seconds(lambda path=path: server.client.get(path).raise_for_status())
            report(f"{name}, {events:,} events", seconds * 1000, "ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=4000, help="how many to post each way")
    parser.add_argument("--stored", type=int, default=1_000_000, help="how many to query; 0: none")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        measure_intake(Path(folder), options.events)
        if options.stored:
            measure_queries(Path(folder), options.stored)


if __name__ == "__main__":
    main()
