"""Price flows again when prices change, and price those that another program left unpriced."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import msgspec

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing import repricing
from datasette_plugins.core.pricing.usage import Charge, Usage
from datasette_plugins.core.values.times import stored_time
from datasette_plugins.schemas.traffic.price_table import Price, PriceTable

SQL = SqlFolder(__file__)

_NONE = Price(None, None)


def reprice(job: Job, full: bool = False) -> None:
    table = PriceTable(job.conn, job.prices)
    update = partial(_update, job, table)
    repricing.reprice(job, table, "select flow_id from flow_figures", update, force=full)


def derive(job: Job, full: bool) -> None:
    table = PriceTable(job.conn, job.prices)
    for fault in table.faults:
        job.problem(fault)
    if full:
        reprice(job, full)
    else:
        written_by_others = "select flow_id from _tracebook_stale_flows where not imported"
        repricing.price_calls(job, written_by_others, partial(_update, job, table))


def _update(job: Job, table: PriceTable, ids: Sequence[str]) -> None:
    if prices := list(_new_prices(job, table, ids)):
        job.conn.executemany(SQL["set_price"], prices)
        job.counts["flows_repriced"] += len(prices)


def _new_prices(
    job: Job, pricing: PriceTable, ids: Sequence[str]
) -> Iterator[tuple[float | None, str | None, str | None, str]]:
    listed = (msgspec.json.encode([str(flow_id) for flow_id in ids]).decode(),)
    extras = defaultdict(list)
    for flow_id, model, *used in job.conn.execute(SQL["extra_usage"], listed):
        extras[flow_id].append(Charge(model, Usage.from_row(*used)))
    for row in job.conn.execute(SQL["flows_to_price"], listed).fetchall():
        (
            flow_id,
            at,
            provider,
            model,
            tier,
            cost,
            basis,
            source,
            all_read,
            counted,
            units,
            *counts,
        ) = row
        if not all(isinstance(count, int | None) for count in counts):
            continue  # `check` names it.
        main = Usage.from_row(*counts, units) - sum((e.usage for e in extras[flow_id]), Usage())
        charges = [Charge(model, main), *extras[flow_id]]
        price = pricing.price(charges, stored_time(at), provider, tier) if counted else _NONE
        # Another program's cost gives way to the user's own price alone.
        theirs = cost is not None and basis is None
        new = (price.cost, price.basis, price.source(all_read=all_read))
        if theirs and price.basis != "pricing":
            continue
        if new[:2] != (cost, basis) or (basis and new[2] != source):
            yield (*new, flow_id)
