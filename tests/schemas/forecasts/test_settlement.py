import multiprocessing
import os
import signal
import unicodedata

import pytest

from datasette_plugins.core.errors import NotFoundError, RefusedError
from datasette_plugins.schemas.forecasts.operations import settlement
from tests.schemas.forecasts.arena import GPT, GROK, near
from tests.support import databases
from tests.support.polymarket import ended, gamma

SCORES = "select actual_outcome, brier_score from brier_scores order by trade_id"


@pytest.fixture
def held(arena):
    """GPT has 1,000 YES shares of market 1 for 400, and Grok 1,000 NO shares for 600."""
    arena.bet(GPT, (1, "YES", 400))
    arena.bet(GROK, (1, "NO", 600))
    return arena


@pytest.mark.parametrize("status", ["resolved", "settled", "", None])
def test_the_result_is_read_from_the_prices_of_a_closed_market(status, held):
    held.sync(ended(1, (0.995, 0.005), status=status))
    assert (held.cash(GPT), held.cash(GROK)) == (10_600, 9400)
    assert held.sql(SCORES) == near([(1, 0.84**2), (0, 0.24**2)])
    columns = "status, shares, total_cost, current_value, unrealized_pnl"
    assert held.sql(f"select {columns} from positions order by id") == [
        ("settled", 1000, 400, 0, 0),
        ("settled", 1000, 600, 0, 0),
    ]
    assert held.findings() == []


def test_a_no_bet_on_a_no_result_is_a_win(held):
    held.sync(ended(1, (0, 1)))
    assert held.standing("leaderboard", "xai-grok")["win_rate"] == 1
    assert held.standing("leaderboard", "openai-gpt")["win_rate"] == 0


def test_a_50_50_result_pays_half_a_share_and_is_not_a_refund(held):
    held.hold_all()
    held.sync(ended(1, (0.5, 0.5)))
    assert (held.cash(GPT), held.cash(GROK)) == (10_100, 9900)
    assert held.market(1) == ("resolved", "50-50")
    assert held.sql(SCORES) == near([(0.5, 0.34**2), (0.5, 0.26**2)])
    assert held.one("select status from cohorts") == "completed"
    assert held.findings() == []


@pytest.mark.parametrize(
    "market",
    [
        gamma(1, (1, 0), active=False, endDateIso="2020-01-01"),
        gamma(1, (0.5, 0.5), umaResolutionStatus="resolved"),
        ended(1, (1, 0), status="disputed"),
        ended(1, (1, 0), status="proposed"),
        ended(1, (0.5, 0.5), status=None),
        ended(1, (0, 0)),
        ended(1, (0.58, 0.42), status=None),
    ],
)
def test_an_open_disputed_or_unclear_market_waits(market, held):
    held.sync(market)
    assert (held.market(1, "resolution_outcome"), held.cash(GPT)) == (None, 9600)
    held.sync(ended(1, (0, 1)))
    assert (held.cash(GPT), held.cash(GROK)) == (9600, 10_400)


@pytest.mark.parametrize("name", ["São Bento", "Straße", "Kasımpaşa", "Ολυμπιακός", "東京", "iG"])
def test_a_named_winner_is_paid_in_any_case_or_script(name, arena):
    arena.sync(gamma(3, (0.25, 0.75), (name, "Rivals")))
    arena.bet(GPT, (3, name.upper(), 100), (3, "rivals", 75))
    arena.sync(ended(3, (1, 0), (unicodedata.normalize("NFD", name), "Rivals")))
    assert arena.cash(GPT) == 10_000 - 175 + 400
    assert arena.standing("leaderboard", "openai-gpt")["win_rate"] == 0.5
    assert arena.findings() == []


def test_a_bet_that_was_sold_before_the_result_is_scored_and_not_paid(arena):
    (trade,) = arena.bet(GPT, (1, "YES", 400))["trades"]
    arena.wait(days=7)
    arena.sell(GPT, (trade["position_id"], 100))
    arena.sync(ended(1, (1, 0)))
    assert (arena.cash(GPT), arena.sql(SCORES)) == (10_000, near([(1, 0.84**2)]))


@pytest.mark.parametrize(
    "step",
    [f"update on agents when new.id = '{GROK}'", "insert on brier_scores when new.actual_outcome"],
)
def test_a_failure_midway_is_finished_by_the_next_pass(step, held):
    held.sql(f"create trigger fault before {step} begin select raise(abort, 'fault'); end")
    assert held.sync(ended(1, (1, 0))).problems == ["market polymarket-1: not settled: fault"]
    assert (held.market(1), held.findings()) == (("closed", None), [])
    held.sql("drop trigger fault")
    for _ in range(2):
        held.sync()
        assert (held.cash(GPT), held.cash(GROK), len(held.sql(SCORES))) == (10_600, 9400, 2)


def sync_until_killed(arena, payouts):
    def pay(*arguments, really=settlement.move_cash):
        really(*arguments)
        if next(payouts) == "last":
            os.kill(os.getpid(), signal.SIGKILL)

    settlement.move_cash = pay
    arena.sync()


@pytest.mark.parametrize("survived", [0, 1, 2])
def test_a_sync_killed_between_payouts_is_finished_by_the_next(survived, held, polymarket):
    held.bet("2026-06-07--deepseek-v3", (2, "NO", 200))
    polymarket.show(ended(1, (1, 0)), ended(2, (0, 1)))
    payouts = iter(["more"] * survived + ["last"])
    doomed = multiprocessing.get_context("fork").Process(
        target=sync_until_killed, args=(held, payouts)
    )
    doomed.start()
    doomed.join()
    assert (doomed.exitcode, held.findings()) == (-signal.SIGKILL, [])
    held.sync()
    assert held.one("select sum(cash_balance) from agents") == pytest.approx(70_000 + 800)
    assert (held.cash(GPT), len(held.sql(SCORES)), held.findings()) == (10_600, 3, [])


def pay_gpt_as_the_arena_would(arena, market_columns):
    databases.script(
        arena.path,
        f"""
        update positions set status = 'settled', current_value = 0 where agent_id = '{GPT}';
        update agents set cash_balance = 10600, total_invested = 0 where id = '{GPT}';
        update markets set {market_columns} where polymarket_id = '1';
        """,
    )


def test_a_market_that_the_arena_half_paid_is_finished(held):
    pay_gpt_as_the_arena_would(held, "status = 'resolved'")
    assert held.findings() == []
    held.sync()
    assert held.market(1) == ("closed", None)
    with pytest.raises(RefusedError, match="has paid out"):
        held.run("cancel-market", market_id=1)
    held.sync(ended(1, (1, 0)))
    assert (held.cash(GPT), held.cash(GROK), len(held.sql(SCORES))) == (10_600, 9400, 2)


def test_scores_that_the_arena_never_wrote_are_filled_in(held):
    pay_gpt_as_the_arena_would(held, "status = 'resolved', resolution_outcome = 'YES'")
    assert set(held.findings()) == {"unsettled_position", "missing_brier_score"}
    held.run("refresh")
    assert (held.cash(GPT), held.findings()) == (10_600, [])
    assert held.sql(SCORES) == near([(1, 0.84**2), (0, 0.24**2)])


def test_cancelling_refunds_the_cost_once_and_scores_nothing(held):
    held.sync(gamma(1, (0.9, 0.1)))
    assert held.run("cancel-market", market_id="polymarket-1")["positions_refunded"] == 2
    assert held.run("cancel-market", market_id=1)["positions_refunded"] == 0
    held.sync(ended(1, (1, 0)))
    assert (held.cash(GPT), held.cash(GROK), held.sql(SCORES)) == (10_000, 10_000, [])
    assert (held.market(1), held.findings()) == (("resolved", "CANCELLED"), [])


def test_a_settled_or_unknown_market_cannot_be_cancelled(held):
    held.sync(ended(1, (1, 0)))
    with pytest.raises(RefusedError, match="has paid out"):
        held.run("cancel-market", market_id=1)
    with pytest.raises(NotFoundError, match="no market '99'"):
        held.run("cancel-market", market_id=99)


def test_an_agent_left_with_nothing_is_bankrupt(held):
    held.sql("update agents set cash_balance = 0")
    held.sync(ended(1, (1, 0)))
    statuses = held.sql("select status from agents where id in (?, ?) order by id", GPT, GROK)
    assert statuses == [("active",), ("bankrupt",)]


@pytest.mark.parametrize(
    ("winner", "typed"), [("Cancelled", "CANCELLED"), ("50-50", "50-50"), ("İzmir", "izmir")]
)
def test_an_outcome_of_any_name_wins_like_any_other(winner, typed, arena):
    outcomes = [winner, "Other"]
    arena.sync(gamma(7, (0.4, 0.6), outcomes=outcomes))
    arena.bet(GPT, (7, typed, 400))
    arena.bet(GROK, (7, "Other", 600))
    arena.sync(ended(7, (1, 0), outcomes=outcomes))
    assert (arena.cash(GPT), arena.cash(GROK)) == (10_600, 9400)
    assert arena.findings() == []
    with pytest.raises(RefusedError, match="has paid out"):
        arena.run("cancel-market", market_id="7")
