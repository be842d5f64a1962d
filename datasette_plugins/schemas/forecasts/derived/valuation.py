"""Value the running cohorts' positions, take snapshots, and complete the cohorts that are over."""

import sqlite3
from datetime import datetime

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.forecasts.clock import plain, snapshot_time
from datasette_plugins.schemas.forecasts.operations.claims import undecided
from datasette_plugins.schemas.forecasts.operations.settlement import finish_settlements
from datasette_plugins.schemas.forecasts.prices import valuation_prices
from datasette_plugins.schemas.forecasts.records import Cohort, Market, Position, log, spelled_as_in
from datasette_plugins.schemas.forecasts.settings import ArenaSettings

SQL = SqlFolder(__file__)

_HELD = """status = 'open' and agent_id in (
  select agents.id from agents join cohorts on cohorts.id = cohort_id
  where cohorts.status = 'active' and not is_archived
)"""


def held_markets(conn: sqlite3.Connection) -> list[Market]:
    """The markets in which a running cohort has open positions."""
    return Market.where(conn, f"id in (select market_id from positions where {_HELD})")


def bring_up_to_date(job: Job, now: datetime) -> None:
    """Value positions, take snapshots, then complete cohorts, so their last snapshot has every
    payout.
    """
    conn = job.conn
    finish_settlements(job, now)
    with transaction(conn):
        valued = _value_positions(conn)
        times = {"at": plain(snapshot_time(now)), "now": plain(now)}
        taken = conn.execute(SQL["take_snapshots"], times).rowcount
        log(conn, now, "snapshots_taken", snapshots=taken, positions_updated=valued)
        completed = _complete_cohorts(job, now)
    job.counts.update(positions_valued=valued, snapshots=taken, cohorts_completed=completed)


def _value_positions(conn: sqlite3.Connection) -> int:
    """Update the value of open positions. One with no usable price keeps its value."""
    prices = {market.id: valuation_prices(conn, market) for market in held_markets(conn)}
    valued = 0
    for position in Position.where(conn, _HELD):
        by_side = prices.get(position.market_id, {})
        if (side := spelled_as_in(by_side, position.side)) is not None:
            value = position.shares * by_side[side]
            position.update(conn, current_value=value, unrealized_pnl=value - position.total_cost)
            valued += 1
    return valued


def _complete_cohorts(job: Job, now: datetime) -> int:
    conn, settings = job.conn, job.settings.section(ArenaSettings)
    idle = conn.execute(
        SQL["finished_cohorts"],
        {
            "decision_cohorts": settings.decision_cohorts,
            "claim_seconds": settings.claim_seconds,
            "now": iso(now),
        },
    ).fetchall()
    deciding = {turn.cohort_id for turn in undecided(job, now)} if idle else set()
    finished = [cohort_id for (cohort_id,) in idle if cohort_id not in deciding]
    for cohort_id in finished:
        cohort = Cohort.get(conn, cohort_id)
        cohort.update(conn, status="completed", completed_at=iso(now))
        log(conn, now, "cohort_completed", cohort_id=cohort.id, cohort_number=cohort.cohort_number)
    return len(finished)
