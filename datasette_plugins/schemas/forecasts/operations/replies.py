"""What a model answers when it is asked for a decision."""

from typing import Annotated, Any

from msgspec import Meta, Struct

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.settings import convert
from datasette_plugins.core.values import lenient
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.core.values.embedded_json import objects_in

#: The list of orders that each action takes.
_ORDERS = {"BET": "bets", "SELL": "sells", "HOLD": None}

#: Checked only when it is stored, since a bad probability must not cost a reply its trades.
Probability = Annotated[Any, Meta(description='From 0 to 1, or a percentage such as "70%".')]


def _side(side: str | bool) -> str:
    """YAML reads YES and NO as true and false."""
    return side if isinstance(side, str) else "YES" if side else "NO"


class Bet(Struct, omit_defaults=True):
    #: The market's id here, or Polymarket's.
    market_id: str | int
    #: YES, NO or an outcome's name.
    side: str | bool
    amount: float
    #: That the side which is bought wins.
    probability: Probability = None

    def __post_init__(self) -> None:
        self.side = _side(self.side)


class Sell(Struct):
    position_id: str | int
    percentage: float


class Forecast(Struct, omit_defaults=True):
    market_id: str | int
    probability: Probability = None
    #: May be left out for YES.
    side: str | bool | None = None

    def __post_init__(self) -> None:
        self.side = None if self.side is None else _side(self.side)


class DecisionReply(Struct, omit_defaults=True):
    action: Annotated[str, Meta(description="BET, SELL or HOLD, in any letter case.")]
    bets: list[Bet] | None = None
    sells: list[Sell] | None = None
    reasoning: str | None = None
    forecasts: list[Forecast] | None = None

    def __post_init__(self) -> None:
        self.action = self.action.strip().upper()
        if self.action not in _ORDERS:
            raise ValueError(f"the action is {self.action[:40]!r}, not BET, SELL or HOLD")
        # As in the arena, the action decides, and the orders of another action are passed over.
        self.bets = self.bets if self.action == "BET" else None
        self.sells = self.sells if self.action == "SELL" else None
        if self.action != "HOLD" and not (self.bets or self.sells):
            raise ValueError("BET takes a list of bets, and SELL a list of sells")

    @property
    def probabilities(self) -> list[Forecast]:
        """Those given with bets, and then the list of forecasts."""
        bets = [bet for bet in self.bets or () if bet.probability is not None]
        return [Forecast(b.market_id, b.probability, b.side) for b in bets] + (self.forecasts or [])


def parse_reply(text: str) -> DecisionReply:
    """Parse the decision in a model's reply, which may be inside prose or a code fence."""
    failures = []
    for found in objects_in(text):
        try:
            if b'"action"' in found and "action" in (document := decode_json(found)):
                return _reply(document)
        except InvalidInputError as error:
            failures.append(str(error))
    raise InvalidInputError(failures[0] if failures else "it holds no JSON object with an action")


def _reply(document: lenient.Json) -> DecisionReply:
    """Read the members that the action needs. Any other may be of any type."""
    members = {"action": document["action"], "forecasts": _forecasts(document)}
    if orders := _ORDERS.get(lenient.text(document["action"]).strip().upper()):
        members[orders] = document.get(orders)
    if document.get("reasoning") is not None:
        members["reasoning"] = lenient.as_text(document["reasoning"])
    return convert(members, DecisionReply)


def _forecasts(document: lenient.Json) -> list[lenient.Json] | None:
    """Read a list of forecasts, or a mapping from market to probability."""
    given = document.get("forecasts") or document.get("probabilities")
    if not given:
        return None
    if isinstance(given, dict) and "market_id" not in given:
        return [{"market_id": key, "probability": value} for key, value in given.items()]
    return [
        {
            "market_id": lenient.as_text(entry.get("market_id")),
            "probability": entry.get("probability"),
            "side": lenient.as_text(entry.get("side")) or None,
        }
        for entry in map(lenient.mapping, given if isinstance(given, list) else [given])
    ]
