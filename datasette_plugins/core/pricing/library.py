"""Look rates up in genai-prices. It takes half a second to import, so that waits for a lookup."""

from datetime import UTC, datetime, time
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from datasette_plugins.core.pricing import names, units
from datasette_plugins.core.pricing.rates import TOKEN_RATES, Rates, UnitRates

if TYPE_CHECKING:
    from genai_prices.types import ModelInfo, ModelPrice

#: Later than every date in the price library, and at an hour that no provider sells off-peak.
LATEST = datetime(2999, 1, 1, 12, tzinfo=UTC)
#: Prices change on a day or, off-peak, on a half hour; never inside a quarter of an hour.
_SLOT_SECONDS = 900
#: Fast mode as a multiple of the standard rates, for the models whose library entry lacks it.
FAST_MULTIPLES = {"claude-opus-4-6": 6, "claude-opus-4-7": 6}
#: What Claude Code charges for tokens with `inference_geo: us`. The library has no such rates.
US_ONLY_MULTIPLE = 1.1
#: The keys under which the library files the rates of a service tier.
TIER_KEYS = ("service_tier", "speed", "processing")

#: Rates by the prompt size above which they apply to the whole request, largest first.
_BySize = tuple[tuple[int, Rates], ...]

#: Rates by the epoch second from which they apply, latest first.
Periods = tuple[tuple[int, _BySize], ...]

#: Model, provider and tier.
PeriodsKey = tuple[str, str | None, str | None]

#: None where rates vary by the hour. Rates that another process looked up are added too.
known_periods: dict[PeriodsKey, Periods | None] = {}
_MAX_KNOWN = 4096

#: Each entry keeps its prices alive, so that their id is not given to another object.
_converted: dict[int, tuple["ModelPrice", _BySize]] = {}


@cache
def version() -> str:
    from importlib.metadata import version

    return version("genai-prices")


def rates(
    model: str, prompt_tokens: int, at: datetime, provider: str | None, tier: str | None
) -> Rates | None:
    key, second = (model, provider, tier), at.timestamp()
    if key not in known_periods:
        if len(known_periods) >= _MAX_KNOWN:
            known_periods.clear()
        periods = known_periods[key] = _periods(*key)
    else:
        periods = known_periods.get(key)
    for start, by_size in periods or ():  # noqa: B007
        if second >= start:
            break
    else:
        by_size = _rates_in_slot(*key, int(second) // _SLOT_SECONDS)
    for above, found in by_size:
        if prompt_tokens > above:
            return found
    return None


def _periods(model: str, provider: str | None, tier: str | None) -> Periods | None:
    found = _find_model(model, provider)
    dated = found.prices if found and isinstance(found.prices, list) else ()
    variants = found.price_variants or () if found else ()
    limits = [each.constraint for each in (*dated, *variants) if each.constraint is not None]
    days = [getattr(limit, "start_date", None) for limit in limits]
    if None in days:
        return None
    starts = {int(datetime.combine(day, time(), UTC).timestamp()) for day in days if day}
    return tuple(
        (start, _rates_in_slot(model, provider, tier, start // _SLOT_SECONDS))
        for start in sorted({0, *starts}, reverse=True)
    )


@lru_cache(maxsize=1024)
def _find_model(model: str, provider: str | None) -> "ModelInfo | None":
    from genai_prices.data_snapshot import get_snapshot

    for provider_id, name in names.lookups(model, provider):
        try:
            return get_snapshot().find_provider_model(name, None, provider_id, None)[1]
        except LookupError:
            continue
    return None


@lru_cache(maxsize=65536)
def _rates_in_slot(model: str, provider: str | None, tier: str | None, slot: int) -> _BySize:
    found = _find_model(model, provider)
    if found is None:
        return ()
    at = datetime.fromtimestamp(slot * _SLOT_SECONDS, UTC)
    standard = found.get_prices(at)
    if tier:
        service, _, region = tier.rpartition("+")
        service, multiple = (service, US_ONLY_MULTIPLE) if region == names.US_ONLY else (tier, 1)
        if service == "fast" and found.id in FAST_MULTIPLES:
            return _by_size(standard, FAST_MULTIPLES[found.id] * multiple)
        return _by_size(_tier_prices(found, service, at) if service else standard, multiple)
    # The standard prices are one object a period, so most slots share their rates.
    if id(standard) not in _converted:
        _converted[id(standard)] = (standard, _by_size(standard))
    return _converted[id(standard)][1]


def _tier_prices(model: "ModelInfo", tier: str, at: datetime) -> "ModelPrice":
    """The library dates a tier's first prices from the day they were checked, not introduced.

    They held before that too, as far back as the standard prices were the same.
    """
    variants = [v for v in model.price_variants or () if tier in map(v.when.get, TIER_KEYS)]
    days = [day for v in variants if (day := getattr(v.constraint, "start_date", None))]
    if days and len(days) == len(variants):
        checked_at = datetime.combine(min(days), at.timetz())
        if at < checked_at and model.get_prices(checked_at) is model.get_prices(at):
            at = checked_at
    return model.get_prices(at, dict.fromkeys(TIER_KEYS, tier))


def _by_size(prices: "ModelPrice", multiple: float = 1) -> _BySize:
    from genai_prices.types import TieredPrices

    listed = {
        name: price
        for name in units.by_rate_name()
        if (price := getattr(prices, name, None)) is not None
    }

    def rate(name: str, above: int) -> float:
        price = listed[name]
        if isinstance(price, TieredPrices):
            reached = [tier.price for tier in price.tiers if tier.start <= above]
            price = reached[-1] if reached else price.base
        return float(price) * (multiple if name.endswith("_mtok") else 1)

    tiered = [price for price in listed.values() if isinstance(price, TieredPrices)]
    starts = sorted({-1} | {tier.start for price in tiered for tier in price.tiers}, reverse=True)
    return tuple((above, _as_rates({n: rate(n, above) for n in listed})) for above in starts)


def _as_rates(listed: dict[str, float]) -> Rates:
    """A model with no rates at all is free."""
    kind = UnitRates if listed and "input_mtok" not in listed else Rates
    tokens = {
        field: listed.pop(f"{field}_mtok") for field in TOKEN_RATES if f"{field}_mtok" in listed
    }
    return kind(
        **{"input": 0.0, "output": 0.0} | tokens,
        web_search=listed.pop("web_searches_kcount", 0.0) / 1000,
        request=listed.pop("requests_kcount", 0.0) / 1000,
        other=listed,
    )
