"""Reading a model's reply, its probabilities, and what a refused one costs."""

import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from datasette_plugins.core.errors import InvalidInputError, RefusedError
from datasette_plugins.schemas.forecasts.operations.replies import parse_reply
from tests.schemas.forecasts.arena import GPT, GROK, near
from tests.support.polymarket import ended, gamma

BET = {"action": "BET", "bets": [{"market_id": "1", "side": "YES", "amount": 100}]}
TEXT = json.dumps(BET)


def due(arena):
    return [row["agent_id"] for row in arena.query("decisions_due", at=arena.now.isoformat())]


def test_the_replies_of_the_fault_sheet_are_read(arena, shared_faults):
    replies = json.loads((shared_faults / "forecasts" / "replies.json").read_text())
    results = [arena.finalise(a, raw_response=r) for a, r in zip(due(arena), replies, strict=False)]
    assert [result["cash_balance"] for result in results] == [9900, 10_000, 9900, 9900, 9900]


@pytest.mark.parametrize(
    "text",
    [
        f"'{TEXT}'",
        f'"{TEXT}"',
        f"```JSON\n{TEXT}",
        f'An open {{ brace, a "quote, and {{"p": 0.4}}. {TEXT} }}',
        f'{TEXT} I nearly said {{"action": "HOLD"}}.',
        f'<think>Perhaps {{"action": "HOLD"}}?</think>{TEXT}',
        f'Not {{"action": "HOLD"}}, but:\n```json\n{TEXT}\n```',
        json.dumps({"decision": BET}),
        json.dumps(BET | {"sells": "none", "forecasts": 7, "reasoning": ["a } b", "\ud83d"]}),
    ],
)
def test_the_decision_is_found_in_any_wrapping(text):
    assert [bet.amount for bet in parse_reply(text).bets] == [100]


def test_a_hold_passes_over_its_bets():
    assert parse_reply(json.dumps(BET | {"action": " hold"})).bets is None


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(["market_id", "side"]), inner),
    max_leaves=4,
)


@given(st.sampled_from(["action", "bets", "sells", "forecasts", "reasoning"]), JUNK)
def test_any_reply_is_read_or_refused_with_a_cause(member, junk):
    with suppress(InvalidInputError):
        reply = parse_reply(json.dumps(BET | {member: junk}))
        assert (reply.action, reply.sells) == ("BET", None) and reply.bets


@pytest.mark.parametrize("first", [TEXT.replace("100", "3000"), "No."])
def test_a_rule_breaker_gets_one_retry_and_then_holds(first, arena):
    usage = {"tokens_input": 1000, "tokens_output": 0}
    with pytest.raises(RefusedError, match="can be claimed again"):
        arena.finalise(GPT, raw_response=first, **usage)
    arena.finalise(GPT, error="timeout")
    bet = {"market_id": 1, "side": "NO", "amount": 3000, "probability": 0.9}
    result = arena.finalise(GPT, reply={"action": "BET", "bets": [bet]}, **usage)
    assert (result["action"], result["outcome"], result["cost_usd"]) == ("HOLD", "defaulted", 0.01)
    assert "over the limit" in result["refusal"] and GPT not in due(arena)
    assert arena.one("select probability from forecasts") == 0.1


def test_an_agent_whose_calls_keep_failing_is_due_once_an_hour(arena):
    for attempts in (3, 1):
        for _ in range(attempts):
            assert GPT in due(arena)
            arena.finalise(GPT, error="down")
        assert GPT not in due(arena)
        arena.wait(hours=1)
    arena.finalise(GPT, error="down")
    assert arena.bet(GPT, (1, "YES", 100))["outcome"] == "traded"


def test_cached_tokens_and_a_reported_cost(arena):
    # GPT's frozen rates are 5 and 30. By this price list, reading its cache costs a fifth.
    arena.settings["prices"] = [{"model": "*gpt-5.5", "input": 10, "output": 1, "cache_read": 2}]
    tokens = {"tokens_input": 100, "tokens_cache_write": 200, "tokens_cache_read": 5000}
    tokens |= {"tokens_output": 50}
    cost = arena.finalise(GPT, error="cut off", **tokens)["cost_usd"]
    assert cost == near((300 * 5 + 5000 * 1 + 50 * 30) / 1e6)
    arena.finalise(GPT, raw_response=TEXT, cost_usd=0.5, **tokens)
    (call,) = arena.query("calls")
    columns = ("input_tokens", "cache_write_tokens", "cache_read_tokens", "cost_usd")
    assert [call[name] for name in columns] == near([200, 400, 10_000, 0.508])


def test_a_claim_describes_the_positions(arena):
    arena.bet(GPT, (1, "YES", 400))
    arena.wait(days=7)
    arena.sync(gamma(1, (0.5, 0.5), description="Resolves by the count."))
    (held,) = arena.run("claim-decision", agent_id=GPT)["positions"]
    assert (held["question"], held["price"], held["current_value"]) == ("Question 1?", 0.5, 500)
    assert arena.query("open_markets")[0]["description"] == "Resolves by the count."


def test_probabilities_are_stored_beside_the_price_at_that_moment(arena, polymarket):
    arena.sync(gamma(3, (0.3, 0.7), ("Owls", "Foxes")), gamma(4), gamma(5))
    arena.connect()
    polymarket.show(ended(4, (1, 0)))
    polymarket.midpoints = {"1-0": 0.5, "2-0": 0.75, "3-0": 0.2, "3-1": 0.8, "5-0": 0.5}
    stated = [(2, "70%", None), (3, 0.25, "owls"), (4, 1, None), (5, 70, None), (9, 0.5, None)]
    reply = {
        "action": "BET",
        "bets": [{"market_id": 1, "side": "NO", "amount": 100, "probability": 0.9}],
        "forecasts": [{"market_id": m, "probability": p, "side": s} for m, p, s in stated],
    }
    result = arena.finalise(GPT, raw_response=json.dumps(reply))
    assert arena.sql(
        "select side, probability, market_price from forecasts order by market_id"
    ) == [
        ("YES", 0.1, 0.5),
        ("YES", 0.7, 0.75),
        ("Foxes", 0.75, 0.8),
    ]
    assert [reason.rpartition(": ")[2] for reason in result["ignored"]] == [
        "it has ended",
        "70 is not a number from 0 to 1",
        "there is no market '9'",
    ]
    assert '"probability":0.9' in arena.query("decision_detail")[0]["parsed_response"]
    assert arena.query("recent_problems")[0]["event_type"] == "probabilities_ignored"


def test_skill_comes_from_probabilities_alone(arena):
    arena.sync(gamma(3))
    reply = {"action": "HOLD", "probabilities": {"1": 0.9, "2": 1, "3": 0.5}}
    arena.finalise(GPT, raw_response=json.dumps(reply))
    arena.bet(GROK, (2, "YES", 100))
    arena.run("cancel-market", market_id=3)
    arena.sync(ended(1, (1, 0)), ended(2, (0, 1)))
    assert arena.standing("standings", "xai-grok")["skill"] is None
    (scores,) = arena.query("forecast_scores")
    assert (scores["brier_score"], scores["skill"], scores["log_score"]) == near(
        ((0.01 + 1) / 2, 1 - 1.01 / (0.36 + 0.64), (-0.1053605 - 6.9077553) / 2), 1e-6
    )
    assert arena.findings() == []


def test_forecasts_are_scored_in_a_market_that_another_program_settled(arena):
    arena.finalise(GPT, reply={"action": "HOLD", "forecasts": [{"market_id": 1, "probability": 1}]})
    arena.sql("update markets set status = 'resolved', resolution_outcome = 'NO'")
    assert arena.findings() == ["forecast_outcome"]
    arena.run("refresh")
    assert (arena.one("select outcome from forecasts"), arena.findings()) == (0, [])
