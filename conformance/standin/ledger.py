"""What the stand-in was asked, what it replied, and what each call was billed."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal, NamedTuple

import msgspec
from genai_prices import Usage, calc_price

Json = dict[str, Any]


class Input(msgspec.Struct):
    """A user's text or a tool's result, in a request's history."""

    kind: Literal["text", "result"]
    text: str


class Request(msgspec.Struct):
    model: str
    streamed: bool
    tools: list[str]
    inputs: list[Input]


class ToolCall(msgspec.Struct):
    name: str
    #: Text is the input of a free-form tool, which only the Responses API has.
    arguments: Json | str
    #: Whether the script means it to fail.
    fails: bool = False
    namespace: str | None = None


class Reply(msgspec.Struct):
    #: The part of the script that this reply belongs to.
    task: str
    text: str = ""
    thinking: str = ""
    tool_call: ToolCall | None = None


class Tokens(NamedTuple):
    """Four counts that do not overlap. `output` includes reasoning."""

    input: int
    cache_write: int
    cache_read: int
    output: int

    @property
    def prompt(self) -> int:
        return self.input + self.cache_write + self.cache_read


class Call(msgspec.Struct):
    """One entry of the ledger."""

    #: The response's and the tool call's ids are this with the protocol's prefix.
    id: str
    protocol: str
    request: Request
    reply: Reply
    tokens: Tokens
    #: The part of the output that was reasoning.
    reasoning_tokens: int
    called_at: datetime = msgspec.field(default_factory=lambda: datetime.now(UTC))

    @property
    def cost_usd(self) -> float | None:
        """The list price on the day of the call, by the price library's own arithmetic."""
        usage = Usage(
            input_tokens=self.tokens.prompt,
            cache_write_tokens=self.tokens.cache_write,
            cache_read_tokens=self.tokens.cache_read,
            output_tokens=self.tokens.output,
        )
        model = self.request.model.rpartition("/")[2]
        try:
            price = calc_price(usage, model, genai_request_timestamp=self.called_at)
        except LookupError:
            return None
        return float(price.total_price)


def tokens_of(number: int, model: str) -> Tokens:
    """Counts that differ in every call, so that a lost or repeated call cannot cancel out."""
    bills_writes = model.startswith(("claude-", "gpt-6"))
    return Tokens(
        input=401 + 37 * number,
        cache_write=(1103 + 59 * number) if bills_writes else 0,
        cache_read=5003 + 211 * number,
        output=83 + 7 * number,
    )


def write_ledger(path: Path, calls: list[Call]) -> None:
    path.write_bytes(msgspec.json.format(msgspec.json.encode(calls)))


def read_ledger(path: Path) -> list[Call]:
    return msgspec.json.decode(path.read_bytes(), type=list[Call])
