"""The leaderboard and the charts of a forecasts database, at one size and at ten times that.

    python -m benchmarks.forecasts [--snapshots 500000]

Both databases hold the same half year of cohorts, decisions, trades and probabilities. They
differ only in how often snapshots were taken: about every 70 minutes at 500,000, and every 7 at
5 million.
"""

import argparse
import random
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

from benchmarks.measuring import median_seconds, report
from datasette_plugins.core.database.database import create_database
from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.forecasts import SCHEMA
from datasette_plugins.schemas.forecasts.operations import claims, cohorts, decisions, settlement
from datasette_plugins.schemas.forecasts.operations.replies import Bet, DecisionReply, Forecast
from datasette_plugins.schemas.forecasts.records import Market
from tests.support import databases
from tests.support.servers import live_server

WEEKS, FAMILIES, MARKETS_A_WEEK = 26, 7, 12
START = datetime(2026, 1, 4, tzinfo=UTC)
END = START + timedelta(weeks=WEEKS)
TIME_LIMIT_MS = 1000

_SNAPSHOTS = """
with recursive moments (at) as (
  select :start union all select at + :step from moments where at + :step < :end
),
players as materialized (
  select agents.id, agents.rowid as number, unixepoch(started_at) as joined
  from agents join cohorts on cohorts.id = cohort_id
),
gains as (
  select id, at, datetime(at, 'unixepoch') as stamp, (at / 3600 * number) % 2001 - 1000.0 as gain
  from moments cross join players where joined <= at
)
insert into portfolio_snapshots (
  id, agent_id, snapshot_timestamp, cash_balance, positions_value, total_value, total_pnl,
  total_pnl_percent, brier_score, num_resolved_bets, created_at
)
select at || '-' || id, id, stamp, 7000, 3000 + gain, 10000 + gain, gain, gain / 100, 0.3, 9, stamp
from gains
"""


def build_database(path: Path, snapshots: int) -> Path:
    """A managed file with about this many snapshots."""
    db = create_database(path, SCHEMA)
    agent_seconds = FAMILIES * WEEKS * (WEEKS + 1) // 2 * 7 * 86400
    period = {"start": int(START.timestamp()), "end": int(END.timestamp())}
    with db.writing() as conn:
        job = Job(db, conn)
        conn.execute("pragma journal_mode = off")
        conn.execute("pragma cache_size = -200000")
        with transaction(conn):
            rng = random.Random(1)
            for week in range(WEEKS):
                _play_week(job, week, rng)
            conn.execute(_SNAPSHOTS, period | {"step": max(agent_seconds // snapshots, 1)})
        conn.execute("pragma journal_mode = wal")
        job.derive(full=True)
    return path


def _play_week(job: Job, week: int, rng: random.Random) -> None:
    """Markets settle after three weeks, but for one a week, which keeps every cohort running.

    Each decision makes three bets, and states a probability for every market of those weeks.
    """
    conn, now = job.conn, START + timedelta(weeks=week)
    markets = [f"{week}-{number}" for number in range(MARKETS_A_WEEK)]
    for market in markets:
        price = round(rng.uniform(0.1, 0.9), 2)
        Market.insert(
            conn,
            id=market,
            polymarket_id=market,
            question=f"Question {market}?",
            close_date="2027-01-01",
            current_price=price,
        )
    for number in range(1, MARKETS_A_WEEK if week >= 3 else 0):
        winner, loser = rng.sample(["YES", "NO"], 2)
        result = settlement.Result(winner, {winner: 1.0, loser: 0.0})
        settlement.settle(job, f"{week - 3}-{number}", result, now)
    recent = [f"{w}-{n}" for w in range(max(week - 2, 0), week + 1) for n in range(MARKETS_A_WEEK)]
    stating = random.Random(week)
    cohorts.start(job, cohorts.StartArguments(), now)
    for due in Catalogue(SCHEMA, conn)["decisions_due"].rows(conn, at=iso(now)):
        claim = claims.claim(job, claims.ClaimArguments(due["agent_id"]), now)
        bets = [Bet(market, rng.choice(["YES", "NO"]), 200) for market in rng.sample(markets, 3)]
        attempt = decisions.FinaliseArguments(
            claim.decision_id,
            DecisionReply("BET", bets, forecasts=[Forecast(m, stating.random()) for m in recent]),
            prompt_user="A market and its price. " * 3000,
            tokens_input=20_000,
            tokens_output=1000,
        )
        decisions.finalise(job, attempt, now)


def measure(path: Path) -> dict[str, float]:
    """Milliseconds over HTTP, by route or query. One that exceeds the time limit is an error."""
    api = f"/-/tracebook/{path.stem}/api"
    addresses = {
        "api/leaderboard": f"{api}/leaderboard",
        "api/performance-data, 1M": f"{api}/performance-data?range=1M",
        **{
            f"performance, {name}": f"/{path.stem}/performance.json?range={name}"
            for name in ("1D", "1W", "1M", "3M", "ALL")
        },
        **{name: f"/{path.stem}/{name}.json" for name in databases.offered(path)},
    }
    with live_server(path) as server:
        return {
            name: 1000 * median_seconds(lambda url=url: server.client.get(url).raise_for_status())
            for name, url in addresses.items()
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--snapshots", type=int, default=500_000, help="in the smaller database")
    size = parser.parse_args().snapshots
    results = []
    for wanted in (size, size * 10):
        with tempfile.TemporaryDirectory() as folder:
            path = build_database(Path(folder) / "forecasts.db", wanted)
            ((rows,),) = databases.sql(path, "select count(*) from portfolio_snapshots")
            print(f"\n{rows:,} snapshots, {path.stat().st_size / 1e6:,.0f} MB")
            results.append(times := measure(path))
            shown = [name for name in times if "leaderboard" in name or "performance," in name]
            shown += ["api/performance-data, 1M", "standings"]
            slowest = max(times.keys() - {*shown, "performance"}, key=times.get)
            for name in shown:
                report(name, times[name], "ms", at_most=TIME_LIMIT_MS)
            report(f"slowest other query ({slowest})", times[slowest], "ms", at_most=TIME_LIMIT_MS)
            started = time.perf_counter()
            databases.run(path, "refresh")
            report("refresh", 1000 * (time.perf_counter() - started), "ms")
    small, large = results
    print("\nTen times the snapshots")
    report("leaderboard", large["leaderboard"] / small["leaderboard"], "times", at_most=2)
    report("performance, 1M", large["performance, 1M"] / small["performance, 1M"], "times")


if __name__ == "__main__":
    main()
