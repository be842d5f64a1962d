"""What an exchange cost."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Protocol

from datasette_plugins.core.pricing.prices import Usage
from datasette_plugins.core.values.times import UNDATED
from datasette_plugins.wire.exchange import Charge, Exchange

#: Later than any price, and at an hour that no provider sells off-peak.
_AFTER_EVERY_PRICE = datetime(2999, 1, 1, 12, tzinfo=UTC)


class Prices(Protocol):
    """A `PriceList`, or something that stands in front of one."""

    def cost(
        self, model: str | None, usage: Usage, at: datetime, provider: str | None, tier: str | None
    ) -> float | None: ...


def cost_of(exchange: Exchange, prices: Prices) -> float | None:
    """US dollars: the cost that the provider reported, else the computed one, else None."""
    reply = exchange.reply
    if reply.reported_cost_usd is not None:
        return reply.reported_cost_usd
    return cost_of_charges(
        exchange.charges, prices, exchange.started_at, exchange.provider, reply.tier
    )


def cost_of_charges(
    charges: Iterable[Charge],
    prices: Prices,
    at: datetime,
    provider: str | None,
    tier: str | None,
) -> float | None:
    """Each charge at its own model's rates. If one has no price, neither has the whole."""
    total = 0.0
    for charge in charges:
        cost = prices.cost(charge.model, charge.usage, priced_at(at), provider, tier)
        if cost is None:
            return None
        total += cost
    return total


def priced_at(started_at: datetime) -> datetime:
    """A call with no date has the latest prices."""
    return _AFTER_EVERY_PRICE if started_at == UNDATED else started_at
