"""What each response cost, kept in step with the price list."""

import re
import sqlite3
from datetime import datetime

import msgspec

from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing.prices import PriceList, Usage
from datasette_plugins.core.values.times import now
from datasette_plugins.schemas.agents.importers.logs.records import Response

_ROWS_AT_ONCE = 10_000
#: A gateway's own name for a model, such as `team-gpt-5`.
_DEPLOYMENT = re.compile(r"\w+-(?P<model>(gpt|claude|gemini)-.+)")
_COLUMNS = ", ".join(Response.__struct_fields__)


def price(response: Response, prices: PriceList) -> None:
    """Fill in `cost_usd` and `cache_savings_usd`."""
    usage = Usage(
        response.input_tokens,
        response.cache_write_tokens,
        response.cache_read_tokens,
        response.output_tokens,
        response.cache_write_1h_tokens or 0,
        response.web_searches or 0,
    )
    response.cost_usd, response.cache_savings_usd = response.reported_cost_usd, None
    if not response.model or not usage.known:
        return
    prompt = usage.prompt_tokens
    at = datetime.fromisoformat(response.called_at) if response.called_at else now()
    rates = prices.rates(response.model, prompt, at, response.provider, response.tier)
    if rates is None and (deployed := _DEPLOYMENT.fullmatch(response.model)):
        rates = prices.rates(deployed["model"], prompt, at, response.provider, response.tier)
    if rates is None:
        return
    cost = rates.cost(usage)
    if response.cost_usd is None:
        response.cost_usd = cost
    if usage.cache_read_tokens is not None:
        uncached = Usage(prompt, 0, 0, usage.output_tokens, 0, usage.web_searches)
        response.cache_savings_usd = rates.cost(uncached) - cost


def price_stored(conn: sqlite3.Connection, prices: PriceList, first: int, last: int) -> None:
    """Price the responses with these rowids again, and write those whose cost changes."""
    changed = []
    rows = conn.execute(
        f"select {_COLUMNS} from responses where rowid between ? and ?", (first, last)
    )
    for row in rows.fetchall():
        response = Response(*row)
        price(response, prices)
        if msgspec.structs.astuple(response) != row:
            changed.append((response.cost_usd, response.cache_savings_usd, response.response_id))
    conn.executemany(
        "update responses set cost_usd = ?, cache_savings_usd = ? where response_id = ?", changed
    )


def last_response(conn: sqlite3.Connection) -> int:
    return int(conn.execute("select coalesce(max(rowid), 0) from responses").fetchone()[0])


def reprice(job: Job, full: bool = False) -> None:
    """Price every response again if the overrides or the price library have changed."""
    conn, version = job.conn, job.prices.version
    if not full and conn.execute("select version from _tracebook_prices").fetchone() == (version,):
        return
    with transaction(conn):
        conn.execute("delete from _tracebook_prices")
    last = last_response(conn)
    for done in range(0, last, _ROWS_AT_ONCE):
        job.progress("responses priced", done, last)
        with transaction(conn):
            price_stored(conn, job.prices, done + 1, done + _ROWS_AT_ONCE)
    with transaction(conn):
        conn.execute("insert into _tracebook_prices values (?)", (version,))
