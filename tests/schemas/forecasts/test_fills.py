"""The price that a trade fills at, and the markets that take none."""

import json
import random
import shutil
import sqlite3
from contextlib import closing, suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from datasette_plugins.core.errors import RefusedError
from tests.schemas.forecasts.arena import GPT, GROK, SUNDAY, Arena
from tests.support.polymarket import ended, gamma


@pytest.fixture
def show(shared_faults, polymarket):
    """Let the stand-in serve one of the fault sheet's files."""

    def serve(name):
        state = json.loads((shared_faults / "forecasts" / f"{name}.json").read_text())
        polymarket.markets, polymarket.midpoints = {}, state["midpoints"]
        polymarket.show(*state["markets"])

    return serve


@pytest.fixture
def sheet(new_arena, show):
    show("before")
    new_arena.connect()
    new_arena.run("sync")
    new_arena.run("start-cohort")
    return new_arena


def listed(arena, **parameters):
    return [int(row["market_id"][-1]) for row in arena.query("open_markets", **parameters)]


@pytest.mark.parametrize(("market", "midpoint"), [(1, 0.5), (2, 0.01)])
def test_a_listed_price_that_lags_gives_no_profit(market, midpoint, sheet):
    (trade,) = sheet.bet(GPT, (market, "YES", 2500))["trades"]
    assert (trade["price"], trade["price_source"]) == (midpoint, "midpoint")
    for operation in ("refresh", "sync"):
        sheet.run(operation)
        assert sheet.standing("standings", "openai-gpt")["live_pnl"] == pytest.approx(0)
    assert sheet.query("check_notes") == []


def test_a_market_that_no_longer_trades_is_neither_listed_nor_traded(sheet, show):
    assert listed(sheet) == [1, 2, 4, 5, 6, 7]
    with pytest.raises(RefusedError, match="a result has been proposed"):
        sheet.bet(GPT, (3, "YES", 2500))
    show("after")
    with pytest.raises(RefusedError, match="it has ended"):
        sheet.bet(GROK, (4, "YES", 2500))
    with pytest.raises(RefusedError, match="no longer has it"):
        sheet.bet("2026-06-07--deepseek-v3", (5, "YES", 2500))
    assert listed(sheet) == [1, 2, 6, 7]
    assert sheet.sync(clob=True).problems == []
    assert (sheet.market(4), sheet.one("select count(*) from trades")) == (("resolved", "YES"), 0)


def test_a_held_market_that_vanishes_is_reported_once_and_may_come_back(sheet, show):
    sheet.bet(GPT, (5, "YES", 2500))
    show("after")
    (problem,) = sheet.sync(clob=True).problems
    assert "cancel-market" in problem
    assert sheet.sync(clob=True).problems == []
    assert 5 not in listed(sheet) and sheet.value(GPT) == 10_000
    show("before")
    sheet.sync(clob=True)
    assert sheet.market(5, "status, closed_reason") == ("active", None)


def test_a_protocol_v2_market_is_valued_by_its_position_ids(sheet, polymarket):
    polymarket.markets["6"]["clobTokenIds"] = '["stale-yes", "stale-no"]'
    sheet.bet(GPT, (6, "YES", 1000))
    polymarket.midpoints["601"] = "0.9"
    sheet.run("sync")
    assert sheet.one("select current_value from positions") == pytest.approx(1800)


def test_a_category_comes_from_the_tags(sheet):
    tags = [{"label": "All"}, {"label": "NBA"}, None, {"slug": "sports"}]
    sheet.sync(gamma(8, events=[{"tags": tags}]), gamma(9, tags="junk"))
    assert listed(sheet, category="Sports") == [7, 8]
    assert (listed(sheet, category="nba"), sheet.market(8, "category")) == ([8], "Sports")


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ({"acceptingOrders": False}, "not accepting orders"),
        ({"active": False}, "not accepting orders"),
        ({"umaResolutionStatus": "disputed"}, "its result is disputed"),
        ({"events": [{"ended": True}]}, "it has ended"),
        ({"outcomePrices": '["0.9995", "0.0005"]'}, "one side has no bids"),
    ],
)
def test_the_market_is_read_again_even_without_an_order_book(state, cause, arena, polymarket):
    arena.connect(clob=False)
    polymarket.show(gamma(1) | state, gamma(2, (0.5, 0.5), endDateIso="2020-01-01"))
    with pytest.raises(RefusedError, match=cause):
        arena.bet(GPT, (1, "YES", 100))
    (trade,) = arena.bet(GPT, (2, "YES", 100))["trades"]
    assert (trade["price"], trade["price_source"], listed(arena)) == (0.5, "listed", [2])


def test_a_sell_needs_a_midpoint_too_and_no_lock_is_held_while_it_is_fetched(arena, polymarket):
    position = arena.bet(GPT, (1, "NO", 600))["trades"][0]["position_id"]
    arena.connect()
    arena.wait(days=7)
    with pytest.raises(RefusedError, match="sell 1: market polymarket-1 has no midpoint"):
        arena.sell(GPT, (position, 100))
    unlocked = []

    def write(path):
        with closing(sqlite3.connect(arena.path, timeout=0)) as other:
            other.execute("begin immediate")
            unlocked.append(path)

    polymarket.midpoints, polymarket.on_request = {"1-0": 0.3}, write
    assert arena.sell(GPT, (position, 100))["cash_balance"] == pytest.approx(10_100)
    assert unlocked == ["/markets/1", "/midpoints"]


def test_an_outage_refuses_the_trade_and_is_not_held_against_the_model(arena, polymarket):
    arena.connect()
    polymarket.midpoints, polymarket.overrides = {"1-0": 0.5}, {"/midpoints": (400, {})}
    for _ in range(2):
        with pytest.raises(RefusedError, match="Polymarket gave no current price"):
            arena.bet(GPT, (1, "YES", 100))
    polymarket.overrides = {}
    assert arena.bet(GPT, (1, "YES", 100))["outcome"] == "traded"


def test_a_trade_without_a_source_is_marked_and_counted(arena, cli):
    arena.wait(days=5)
    (trade,) = arena.bet(GPT, (1, "YES", 100))["trades"]
    assert (trade["price_source"], trade["price_age_seconds"]) == ("stored", 5 * 86400)
    arena.connect(clob=False)
    arena.bet(GROK, (1, "YES", 100))
    clean, note = cli("check", arena.path).output.splitlines()
    assert clean.endswith("clean")
    assert "1 of 2 trades were filled at a stored price" in note and "120.0 hours" in note
    for query in ("standings", "release_results"):
        counts = {row["family_id"]: row["stored_price_trades"] for row in arena.query(query)}
        assert (counts["openai-gpt"], counts["xai-grok"]) == (1, 0)
    arena.sql("update trades set price_source = null, price_age_seconds = null")
    assert arena.query("check_notes")[0]["note"].startswith("2 of 2")  # As the first release's are.


def test_a_stored_price_is_the_one_that_the_position_is_valued_at(arena, polymarket):
    arena.bet(GPT, (1, "YES", 400))
    polymarket.midpoints = {"1-0": 0.5}
    arena.sync(clob=True)
    assert arena.bet(GROK, (1, "YES", 400))["trades"][0]["price"] == 0.5
    arena.sync(ended(2, (1, 0)), clob=True)
    assert arena.value(GROK) == 10_000


@pytest.mark.parametrize("clob", [True, False])
def test_when_no_price_moves_no_trades_change_an_agents_value(clob, arena, polymarket, tmp_path):
    sides, trades = {1: ("YES", "NO"), 2: ("Owls", "Foxes")}, []

    @settings(max_examples=3)
    @given(st.integers())
    def play(seed):
        rng, arena.now = random.Random(seed), SUNDAY
        game = Arena(shutil.copyfile(arena.path, tmp_path / f"{rng.random()}.db"), polymarket)
        # The listed prices are neither the stored ones nor the midpoints, which need not sum to 1.
        first, second, *midpoints = (rng.randint(1, 999) / 1000 for _ in range(5))
        polymarket.show(gamma(1, (first, 1 - first)), gamma(2, (second, 1 - second), sides[2]))
        polymarket.midpoints = dict(zip(["1-0", "2-0", "2-1"], midpoints, strict=True))
        game.connect(clob)
        for move in [*rng.choices(["bet", "sell", "refresh"], [3, 3, 1], k=7), "refresh", "sync"]:
            arena.wait(days=7)
            held = game.sql("select id from positions where status = 'open'")
            if move == "sell" and held:
                game.sell(GPT, (rng.choice(held)[0], rng.choice([100, rng.uniform(1, 100)])))
            elif move in ("bet", "sell"):
                chosen = rng.choices([1, 2], k=rng.randint(1, 3))
                with suppress(RefusedError):  # Some are over the limit.
                    game.bet(
                        GPT, *((n, rng.choice(sides[n]), rng.uniform(50, 900)) for n in chosen)
                    )
            else:
                game.run(move)
            assert game.value(GPT) == pytest.approx(10_000)
        trades.extend(kind for (kind,) in game.sql("select trade_type from trades"))

    play()
    assert trades.count("BUY") > 5 and trades.count("SELL") > 2
