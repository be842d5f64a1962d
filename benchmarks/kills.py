"""Kill commands at random moments: `check` must pass, and a second run must finish the job.

The tests run each scenario a few times.
"""

import argparse
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import msgspec

from benchmarks import agents_corpus, traces
from benchmarks.measuring import report
from datasette_plugins.core.database.database import is_blank
from datasette_plugins.core.jobs.log import JobLog
from datasette_plugins.core.runner.demo import build_demo
from datasette_plugins.web.registry import registered_schemas
from datasette_plugins.wire.demo.har import write_large_har
from tests.support import databases
from tests.support.polymarket import ended, serving_polymarket
from tests.support.servers import plugin_config

# Says when Python has started, so that the kills land in the work and not in the imports.
_ANNOUNCED = """
import sys
from datasette.cli import cli
from datasette_plugins.cli import operations
list(operations.operation_commands())
print(flush=True)
cli(["tracebook", *sys.argv[1:]])
"""
#: A run adds to these whenever it is made, so two runs rightly leave more than one.
_JOURNALS = {
    "system_logs",
    "portfolio_snapshots",
    "market_price_snapshots",
    "performance_chart_cache",
}


@dataclass(frozen=True)
class Scenario:
    #: The command's name, then what follows the database.
    words: list[object]
    #: The database before the command; None if the command makes it.
    start: Path | None = None


def _demo(folder: Path, schema: str) -> Path:
    return next(build_demo(folder / "demo", [registered_schemas()[schema]])).path


def _configured(folder: Path, source: dict[str, str]) -> Path:
    path = folder / "config.json"
    path.write_bytes(msgspec.json.encode(plugin_config(trial={"sources": [source]})))
    return path


@contextmanager
def import_transcripts(folder: Path, size: int) -> Iterator[Scenario]:
    yield Scenario(["import", agents_corpus.write_corpus(folder, 4 * size)])


@contextmanager
def import_observations(folder: Path, size: int) -> Iterator[Scenario]:
    yield Scenario(["import", traces.write_corpus(folder / "spans.jsonl", 2000 * size)])


@contextmanager
def import_recording(schema: str, folder: Path, size: int) -> Iterator[Scenario]:
    write_large_har(folder / "calls.har", 2 * size, bulk=2)
    yield Scenario(["import", folder / "calls.har", "--schema", schema])


@contextmanager
def sync_transcripts(folder: Path, size: int) -> Iterator[Scenario]:
    logs = agents_corpus.write_corpus(folder, 4 * size)
    config = _configured(folder, {"type": "files", "path": str(logs)})
    yield Scenario(["sync", "-c", config], _demo(folder, "agents"))


@contextmanager
def refresh(folder: Path, size: int) -> Iterator[Scenario]:
    start = traces.build_database(folder / "start.db", 2000 * size)
    databases.sql(start, "update observations set calculated_total_cost = 1 where rowid % 3 = 0")
    yield Scenario(["refresh", "--full"], start)


@contextmanager
def migration(folder: Path, size: int) -> Iterator[Scenario]:
    start = folder / "start.db"
    first = registered_schemas()["agents"].folder / "migrations" / "m001_hook_server.sql"
    databases.script(start, first.read_text())
    databases.sql(
        start,
        "with n(i) as (select 1 union all select i + 1 from n where i < ?) "
        "insert into events (source_app, session_id, hook_event_type, payload, timestamp) "
        "select 'app', i / 50, 'PostToolUse', json_object('tool_name', 'Bash'), 1e12 + i from n",
        4000 * size,
    )
    yield Scenario(["adopt"], start)


@contextmanager
def settlement(folder: Path, size: int) -> Iterator[Scenario]:
    start = _demo(folder, "forecasts")
    markets = databases.sql(start, "select polymarket_id, outcomes from markets order by 1")
    with serving_polymarket() as polymarket:
        for number, (market, named) in enumerate(markets):
            outcomes = msgspec.json.decode(named) if named else ["Yes", "No"]
            prices = [int(n == number % len(outcomes)) for n in range(len(outcomes))]
            polymarket.show(ended(market, prices, outcomes))
        config = _configured(folder, {"type": "polymarket", "gamma_url": polymarket.url})
        yield Scenario(["sync", "-c", config], start)


@contextmanager
def restore(folder: Path, size: int) -> Iterator[Scenario]:
    backup = traces.build_database(folder / "backup.db", 2000 * size)
    yield Scenario(["restore", backup], _demo(folder, "traces"))


SCENARIOS: dict[str, Callable[[Path, int], AbstractContextManager[Scenario]]] = {
    "import of transcripts": import_transcripts,
    "import of observations": import_observations,
    "import into traffic": partial(import_recording, "traffic"),
    "import into prompts": partial(import_recording, "prompts"),
    "sync": sync_transcripts,
    "refresh": refresh,
    "migration": migration,
    "settlement": settlement,
    "restore": restore,
}


class Trial:
    """One scenario, and what an undisturbed run of it leaves."""

    def __init__(self, scenario: Scenario, folder: Path) -> None:
        self._scenario = scenario
        self._path = folder / "trial" / "trial.db"
        self._lay_out()
        self._seconds = self._run()
        self._expected = self._state()
        if not (self._expected["calls"] or self._expected.get("events")):
            raise ValueError("the scenario stores nothing, so a kill would show nothing")

    def kill_once(self, chance: random.Random) -> tuple[bool, list[str]]:
        """Was the command still running when it was killed, and what was wrong afterwards?"""
        self._lay_out()
        with self._launch() as process:
            time.sleep(chance.uniform(0, self._seconds))
            process.kill()
        faults = [] if is_blank(self._path) else list(map(str, databases.findings(self._path)))
        if any(record.state == "running" for record in JobLog(self._path).records()):
            faults.append("a job still says that it is running")
        self._run()
        faults += map(str, databases.findings(self._path))
        state = self._state()
        faults += [f"{key} differs" for key in self._expected if state[key] != self._expected[key]]
        return process.returncode != 0, faults

    def _lay_out(self) -> None:
        shutil.rmtree(self._path.parent, ignore_errors=True)
        self._path.parent.mkdir()
        if self._scenario.start is not None:
            shutil.copy(self._scenario.start, self._path)

    def _launch(self) -> subprocess.Popen[bytes]:
        name, *rest = self._scenario.words
        command = [sys.executable, "-c", _ANNOUNCED, name, self._path, *rest]
        process = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE)
        process.stdout.readline()
        return process

    def _run(self) -> float:
        with self._launch() as process:
            start = time.perf_counter()
            process.stdout.readline()
            seconds = time.perf_counter() - start
            process.stdout.read()
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, self._scenario.words)
        return seconds

    def _state(self) -> dict[str, Counter]:
        """Every table and the main queries, without what only says when or in what order."""
        state = {name: databases.query(self._path, name) for name in ("calls", "daily_usage")}
        state |= databases.steady_contents(self._path, leave_out=_JOURNALS)
        if "leaderboard" in databases.offered(self._path):
            state["leaderboard"] = databases.query(self._path, "leaderboard")
        return {name: Counter(map(_rounded, rows)) for name, rows in state.items()}


def _rounded(row: dict[str, object]) -> tuple[object, ...]:
    """Sums of floats depend on the order of their terms."""
    return tuple(f"{value:.9g}" if isinstance(value, float) else value for value in row.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200, help="that land in a running command")
    parser.add_argument("--size", type=int, default=5, help="scales the inputs")
    parser.add_argument("--only", choices=SCENARIOS, action="append")
    options = parser.parse_args()
    chance, names = random.Random(1), options.only or list(SCENARIOS)
    each = -(-options.kills // len(names))
    for name in names:
        with (
            tempfile.TemporaryDirectory() as scratch,
            SCENARIOS[name](Path(scratch), options.size) as scenario,
        ):
            trial, kills, faulty = Trial(scenario, Path(scratch)), 0, 0
            while kills < each:
                landed, faults = trial.kill_once(chance)
                kills, faulty = kills + landed, faulty + bool(faults)
                for fault in faults[:5]:
                    print(f"{name}: {fault}", file=sys.stderr)
        report(f"{name}: faulty after {kills} kills", faulty, at_most=0)


if __name__ == "__main__":
    main()
