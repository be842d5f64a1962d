"""One pass: store the open markets, read again those that may have ended, settle, and value."""

from datetime import datetime

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.errors import InvalidInputError, SourceError
from datasette_plugins.core.ingest.http import HttpError
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values import times
from datasette_plugins.schemas.forecasts.derived.valuation import bring_up_to_date
from datasette_plugins.schemas.forecasts.importers import listings
from datasette_plugins.schemas.forecasts.importers.gamma import ListedMarket, read_market
from datasette_plugins.schemas.forecasts.importers.market_client import (
    MarketClient,
    Options,
    connect,
)
from datasette_plugins.schemas.forecasts.importers.midpoints import record_held_midpoints
from datasette_plugins.schemas.forecasts.operations.settlement import settle
from datasette_plugins.schemas.forecasts.records import log, to_json

SQL = SqlFolder(__file__)

#: How many markets without bets or forecasts one pass asks for singly.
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
    record_held_midpoints(job, exchange, now)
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
            listing = listings.fetch_listing(exchange, polymarket_id)
            with transaction(job.conn):
                _store(job, listing, now)
        except (SourceError, InvalidInputError) as error:
            if not listings.has_vanished(error):
                _report(job, polymarket_id, error, now)
            elif listings.close_vanished(job.conn, polymarket_id) and traded:
                advice = "its positions keep their value until it is back, or cancel-market is run"
                _report(job, polymarket_id, SourceError(f"{error}; {advice}"), now)
            else:
                job.counts[f"{'traded' if traded else 'untraded'}_markets_not_found"] += 1


def _store(job: Job, listing: ListedMarket, now: datetime) -> None:
    if stored := listings.store_listing(job.conn, listing, now):
        market_id, is_new = stored
        job.counts["markets_added" if is_new else "markets_updated"] += 1
        if listing.result:
            settle(job, market_id, listing.result, now)


def _report(job: Job, polymarket_id: str, error: Exception, now: datetime) -> None:
    job.problem(f"market {polymarket_id}: {error}")
    log(job.conn, now, "market_unreadable", "error", polymarket_id=polymarket_id, error=str(error))
