"""Time whole commands beside ccusage and agentsview, on clones of real Claude Code logs.

    npm install --ignore-scripts ccusage@20.0.24; pip install agentsview==0.46.1
    make bench NAME=reports ARGS="LOGS/projects --ccusage node_modules/.bin/ccusage"

Every program runs with an empty environment and a scratch home, with its network use switched off.
"""

import argparse
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from pathlib import Path

from benchmarks.measuring import report

OURS = [sys.executable, "-m", "datasette_plugins.cli.executable"]
#: Where a clone puts its number: in place of the end of a uuid, and at the start of other ids.
_ID = re.compile(
    rb"(?<=[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{8})[0-9a-f]{4}"
    rb'|(?<="msg_)|(?<="req_)|(?<="toolu_)'
)
_TOKENS = {
    "input_tokens": "inputTokens",
    "cache_write_tokens": "cacheCreationTokens",
    "cache_read_tokens": "cacheReadTokens",
    "output_tokens": "outputTokens",
}


def clone_logs(source: Path, target: Path, megabytes: float) -> None:
    """Copy the logs with fresh ids until there is this much."""
    files = [f for f in sorted(source.rglob("*")) if f.is_file()]
    parts = [
        [_ID.split(data) for data in (bytes(f.relative_to(source)), f.read_bytes())] for f in files
    ]
    for copy in range(round(megabytes * 1e6 / sum(f.stat().st_size for f in files))):
        mark = b"%04x" % copy
        for name, content in parts:
            project, _, rest = os.fsdecode(mark.join(name)).partition(os.sep)
            path = target / f"{project}-{copy}" / rest
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(mark.join(content))


def add_reply(log: Path) -> None:
    key = os.urandom(8).hex()
    usage = {"input_tokens": 10, "output_tokens": 20}
    reply = {"id": f"msg_{key}", "role": "assistant", "model": "claude-opus-4-6", "usage": usage}
    line = {"type": "assistant", "uuid": key, "sessionId": log.stem, "requestId": f"req_{key}"}
    line["timestamp"] = datetime.now(UTC).isoformat(timespec="milliseconds")[:-6] + "Z"
    content = [{"type": "text", "text": "Done."}]
    with log.open("a") as file:
        file.write(json.dumps({**line, "message": {**reply, "content": content}}) + "\n")


class Trial:
    def __init__(self, home: Path, ccusage: str, repeats: int) -> None:
        self.repeats = repeats
        self.ccusage = [ccusage, "claude", "daily", "--offline", "--timezone", "UTC"]
        self.variables = {
            "PATH": os.environ["PATH"],
            "PYTHONPATH": os.environ.get("PYTHONPATH", ""),
            "HOME": str(home),
            "TZ": "UTC",
            "TRACEBOOK_HOME": str(home / "tracebook"),
            "AGENTSVIEW_TELEMETRY_ENABLED": "0",
            "AGENTSVIEW_DISABLE_UPDATE_CHECK": "1",
            "AGENTSVIEW_NO_DAEMON": "1",
        }

    def output(self, command: Sequence[str], stdin: str = "") -> str:
        options = {"env": self.variables, "input": stdin, "capture_output": True, "text": True}
        return subprocess.run(command, check=True, **options).stdout

    def seconds(self, command: Sequence[str], stdin: str = "") -> float:
        start = time.perf_counter()
        self.output(command, stdin)
        return time.perf_counter() - start

    def ratio(self, command: Sequence[str], before: Callable[[], object], stdin: str = "") -> float:
        """Return the median of a command's time over that of the ccusage run that follows it."""
        ratios = []
        for _ in range(self.repeats):
            before()
            ratios.append(self.seconds(command, stdin) / self.seconds(self.ccusage))
        return statistics.median(ratios)

    def check_totals(self) -> None:
        ours = json.loads(self.output([*OURS, "daily", "--json"]))
        theirs = json.loads(self.output([*self.ccusage, "--json"]))["totals"]
        for column, name in _TOKENS.items():
            if (total := sum(day[column] or 0 for day in ours)) != theirs[name]:
                sys.exit(f"{column}: we count {total:,}, and ccusage {theirs[name]:,}")


def measure(trial: Trial, home: Path, agentsview: str | None, is_large: bool) -> None:
    daily, unit = [*OURS, "daily"], "× ccusage"
    log = next((home / ".claude" / "projects").glob("*/????????-*.jsonl"))
    status = json.dumps({"session_id": log.stem, "transcript_path": str(log)})
    report("a ccusage report", statistics.median(trial.seconds(trial.ccusage) for _ in "123"), "s")
    if is_large:
        trial.output(daily)
    else:
        first = trial.ratio(daily, lambda: shutil.rmtree(home / "tracebook", ignore_errors=True))
        report("first daily, with everything imported", first, unit, at_most=4)
    trial.check_totals()
    report("daily, nothing new", trial.ratio(daily, list), unit, at_most=0.05 if is_large else 0.4)
    if is_large:
        return
    report(
        "statusline, nothing new",
        trial.ratio([*OURS, "statusline"], list, status),
        unit,
        at_most=0.3,
    )
    report(
        "daily, after one new reply", trial.ratio(daily, lambda: add_reply(log)), unit, at_most=0.5
    )
    after = trial.ratio([*OURS, "statusline"], lambda: add_reply(log), status)
    report("statusline, after one new reply", after, unit, at_most=0.3)
    if agentsview:
        command = [agentsview, "usage", "daily", "--all", "--offline", "--timezone", "UTC"]
        trial.output([agentsview, "sync"])
        trial.output(command)
        report("agentsview's daily, nothing new", trial.ratio(command, list), unit)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("logs", type=Path, help="a folder of real Claude Code projects to clone")
    parser.add_argument("--ccusage", required=True, type=os.path.abspath, help="its command")
    parser.add_argument("--agentsview", type=os.path.abspath, help="its command")
    parser.add_argument("--megabytes", type=float, default=350)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        clone_logs(options.logs, home / ".claude" / "projects", options.megabytes)
        trial = Trial(home, options.ccusage, options.repeats)
        measure(trial, home, options.agentsview, is_large=options.megabytes >= 2000)


if __name__ == "__main__":
    main()
