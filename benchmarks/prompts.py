"""Import a large HAR file into `prompts`, and ask a large `prompts` database its questions.

python -m benchmarks.prompts [--megabytes 200] [--calls 100000]
"""

import argparse
import sys
import tempfile
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from benchmarks.measuring import TRACEBOOK, median_seconds, report, run_command
from datasette_plugins.core.database.database import TracebookDatabase, create_database
from datasette_plugins.core.database.sql import quote, transaction
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.schemas.prompts import SCHEMA
from datasette_plugins.schemas.prompts.demo import fill
from datasette_plugins.wire.demo.har import write_large_har

BARE_PARSE = "import json, sys; json.load(open(sys.argv[1], encoding='utf-8'))"
#: These read every row by design.
EXHAUSTIVE = {"calls", "uniqueness_checks", "integrity_checks"}
TABLES = (
    *("sessions", "turns", "llm_requests", "prompt_components"),
    *("llm_responses", "response_spans", "response_usage"),
)
KEYS = {"id", "session_id", "turn_id", "request_id", "previous_request_id", "response_id"}


def build_database(path: Path, calls: int) -> TracebookDatabase:
    """Copies of the demo's month, a few minutes apart and without their long texts."""
    db = create_database(path, SCHEMA)
    with db.writing() as conn:
        job = Job(db, conn)
        fill(job, datetime(2026, 3, 31, tzinfo=UTC))
        (month,) = conn.execute("select count(*) from llm_requests").fetchone()
        with transaction(conn):
            for table in TABLES:
                columns = [row[1] for row in conn.execute(f"pragma table_info({table})")]
                conn.execute(
                    "with recursive copies (n) as "
                    "(select 1 union all select n + 1 from copies where n < ?) "
                    f"insert into {table} select {', '.join(map(_copied, columns))} "
                    f"from copies cross join {table}",
                    (calls // month,),
                )
        job.derive()
    return db


def _copied(column: str) -> str:
    if column in KEYS:
        return f"printf('%05d', n) || {column}"
    if column in ("timestamp", "start_time"):
        return f"strftime('%Y-%m-%dT%H:%M:%fZ', {column}, (-7 * n) || ' minutes')"
    return {"raw_body": "null", "content": "substr(content, 1, 80)"}.get(column, quote(column))


def measure_import(folder: Path, megabytes: float, bulk: int, label: str) -> None:
    archive, database = folder / "calls.har", folder / f"imported-{bulk}.db"
    calls = write_large_har(archive, megabytes, bulk)
    bare = min(run_command([sys.executable, "-c", BARE_PARSE, archive]).seconds for _ in range(3))
    command = [*TRACEBOOK, "import", database, archive, "--schema", "prompts"]
    first, again = run_command(command), run_command(command)
    print(f"{megabytes:g} MB of {label}: {calls:,} calls")
    report("bare JSON parse", bare, "s")
    report("import, against a bare parse", first.seconds / bare, "x", at_most=6)
    report("import, peak memory", first.peak_mb, "MB", at_most=300)
    report("second import, against a bare parse", again.seconds / bare, "x")
    report("database, against the archive", database.stat().st_size / archive.stat().st_size, "x")
    database.unlink()


def measure_queries(folder: Path, calls: int) -> None:
    with build_database(folder / "large.db", calls).reading() as conn:
        print(
            f"Queries on {conn.execute('select count(*) from llm_requests').fetchone()[0]:,} calls"
        )
        for name, query in Catalogue(SCHEMA, conn).offered().items():
            if name not in EXHAUSTIVE:
                seconds = median_seconds(partial(query.rows, conn), 3)
                report(f"{name}, against the 1 s limit", seconds, "x", at_most=0.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=200, help="0 skips the imports")
    parser.add_argument("--calls", type=int, default=100_000, help="0 skips the queries")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.megabytes:
            measure_import(Path(folder), options.megabytes, 25, "long agent sessions")
            measure_import(Path(folder), options.megabytes, 1, "short conversations")
        if options.calls:
            measure_queries(Path(folder), options.calls)


if __name__ == "__main__":
    main()
