"""Price a database's stored calls again when the prices change."""

from collections.abc import Callable, Sequence
from typing import Any

from datasette_plugins.core.database.steps import Work, in_transactions, on_change
from datasette_plugins.core.pricing.prices import PriceList

_CALLS_AT_ONCE = 2000


def reprice(
    job: Work,
    prices: PriceList,
    select_keys: str,
    update: Callable[[Sequence[Any]], object],
    *,
    force: bool = False,
) -> None:
    """If `prices` are not those that were last used, call `update` on every call's key."""
    on_change(
        job, "prices", prices.version, lambda: price_calls(job, select_keys, update), force=force
    )


def price_calls(job: Work, select_keys: str, update: Callable[[Sequence[Any]], object]) -> None:
    """Call `update` on the keys that a query selects, in short transactions."""
    keys = [key for (key,) in job.conn.execute(select_keys)]
    in_transactions(job, "calls priced", keys, _CALLS_AT_ONCE, update)
