"""Keep `request_summaries` whole, and its costs at the current prices.

An import summarises its own calls as it stores them. This does the rest: rows that another
program wrote, and every row at a full refresh.
"""

import sqlite3
from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import Literal

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.database.steps import in_transactions
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing import repricing
from datasette_plugins.core.pricing.prices import cost_of_call
from datasette_plugins.core.pricing.usage import Charge, Usage
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.values.lenient import as_json, name
from datasette_plugins.core.values.times import stored_time
from datasette_plugins.schemas.prompts.importers.rows import preamble_key

SQL = SqlFolder(__file__)

_BATCH_REQUESTS = 2000


def derive(job: Job, full: bool) -> None:
    _summarise(job, "all" if full else "new")


def reprice(job: Job) -> None:
    every_request = "select request_id from request_summaries"
    repricing.reprice(job, job.prices, every_request, partial(_price, job))


def refresh(job: Job) -> None:
    """Summarise all other programs' rows again, since nothing marks the ones that they change."""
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

    def update(batch: Sequence[tuple[str, str, bool]]) -> None:
        for session_id in {session_id for _, session_id, ours in batch if not ours}:
            _summarise_foreign(job, measured, session_id)
        ids = [request_id for request_id, _, _ in batch]
        summarise(conn, ids)
        _price(job, ids)

    in_transactions(job, "requests summarised", wanted, _BATCH_REQUESTS, update)


def _summarise_foreign(job: Job, measured: str, session_id: object) -> None:
    """Summarise another program's requests with the query that serves a foreign file."""
    script = SQL["summarise_foreign"].replace("{{_measured}}", f"(\n{measured}\n)")
    job.conn.execute(script, {"session_id": session_id})
    SQL.run(job.conn, "keep_foreign_usage", session_id=session_id)


def _price(job: Job, ids: Sequence[str]) -> None:
    changed = []
    found = job.conn.execute(SQL["usage_to_price"], {"ids": as_json(ids)}).fetchall()
    for (request_id, stored, at, provider, tier), used in groupby(found, lambda row: row[:5]):
        charges = [Charge(name(row[5]), Usage.from_row(*row[6:])) for row in used]
        cost = cost_of_call(job.prices, charges, stored_time(at), name(provider), tier)
        if cost != stored:
            changed.append((request_id, cost))
    job.conn.executemany(SQL["set_cost"], changed)
    job.conn.executemany(SQL["set_estimated_cost"], changed)
