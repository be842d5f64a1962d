"""A made-up Polymarket, which answers in Gamma's and the CLOB's own formats."""

import math
import random
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from msgspec import Struct

from datasette_plugins.schemas.forecasts.records import to_json

FIRST_ID = 7001
_HOURS = 36 * 24


class DemoQuestion(Struct):
    text: str
    category: str
    opens: int
    closes: int
    price: float
    outcomes: tuple[str, str] = ("Yes", "No")
    ends: str | None = None

    @property
    def lean(self) -> int:
        """1 if the first outcome will win, -1 if the second will, and otherwise 0."""
        return {self.outcomes[0]: 1, self.outcomes[1]: -1}.get(self.ends or "", 0)


class DemoMarketClient:
    """A stand-in `MarketClient` that shows the markets as they are at `now`."""

    def __init__(
        self, questions: Sequence[DemoQuestion], start: datetime, rng: random.Random
    ) -> None:
        self.now = self._start = start
        self._questions = {str(FIRST_ID + n): question for n, question in enumerate(questions)}
        self._odds = {key: _wander(question, rng) for key, question in self._questions.items()}

    def open_markets(self) -> Iterator[list[object]]:
        yield [self.market(key) for key in self._questions if self._is_open(key)]

    def market(self, polymarket_id: str) -> object:
        question = self._questions[polymarket_id]
        closed = not self._is_open(polymarket_id)
        price, status = self._price(polymarket_id), None
        if closed and question.ends == "disputed":
            status = "disputed"
        elif closed:
            won = 0.5 if question.ends == "50-50" else question.ends == question.outcomes[0]
            price, status = float(won), "resolved"
        return {
            "id": polymarket_id,
            "question": question.text,
            "description": "A made-up market.",
            "category": question.category,
            "outcomes": to_json(question.outcomes),
            "outcomePrices": to_json([f"{price:.3f}", f"{1 - price:.3f}"]),
            "clobTokenIds": to_json([f"{polymarket_id}0", f"{polymarket_id}1"]),
            "endDateIso": f"{self._start + timedelta(days=question.closes):%Y-%m-%d}",
            "closed": closed,
            "umaResolutionStatus": status,
            "volumeNum": round(40_000 * len(question.text) * question.price + 900 * self._day),
        }

    def midpoints(self, tokens: Sequence[str]) -> dict[str, object]:
        return {
            token: f"{abs(int(token[-1]) - self._price(token[:-1])):.3f}"
            for token in tokens
            if self._is_open(token[:-1])
        }

    def lean(self, polymarket_id: str) -> int:
        return self._questions[polymarket_id].lean

    @property
    def _day(self) -> float:
        return (self.now - self._start) / timedelta(days=1)

    def _is_open(self, key: str) -> bool:
        return self._questions[key].opens <= self._day < self._questions[key].closes

    def _price(self, key: str) -> float:
        hour, part = divmod(min(self._day, self._questions[key].closes) * 24, 1)
        before, after = self._odds[key][int(hour) : int(hour) + 2]
        return min(max(1 / (1 + math.exp(-before - (after - before) * part)), 0.03), 0.97)


def _wander(question: DemoQuestion, rng: random.Random) -> list[float]:
    """The log odds of the first outcome in each hour, drifting a little towards the result."""
    drift = question.lean * 0.6 / (24 * (question.closes - question.opens))
    odds = [math.log(question.price / (1 - question.price))] * (question.opens * 24 + 1)
    while len(odds) < _HOURS:
        odds.append(odds[-1] + rng.uniform(-0.04, 0.04) + drift)
    return odds
