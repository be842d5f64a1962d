"""Import, refresh and query a month of agent traces: `python -m benchmarks.traces`."""

import argparse
import json
import random
import sqlite3
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, datetime, timedelta
from itertools import accumulate, islice
from pathlib import Path

import msgspec

from benchmarks.measuring import TRACEBOOK, median_seconds, report, run_command
from datasette_plugins.core.database.database import TracebookDatabase, create_database
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.runner.importing import import_paths
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.traces import SCHEMA
from datasette_plugins.schemas.traces.importers.langfuse.rows import records_of
from datasette_plugins.schemas.traces.importers.store import store

START = datetime(2026, 3, 1, tzinfo=UTC)
MONTH = timedelta(days=30)
SPANS_PER_TRACE = 5
MODELS = ("gpt-4.1", "gpt-4.1-mini", "gpt-5", "claude-sonnet-4-5")

SPEC_TABLE = """
create table observations (
  id text primary key, trace_id text not null, parent_observation_id text, type text not null,
  name text, start_time text, end_time text, latency_ms real, model text, total_tokens integer,
  prompt_tokens integer, completion_tokens integer, calculated_total_cost real, input_json text,
  output_json text, metadata_json text, level text, synced_at text default current_timestamp
);
create index by_trace on observations (trace_id);
create index by_type on observations (type);
create index by_name on observations (name);
create index by_parent on observations (parent_observation_id);
"""
SPEC_JOIN = """
select a.name, count(distinct a.id), sum(a.latency_ms), avg(a.latency_ms),
  coalesce(sum(g.calculated_total_cost), 0), coalesce(sum(g.total_tokens), 0),
  sum(a.level = 'ERROR'), max(a.start_time)
from observations a
left join observations g on g.parent_observation_id = a.id and g.type = 'GENERATION'
where a.type = 'AGENT' and a.name != 'Agent workflow'
group by a.name
"""


def observations(count: int, start: datetime = START, seed: int = 1) -> Iterator[dict]:
    """Rows as Langfuse lists them: a workflow, its agent, two generations and a tool a trace."""
    chance = random.Random(seed)
    letters = "etaoinshrdlucmfwyp"
    words = ["".join(chance.choices(letters, k=chance.randint(2, 9))) for _ in range(20_000)]
    zipf = list(accumulate(1 / rank for rank in range(1, len(words) + 1)))
    sentences = [" ".join(chance.choices(words, cum_weights=zipf, k=12)) for _ in range(20_000)]

    def say(length: int) -> str:
        return ".\n".join(chance.choices(sentences, k=length))

    def generation(question: str) -> dict:
        read, written = chance.randrange(200, 4000), chance.randrange(10, 600)
        return {
            "model": chance.choice(MODELS),
            "usageDetails": {"input": read, "output": written, "total": read + written},
            "totalCost": round(read * 2e-6 + written * 8e-6, 9),
            "input": [{"role": "system", "content": say(2)}, {"role": "user", "content": question}],
            "output": {"role": "assistant", "content": say(3)},
        }

    traces = count // SPANS_PER_TRACE
    for number in range(traces):
        began = start + MONTH * number / max(traces, 20_000)
        ids = [chance.randbytes(8).hex() for _ in range(SPANS_PER_TRACE)]
        trace_id, question = chance.randbytes(16).hex(), say(2)
        spans = [
            ("AGENT", "Agent workflow", None, {}),
            ("AGENT", f"agent-{chance.randrange(12)}", ids[0], {}),
            ("GENERATION", "response", ids[1], generation(question)),
            ("TOOL", f"tool-{chance.randrange(8)}", ids[1], {"output": {"found": say(1)}}),
            ("GENERATION", "response", ids[1], generation(question)),
        ]
        for id_, (kind, name, parent, content) in zip(ids, spans, strict=True):
            ended = iso(began + timedelta(milliseconds=chance.randrange(200, 9000)))
            yield {
                "id": id_,
                "traceId": trace_id,
                "parentObservationId": parent,
                "type": kind,
                "name": name,
                "startTime": iso(began),
                "endTime": ended,
                "updatedAt": ended,
                "level": "ERROR" if chance.random() < 0.005 else "DEFAULT",
                "projectId": "benchmark",
                "environment": "production",
                "sessionId": f"session-{seed}-{number // 7}",
                "userId": f"user-{number // 7 % 997}",
                "tags": [f"chapter_{number % 7}"],
                "metadata": {"attributes": {"openinference.span.kind": kind}},
                **content,
            }


def write_corpus(path: Path, count: int) -> Path:
    with path.open("wb") as file:
        file.writelines(msgspec.json.encode(row) + b"\n" for row in observations(count))
    return path


def build_database(path: Path, count: int) -> Path:
    """A managed database of `count` observations, made by the real importer."""
    db = create_database(path, SCHEMA)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch, db.writing() as conn:
        job = Job(db, conn)
        import_paths(job, [write_corpus(Path(scratch) / "observations.jsonl", count)])
        job.derive()
    return path


def bare_import(corpus: Path, database: Path) -> None:
    """Decode each line and insert it into Cupid's table, in one transaction: nothing else."""

    def row(line: bytes) -> tuple:
        o = json.loads(line)
        used = o.get("usageDetails", {})
        took = datetime.fromisoformat(o["endTime"]) - datetime.fromisoformat(o["startTime"])
        return (
            *(o["id"], o["traceId"], o["parentObservationId"], o["type"], o["name"]),
            *(o["startTime"], o["endTime"], took.total_seconds() * 1000, o.get("model")),
            *(used.get("total"), used.get("input"), used.get("output"), o.get("totalCost")),
            *(json.dumps(o[key]) if key in o else None for key in ("input", "output", "metadata")),
            o["level"],
        )

    with closing(sqlite3.connect(database)) as conn, corpus.open("rb") as lines:
        conn.executescript(f"pragma journal_mode = wal; pragma synchronous = normal; {SPEC_TABLE}")
        with conn:
            insert = f"insert into observations values ({'?, ' * 17}current_timestamp)"
            conn.executemany(insert, map(row, lines))


def measure_import(folder: Path, count: int) -> TracebookDatabase:
    corpus, database = write_corpus(folder / "observations.jsonl", count), folder / "traces.db"
    bare = median_seconds(lambda: bare_import(corpus, folder / "bare.db"), repeats=1)
    (folder / "bare.db").unlink()
    ours = run_command([*TRACEBOOK, "import", database, corpus], stderr=subprocess.DEVNULL)
    report("corpus", corpus.stat().st_size / 1e6, "MB")
    report("bare decode and insert", bare, "s")
    report("the whole command, with statistics and search index", ours.seconds, "s")
    report("import / bare decode and insert", ours.seconds / bare, "×", at_most=3)
    report("peak memory of the import", ours.peak_mb, "MB", at_most=300)
    return TracebookDatabase(database, SCHEMA)


def measure_refresh(db: TracebookDatabase) -> None:
    with db.writing() as conn:
        job = Job(db, conn)
        full = median_seconds(lambda: job.derive(full=True), repeats=1)
        conn.execute("pragma wal_checkpoint(truncate)")
        arriving, times = observations(500, START + MONTH, seed=2), []
        for _ in range(5):
            store(conn, [record for row in islice(arriving, 100) for record in records_of(row)])
            began = time.perf_counter()
            job.derive()
            times.append(time.perf_counter() - began)
    small = sorted(times)[2]
    report("full refresh", full, "s")
    report("refresh after 100 new spans", small * 1000, "ms")
    report("full refresh / refresh after 100 new spans", full / small, "×", at_least=50)


def measure_queries(db: TracebookDatabase) -> None:
    with db.reading() as conn:
        common = conn.execute("select output_json ->> 'content' from observations limit 1 offset 2")
        values = {"search": {"q": common.fetchone()[0].split()[0]}}
        # Datasette fetches one row more than it shows.
        seconds = {
            name: median_seconds(
                lambda query=query: query.execute(conn, **values.get(query.name, {})).fetchmany(
                    1001
                )
            )
            for name, query in Catalogue(SCHEMA, conn).offered().items()
            if not name.endswith("_checks")
        }
        joined = median_seconds(lambda: conn.execute(SPEC_JOIN).fetchall(), repeats=3)
    report("Cupid's join", joined * 1000, "ms")
    ratio = joined / seconds["agent_leaderboard"]
    report("Cupid's join / agent_leaderboard", ratio, "×", at_least=50)
    for name in sorted(seconds, key=seconds.__getitem__, reverse=True):
        report(name, seconds[name] * 1000, "ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--observations", type=int, default=100_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        db = measure_import(Path(scratch), options.observations)
        measure_refresh(db)
        measure_queries(db)


if __name__ == "__main__":
    main()
