import pytest

from tests.schemas.agents.importers.samples import assistant, codex_count, codex_start
from tests.support import databases

MILLION_OUT = (0, 0, 0, 1_000_000)


def costs(logs):
    return [cost for (cost,) in logs.sql("select cost_usd from responses order by response_id")]


def test_a_reported_cost_wins_then_an_override_then_the_library(logs):
    logs.write(
        "s1.jsonl",
        assistant("a1", "m1", tokens=MILLION_OUT, costUSD=0.5),
        assistant("a2", "m2", tokens=MILLION_OUT),
        assistant("a3", "m3", tokens=MILLION_OUT, model="home-made"),
    )
    logs.load()
    assert costs(logs) == [0.5, 15, None]
    assert logs.query("daily_usage", "cost_usd", "unpriced_calls") == [(15.5, 1)]
    databases.run(logs.db, "refresh", {"prices": [{"model": "*", "input": 1, "output": 2}]})
    assert costs(logs) == [0.5, 2, 2]
    assert logs.query("daily_usage", "cost_usd", "unpriced_calls") == [(4.5, 0)]


def test_web_searches_and_the_batch_tier_are_priced(logs):
    logs.write(
        "s1.jsonl",
        assistant(
            "a1", "m1", tokens=(0,) * 4, usage={"server_tool_use": {"web_search_requests": 3}}
        ),
        assistant("a2", "m2", tokens=MILLION_OUT, usage={"service_tier": "batch"}),
    )
    logs.load()
    assert costs(logs) == pytest.approx([0.03, 7.5])


def test_a_gateways_name_for_a_model_has_that_models_price(logs):
    logs.write("a.jsonl", *codex_start("a", model="team-gpt-5"), codex_count((0, 0, 1_000_000)))
    logs.load()
    assert logs.query("model_leaderboard", "model", "cost_usd") == [("team-gpt-5", 10)]
