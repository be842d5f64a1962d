"""Price flows again when prices change, and price those that another program left unpriced."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import msgspec
from msgspec.structs import astuple

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing.prices import Usage
from datasette_plugins.core.values.times import parse_time
from datasette_plugins.schemas.traffic import state
from datasette_plugins.schemas.traffic.price_table import Price, Pricing
from datasette_plugins.wire.exchange import Charge

SQL = SqlFolder(__file__)

_BATCH = 500


def reprice(job: Job, full: bool) -> None:
    pricing = Pricing(job.conn, job.prices)
    for fault in pricing.faults:
        job.problem(fault)
    changed = pricing.version != state.recall(job.conn, "prices")
    among = "flow_figures" if full or changed else "_tracebook_stale_flows where not imported"
    ids = [flow_id for (flow_id,) in job.conn.execute(f"select flow_id from {among}")]
    for done in range(0, len(ids), _BATCH):
        job.progress("flows priced", done, len(ids))
        with transaction(job.conn):
            if prices := list(_new_prices(job, pricing, ids[done : done + _BATCH])):
                job.conn.executemany(SQL["set_price"], prices)
                job.counts["flows_repriced"] += len(prices)
    if changed:
        state.remember(job.conn, "prices", pricing.version)


def _new_prices(
    job: Job, pricing: Pricing, ids: Sequence[str]
) -> Iterator[tuple[float | None, str | None, str]]:
    listed = (msgspec.json.encode([str(flow_id) for flow_id in ids]).decode(),)
    extras = defaultdict(list)
    for flow_id, model, *counts in job.conn.execute(SQL["extra_usage"], listed):
        extras[flow_id].append(Charge(model, Usage(*counts)))
    for row in job.conn.execute(SQL["flows_to_price"], listed).fetchall():
        flow_id, at, provider, model, tier, cost, basis, *counts = row
        if not all(isinstance(count, int | None) for count in counts):
            continue  # `check` names it.
        charges = [Charge(model, _without(Usage(*counts), extras[flow_id])), *extras[flow_id]]
        price = pricing.price(charges, parse_time(at), provider, tier)
        # Another program's cost gives way to the user's own price alone.
        theirs = cost is not None and basis is None
        if price != Price(cost, basis) and (not theirs or price.basis == "pricing"):
            yield (*price, flow_id)


def _without(usage: Usage, extras: Sequence[Charge]) -> Usage:
    for extra in extras:
        pairs = zip(astuple(usage), astuple(extra.usage), strict=True)
        usage = Usage(*(whole and whole - (part or 0) for whole, part in pairs))
    return usage
