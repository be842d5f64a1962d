"""Claude Code: `projects/<project>/<session>.jsonl`, and the files of its subagents."""

import re
from contextlib import suppress
from hashlib import sha256
from pathlib import Path, PurePath
from typing import ClassVar, Self

import msgspec

from datasette_plugins.core.database.schema import hookimpl
from datasette_plugins.core.database.unread import has_usage
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile, Line
from datasette_plugins.core.ingest.importers import Confidence
from datasette_plugins.core.pricing.names import service_tier
from datasette_plugins.core.values.decoding import decode_as, encode_json
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.importers.formats.claude_lines import (
    Block,
    Body,
    ClaudeLine,
    ClaudeUsage,
    Delegation,
    Outline,
    SubagentNote,
)
from datasette_plugins.schemas.agents.importers.logs.agents import Agent, Machine
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.json_lines import (
    JsonLinesFormat,
    opening_lines,
)
from datasette_plugins.schemas.agents.importers.logs.records import (
    Kind,
    Message,
    Outcome,
    Response,
    Session,
    ToolCall,
    ToolResult,
)

AGENT = "claude-code"

# Precedence. A side log replays its parent's lines, and a progress line repeats a subagent's.
_MAIN, _SUBAGENT, _PROGRESS = 0, -1, -2

_ENTRY = msgspec.json.Decoder(ClaudeLine, strict=False)
_OUTLINE = msgspec.json.Decoder(Outline)
_NOTE = msgspec.json.Decoder(SubagentNote)
_MEMBERS = msgspec.json.Decoder(dict[str, msgspec.Raw])
_SPEAKERS = ("user", "assistant")
#: A file may hold these alone. They are listed, since many other logs have a type and a sessionId.
_BOOKKEEPING = {
    *("summary", "system", "progress", "attachment", "file-history-snapshot", "queue-operation"),
    *("permission-mode", "mode", "last-prompt", "pr-link", "ai-title", "custom-title"),
}
_LINKED_LINE = re.compile(rb'(\A|\n)\{"parentUuid"')
_LONG_FIRST_LINE = re.compile(
    rb'\{\s*"(parentUuid"|type"\s*:\s*"(user|assistant|queue-operation|file-history-snapshot)")'
)
_COMMAND = ("<command-", "<local-command-", "<bash-")
_CONTEXT = ("<system-reminder>", "<task-notification>", "<ide_", "[Request interrupted")
_REFUSAL = re.compile(
    r"The user doesn't want to |User rejected |\[Request interrupted by user"
    r"|Permission (to use .{1,200} has been|for this .{1,20} was) denied"
    r"|Claude requested permissions to |This command requires approval"
    r"|This Bash command contains multiple operations"
)


def _locations(machine: Machine) -> list[Path]:
    home = machine.folder("CLAUDE_CONFIG_DIR", machine.home / ".claude")
    return [home / "projects", machine.config / "claude/projects"]


CLAUDE_CODE = Agent(AGENT, "Claude Code", _locations, lambda s: ("claude", "--resume", s))


class ClaudeFormat(JsonLinesFormat):
    agents: ClassVar[tuple[Agent, ...]] = (CLAUDE_CODE,)
    name: ClassVar[str] = "Claude Code transcripts"

    #: The file's name, for lines that name no session.
    stem: str
    note: SubagentNote | None = None
    #: The earliest time seen in each session.
    started: dict[str, str] = msgspec.field(default_factory=dict)
    #: Subagents in the main file have no id. This maps the latest line of each to its first.
    sidechains: dict[str, str] = msgspec.field(default_factory=dict)

    @classmethod
    def recognises(cls, file: InputFile) -> Confidence:
        has_bookkeeping = has_other_messages = False
        for line in opening_lines(file, _OUTLINE):
            if line.type in _SPEAKERS and line.message and (line.session_id or line.uuid):
                if _has_content(line.message):
                    return Confidence.LIKELY
                has_other_messages = True  # Other agents have copied the envelope.
            elif line.type in _BOOKKEEPING and (line.leaf_uuid or line.snapshot or line.session_id):
                has_bookkeeping = True
        # The first line that would tell is damaged, or goes on beyond the head.
        is_hidden = _LINKED_LINE.search(file.head) or (
            b"\n" not in file.head and _LONG_FIRST_LINE.match(file.head)
        )
        possible = (has_bookkeeping or is_hidden) and not has_other_messages
        return Confidence.POSSIBLE if possible else Confidence.NONE

    @classmethod
    def side_files(cls, path: Path) -> list[Path]:
        stem = path.name.partition(".")[0]
        return [path.with_name(f"{stem}.meta.json")] if stem.startswith("agent-") else []

    @classmethod
    def start(cls, file: InputFile) -> Self:
        reader = cls(stem=PurePath(file.name).name.partition(".")[0])
        for note in cls.side_files(file.path):
            with suppress(OSError, InvalidInputError):  # The note is optional.
                reader.note = decode_as(InputFile.at(note).read(), _NOTE)
        return reader

    def read(self, line: Line, batch: Batch) -> None:
        try:
            entry = decode_as(line.data, _ENTRY)
        except InvalidInputError:
            # A type that is not read may give any shape to a field of the same name.
            kind = decode_as(line.data, _OUTLINE).type
            if kind in (*_SPEAKERS, "progress"):
                raise
            _note_unread(kind, line, batch)
            return
        root = entry.session_id or self.stem
        if entry.type in _SPEAKERS:
            at = log_time(entry.timestamp)
            entry.uuid = entry.uuid or sha256(line.data.strip()).hexdigest()[:32]
            session = f"{root}:{self._subagent(entry)}" if entry.is_sidechain else root
            self._add_session(session, root, entry, at, batch)
            self._read_message(entry, session, at, _MAIN if session == root else _SUBAGENT, batch)
            if entry.type == "assistant" and not _has_counts(entry) and has_usage(line.data):
                batch.unread.add("usage", f"{AGENT} assistant line")
        elif entry.data is not None and entry.data.type == "agent_progress":
            self._read_progress(entry, root, batch)
        elif title := entry.custom_title or entry.ai_title:
            batch.add_session(Session(root, AGENT, title=title))
        elif entry.message is not None and entry.message.usage is not None:
            raise InvalidInputError(f"it has usage, but its type is {entry.type[:60]!r}")
        else:
            _note_unread(entry.type, line, batch)

    def _read_progress(self, entry: ClaudeLine, root: str, batch: Batch) -> None:
        assert entry.data is not None
        inner = entry.data.message
        if isinstance(inner, ClaudeLine) and inner.type in _SPEAKERS:
            at = log_time(inner.timestamp or entry.timestamp)
            inner.session_id, inner.uuid = root, inner.uuid or entry.uuid
            session = f"{root}:{entry.data.agent_id or entry.parent_tool_use_id or 'subagent'}"
            self._add_session(session, root, entry, at, batch)
            self._read_message(inner, session, at, _PROGRESS, batch)

    def _subagent(self, entry: ClaudeLine) -> str:
        if entry.agent_id or self.stem.startswith("agent-"):
            return entry.agent_id or self.stem.removeprefix("agent-")
        uuid = entry.uuid or ""
        first = uuid[:8]
        if entry.parent_uuid is not None:
            latest = next(reversed(self.sidechains.values()), first)
            first = self.sidechains.pop(entry.parent_uuid, latest)
        self.sidechains[uuid] = first
        return first

    def _add_session(
        self, session_id: str, root: str, entry: ClaudeLine, at: str, batch: Batch
    ) -> None:
        """Record a session, the first time that it is seen."""
        if session_id in self.started and self.started[session_id] <= at:
            return
        self.started[session_id] = at
        session = Session(session_id, AGENT, at, entry.cwd, entry.git_branch or None, entry.version)
        if session_id != root:
            session.parent_session_id, session.tool_use_id = root, entry.parent_tool_use_id
            if self.note is not None:
                session.subagent_type, session.title = self.note.agent_type, self.note.description
            # The parent's own file may be gone.
            batch.add_session(Session(root, AGENT, project_dir=entry.cwd))
        batch.add_session(session)

    def _read_message(
        self, entry: ClaudeLine, session: str, at: str, rank: int, batch: Batch
    ) -> None:
        body = entry.message
        if body is None:
            raise InvalidInputError(f"the {entry.type} line has no message")
        message = Message(entry.uuid or at, session, AGENT, at, "user", "prompt", "", rank)
        if entry.type == "assistant":
            _read_response(entry, body, message, batch)
        if isinstance(body.content, str):
            message.content = body.content
        elif body.content:
            _read_blocks(entry, body.content, message, batch)
        if message.content or message.thinking:
            if entry.type == "user":
                message.kind = _user_kind(entry, message.content)
            self.add_message(message, batch)


def _has_content(message: msgspec.Raw) -> bool:
    with suppress(InvalidInputError):
        return not decode_as(bytes(message), _MEMBERS).keys().isdisjoint(("content", "usage"))
    return False


def _has_counts(entry: ClaudeLine) -> bool:
    usage = entry.message.usage if entry.message else None
    return usage is not None and (usage.input_tokens, usage.output_tokens) != (None, None)


def _note_unread(kind: str, line: Line, batch: Batch) -> None:
    if kind not in _BOOKKEEPING and has_usage(line.data):
        batch.unread.add("line type", f"{AGENT} {kind}")


def _read_response(entry: ClaudeLine, body: Body, message: Message, batch: Batch) -> None:
    message.role, message.kind = "assistant", "error" if entry.is_api_error_message else "reply"
    if body.model == "<synthetic>":
        return  # Claude Code wrote it itself; no model was called.
    # Not the request id: gateways leave it out, and side logs replay a response under a new one.
    message.response_id = body.id or entry.request_id or message.uuid
    message.model = body.model
    usage = body.usage or ClaudeUsage()
    message.input_tokens, message.output_tokens = usage.input_tokens, usage.output_tokens
    response = _response(message.response_id, message, usage)
    # Until a response has a stop reason, its output count is that of a stream in progress.
    response.is_complete = None not in (body.stop_reason, usage.input_tokens, usage.output_tokens)
    response.reported_cost_usd = entry.cost_usd
    batch.add_response(response)
    # Iterations of type `message` repeat the main counts; the others are not in them.
    for number, extra in enumerate(usage.iterations or ()):
        if extra.type != "message":
            batch.add_response(_response(f"{message.response_id}:{number}", message, extra))


def _response(response_id: str, message: Message, usage: ClaudeUsage) -> Response:
    # Where input is counted, a cache count is left out only when it is zero.
    absent = None if usage.input_tokens is None else 0
    response = Response(
        response_id,
        message.session_id,
        message.timestamp,
        "anthropic",
        usage.model or message.model,
        usage.input_tokens,
        usage.cache_creation_input_tokens or absent,
        usage.cache_read_input_tokens or absent,
        usage.output_tokens,
        message.precedence,
    )
    if usage.cache_creation is not None:
        response.cache_write_1h_tokens = usage.cache_creation.ephemeral_1h_input_tokens
    if usage.server_tool_use is not None:
        response.web_searches = usage.server_tool_use.web_search_requests
    response.tier = service_tier(usage.speed, usage.service_tier)
    return response


def _read_blocks(entry: ClaudeLine, blocks: list[Block], message: Message, batch: Batch) -> None:
    session, at = message.session_id, message.timestamp
    for block in blocks:
        if block.type == "tool_result" and block.tool_use_id:
            output = _result_text(block)
            batch.add_tool_result(
                ToolResult(block.tool_use_id, _outcome(block, output), at, output)
            )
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


def _joined(earlier: str | None, text: str) -> str:
    return f"{earlier}\n\n{text}" if earlier else text


def _result_text(block: Block) -> str:
    if isinstance(block.content, list):
        return "\n".join(part.text or f"[{part.type}]" for part in block.content)
    return block.content if isinstance(block.content, str) else ""


def _outcome(block: Block, output: str) -> Outcome:
    if not block.is_error:
        return "success"
    return "refused" if _REFUSAL.match(output) else "failure"


def _link_subagent(entry: ClaudeLine, tool_use_id: str, batch: Batch) -> None:
    result, root = entry.tool_use_result, entry.session_id
    if isinstance(result, Delegation) and isinstance(result.agent_id, str) and root:
        batch.add_session(
            Session(
                f"{root}:{result.agent_id}", AGENT, parent_session_id=root, tool_use_id=tool_use_id
            )
        )


def _user_kind(entry: ClaudeLine, text: str) -> Kind:
    if entry.is_compact_summary:
        return "summary"
    if entry.is_meta:
        return "context"
    if text.startswith(_COMMAND):
        return "command"
    # An editor puts its note of the open file before what the person typed.
    typed_after = text.startswith("<ide_") and not text.rstrip().endswith(">")
    return "context" if text.startswith(_CONTEXT) and not typed_after else "prompt"


@hookimpl
def register_tracebook_log_formats() -> list[type[JsonLinesFormat]]:
    return [ClaudeFormat]
