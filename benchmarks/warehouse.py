"""Time `push`, and the team page beside `daily_usage.sql`, on the embedded ClickHouse.

make bench NAME=warehouse ARGS="push --calls 1000000"
make bench NAME=warehouse ARGS="page --calls 50000000"
"""

import argparse
import asyncio
import shutil
import statistics
import tempfile
import time
from contextlib import closing
from datetime import timedelta
from pathlib import Path

from datasette.app import Datasette

from benchmarks.measuring import median_seconds, report, run_command
from benchmarks.reports import OURS
from datasette_plugins.core.database.database import TracebookDatabase, create_database
from datasette_plugins.core.database.sql import split_statements, transaction
from datasette_plugins.core.runner.operations import REFRESH, RefreshArguments
from datasette_plugins.core.runner.running import run_operation
from datasette_plugins.core.values.times import epoch_ms, now
from datasette_plugins.warehouse.address import Folder
from datasette_plugins.warehouse.connection import Connection, Warehouse
from datasette_plugins.warehouse.pushing import push
from datasette_plugins.warehouse.settling import roll_up
from datasette_plugins.warehouse.tables import migrate
from datasette_plugins.web.registry import registered_schemas

PARQUET_SQL = Path(__file__).parent.parent / "docs" / "warehouse"
DAYS, PEOPLE = 30, 1000
#: Its days start at 01:00 UTC: with the first calls, and yet inside a day of the rollups.
ZONE = "Atlantic/Cape_Verde"

#: Twenty sessions are open at a time, each for 200 calls; there is a call every 2.5 seconds.
ADD_CALLS = """
with recursive numbers (n) as (select :first union all select n + 1 from numbers where n < :last)
insert into responses (
  response_id, request_id, session_id, called_at, provider, model, input_tokens,
  cache_write_tokens, cache_read_tokens, output_tokens, is_complete, precedence, reported_cost_usd,
  cost_usd
)
select
  'msg_' || hex(randomblob(12)), 'req_' || hex(randomblob(12)),
  'session-' || (n / 4000 * 20 + n % 20),
  strftime('%Y-%m-%dT%H:%M:%fZ', 1767225600 + n * 2.5, 'unixepoch'), 'anthropic',
  iif(n % 3, 'claude-sonnet-4-5', 'claude-haiku-4-5'), n % 50, n % 3000, n % 90000, n % 700, 1, 1,
  n % 97 / 1000.0, n % 97 / 1000.0
from numbers;

insert into sessions (session_id, agent, project_dir)
select session_id, 'claude-code', '/src/project-' || (substr(session_id, 9) % 12)
from _tracebook_stale_sessions where true on conflict do nothing;
"""

#: Each person works nine hours a day from an hour of their own, on 3 of 200 projects, with one of
#: 4 agents and 3 of its models. Every call lies within the page's 30 days.
MADE_UP_CALLS = f"""
select
  {{first:UInt64}} + number as n, intHash64(n) as a, intHash64(a) as b, a % {PEOPLE} as who,
  {{start_ms:Int64}}
    + intDiv(number * {DAYS}, {{count:UInt64}}) * 86400000
    + (who % 12 + 1) * 3600000 + intDiv(a, 1000) % 32400000 as time_ms,
  concat('msg_', leftPad(toString(n), 12, '0')) as call_id,
  concat('model-', toString(who % 4 * 3 + b % 3)) as model,
  b % 50 as input_tokens, b % 3001 as cache_write_tokens, b % 90001 as cache_read_tokens,
  b % 701 as output_tokens, if(b % 101 = 0, null, b % 97 / 1000) as cost_usd
from numbers({{count:UInt64}})
"""
SHARED = (
    "call_id, model, input_tokens, cache_write_tokens, cache_read_tokens, output_tokens, cost_usd"
)
TO_COPIES = f"""
insert into tracebook_copies (
  origin, version, source, schema_name, time_ms, utc_day, copy_id, call_key, person, project, agent,
  {SHARED}
)
select
  who + 1, 1, 'agents', 'agents', time_ms, intDiv(time_ms, 86400000), a,
  bitShiftLeft(toUInt128(b), 64) + a,
  concat('person-', toString(who)),
  concat('project-', toString((who + intDiv(b, 7) % 3 * 67) % 200)),
  concat('agent-', toString(who % 4)), {SHARED}
from ({MADE_UP_CALLS})
"""
# The ids rise, so this table's parts never overlap: the best case for its `final`.
TO_SENT_CALLS = f"""
insert into sent_calls (schema_name, called_at, {SHARED})
select 'agents', fromUnixTimestamp64Milli(toInt64(time_ms)), {SHARED} from ({MADE_UP_CALLS})
"""


def add_calls(db: TracebookDatabase, first: int, count: int) -> None:
    with db.writing() as conn, transaction(conn):
        conn.execute("pragma cache_size = -500000")
        for statement in split_statements(ADD_CALLS):
            conn.execute(statement, {"first": first, "last": first + count - 1})
    run_operation(db, REFRESH, RefreshArguments())


def time_pushes(folder: Path, calls: int) -> None:
    schema = registered_schemas()["agents"]
    db = create_database(folder / "agents.db", schema)
    add_calls(db, 0, calls)
    other = TracebookDatabase(Path(shutil.copy(db.path, folder / "other.db")), schema)

    command = [*OURS, "push", other.path, "--to", f"chdb:{folder / 'commands'}"]
    first, later = run_command(command), []
    for again in range(3):
        add_calls(other, calls + 100 * again, 100)
        later.append(run_command(command).seconds)
    report(f"command: first push of {calls:,} calls", first.seconds, "s")
    report("command: its peak memory, ClickHouse included", first.peak_mb, "MB")
    report("command: push of 100 new calls", statistics.median(later), "s")
    report("command: first / later", first.seconds / statistics.median(later), "x", at_least=50)

    with closing(Warehouse(Folder(folder / "kept-open"))) as warehouse:
        with warehouse.connect(write=True) as conn:
            migrate(conn)

        def timed_push(expected: int) -> float:
            start = time.perf_counter()
            assert push(db, warehouse).new == expected
            return time.perf_counter() - start

        seconds, later = timed_push(calls), []
        for again in range(7):
            add_calls(db, calls + 100 * again, 100)
            later.append(timed_push(100))
        with warehouse.connect() as conn:
            ((size,),) = conn.rows("select sum(bytes_on_disk) from system.parts where active")
    report("disk for a call", size / calls, "bytes")
    report(f"connected, as in a server: first push of {calls:,}", seconds, "s")
    report("connected: push of 100 new calls", 1000 * statistics.median(later), "ms")
    report("connected: first / later", seconds / statistics.median(later), "x", at_least=50)


def fill(conn: Connection, first: int, count: int, start_ms: int) -> None:
    """Add calls to both designs, and roll ours up as `push` does.

    The page reads only the rollups. So to save time, the copies are left unmerged, and are not
    searched for duplicates, of which there are none.
    """
    conn.run("system stop merges tracebook_copies")
    for statement in (TO_COPIES, TO_SENT_CALLS):
        conn.run(statement, first=first, count=count, start_ms=start_ms)
    days = conn.rows("select distinct origin, utc_day from tracebook_copies")
    roll_up(conn, [(origin, day) for origin, day in days])


def wait_for_merges(conn: Connection) -> None:
    while conn.rows("select count() from system.merges")[0][0]:
        time.sleep(0.5)


async def time_page(folder: Path, calls: int) -> None:
    today = now().replace(hour=0, minute=0, second=0, microsecond=0)
    start = today - timedelta(days=DAYS - 1)
    page = f"?since={start:%Y-%m-%d}&tz={ZONE}"
    config = {
        "plugins": {
            "datasette-tracebook": {"warehouse": {"url": f"chdb:{folder}", "timeout_seconds": 120}}
        },
        "permissions": {"tracebook-view-team": True},
    }
    datasette = Datasette(config=config)
    await datasette.invoke_startup()

    async def page_seconds(query: str, repeats: int = 9) -> float:
        times = []
        for _ in range(1 + repeats):  # The first loads the templates. Nothing else is cached.
            began = time.perf_counter()
            (await datasette.client.get(f"/-/tracebook/-/team{query}")).raise_for_status()
            times.append(time.perf_counter() - began)
        return statistics.median(times[1:])

    (daily_usage,) = split_statements((PARQUET_SQL / "daily_usage.sql").read_text())
    stored, ours = 0, []
    with closing(Warehouse(Folder(folder))) as warehouse, warehouse.connect(write=True) as conn:
        migrate(conn)
        for statement in split_statements((PARQUET_SQL / "clickhouse.sql").read_text()):
            conn.run(statement)
        for size in (calls // 10, calls):
            began = time.perf_counter()
            fill(conn, stored + 1, size - stored, epoch_ms(start))
            wait_for_merges(conn)
            stored = size
            report(f"building up to {size:,} calls", time.perf_counter() - began, "s")
            totals = (await datasette.client.get(f"/-/tracebook/-/team.json{page}")).json()[
                "totals"
            ]
            days = conn.rows(daily_usage)
            assert totals["calls"] == size == sum(day[1] for day in days)
            assert totals["output_tokens"] == sum(day[5] for day in days)
            theirs = median_seconds(lambda: conn.rows(daily_usage), 3)
            ours.append(await page_seconds(page))
            report("  daily_usage.sql", 1000 * theirs, "ms")
            report("  the 30-day team page", 1000 * ours[-1], "ms")
            narrowed = await page_seconds(f"{page}&project=project-7", repeats=1)
            report("  for one project", 1000 * narrowed, "ms")
    await datasette.invoke_shutdown()
    report("daily_usage.sql / the page", theirs / ours[1], "x", at_least=10)
    report("the page / the page at a tenth of the calls", ours[1] / ours[0], "x", at_most=3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["push", "page"])
    parser.add_argument("--calls", type=int, help="a million for push, 50 million for page")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch).resolve()
        if options.what == "push":
            time_pushes(folder, options.calls or 1_000_000)
        else:
            asyncio.run(time_page(folder, options.calls or 50_000_000))


if __name__ == "__main__":
    main()
