"""Estimate the tokens and cost of each tool call. `docs/traffic.md` states the method."""

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.values.times import stored_time
from datasette_plugins.schemas.traffic.price_table import PriceTable

SQL = SqlFolder(__file__)


def attribute(job: Job, _: bool) -> None:
    prices = PriceTable(job.conn, job.prices)
    changed = []
    for row in job.conn.execute(SQL["tools_to_price"]).fetchall():
        rowid, at, provider, model, tier, prompt_tokens, read, written, *stored = row
        rates = model and prices.rates(model, prompt_tokens, stored_time(at), provider, tier)
        cost = None
        if rates and rates.applies_to(Usage(read, None, None, written)):
            cost = ((read or 0) * rates.input + (written or 0) * rates.output) / 1e6
        if [read, written, cost] != stored:
            changed.append((read, written, cost, rowid))
    with transaction(job.conn):
        job.conn.executemany(SQL["set_tool_cost"], changed)
