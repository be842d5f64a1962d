"""Pay out a market's positions and score its bets and forecasts.

Each market is one transaction, and only open positions are paid, so nothing is paid twice. A
market that another program left half settled is finished by the same steps.
"""

import sqlite3
from collections.abc import Mapping
from datetime import datetime
from typing import Annotated

from msgspec import Meta, Struct

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.errors import RefusedError
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.forecasts.clock import plain
from datasette_plugins.schemas.forecasts.operations.trading import move_cash
from datasette_plugins.schemas.forecasts.records import Market, Position, log, spelled_as_in

SQL = SqlFolder(__file__)

CANCELLED = "CANCELLED"
SPLIT = "50-50"


class Result(Struct, frozen=True):
    #: The winner in capitals, `SPLIT` or `CANCELLED`.
    outcome: str
    #: What a share of each side pays. None refunds what it cost.
    payouts: Mapping[str, float] | None

    def payout(self, side: str) -> float:
        payouts = self.payouts or {}
        name = spelled_as_in(payouts, side)
        if name is None:
            raise RefusedError(f"{side!r} was bought, but the outcomes are {', '.join(payouts)}")
        return payouts[name]


class CancelArguments(Struct, forbid_unknown_fields=True):
    market_id: Annotated[str | int, Meta(description="The market's id here, or Polymarket's.")]
    reason: Annotated[str | None, Meta(description="Why it is cancelled, for the log.")] = None


def settle(job: Job, market_id: str, result: Result, now: datetime) -> None:
    """Settle a market. A failure is reported, and leaves the market unchanged for the next sync."""
    conn = job.conn
    try:
        with transaction(conn):
            market = Market.get(conn, market_id)
            if market.resolution_outcome not in (None, result.outcome):
                return  # An operator has cancelled it meanwhile.
            settled = _apply(conn, market, result, now)
            log(
                conn,
                now,
                "market_resolved",
                market_id=market.id,
                winning_outcome=result.outcome,
                positions_settled=settled,
            )
    except (RefusedError, sqlite3.IntegrityError) as error:
        job.problem(f"market {market_id}: not settled: {error}")
        log(conn, now, "market_settlement_failed", "error", market_id=market_id, error=str(error))
    else:
        job.counts.update(markets_resolved=1, positions_settled=settled)


def finish_settlements(job: Job, now: datetime) -> None:
    """Complete the markets that have a result, yet open positions or bets or forecasts to score."""
    for market_id, outcome in job.conn.execute(SQL["half_settled"]).fetchall():
        rows = job.conn.execute(
            "select side from positions where market_id = :id "
            "union select side from trades where market_id = :id "
            "union select side from forecasts where market_id = :id and outcome is null",
            {"id": market_id},
        )
        payouts = {
            side: 0.5 if outcome == SPLIT else float(bool(spelled_as_in({side: 1}, outcome)))
            for (side,) in rows
        }
        settle(job, market_id, Result(outcome, None if outcome == CANCELLED else payouts), now)


def cancel(job: Job, arguments: CancelArguments, now: datetime) -> dict[str, object]:
    conn = job.conn
    with transaction(conn):
        market = Market.get(conn, str(arguments.market_id))
        paid = Position.where(conn, "market_id = ? and status = 'settled'", market.id)
        if market.resolution_outcome != CANCELLED and (paid or market.resolution_outcome):
            raise RefusedError(f"market {market.id} has paid out, so it cannot be cancelled")
        refunded = _apply(conn, market, Result(CANCELLED, None), now)
        log(
            conn,
            now,
            "market_cancelled",
            market_id=market.id,
            positions_refunded=refunded,
            reason=arguments.reason,
        )
    return {"cancelled": market.id, "positions_refunded": refunded}


def _apply(conn: sqlite3.Connection, market: Market, result: Result, now: datetime) -> int:
    positions = Position.where(conn, "market_id = ? and status = 'open'", market.id)
    for position in positions:
        _pay(conn, position, result, now)
    if result.payouts is not None:
        bought = "select distinct side from trades where market_id = ? and trade_type = 'BUY'"
        for (side,) in conn.execute(bought, [market.id]).fetchall():
            won = result.payout(side)
            SQL.run(conn, "score_bets", market_id=market.id, side=side, won=won, now=plain(now))
        waiting = "market_id = ? and outcome is null"
        stated = conn.execute(f"select distinct side from forecasts where {waiting}", [market.id])
        for (side,) in stated.fetchall():
            conn.execute(
                f"update forecasts set outcome = ? where {waiting} and side = ?",
                [result.payout(side), market.id, side],
            )
    if market.resolution_outcome is None:
        market.update(
            conn,
            status="resolved",
            resolution_outcome=result.outcome,
            resolved_at=iso(now),
            last_updated_at=plain(now),
        )
    return len(positions)


def _pay(conn: sqlite3.Connection, position: Position, result: Result, now: datetime) -> None:
    refund = result.payouts is None
    amount = position.total_cost if refund else position.shares * result.payout(position.side)
    position.update(conn, status="settled", current_value=0, unrealized_pnl=0, closed_at=plain(now))
    move_cash(conn, position.agent_id, amount)
    log(
        conn,
        now,
        "position_refunded" if refund else "position_settled",
        position_id=position.id,
        agent_id=position.agent_id,
        market_id=position.market_id,
        settlement_value=amount,
        cost_basis=position.total_cost,
    )
