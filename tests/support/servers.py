"""A real `datasette serve` on a loopback port. The benchmarks use it too."""

import json
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx2
from itsdangerous import URLSafeSerializer

SECRET = "a-secret-for-tests"
DATASETTE = [sys.executable, "-m", "datasette"]


def plugin_config(**databases):
    """A Datasette configuration with these settings, by database name."""
    return {"plugins": {"datasette-tracebook": {"databases": databases}}}


def bearer(actor="root", **actions):
    """Headers with an API token; `bearer(agents=["tracebook-ingest"])` narrows it."""
    token = {"a": actor, "t": int(time.time())} | ({"_r": {"d": actions}} if actions else {})
    return {"Authorization": f"Bearer dstok_{URLSafeSerializer(SECRET, 'token').dumps(token)}"}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=60):
    """Returns the first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not true after {seconds} s"
        time.sleep(0.005)
    return value


@dataclass
class LiveServer:
    url: str
    process: subprocess.Popen
    client: httpx2.Client
    log: Path
    #: By `time.perf_counter`.
    listening_at: float


@contextmanager
def live_server(*arguments, config=None, port=None, command=DATASETTE):
    """`arguments` are those of `datasette serve`: files, then any options."""
    port = port or free_port()
    with tempfile.TemporaryDirectory() as scratch:
        log, options = Path(scratch) / "server.log", ["-p", port, "--root", "--secret", SECRET]
        if config is not None:
            (Path(scratch) / "config.json").write_text(json.dumps(config))
            options += ["-c", Path(scratch) / "config.json"]
        with log.open("wb") as output:
            process = subprocess.Popen(
                list(map(str, [*command, "serve", *arguments, *options])),
                stdout=output,
                stderr=output,
            )
        url = f"http://127.0.0.1:{port}"
        try:
            wait_until(lambda: process.poll() is not None or b"running on" in log.read_bytes())
            listening_at = time.perf_counter()
            assert process.poll() is None, log.read_text()
            with httpx2.Client(base_url=url, timeout=120, trust_env=False) as client:
                yield LiveServer(url, process, client, log, listening_at)
        finally:
            process.terminate()
            try:
                process.wait(15)
            except subprocess.TimeoutExpired:
                process.kill()
