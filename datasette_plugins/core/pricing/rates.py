"""The rates of one model, and the arithmetic that turns usage into dollars."""

from typing import Annotated

import msgspec

from datasette_plugins.core.pricing import units
from datasette_plugins.core.pricing.usage import Usage

PerMillion = Annotated[float, msgspec.Meta(ge=0)]

#: Units that are billed on top of tokens.
_FEES = ("storage_searches", "social_searches", "code_executions")


class Rates(msgspec.Struct, frozen=True, kw_only=True):
    """US dollars for a million tokens. A cache rate that is left out is the rate above it."""

    input: PerMillion
    output: PerMillion
    cache_read: PerMillion | None = None
    cache_write: PerMillion | None = None
    cache_write_1h: PerMillion | None = None
    #: US dollars for one search, and for one request.
    web_search: PerMillion = 0.0
    request: PerMillion = 0.0
    #: Rates for other units, under the price library's names: `input_audio_mtok`, `audio_hours`.
    other: dict[str, PerMillion] = {}

    def applies_to(self, usage: Usage) -> bool:
        """Return False if the usage is not counted in a unit that these rates are for."""
        if not usage.units:
            return usage.known
        return usage.counts[:4] != (None,) * 4 or units.any_priced(usage, self.other)

    def covers(self, usage: Usage) -> bool:
        """Return False if the usage has a fee for which there is no rate."""
        if usage.web_searches and not self.web_search:
            return False
        return all(name not in _FEES or f"{name}_kcount" in self.other for name, _ in usage.units)

    def cost(self, usage: Usage) -> float:
        read = self.input if self.cache_read is None else self.cache_read
        write = self.input if self.cache_write is None else self.cache_write
        write_1h = write if self.cache_write_1h is None else self.cache_write_1h
        if usage.units and self.other:
            return units.cost(usage, self._by_library_name() | self.other) + self.request
        written = usage.cache_write_tokens or 0
        written_1h = min(usage.cache_write_1h_tokens, written)
        tokens = (
            (usage.input_tokens or 0) * self.input
            + (usage.output_tokens or 0) * self.output
            + (usage.cache_read_tokens or 0) * read
            + (written - written_1h) * write
            + written_1h * write_1h
        )
        return tokens / 1e6 + usage.web_searches * self.web_search + self.request

    def _by_library_name(self) -> dict[str, float]:
        rates = {f"{field}_mtok": getattr(self, field) for field in TOKEN_RATES}
        known = {name: rate for name, rate in rates.items() if rate is not None}
        return known | {"web_searches_kcount": self.web_search * 1000}


#: The fields that the price library calls `<field>_mtok`.
TOKEN_RATES = ("input", "output", "cache_read", "cache_write", "cache_write_1h")


class UnitRates(Rates, frozen=True, kw_only=True):
    """The rates of a model that is sold by the second, page or character, and not by the token."""

    def applies_to(self, usage: Usage) -> bool:
        return units.any_priced(usage, self.other) if self.other else usage.known


class PriceOverride(Rates, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """An entry of the `prices` setting."""

    #: A model name, in which `*` stands for anything.
    model: str

    def __post_init__(self) -> None:
        for name in self.other:
            if name not in units.by_rate_name():
                raise ValueError(
                    f"other: {name!r} is not a rate that genai-prices knows, such as "
                    "input_audio_mtok, audio_hours or storage_searches_kcount"
                )
