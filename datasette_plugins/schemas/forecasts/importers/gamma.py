"""Read one market as Polymarket's Gamma API describes it."""

from typing import Annotated, TypeVar

import msgspec
from msgspec import Meta, Struct

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.settings import convert
from datasette_plugins.core.values import lenient
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.core.values.times import parse_time
from datasette_plugins.schemas.forecasts.operations.settlement import CANCELLED, SPLIT, Result
from datasette_plugins.schemas.forecasts.records import to_json

Item = TypeVar("Item")
Price = Annotated[float, Meta(ge=0, le=1)]
#: Gamma writes most numbers as text, and most arrays as JSON inside a string.
_Number = float | str | None
_Array = str | list[object] | None

_FINAL = ("resolved", "settled")
_WON, _LOST = 0.99, 0.01
#: Polymarket's own sections. A market's other tags are narrower, or are for its site's layout.
_SECTIONS = (
    *("Sports", "Crypto", "Politics", "Geopolitics", "Economy", "Finance", "Business", "Tech"),
    *("Science", "Weather", "Culture", "World"),
)


class _Event(Struct):
    slug: str | None = None
    category: object = None
    tags: object = None
    #: True once a match is over, which can be hours before its markets close.
    ended: object = None


class _Payload(Struct, rename="camel"):
    id: Annotated[str, Meta(pattern=r"^[\w-]{1,100}$")] | int
    question: str | None = None
    slug: str | None = None
    description: str | None = None
    category: str | None = None
    tags: object = None
    events: list[_Event] | None = None
    outcomes: _Array = None
    outcome_prices: _Array = None
    version: object = None
    clob_token_ids: _Array = None
    position_ids: _Array = None
    end_date: str | None = None
    end_date_iso: str | None = None
    end_date_snake: str | None = msgspec.field(default=None, name="end_date_iso")
    closed: bool | None = None
    #: Only false says anything: it stays true after the result.
    active: object = None
    accepting_orders: object = None
    archived: object = None
    ended: object = None
    uma_resolution_status: str | None = None
    resolution_status: str | None = None
    volume: _Number = None
    volume_num: _Number = None
    liquidity: _Number = None
    liquidity_num: _Number = None

    @property
    def result_status(self) -> str:
        return (self.uma_resolution_status or self.resolution_status or "").lower()


class ListedMarket(Struct, frozen=True):
    """The columns of `markets`, each None if Gamma did not say, and the result if it is final."""

    polymarket_id: str
    slug: str | None
    event_slug: str | None
    question: str | None
    description: str | None
    category: str | None
    tags: str | None
    market_type: str | None
    outcomes: str | None
    close_date: str | None
    status: str | None
    closed_reason: str | None
    current_price: float | None
    current_prices: str | None
    clob_token_ids: str | None
    volume: float | None
    liquidity: float | None
    result: Result | None


def read_market(document: object) -> ListedMarket:
    """Validate and convert a market. Raises `InvalidInputError` if it is inconsistent."""
    market = convert(document, _Payload)
    names = _array("outcomes", market.outcomes, list[str])
    amounts = _array("outcomePrices", market.outcome_prices, list[Price])
    if market.version == "v2":  # Its order book does not know the `clobTokenIds` that it may have.
        tokens = _array("positionIds", market.position_ids, list[str])
    else:
        tokens = _array("clobTokenIds", market.clob_token_ids, list[str])
    if len(set(names)) < len(names):
        raise InvalidInputError("two outcomes have the same name")
    if names and amounts and len(names) != len(amounts):
        raise InvalidInputError(f"it has {len(names)} outcomes but {len(amounts)} prices")
    binary = sorted(name.upper() for name in names) == ["NO", "YES"]
    if binary:
        names = [name.upper() for name in names]
        # Stored with YES first, which is how a binary market's tokens are read.
        tokens = tokens if names[0] == "YES" else tokens[::-1]
    prices = dict(zip(names, amounts, strict=False))
    event = market.events[0] if market.events else _Event()
    tags, closed_reason = _tags(market, event), _closed_reason(market, event)
    return ListedMarket(
        polymarket_id=str(market.id),
        slug=market.slug,
        event_slug=event.slug,
        question=market.question,
        description=market.description,
        category=market.category or lenient.name(event.category) or _category(tags),
        tags=to_json(tags) if tags else None,
        market_type=("binary" if binary else "multi_outcome") if names else None,
        outcomes=to_json(names) if names and not binary else None,
        close_date=_date(market.end_date_snake, market.end_date_iso, market.end_date),
        status="closed" if closed_reason else None if market.closed is None else "active",
        closed_reason=closed_reason,
        current_price=prices.get("YES") if binary else None,
        current_prices=to_json(prices) if prices and not binary else None,
        clob_token_ids=to_json(tokens) if tokens else None,
        volume=_dollars(market.volume_num, market.volume),
        liquidity=_dollars(market.liquidity_num, market.liquidity),
        result=_result(market, prices),
    )


def _closed_reason(market: _Payload, event: _Event) -> str | None:
    """Return why a market takes no trades. Its end date is no reason: live markets outlast it."""
    status = market.result_status
    if status == "disputed":
        return "its result is disputed"
    if market.closed or status in _FINAL or market.ended is True or event.ended is True:
        return "it has ended"
    if status == "proposed":
        return "a result has been proposed"
    if market.accepting_orders is False or market.active is False or market.archived is True:
        return "it is not accepting orders"
    return None


def _tags(market: _Payload, event: _Event) -> list[str]:
    tags = [*lenient.mappings(market.tags), *lenient.mappings(event.tags)]
    labels = (lenient.name(tag.get("label")) or lenient.name(tag.get("slug")) for tag in tags)
    return [label for label in dict.fromkeys(labels) if label and label.lower() != "all"]


def _category(tags: list[str]) -> str | None:
    sections = (tag.title() for tag in tags if tag.title() in _SECTIONS)
    return next(sections, tags[0] if tags else None)


def _result(market: _Payload, prices: dict[str, float]) -> Result | None:
    """Return a market's final result, if any. A decided market may have no status at all."""
    status = market.result_status
    if not market.closed or len(prices) < 2 or (status and status not in _FINAL):
        return None
    if status and list(prices.values()) == [0.5, 0.5]:
        return Result(SPLIT, prices)
    winner, runner_up, *_ = sorted(prices, key=prices.__getitem__, reverse=True)
    if prices[winner] >= _WON and prices[runner_up] <= _LOST:
        # An outcome called "Cancelled" has won like any other, and must not read as a refund.
        outcome = winner.title() if winner.upper() == CANCELLED else winner.upper()
        return Result(outcome, {name: float(name == winner) for name in prices})
    return None


def _array(field: str, value: _Array, kind: type[list[Item]]) -> list[Item]:
    try:
        items = decode_json(value.encode()) if value and isinstance(value, str) else value
        return msgspec.convert(items or [], kind, strict=False)
    except (InvalidInputError, msgspec.ValidationError) as error:
        raise InvalidInputError(f"{field}: {error}") from None


def _dollars(*spellings: _Number) -> float | None:
    for spelling in spellings:
        try:
            return float(
                msgspec.convert(spelling, Annotated[float, Meta(ge=0, le=1e18)], strict=False)
            )
        except msgspec.ValidationError:
            continue
    return None


def _date(*spellings: str | None) -> str | None:
    for spelling in spellings:
        try:
            parse_time(spelling)
        except InvalidInputError:
            continue
        return spelling
    return None
