"""Each dashboard, the overview and a long conversation, beside Datasette's own table page.

    python -m benchmarks.pages [--scale 1.0]

A page is timed as a repeat visit finds it, and just after a write, when nothing that it read can
be used again. A dashboard is then sent before its slower panels, which the browser fetches: both
the time to that first answer and the time to every panel are shown.
"""

import argparse
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median
from time import perf_counter

from benchmarks import agents_logs, forecasts, prompts, traces, traffic_tasks
from benchmarks.measuring import report
from tests.support import databases
from tests.support.servers import LiveServer, live_server

#: Each schema's benchmark database: how it is built, and at what size.
BUILDERS: dict[str, tuple[Callable[[Path, int], object], int]] = {
    "agents": (agents_logs.build_database, 500),
    "traces": (traces.build_database, 100_000),
    "traffic": (traffic_tasks.build_managed, 100_000),
    "prompts": (prompts.build_database, 100_000),
    "forecasts": (forecasts.build_database, 500_000),
}
REPEATS = 7
TARGET = 2


def largest_table(path: Path) -> str:
    tables = databases.sql(
        path,
        "select name from pragma_table_list where schema = 'main' and type = 'table' "
        "and name not glob '_tracebook*' and name not glob 'sqlite_*'",
    )
    return max(tables, key=lambda t: databases.sql(path, f'select count(*) from "{t[0]}"'))[0]


def seconds(server: LiveServer, address: str, written: Path | None = None) -> float:
    times = []
    for _ in range(REPEATS):
        if written:
            os.utime(written)  # To the server, this is a write.
        start = perf_counter()
        response = server.client.get(address).raise_for_status()
        times.append(perf_counter() - start)
        assert 'class="tb-warning"' not in response.text, f"{address} shows a warning"
        if "aria-busy" in response.text:
            server.client.get(address, params={"_wait": 1})  # Leave no read running.
    return median(times)


def measure_database(server: LiveServer, path: Path) -> float:
    """Returns the time of the table page."""
    name, table = path.stem, largest_table(path)
    dashboard = f"/-/tracebook/{name}"
    server.client.get(f"{dashboard}?_wait=1")
    baseline = seconds(server, f"/{name}/{table}")
    report(f"{name}: table page of {table}", baseline * 1000, "ms")
    for label, address, written in (
        ("dashboard, whole, file unchanged", dashboard, None),
        ("dashboard after a write, first answer", dashboard, path),
        ("dashboard after a write, every panel", f"{dashboard}?_wait=1", path),
    ):
        ratio = seconds(server, address, written) / baseline
        report(f"{name}: {label}", ratio, "x table", at_most=TARGET)
    return baseline


def measure_conversation(server: LiveServer, path: Path, baseline: float) -> None:
    longest = "select session_id, messages from session_totals order by messages desc limit 1"
    ((session, messages),) = databases.sql(path, longest)
    address = f"/-/tracebook/agents/conversation?session_id={session}"
    for label, page, written in (
        ("file unchanged", address, None),
        ("after a write", address, path),
        ("a later page", f"{address}&offset={messages - 100}", path),
    ):
        ratio = seconds(server, page, written) / baseline
        report(f"conversation of {messages:,} messages, {label}", ratio, "x table", at_most=TARGET)


def measure_overview(server: LiveServer, paths: list[Path], baseline: float) -> None:
    start = perf_counter()
    server.client.get("/-/tracebook").raise_for_status()
    report("overview, first visit", (perf_counter() - start) / baseline, "x table")
    report("overview, files unchanged", seconds(server, "/-/tracebook") / baseline, "x table")
    ratio = seconds(server, "/-/tracebook", paths[0]) / baseline
    report(f"overview, after a write to {paths[0].stem}", ratio, "x table")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="of each database's usual size")
    parser.add_argument("--folder", type=Path, help="keep the databases here, to use them again")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        paths = [(options.folder or Path(scratch)) / f"{name}.db" for name in BUILDERS]
        for path, (build, size) in zip(paths, BUILDERS.values(), strict=True):
            if not path.exists():
                build(path, max(round(size * options.scale), 1))
        with live_server(*paths) as server:
            baselines = [measure_database(server, path) for path in paths]
            measure_conversation(server, paths[0], baselines[0])
            measure_overview(server, paths, median(baselines))


if __name__ == "__main__":
    main()
