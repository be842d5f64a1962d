"""The prices that trades fill at and that positions are valued at, which must be the same."""

import sqlite3
from datetime import datetime
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from datasette_plugins.core.values.lenient import instant
from datasette_plugins.schemas.forecasts.records import Market

#: The midpoint of a book with no bids and an ask at the smallest tick, as when a match is over.
NO_BIDS = 0.0005

PriceSource = Literal["midpoint", "listed", "stored"]


class Quote(Struct, frozen=True):
    """A market's prices by side."""

    prices: dict[str, float]
    #: The order book's midpoint or Gamma's listed price, read just now; or one from the database.
    source: PriceSource
    age_seconds: float | None = 0.0

    @property
    def has_bids(self) -> bool:
        return is_buyable(max(self.prices.values(), default=0))


def is_buyable(price: float) -> bool:
    return NO_BIDS < round(price, 9) < 1 - NO_BIDS


class _Recorded(Struct):
    """A row of `market_price_snapshots`."""

    listed: dict[str, float]
    midpoints: dict[str, float]
    at: str | None


def valuation_prices(conn: sqlite3.Connection, market: Market) -> dict[str, float]:
    """Return the midpoints recorded with the market's listed prices, or else the listed prices.

    Where a midpoint was asked for and missing, the listed price is no substitute. Nor is that of a
    closed market, which may be 0/0 or in dispute.
    """
    newest = _newest(conn, market, "true")
    if newest and newest.listed == market.prices:
        return newest.midpoints
    return market.prices if market.status == "active" else {}


def stored_quote(conn: sqlite3.Connection, market: Market, now: datetime) -> Quote:
    """Return the prices that the market's positions were last valued at, with their age."""
    prices, at = market.prices, market.last_updated_at
    newest = _newest(conn, market, "true")
    if newest and newest.listed == prices and (found := _newest(conn, market, "source = 'clob'")):
        prices, at = found.midpoints, found.at
    read_at = instant(at)
    return Quote(prices, "stored", max((now - read_at).total_seconds(), 0) if read_at else None)


def _newest(conn: sqlite3.Connection, market: Market, condition: str) -> _Recorded | None:
    for listed, all_listed, midpoint, all_midpoints, at in conn.execute(
        "select gamma_price, gamma_prices, accepted_price, accepted_prices, created_at "
        f"from market_price_snapshots where market_id = ? and {condition} "
        "order by snapshot_timestamp desc limit 1",
        [market.id],
    ).fetchall():
        return _Recorded(
            replace(market, current_price=listed, current_prices=all_listed).prices,
            replace(market, current_price=midpoint, current_prices=all_midpoints).prices,
            at,
        )
    return None
