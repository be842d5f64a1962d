"""What each response cost, kept in step with the price list."""

import sqlite3
from collections.abc import Sequence

import msgspec

from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing import repricing
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.values.times import stored_time
from datasette_plugins.schemas.agents.importers.logs.records import Response

_COLUMNS = ", ".join(Response.__struct_fields__)


def price(response: Response, prices: PriceList) -> None:
    """Fill in `cost_usd` and `cache_savings_usd`."""
    if response.calls_covered is not None:
        _price_total(response, prices)
        return
    usage = Usage(
        response.input_tokens,
        response.cache_write_tokens,
        response.cache_read_tokens,
        response.output_tokens,
        response.cache_write_1h_tokens or 0,
        response.web_searches or 0,
    )
    context = stored_time(response.called_at), response.provider, response.tier
    response.cost_usd, response.cache_savings_usd = prices.cost_and_savings(
        response.model, usage, *context, response.reported_cost_usd
    )


def _price_total(response: Response, prices: PriceList) -> None:
    """Price several calls' tokens as calls of equal size: their sum is not one long prompt."""
    calls = max(response.calls_covered or 0, 1)
    fields = ("input_tokens", "cache_write_tokens", "cache_read_tokens", "output_tokens")
    totals = {field: getattr(response, field) or 0 for field in fields}
    share = {field: total // calls for field, total in totals.items()}
    rest = {field: totals[field] - share[field] * (calls - 1) for field in fields}
    typical, last = (
        msgspec.structs.replace(response, calls_covered=None, reported_cost_usd=None, **counts)
        for counts in (share, rest)
    )
    for call in (typical, last):
        price(call, prices)
    for field in ("cost_usd", "cache_savings_usd"):
        each, final = getattr(typical, field), getattr(last, field)
        setattr(response, field, None if None in (each, final) else each * (calls - 1) + final)
    if response.reported_cost_usd is not None:
        response.cost_usd = response.reported_cost_usd


def price_stored(conn: sqlite3.Connection, prices: PriceList, rowids: Sequence[int]) -> None:
    """Price the responses in this ascending run of rowids, and write the costs that change."""
    if not rowids:
        return
    changed = []
    rows = conn.execute(
        f"select {_COLUMNS} from responses where rowid between ? and ?", (rowids[0], rowids[-1])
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
    repricing.reprice(
        job,
        job.prices,
        "select rowid from responses order by rowid",
        lambda rowids: price_stored(job.conn, job.prices, rowids),
        force=full,
    )
