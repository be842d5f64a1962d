"""One pass: store the open markets, read again those that may have ended, settle, and value."""

from datetime import datetime, timedelta

from msgspec.structs import asdict

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.errors import InvalidInputError, SourceError
from datasette_plugins.core.ingest.http import HttpError
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values import times
from datasette_plugins.schemas.forecasts.clock import plain
from datasette_plugins.schemas.forecasts.derived.valuation import bring_up_to_date
from datasette_plugins.schemas.forecasts.importers.gamma import ListedMarket, read_market
from datasette_plugins.schemas.forecasts.importers.market_client import (
    MarketClient,
    Options,
    connect,
)
from datasette_plugins.schemas.forecasts.importers.midpoints import record_midpoints
from datasette_plugins.schemas.forecasts.operations.settlement import settle
from datasette_plugins.schemas.forecasts.records import Market, Position, log, to_json

SQL = SqlFolder(__file__)

#: How many markets without bets one pass asks for singly.
_OTHERS_TO_READ = 200


def pull(job: Job, options: Options) -> None:
    with connect(options) as exchange:
        sync(job, exchange, times.now())


def sync(job: Job, exchange: MarketClient, now: datetime) -> None:
    """Sync markets. If listing them fails, held markets are still settled and valued first."""
    listed: set[str] = set()
    failure = None
    try:
        for page in exchange.open_markets():
            listed |= _store_page(job, page, now)
            job.progress("markets listed", len(listed))
    except SourceError as error:
        log(job.conn, now, "market_sync_error", "error", error=str(error))
        if isinstance(error, HttpError) and error.reply_status is None:
            raise  # With nobody answering, every market would wait out its own retries.
        failure = error
    _read_again(job, exchange, listed, 0 if failure else _OTHERS_TO_READ, now)
    record_midpoints(job, exchange, now)
    bring_up_to_date(job, now)
    log(job.conn, now, "market_sync_complete", errors=job.problem_count, **job.counts)
    if failure:
        raise failure


def _store_page(job: Job, page: list[object], now: datetime) -> set[str]:
    stored = set()
    with transaction(job.conn):
        for document in page:
            try:
                listing = read_market(document)
                _store(job, listing, now)
            except InvalidInputError as error:
                name = document.get("id") if isinstance(document, dict) else None
                _report(job, str(name or "without an id")[:100], error, now)
            else:
                stored.add(listing.polymarket_id)
    return stored


def _read_again(
    job: Job, exchange: MarketClient, listed: set[str], others: int, now: datetime
) -> None:
    values = {"listed": to_json(listed), "others": others}
    wanted = job.conn.execute(SQL["to_read_again"], values).fetchall()
    for done, (polymarket_id, traded) in enumerate(wanted):
        job.progress("markets read again", done, len(wanted))
        try:
            listing = read_market(exchange.market(polymarket_id))
            if listing.polymarket_id != polymarket_id:
                raise InvalidInputError(f"the reply is about market {listing.polymarket_id}")
            with transaction(job.conn):
                _store(job, listing, now)
        except (SourceError, InvalidInputError) as error:
            if not traded and isinstance(error, HttpError) and error.reply_status == 404:
                job.counts["untraded_markets_not_found"] += 1
            else:
                _report(job, polymarket_id, error, now)


def _store(job: Job, listing: ListedMarket, now: datetime) -> None:
    """Upsert a market.

    A blank never replaces a stored value, and a settled market never changes.
    """
    conn = job.conn
    columns = {name: value for name, value in asdict(listing).items() if value is not None}
    columns.pop("result", None)
    columns["last_updated_at"] = plain(now)
    known = Market.where(conn, "polymarket_id = ?", listing.polymarket_id)
    if not known:
        if not listing.question:
            raise InvalidInputError("it has no question")
        market_id = f"polymarket-{listing.polymarket_id}"
        columns.setdefault("close_date", f"{now + timedelta(days=365):%Y-%m-%d}")
        Market.insert(conn, id=market_id, first_seen_at=plain(now), **columns)
    elif known[0].resolution_outcome is None and known[0].status != "cancelled":
        market_id = known[0].id
        if Position.where(conn, "market_id = ? and +status = 'settled' limit 1", market_id):
            columns["status"] = "closed"  # Half settled, by another program.
        known[0].update(conn, **columns)
    else:
        return
    job.counts["markets_updated" if known else "markets_added"] += 1
    if listing.result:
        settle(job, market_id, listing.result, now)


def _report(job: Job, polymarket_id: str, error: Exception, now: datetime) -> None:
    job.problem(f"market {polymarket_id}: {error}")
    log(job.conn, now, "market_unreadable", "error", polymarket_id=polymarket_id, error=str(error))
