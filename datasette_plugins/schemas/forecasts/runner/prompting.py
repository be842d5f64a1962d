"""The prompt of a decision.

The instructions are in `prompts/<version>.md`, and the user's part is a JSON document, so that no
market can pass its text off as an instruction. Results are compared by version: a change to either
part needs a new one.
"""

import sqlite3
from pathlib import Path

from msgspec.structs import asdict

from datasette_plugins.schemas.forecasts.operations.claims import Holding, Turn, holdings
from datasette_plugins.schemas.forecasts.operations.trading import MAXIMUM_STAKE, MINIMUM_BET
from datasette_plugins.schemas.forecasts.prices import Quote
from datasette_plugins.schemas.forecasts.records import Agent, Market, spelled_as_in, to_json
from datasette_plugins.schemas.forecasts.runner.rounds import Round

VERSION = "decision-1"


def system_prompt() -> str:
    return (Path(__file__).parent / "prompts" / f"{VERSION}.md").read_text("utf-8").strip()


class Prompter:
    """Writes the user prompts of one round. It leaves out markets that have since closed."""

    def __init__(self, conn: sqlite3.Connection, current: Round) -> None:
        self.round, self._conn = current, conn
        self._quotes = {k: q for k, q in current.quotes.items() if Market.get(conn, k).is_open}
        self.markets = [
            {name: value for name, value in asdict(market).items() if name != "price_source"}
            for market in current.listed
            if market.market_id in self._quotes
        ]

    def prompt(self, turn: Turn, refusal: str | None = None) -> str:
        cash = Agent.get(self._conn, turn.agent_id).cash_balance
        held = holdings(self._conn, turn.agent_id)
        # What all agents share comes first, for hosts that cache the start of a prompt.
        document = {
            "as_of": self.round.started_at,
            "markets": self.markets,
            "account": {
                "week": turn.decision_week,
                "cash": _cents(cash),
                "minimum_bet": MINIMUM_BET,
                "stake_limit": _cents(MAXIMUM_STAKE * cash),
                "positions": [_position(h, self._quotes.get(h.market_id)) for h in held],
            },
        }
        return to_json(document | ({"previous_reply_refused": refusal} if refusal else {}))


def _position(held: Holding, quote: Quote | None) -> dict[str, object]:
    side = spelled_as_in(quote.prices, held.side) if quote else None
    price = quote.prices[side] if quote and side else held.price or 0
    return {
        "position_id": held.id,
        "market_id": held.market_id,
        "question": held.question,
        "side": held.side,
        "shares": round(held.shares, 2),
        "cost": round(held.total_cost, 2),
        "price": round(price, 9),
        "value": round(held.shares * price, 2),
        "can_sell": side is not None,
    }


def _cents(amount: float) -> float:
    """Round down, so that a model which stakes all that it is told it may is not refused."""
    return int(amount * 100 + 1e-8) / 100
