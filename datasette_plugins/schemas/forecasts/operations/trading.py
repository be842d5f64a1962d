"""Buy and sell shares with an agent's simulated money, without fees."""

import sqlite3
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from msgspec import Struct

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.errors import RefusedError
from datasette_plugins.schemas.forecasts.clock import plain
from datasette_plugins.schemas.forecasts.operations.replies import Bet, DecisionReply, Sell
from datasette_plugins.schemas.forecasts.prices import PriceSource, Quote, is_buyable, stored_quote
from datasette_plugins.schemas.forecasts.records import (
    Agent,
    Market,
    Position,
    Slot,
    insert,
    log,
    spelled_as_in,
)

SQL = SqlFolder(__file__)

MINIMUM_BET = 50.0
#: The share of its cash that an agent may stake in one decision.
MAXIMUM_STAKE = 0.25
#: Lets a stake of exactly the maximum through, whatever floating point has made of it.
_ROUNDING = 1e-9


class Trade(Struct, omit_defaults=True):
    id: str
    position_id: str
    market_id: str
    trade_type: str
    side: str
    shares: float
    price: float
    total_amount: float
    price_source: PriceSource
    price_age_seconds: float | None
    implied_confidence: float | None = None
    cost_basis: float | None = None
    realized_pnl: float | None = None


def move_cash(conn: sqlite3.Connection, agent_id: str, amount: float) -> None:
    """Change an agent's cash and recompute its invested total. Call it after changing positions."""
    SQL.run(conn, "move_cash", agent_id=agent_id, amount=amount)


@dataclass(frozen=True)
class Trader:
    """One agent, acting on one decision."""

    conn: sqlite3.Connection
    agent_id: str
    decision_id: str
    slot: Slot
    now: datetime
    #: By market id. With None, the stored prices are used.
    quotes: Mapping[str, Quote] | None = None

    def execute(self, reply: DecisionReply) -> list[Trade]:
        """Make every trade of the reply or, raising `RefusedError`, none."""
        orders: list[Bet | Sell] = [*(reply.bets or ()), *(reply.sells or ())]
        staked, limit = sum(bet.amount for bet in reply.bets or ()), self._stake_limit()
        if reply.bets and staked > limit + _ROUNDING:
            raise RefusedError(
                f"the bets come to {staked:.2f}, over the limit of {limit:.2f} "
                f"({MAXIMUM_STAKE:.0%} of cash)"
            )
        with transaction(self.conn):
            return [self._fill(number, order) for number, order in enumerate(orders, 1)]

    def _fill(self, number: int, order: Bet | Sell) -> Trade:
        trade_id = f"{self.decision_id}--{number}"
        try:
            if isinstance(order, Bet):
                trade = self._buy(trade_id, order)
            else:
                trade = self._sell(trade_id, order)
        except RefusedError as error:
            raise RefusedError(f"{type(order).__name__.lower()} {number}: {error}") from None
        columns = {name: getattr(trade, name) for name in trade.__struct_fields__}
        insert(
            self.conn,
            "trades",
            agent_id=self.agent_id,
            decision_id=self.decision_id,
            executed_at=plain(self.now),
            **self.slot.lineage,
            **columns,
        )
        log(self.conn, self.now, "trade_executed", agent_id=self.agent_id, **columns)
        return trade

    def _buy(self, trade_id: str, bet: Bet) -> Trade:
        if not bet.amount >= MINIMUM_BET:
            raise RefusedError(f"{bet.amount:g} is under the minimum of {MINIMUM_BET:g}")
        market_id, side, quote = self.quote(str(bet.market_id), str(bet.side))
        price = quote.prices[side]
        if not is_buyable(price):
            raise RefusedError(
                f"{side} cannot be bought at a price of {price:g}, where one side has no bids"
            )
        shares, confidence = bet.amount / price, min(bet.amount / self._stake_limit(), 1.0)
        position = self._open_position(trade_id, market_id, side, price)
        self._hold(position, position.shares + shares, position.total_cost + bet.amount, price)
        move_cash(self.conn, self.agent_id, -bet.amount)
        return Trade(
            trade_id,
            position.id,
            market_id,
            "BUY",
            side,
            shares,
            price,
            bet.amount,
            quote.source,
            quote.age_seconds,
            confidence,
        )

    def _sell(self, trade_id: str, sell: Sell) -> Trade:
        if not 1 <= sell.percentage <= 100:
            raise RefusedError(f"the percentage is {sell.percentage:g}, not from 1 to 100")
        held = Position.find(self.conn, str(sell.position_id))
        if held is None or (held.agent_id, held.status) != (self.agent_id, "open"):
            raise RefusedError(f"this agent has no open position {str(sell.position_id)[:100]!r}")
        _, side, quote = self.quote(held.market_id, held.side)
        price, part = quote.prices[side], sell.percentage / 100
        shares, cost = held.shares * part, held.total_cost * part
        proceeds = shares * price
        self._hold(held, held.shares - shares, held.total_cost - cost, price)
        move_cash(self.conn, self.agent_id, proceeds)
        return Trade(
            trade_id,
            held.id,
            held.market_id,
            "SELL",
            held.side,
            shares,
            price,
            proceeds,
            quote.source,
            quote.age_seconds,
            cost_basis=cost,
            realized_pnl=proceeds - cost,
        )

    def _stake_limit(self) -> float:
        return MAXIMUM_STAKE * Agent.get(self.conn, self.agent_id).cash_balance

    def quote(self, market_key: str, side_name: str) -> tuple[str, str, Quote]:
        """Return the market's id, its own spelling of the side, and its quote."""
        market = Market.find(self.conn, market_key)
        if market is None:
            raise RefusedError(f"there is no market {market_key[:100]!r}")
        if not market.is_open:
            reason = market.closed_reason or "it has ended"
            raise RefusedError(f"market {market.id} is no longer active: {reason}")
        if self.quotes is None:
            quote = stored_quote(self.conn, market, self.now)
        elif market.id in self.quotes:
            quote = self.quotes[market.id]
        else:
            raise RefusedError(f"market {market.id} has no midpoint")
        side = spelled_as_in(quote.prices, side_name)
        if side is None:
            raise RefusedError(
                f"market {market.id} has no price for {side_name[:100]!r}; "
                f"it has prices for: {', '.join(quote.prices) or 'nothing yet'}"
            )
        return market.id, side, quote

    def _open_position(self, new_id: str, market_id: str, side: str, price: float) -> Position:
        condition = "agent_id = ? and market_id = ? and side = ? and status = 'open'"
        if held := Position.where(self.conn, condition, self.agent_id, market_id, side):
            return held[0]
        Position.insert(
            self.conn,
            id=new_id,
            agent_id=self.agent_id,
            market_id=market_id,
            side=side,
            shares=0,
            avg_entry_price=price,
            total_cost=0,
            opened_at=plain(self.now),
        )
        return Position.get(self.conn, new_id)

    def _hold(self, position: Position, shares: float, cost: float, price: float) -> None:
        state = (
            {"avg_entry_price": cost / shares}
            if shares
            else {"status": "closed", "closed_at": plain(self.now)}
        )
        position.update(
            self.conn,
            shares=shares,
            total_cost=cost,
            current_value=shares * price,
            unrealized_pnl=shares * price - cost,
            **state,
        )
