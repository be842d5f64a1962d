"""Claude Code: the text, thinking, tool calls and tool results in a message."""

import re

from datasette_plugins.core.values.decoding import encode_json
from datasette_plugins.schemas.agents.importers.formats.claude_lines import (
    AGENT,
    Block,
    ClaudeLine,
    Delegation,
)
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.records import (
    Kind,
    Message,
    Outcome,
    Session,
    ToolCall,
    ToolResult,
)

_COMMAND = ("<command-", "<local-command-", "<bash-")
_CONTEXT = ("<system-reminder>", "<task-notification>", "<ide_", "[Request interrupted")
#: How versions with no `toolDenialKind` word a call that was denied or cancelled.
_REFUSAL = re.compile(
    r"(<tool_use_error>|Error: )?("
    r"The user doesn't want to |User rejected |\[Request interrupted by user"
    r"|Permission (to use .{1,2000} has been|for this .{1,20} (was|has been)) denied"
    r"|Claude requested permissions to |This command requires approval"
    r"|This Bash command contains multiple operations"
    r"|File is in a directory that is denied by your permission settings"
    r"|Sibling tool call errored|Cancelled: parallel tool call|Interrupted by user"
    r"|PreToolUse:\S+ hook error|Hook PreToolUse:\S+ denied)",
    re.S,
)


def read_blocks(entry: ClaudeLine, blocks: list[Block], message: Message, batch: Batch) -> None:
    session, at = message.session_id, message.timestamp
    for block in blocks:
        if block.type == "tool_result" and block.tool_use_id:
            output = _result_text(block)
            outcome = _error_outcome(entry, output) if block.is_error else "success"
            batch.add_tool_result(ToolResult(block.tool_use_id, outcome, at, output))
            _link_subagent(entry, block.tool_use_id, batch)
        elif block.type == "tool_use" and block.id:
            arguments = encode_json(block.input)
            batch.add_tool_call(
                ToolCall(
                    block.id,
                    session,
                    at,
                    block.name,
                    arguments,
                    message.response_id,
                    message.precedence,
                )
            )
        elif block.text and not block.text.isspace():
            message.content = _joined(message.content, block.text)
        elif block.thinking:
            message.thinking = _joined(message.thinking, block.thinking)


def user_kind(entry: ClaudeLine, text: str) -> Kind:
    if entry.is_compact_summary:
        return "summary"
    if entry.is_meta:
        return "context"
    if text.startswith(_COMMAND):
        return "command"
    # An editor puts its note of the open file before what the person typed.
    typed_after = text.startswith("<ide_") and not text.rstrip().endswith(">")
    return "context" if text.startswith(_CONTEXT) and not typed_after else "prompt"


def _joined(earlier: str | None, text: str) -> str:
    return f"{earlier}\n\n{text}" if earlier else text


def _result_text(block: Block) -> str:
    if isinstance(block.content, list):
        return "\n".join(part.text or f"[{part.type}]" for part in block.content)
    return block.content if isinstance(block.content, str) else ""


def _error_outcome(entry: ClaudeLine, output: str) -> Outcome:
    permission = entry.permission_decision
    is_rejected = isinstance(permission, dict) and permission.get("decision") == "reject"
    return (
        "refused" if is_rejected or entry.tool_denial_kind or _REFUSAL.match(output) else "failure"
    )


def _link_subagent(entry: ClaudeLine, tool_use_id: str, batch: Batch) -> None:
    result, root = entry.tool_use_result, entry.session_id
    if isinstance(result, Delegation) and isinstance(result.agent_id, str) and root:
        batch.add_session(
            Session(
                f"{root}:{result.agent_id}", AGENT, parent_session_id=root, tool_use_id=tool_use_id
            )
        )
