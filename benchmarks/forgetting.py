"""Time `forget` and `redact`, and an import after a forget, against the first import."""

import argparse
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from benchmarks import agents_corpus
from benchmarks.measuring import TRACEBOOK, report, run_command


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=500, help="of transcripts")
    with tempfile.TemporaryDirectory() as scratch:
        logs = agents_corpus.write_corpus(Path(scratch) / "logs", parser.parse_args().megabytes)
        database = Path(scratch) / "agents.db"
        first = run_command([*TRACEBOOK, "import", database, logs]).seconds
        report("first import", first, "s")

        def measure(label: str, command: str, *arguments: object) -> None:
            run = run_command([*TRACEBOOK, command, database, *arguments])
            report(label, run.seconds / first, "× that")
            report("  its peak memory", run.peak_mb, "MB")

        with closing(sqlite3.connect(database)) as conn:
            ((project,),) = conn.execute("select min(project_dir) from sessions").fetchall()
        measure("redact", "redact")
        measure(
            "count what forgetting a project deletes", "forget", "--project", project, "--dry-run"
        )
        measure("forget it", "forget", "--project", project, "--yes")
        run_command([*TRACEBOOK, "reset", database, "--yes"])
        measure("import everything, with the project forgotten", "import", logs)


if __name__ == "__main__":
    main()
