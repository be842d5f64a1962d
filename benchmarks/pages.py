"""Dashboards and lists with a million calls, beside Datasette's own page of the table of calls.

    python -m benchmarks.pages [--days 90] [--folder DIR]

Each page is timed with all its panels, in Los Angeles' days and just after a write: nothing that it
read before can be used again. One line is for the time between a live write and the next
job, when the last day's calls are read one by one. A filter has its commonest value.
"""

import argparse
import math
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from pathlib import Path
from statistics import median
from time import perf_counter
from urllib.parse import urlencode

from benchmarks import busy_days, forecasts
from benchmarks.agents_corpus import write_long_transcript
from benchmarks.measuring import report
from datasette_plugins.web.pages.layout import List, layout_of
from tests.support import databases
from tests.support.servers import LiveServer, live_server

#: The table whose page is the yardstick.
TABLES = {
    "agents": "responses",
    "traces": "observations",
    "traffic": "flows",
    "prompts": "llm_requests",
    "forecasts": "portfolio_snapshots",
}
#: The values that the calls do not show by themselves. The model is looked up.
FILTERS = {
    "agents": {"project": "project-0", "agent": "claude-code", "tool": "Bash"},
    "traces": {"agent": "agent-0", "tool": "tool-0", "user": "user-0"},
    "traffic": {"tool": "tool-1"},
    "prompts": {"tool": "read_file"},
    "forecasts": {"agent": "2026-01-04--xai-grok"},
}
ZONE = {"tz": "America/Los_Angeles"}
REPEATS = 3
TARGET = 2


def build(path: Path, days: int) -> None:
    if path.stem == "forecasts":
        forecasts.build_database(path, 500_000 * days // 90)
        return
    busy_days.build_database(path, days)
    if path.stem == "agents":
        with tempfile.TemporaryDirectory() as home:
            write_long_transcript(Path(home), 80)
            databases.load(path, home)


def narrowings(path: Path) -> dict[str, dict[str, str]]:
    """Return the parameters of each way of narrowing a database's pages, by a label."""
    last = date.fromisoformat(databases.query(path, "daily_usage")[-1]["day"])
    month = {"since": str(last - timedelta(days=29)), "until": str(last)}
    models = databases.query(path, "model_leaderboard")
    chosen = {"model": max(models, key=lambda row: row["calls"])["model"]}
    filters = chosen | FILTERS[path.stem] if path.stem in FILTERS else {}
    ways = {"all time": {}, "30 days": month} | {f"by {n}": {n: v} for n, v in filters.items()}
    return ways | ({"30 days by model": month | chosen} if filters else {})


def seconds(server: LiveServer, address: str, written: Path | None = None) -> float:
    times = []
    for _ in range(REPEATS):
        if written:
            os.utime(written)  # To the server, this is a write.
        start = perf_counter()
        response = server.client.get(address).raise_for_status()
        times.append(perf_counter() - start)
        if 'class="tb-warning"' in response.text:
            print(f"{address} shows a warning, so it counts as never finishing")
            return math.inf
    return median(times)


def measure_database(server: LiveServer, path: Path) -> float:
    """Returns the time of the table page."""
    name, ways = path.stem, narrowings(path)
    calls = sum(row["calls"] for row in databases.query(path, "model_leaderboard"))
    dashboard = f"/-/tracebook/{name}?{urlencode(ZONE)}&_wait=1"
    server.client.get(dashboard)
    baseline = seconds(server, f"/{name}/{TABLES[name]}")
    report(f"{name}, {calls:,} calls: table page of {TABLES[name]}", baseline * 1000, "ms")

    def measure(label: str, address: str, written: Path | None = path) -> None:
        ratio = seconds(server, address, written) / baseline
        report(f"{name}: {label}", ratio, "x table", at_most=TARGET)

    measure("dashboard, file unchanged", dashboard, None)
    for label, values in ways.items():
        measure(f"dashboard, {label}", f"{dashboard}&{urlencode(values)}")
    if databases.sql(path, "pragma table_info(_tracebook_stale_days)"):
        last = ways["30 days"]["until"]
        databases.sql(path, "insert into _tracebook_stale_days values (?)", last)
        measure("dashboard, all time, last day not added up", dashboard)
        databases.sql(path, "delete from _tracebook_stale_days")
    for list_name, page in layout_of(databases.book(path).schema).pages.items():
        if any(isinstance(panel, List) for panel in page.panels):
            last_page = f"/-/tracebook/{name}/{list_name}?{urlencode(ZONE)}&page=999999999"
            measure(f"last page of {list_name}", last_page)
            if by_model := ways.get("30 days by model"):
                narrowed = f"{last_page}&sort=-cost_usd&{urlencode(by_model)}"
                measure(f"last page of {list_name}, narrowed, by cost", narrowed)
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


def measure_overview(server: LiveServer, baseline: float) -> None:
    for visit in ("first", "second"):
        start = perf_counter()
        warnings = server.client.get("/-/tracebook.json").raise_for_status().json()["warnings"]
        report(f"overview, {visit} visit", (perf_counter() - start) / baseline, "x table")
        for warning in warnings:
            print(f"  {warning}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=90, help="of 11,112 calls each")
    parser.add_argument("--folder", type=Path, help="keep the databases here, to use them again")
    parser.add_argument("--schemas", nargs="+", choices=TABLES, default=[*TABLES])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        paths = {n: (options.folder or Path(scratch)) / f"{n}.db" for n in options.schemas}
        missing = [path for path in paths.values() if not path.exists()]
        with ProcessPoolExecutor(2) as pool:
            list(pool.map(build, missing, [options.days] * len(missing)))
        with live_server(*paths.values()) as server:
            baselines = {name: measure_database(server, path) for name, path in paths.items()}
            if "agents" in paths:
                measure_conversation(server, paths["agents"], baselines["agents"])
            measure_overview(server, median(baselines.values()))


if __name__ == "__main__":
    main()
