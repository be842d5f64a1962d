"""Split a session's cost by kind of token."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter

from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.pricing.rates import Rates
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.schemas.agents.savings.records import Bill, Call

_COUNTS = attrgetter("uncached", "written", "read", "output", "written_1h", "web_searches")


def token_costs(calls: Sequence[Call], prices: PriceList) -> list[float]:
    """Return the cost of input, cache writes, cache reads and output. Fees are in none of them."""
    costs = [0.0] * 4
    for rates, alike in _by_rates([call for call in calls if call.cost_usd], prices):
        if rates is None:
            continue
        uncached, written, read, output, written_1h, searches = map(
            sum, zip(*map(_COUNTS, alike), strict=True)
        )
        usage = Usage(uncached, written, read, output, written_1h, searches)
        # `usage` is priced as one request, so the others' fees are taken off.
        cost = sum(call.cost_usd or 0 for call in alike) - rates.request * (len(alike) - 1)
        if bill := Bill.of(rates, usage, cost):
            parts = (
                Usage(uncached),
                Usage(0, written, 0, 0, written_1h),
                Usage(0, 0, read),
                Usage(0, 0, 0, output),
            )
            costs = [total + bill.cost(part) for total, part in zip(costs, parts, strict=True)]
    return costs


def _by_rates(
    calls: Sequence[Call], prices: PriceList
) -> Iterator[tuple[Rates | None, Sequence[Call]]]:
    """Group calls that have the same rates, with two lookups for most groups."""
    for _, group in groupby(calls, lambda c: (c.model, c.provider, c.tier, c.called_at[:10])):
        alike = sorted(group, key=attrgetter("context"))
        rates = alike[0].rates(prices)
        if len(alike) == 1 or rates == alike[-1].rates(prices):
            yield rates, alike
        else:
            for rates, part in groupby(alike, lambda call: call.rates(prices)):
                yield rates, list(part)
