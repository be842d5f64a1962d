"""A round: the markets and prices that all the agents who are asked together are shown."""

import secrets
import sqlite3
from datetime import datetime, timedelta

import msgspec
from msgspec import Struct

from datasette_plugins.core.errors import RefusedError
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.forecasts.clock import week_start
from datasette_plugins.schemas.forecasts.derived.valuation import held_markets
from datasette_plugins.schemas.forecasts.importers.market_client import MarketClient
from datasette_plugins.schemas.forecasts.importers.midpoints import fetch_midpoints
from datasette_plugins.schemas.forecasts.prices import PriceSource, Quote
from datasette_plugins.schemas.forecasts.records import Market, Record, to_json

#: A run that starts within this time of a round goes on with it. Later, its prices would mislead.
ROUND_LENGTH = timedelta(hours=6)


class ShownMarket(Struct):
    market_id: str
    question: str
    rules: str | None
    category: str | None
    close_date: str
    volume: float | None
    prices: dict[str, float]
    price_source: PriceSource


class Round(Record, frozen=True):
    table, noun = "runner_rounds", "round"

    started_at: str
    prompt_version: str
    prompt_system: str
    #: JSON lists of `ShownMarket`: those that prompts list, and the others that some agent holds.
    markets: str
    held_markets: str

    @property
    def listed(self) -> list[ShownMarket]:
        return msgspec.json.decode(self.markets, type=list[ShownMarket])

    @property
    def quotes(self) -> dict[str, Quote]:
        held = msgspec.json.decode(self.held_markets, type=list[ShownMarket])
        return {m.market_id: Quote(m.prices, m.price_source) for m in (*self.listed, *held)}

    def save(self, conn: sqlite3.Connection) -> None:
        if not conn.execute("select 1 from runner_rounds where id = ?", [self.id]).fetchone():
            self.insert(conn, **msgspec.structs.asdict(self))


def current_round(conn: sqlite3.Connection, version: str, now: datetime) -> Round | None:
    since = iso(max(week_start(now), now - ROUND_LENGTH))
    newest = "started_at >= ? and prompt_version = ? order by started_at desc limit 1"
    return next(iter(Round.where(conn, newest, since, version)), None)


def new_round(
    job: Job, exchange: MarketClient | None, size: int, version: str, system: str, now: datetime
) -> Round:
    """Choose the open markets and read their prices. Without an exchange, take the stored ones."""
    conn = job.conn
    rows = Catalogue(job.db.schema, conn)["open_markets"].rows(conn, limit=-1)
    held = {market.id for market in held_markets(conn)}
    # Some have no order book, so more are priced than will be listed.
    wanted = [row for n, row in enumerate(rows) if n < 2 * size or row["market_id"] in held]
    quotes = _quotes(exchange, [Market.get(conn, row["market_id"]) for row in wanted])
    shown = [
        ShownMarket(
            row["market_id"],
            row["question"],
            row["description"],
            row["category"],
            row["close_date"],
            row["volume"],
            {side: round(price, 9) for side, price in quote.prices.items()},
            quote.source,
        )
        for row in wanted
        if (quote := quotes.get(row["market_id"])) and quote.has_bids
    ]
    if not shown:
        raise RefusedError("no market is open and has a price; sync, and look at open_markets")
    others = [market for market in shown[size:] if market.market_id in held]
    round_id = f"{now:%Y-%m-%d}--{secrets.token_hex(4)}"
    return Round(round_id, iso(now), version, system, to_json(shown[:size]), to_json(others))


def _quotes(exchange: MarketClient | None, markets: list[Market]) -> dict[str, Quote]:
    midpoints = fetch_midpoints(exchange, markets) if exchange else None
    if midpoints is None:
        return {m.id: Quote(m.prices, "listed" if exchange else "stored") for m in markets}
    return {market_id: Quote(prices, "midpoint") for market_id, prices in midpoints.items()}
