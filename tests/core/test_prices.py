from datetime import UTC, datetime

import genai_prices
import pytest

from datasette_plugins.core.pricing.prices import PriceList, PriceOverride, Usage

MARCH = datetime(2026, 3, 2, 10, tzinfo=UTC)
MILLION_OUT = Usage(0, 0, 0, 1_000_000)


@pytest.mark.parametrize("prompt", [1000, 199_000, 400_000])
@pytest.mark.parametrize(
    "model", ["claude-sonnet-4-5-20250929", "claude-opus-4-6", "gpt-5", "gemini-2.5-pro"]
)
def test_a_cost_equals_the_librarys_own_calculation(model, prompt):
    theirs = genai_prices.Usage(input_tokens=prompt, cache_read_tokens=600, output_tokens=70)
    expected = genai_prices.calc_price(theirs, model, genai_request_timestamp=MARCH).total_price
    cost = PriceList().cost(model, Usage(prompt - 600, 0, 600, 70), MARCH)
    assert cost == pytest.approx(float(expected))


def test_a_call_has_the_price_of_its_own_day():
    # Until 13 March 2026 a prompt of over 200,000 tokens cost this model twice as much.
    days = (MARCH, MARCH.replace(day=20))
    assert [PriceList().cost("claude-opus-4-6", Usage(10**6), day) for day in days] == [10, 5]


@pytest.mark.parametrize(
    ("model", "tier", "cost"),
    [
        ("claude-sonnet-4-5", "batch", 7.5),
        ("claude-opus-4-6", "fast", 150),
        ("claude-opus-4-8", "fast", 50),
        ("gpt-5", "flex", 5),
        ("gpt-5", "unheard-of", 10),
        ("gateway/gpt-5", None, 10),
    ],
)
def test_a_service_tier_has_its_own_rates(model, tier, cost):
    assert PriceList().cost(model, MILLION_OUT, MARCH, tier=tier) == cost


def test_an_unknown_model_or_usage_has_no_cost():
    assert PriceList().cost("home-made", MILLION_OUT, MARCH) is None
    assert PriceList().cost(None, MILLION_OUT, MARCH) is None
    assert PriceList().cost("gpt-5", Usage(), MARCH) is None


def test_the_longest_override_wins_and_changes_the_version():
    prices = PriceList(
        [
            PriceOverride(model="*", input=0, output=1),
            PriceOverride(model="GPT-*", input=0, output=2),
        ]
    )
    assert [prices.cost(model, MILLION_OUT, MARCH) for model in ("gpt-5", "other")] == [2, 1]
    assert prices.version != PriceList().version
