"""Play five weeks through the sync and the operations that a real runner uses."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from msgspec import Struct

from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.settings import convert
from datasette_plugins.core.values.decoding import decode_yaml
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.forecasts.clock import week_start
from datasette_plugins.schemas.forecasts.demo.markets import (
    FIRST_ID,
    DemoMarketClient,
    DemoQuestion,
)
from datasette_plugins.schemas.forecasts.importers.sync import sync
from datasette_plugins.schemas.forecasts.operations import (
    claims,
    cohorts,
    decisions,
    lineups,
    settlement,
)
from datasette_plugins.schemas.forecasts.operations.replies import (
    Bet,
    DecisionReply,
    Forecast,
    Sell,
)
from datasette_plugins.schemas.forecasts.records import Market, to_json

_SEEDED_LINEUP = "lineup-2026-05-latest-exact"
#: Decisions take the minutes after each Sunday's start; the demo's last ones must be over.
_DECIDING = timedelta(minutes=30)


class _Cancellation(Struct):
    question: int
    day: int
    reason: str


class _Story(Struct):
    questions: list[DemoQuestion]
    cancelled: _Cancellation
    lineup: lineups.Lineup
    system_prompt: str
    reasons: list[str]


def play_season(job: Job, end: datetime) -> None:
    story = convert(decode_yaml(Path(__file__).with_name("story.yml").read_bytes()), _Story)
    start = week_start(end - _DECIDING) - timedelta(weeks=4)
    rng = random.Random(6)
    exchange = DemoMarketClient(story.questions, start, rng)
    runner = _Runner(job, story, exchange, rng, random.Random(7))
    with transaction(job.conn):
        lineups.register(job, lineups.RegisterArguments(story.lineup), start)
        lineups.promote(job, lineups.PromoteArguments(story.lineup.configs[0].name), start)
        for now in _sync_times(start, end):
            day = (now - start) / timedelta(days=1)
            if day == 12:
                lineups.promote(job, lineups.PromoteArguments(_SEEDED_LINEUP), now)
            if day == story.cancelled.day:
                market = FIRST_ID + story.cancelled.question
                settlement.cancel(
                    job, settlement.CancelArguments(market, story.cancelled.reason), now
                )
            new_week = day in (0, 7, 14, 21, 28)
            if new_week:
                cohorts.start(job, cohorts.StartArguments(), now)
            exchange.now = now
            sync(job, exchange, now)
            if new_week:
                runner.decide_all(now)


def _sync_times(start: datetime, end: datetime) -> Iterator[datetime]:
    """Yield sync times: twice a day and more often at the end, so that every range has a curve."""
    moments = {start + timedelta(hours=12 * n) for n in range(72)}
    moments |= {end - timedelta(hours=2 * n) for n in range(12)}
    moments |= {end - timedelta(minutes=10 * n) for n in range(7)}
    for moment in sorted(moments):
        if moment <= end and not timedelta(0) < moment - week_start(moment) < _DECIDING:
            yield moment


@dataclass(frozen=True)
class _Runner:
    """Stands in for the models: it decides by chance, and now and then fails."""

    job: Job
    story: _Story
    exchange: DemoMarketClient
    rng: random.Random
    #: For the errors of its probabilities.
    noise: random.Random

    def decide_all(self, sunday: datetime) -> None:
        conn, now = self.job.conn, sunday + timedelta(minutes=5)
        queries = Catalogue(self.job.db.schema, conn)
        questions = {m["market_id"]: m["question"] for m in queries["open_markets"].rows(conn)}
        for due in queries["decisions_due"].rows(conn, at=iso(now)):
            luck = self.rng.random()
            for _ in range(2 if 0.04 <= luck < 0.07 else 1):
                claim = claims.claim(self.job, claims.ClaimArguments(due["agent_id"]), now)
                attempt = self._attempt(claim, questions, luck)
                now += timedelta(milliseconds=attempt.response_time_ms or 0)
                decisions.record(
                    self.job, decisions.prepare(conn, attempt, self.exchange, now), now
                )

    def _attempt(
        self, claim: claims.Claim, questions: dict[str, str], luck: float
    ) -> decisions.FinaliseArguments:
        rng = self.rng
        markets = {text: Market.get(self.job.conn, key) for key, text in questions.items()}
        if luck < 0.04:
            return decisions.FinaliseArguments(
                claim.decision_id,
                error="The provider answered 503: overloaded",
                prompt_system=self.story.system_prompt,
                prompt_user=_prompt(claim, markets),
                response_time_ms=rng.randint(300, 900),
            )
        reply = self._choose(claim, markets, reckless=luck < 0.1)
        reply.forecasts = [self._forecast(claim, market) for market in markets.values()]
        written = rng.randint(350, 2400)
        return decisions.FinaliseArguments(
            claim.decision_id,
            raw_response="I would rather wait for more news." if luck < 0.07 else to_json(reply),
            prompt_system=self.story.system_prompt,
            prompt_user=_prompt(claim, markets),
            tokens_input=rng.randint(9_000, 31_000),
            tokens_output=written,
            response_time_ms=1500 + round(written * rng.uniform(4, 9)),
        )

    def _forecast(self, claim: claims.Claim, market: Market) -> Forecast:
        """The market's price with an error. Some providers' models lean towards the result."""
        side, price = next(iter(market.prices.items()))
        insight = random.Random(claim.openrouter_id.partition("/")[0]).uniform(-0.06, 0.1)
        shift = insight * self.exchange.lean(market.polymarket_id) + self.noise.gauss(0, 0.12)
        return Forecast(market.id, round(min(max(price + shift, 0.02), 0.98), 2), side)

    def _choose(
        self, claim: claims.Claim, markets: dict[str, Market], reckless: bool
    ) -> DecisionReply:
        rng, choice = self.rng, self.rng.random()
        active = {market.id for market in markets.values()}
        sellable = [position for position in claim.positions if position.market_id in active]
        if sellable and choice < 0.22:
            sell = Sell(rng.choice(sellable).id, rng.choice([50, 100]))
            return DecisionReply(
                "SELL", sells=[sell], reasoning="The edge that I bought has **closed**."
            )
        if choice > 0.88:
            return DecisionReply("HOLD", reasoning="No price is far enough from my own estimate.")
        chosen = rng.sample(sorted(markets), rng.randint(1, 3))
        bets, lines = [], ["Where the price is furthest from my estimate:", ""]
        for question in chosen:
            prices = markets[question].prices
            (side,) = rng.choices(list(prices), list(prices.values()))
            share = 1.2 if reckless else rng.uniform(0.15, 0.7)
            stake = round(share * claim.stake_limit / len(chosen), -1)
            bets.append(Bet(markets[question].id, side, stake))
            reason = rng.choice(self.story.reasons)
            lines.append(f"- *{question}* **{side}** at {prices[side]:.2f}: {reason}.")
        return DecisionReply("BET", bets=bets, reasoning="\n".join(lines))


def _prompt(claim: claims.Claim, markets: dict[str, Market]) -> str:
    lines = [
        f"Week {claim.decision_week}. You have {claim.cash_balance:,.2f} in cash, "
        f"and may stake {claim.stake_limit:,.2f}.",
        "\n## Your positions\n",
        *(f"- `{held.id}`: {held.shares:,.0f} of {held.side}" for held in claim.positions),
        "\n## Open markets\n",
    ]
    for question, market in markets.items():
        prices = ", ".join(f"{side} {price:.2f}" for side, price in market.prices.items())
        lines.append(f"- `{market.id}`: {question} ({prices})")
    return "\n".join(lines)
