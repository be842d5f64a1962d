"""What a model answers when it is asked for a decision."""

import re
from typing import Literal

from msgspec import Struct

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.settings import convert
from datasette_plugins.core.values.decoding import decode_json

_FENCED = re.compile(r"```(?:json)?(.*?)```", re.S | re.I)


class Bet(Struct):
    #: The market's id here, or Polymarket's.
    market_id: str | int
    #: YES, NO or an outcome's name. YAML reads the first two as true and false.
    side: str | bool
    amount: float

    def __post_init__(self) -> None:
        if isinstance(self.side, bool):
            self.side = "YES" if self.side else "NO"


class Sell(Struct):
    position_id: str
    percentage: float


class DecisionReply(Struct, omit_defaults=True):
    action: Literal["BET", "SELL", "HOLD"]
    bets: list[Bet] | None = None
    sells: list[Sell] | None = None
    reasoning: str | None = None

    def __post_init__(self) -> None:
        if (bool(self.bets), bool(self.sells)) != (self.action == "BET", self.action == "SELL"):
            raise ValueError("BET takes a list of bets, SELL a list of sells, and HOLD neither")


def parse_reply(text: str) -> DecisionReply:
    """Parse the JSON in a model's reply, which may be inside prose or a code fence."""
    failures = []
    for candidate in (text[text.find("{") : text.rfind("}") + 1], *_FENCED.findall(text)[-1:]):
        if candidate.lstrip().startswith("{"):
            try:
                return convert(decode_json(candidate.encode(errors="replace")), DecisionReply)
            except InvalidInputError as error:
                failures.append(str(error))
    raise InvalidInputError(failures[-1] if failures else "it holds no JSON object")
