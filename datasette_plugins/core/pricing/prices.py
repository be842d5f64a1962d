"""The price of a call: a reported cost, else the user's rates, else the price library's."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from fnmatch import fnmatchcase
from hashlib import sha256
from typing import Protocol

import msgspec

from datasette_plugins.core.pricing import library, names
from datasette_plugins.core.pricing.rates import PriceOverride, Rates
from datasette_plugins.core.pricing.usage import Charge, Usage
from datasette_plugins.core.values.times import UNDATED

#: Raise this when a change to this package alters any price. Stored calls are then priced again.
RULES_VERSION = 3


@dataclass(frozen=True)
class PriceList:
    """The user's overrides, the longest pattern first, and then the price library."""

    overrides: Sequence[PriceOverride] = ()

    @property
    def version(self) -> str:
        """Changes whenever any price may have."""
        digest = sha256(msgspec.json.encode(self.overrides)).hexdigest()[:12]
        return f"{RULES_VERSION}+{library.version()}+{digest}"

    def cost(
        self,
        model: str | None,
        usage: Usage,
        at: datetime,
        provider: str | None = None,
        tier: str | None = None,
    ) -> float | None:
        """Return US dollars, or None if the model's price or the usage is unknown."""
        if not model or not usage.known:
            return None
        rates = self.rates(model, usage.prompt_tokens, at, provider, tier)
        return rates.cost(usage) if rates is not None and rates.applies_to(usage) else None

    def cache_savings(
        self,
        model: str | None,
        usage: Usage,
        at: datetime,
        provider: str | None = None,
        tier: str | None = None,
    ) -> float | None:
        """Return how much more the call would have cost with no cache, or None if unknown."""
        return self.cost_and_savings(model, usage, at, provider, tier)[1]

    def cost_and_savings(
        self,
        model: str | None,
        usage: Usage,
        at: datetime,
        provider: str | None,
        tier: str | None,
        reported: float | None = None,
    ) -> tuple[float | None, float | None]:
        """Return `cost` and `cache_savings`, with one lookup. A reported cost wins."""
        size = usage.prompt_tokens
        rates = self.rates(model, size, at, provider, tier) if model else None
        if rates is None or not rates.applies_to(usage):
            return reported, None
        listed = rates.cost(usage)
        cost = listed if reported is None else reported
        if usage.cache_read_tokens is None:
            return cost, None
        cached = rates.cost(msgspec.structs.replace(usage, units=())) if usage.units else listed
        uncached = Usage(size, 0, 0, usage.output_tokens, 0, usage.web_searches)
        return cost, rates.cost(uncached) - cached

    def rates(
        self,
        model: str,
        prompt_tokens: int,
        at: datetime,
        provider: str | None = None,
        tier: str | None = None,
    ) -> Rates | None:
        """Return the rates for a call.

        `tier` is a non-standard service, such as `batch` or `fast`.
        """
        for name in names.model_names(model):
            found = self._override(name) or library.rates(
                name, prompt_tokens, priced_at(at), provider, tier
            )
            if found is not None:
                return found
        return None

    def _override(self, model: str) -> Rates | None:
        if not self.overrides:
            return None
        matching = [o for o in self.overrides if fnmatchcase(model.lower(), o.model.lower())]
        return max(matching, key=lambda override: len(override.model), default=None)


class Prices(Protocol):
    """A `PriceList`, or any object with its `cost` method."""

    def cost(
        self, model: str | None, usage: Usage, at: datetime, provider: str | None, tier: str | None
    ) -> float | None: ...


def cost_of_call(
    prices: Prices,
    charges: Iterable[Charge],
    at: datetime,
    provider: str | None = None,
    tier: str | None = None,
    reported: float | None = None,
) -> float | None:
    """Return the reported cost, or else the sum of the charges; None if one has no price."""
    if reported is not None:
        return reported
    total = 0.0
    for charge in charges:
        cost = prices.cost(charge.model, charge.usage, priced_at(at), provider, tier)
        if cost is None:
            return None
        total += cost
    return total


def priced_at(at: datetime) -> datetime:
    """Return the time to look prices up at. A call with no date gets the latest prices."""
    return library.LATEST if at <= UNDATED else at
