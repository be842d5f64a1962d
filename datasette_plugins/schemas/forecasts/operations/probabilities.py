"""Store the probabilities that a reply states, each beside the market's price at that moment."""

from collections.abc import Sequence

from datasette_plugins.core.errors import RefusedError
from datasette_plugins.core.values import lenient
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.forecasts.operations.replies import Forecast
from datasette_plugins.schemas.forecasts.operations.trading import Trader
from datasette_plugins.schemas.forecasts.records import insert


def save_probabilities(trader: Trader, stated: Sequence[Forecast]) -> tuple[int, list[str]]:
    """Return how many were stored, and why each of the others was not.

    Of two for the same question, the later one counts.
    """
    rows, ignored = {}, []
    for forecast in stated:
        try:
            row = _row(trader, forecast)
            rows[row["market_id"], row["side"]] = row
        except RefusedError as error:
            ignored.append(f"the probability for {str(forecast.market_id)[:100]!r}: {error}")
    for number, row in enumerate(rows.values(), 1):
        insert(
            trader.conn,
            "forecasts",
            id=f"{trader.decision_id}--forecast-{number}",
            decision_id=trader.decision_id,
            agent_id=trader.agent_id,
            family_id=trader.slot.family_id,
            release_id=trader.slot.release_id,
            stated_at=iso(trader.now),
            **row,
        )
    return len(rows), ignored


def _row(trader: Trader, forecast: Forecast) -> dict[str, object]:
    probability = _probability(forecast.probability)
    market_id, side, quote = trader.quote(str(forecast.market_id), str(forecast.side or "YES"))
    if not quote.has_bids:
        raise RefusedError(f"market {market_id} is priced as decided")
    if len(quote.prices) == 2:
        # Both sides are one question, and every model's answer to it must be stored alike.
        first = "YES" if "YES" in quote.prices else min(quote.prices)
        side, probability = first, probability if side == first else 1 - probability
    return {
        "market_id": market_id,
        "side": side,
        "probability": round(probability, 9),
        "market_price": round(quote.prices[side], 9),
        "price_source": quote.source,
    }


def _probability(given: object) -> float:
    value = given
    if isinstance(given, str):
        value = lenient.parse_or_none(given.strip().removesuffix("%"))
    number = lenient.number(value)
    if number is not None and isinstance(given, str) and "%" in given:
        number /= 100
    if number is None or not 0 <= number <= 1:
        raise RefusedError(f"{lenient.as_json(given)[:40]} is not a number from 0 to 1")
    return number
