"""The parts of a Claude Code line that are used. The rest is stepped over, not decoded."""

from typing import Annotated, Any

import msgspec

from datasette_plugins.schemas.agents.importers.logs.records import Count, RunningCount, Stamp

AGENT = "claude-code"

Dollars = Annotated[float, msgspec.Meta(ge=0, le=1e9)]


class ResultPart(msgspec.Struct, gc=False):
    type: str = ""
    text: str | None = None


class Block(msgspec.Struct, gc=False):
    type: str = ""
    text: str | None = None
    thinking: str | None = None
    id: str | None = None
    name: str = ""
    input: Any = None
    tool_use_id: str | None = None
    content: str | list[ResultPart] | ResultPart | None = None
    is_error: bool | None = None


class CacheWrites(msgspec.Struct, gc=False):
    ephemeral_1h_input_tokens: Count | None = None


class ServerTools(msgspec.Struct, gc=False):
    web_search_requests: Count | None = None


class ClaudeUsage(msgspec.Struct, gc=False):
    input_tokens: Count | None = None
    output_tokens: Count | None = None
    cache_creation_input_tokens: Count | None = None
    cache_read_input_tokens: Count | None = None
    cache_creation: CacheWrites | None = None
    server_tool_use: ServerTools | None = None
    service_tier: str | None = None
    speed: str | None = None
    inference_geo: str | None = None
    #: Thinking is a part of the output, and a credit is already in the cache counts.
    output_tokens_details: msgspec.Raw = msgspec.Raw()
    fallback_credit: msgspec.Raw = msgspec.Raw()
    iterations: "list[ClaudeUsage] | None" = None
    #: Only an iteration has these two.
    type: str = "message"
    model: str | None = None


class KnownUsage(ClaudeUsage, gc=False, forbid_unknown_fields=True):
    """Decodes only if there is no new member to look into."""


class Body(msgspec.Struct, gc=False):
    content: str | list[Block] | None = None
    id: str | None = None
    model: str | None = None
    stop_reason: str | None = None
    usage: msgspec.Raw = msgspec.Raw()


class ProgressData(msgspec.Struct, gc=False, rename="camel"):
    type: str = ""
    agent_id: str | None = None
    message: "ClaudeLine | str | None" = None


class Delegation(msgspec.Struct, gc=False, rename="camel"):
    """A tool's result in its own shape, which names the subagent if it started one."""

    agent_id: Any = None


class Attachment(msgspec.Struct, gc=False):
    type: str = ""


class ClaudeLine(msgspec.Struct, gc=False, rename="camel"):
    type: str = ""
    uuid: str | None = None
    parent_uuid: str | None = None
    session_id: str | None = None
    timestamp: Stamp = None
    cwd: str | None = None
    git_branch: str | None = None
    version: str | None = None
    agent_id: str | None = None
    request_id: str | None = None
    request_ref: str | None = None
    is_sidechain: bool | None = None
    is_meta: bool | None = None
    is_compact_summary: bool | None = None
    is_api_error_message: bool | None = None
    message: Body | None = None
    data: ProgressData | None = None
    tool_use_result: Delegation | list[msgspec.Raw] | str | float | bool | None = None
    parent_tool_use_id: str | None = msgspec.field(default=None, name="parentToolUseID")
    cost_usd: Dollars | None = msgspec.field(default=None, name="costUSD")
    attachment: Attachment | None = None
    permission_decision: Any = None
    tool_denial_kind: Any = None
    #: In a fork's copy of a line, one of these two names the session that it is from.
    request_session_id: str | None = None
    forked_from: Any = None
    ai_title: str | None = None
    custom_title: str | None = None


class QueueOperation(msgspec.Struct):
    operation: str = ""
    content: str | list[Block] | None = None
    reason: str | None = None


class QueuedCommand(msgspec.Struct, rename="camel"):
    prompt: str | list[Block] | None = None
    command_mode: str | None = None
    is_meta: bool | None = None
    origin: Any = None


class QueuedLine(msgspec.Struct):
    attachment: QueuedCommand


class SentCall(msgspec.Struct):
    model: str | None = None


class AnsweredCall(msgspec.Struct, rename="camel"):
    request_id: str | None = None
    is_aborted: bool | None = None
    usage: msgspec.Raw = msgspec.Raw()


class OwnCall(msgspec.Struct):
    """A call that Claude Code makes for itself. One line has what was sent, and one what came."""

    #: What it is for, such as `compact`.
    source: str = ""
    sent: SentCall | None = None
    came: AnsweredCall | None = None


class OwnCallLine(msgspec.Struct):
    attachment: OwnCall


class ModelTotals(msgspec.Struct, rename="camel"):
    input_tokens: RunningCount = 0
    cache_creation_input_tokens: RunningCount = 0
    cache_read_input_tokens: RunningCount = 0
    output_tokens: RunningCount = 0


class CostState(msgspec.Struct, rename="camel"):
    model_usage: dict[str, ModelTotals] = {}
    total_cost_usd: Dollars | None = msgspec.field(default=None, name="totalCostUSD")
    has_unknown_model_cost: bool | None = None
    start_time: int | float | str | None = None


class Outline(msgspec.Struct, gc=False, rename="camel"):
    """Enough of any line to tell whether it is Claude Code's, and of what type."""

    type: str = ""
    session_id: str | None = None
    uuid: str | None = None
    leaf_uuid: str | None = None
    message: msgspec.Raw = msgspec.Raw()
    snapshot: msgspec.Raw = msgspec.Raw()


class SubagentNote(msgspec.Struct, rename="camel"):
    """The `.meta.json` file beside a subagent's transcript."""

    agent_type: str | None = None
    description: str | None = None
