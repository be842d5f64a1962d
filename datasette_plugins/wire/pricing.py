"""What an exchange cost."""

from datasette_plugins.core.pricing.prices import Prices, cost_of_call
from datasette_plugins.wire.exchange import Exchange


def cost_of(exchange: Exchange, prices: Prices) -> float | None:
    """Return US dollars: the cost that the provider reported, else the computed one, else None."""
    reply = exchange.reply
    return cost_of_call(
        prices,
        exchange.charges,
        exchange.started_at,
        exchange.provider,
        reply.tier,
        reply.reported_cost_usd,
    )
