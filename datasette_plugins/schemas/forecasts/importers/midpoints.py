"""Fetch order-book midpoints, and record them for positions to be valued at."""

import sqlite3
from collections.abc import Mapping, Sequence
from datetime import datetime

import msgspec

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.errors import SourceError
from datasette_plugins.core.jobs import Job
from datasette_plugins.schemas.forecasts.clock import plain, snapshot_time
from datasette_plugins.schemas.forecasts.derived.valuation import held_markets
from datasette_plugins.schemas.forecasts.importers.gamma import Price
from datasette_plugins.schemas.forecasts.importers.market_client import MarketClient
from datasette_plugins.schemas.forecasts.records import Market, log, to_json

SQL = SqlFolder(__file__)

#: A midpoint further than this from Gamma's price is used, but flagged.
_LARGEST_GAP = 0.05

#: By market id and then by side. A market that has none is left out.
Midpoints = Mapping[str, dict[str, float]]


def fetch_midpoints(exchange: MarketClient, markets: Sequence[Market]) -> Midpoints | None:
    """Return None if there is no order book to ask. Raises `SourceError`."""
    quoted = exchange.midpoints([token for m in markets for token in _tokens(m).values()])
    if quoted is None:
        return None
    return {market.id: prices for market in markets if (prices := _midpoints(market, quoted))}


def record_held_midpoints(job: Job, exchange: MarketClient, now: datetime) -> None:
    markets = held_markets(job.conn)
    try:
        midpoints = fetch_midpoints(exchange, markets)
    except SourceError as error:
        job.problem(f"no midpoints, so positions keep their values: {error}")
        log(job.conn, now, "midpoints_failed", "error", error=str(error))
        midpoints = {}
    if midpoints is not None:
        save_midpoints(job.conn, markets, midpoints, now)
        job.counts.update(
            "midpoints" if m.id in midpoints else "midpoints_missing" for m in markets
        )


def save_midpoints(
    conn: sqlite3.Connection, markets: Sequence[Market], midpoints: Midpoints, now: datetime
) -> None:
    with transaction(conn):
        for market in markets:
            prices = midpoints.get(market.id, {})
            status, reason = _verdict(market, prices)
            binary = market.market_type == "binary"
            SQL.run(
                conn,
                "record_midpoint",
                market_id=market.id,
                at=plain(snapshot_time(now)),
                source="clob" if prices else "fallback",
                price=prices.get("YES") if binary else None,
                prices=to_json(prices) if prices and not binary else None,
                status=status,
                reason=reason,
                now=plain(now),
            )


def _tokens(market: Market) -> dict[str, str]:
    """Return the token of each side that needs a midpoint. NO is computed from YES."""
    try:
        tokens = msgspec.json.decode(market.clob_token_ids or "[]", type=list[str])
        if market.market_type == "binary":
            return {"YES": tokens[0]} if tokens else {}
        names = msgspec.json.decode(market.outcomes or "[]", type=list[str])
    except msgspec.DecodeError:
        return {}
    return dict(zip(names, tokens, strict=True)) if len(names) == len(tokens) else {}


def _midpoints(market: Market, quoted: Mapping[str, object]) -> dict[str, float]:
    """Return each side's midpoint, or nothing unless every side has a usable one."""
    by_side = {side: quoted.get(token) for side, token in _tokens(market).items()}
    try:
        prices = msgspec.convert(by_side, dict[str, Price], strict=False)
    except msgspec.ValidationError:
        return {}
    binary = prices and market.market_type == "binary"
    return prices | {"NO": 1 - prices["YES"]} if binary else prices


def _verdict(market: Market, midpoints: Mapping[str, float]) -> tuple[str, str | None]:
    if not midpoints:
        return "fallback", "no midpoint" if _tokens(market) else "no order-book tokens"
    listed = market.prices
    gap = max(abs(price - listed.get(side, price)) for side, price in midpoints.items())
    if round(gap, 9) > _LARGEST_GAP:
        return "accepted_with_gamma_disagreement", f"{gap:.3f} from the listed price"
    return "accepted", None
