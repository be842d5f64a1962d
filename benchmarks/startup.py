"""What the bundle adds to the time from `datasette serve` to its first answer."""

import argparse
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from unittest import mock

from benchmarks.measuring import TRACEBOOK, report
from tests.support import databases
from tests.support.servers import live_server


def seconds_to_first_answer(files: list[Path], *, plugins: bool) -> float:
    with mock.patch.dict(os.environ, {} if plugins else {"DATASETTE_LOAD_PLUGINS": ""}):
        start = time.perf_counter()
        with live_server(*files) as server:
            listening = server.listening_at - start
            asked = time.perf_counter()
            server.client.get("/-/versions.json").raise_for_status()
            return listening + time.perf_counter() - asked


def compare(name: str, files: list[Path], repeats: int) -> None:
    # Taken in turns, so that a slow spell of the machine falls on both.
    pairs = [
        [seconds_to_first_answer(files, plugins=plugins) for plugins in (False, True)]
        for _ in range(repeats)
    ]
    added = statistics.median(bundled / plain - 1 for plain, bundled in pairs)
    report(f"{name}: Datasette with no plugins", statistics.median(p for p, _ in pairs), "s")
    report(f"{name}: added by the bundle", 100 * added, "%", at_most=25)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=21)
    repeats = parser.parse_args().repeats
    with tempfile.TemporaryDirectory() as scratch:
        demo = Path(scratch) / "demo"
        subprocess.run([*TRACEBOOK, "demo", demo], check=True, stdout=subprocess.DEVNULL)
        unrelated = databases.script(Path(scratch) / "other.db", "create table t (x)")
        compare("an unrelated database", [unrelated], repeats)
        compare("one agents database", [demo / "agents.db"], repeats)
        compare("all five schemas", sorted(demo.glob("*.db")), repeats)


if __name__ == "__main__":
    main()
