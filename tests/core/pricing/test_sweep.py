"""Every model in genai-prices, priced by us and by its `calc_price`."""

from collections import Counter
from datetime import UTC, datetime

import genai_prices
import pytest
from genai_prices.data_snapshot import get_snapshot

from datasette_plugins.core.pricing import library, units
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.pricing.usage import Usage

#: The second is off-peak for the providers that have such hours.
TIMES = (datetime(2025, 9, 1, 10, tzinfo=UTC), datetime(2026, 12, 15, 20, tzinfo=UTC))
MEDIA = {
    **{f"input_{kind}_tokens": 300 for kind in ("audio", "image", "video")},
    **{f"output_{kind}_tokens": 40 for kind in ("audio", "image", "video")},
    **{f"cache_{kind}_read_tokens": 50 for kind in ("audio", "image")},
}
OTHER_UNITS = {
    "audio_seconds": 60,
    "input_audio_seconds": 60,
    "input_characters": 900,
    "input_document_pages": 5,
    "input_annotated_document_pages": 2,
    "input_text_messages": 3,
    "storage_searches": 2,
    "output_reasoning_tokens": 100,
    "output_citation_tokens": 50,
}
USAGES = (
    Usage(1000, 500, 2000, 300, 200, 2),
    Usage(400_000, 0, 0, 300),
    Usage(2000, 0, 500, 300).with_units(MEDIA),
    Usage(2000, 0, 0, 300).with_units(OTHER_UNITS),
)

#: Each deliberate difference, and how to tell a case of it.
DIFFERENCES = {
    "tokens alone do not price a model that is sold by another unit; the library says $0": (
        lambda case: case["ours"] is None and case["theirs"] == 0
    ),
    "fast mode is six times the standard rates where the library has no rates for it": (
        lambda case: case["tier"] == "fast" and case["model"].id in library.FAST_MULTIPLES
    ),
    "a tier's rates apply before the day on which the library first checked them": (
        lambda case: case["tier"] and is_before_the_tiers_first_rates(case)
    ),
}


def their_price(model, provider, usage, at, tier, **_):
    counts = dict(usage.units) | {
        "input_tokens": usage.prompt_tokens,
        "output_tokens": usage.output_tokens,
        "cache_read_tokens": usage.cache_read_tokens,
        "cache_write_tokens": usage.cache_write_tokens,
        "cache_write_1h_tokens": usage.cache_write_1h_tokens,
        "web_searches": usage.web_searches,
    }
    price = genai_prices.calc_price(
        genai_prices.Usage(**counts),
        model.id,
        provider_id=provider.id,
        genai_request_timestamp=at,
        price_context=dict.fromkeys(library.TIER_KEYS, tier) if tier else None,
    )
    return float(price.total_price)


def is_before_the_tiers_first_rates(case):
    variants = [v for v in case["model"].price_variants if case["tier"] in v.when.values()]
    first = datetime.combine(min(v.constraint.start_date for v in variants), case["at"].timetz())
    return case["at"] < first and case["ours"] == pytest.approx(their_price(**case | {"at": first}))


def cases():
    for provider in get_snapshot().providers:
        for model in provider.models:
            if provider.find_model(model.id) is not model:
                continue  # No name that we could log leads to this entry.
            variants = model.price_variants or ()
            tiers = {v.when[key] for v in variants for key in library.TIER_KEYS if key in v.when}
            tiers |= {"fast"} if model.id in library.FAST_MULTIPLES else set()
            for tier in (None, *sorted(tiers - {"default"})):
                for at in TIMES:
                    for usage in USAGES:
                        yield {
                            "model": model,
                            "provider": provider,
                            "usage": usage,
                            "at": at,
                            "tier": tier,
                        }


def test_our_prices_are_the_librarys_but_for_the_listed_differences():
    prices, outcomes, unexplained = PriceList(), Counter(), []
    for case in cases():
        model, provider, usage, at, tier = case.values()
        case["theirs"] = their_price(**case)
        case["ours"] = prices.cost(model.id, usage, at, provider.id, tier)
        if case["ours"] == pytest.approx(case["theirs"]):
            outcomes["equal"] += 1
        elif reason := next((name for name, test in DIFFERENCES.items() if test(case)), None):
            outcomes[reason] += 1
        else:
            unexplained.append((provider.id, model.id, usage, tier, case["ours"], case["theirs"]))
    assert unexplained == []
    assert outcomes.keys() == {"equal", *DIFFERENCES}
    assert outcomes["equal"] > 0.95 * outcomes.total() > 10_000


def test_the_sweep_uses_every_unit_that_any_model_has_a_rate_for():
    rated = {
        unit.usage_key
        for provider in get_snapshot().providers
        for model in provider.models
        for name, unit in units.by_rate_name().items()
        if getattr(model.get_prices(library.LATEST), name) is not None
    }
    fields = {*Usage.__struct_fields__, "requests"}
    assert rated - fields <= MEDIA.keys() | OTHER_UNITS.keys()
