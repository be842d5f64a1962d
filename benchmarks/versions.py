"""Compare each import's time with that of another version, on the same inputs, taking turns.

Install the other version in an environment like this one, and give its Python:

    git worktree add ../released COMMIT && make -C ../released .venv-bench/installed
    make bench NAME=versions ARGS=../released/.venv-bench/bin/python
"""

import argparse
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import agents_corpus, traces
from benchmarks.measuring import TRACEBOOK, report, run_command
from datasette_plugins.wire.demo.har import write_large_har


def inputs(folder: Path, megabytes: float) -> Iterator[tuple[str, str, Path]]:
    """Yield each input's description, schema and path."""
    yield "transcripts", "agents", agents_corpus.write_corpus(folder / "logs", megabytes * 2.5)
    yield "observations", "traces", traces.write_corpus(folder / "o.jsonl", int(megabytes * 500))
    for name, bulk in (("long sessions", 25), ("short calls", 1)):
        write_large_har(folder / "calls.har", megabytes, bulk)
        for schema in ("traffic", "prompts"):
            yield name, schema, folder / "calls.har"


def import_twice(python: str, schema: str, source: Path) -> tuple[float, float]:
    """Return the seconds of an import into a new database, and of the same import again."""
    with tempfile.TemporaryDirectory() as folder:
        command = [python, *TRACEBOOK[1:], "import", "new.db", source, "--schema", schema]
        # In this folder, `python -m` finds no checkout ahead of the installed version.
        return run_command(command, cwd=folder).seconds, run_command(command, cwd=folder).seconds


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("python", type=Path, help="of the other version's environment")
    parser.add_argument("--megabytes", type=float, default=200, help="of each HAR file")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    pythons = TRACEBOOK[0], str(options.python.absolute())
    with tempfile.TemporaryDirectory() as scratch:
        for name, schema, source in inputs(Path(scratch), options.megabytes):
            turns = [
                [import_twice(python, schema, source) for python in pythons]
                for _ in range(options.repeats)
            ]
            for run, label in enumerate(("", ", again")):
                ratio = statistics.median(ours[run] / other[run] for ours, other in turns)
                report(f"{name} into {schema}{label}", ratio, "× the other", at_most=1.1)


if __name__ == "__main__":
    main()
