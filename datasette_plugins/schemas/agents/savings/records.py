"""What the explanations are worked out from, and what they find."""

from typing import Literal

import msgspec

from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.pricing.rates import Rates
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.values.times import stored_time

#: The first four are the causes of a cache miss.
Cause = Literal[
    "expired while idle",
    "model changed",
    "compaction",
    "unknown",
    "large tool result",
    "repeated read",
]


class Call(msgspec.Struct, gc=False):
    """A row of `read_calls.sql`. An unknown count is 0."""

    session_id: str
    response_id: str
    called_at: str
    provider: str | None
    model: str | None
    tier: str | None
    #: All input, cached or not.
    context: int
    #: Are its counts those of one request, with the cache's part known?
    is_one_request: bool
    cost_usd: float | None
    uncached: int
    written: int
    read: int
    output: int
    written_1h: int
    web_searches: int

    @property
    def usage(self) -> Usage:
        return Usage(
            self.uncached, self.written, self.read, self.output, self.written_1h, self.web_searches
        )

    def rates(self, prices: PriceList) -> Rates | None:
        if not self.model:
            return None
        at = stored_time(self.called_at)
        return prices.rates(self.model, self.context, at, self.provider, self.tier)

    def new_tokens(self, tokens: int) -> Usage:
        """Return that much input, billed as this call's new input was."""
        if not self.written:
            return Usage(tokens)
        return Usage(0, tokens, 0, 0, tokens * self.written_1h // self.written)


class Bill(msgspec.Struct, gc=False):
    """Prices parts of some usage, so that all the parts add up to what it cost."""

    rates: Rates
    #: The cost over the list price. It is 1 unless the agent reported a cost of its own.
    scale: float

    @classmethod
    def of(cls, rates: Rates | None, usage: Usage, cost_usd: float | None) -> "Bill | None":
        if rates is None or cost_usd is None or not rates.applies_to(usage):
            return None
        listed = rates.cost(usage)
        return cls(rates, cost_usd / listed if listed else 1)

    def cost(self, part: Usage) -> float:
        return self.scale * (self.rates.cost(part) - self.rates.request)


class Finding(msgspec.Struct, gc=False):
    """A cost that could have been avoided: a row of `avoidable_costs`."""

    cause: Cause
    #: The id of the model call, or of the tool call.
    item_id: str
    called_at: str
    model: str | None
    tokens: int
    cost_usd: float | None
    idle_ms: int | None = None
    tool_name: str | None = None
    later_calls: int | None = None
    first_read_id: str | None = None
