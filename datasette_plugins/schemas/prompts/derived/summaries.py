"""Keep `request_summaries` whole, and its costs at the current prices.

An import summarises its own calls as it stores them. This does the rest: rows that another
program wrote, and every row at a full refresh.
"""

import sqlite3
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, Literal, TypeVar

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing.prices import Usage
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.values.lenient import as_json, count, instant, name
from datasette_plugins.core.values.times import UNDATED
from datasette_plugins.schemas.prompts.importers.rows import preamble_key
from datasette_plugins.wire.exchange import Charge
from datasette_plugins.wire.pricing import cost_of_charges

SQL = SqlFolder(__file__)
Item = TypeVar("Item")

_BATCH_REQUESTS = 2000


def derive(job: Job, full: bool) -> None:
    _summarise(job, "all" if full else "new")
    _follow_prices(job, repriced=full)


def refresh(job: Job) -> None:
    """Nothing tells us when another program changes a row of its own, so look at them all."""
    _summarise(job, "foreign")


def summarise(conn: sqlite3.Connection, request_ids: Sequence[str]) -> None:
    """Write the summaries of these requests, if we stored them."""
    SQL.run(conn, "summarise", ids=as_json(request_ids))


def _summarise(job: Job, which: Literal["all", "new", "foreign"]) -> None:
    conn = job.conn
    if which != "new":
        with transaction(conn):
            SQL.run(conn, "forget_deleted")
    wanted = conn.execute(SQL["requests_to_summarise"], {"which": which}).fetchall()
    measured = Catalogue(job.db.schema, conn)["_measured"].sql if wanted else ""
    conn.create_function("preamble_key", 1, preamble_key, deterministic=True)
    for batch in _batches(job, "requests summarised", wanted):
        with transaction(conn):
            for session_id in {session_id for _, session_id, ours in batch if not ours}:
                _summarise_foreign(job, measured, session_id)
            ids = as_json([request_id for request_id, _, _ in batch])
            SQL.run(conn, "summarise", ids=ids)
            _price(job, ids)


def _summarise_foreign(job: Job, measured: str, session_id: object) -> None:
    """From the same definition that serves a file which has not been adopted."""
    script = SQL["summarise_foreign"].replace("{{_measured}}", f"(\n{measured}\n)")
    job.conn.execute(script, {"session_id": session_id})
    SQL.run(job.conn, "keep_foreign_usage", session_id=session_id)


def _follow_prices(job: Job, *, repriced: bool) -> None:
    conn, version = job.conn, job.prices.version
    earlier = conn.execute("select version from _tracebook_priced_with").fetchone()
    if earlier == (version,):
        return
    if earlier is not None and not repriced:
        ids = [request_id for (request_id,) in conn.execute(SQL["summarised_requests"])]
        for batch in _batches(job, "requests priced", ids):
            with transaction(conn):
                _price(job, as_json(batch))
    with transaction(conn):
        conn.execute("delete from _tracebook_priced_with")
        conn.execute("insert into _tracebook_priced_with values (?)", (version,))


def _price(job: Job, ids: str) -> None:
    changed = []
    found = job.conn.execute(SQL["usage_to_price"], {"ids": ids}).fetchall()
    for (request_id, stored, at, provider, tier), used in groupby(found, lambda row: row[:5]):
        charges = [_charge(*row[5:]) for row in used]
        cost = cost_of_charges(charges, job.prices, instant(at) or UNDATED, name(provider), tier)
        if cost != stored:
            changed.append((request_id, cost))
    job.conn.executemany(SQL["set_cost"], changed)
    job.conn.executemany(SQL["set_estimated_cost"], changed)


def _charge(model: object, *figures: Any) -> Charge:
    # Another program's rows can hold anything.
    fresh, written, read, output, written_1h, searches = map(count, figures)
    return Charge(name(model), Usage(fresh, written, read, output, written_1h or 0, searches or 0))


def _batches(job: Job, label: str, items: Sequence[Item]) -> Iterator[Sequence[Item]]:
    for start in range(0, len(items), _BATCH_REQUESTS):
        job.progress(label, start, len(items))
        yield items[start : start + _BATCH_REQUESTS]
