"""Gemini CLI: `tmp/<project>/chats/session-*.jsonl`, and the older `.json` documents.

A changed message is appended again under its id. Its record's number is its precedence, so the last
one wins. Messages that were rewound or replaced stay: their calls were made and paid for.
A `$set` of all the messages repeats them as the model is given them, perhaps under new times and
with no tokens. Such a copy never wins over a message's own line.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path, PurePath
from typing import Any, ClassVar, Self

import msgspec

from datasette_plugins.core.database.schema import hookimpl
from datasette_plugins.core.database.unread import has_usage
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile, Line
from datasette_plugins.core.ingest.importers import Confidence
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.decoding import decode_as, encode_json
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.importers.logs.agents import Agent, Machine
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.json_lines import (
    JsonLinesFormat,
    note_unread,
    opening_lines,
)
from datasette_plugins.schemas.agents.importers.logs.records import (
    Count,
    Kind,
    Message,
    Outcome,
    Response,
    Session,
    Stamp,
    ToolCall,
    ToolResult,
)
from datasette_plugins.schemas.agents.importers.logs.turns import COPY
from datasette_plugins.schemas.agents.importers.logs.unknown_counts import note_unknown_counts

AGENT = "gemini-cli"


class _Tokens(msgspec.Struct):
    #: Includes `cached`.
    input: Count = 0
    cached: Count = 0
    #: Input for the provider's own tools, outside `input`.
    tool: Count = 0
    output: Count = 0
    #: Outside `output`, and priced as output.
    thoughts: Count = 0
    total: Count = 0


class _FunctionResponse(msgspec.Struct):
    response: dict[str, Any] | None = None


class _Part(msgspec.Struct, rename="camel"):
    text: str | None = None
    thought: Any = None
    function_response: _FunctionResponse | None = None


_Parts = str | _Part | list[str | _Part] | None


class _Thought(msgspec.Struct):
    subject: str | None = None
    description: str | None = None


class _Call(msgspec.Struct):
    id: str
    name: str = ""
    args: Any = None
    result: _Parts = None
    status: str = ""
    timestamp: Stamp = None


class _Record(msgspec.Struct, rename="camel"):
    """A header, a patch to it, or a message."""

    session_id: str | None = None
    project_hash: str | None = None
    start_time: Stamp = None
    kind: str | None = None
    summary: str | None = None
    messages: list[msgspec.Raw] = []
    patch: "_Record | None" = msgspec.field(default=None, name="$set")
    id: str | None = None
    type: str = ""
    timestamp: Stamp = None
    content: _Parts = None
    #: What was typed, where `content` also has the files that it names.
    display_content: _Parts = None
    model: str | None = None
    thoughts: list[_Thought] | None = None
    tool_calls: list[_Call] | None = None
    tokens: _Tokens | None = None


class _LoggedTokens(msgspec.Struct):
    tokens: msgspec.Raw = msgspec.Raw()


_LOGGED_TOKENS = msgspec.json.Decoder(_LoggedTokens)
_RECORD = msgspec.json.Decoder(_Record, strict=False)
# A key that comes before any nested value, and so belongs to the document itself.
_HEADER = re.compile(rb'\{[^{\[]*"(projectHash"\s*:|messages"\s*:.*"type"\s*:\s*"gemini")', re.S)
_SESSION_KEY = re.compile(rb'"(sessionId|messages)"\s*:')
_SPREAD_OVER_LINES = re.compile(rb"\{[ \t\r]*\n")
_OUTCOMES: dict[str, Outcome] = {"success": "success", "error": "failure", "cancelled": "refused"}
_UUID_LENGTH = 36
_CONTEXT = ("<session_context>", "<hook_context>", "System: Please continue.")
_SUMMARY = "<state_snapshot>"
_REFUSAL = re.compile(
    r"Tool execution (for .{1,200} )?(denied by policy|blocked|requires user confirmation)"
    r"|\[Operation Cancelled\]|Command was cancelled by user"
)
#: The end of a failed command's result. Older versions give every exit code, after `Command:`.
_EXIT_CODE = re.compile(
    r"^Exit Code: [1-9]\d*(\n(Signal|Background PIDs|Process Group PGID): .*)*"
    r"(\n</untrusted_context>)?\Z",
    re.M,
)


def _locations(machine: Machine) -> list[Path]:
    return machine.find(machine.folder("GEMINI_CLI_HOME", machine.home), ".gemini/tmp/*/chats")


GEMINI_CLI = Agent(AGENT, "Gemini CLI", _locations, lambda s: ("gemini", "--resume", s))


class GeminiFormat(JsonLinesFormat):
    agents: ClassVar[tuple[Agent, ...]] = (GEMINI_CLI,)
    name: ClassVar[str] = "Gemini CLI chats"
    version: ClassVar[int] = 2

    session: str
    #: The folder that the file is in: `chats`, or for a subagent its parent's session id.
    folder: str
    project_dir: str | None = None
    is_document: bool = False
    records: int = 0

    @classmethod
    def recognises(cls, file: InputFile) -> Confidence:
        if _HEADER.match(file.head) and _SESSION_KEY.search(file.head):
            return Confidence.LIKELY
        lines = opening_lines(file, _RECORD) if b'"gemini"' in file.head else ()
        found = any(line.type == "gemini" and line.id for line in lines)
        return Confidence.LIKELY if found else Confidence.NONE

    @classmethod
    def side_files(cls, path: Path) -> list[Path]:
        chats = (folder for folder in path.parents[:2] if folder.name == "chats")
        return [folder.with_name(".project_root") for folder in chats]

    @classmethod
    def reconcile(cls, job: Job) -> None:
        """A project is logged as the SHA-256 of its folder, which another session may name."""
        found = job.conn.execute(
            "select distinct project_dir from sessions where project_dir not null"
        )
        projects = {project for (project,) in found}
        hashed = ((project, sha256(project.encode()).hexdigest()) for project in projects)
        job.conn.executemany(
            "update sessions set project_dir = ? where project_dir = ?",
            [(project, digest) for project, digest in hashed if digest in projects],
        )

    @classmethod
    def start(cls, file: InputFile) -> Self:
        folder_name = os.fsencode(file.path.parent.name).decode(errors="replace")
        reader = cls(session=PurePath(file.name).stem, folder=folder_name)
        reader.is_document = bool(_SPREAD_OVER_LINES.match(file.head))
        for marker in cls.side_files(file.path):
            with suppress(OSError, InvalidInputError):  # Only newer versions write it.
                reader.project_dir = InputFile.at(marker).head.decode(errors="replace").strip()
        return reader

    def lines(self, file: InputFile, offset: int, number: int) -> Iterator[Line]:
        if not self.is_document:
            return file.lines(offset, number)
        # Rewritten whole at every change, so it is one record that reading never gets past.
        return iter([Line(0, file.read() + b"\n", 0)])

    def read(self, line: Line, batch: Batch) -> None:
        record = decode_as(line.data, _RECORD)
        self.records += 1
        if record.id is not None or record.type:
            self._read_message(record, line.data, self.records, batch)
            return
        is_patch, record = record.patch is not None, record.patch or record
        if not (record.messages or record.summary or record.session_id):
            note_unread(AGENT, "record", line.data, batch)
        self._read_header(record, batch)
        faults, is_compacted = [], False
        for number, raw in enumerate(record.messages, 1):
            try:
                message = decode_as(bytes(raw), _RECORD)
                is_copy = is_patch and message.tokens is None
                # What a compaction keeps follows its summary, under new ids.
                if not (is_copy and is_compacted):
                    self._read_message(
                        message, bytes(raw), COPY if is_copy else self.records, batch
                    )
                is_compacted |= is_copy and _kind(_text(message.content)) == "summary"
            except InvalidInputError as error:
                faults.append(f"message {number}: {error}")
        if faults:
            more = f" (and {len(faults) - 1} more messages)" if len(faults) > 1 else ""
            raise InvalidInputError(faults[0] + more)

    def _read_header(self, header: _Record, batch: Batch) -> None:
        if not (header.session_id or header.summary):
            return
        self.session = header.session_id or self.session
        project = self.project_dir or header.project_hash
        session = Session(self.session, AGENT, project_dir=project, title=header.summary)
        if header.start_time is not None:
            session.started_at = log_time(header.start_time)
        if header.kind == "subagent" and self.folder != "chats":
            session.parent_session_id = self.folder
            batch.add_session(Session(self.folder, AGENT, project_dir=project))
        batch.add_session(session)

    def _read_message(self, record: _Record, data: bytes, precedence: int, batch: Batch) -> None:
        if not record.type:
            raise InvalidInputError("it has no type")
        if record.tokens is not None and record.type != "gemini":
            raise InvalidInputError(f"it has tokens, but its type is {record.type[:60]!r}")
        if record.type not in ("user", "gemini"):
            note_unread(AGENT, record.type, data, batch)
            return
        if not record.id:
            raise InvalidInputError("it has no id")
        at = log_time(record.timestamp)
        uuid = record.id if len(record.id) >= _UUID_LENGTH else f"{self.session}:{record.id}"
        text = _text(record.display_content) or _text(record.content)
        message = Message(uuid, self.session, AGENT, at, "user", _kind(text), text, precedence)
        if record.type == "gemini":
            message.role, message.kind, message.model = "assistant", "reply", record.model
            message.thinking = "\n\n".join(map(_thought_text, record.thoughts or ()))
            if record.tokens is not None:
                _read_tokens(record.tokens, message, batch)
                _check_tokens(record.tokens, data, batch)
            elif b'"usage' in data and not record.tool_calls and has_usage(data):
                batch.unread.add("usage", f"{AGENT} message")
        if message.content or message.thinking:
            batch.add_message(message)
        for call in record.tool_calls or ():
            _read_call(call, message, batch)


def _parts(content: _Parts) -> list[_Part]:
    listed = content if isinstance(content, list) else [content] if content else []
    return [_Part(part) if isinstance(part, str) else part for part in listed]


def _text(content: _Parts) -> str:
    return "\n\n".join(part.text for part in _parts(content) if part.text and not part.thought)


def _kind(text: str) -> Kind:
    if text.startswith(_CONTEXT):
        return "context"
    return (
        "summary" if text.startswith((_SUMMARY, "<scratchpad>")) and _SUMMARY in text else "prompt"
    )


def _thought_text(thought: _Thought) -> str:
    heading = f"**{thought.subject}**\n\n" if thought.subject else ""
    return heading + (thought.description or "")


def _read_tokens(tokens: _Tokens, message: Message, batch: Batch) -> None:
    cached = min(tokens.cached, tokens.input)
    message.response_id = message.uuid
    message.input_tokens = tokens.input - cached + tokens.tool
    message.output_tokens = tokens.output + tokens.thoughts
    batch.add_response(
        Response(
            message.uuid,
            message.session_id,
            message.timestamp,
            "google",
            message.model,
            message.input_tokens,
            0,
            cached,
            message.output_tokens,
            message.precedence,
            reasoning_tokens=tokens.thoughts,
        )
    )


def _check_tokens(tokens: _Tokens, data: bytes, batch: Batch) -> None:
    logged = bytes(decode_as(data, _LOGGED_TOKENS).tokens)
    note_unknown_counts(AGENT, logged, _Tokens.__struct_fields__, batch)
    if tokens.total > tokens.input + tokens.tool + tokens.output + tokens.thoughts:
        batch.unread.add("usage", f"{AGENT} total above its parts")


def _read_call(call: _Call, message: Message, batch: Batch) -> None:
    # The ids are short, and unique only within a session.
    tool_use_id = f"{message.session_id}:{call.id}"
    batch.add_tool_call(
        ToolCall(
            tool_use_id,
            message.session_id,
            message.timestamp,
            call.name,
            encode_json(call.args),
            message.response_id,
            message.precedence,
        )
    )
    if outcome := _OUTCOMES.get(call.status):
        finished_at = None if call.timestamp is None else log_time(call.timestamp)
        output = "\n".join(map(_result_text, _parts(call.result)))
        if _REFUSAL.match(output):
            outcome = "refused"
        elif outcome == "success" and _has_failed(call, output):
            outcome = "failure"
        batch.add_tool_result(ToolResult(tool_use_id, outcome, finished_at, output))


def _has_failed(call: _Call, output: str) -> bool:
    """A command that ran has the status `success`, even if the model is told that it failed."""
    is_command = call.name == "run_shell_command" and not output.startswith("Command: ")
    return is_command and _EXIT_CODE.search(output[-300:]) is not None


def _result_text(part: _Part) -> str:
    response = part.function_response.response if part.function_response else None
    if not response:
        return part.text or ""
    shown = response.get("output") or response.get("error") or response
    return shown if isinstance(shown, str) else encode_json(shown)


@hookimpl
def register_tracebook_log_formats() -> list[type[JsonLinesFormat]]:
    return [GeminiFormat]
