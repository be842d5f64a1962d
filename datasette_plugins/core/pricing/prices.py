"""Token counts and what they cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from hashlib import sha256
from typing import TYPE_CHECKING, Annotated

import msgspec

if TYPE_CHECKING:
    from genai_prices.types import ModelInfo, ModelPrice

PerMillion = Annotated[float, msgspec.Meta(ge=0)]
#: Prices change on a day or, off-peak, on a half hour; never inside a quarter of an hour.
_SLOT_SECONDS = 900
#: Later than every date in the price library.
_LATEST = datetime(2999, 1, 1, 12, tzinfo=UTC)
#: Fast mode as a multiple of the standard rates, for the models whose library entry lacks it.
_FAST_MULTIPLES = {"claude-opus-4-6": 6, "claude-opus-4-7": 6}


class Usage(msgspec.Struct, frozen=True, gc=False):
    """Four counts that never overlap. None is unknown, which is not zero."""

    #: Uncached input only.
    input_tokens: int | None = None
    cache_write_tokens: int | None = None
    cache_read_tokens: int | None = None
    #: Includes reasoning.
    output_tokens: int | None = None
    #: The part of `cache_write_tokens` that is kept for an hour, at a higher rate.
    cache_write_1h_tokens: int = 0
    web_searches: int = 0

    @property
    def known(self) -> bool:
        return not (
            self.input_tokens is None
            and self.output_tokens is None
            and self.cache_read_tokens is None
            and self.cache_write_tokens is None
        )

    @property
    def prompt_tokens(self) -> int:
        """All input, cached or not."""
        return (
            (self.input_tokens or 0)
            + (self.cache_write_tokens or 0)
            + (self.cache_read_tokens or 0)
        )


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

    def cost(self, usage: Usage) -> float:
        read = self.input if self.cache_read is None else self.cache_read
        write = self.input if self.cache_write is None else self.cache_write
        write_1h = write if self.cache_write_1h is None else self.cache_write_1h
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


class PriceOverride(Rates, frozen=True, kw_only=True, forbid_unknown_fields=True):
    #: A model name, in which `*` stands for anything.
    model: str


#: Rates by the prompt size above which they apply to the whole request, largest first.
_Tiers = tuple[tuple[int, Rates], ...]


@dataclass(frozen=True)
class PriceList:
    """The user's overrides, the longest pattern first, and then the price library."""

    overrides: Sequence[PriceOverride] = ()

    @property
    def version(self) -> str:
        """Changes when any price may have, which tells a schema to price its calls again."""
        digest = sha256(msgspec.json.encode(self.overrides)).hexdigest()[:12]
        return f"{_library_version()}+{digest}"

    def cost(
        self,
        model: str | None,
        usage: Usage,
        at: datetime,
        provider: str | None = None,
        tier: str | None = None,
    ) -> float | None:
        """US dollars, or None where the model's price or the usage is unknown."""
        if not model or not usage.known:
            return None
        rates = self.rates(model, usage.prompt_tokens, at, provider, tier)
        return None if rates is None else rates.cost(usage)

    def rates(
        self,
        model: str,
        prompt_tokens: int,
        at: datetime,
        provider: str | None = None,
        tier: str | None = None,
    ) -> Rates | None:
        """`tier` is the service bought, if not the standard one: batch, flex, priority, fast."""
        if self.overrides:
            matching = [o for o in self.overrides if fnmatchcase(model.lower(), o.model.lower())]
            if matching:
                return max(matching, key=lambda override: len(override.model))
        slot = int(at.timestamp()) // _SLOT_SECONDS
        for above, rates in _library_tiers(model, provider, tier, slot):
            if prompt_tokens > above:
                return rates
        return None


@cache
def _library_version() -> str:
    from importlib.metadata import version

    return version("genai-prices")


@lru_cache(maxsize=1024)
def _library_model(model: str, provider: str | None) -> "ModelInfo | None":
    # Half a second to import, so not before the first price is needed.
    from genai_prices.data_snapshot import get_snapshot

    # A gateway or an unknown host is priced as the model's own maker.
    for provider_id, name in ((provider, model), (None, model), (None, model.rpartition("/")[2])):
        try:
            return get_snapshot().find_provider_model(name, None, provider_id, None)[1]
        except LookupError:
            continue
    return None


@lru_cache(maxsize=65536)
def _library_tiers(model: str, provider: str | None, tier: str | None, slot: int) -> _Tiers:
    found = _library_model(model, provider)
    if found is None:
        return ()
    at = datetime.fromtimestamp(slot * _SLOT_SECONDS, UTC)
    standard = found.get_prices(at)
    if tier == "fast" and found.id in _FAST_MULTIPLES:
        return _tiers(standard, _FAST_MULTIPLES[found.id])
    if tier:
        # The library dates a service's prices from the day they were checked, not introduced.
        # They held before that too, for as long as the standard prices were the latest ones.
        if found.get_prices(_LATEST) is standard:
            at = _LATEST
        context = dict.fromkeys(("service_tier", "speed", "processing"), tier)
        return _tiers(found.get_prices(at, context))
    # The standard prices are one object a period, so most slots share their tiers.
    if id(standard) not in _converted:
        _converted[id(standard)] = (standard, _tiers(standard))
    return _converted[id(standard)][1]


#: Each entry keeps its prices alive, so that their id is not given to another object.
_converted: dict[int, tuple["ModelPrice", _Tiers]] = {}


def _tiers(prices: "ModelPrice", multiple: int = 1) -> _Tiers:
    from genai_prices.types import TieredPrices

    listed = {key: value for key, value in vars(prices).items() if value is not None}
    if listed and "input_mtok" not in listed:
        return ()  # Sold by the image or the second: tokens do not give its price.

    def rate(key: str, above: int) -> float | None:
        price = listed.get(key)
        if isinstance(price, TieredPrices):
            reached = [tier.price for tier in price.tiers if tier.start <= above]
            price = reached[-1] if reached else price.base
        return None if price is None else float(price) * (multiple if "mtok" in key else 1)

    def rates(above: int) -> Rates:
        return Rates(
            input=rate("input_mtok", above) or 0.0,
            output=rate("output_mtok", above) or 0.0,
            cache_read=rate("cache_read_mtok", above),
            cache_write=rate("cache_write_mtok", above),
            cache_write_1h=rate("cache_write_1h_mtok", above),
            web_search=(rate("web_searches_kcount", above) or 0.0) / 1000,
            request=(rate("requests_kcount", above) or 0.0) / 1000,
        )

    tiered = [price for price in listed.values() if isinstance(price, TieredPrices)]
    starts = {-1} | {tier.start for price in tiered for tier in price.tiers}
    return tuple((above, rates(above)) for above in sorted(starts, reverse=True))
