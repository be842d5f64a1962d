"""A made-up call, before it is put in any provider's format."""

from datetime import datetime
from typing import Literal

import msgspec

from datasette_plugins.core.pricing.usage import Usage

Format = Literal["anthropic", "chat", "responses", "gemini"]
Fault = Literal["rate_limit", "server_error", "stream_error", "cut"]


class DemoToolUse(msgspec.Struct):
    id: str
    name: str
    arguments: dict[str, str]
    result: str
    failed: bool


class DemoTurn(msgspec.Struct):
    """What the user said, if anything, and what the model replied."""

    question: str | None
    text: str
    thinking: str | None = None
    tool_uses: list[DemoToolUse] = []


class OfferedTool(msgspec.Struct):
    name: str
    description: str
    schema: dict[str, object]


class DemoCall(msgspec.Struct, kw_only=True):
    id: str
    started_at: datetime
    duration_ms: int
    format: Format
    url: str
    model: str
    #: Sent as a header, and as `metadata.user_id`.
    task: str | None
    user_id: str | None
    system: str
    tools: list[OfferedTool]
    history: list[DemoTurn]
    turn: DemoTurn
    #: What a complete reply reports.
    usage: Usage
    streamed: bool
    cached: bool
    fault: Fault | None = None
