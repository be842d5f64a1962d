"""What a flow costs: the user's rows of `pricing` first, and then the price list."""

import sqlite3
from collections.abc import Sequence
from datetime import datetime
from hashlib import sha256
from typing import NamedTuple

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.pricing.prices import PriceList, cost_of_call, priced_at
from datasette_plugins.core.pricing.rates import Rates
from datasette_plugins.core.pricing.usage import Charge
from datasette_plugins.core.settings import convert
from datasette_plugins.core.values.times import parse_time

SQL = SqlFolder(__file__)

_LANGLEY_PROVIDERS = {
    **{name: name for name in ("anthropic", "bedrock", "openai", "gemini")},
    "vertex": "gemini",
    "azure": "openai",
}
#: `pricing` has one rate for cache writes. Those kept for an hour cost 2 times input, not 1.25.
_HOUR_WRITE_FACTOR = 2 / 1.25


def langley_provider(provider: str | None) -> str:
    """Return the closest of the five names that `flows.provider` allows."""
    return _LANGLEY_PROVIDERS.get(provider or "", "other")


class Price(NamedTuple):
    cost: float | None
    #: For `flows.priced_by`.
    basis: str | None
    #: False if the call has a fee for which there is no rate.
    whole: bool = True

    def source(self, *, all_read: bool) -> str | None:
        """For `flows.cost_source`. `all_read` is whether the reply ended and was understood."""
        if self.cost is None:
            return None
        return "exact" if all_read and self.whole else "estimated"


class _Row(NamedTuple):
    since: datetime
    pattern_length: int
    rates: Rates


class PriceTable(PriceList):
    """A price list with the edited rows of the `pricing` table in front of it."""

    def __init__(self, conn: sqlite3.Connection, prices: PriceList) -> None:
        super().__init__(prices.overrides)
        self._conn = conn
        self._edited = conn.execute(SQL["edited_prices"]).fetchall()
        self._rows: dict[int, _Row] = {}
        self._matching: dict[tuple[str | None, str | None], list[_Row]] = {}
        #: Rows that cannot be used, and why.
        self.faults: list[str] = []
        for number, _, pattern, since, *per_1k in self._edited:
            try:
                self._rows[number] = _Row(parse_time(since), len(pattern), _rates(*per_1k))
            except InvalidInputError as error:
                self.faults.append(f"pricing: row {number} is not used: {error}")

    @property
    def version(self) -> str:
        """Changes when any price may have."""
        return f"{super().version}+{sha256(repr(self._edited).encode()).hexdigest()[:12]}"

    def price(
        self,
        charges: Sequence[Charge],
        at: datetime,
        provider: str | None,
        tier: str | None,
        reported: float | None = None,
    ) -> Price:
        cost = cost_of_call(self, charges, at, provider, tier, reported)
        if cost is None or reported is not None:
            return Price(cost, None if cost is None else "provider")
        own = any(self._own_rates(charge.model, priced_at(at), provider) for charge in charges)
        whole = all(self._covers(charge, at, provider, tier) for charge in charges)
        return Price(cost, "pricing" if own else "price_list", whole)

    def _covers(self, charge: Charge, at: datetime, provider: str | None, tier: str | None) -> bool:
        usage = charge.usage
        if not (usage.web_searches or usage.units):
            return True
        rates = self.rates(charge.model or "", usage.prompt_tokens, at, provider, tier)
        return rates is not None and rates.covers(usage)

    def rates(
        self,
        model: str,
        prompt_tokens: int,
        at: datetime,
        provider: str | None = None,
        tier: str | None = None,
    ) -> Rates | None:
        own = self._own_rates(model, priced_at(at), provider)
        return own or super().rates(model, prompt_tokens, at, provider, tier)

    def _own_rates(self, model: str | None, at: datetime, provider: str | None) -> Rates | None:
        if not self._rows:
            return None
        if (provider, model) not in self._matching:
            found = self._conn.execute(
                "select id from pricing where lower(provider) in (?, ?) and ? like model_pattern",
                (provider, langley_provider(provider), model),
            )
            rows = [self._rows[number] for (number,) in found if number in self._rows]
            rows.sort(key=lambda row: (row.pattern_length, row.since), reverse=True)
            self._matching[provider, model] = rows
        return next((row.rates for row in self._matching[provider, model] if row.since <= at), None)


def _rates(*per_1k: object) -> Rates:
    names = ("input", "output", "cache_write", "cache_read")
    typed = convert(dict(zip(names, per_1k, strict=True)), Rates)
    rates = {name: rate * 1000 for name in names if (rate := getattr(typed, name)) is not None}
    if "cache_write" in rates:
        rates["cache_write_1h"] = rates["cache_write"] * _HOUR_WRITE_FACTOR
    return Rates(**rates)
