import json
import multiprocessing

import pytest

from datasette_plugins.core.errors import InvalidInputError, NotFoundError, RefusedError
from tests.schemas.forecasts.arena import GPT, GROK, near, rows
from tests.support import databases
from tests.support.polymarket import ended, gamma
from tests.support.servers import bearer

HOLD = {"action": "HOLD"}


def test_bets_buy_shares_and_imply_confidence_from_the_cash_before_each(arena):
    result = arena.bet(GPT, ("polymarket-1", "yes", 2000), (2, False, 500))
    columns = "side, price, shares, implied_confidence"
    assert arena.sql(f"select {columns} from trades order by id") == near(
        [("YES", 0.4, 5000.0, 2000 / 2500), ("NO", 0.2, 2500.0, 500 / 2000)]
    )
    assert result["cash_balance"] == 7500
    assert arena.one("select total_invested from agents where id = ?", GPT) == 2500


@pytest.mark.parametrize(
    ("bet", "cause"),
    [
        ((2, "YES", 49.99), "bet 2: 49.99 is under the minimum of 50"),
        ((2, "YES", -100), "under the minimum"),
        ((2, "YES", float("nan")), "under the minimum"),
        ((2, "YES", 2400.01), r"2500.01, over the limit of 2500.00 \(25% of cash\)"),
        ((9, "YES", 100), "no market '9'"),
        ((2, "Maybe", 100), "no price for 'Maybe'; it has prices for: YES, NO"),
        ((3, "YES", 100), "at a price of 0"),
        ((3, "NO", 100), "at a price of 1"),
        ((4, "YES", 100), "no longer active"),
    ],
)
def test_one_bad_bet_undoes_all_and_the_attempt_is_kept(bet, cause, arena):
    arena.sync(gamma(3, (0, 1)), gamma(4))
    arena.sql("update markets set status = 'closed' where polymarket_id = '4'")
    with pytest.raises(RefusedError, match=cause):
        arena.bet(GPT, (1, "YES", 100), bet, tokens_input=1000, tokens_output=0)
    assert (arena.cash(GPT), rows(arena.path, "trades"), rows(arena.path, "positions")) == (
        10_000,
        [],
        [],
    )
    (failed,) = arena.query("failed_decisions")
    assert (failed["outcome"], failed["cost_usd"]) == ("rejected", 0.005)
    assert arena.bet(GPT, (1, "YES", 50))["cash_balance"] == 9950


def test_buying_more_selling_part_selling_out_and_buying_again(arena):
    position = arena.bet(GPT, (1, "YES", 400))["trades"][0]["position_id"]
    arena.bet(GROK, (2, "YES", 100))
    holding = "select shares, avg_entry_price, total_cost, status from positions where id = ?"
    arena.wait(days=7)
    arena.sync(gamma(1, (0.8, 0.2)))
    arena.bet(GPT, (1, "YES", 800))
    assert arena.one(holding, position) == near((2000.0, 0.6, 1200.0, "open"))
    arena.wait(days=7)
    (sale,) = arena.sell(GPT, (position, 25))["trades"]
    assert [sale[k] for k in ("total_amount", "cost_basis", "realized_pnl")] == near(
        [400, 300, 100]
    )
    arena.wait(days=7)
    assert arena.sell(GPT, (position, 100))["cash_balance"] == pytest.approx(10_400)
    assert arena.one(holding, position) == near((0, 0.6, 0, "closed"))
    arena.wait(days=7)
    assert arena.bet(GPT, (1, "YES", 80))["trades"][0]["position_id"] != position
    assert arena.findings() == []


@pytest.mark.parametrize(
    ("sell", "cause"),
    [
        ((f"{GPT}--week-1--2", 0.5), "not from 1 to 100"),
        ((f"{GPT}--week-1--2", 101), "not from 1 to 100"),
        ((f"{GPT}--week-1--2", 50), "no longer active"),
        ((f"{GPT}--week-1--1", 50), "no open position"),
        ((f"{GROK}--week-1--1", 50), "no open position"),
    ],
)
def test_one_bad_sell_undoes_all(sell, cause, arena):
    arena.bet(GPT, (1, "YES", 400), (2, "YES", 400))
    arena.bet(GROK, (1, "YES", 400))
    arena.sync(ended(2, (1, 0), status="disputed"))
    arena.wait(days=7)
    with pytest.raises(RefusedError, match=f"sell 2: .*{cause}"):
        arena.sell(GPT, (f"{GPT}--week-1--1", 100), sell)
    assert (arena.cash(GPT), arena.one("select count(*) from trades")) == (9200, 3)


def test_every_attempt_is_paid_for_at_the_frozen_prices(arena):
    release = {"family": "openai-gpt", "slug": "gpt-5.5", "name": "GPT-5.5"}
    release |= {"openrouter_id": "openai/gpt-5.5"}
    release |= {"input_price_per_million": 500, "output_price_per_million": 500}
    arena.run("register-lineup", lineup={"releases": [release]})
    arena.finalise(GPT, error="cut off", tokens_input=10_000, tokens_output=1000)
    arena.finalise(GPT, error="no answer")
    result = arena.finalise(GPT, reply=HOLD, tokens_input=20_000, tokens_output=2000)
    cost = 30_000 * 5e-6 + 3000 * 30e-6
    assert result["cost_usd"] == pytest.approx(cost)
    assert arena.one("select tokens_input, cost_usd, release_id from api_costs") == near(
        (30_000, cost, "openai-gpt--gpt-5.5")
    )
    assert arena.one("select retry_count, error_message from decisions") == (2, None)


def test_a_call_without_tokens_is_unpriced_and_a_claim_is_no_call(arena):
    arena.finalise(GPT, reply=HOLD)
    arena.run("claim-decision", agent_id=GROK)
    (day,) = arena.query("daily_usage")
    assert (day["calls"], day["cost_usd"], day["unpriced_calls"]) == (1, None, 1)


@pytest.mark.parametrize(
    "text", ["{}", "Here you are:\n```json\n{}\n```\nUse {{care}}.", "So: {}."]
)
def test_the_models_own_text_is_read(text, arena):
    reply = {"action": "BET", "bets": [{"market_id": "1", "side": "NO", "amount": 60}], "mood": 1}
    said = text.format(json.dumps(reply))
    assert arena.finalise(GPT, raw_response=said)["cash_balance"] == 9940
    assert arena.query("decision_detail")[0]["raw_response"] == said


@pytest.mark.parametrize(
    "text", ["", "No.", '{"action": "BET"}', '{"a":' * 100_000 + "1}"], ids=len
)
def test_an_unreadable_reply_gets_one_retry_and_then_holds(text, arena):
    with pytest.raises(RefusedError, match="cannot be read"):
        arena.finalise(GPT, raw_response=text)
    assert arena.finalise(GPT, raw_response=text)["action"] == "HOLD"
    assert arena.query("decision_detail")[0]["outcome"] == "defaulted"
    assert json.loads(arena.query("recent_problems")[0]["event_data"])["reply"] == (text or None)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "give a reply"),
        ({"reply": HOLD, "error": "x"}, "not both"),
        ({"error": "__IN_PROGRESS__"}, "must say why"),
        ({"reply": {"action": "SELL"}}, "SELL a list of sells"),
        ({"reply": HOLD, "tokens_input": -1}, "tokens_input"),
        ({"reply": HOLD, "claimed_at": "soon"}, "not a time"),
    ],
)
def test_a_malformed_request_leaves_the_claim_standing(arguments, cause, arena):
    with pytest.raises(InvalidInputError, match=cause):
        arena.finalise(GPT, **arguments)
    assert arena.query("decision_detail")[0]["outcome"] == "in_progress"


def test_a_decision_is_made_once_a_week(arena):
    made = arena.bet(GPT, (1, "YES", 100))
    with pytest.raises(RefusedError, match="has been finalised"):
        arena.run("finalise-decision", decision_id=made["decision_id"], reply=HOLD)
    arena.wait(days=6, hours=23, minutes=54)
    with pytest.raises(RefusedError, match="has made this week's"):
        arena.run("claim-decision", agent_id=GPT)
    arena.wait(minutes=1)
    claim = arena.run("claim-decision", agent_id=GPT)
    assert (claim["decision_week"], claim["stake_limit"]) == (2, 2475)
    assert [held["shares"] for held in claim["positions"]] == [250]


def test_a_stale_claim_can_be_taken_again(arena):
    first = arena.run("claim-decision", agent_id=GPT)
    arena.wait(seconds=80)
    with pytest.raises(RefusedError, match="another runner"):
        arena.run("claim-decision", agent_id=GPT)
    arena.wait(seconds=1)
    with pytest.raises(RefusedError, match="another runner"):
        databases.run(arena.path, "claim-decision", {"claim_seconds": 600}, agent_id=GPT)
    second = arena.run("claim-decision", agent_id=GPT)
    finalise = {"decision_id": first["decision_id"], "reply": HOLD}
    with pytest.raises(RefusedError, match="since been claimed"):
        arena.run("finalise-decision", claimed_at=first["claimed_at"], **finalise)
    arena.run("finalise-decision", claimed_at=second["claimed_at"], **finalise)
    assert arena.one("select action, retry_count from decisions") == ("HOLD", 0)


def claim_at_once(path, barrier, verdicts):
    barrier.wait()
    try:
        verdicts.put(databases.run(path, "claim-decision", agent_id=GPT).state)
    except Exception as error:
        verdicts.put(type(error).__name__)


def test_of_twenty_processes_that_claim_at_once_one_wins(arena):
    context = multiprocessing.get_context("fork")  # The children keep the test's clock.
    shared = (arena.path, context.Barrier(20), verdicts := context.Queue())
    runners = [context.Process(target=claim_at_once, args=shared) for _ in range(20)]
    for runner in runners:
        runner.start()
    outcomes = sorted(verdicts.get(timeout=60) for _ in runners)
    for runner in runners:
        runner.join()
    assert outcomes == ["RefusedError"] * 19 + ["completed"]
    assert arena.one("select count(*) from decisions") == 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("update agents set status = 'bankrupt'", "bankrupt"),
        ("update cohorts set is_archived = 1", "archived"),
        ("update cohorts set status = 'completed'", "completed"),
        ("update cohorts set started_at = '2026-06-08'", "not started"),
    ],
)
def test_some_agents_cannot_decide(change, cause, arena):
    arena.sql(change)
    with pytest.raises(RefusedError, match=cause):
        arena.run("claim-decision", agent_id=GPT)
    assert arena.query("decisions_due", at=arena.now.isoformat()) == []


def test_an_unknown_agent_is_named(arena):
    with pytest.raises(NotFoundError, match="no agent 'nobody'"):
        arena.run("claim-decision", agent_id="nobody")


async def test_a_runner_works_over_http_with_a_token(arena, serve):
    client, base = (await serve(arena.path)).client, "/-/tracebook/arena"

    async def post(operation, **body):
        return await client.post(f"{base}/{operation}", json=body, headers=bearer())

    assert (await client.post(f"{base}/claim-decision", json={"agent_id": GPT})).status_code == 403
    claim = (await post("claim-decision", agent_id=GPT)).json()["job"]["result"]
    assert (await post("claim-decision", agent_id=GPT)).status_code == 409
    reply = {"action": "BET", "bets": [{"market_id": 1, "side": "YES", "amount": 100}]}
    done = await post("finalise-decision", decision_id=claim["decision_id"], reply=reply)
    assert (done.status_code, done.json()["job"]["result"]["cash_balance"]) == (200, 9900)
