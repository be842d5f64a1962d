"""A made-up call, before it is put in any provider's format."""

from datetime import datetime
from typing import Literal

import msgspec

from datasette_plugins.core.prices import Usage

Format = Literal["anthropic", "chat", "responses", "gemini"]
Fault = Literal["rate_limit", "server_error", "stream_error", "cut"]


class ToolUse(msgspec.Struct):
    id: str
    name: str
    arguments: dict[str, str]
    result: str
    failed: bool


class Turn(msgspec.Struct):
    """What the user said, if anything, and what the model replied."""

    question: str | None
    text: str
    thinking: str | None = None
    tool_uses: list[ToolUse] = []


class OfferedTool(msgspec.Struct):
    name: str
    description: str
    schema: dict[str, object]


class Call(msgspec.Struct, kw_only=True):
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
    history: list[Turn]
    turn: Turn
    #: What a complete reply reports.
    usage: Usage
    streamed: bool
    cached: bool
    fault: Fault | None = None
