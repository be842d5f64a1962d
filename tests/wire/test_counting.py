"""The ways in which other tools have been reported to miscount, and the real recordings."""

import gzip

import pytest

from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.pricing.rates import PriceOverride
from datasette_plugins.wire.pricing import cost_of
from tests.wire.building import (
    ANTHROPIC,
    BEDROCK,
    CHAT,
    GEMINI,
    QUESTION,
    RESPONSES,
    expected_traffic,
    message,
    message_stream,
    read,
    sse,
    tokens,
)


def cost(exchange):
    return cost_of(exchange, PriceList())


def test_every_real_recording_gives_its_expected_figures(shared_data):
    rows = expected_traffic(shared_data)
    assert len(rows) == 53
    for row in rows:
        reading = read(row["path"])
        calls = reading.exchanges
        used = [call for call in calls if call.usage.known]
        sums = tuple(map(sum, zip(*(tokens(call.usage) for call in used), strict=True)))
        assert {
            "problems": reading.problems,
            "tokens": sums or (None,) * 4,
            "calls": len(calls),
            "entries": len(calls) + reading.counts["entries_passed_over"],
            "with_usage": len(used),
            "failed": sum(not call.ok for call in calls),
            "protocols": {call.protocol for call in calls},
            "models": ",".join({call.model for call in used}),
        } == {
            "problems": [],
            "tokens": row["tokens"],
            "calls": int(row["llm_exchanges"]),
            "entries": int(row["http_entries"]),
            "with_usage": int(row["with_usage"]),
            "failed": int(row["failed"]),
            "protocols": set(row["protocol"].split("+")),
            "models": row["models"],
        }, row["file"]


def test_a_streams_later_counts_replace_its_earlier_ones(decode):
    cached = {"cache_creation_input_tokens": 300, "cache_read_input_tokens": 7000}
    chunks = message_stream(
        "Neap.",
        start={"input_tokens": 50} | cached,
        end={"input_tokens": 900, "output_tokens": 25, "cache_read_input_tokens": 7000}
        | {"cache_creation_input_tokens": None},
    )
    assert tokens(decode(response=sse(*chunks)).usage) == (900, 300, 7000, 25)


@pytest.mark.parametrize(
    ("url", "prompt", "output"),
    [(CHAT, "prompt_tokens", "completion_tokens"), (RESPONSES, "input_tokens", "output_tokens")],
)
def test_openai_cached_tokens_are_part_of_the_prompt(decode, url, prompt, output):
    cache = {"cached_tokens": 8000, "cache_write_tokens": 900}
    usage = {prompt: 9000, output: 12, "total_tokens": 9012, f"{prompt}_details": cache}
    assert tokens(decode(url, response={"usage": usage}).usage) == (100, 900, 8000, 12)


def test_gemini_thinking_is_output_and_tool_prompts_are_input(decode):
    usage = {
        "promptTokenCount": 500,
        "toolUsePromptTokenCount": 40,
        "cachedContentTokenCount": 300,
        "candidatesTokenCount": 7,
        "thoughtsTokenCount": 600,
    }
    exchange = decode(GEMINI, {}, {"usageMetadata": usage})
    assert tokens(exchange.usage) == (240, 0, 300, 607)
    assert exchange.reply.reasoning_tokens == 600


def test_thinking_that_only_a_compatible_hosts_total_shows_is_output(decode):
    usage = {"prompt_tokens": 20, "completion_tokens": 5, "total_tokens": 95}
    assert tokens(decode(CHAT, response={"usage": usage}).usage) == (20, 0, 0, 75)


@pytest.mark.parametrize("prompt_tokens", [1020, 920, 20])
def test_a_gateway_may_leave_claudes_cache_out_of_the_prompts_count(decode, prompt_tokens):
    usage = {"prompt_tokens": prompt_tokens, "completion_tokens": 5, "total_tokens": 1025}
    usage |= {"cache_creation_input_tokens": 100, "cache_read_input_tokens": 900}
    assert tokens(decode(CHAT, response={"usage": usage}).usage) == (20, 100, 900, 5)


def test_hour_long_cache_writes_cost_twice_the_input_rate(decode):
    split = {"ephemeral_5m_input_tokens": 4000, "ephemeral_1h_input_tokens": 10_000}
    start = {"input_tokens": 0, "cache_creation_input_tokens": 14_000, "cache_creation": split}
    anthropic = decode(response=sse(*message_stream(start=start, end={"output_tokens": 0})))
    usage = {
        "inputTokens": 0,
        "outputTokens": 0,
        "cacheWriteInputTokens": 14_000,
        "cacheWriteInputTokenCount": 14_000,
        "cacheDetails": [{"ttl": "1h", "inputTokens": 10_000}, {"ttl": "5m", "inputTokens": 4000}],
    }
    url = f"{BEDROCK}/global.anthropic.claude-sonnet-4-5-20250929-v1%3A0/converse"
    converse = decode(url, {}, {"usage": usage})
    expected = pytest.approx((10_000 * 6 + 4000 * 3.75) / 1e6)
    assert (cost(anthropic), cost(converse)) == (expected, expected)


@pytest.mark.parametrize(
    ("model", "dollars"), [("claude-opus-4-1", 0.09), ("claude-opus-4-5", 0.03), ("opal-9", None)]
)
def test_a_model_is_priced_by_its_version(decode, model, dollars):
    exchange = decode(response=message(model=model, input_tokens=1000, output_tokens=1000))
    assert cost(exchange) == pytest.approx(dollars)


def test_a_long_prompt_reprices_the_whole_call(decode):
    exchange = decode(response=message(input_tokens=250_000, output_tokens=1000))
    assert cost(exchange) == pytest.approx((250_000 * 6 + 1000 * 22.5) / 1e6)


def test_compaction_and_advice_are_counted_at_their_own_models_rates(decode):
    iterations = [
        {"type": "compaction", "input_tokens": 1000, "cache_read_input_tokens": 50_000}
        | {"output_tokens": 200},
        {"type": "advisor_message", "model": "claude-opus-4-5", "input_tokens": 2000}
        | {"output_tokens": 100},
        {"type": "message", "input_tokens": 10, "output_tokens": 4},
    ]
    exchange = decode(response=message(iterations=iterations))
    assert tokens(exchange.usage) == (3010, 0, 50_000, 304)
    sonnet, opus = 1010 * 3 + 50_000 * 0.3 + 204 * 15, 2000 * 5 + 100 * 25
    assert cost(exchange) == pytest.approx((sonnet + opus) / 1e6)


def test_an_error_inside_a_stream_fails_the_call_and_keeps_its_usage(decode):
    error = {"type": "error", "error": {"type": "overloaded_error", "message": "Busy"}}
    exchange = decode(response=sse(*message_stream("Ne", "ap")[:3], error))
    assert (exchange.ok, exchange.integrity, exchange.http.status) == (False, "complete", 200)
    assert (exchange.reply.failure.kind, exchange.reply.failure.message) == ("server_error", "Busy")
    assert (tokens(exchange.usage), exchange.reply.parts[0].text) == ((10, 0, 0, 1), "Ne")


def test_a_gzipped_stream_is_decompressed_before_it_is_split(decode):
    body = gzip.compress(sse(*message_stream("Ne", "ap.")).encode())
    exchange = decode(ANTHROPIC, QUESTION, body)
    assert (exchange.reply.model, tokens(exchange.usage)) == ("claude-sonnet-4-5", (10, 0, 0, 4))


def test_missing_usage_is_unknown_and_unpriced(decode):
    chunk = {
        "model": "gpt-4o",
        "choices": [{"delta": {"content": "Neap"}, "finish_reason": "stop"}],
    }
    exchange = decode(CHAT, response=sse(chunk, "[DONE]"))
    assert (tokens(exchange.usage), cost(exchange), exchange.ok) == ((None,) * 4, None, True)


def test_a_reported_cost_wins_even_over_the_users_price(decode):
    prices = PriceList([PriceOverride(model="*", input=1000, output=0)])
    usage = {"prompt_tokens": 1000, "completion_tokens": 1}
    assert cost_of(decode(CHAT, response={"usage": usage}), prices) == pytest.approx(1)
    assert cost_of(decode(CHAT, response={"usage": usage | {"cost": 0.25}}), prices) == 0.25


def test_bedrock_is_priced_by_the_region_in_its_url(decode):
    reply = message(model="claude-sonnet-4-5-20250929", input_tokens=1000, output_tokens=0)
    costs = [
        cost(decode(f"{BEDROCK}/{region}.anthropic.{reply['model']}-v1:0/invoke", {}, reply))
        for region in ("global", "us")
    ]
    assert costs == pytest.approx([0.003, 0.0033])


def test_searches_and_service_tiers_change_the_price(decode):
    plain = {"input_tokens": 1000, "output_tokens": 0}
    searched = message(**plain, server_tool_use={"web_search_requests": 2})
    assert cost(decode(response=searched)) == pytest.approx(0.003 + 0.02)
    assert decode(response=message(**plain, service_tier="batch")).reply.tier == "batch"
    assert decode(response=message(**plain, service_tier="standard")).reply.tier is None


def test_an_error_member_that_is_null_is_no_failure(decode):
    assert decode(response=sse({"type": "ping", "error": None}, *message_stream("Neap."))).ok


def test_a_chat_stream_may_name_its_model_after_its_id(decode):
    stream = sse({"id": "c", "choices": []}, {"id": "c", "model": "gpt-4o", "choices": []})
    assert decode(CHAT, response=stream).model == "gpt-4o"
