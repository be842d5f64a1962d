"""NDJSON export beside paging the same rows through Datasette's JSON API; import; Parquet."""

import argparse
import sqlite3
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import httpx2
import msgspec
import psutil

from benchmarks.measuring import report, run_command
from tests.support import databases
from tests.support.servers import live_server

#: Where pandas is installed, as it is for the tests, sqlite-utils imports it: 80 MB at start-up.
_START = """
import os, sys
sys.modules.update(pandas=None, numpy=None)
os.environ.update({})
from datasette.cli import cli
cli()
"""
_DATASETTE = [sys.executable, "-c", _START.format("")]
#: The bundle sorts the table by time, which would slow the paging that it is measured against.
_BARE_DATASETTE = [sys.executable, "-c", _START.format("DATASETTE_LOAD_PLUGINS=''")]

#: A call every 15 seconds, a hundred to a session.
_FILL = """
with recursive n (i) as (select 1 union all select i + 1 from n where i < :rows)
insert into responses (
  response_id, session_id, called_at, provider, model, input_tokens, cache_write_tokens,
  cache_read_tokens, output_tokens, is_complete, cost_usd
)
select
  printf('msg_%024d', i), printf('%08x-0000-4000-8000-000000000000', i / 100),
  strftime('%Y-%m-%dT%H:%M:%fZ', 1767225600 + i * 15, 'unixepoch'),
  'anthropic', 'claude-sonnet-4-5', i % 50, i % 4000, i % 90000, i % 900, 1, (i % 997) / 9970.0
from n
"""


class _Page(msgspec.Struct):
    """The client does not decode the rows, since it does not decode those of an export either."""

    rows: list[msgspec.Raw]
    next: str | None


def build(path: Path, rows: int) -> Path:
    with closing(sqlite3.connect(databases.new(path, "agents"))) as conn, conn:
        conn.execute(_FILL, {"rows": rows})
    return path


def page_through(client: httpx2.Client) -> int:
    """In the largest pages that Datasette gives by default, with nothing but the rows."""
    rows, parameters = 0, {"_size": "max"}
    while True:
        content = client.get("/agents/responses.json", params=parameters).content
        page = msgspec.json.decode(content, type=_Page)
        rows += len(page.rows)
        if page.next is None:
            return rows
        parameters["_next"] = page.next


def download(client: httpx2.Client) -> int:
    with client.stream("GET", "/-/tracebook/agents/export.ndjson?table=responses") as response:
        return sum(chunk.count(b"\n") for chunk in response.iter_bytes()) - 2


def served(
    command: list[str], path: Path, fetch: Callable[[httpx2.Client], int], rows: int
) -> tuple[float, float]:
    """Seconds, and the server's peak memory in MB."""
    with live_server(path, command=command) as server:
        process, peak, done = psutil.Process(server.process.pid), 0, threading.Event()

        def watch() -> None:
            nonlocal peak
            while not done.wait(0.02):
                peak = max(peak, process.memory_info().rss)

        watcher = threading.Thread(target=watch)
        watcher.start()
        start = time.perf_counter()
        try:
            fetched = fetch(server.client)
            seconds = time.perf_counter() - start
        finally:
            done.set()
            watcher.join()
    assert fetched == rows, f"got {fetched:,} rows of {rows:,}"
    return seconds, peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows = parser.parse_args().rows
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        path = build(folder / "agents.db", rows)
        paging, _ = served(_BARE_DATASETTE, path, page_through, rows)
        streaming, peak = served(_DATASETTE, path, download, rows)
        report("paging Datasette's JSON API", rows / paging, "rows/s")
        report("export.ndjson", rows / streaming, "rows/s")
        report("export.ndjson against paging", paging / streaming, "times", at_least=3)
        report("export.ndjson, the server's peak memory", peak, "MB", at_most=150)

        def command(*words: object) -> list[object]:
            return [*_DATASETTE, "tracebook", *words]

        file = folder / "agents.ndjson"
        written = run_command(command("export", path, "-o", file))
        report("export command against paging", paging / written.seconds, "times", at_least=3)
        report("export command, peak memory", written.peak_mb, "MB", at_most=150)
        read = run_command(command("import", folder / "restored.db", file))
        report("import of the export", rows / read.seconds, "rows/s")
        report("import of the export, peak memory", read.peak_mb, "MB")

        parquet = command("export", path, "--format", "parquet", "-o", folder / "warehouse")
        first = run_command(parquet)
        databases.sql(path, "update responses set output_tokens = 0 where rowid = ?", rows)
        later = run_command(parquet)
        report("Parquet, first run", rows / first.seconds, "rows/s")
        report("Parquet, peak memory", first.peak_mb, "MB")
        report(
            "Parquet, first run against one with a day changed",
            first.seconds / later.seconds,
            "times",
        )


if __name__ == "__main__":
    main()
