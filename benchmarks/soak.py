"""Hold a mix of reads, live events and syncs on one server: no 5xx, and no lost event."""

import argparse
import itertools
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import httpx2

from benchmarks import agents_corpus
from benchmarks.measuring import report
from tests.support import databases
from tests.support.servers import bearer, live_server, plugin_config

OURS = "/-/tracebook/agents"
READS = [
    "/agents/daily_usage.json",
    "/agents/model_leaderboard.json",
    "/agents/tool_reliability.json",
    "/agents/search.json?q=test",
    "/agents/events.json",
    f"{OURS}/events/recent?limit=50",
    f"{OURS}/status.json",
    OURS,
    "/-/tracebook",
]


@dataclass
class Outcome:
    #: By kind of client.
    statuses: dict[str, Counter[int]]
    lost_events: int
    findings: int

    @property
    def failures(self) -> int:
        return sum(n for kind in self.statuses.values() for code, n in kind.items() if code != 200)


def soak(folder: Path, seconds: float) -> Outcome:
    path, logs = databases.new(folder / "agents.db", "agents"), folder / "logs"
    logs.mkdir()
    config = plugin_config(agents={"sources": [{"type": "files", "path": str(logs)}]})
    numbers, acknowledged = itertools.count(), set()

    def read(client: httpx2.Client, number: int) -> httpx2.Response:
        return client.get(READS[number % len(READS)])

    def send_event(client: httpx2.Client, number: int) -> httpx2.Response:
        payload = {"hook_event_name": "PostToolUse", "session_id": f"session-{number // 100}"}
        payload |= {"tool_name": "Bash", "tool_use_id": f"call-{number}"}
        response = client.post(f"{OURS}/events", json=payload)
        if response.status_code == 200:
            acknowledged.add(payload["tool_use_id"])
        return response

    def sync(client: httpx2.Client, number: int) -> httpx2.Response:
        agents_corpus.write_corpus(folder / "writing", 2, seed=number).rename(logs / str(number))
        return client.post(f"{OURS}/sync?wait=1")

    with live_server(path, config=config) as server:
        deadline = time.monotonic() + seconds

        def repeat(request: Callable[[httpx2.Client, int], httpx2.Response]) -> Counter[int]:
            statuses: Counter[int] = Counter()
            options = {"base_url": server.url, "headers": bearer(), "timeout": 120}
            with httpx2.Client(**options, trust_env=False) as client:
                while not statuses or time.monotonic() < deadline:
                    statuses[request(client, next(numbers)).status_code] += 1
            return statuses

        clients = {"reads": [read] * 3, "events": [send_event] * 4, "syncs": [sync]}
        with ThreadPoolExecutor(8) as pool:
            running = {kind: pool.map(repeat, requests) for kind, requests in clients.items()}
            statuses = {kind: sum(results, Counter()) for kind, results in running.items()}
        server.process.kill()  # What was acknowledged must be there without a clean exit.
    stored = {key for (key,) in databases.sql(path, "select tool_use_id from events")}
    return Outcome(statuses, len(acknowledged - stored), len(databases.findings(path)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    with tempfile.TemporaryDirectory() as scratch:
        outcome = soak(Path(scratch), parser.parse_args().seconds)
    for kind, statuses in outcome.statuses.items():
        report(f"{kind}, by status {dict(statuses)}", statuses.total())
    report("answers other than 200", outcome.failures, at_most=0)
    report("acknowledged events that were lost", outcome.lost_events, at_most=0)
    report("findings of check", outcome.findings, at_most=0)


if __name__ == "__main__":
    main()
