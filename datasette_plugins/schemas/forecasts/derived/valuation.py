"""Value the running cohorts' positions, take snapshots, and complete the cohorts that are over."""

import sqlite3
from datetime import datetime

from msgspec.structs import replace

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.forecasts.clock import plain, snapshot_time
from datasette_plugins.schemas.forecasts.operations.settlement import finish_settlements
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
        completed = _complete_cohorts(conn, job.settings.section(ArenaSettings), now)
    job.counts.update(positions_valued=valued, snapshots=taken, cohorts_completed=completed)


def _value_positions(conn: sqlite3.Connection) -> int:
    """Update the value of open positions. One with no usable price keeps its value."""
    prices = {market.id: _trusted_prices(conn, market) for market in held_markets(conn)}
    valued = 0
    for position in Position.where(conn, _HELD):
        by_side = prices.get(position.market_id, {})
        if (side := spelled_as_in(by_side, position.side)) is not None:
            value = position.shares * by_side[side]
            position.update(conn, current_value=value, unrealized_pnl=value - position.total_cost)
            valued += 1
    return valued


def _trusted_prices(conn: sqlite3.Connection, market: Market) -> dict[str, float]:
    """Return the midpoints recorded with the market's listed prices, or else the listed prices.

    Where a midpoint was asked for and missing, the listed price is no substitute. Nor is that of a
    closed market, which may be 0/0 or in dispute.
    """
    for listed, all_listed, midpoint, all_midpoints in conn.execute(
        "select gamma_price, gamma_prices, accepted_price, accepted_prices "
        "from market_price_snapshots where market_id = ? order by snapshot_timestamp desc limit 1",
        [market.id],
    ).fetchall():
        if replace(market, current_price=listed, current_prices=all_listed).prices == market.prices:
            return replace(market, current_price=midpoint, current_prices=all_midpoints).prices
    return market.prices if market.status == "active" else {}


def _complete_cohorts(conn: sqlite3.Connection, settings: ArenaSettings, now: datetime) -> int:
    finished = conn.execute(
        SQL["finished_cohorts"],
        {
            "decision_cohorts": settings.decision_cohorts,
            "claim_seconds": settings.claim_seconds,
            "now": iso(now),
        },
    ).fetchall()
    for (cohort_id,) in finished:
        cohort = Cohort.get(conn, cohort_id)
        cohort.update(conn, status="completed", completed_at=iso(now))
        log(conn, now, "cohort_completed", cohort_id=cohort.id, cohort_number=cohort.cohort_number)
    return len(finished)
