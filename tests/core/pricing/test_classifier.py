import pytest

from datasette_plugins.core.pricing.classifier import (
    ANTHROPIC,
    GEMINI,
    LANGFUSE,
    OPENAI,
    TOTAL_DIFFERS,
    classify,
)
from datasette_plugins.core.pricing.usage import Usage


@pytest.mark.parametrize(
    ("read", "written"),
    [
        ("gen_ai.usage.cache_read.input_tokens", "gen_ai.usage.cache_write.input_tokens"),
        ("gen_ai.usage.cache_read_input_tokens", "gen_ai.usage.cache_creation.input_tokens"),
        ("gen_ai.usage.details.cache_read_tokens", "gen_ai.usage.cache_write_input_tokens"),
        ("ai.usage.cachedInputTokens", "ai.usage.inputTokenDetails.cacheWriteTokens"),
        ("llm.token_count.prompt_details.cache_read", "llm.token_count.prompt_details.cache_write"),
        ("codex.turn.token_usage.cached_input_tokens", "cacheWriteInputTokenCount"),
        ("num_cached_tokens", "input_cache_creation"),
    ],
)
def test_cache_counts_are_found_under_any_spelling(read, written):
    found = classify({"gen_ai.usage.input_tokens": 900, "completion": 10, read: 600, written: 200})
    assert (found.usage, found.unplaced) == (Usage(100, 200, 600, 10), ())


def test_a_count_under_two_names_is_counted_once():
    found = classify({"input": 900, "prompt_tokens": 900, "cached": 600, "cache_read": 600})
    assert found.usage == Usage(300, None, 600)


@pytest.mark.parametrize(
    ("reported", "expected"),
    [
        ({"cache_read": 30, "total": 140}, Usage(100, None, 30, 10)),
        ({"cache_read": 30, "total": 110}, Usage(70, None, 30, 10)),
        ({"cache_read": 30, "cache_write": 5, "total": 115}, Usage(70, 5, 30, 10)),
        ({"cache_read": 30, "reasoning": 7, "total": 117}, Usage(70, None, 30, 17)),
        ({"cache_read": 300}, Usage(100, None, 300, 10)),
        ({"cache_read": 30, "noCacheTokens": 100}, Usage(100, None, 30, 10)),
        ({"cache_read": 93, "cache_write": 93, "total": 110}, Usage(7, 0, 93, 10)),
    ],
)
def test_the_figures_show_which_parts_the_main_counts_include(reported, expected):
    found = classify({"input": 100, "output": 10} | reported)
    assert (found.usage, found.unplaced) == (expected, ())


def test_langfuse_buckets_add_up_unless_the_total_says_otherwise():
    buckets = {"input": 100, "output": 10, "input_cache_creation_1h": 40, "output_reasoning": 5}
    assert classify(buckets, LANGFUSE).usage == Usage(100, 40, None, 15, 40)
    assert classify(buckets | {"total": 110}, LANGFUSE).usage == Usage(60, 40, None, 10, 40)


def test_a_total_that_nothing_explains_is_kept_and_reported():
    reported = {"input": 5, "output": 845, "total": 2023}
    found = classify(reported, LANGFUSE)
    assert (found.total_tokens, found.unplaced) == (2023, (TOTAL_DIFFERS,))
    assert classify(reported, OPENAI).usage == Usage(5, 0, 0, 2018)


@pytest.mark.parametrize("bad", [-1, "None", float("nan"), True, 10**30])
def test_a_bad_value_costs_that_figure_alone(bad):
    found = classify({"input_tokens": 900, "output_tokens": bad, "cost": bad})
    assert (found.usage, found.cost_usd) == (Usage(900), None)
    assert found.unplaced == ("output_tokens (bad value)", "cost (bad value)")


def test_unknown_amounts_are_returned_but_not_zeros_labels_or_timings():
    details = {"hologram_tokens": 4, "smell_tokens": 0}
    reported = {"prompt_tokens": 9, "prompt_tokens_details": details, "credits": 2}
    found = classify(reported | {"queue_time": 0.2, "region": "eu"})
    assert found.usage == Usage(9)
    assert found.unplaced == ("prompt_tokens_details.hologram_tokens", "credits")


def test_media_and_fees_become_units():
    gemini = {
        "promptTokenCount": 100,
        "cachedContentTokenCount": 20,
        "candidatesTokenCount": 50,
        "thoughtsTokenCount": 5,
        "promptTokensDetails": [{"modality": "AUDIO", "tokenCount": 60}],
        "cacheTokensDetails": [{"modality": "AUDIO", "tokenCount": 20}],
        "candidatesTokensDetails": [{"modality": "IMAGE", "tokenCount": 40}],
    }
    units = {"input_audio_tokens": 60, "cache_audio_read_tokens": 20, "output_image_tokens": 40}
    assert classify(gemini, GEMINI).usage == Usage(80, 0, 20, 55).with_units(units)
    claude = {
        "input_tokens": 3,
        "cache_creation_input_tokens": 50,
        "cache_creation": {"ephemeral_1h_input_tokens": 30, "ephemeral_5m_input_tokens": 20},
        "output_tokens": 1,
        "server_tool_use": {"web_search_requests": 2, "web_fetch_requests": 1},
    }
    found = classify(claude, ANTHROPIC)
    assert (found.usage, found.unplaced) == (Usage(3, 50, 0, 1, 30, 2), ())
