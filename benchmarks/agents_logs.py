"""Import, sync, report and search on coding-agent logs, against a plain decode and ccusage.

npm install --ignore-scripts --prefix /tmp/peer ccusage@20.0.24
python -m benchmarks.agents_logs --ccusage /tmp/peer/node_modules/.bin/ccusage [--megabytes 5000]
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

import msgspec

from benchmarks.agents_corpus import COMMON_WORD, RARER_WORD, write_corpus, write_long_transcript
from benchmarks.measuring import TRACEBOOK, median_seconds, report, run_command
from tests.support import databases
from tests.support.servers import bearer, live_server, plugin_config

TOKEN_KINDS = {
    "input_tokens": "inputTokens",
    "cache_write_tokens": "cacheCreationTokens",
    "cache_read_tokens": "cacheReadTokens",
    "output_tokens": "outputTokens",
}


def build_database(path: Path, megabytes: float) -> Path:
    """An agents database of this much transcript, and a session of over 5,000 messages."""
    with tempfile.TemporaryDirectory() as home:
        write_long_transcript(Path(home), 80)
        databases.load(databases.new(path, "agents"), write_corpus(Path(home), megabytes))
    return path


def decode_every_line(logs: Path) -> None:
    """The floor."""
    decode = msgspec.json.Decoder().decode
    for path in logs.rglob("*.jsonl"):
        with path.open("rb", buffering=256 * 1024) as file:
            for line in file:
                decode(line)


def measure_import(name: str, logs: Path, database: Path, repeats: int) -> float:
    """Returns the floor. It takes turns with the import, so both meet the same noise."""
    floors, runs = [], []
    for _ in range(repeats):
        for old in database.parent.glob(f"{database.name}*"):
            old.unlink()
        floors.append(median_seconds(lambda: decode_every_line(logs), 1))
        runs.append(run_command([*TRACEBOOK, "import", database, logs]))
    floor, seconds = statistics.median(floors), statistics.median(run.seconds for run in runs)
    sizes = [path.stat().st_size for path in logs.rglob("*.jsonl")]
    report(f"{name}: size of its {len(sizes):,} files", sum(sizes) / 1e6, "MB")
    report(f"{name}: floor, a decode of every line", floor, "s")
    report(f"{name}: first import", seconds, "s")
    report(f"{name}: first import", seconds / floor, "× floor", at_most=5)
    report(f"{name}: peak memory", max(run.peak_mb for run in runs), "MB", at_most=300)
    report(f"{name}: database", database.stat().st_size / 1e6, "MB")
    return floor


def measure_ccusage(command: str, logs: Path, database: Path, repeats: int) -> float:
    """Seconds for its daily report, which must agree with ours."""
    outputs = []
    with tempfile.TemporaryDirectory() as home:
        environment = {
            "PATH": os.environ["PATH"],
            "HOME": home,
            "XDG_CONFIG_HOME": home,
            "CLAUDE_CONFIG_DIR": str(logs.parent),
        }
        words = [command, "claude", "daily", "--json", "--offline", "--timezone", "UTC"]
        seconds = median_seconds(
            lambda: outputs.append(subprocess.check_output(words, env=environment)), repeats
        )
    theirs = json.loads(outputs[0])["totals"]
    (ours,) = databases.query(database, "headline")
    for column, key in TOKEN_KINDS.items():
        if ours[column] != theirs[key]:
            raise SystemExit(f"{column}: we count {ours[column]:,} and ccusage {theirs[key]:,}")
    report("ccusage claude daily, with the same token totals", seconds, "s")
    return seconds


def measure_server(logs: Path, database: Path, floor: float, ccusage: float | None) -> None:
    config = plugin_config(agents={"sources": [{"type": "files", "path": str(logs)}]})
    with live_server(database, config=config) as server:

        def sync() -> None:
            server.client.post(
                "/-/tracebook/agents/sync?wait=1", headers=bearer()
            ).raise_for_status()

        sync()  # Starts the server's job worker.
        report("sync with nothing new", median_seconds(sync, 9) / floor, "× floor", at_most=0.1)
        targets = {
            "daily_usage.json": 1 / 25,
            f"search.json?q={RARER_WORD}": 1 / 10,
            f"search.json?q={COMMON_WORD}": 1 / 10,
        }
        for address, target in targets.items():
            seconds = median_seconds(
                lambda address=address: server.client.get(f"/agents/{address}").raise_for_status(),
                9,
            )
            report(address, seconds * 1000, "ms")
            if ccusage is not None:
                report(address, seconds / ccusage, "× ccusage", at_most=target)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--megabytes", type=float, default=500, help="of the corpus")
    parser.add_argument("--transcript-megabytes", type=float, default=300, help="0 to leave out")
    parser.add_argument("--ccusage", default=shutil.which("ccusage"), help="its command")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    starts = [run_command([*TRACEBOOK, "--help"]).seconds for _ in range(options.repeats)]
    report("start-up of a command, part of each import", statistics.median(starts), "s")
    with tempfile.TemporaryDirectory() as scratch:
        database = Path(scratch) / "agents.db"
        logs = write_corpus(Path(scratch) / "corpus", options.megabytes)
        floor, ccusage = measure_import("corpus", logs, database, options.repeats), None
        if options.ccusage:
            ccusage = measure_ccusage(options.ccusage, logs, database, options.repeats)
        else:
            print("ccusage was not found, so there are no ratios to it; see --help")
        measure_server(logs, database, floor, ccusage)
        shutil.rmtree(logs)
        if options.transcript_megabytes:
            logs = write_long_transcript(Path(scratch) / "long", options.transcript_megabytes)
            measure_import("one transcript", logs, database, options.repeats)


if __name__ == "__main__":
    main()
