"""Every canned query at one size and at ten times that. One that grows over 15 times is flagged.

    python -m benchmarks.growth [--copies 2] [--schema NAME]… [--spans 200000]

The databases are copies of the demo's month: side by side (many rows), or all in one session,
trace or task. Each is asked as a managed file, and as a foreign one without our derived tables.
Growth is counted in SQLite's steps, which other load does not disturb. Work within one step, such
as sorting or joining text, shows only in CPU time, so that is compared too. Exits 1 on a flag.
"""

import argparse
import shutil
import sqlite3
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from benchmarks import forecasts
from benchmarks.measuring import report
from datasette_plugins.core.database.database import TracebookDatabase
from datasette_plugins.core.database.metadata import metadata_of
from datasette_plugins.core.database.sql import connect, quote, transaction
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.queries import Catalogue, Query
from datasette_plugins.core.runner.demo import build_demo
from datasette_plugins.web.registry import registered_schemas
from tests.support import databases, spans

FACTOR = 10
TARGET = 15
#: Below these, a ratio says nothing.
MIN_STEPS, MIN_SECONDS = 10_000, 0.02
#: A query is stopped once it is this far past the target.
GIVE_UP_FACTOR = 2
_STEPS_A_CALL = 1000
_MINUTES_APART = 7
_SNAPSHOTS_A_COPY = 5000


@dataclass(frozen=True)
class Copying:
    """How a schema's rows are copied: ids get the copy's number, and times are moved back."""

    tables: tuple[str, ...]
    #: By the name of a shape: the `table.column` or `column` that gets one value in every row.
    huge: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


COPYING = {
    "agents": Copying(
        (
            *("sessions", "messages", "responses", "tool_calls", "events"),
            *("evaluation_runs", "evaluation_results", "evaluation_failures", "session_analyses"),
        ),
        {"one session": ("session_id",)},
    ),
    "traces": Copying(
        ("sessions", "traces", "observations", "scores"),
        {"one session": ("session_id", "sessions.id"), "one trace": ("trace_id", "traces.id")},
    ),
    "traffic": Copying(
        ("flows", "events", "tool_invocations", "tool_results"), {"one task": ("task_id",)}
    ),
    "prompts": Copying(
        (
            *("sessions", "turns", "llm_requests", "prompt_components"),
            *("llm_responses", "response_spans", "response_usage"),
        ),
        {"one session": ("session_id", "sessions.id")},
    ),
}
_TIMES = ("timestamp", "start_time", "end_time")


class Work(NamedTuple):
    steps: int
    seconds: float


def build(demo: Path, path: Path, copies: int, one: tuple[str, ...] = ()) -> None:
    """Write a managed database that holds the demo's rows this many times."""
    schema = databases.book(demo).schema
    shutil.copy(demo, path)
    db = TracebookDatabase(path, schema)
    with db.writing() as conn:
        conn.execute("pragma foreign_keys = off")
        conn.execute("attach ? as demo", [str(demo)])
        with transaction(conn):
            for table in COPYING[schema.name].tables:
                _copy_table(conn, table, copies, one)
        conn.execute("detach demo")
        Job(db, conn).derive(full=True)


def _copy_table(conn: sqlite3.Connection, table: str, copies: int, one: tuple[str, ...]) -> None:
    columns = conn.execute("select name, type from pragma_table_info(?)", [table]).fetchall()
    values = [
        f"iif({name} is null, null, 'huge')"
        if name in one or f"{table}.{name}" in one
        else _copied(name, kind.lower())
        for name, kind in columns
    ]
    conn.execute(f"delete from main.{table}")
    conn.execute(
        "with recursive copies (n) as "
        "(select 0 union all select n + 1 from copies where n + 1 < ?) "
        f"insert or ignore into main.{table} ({', '.join(quote(name) for name, _ in columns)}) "
        f"select {', '.join(values)} from copies cross join demo.{table}",
        [copies],
    )


def _copied(column: str, kind: str) -> str:
    if column in ("id", "uuid") or column.endswith(("_id", "_key")):
        return f"{column} + n * 1000000" if kind == "integer" else f"printf('%04d', n) || {column}"
    if column in _TIMES or column.endswith("_at"):
        if kind == "integer":
            return f"{column} - n * {_MINUTES_APART * 60_000}"
        return f"strftime('%Y-%m-%dT%H:%M:%fZ', {column}, (-{_MINUTES_APART} * n) || ' minutes')"
    if column == "payload":  # A hook event names its tool call inside.
        return """replace(payload, '"tool_use_id":"', printf('"tool_use_id":"%04d', n))"""
    # No query's plan depends on the length of a text, and these are most of the bytes.
    return "null" if column in ("raw_body", "request_body", "response_body") else quote(column)


def make_foreign(path: Path) -> None:
    """Drop all that we add to a file, so that its queries use their `.foreign` variants."""
    about = metadata_of(databases.book(path).schema).tables
    with closing(connect(path, write=True)) as conn:
        conn.execute("pragma foreign_keys = off")
        found = conn.execute("select type, name from sqlite_master order by rowid").fetchall()
        for kind, name in found:
            is_derived = name in about and about[name].derived_from
            if kind == "trigger" or is_derived or name.startswith(("_tracebook_", "_sqlite_")):
                conn.execute(f"drop {kind} if exists {quote(name)}")


def measure(conn: sqlite3.Connection, query: Query, at_most: Work | None = None) -> Work:
    """Run a query to its end or, given `at_most`, until it has done more than that."""
    steps, start = 0, time.process_time()

    def count() -> bool:
        nonlocal steps
        steps += _STEPS_A_CALL
        return at_most is not None and steps > at_most.steps

    conn.set_progress_handler(count, _STEPS_A_CALL)
    try:
        for _ in query.execute(conn, **{"q": "the"} if "q" in query.parameters else {}):
            continue
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_INTERRUPT:
            raise
    finally:
        conn.set_progress_handler(None, 0)
    return Work(max(steps, MIN_STEPS), max(time.process_time() - start, MIN_SECONDS))


def growths(small: Path, large: Path) -> Iterator[tuple[str, float, float]]:
    """Yield each query's name, and how many times its steps and its CPU time grow."""
    db = databases.book(small)
    with db.reading() as before, closing(connect(large)) as after:
        for name, query in Catalogue(db.schema, before).offered().items():
            base = measure(before, query)
            grown = measure(after, query, base._replace(steps=base.steps * TARGET * GIVE_UP_FACTOR))
            seconds = grown.seconds
            if seconds > TARGET * base.seconds and grown.steps <= TARGET * base.steps:
                seconds = min(seconds, measure(after, query).seconds)  # It may have been noise.
            yield name, grown.steps / base.steps, seconds / base.seconds


def compare(label: str, small: Path, large: Path) -> int:
    """Report the flagged queries, or else the one that grows most. Returns how many are flagged."""
    found = list(growths(small, large))
    flagged = [row for row in found if max(row[1:]) > TARGET]
    for name, steps, seconds in flagged or [max(found, key=lambda row: row[1])]:
        which = name if flagged else f"worst of {len(found)}, {name}"
        report(f"{label}: {which}", steps, "x steps", at_most=TARGET)
        if flagged:
            report(f"{label}: {which}", seconds, "x CPU time", at_most=TARGET)
    return len(flagged)


def measure_schema(folder: Path, name: str, copies: int) -> int:
    paths = folder / "small.db", folder / "large.db"
    flagged = 0
    if name in COPYING:
        (demo,) = build_demo(folder, [registered_schemas()[name]])
    for shape, one in {"many rows": (), **COPYING.get(name, Copying(())).huge}.items():
        for path, size in zip(paths, (copies, copies * FACTOR), strict=True):
            path.unlink(missing_ok=True)
            if name in COPYING:
                build(demo.path, path, size, one)
            else:
                forecasts.build_database(path, size * _SNAPSHOTS_A_COPY)
        flagged += compare(f"{name}, {shape}", *paths)
        for path in paths:
            make_foreign(path)
        flagged += compare(f"{name}, {shape}, foreign", *paths)
    return flagged


def measure_waterfall(folder: Path, count: int) -> int:
    """One trace with all its spans under the root, and one with each under the last."""
    flagged = 0
    for shape, parent_of in (("wide", lambda n: 1), ("deep", lambda n: n - 1)):
        chats = (spans.chat(n, parent_of(n), start=n / 10) for n in range(2, count + 1))
        source = spans.write(folder / "trace.json", spans.span(1), *chats)
        path, start = databases.new(folder / f"{shape}.db", "traces"), time.process_time()
        databases.load(path, source)
        importing = time.process_time() - start
        with (db := databases.book(path)).reading() as conn:
            query = Catalogue(db.schema, conn)["trace_waterfall"]
            ratio = measure(conn, query).seconds / importing
        report(f"trace_waterfall of {count:,} spans, {shape}", ratio, "x import", at_most=1)
        flagged += ratio > 1
    return flagged


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--copies", type=int, default=2, help="of the demo, at the smaller size")
    parser.add_argument("--schema", action="append", choices=[*COPYING, "forecasts"])
    parser.add_argument("--spans", type=int, default=200_000, help="in one trace; 0 to leave out")
    options = parser.parse_args()
    flagged = 0
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.schema or [*COPYING, "forecasts"]:
            flagged += measure_schema(Path(scratch), name, options.copies)
        if options.spans:
            flagged += measure_waterfall(Path(scratch), options.spans)
    sys.exit(bool(flagged))


if __name__ == "__main__":
    main()
