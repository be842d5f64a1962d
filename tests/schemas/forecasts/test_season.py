"""Twelve weeks through `run-decisions`, with models whose merits are known."""

import multiprocessing
import os
import random
import signal
from collections import Counter

from tests.schemas.forecasts.runner import field, run_decisions
from tests.support.polymarket import ended, gamma

MARKETS_A_WEEK, WEEKS = 4, 12


class World:
    """Markets last two weeks, and come true as often as their midpoints say."""

    def __init__(self, polymarket):
        self.polymarket, self.rng, self.results = polymarket, random.Random(20), {}

    def begin(self, week):
        for number in range(week * MARKETS_A_WEEK, (week + 1) * MARKETS_A_WEEK):
            if week < WEEKS:
                price = round(self.rng.uniform(0.2, 0.8), 3)
                self.results[f"polymarket-{number}"] = int(self.rng.random() < price)
                self.polymarket.midpoints[f"{number}-0"] = price
                self.polymarket.show(gamma(number, (0.5, 0.5)))  # The listed price lags.
            if (old := number - 2 * MARKETS_A_WEEK) >= 0:
                won = self.results[f"polymarket-{old}"]
                self.polymarket.show(ended(old, (won, 1 - won)))
                del self.polymarket.midpoints[f"{old}-0"]

    def model(self, believe):
        """It states `believe(result, price)` for every market, and bets where that is far off."""

        def reply(prompt):
            forecasts, bets = [], []
            for market in prompt["markets"]:
                key, price = market["market_id"], market["prices"]["YES"]
                belief = believe(self.results[key], price)
                forecasts.append({"market_id": key, "side": "YES", "probability": belief})
                if abs(belief - price) > 0.1:
                    side = "YES" if belief > price else "NO"
                    bets.append({"market_id": key, "side": side, "amount": 150})
            return {"action": "BET" if bets else "HOLD", "bets": bets[-2:], "forecasts": forecasts}

        return reply


def run_until_killed(arena, arm):
    """Run in a child, which keeps the test's clock. `arm` is given the function that kills it."""
    child = multiprocessing.get_context("fork").Process(target=run_decisions, args=[arena])
    arm(lambda: os.kill(child.pid, signal.SIGKILL))
    child.start()
    child.join(120)
    assert child.exitcode == -signal.SIGKILL
    assert arena.findings() == []


def test_twelve_weeks(new_arena, polymarket, host):
    arena, world = new_arena, World(polymarket)
    models = {
        "parrot": world.model(lambda result, price: round(price, 1)),
        "oracle": world.model(lambda result, price: result),
        "loser": world.model(lambda result, price: 1 - result),
    }
    host.replies = dict(models)
    field(arena, host, *models)
    arena.settings["decision_cohorts"] = 2
    runner = arena.settings["runner"]

    def during_a_call(kill):
        host.replies["oracle"] = lambda prompt: kill() or "Too late."

    def after_a_reply(kill):
        asked = len(host.requests)
        polymarket.on_request = lambda path: len(host.requests) > asked + 1 and kill()

    for week in range(WEEKS):
        world.begin(week)
        if arm := {3: during_a_call, 7: after_a_reply}.get(week):
            arena.run("start-cohort")
            runner["concurrency"] = 1
            run_until_killed(arena, arm)
            states = arena.sql("select state from runner_calls where state != 'recorded'")
            assert states == [("asked" if week == 3 else "answered",)]
            host.replies, polymarket.on_request = dict(models), lambda path: None
            del runner["concurrency"]
        record = run_decisions(arena, start_cohort=True)
        assert (record.result["still_due"], record.problems) == (0, [])
        arena.wait(days=7)
    for week in (WEEKS, WEEKS + 1):
        world.begin(week)
    arena.run("sync")

    assert arena.findings() == [] and arena.query("check_notes") == []
    decisions = 2 * WEEKS - 1
    asked = Counter(request["model"] for request in host.requests)
    assert asked == {"parrot": decisions, "oracle": decisions + 1, "loser": decisions}
    assert arena.one("select count(*) from runner_rounds") == WEEKS
    merit = ["oracle", "parrot", "loser"]
    for query in ("standings", "leaderboard", "forecast_scores"):
        assert [row["family_id"] for row in arena.query(query)] == merit
    oracle, parrot, loser = arena.query("forecast_scores")
    for score in ("brier_score", "calibration_error"):
        assert oracle[score] == 0 < parrot[score] < loser[score] == 1
    assert oracle["log_score"] == 0 > parrot["log_score"] > loser["log_score"]
    assert (
        loser["skill_high"] < parrot["skill_low"] < 0 < parrot["skill_high"] < oracle["skill_low"]
    )
    assert parrot["markets"] == WEEKS * MARKETS_A_WEEK
    pairs = {(r["first_id"], r["second_id"], r["verdict"]) for r in arena.query("head_to_head")}
    assert pairs == {(a, b, "better") for n, a in enumerate(merit) for b in merit[n + 1 :]}
