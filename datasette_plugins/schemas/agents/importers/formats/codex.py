"""Codex CLI: `sessions/YYYY/MM/DD/rollout-*.jsonl`.

Its lines have no ids. Ours are `<session>:<place>`, where the place is the session's running token
total. A fork replays its parent under new timestamps but at the same places, which is how
`sql/codex_drop_replays.sql` finds the copies.
"""

import re
from hashlib import sha256
from pathlib import Path, PurePath
from typing import Annotated, Any, ClassVar, Self

import msgspec

from datasette_plugins.core.database.schema import hookimpl
from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.database.unread import has_usage
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile, Line
from datasette_plugins.core.ingest.importers import Confidence
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.decoding import decode_as, decode_json, encode_json
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.importers.logs.agents import Agent, Machine
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.json_lines import (
    JsonLinesFormat,
    opening_lines,
)
from datasette_plugins.schemas.agents.importers.logs.records import (
    Message,
    Outcome,
    Response,
    Session,
    Stamp,
    ToolCall,
    ToolResult,
)

SQL = SqlFolder(__file__)

AGENT = "codex"

#: A running total passes the bound on the count of one call.
_Total = Annotated[int, msgspec.Meta(ge=0, le=10**12)]


class _Envelope(msgspec.Struct):
    type: str = ""
    timestamp: Stamp = None
    payload: msgspec.Raw = msgspec.Raw()


class _Git(msgspec.Struct):
    branch: str | None = None


class _Meta(msgspec.Struct):
    id: str
    cwd: str | None = None
    cli_version: str | None = None
    model_provider: str | None = None
    forked_from_id: str | None = None
    agent_role: str | None = None
    git: _Git | None = None
    #: A word, or for a subagent `{"subagent": {"thread_spawn": {"parent_thread_id": …}}}`.
    source: Any = None


class _Turn(msgspec.Struct):
    model: str | None = None


class _Tokens(msgspec.Struct):
    #: Includes the cached input.
    input_tokens: _Total = 0
    cached_input_tokens: _Total = 0
    #: Includes the reasoning.
    output_tokens: _Total = 0
    reasoning_output_tokens: _Total = 0

    @property
    def total(self) -> int:
        return self.input_tokens + self.output_tokens

    def since(self, earlier: "_Tokens") -> "_Tokens":
        pairs = zip(msgspec.structs.astuple(self), msgspec.structs.astuple(earlier), strict=True)
        return _Tokens(*(max(now - before, 0) for now, before in pairs))


class _Counts(msgspec.Struct):
    total_token_usage: _Tokens | None = None
    last_token_usage: _Tokens | None = None


class _Event(msgspec.Struct):
    type: str = ""
    info: _Counts | None = None


class _Part(msgspec.Struct):
    text: str | None = None


class _Output(msgspec.Struct):
    content: str | None = None


class _Item(msgspec.Struct):
    type: str = ""
    role: str | None = None
    content: str | list[_Part] | None = None
    summary: list[_Part] | None = None
    call_id: str | None = None
    name: str = "shell"
    arguments: Any = None
    input: Any = None
    action: Any = None
    output: str | list[_Part] | _Output | None = None


_ENVELOPE = msgspec.json.Decoder(_Envelope)
_META = msgspec.json.Decoder(_Meta)
_TURN = msgspec.json.Decoder(_Turn)
_EVENT = msgspec.json.Decoder(_Event, strict=False)
_ITEM = msgspec.json.Decoder(_Item)
_TYPES = ("session_meta", "turn_context", "response_item", "event_msg")
_LONG_FIRST_LINE = re.compile(rb'\{[^{]*"type"\s*:\s*"session_meta"')
_CONTEXT = ("<environment_context>", "<user_instructions>", "<turn_aborted>", "# AGENTS.md")
_EXIT_CODE = re.compile(
    r'\AExit code: (-?\d+)|^Process exited with code (-?\d+)|"metadata": ?\{"exit_code": ?(-?\d+)',
    re.M,
)
_REFUSAL = re.compile(r".{0,40}(rejected|aborted) by user")
_FAILURE = re.compile(
    r"failed |error|execution error|(apply_)?patch (rejected|verification failed)", re.I
)


def _locations(machine: Machine) -> list[Path]:
    home = machine.folder("CODEX_HOME", machine.home / ".codex")
    return [home / "sessions", home / "archived_sessions"]


CODEX = Agent(AGENT, "Codex", _locations, lambda s: ("codex", "resume", s))


class CodexFormat(JsonLinesFormat):
    agents: ClassVar[tuple[Agent, ...]] = (CODEX,)
    name: ClassVar[str] = "Codex CLI rollouts"

    session: str
    #: A fork repeats its parent's `session_meta` after its own.
    introduced: bool = False
    provider: str = "openai"
    model: str | None = None
    running: _Tokens = msgspec.field(default_factory=_Tokens)
    #: How often the running total has started again, as it may when a session is resumed.
    restarts: int = 0
    #: Some versions log a response's count after its items, and some before.
    has_uncounted_items: bool = False
    counted_ahead: str | None = None

    @classmethod
    def recognises(cls, file: InputFile) -> Confidence:
        if _LONG_FIRST_LINE.match(file.head):
            return Confidence.CERTAIN
        lines = opening_lines(file, _ENVELOPE) if b'"payload"' in file.head else ()
        found = any(line.type in _TYPES and line.payload for line in lines)
        return Confidence.LIKELY if found else Confidence.NONE

    @classmethod
    def reconcile(cls, job: Job) -> None:
        SQL.run(job.conn, "codex_drop_replays", agent=AGENT)
        if replayed := job.conn.execute("select changes()").fetchone()[0]:
            job.counts["replayed_responses"] += replayed

    @classmethod
    def start(cls, file: InputFile) -> Self:
        # The name ends with the session's id, which serves if the first line is lost.
        return cls(session=PurePath(file.name).name.partition(".")[0][-36:])

    def read(self, line: Line, batch: Batch) -> None:
        envelope = decode_as(line.data, _ENVELOPE)
        if envelope.type not in _TYPES:
            if has_usage(line.data):
                batch.unread.add("line type", f"{AGENT} {envelope.type}")
            return
        payload, at = bytes(envelope.payload or b"null"), log_time(envelope.timestamp)
        if envelope.type == "response_item":
            self._read_item(decode_as(payload, _ITEM), at, batch)
        elif envelope.type == "event_msg":
            event = decode_as(payload, _EVENT)
            if event.type == "token_count" and event.info is not None:
                self._count(event.info, at, batch)
        elif envelope.type == "turn_context":
            self.model = decode_as(payload, _TURN).model or self.model
        elif not self.introduced:
            self._read_meta(decode_as(payload, _META), at, batch)

    @property
    def _place(self) -> str:
        return f"{self.session}:{self.restarts}.{self.running.total}"

    def _read_meta(self, meta: _Meta, at: str, batch: Batch) -> None:
        self.session, self.introduced = meta.id, True
        self.provider = meta.model_provider or self.provider
        branch = meta.git.branch if meta.git else None
        session = Session(meta.id, AGENT, at, meta.cwd, branch, meta.cli_version)
        session.forked_from_id, session.subagent_type = meta.forked_from_id, meta.agent_role
        match meta.source:
            case {"subagent": {"thread_spawn": {"parent_thread_id": str(parent)}}}:
                session.parent_session_id = parent
                batch.add_session(Session(parent, AGENT, project_dir=meta.cwd))
        batch.add_session(session)

    def _count(self, counts: _Counts, at: str, batch: Batch) -> None:
        running, used = counts.total_token_usage, counts.last_token_usage
        if running is None:
            last = used or _Tokens()
            running = _Tokens(
                self.running.input_tokens + last.input_tokens,
                0,
                self.running.output_tokens + last.output_tokens,
            )
        if running.total == self.running.total:
            return  # The same count, written again.
        if running.total < self.running.total:
            self.restarts, self.running = self.restarts + 1, _Tokens()
        used = used or running.since(self.running)
        if not self.running.total:
            self.running = running.since(used)  # A fork may start where its parent stood.
        response_id, self.running = self._place, running
        if not used.total:
            return
        self.counted_ahead = None if self.has_uncounted_items else response_id
        self.has_uncounted_items = False
        cached = min(used.cached_input_tokens, used.input_tokens)
        batch.add_response(
            Response(
                response_id,
                self.session,
                at,
                self.provider,
                self.model,
                used.input_tokens - cached,
                0,
                cached,
                used.output_tokens,
                reasoning_tokens=used.reasoning_output_tokens,
            )
        )

    def _read_item(self, item: _Item, at: str, batch: Batch) -> None:
        if item.type.endswith("_output") and item.call_id:
            self.counted_ahead = None
            output = _text(item.output)
            batch.add_tool_result(ToolResult(item.call_id, _outcome(output), at, output))
        elif item.type.endswith("_call") and item.call_id:
            arguments = encode_json(_arguments(item))
            batch.add_tool_call(
                ToolCall(
                    item.call_id, self.session, at, item.name, arguments, self._current_response()
                )
            )
        elif item.type == "reasoning":
            if thinking := _text(item.content) or _text(item.summary):
                self.add_message(self._reply("", thinking, at), batch)
        elif item.type == "message" and (text := _text(item.content)):
            if item.role == "assistant":
                self.add_message(self._reply(text, None, at), batch)
            elif item.role == "user":
                self.counted_ahead = None
                message = Message(self._uuid(text), self.session, AGENT, at, "user", "prompt", text)
                if text.startswith(_CONTEXT):
                    message.kind = "context"
                self.add_message(message, batch)

    def _current_response(self) -> str:
        """Return the id of the response that an item from the model belongs to."""
        self.has_uncounted_items = self.counted_ahead is None
        return self.counted_ahead or self._place

    def _reply(self, text: str, thinking: str | None, at: str) -> Message:
        uuid = self._uuid(f"assistant\0{text}\0{thinking}")
        reply = Message(uuid, self.session, AGENT, at, "assistant", "reply", text)
        reply.thinking, reply.response_id, reply.model = (
            thinking,
            self._current_response(),
            self.model,
        )
        return reply

    def _uuid(self, text: str) -> str:
        return f"{self._place}:{sha256(text.encode()).hexdigest()[:12]}"


def _text(content: str | list[_Part] | _Output | None) -> str:
    if isinstance(content, list):
        return "\n\n".join(part.text for part in content if part.text)
    return (content.content if isinstance(content, _Output) else content) or ""


def _arguments(item: _Item) -> object:
    if not isinstance(item.arguments, str):
        return item.arguments or item.action or {"input": item.input}
    try:
        return decode_json(item.arguments.encode())
    except InvalidInputError:
        return {"input": item.arguments}  # The model wrote them, and not always as JSON.


def _outcome(output: str) -> Outcome:
    """Codex logs no status: a command's exit code is in the text, at its start or its end."""
    if _REFUSAL.match(output):
        return "refused"
    if code := _EXIT_CODE.search(f"{output[:200]}\n{output[-100:]}"):
        return "success" if code[code.lastindex or 0] == "0" else "failure"
    return "failure" if _FAILURE.match(output) else "success"


@hookimpl
def register_tracebook_log_formats() -> list[type[JsonLinesFormat]]:
    return [CodexFormat]
