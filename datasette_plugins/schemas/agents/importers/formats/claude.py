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
from datasette_plugins.core.values import lenient
from datasette_plugins.core.values.decoding import decode_as
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.importers.formats.claude_content import read_blocks, user_kind
from datasette_plugins.schemas.agents.importers.formats.claude_lines import (
    AGENT,
    Body,
    ClaudeLine,
    CostState,
    Outline,
    OwnCallLine,
    QueuedLine,
    QueueOperation,
    SubagentNote,
)
from datasette_plugins.schemas.agents.importers.formats.claude_queue import Queue, text_of
from datasette_plugins.schemas.agents.importers.formats.claude_usage import (
    LastCall,
    extra_calls,
    identify,
    read_usage,
    response_of,
    stated_total,
)
from datasette_plugins.schemas.agents.importers.logs.agents import Agent, Machine
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.json_lines import (
    JsonLinesFormat,
    note_unread,
    opening_lines,
)
from datasette_plugins.schemas.agents.importers.logs.records import (
    Message,
    Session,
)
from datasette_plugins.schemas.agents.importers.logs.turns import COPY

# Precedence. A fork and a side log repeat their parent's lines, and a progress line a subagent's.
_MAIN, _SUBAGENT, _PROGRESS = 0, COPY, COPY - 1

_ENTRY = msgspec.json.Decoder(ClaudeLine, strict=False)
_OUTLINE = msgspec.json.Decoder(Outline)
_NOTE = msgspec.json.Decoder(SubagentNote)
_QUEUE_OPERATION = msgspec.json.Decoder(QueueOperation)
_QUEUED_LINE = msgspec.json.Decoder(QueuedLine)
_OWN_CALL_LINE = msgspec.json.Decoder(OwnCallLine)
_COST_STATE = msgspec.json.Decoder(CostState, strict=False)
_MEMBERS = msgspec.json.Decoder(dict[str, msgspec.Raw])
_SPEAKERS = ("user", "assistant")
#: A file may hold these alone. They are listed, since many other logs have a type and a sessionId.
_BOOKKEEPING = {
    *("summary", "system", "progress", "attachment", "file-history-snapshot", "queue-operation"),
    *("permission-mode", "mode", "last-prompt", "pr-link", "ai-title", "custom-title"),
    *("cost-state", "api-request", "api-request-shape", "api-request-blob"),
}
_LINKED_LINE = re.compile(rb'(\A|\n)\{"parentUuid"')
_LONG_FIRST_LINE = re.compile(
    rb'\{\s*"(parentUuid"|type"\s*:\s*"(user|assistant|queue-operation|file-history-snapshot)")'
)
#: Sorts after any time.
_NEVER = "9999"
_SLASH_COMMAND = re.compile(r"/[\w:-]+(\s|\Z)")
#: Queued text that no person typed.
_OTHER_SENDERS = ("task-notification", "peer", "coordinator")


def _locations(machine: Machine) -> list[Path]:
    home = machine.folder("CLAUDE_CONFIG_DIR", machine.home / ".claude")
    return [home / "projects", machine.config / "claude/projects"]


CLAUDE_CODE = Agent(AGENT, "Claude Code", _locations, lambda s: ("claude", "--resume", s))


class ClaudeFormat(JsonLinesFormat):
    agents: ClassVar[tuple[Agent, ...]] = (CLAUDE_CODE,)
    name: ClassVar[str] = "Claude Code transcripts"
    version: ClassVar[int] = 3

    #: The file's name, for lines that name no session.
    stem: str
    note: SubagentNote | None = None
    #: The earliest time seen in each session.
    started: dict[str, str] = msgspec.field(default_factory=dict)
    #: Subagents in the main file have no id. This maps the latest line of each to its first.
    sidechains: dict[str, str] = msgspec.field(default_factory=dict)
    calls: dict[str, LastCall] = msgspec.field(default_factory=dict)
    queue: Queue = msgspec.field(default_factory=Queue)
    #: The model that Claude Code last asked for each purpose of its own.
    own_models: dict[str, str | None] = msgspec.field(default_factory=dict)
    latest_at: str | None = None
    #: For a fork: the session that its history is from, and whether that is still being read.
    origin: str | None = None
    is_copying: bool = False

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
            if kind in (*_SPEAKERS, "progress", "cost-state"):
                raise
            _note_unread(kind, line, batch)
            return
        root = entry.session_id or self.stem
        if entry.type in _SPEAKERS:
            self._read_speaker(entry, line, root, batch)
        elif entry.data is not None and entry.data.type == "agent_progress":
            self._read_progress(entry, root, batch)
        elif entry.type == "queue-operation":
            self._read_queue(entry, line, root, batch)
        elif entry.attachment is not None and entry.attachment.type == "queued_command":
            self._read_queued(entry, line, root, batch)
        elif entry.attachment is not None and entry.attachment.type == "model_call":
            self._read_own_call(entry, line, root, batch)
        elif entry.type == "cost-state":
            self._read_cost_state(line, root, batch)
        elif title := entry.custom_title or entry.ai_title:
            batch.add_session(Session(root, AGENT, title=title))
        elif entry.message is not None and bytes(entry.message.usage) not in (b"", b"null"):
            raise InvalidInputError(f"it has usage, but its type is {entry.type[:60]!r}")
        else:
            _note_unread(entry.type, line, batch)

    def saved(self) -> bytes:
        self.queue.redact()
        return super().saved()

    def _read_speaker(self, entry: ClaudeLine, line: Line, root: str, batch: Batch) -> None:
        at = self.latest_at = log_time(entry.timestamp)
        entry.uuid = _uuid_of(entry, line)
        session, rank = root, _MAIN
        if entry.is_sidechain:
            session, rank = f"{root}:{self._subagent(entry)}", _SUBAGENT
        elif self.is_copying or entry.request_session_id or entry.forked_from:
            rank = self._rank(entry, root, batch)
        if self.started.get(session, _NEVER) > at:
            self._add_session(session, root, entry, at, batch)
        message = self._read_message(entry, session, at, rank, batch)
        has_counts = message.input_tokens is not None or message.output_tokens is not None
        if not has_counts and entry.type == "assistant" and has_usage(line.data):
            batch.unread.add("usage", f"{AGENT} assistant line")

    def _read_progress(self, entry: ClaudeLine, root: str, batch: Batch) -> None:
        assert entry.data is not None
        inner = entry.data.message
        if isinstance(inner, ClaudeLine) and inner.type in _SPEAKERS:
            at = log_time(inner.timestamp or entry.timestamp)
            inner.session_id, inner.uuid = root, inner.uuid or entry.uuid
            session = f"{root}:{entry.data.agent_id or entry.parent_tool_use_id or 'subagent'}"
            if self.started.get(session, _NEVER) > at:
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
        """Record a session, with the earliest time that it has been seen at."""
        self.started[session_id] = at
        session = Session(session_id, AGENT, at, entry.cwd, entry.git_branch or None, entry.version)
        if session_id != root:
            session.parent_session_id, session.tool_use_id = root, entry.parent_tool_use_id
            if self.note is not None:
                session.subagent_type, session.title = self.note.agent_type, self.note.description
            # The parent's own file may be gone.
            batch.add_session(Session(root, AGENT, project_dir=entry.cwd))
        batch.add_session(session)

    def _rank(self, entry: ClaudeLine, root: str, batch: Batch) -> int:
        """Return the precedence of a line of the main session. A fork starts with copied ones."""
        origin = _origin(entry)
        if origin and origin != root:
            if self.origin is None:
                for (
                    earlier
                ) in batch.messages:  # Not every version marks the prompts that it copies.
                    earlier.precedence = min(earlier.precedence, COPY)
            self.origin, self.is_copying = origin, True
        elif self.is_copying and entry.type == "assistant":
            self._end_copy(root, batch)
        return COPY if self.is_copying else _MAIN

    def _end_copy(self, root: str, batch: Batch) -> None:
        """The last copied line names the parent. Earlier ones may name the parent's parent."""
        batch.add_session(Session(root, AGENT, forked_from_id=self.origin))
        self.is_copying = False

    def _read_message(
        self, entry: ClaudeLine, session: str, at: str, rank: int, batch: Batch
    ) -> Message:
        body = entry.message
        if body is None:
            raise InvalidInputError(f"the {entry.type} line has no message")
        message = Message(entry.uuid or at, session, AGENT, at, "user", "prompt", "", rank)
        if entry.type == "assistant":
            self._read_response(entry, body, message, batch)
        if isinstance(body.content, str):
            message.content = body.content
        elif body.content:
            read_blocks(entry, body.content, message, batch)
        if entry.type == "user":
            self._note_user_line(entry, message, batch)
        if message.content or message.thinking:
            self.add_message(message, batch)
        return message

    def _note_user_line(self, entry: ClaudeLine, message: Message, batch: Batch) -> None:
        if message.content:
            message.kind = user_kind(entry, message.content)
            if self.queue.removed and (uuid := self.queue.replaced_by(message.content, False)):
                batch.absorbed.append(uuid)
        if last := self.calls.get(message.session_id):
            last.has_user_line = True
            last.has_prompt |= bool(message.content) and message.kind != "context"

    def _read_response(self, entry: ClaudeLine, body: Body, message: Message, batch: Batch) -> None:
        message.role, message.kind = "assistant", "error" if entry.is_api_error_message else "reply"
        if body.model == "<synthetic>":
            return  # Claude Code wrote it itself; no model was called.
        usage = read_usage(body.usage, batch)
        message.model = body.model
        message.input_tokens, message.output_tokens = usage.input_tokens, usage.output_tokens
        # Not the request id: gateways omit it, and side logs replay a response under a new one.
        response = response_of(body.id or entry.request_id or message.uuid, message, usage)
        session = message.session_id
        last = identify(response, message.uuid, entry.request_ref, self.calls.get(session))
        self.calls[session] = last
        message.response_id = response.response_id
        if self.queue.removed:
            self.queue.removed = []
        if self.is_copying and not (last.prompt_tokens or usage.output_tokens):
            return  # A reply that is kept across a compaction is copied with its counts set to 0.
        # Until a response has a stop reason, its output count is that of a stream in progress.
        response.is_complete = None not in (
            body.stop_reason,
            usage.input_tokens,
            usage.output_tokens,
        )
        response.reported_cost_usd, response.request_id = entry.cost_usd, entry.request_id
        batch.add_response(response)
        for extra in extra_calls(response, message, usage, batch) if usage.iterations else ():
            batch.add_response(extra)

    def _read_queue(self, entry: ClaudeLine, line: Line, root: str, batch: Batch) -> None:
        at = self.latest_at if entry.timestamp is None else log_time(entry.timestamp)
        if at and (given := self.queue.apply(decode_as(line.data, _QUEUE_OPERATION), at)):
            kind = "command" if _SLASH_COMMAND.match(given.text) else user_kind(entry, given.text)
            if root not in self.started:
                self._add_session(root, root, entry, at, batch)
            batch.add_message(Message(given.uuid, root, AGENT, at, "user", kind, given.text))

    def _read_queued(self, entry: ClaudeLine, line: Line, root: str, batch: Batch) -> None:
        """Read an attachment that holds queued text, as the user line that it stands for."""
        command = decode_as(line.data, _QUEUED_LINE).attachment
        text = text_of(command.prompt)
        if replaced := self.queue.replaced_by(text, True):
            batch.absorbed.append(replaced)
        sender = command.origin.get("kind") if isinstance(command.origin, dict) else None
        is_typed = command.command_mode in (None, "prompt") and sender not in _OTHER_SENDERS
        entry.type, entry.message = "user", Body(text)
        entry.is_meta = command.is_meta or not is_typed
        self._read_speaker(entry, line, root, batch)

    def _read_own_call(self, entry: ClaudeLine, line: Line, root: str, batch: Batch) -> None:
        call, at = decode_as(line.data, _OWN_CALL_LINE).attachment, log_time(entry.timestamp)
        if call.sent is not None:
            self.own_models[call.source] = call.sent.model
        if call.came is None or (usage := read_usage(call.came.usage, batch)).input_tokens is None:
            _note_unread(entry.type, line, batch)
            return
        session = f"{root}:{self._subagent(entry)}" if entry.is_sidechain else root
        if self.started.get(session, _NEVER) > at:
            self._add_session(session, root, entry, at, batch)
        key = f"own-call:{_uuid_of(entry, line)}"
        reply = Message(key, session, AGENT, at, "assistant", "reply", "")
        reply.model = self.own_models.get(call.source)
        response = response_of(key, reply, usage)
        response.request_id, response.is_complete = call.came.request_id, not call.came.is_aborted
        batch.add_response(response)

    def _read_cost_state(self, line: Line, root: str, batch: Batch) -> None:
        state = decode_as(line.data, _COST_STATE)
        if self.is_copying:
            self._end_copy(root, batch)
        if self.latest_at is None:
            return  # It has no time of its own, and nothing in this log to be compared with.
        total = stated_total(state, root, self.latest_at, self.origin)
        if total.input_tokens or total.output_tokens:
            batch.add_stated_total(total)
        else:
            note_unread(AGENT, "cost-state", line.data, batch)


def _uuid_of(entry: ClaudeLine, line: Line) -> str:
    return entry.uuid or sha256(line.data.strip()).hexdigest()[:32]


def _has_content(message: msgspec.Raw) -> bool:
    with suppress(InvalidInputError):
        return not decode_as(bytes(message), _MEMBERS).keys().isdisjoint(("content", "usage"))
    return False


def _note_unread(kind: str, line: Line, batch: Batch) -> None:
    if kind not in _BOOKKEEPING:
        note_unread(AGENT, kind, line.data, batch)
    elif kind in ("system", "attachment") and b'"output_tokens"' in line.data:
        note_unread(AGENT, kind, line.data, batch)  # Other counts there are sizes, not usage.


def _origin(entry: ClaudeLine) -> str | None:
    """Return the session that a line was copied from."""
    if isinstance(entry.forked_from, dict):
        return lenient.name(entry.forked_from.get("sessionId"))
    return entry.request_session_id


@hookimpl
def register_tracebook_log_formats() -> list[type[JsonLinesFormat]]:
    return [ClaudeFormat]
