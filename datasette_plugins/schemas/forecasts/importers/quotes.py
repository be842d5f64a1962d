"""Read markets and their prices at the moment of a trade or a forecast."""

import sqlite3
from collections.abc import Sequence
from datetime import datetime

from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.errors import InvalidInputError, SourceError
from datasette_plugins.schemas.forecasts.importers import listings
from datasette_plugins.schemas.forecasts.importers.market_client import MarketClient
from datasette_plugins.schemas.forecasts.importers.midpoints import fetch_midpoints, save_midpoints
from datasette_plugins.schemas.forecasts.prices import Quote, stored_quote
from datasette_plugins.schemas.forecasts.records import Market


def fresh_quotes(
    conn: sqlite3.Connection, exchange: MarketClient, markets: Sequence[Market], now: datetime
) -> dict[str, Quote]:
    """Read the markets again, store their state, and return the quotes that there are, by id.

    Call it outside a transaction, since it waits for Polymarket. Raises `SourceError`.
    """
    markets = _read_again(conn, exchange, [m for m in markets if not m.is_settled], now)
    try:
        midpoints = fetch_midpoints(exchange, markets)
    except SourceError:
        save_midpoints(conn, markets, {}, now)  # Or else the new listed prices would be used.
        raise
    if midpoints is None:
        return {market.id: _listed_quote(conn, market, now) for market in markets}
    # Positions are valued at the recorded midpoints, so a trade alone changes no one's worth.
    save_midpoints(conn, markets, midpoints, now)
    return {market_id: Quote(prices, "midpoint") for market_id, prices in midpoints.items()}


def _read_again(
    conn: sqlite3.Connection, exchange: MarketClient, markets: Sequence[Market], now: datetime
) -> list[Market]:
    found, vanished = [], []
    for market in markets:
        try:
            found.append(listings.fetch_listing(exchange, market.polymarket_id))
        except (SourceError, InvalidInputError) as error:
            if not listings.has_vanished(error):
                raise SourceError(f"market {market.id}: {error}") from None
            vanished.append(market.polymarket_id)
    with transaction(conn):
        for listing in found:
            listings.store_listing(conn, listing, now)
        for polymarket_id in vanished:
            listings.close_vanished(conn, polymarket_id)
        return [Market.get(conn, market.id) for market in markets]


def _listed_quote(conn: sqlite3.Connection, market: Market, now: datetime) -> Quote:
    # An adopted file may have midpoints, which its positions keep until the listed price moves.
    stored = stored_quote(conn, market, now)
    return Quote(market.prices, "listed") if stored.prices == market.prices else stored
