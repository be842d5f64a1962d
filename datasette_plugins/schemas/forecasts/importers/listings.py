"""Store what Gamma says about a market."""

import sqlite3
from datetime import datetime, timedelta

from msgspec.structs import asdict

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.ingest.http import HttpError
from datasette_plugins.schemas.forecasts.clock import plain
from datasette_plugins.schemas.forecasts.importers.gamma import ListedMarket, read_market
from datasette_plugins.schemas.forecasts.importers.market_client import MarketClient
from datasette_plugins.schemas.forecasts.records import Market, Position

_VANISHED = "Polymarket no longer has it"


def fetch_listing(exchange: MarketClient, polymarket_id: str) -> ListedMarket:
    """Read one market. Raises `SourceError` or `InvalidInputError`."""
    listing = read_market(exchange.market(polymarket_id))
    if listing.polymarket_id != polymarket_id:
        raise InvalidInputError(f"the reply is about market {listing.polymarket_id}")
    return listing


def has_vanished(error: Exception) -> bool:
    return isinstance(error, HttpError) and error.reply_status in (404, 410)


def close_vanished(conn: sqlite3.Connection, polymarket_id: str) -> bool:
    """Stop trading in a market that Gamma does not find. Return whether that is news."""
    return bool(
        conn.execute(
            "update markets set status = iif(status = 'active', 'closed', status), "
            "closed_reason = :reason where polymarket_id = :id and closed_reason is not :reason",
            {"id": polymarket_id, "reason": _VANISHED},
        ).rowcount
    )


def store_listing(
    conn: sqlite3.Connection, listing: ListedMarket, now: datetime
) -> tuple[str, bool] | None:
    """Upsert a market, and return its id and whether it is new.

    A blank never replaces a stored value. A settled market never changes, and gives None.
    """
    columns = {name: value for name, value in asdict(listing).items() if value is not None}
    columns.pop("result", None)
    columns["last_updated_at"] = plain(now)
    if listing.status:
        columns["closed_reason"] = listing.closed_reason
    for known in Market.where(conn, "polymarket_id = ?", listing.polymarket_id):
        if known.is_settled:
            return None
        if Position.where(conn, "market_id = ? and +status = 'settled' limit 1", known.id):
            columns["status"] = "closed"  # Half settled, by another program.
        known.update(conn, **columns)
        return known.id, False
    if not listing.question:
        raise InvalidInputError("it has no question")
    market_id = f"polymarket-{listing.polymarket_id}"
    columns.setdefault("close_date", f"{now + timedelta(days=365):%Y-%m-%d}")
    Market.insert(conn, id=market_id, first_seen_at=plain(now), **columns)
    return market_id, True
