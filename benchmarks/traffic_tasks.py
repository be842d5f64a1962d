"""Tasks in a large traffic file, managed and foreign, against the view that Langley describes."""

import argparse
import shutil
import sqlite3
import tempfile
from contextlib import closing
from functools import partial
from pathlib import Path

from benchmarks.measuring import median_seconds, report
from datasette_plugins.core.database.database import TracebookDatabase
from datasette_plugins.core.database.sql import connect
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.schemas.traffic import SCHEMA
from tests.support.langley import DESCRIBED_TASKS, make_langley_file

ONE_TASK = "task-77"
_FILL = """
pragma journal_mode = off;
pragma synchronous = off;
pragma cache_size = -200000;

with recursive counter (n) as (select 0 union all select n + 1 from counter where n + 1 < {flows})
insert into flows (
  id, task_id, task_source, host, method, path, url, timestamp, timestamp_mono, duration_ms,
  status_code, is_sse, flow_integrity, request_body, response_body, input_tokens, output_tokens,
  cache_creation_tokens, cache_read_tokens, total_cost, cost_source, model
)
select
  printf('%08x-flow', n * 2654435761 % 4294967296), 'task-' || (n / 100 * 5 + n % 5), 'explicit',
  'api.anthropic.com', 'POST', '/v1/messages', 'https://api.anthropic.com/v1/messages',
  strftime('%Y-%m-%dT%H:%M:%fZ', 1767225600 + n * 86400.0 * {days} / {flows}, 'unixepoch'), n,
  500 + n * 7919 % 30000, iif(n % 53, 200, 429), 1, iif(n % 97, 'complete', 'partial'),
  printf('%.200c', 'q'), printf('%.100c', 'a'), n % 900, n % 700, n % 300, n * 31 % 50000,
  (n * 104729 % 99991) * (1 + n / 100 % 13) / 1e7, 'exact',
  case n % 3 when 0 then 'claude-opus-4-5' when 1 then 'claude-sonnet-4-5'
    else 'claude-haiku-4-5' end
from counter;

insert into events (id, flow_id, sequence, timestamp, event_type, event_data)
select id || ':' || step.value, id, step.value, timestamp, 'content_block_delta', '{{}}'
from (select id, timestamp from flows order by id) as flow
cross join (select value from json_each('[1, 2, 3, 4, 5, 6, 7, 8, 9, 10]')) as step;

insert into tool_invocations (id, flow_id, task_id, tool_name, timestamp, duration_ms, success)
select id || ':1', id, task_id, 'tool-' || (rowid % 7), timestamp, rowid % 900, rowid % 19 > 0
from flows where rowid % 2;
"""


def build_foreign(path: Path, flows: int, days: int = 90) -> Path:
    """20 flows a task, ten events a flow, and a tool call for every other flow."""
    make_langley_file(path, "described")
    with closing(sqlite3.connect(path)) as conn:
        conn.executescript(_FILL.format(flows=flows, days=days))
    return path


def build_managed(path: Path, flows: int, days: int = 90) -> Path:
    return _take_over(build_foreign(path, flows, days))


def _take_over(path: Path) -> Path:
    db = TracebookDatabase(path, SCHEMA)
    db.migrate()
    with db.writing() as conn:
        Job(db, conn).derive()
    return path


def _seconds(conn: sqlite3.Connection, sql: str, values: dict[str, str], repeats: int = 5) -> float:
    return median_seconds(lambda: conn.execute(sql, values).fetchall(), repeats)


def _compare(label: str, path: Path, top: float, one: float, at_least: float | None) -> None:
    with closing(connect(path)) as conn:
        queries = Catalogue(SCHEMA, conn)
        for name, baseline, query, values in (
            ("top 50", top, queries["top_tasks"], {}),
            ("one task", one, queries["tasks_view"], {"id": ONE_TASK}),
            ("one task's page", one, queries["task"], {"id": ONE_TASK}),
        ):
            seconds = _seconds(conn, query.sql, query.bind(values))
            report(f"{label}: {name}", baseline / seconds, "× faster", at_least=at_least)


def _slowest_queries(path: Path, baseline: float) -> None:
    with closing(connect(path)) as conn:
        times = {
            name: median_seconds(partial(lambda q: q.execute(conn).fetchmany(1001), query), 3)
            for name, query in Catalogue(SCHEMA, conn).offered().items()
            if not name.endswith("_checks")
        }
    for name in sorted(times, key=lambda name: -times[name])[:5]:
        label = f"managed: {name} ({times[name] * 1000:.0f} ms)"
        report(label, baseline / times[name], "× faster")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flows", type=int, default=100_000)
    flows = parser.parse_args().flows
    with tempfile.TemporaryDirectory() as folder:
        path = build_foreign(Path(folder) / "traffic.db", flows)
        with closing(connect(path)) as conn:
            view = f"select * from ({DESCRIBED_TASKS})"
            top = _seconds(conn, f"{view} order by total_cost desc limit 50", {}, repeats=1)
            one = _seconds(conn, f"{view} where id = :id", {"id": ONE_TASK}, repeats=1)
        report(f"described view, {flows:,} flows: top 50", top, "s")
        report("described view: one task", one, "s")
        _compare("foreign", path, top, one, at_least=20)
        bare = shutil.copy(path, path.with_name("bare.db"))
        with closing(sqlite3.connect(bare)) as conn:
            conn.execute("drop index idx_flows_analytics")
        _compare("foreign, without the cost index", Path(bare), top, one, at_least=20)
        Path(bare).unlink()
        _compare("managed", _take_over(path), top, one, at_least=100)
        _slowest_queries(path, top)


if __name__ == "__main__":
    main()
