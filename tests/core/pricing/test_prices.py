from datetime import UTC, datetime

import genai_prices
import pytest

from datasette_plugins.core.pricing.names import provider_at
from datasette_plugins.core.pricing.prices import PriceList, cost_of_call
from datasette_plugins.core.pricing.rates import PriceOverride
from datasette_plugins.core.pricing.usage import Charge, Usage
from datasette_plugins.core.values.times import UNDATED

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


def test_a_prompt_of_exactly_the_threshold_has_the_lower_rate():
    costs = [PriceList().cost("claude-sonnet-4-5", Usage(n), MARCH) for n in (200_000, 200_001)]
    assert costs == pytest.approx([0.6, 1.200006])


def test_a_rate_for_each_request_is_added_once():
    prices = PriceList([PriceOverride(model="*", input=1, output=0, request=0.25)])
    assert prices.cost("any", Usage(2_000_000), MARCH) == 2.25


def test_a_call_with_an_unpriced_charge_is_unpriced_unless_its_cost_was_reported():
    charges = [Charge("gpt-5", MILLION_OUT), Charge("home-made", MILLION_OUT)]
    assert cost_of_call(PriceList(), charges[:1], MARCH) == 10
    assert cost_of_call(PriceList(), charges, MARCH) is None
    assert cost_of_call(PriceList(), charges, MARCH, reported=0.0) == 0


def test_an_undated_call_has_the_latest_prices():
    assert PriceList().cost("claude-opus-4-6", Usage(10**6), UNDATED) == 5


def test_a_bedrock_id_has_its_regional_rate_whatever_provider_was_logged():
    model = "us.anthropic.claude-sonnet-4-5-20250929-v1:0"
    assert PriceList().cost(model, Usage(1000), MARCH, "anthropic") == pytest.approx(0.0033)


@pytest.mark.parametrize(
    ("url", "provider"),
    [
        ("https://api.z.ai/api/paas/v4/chat/completions", "zai"),
        ("https://router.huggingface.co/together/v1/chat/completions", "huggingface_together"),
        ("https://us-east5-aiplatform.googleapis.com/v1/x", "vertex"),
        ("https://api.z.ai.example/v1/chat/completions", "unknown"),
    ],
)
def test_a_host_is_known_by_its_address(url, provider):
    assert provider_at(url) == provider


def test_the_user_can_price_other_units():
    rates = {"input_audio_mtok": 30, "storage_searches_kcount": 2.5}
    prices = PriceList([PriceOverride(model="*", input=2, output=0, other=rates)])
    usage = Usage(1_000_000).with_units({"input_audio_tokens": 100_000, "storage_searches": 4})
    assert prices.cost("any", usage, MARCH) == pytest.approx(0.9 * 2 + 0.1 * 30 + 0.01)
    with pytest.raises(ValueError, match="'audio' is not a rate"):
        PriceOverride(model="*", input=0, output=0, other={"audio": 1})
