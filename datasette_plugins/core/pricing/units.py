"""Price usage in any of the price library's units: audio, images, seconds, pages, searches."""

from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING

from datasette_plugins.core.pricing.usage import Usage

if TYPE_CHECKING:
    from genai_prices.units import UnitDef


@cache
def by_name() -> "Mapping[str, UnitDef]":
    """Every unit, by the name that `Usage.units` uses."""
    from genai_prices.data_units import unit_data
    from genai_prices.units import UnitRegistry

    return UnitRegistry(unit_data).units


@cache
def by_rate_name() -> "Mapping[str, UnitDef]":
    return {unit.price_key: unit for unit in by_name().values()}


def any_priced(usage: Usage, rates: Mapping[str, float]) -> bool:
    used = [by_name()[name] for name, _ in usage.units if name in by_name()]
    return any(_includes(by_rate_name()[name], unit) for name in rates for unit in used)


def cost(usage: Usage, rates: Mapping[str, float]) -> float:
    """Charge each amount once, at the rate of the most specific unit that has one."""
    amounts = _amounts(usage)
    priced = sorted((by_rate_name()[name] for name in rates), key=lambda u: -len(u.dimensions))
    charged: list[tuple[UnitDef, float]] = []
    for unit in priced:
        inside = sum(amount for part, amount in charged if _includes(unit, part))
        charged.append((unit, max(_amount_of(unit, amounts) - inside, 0)))
    return sum(amount * rates[unit.price_key] / unit.per for unit, amount in charged)


def _amounts(usage: Usage) -> dict[str, float]:
    """The library's input count includes the cache."""
    written = usage.cache_write_tokens or 0
    return {name: amount for name, amount in usage.units if name in by_name()} | {
        "input_tokens": usage.prompt_tokens,
        "output_tokens": usage.output_tokens or 0,
        "cache_read_tokens": usage.cache_read_tokens or 0,
        "cache_write_tokens": written,
        "cache_write_1h_tokens": min(usage.cache_write_1h_tokens, written),
        "web_searches": usage.web_searches,
    }


def _amount_of(unit: "UnitDef", amounts: Mapping[str, float]) -> float:
    """A unit that was not reported is the sum of its parts that were."""
    if unit.usage_key in amounts:
        return amounts[unit.usage_key]
    parts = [by_name()[name] for name in amounts if _includes(unit, by_name()[name])]
    widest = (p for p in parts if not any(o is not p and _includes(o, p) for o in parts))
    return sum(amounts[part.usage_key] for part in widest)


def _includes(whole: "UnitDef", part: "UnitDef") -> bool:
    return whole.dimensions.items() <= part.dimensions.items()
