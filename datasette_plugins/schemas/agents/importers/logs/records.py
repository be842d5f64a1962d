"""What every log format is read into. The fields are named as the tables' columns."""

from typing import Annotated, Literal

import msgspec

#: Bounded, so that no sum of counts overflows SQLite's integers.
Count = Annotated[int, msgspec.Meta(ge=0, le=10**10)]
#: A running total passes the bound on the count of one call.
RunningCount = Annotated[int, msgspec.Meta(ge=0, le=10**12)]
#: A time as a log spells it.
Stamp = str | float | None
Kind = Literal["prompt", "reply", "command", "context", "summary", "error"]
#: A call that was denied, cancelled or interrupted is `refused`, which is not a failure.
Outcome = Literal["success", "failure", "refused"]


class Session(msgspec.Struct, gc=False):
    """What one place in a log says about a session. The database puts the pieces together."""

    session_id: str
    agent: str
    started_at: str | None = None
    project_dir: str | None = None
    git_branch: str | None = None
    agent_version: str | None = None
    parent_session_id: str | None = None
    forked_from_id: str | None = None
    tool_use_id: str | None = None
    subagent_type: str | None = None
    title: str | None = None


class Message(msgspec.Struct, gc=False):
    uuid: str
    session_id: str
    source_app: str
    timestamp: str
    role: Literal["user", "assistant"]
    kind: Kind
    content: str
    #: Of two copies of a row, the one with the higher precedence wins. A later revision has a
    #: higher one; a log that repeats another log's record gives it one below zero.
    precedence: int = 0
    thinking: str | None = None
    response_id: str | None = None
    model: str | None = None
    input_tokens: int | None = None
    output_tokens: int | None = None


class Response(msgspec.Struct, gc=False):
    response_id: str
    session_id: str
    called_at: str
    provider: str
    model: str | None
    input_tokens: int | None
    cache_write_tokens: int | None
    cache_read_tokens: int | None
    output_tokens: int | None
    precedence: int = 0
    is_complete: bool = True
    cache_write_1h_tokens: int | None = None
    reasoning_tokens: int | None = None
    web_searches: int | None = None
    tier: str | None = None
    reported_cost_usd: float | None = None
    cost_usd: float | None = None
    cache_savings_usd: float | None = None
    #: Where only totals are logged: how many calls' tokens it holds, or 0 if another holds its own.
    calls_covered: int | None = None
    #: What tells calls apart if a relay gives several this id. Every copy of a call has the same.
    variant: str | None = None
    #: The API's id for the request, by which an agent's telemetry names the call.
    request_id: str | None = None


class Link(msgspec.Struct, gc=False):
    """Gives a session's messages and tool calls the id that their response turned out to have."""

    session_id: str
    old_id: str
    new_id: str
    #: The response's time.
    at: str


class ToolCall(msgspec.Struct, gc=False):
    tool_use_id: str
    session_id: str
    called_at: str
    tool_name: str
    input: str
    response_id: str | None
    precedence: int = 0


class ToolResult(msgspec.Struct, gc=False):
    tool_use_id: str
    outcome: Outcome
    finished_at: str | None
    output: str


class StatedTotal(msgspec.Struct, gc=False):
    """What an agent says that a session has used so far. The largest statement is kept.

    It adds nothing to the calls. If they fall short of it, reports show the gap beside them.
    """

    session_id: str
    stated_at: str
    input_tokens: int
    cache_write_tokens: int
    cache_read_tokens: int
    output_tokens: int
    cost_usd: float | None = None
    includes_subagents: bool = False
    #: A name shared by the sessions that continue one running total, as a fork may its parent's.
    series: str | None = None
