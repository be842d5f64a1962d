"""Random trades, results and faults, against a ledger that is kept here from first principles."""

import random
import shutil
import sqlite3
from collections import defaultdict
from contextlib import suppress
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from datasette_plugins.core.errors import RefusedError
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.queries.checks import run_checks
from datasette_plugins.schemas.forecasts.importers.sync import sync
from datasette_plugins.schemas.forecasts.operations import claims, cohorts, decisions, settlement
from datasette_plugins.schemas.forecasts.operations.replies import Bet, DecisionReply, Sell
from tests.schemas.forecasts.arena import GPT, GROK, SUNDAY
from tests.support import databases
from tests.support.polymarket import ended, gamma

MARKETS = range(1, 5)
#: Never ends, and so keeps the cohort running.
ANCHOR = 9


class Play:
    """Is the exchange, makes each move through the real code, and keeps its own books."""

    def __init__(self, job, rng):
        self.job, self.rng, self.now = job, rng, SUNDAY
        self.prices, self.results = dict.fromkeys([*MARKETS, ANCHOR], 0.5), {}
        self.cash = dict.fromkeys([GPT, GROK], 10_000.0)
        #: Shares and cost, by agent, market and side.
        self.held = defaultdict(lambda: [0.0, 0.0])
        cohorts.start(job, cohorts.StartArguments(), self.now)
        self.sync()
        self.decide("2026-06-07--deepseek-v3", DecisionReply("BET", [Bet(ANCHOR, "YES", 50)]))

    def open_markets(self):
        yield [gamma(n, (p, 1 - p)) for n, p in self.prices.items() if n not in self.results]

    def market(self, number):
        paid = self.results[int(number)]
        return ended(number, (paid, 1 - paid))

    def midpoints(self, tokens):
        return None

    def sync(self):
        sync(self.job, self, self.now)

    def decide(self, agent, reply):
        self.now += timedelta(weeks=1)
        claim = claims.claim(self.job, claims.ClaimArguments(agent), self.now)
        arguments = decisions.FinaliseArguments(claim.decision_id, reply, tokens_input=5)
        decisions.finalise(self.job, arguments, self.now)

    def price(self, market, side):
        return self.prices[market] if side == "YES" else 1 - self.prices[market]

    def buy(self):
        rng, agent = self.rng, self.rng.choice([GPT, GROK])
        bets = [
            Bet(rng.choice(MARKETS), rng.choice(["YES", "NO"]), rng.uniform(20, 1200))
            for _ in range(rng.randint(1, 3))
        ]
        allowed = sum(bet.amount for bet in bets) <= self.cash[agent] / 4 and all(
            bet.amount >= 50 and bet.market_id not in self.results for bet in bets
        )
        if not allowed:
            with pytest.raises(RefusedError):
                self.decide(agent, DecisionReply("BET", bets))
            return
        self.decide(agent, DecisionReply("BET", bets))
        for bet in bets:
            self.cash[agent] -= bet.amount
            holding = self.held[agent, bet.market_id, bet.side]
            holding[0] += bet.amount / self.price(bet.market_id, bet.side)
            holding[1] += bet.amount

    def sell(self):
        if not self.held:
            return
        key = agent, market, side = self.rng.choice(sorted(self.held))
        (position,) = self.job.conn.execute(
            "select id from positions"
            " where (agent_id, market_id, side, status) = (?, 'polymarket-' || ?, ?, 'open')",
            key,
        ).fetchone()
        percentage = self.rng.choice([100, self.rng.uniform(1, 100)])
        self.decide(agent, DecisionReply("SELL", sells=[Sell(position, percentage)]))
        shares, cost = self.held.pop(key)
        self.cash[agent] += shares * percentage / 100 * self.price(market, side)
        if percentage < 100:
            self.held[key] = [shares * (1 - percentage / 100), cost * (1 - percentage / 100)]

    def move_prices(self):
        self.prices = {market: round(self.rng.uniform(0.02, 0.98), 3) for market in self.prices}
        self.sync()

    def end_market(self):
        market, paid = self.rng.choice(MARKETS), self.rng.choice([0, 1, 0.5, None])
        if market in self.results:
            return
        if paid is None:
            settlement.cancel(self.job, settlement.CancelArguments(market), self.now)
        self.results[market] = paid
        for key in [key for key in self.held if key[1] == market]:
            shares, cost = self.held.pop(key)
            self.cash[key[0]] += cost if paid is None else shares * abs((key[2] == "NO") - paid)
        self.sync()


class Fault:
    """Fails the nth write to the books, as a full disk would."""

    def __init__(self, conn):
        self.countdown = self.fired = 0
        conn.create_function("fault", 0, self.tick)
        for table in ("agents", "positions", "trades", "brier_scores", "markets", "decisions"):
            for event in ("insert", "update"):
                conn.execute(
                    f"create temp trigger {table}_{event} after {event} on {table}"
                    " begin select abs(fault()); end"
                )

    def tick(self):
        self.countdown -= 1
        self.fired += self.countdown == 0
        return -(2**63) if self.countdown == 0 else 0  # SQLite's abs() overflows on the first.


def test_the_books_balance_through_any_trades_results_and_faults(blank, tmp_path_factory):
    faults_fired = []

    @settings(max_examples=15)
    @given(st.integers())
    def play_once(seed):
        rng = random.Random(seed)
        book = databases.book(shutil.copyfile(blank, tmp_path_factory.mktemp("play") / "a.db"))
        with book.writing() as conn:
            play, fault = Play(Job(book, conn), rng), Fault(conn)
            moves = [play.buy] * 4 + [play.sell, play.sell, play.move_prices, play.end_market]
            for number in range(30):
                fault.countdown = rng.choice([0, rng.randint(1, 16)])
                with suppress(sqlite3.OperationalError):
                    rng.choice(moves)()
                fault.countdown = 0
                if number % 6 == 5:
                    assert run_checks(book.schema, conn) == []
                play.sync()
                for agent, cash in play.cash.items():
                    invested = sum(cost for key, (_, cost) in play.held.items() if key[0] == agent)
                    assert conn.execute(
                        "select cash_balance, total_invested from agents where id = ?", [agent]
                    ).fetchone() == pytest.approx((cash, invested))
            assert play.job.problems == []
            faults_fired.append(fault.fired)

    play_once()
    assert sum(faults_fired) > 30
