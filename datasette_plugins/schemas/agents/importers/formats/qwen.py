"""Qwen Code: `projects/<project>/chats/<session>.jsonl`, and the files of its subagents.

Calls are counted from telemetry lines, since only those cover subagents. A fork keeps each line's
uuid.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar, Self

import msgspec

from datasette_plugins.core.database.schema import hookimpl
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile, Line
from datasette_plugins.core.ingest.importers import Confidence
from datasette_plugins.core.redaction import redact_text
from datasette_plugins.core.values.lenient import (
    Json,
    as_text,
    count,
    mapping,
    mappings,
    name,
    text,
)
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.importers.logs.agents import Agent, Machine
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.documents import side_document
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat
from datasette_plugins.schemas.agents.importers.logs.json_lines import (
    JsonLinesFormat,
    note_unread,
    object_in,
    opening_lines,
)
from datasette_plugins.schemas.agents.importers.logs.records import Outcome, Session
from datasette_plugins.schemas.agents.importers.logs.tokens import TokenNames, Tokens
from datasette_plugins.schemas.agents.importers.logs.turns import Turn, outcome_of

_EVENT_TOKENS = TokenNames(
    "input_token_count",
    "",
    "cached_content_token_count",
    "output_token_count",
    "thoughts_token_count",
    input_includes_cache=True,
)
_REPLY_TOKENS = TokenNames(
    "promptTokenCount",
    "",
    "cachedContentTokenCount",
    "candidatesTokenCount",
    "thoughtsTokenCount",
    input_includes_cache=True,
)
#: The envelope is Claude Code's. What is inside is not.
_CONTENT = re.compile(
    rb'"message"\s*:\s*\{\s*("role"\s*:\s*"\w+"\s*,\s*)?"parts"|"systemPayload"\s*:'
)
_EXIT_CODE = re.compile(r"^Exit Code: (\d+)$", re.M)
#: Lines whose token counts are sizes of the context, or totals of calls that have their own.
_SIZES = ("chat_compression", "slash_command", "notification", "goal_state", "turn_result")


class _Outline(msgspec.Struct, rename="camel"):
    uuid: str
    session_id: str
    message: dict[str, msgspec.Raw] = {}
    system_payload: msgspec.Raw = msgspec.Raw()

    @property
    def is_qwens(self) -> bool:
        return "parts" in self.message or bool(self.system_payload)


_OUTLINE = msgspec.json.Decoder(_Outline)


def _locations(machine: Machine) -> Iterator[Path]:
    home = machine.folder("QWEN_RUNTIME_DIR", machine.folder("QWEN_HOME", machine.home / ".qwen"))
    for folder in ("chats", "subagents"):
        yield from machine.find(home, f"projects/*/{folder}")


QWEN = Agent("qwen-code", "Qwen Code", _locations, lambda s: ("qwen", "--resume", s))


class QwenFormat(JsonLinesFormat):
    name: ClassVar[str] = "Qwen Code chats"
    agents: ClassVar[tuple[Agent, ...]] = (QWEN,)

    #: From the `.meta.json` file beside a subagent's log. It is added with the first line.
    subagent: Session | None = None
    started: set[str] = msgspec.field(default_factory=set)
    has_telemetry: bool = False
    #: The latest call of the main agent, while it has only one of its two lines.
    call: tuple[str, Tokens] | None = None

    @classmethod
    def recognises(cls, file: InputFile) -> Confidence:
        if cls.only_repeats(file):
            return Confidence.POSSIBLE
        head = file.head
        has_content = b'"parts"' in head or b'"systemPayload"' in head
        if has_content and b'"sessionId"' in head and b'"uuid"' in head and _CONTENT.search(head):
            lines = list(opening_lines(file, _OUTLINE))
            if b"\n" not in head or any(line.is_qwens for line in lines):
                return Confidence.CERTAIN if lines else Confidence.LIKELY
        return Confidence.NONE

    @classmethod
    def only_repeats(cls, file: InputFile) -> bool:
        return file.name.endswith("usage_record.jsonl") and b'"sessionId"' in file.head

    @classmethod
    def side_files(cls, path: Path) -> list[Path]:
        stem = path.name.partition(".jsonl")[0]
        return [path.with_name(f"{stem}.meta.json")] if stem.startswith("agent-") else []

    @classmethod
    def start(cls, file: InputFile) -> Self:
        reader = cls()
        for path in cls.side_files(file.path):
            note = mapping(side_document(path))
            if (root := name(note.get("parentSessionId"))) and note.get("agentId"):
                above = f"{root}:{note['parentAgentId']}" if note.get("parentAgentId") else root
                reader.subagent = Session(
                    f"{root}:{note['agentId']}",
                    QWEN.name,
                    parent_session_id=above,
                    tool_use_id=name(note.get("toolUseId")),
                    subagent_type=name(note.get("agentType")),
                    title=redact_text(text(note.get("description"))),
                )
        return reader

    def read(self, line: Line, batch: Batch) -> None:
        entry = object_in(line.data)
        kind, payload = entry.get("type"), mapping(entry.get("systemPayload"))
        event = mapping(payload.get("uiEvent"))
        if kind in ("user", "assistant", "tool_result"):
            agent_id = name(entry.get("agentId")) if entry.get("isSidechain") else None
            self._read_message(self._turn(entry, agent_id, batch), entry, agent_id is None)
        elif event.get("event.name") == "qwen-code.api_response":
            self._read_response(entry, event, batch)
        elif event.get("event.name") == "qwen-code.tool_call":
            self._read_subagent_tool(entry, event, batch)
        elif title := name(payload.get("customTitle")):
            batch.add_session(Session(text(entry.get("sessionId")), QWEN.name, title=title))
        elif entry.get("subtype") not in _SIZES:
            what = event.get("event.name") or entry.get("subtype") or kind
            note_unread(QWEN.name, what, line.data, batch)

    def _turn(self, entry: Json, agent_id: str | None, batch: Batch) -> Turn:
        root, uuid = name(entry.get("sessionId")), name(entry.get("uuid"))
        if root is None or uuid is None:
            raise InvalidInputError("it has no sessionId or no uuid")
        at, origin = log_time(entry.get("timestamp")), mapping(entry.get("forkedFrom"))
        session_id = f"{root}:{agent_id}" if agent_id else root
        if session_id not in self.started:
            self.started.add(session_id)
            session = Session(session_id, QWEN.name, at, name(entry.get("cwd")))
            session.git_branch = name(entry.get("gitBranch"))
            session.agent_version = name(entry.get("version"))
            if self.subagent and agent_id:
                batch.add_session(self.subagent)
                self.subagent = None
            if agent_id:
                session.parent_session_id = root
                batch.add_session(Session(root, QWEN.name, project_dir=session.project_dir))
            else:
                session.forked_from_id = name(origin.get("sessionId"))
            batch.add_session(session)
        return self.turn(batch, session_id, uuid, at, bool(origin))

    def _read_response(self, entry: Json, event: Json, batch: Batch) -> None:
        agent_id = _subagent_of(event)
        turn = self._turn(entry, agent_id, batch)
        turn.model = name(event.get("model"))
        tokens = _tokens(_EVENT_TOKENS, event, "total_token_count", batch)
        if tokens is None:
            return
        # Some versions write the reply first, which was then counted from its own line.
        is_counted = not self.has_telemetry and self.call is not None and self.call[1] == tokens
        self.has_telemetry = True
        if not is_counted:
            turn.add_usage(turn.key, tokens)
        if agent_id is None:
            self.call = None if is_counted else (turn.key, tokens)
            return
        kind = name(event.get("subagent_type") or event.get("subagent_name"))
        batch.add_session(Session(turn.session, QWEN.name, subagent_type=kind))
        if "subagent_id" not in event:  # It has no file of its own.
            turn.add_text("reply", text(event.get("response_text")))

    def _read_subagent_tool(self, entry: Json, event: Json, batch: Batch) -> None:
        """Before subagents had files, and these lines a `call_id`, this was all that was logged."""
        if (agent_id := _subagent_of(event)) and "call_id" not in event:
            turn = self._turn(entry, agent_id, batch)
            turn.add_call("", text(event.get("function_name")), event.get("function_args"))
            outcome = _outcome(event.get("status"), text(event.get("error")), None)
            turn.add_result("", outcome, text(event.get("error")), is_timed=False)

    def _read_message(self, turn: Turn, entry: Json, is_main: bool) -> None:
        parts = mappings(mapping(entry.get("message")).get("parts"))
        said = "\n\n".join(text(p["text"]) for p in parts if p.get("text") and not p.get("thought"))
        if entry["type"] == "assistant":
            turn.model = name(entry.get("model"))
            if is_main:
                self._link_to_call(turn, mapping(entry.get("usageMetadata")))
            thinking = "\n\n".join(text(p.get("text")) for p in parts if p.get("thought"))
            turn.add_text("reply", said, thinking)
        elif entry["type"] == "user":
            is_typed = entry.get("provenance", "real_user") == "real_user"
            is_notice = entry.get("subtype") in ("notification", "cron")
            turn.add_text("prompt" if is_typed and not is_notice else "context", said)
        for part in parts:
            if call := mapping(part.get("functionCall")):
                call_id = text(call.get("id") or call.get("name"))
                turn.add_call(call_id, text(call.get("name")), call.get("args"))
            elif result := mapping(part.get("functionResponse")):
                _read_result(turn, result, mapping(entry.get("toolCallResult")))

    def _link_to_call(self, turn: Turn, usage: Json) -> None:
        tokens = _tokens(_REPLY_TOKENS, usage, "totalTokenCount", turn.batch)
        if self.has_telemetry:
            if self.call:
                turn.response_id, turn.tokens = self.call
            self.call = None
        elif tokens:
            turn.add_usage(turn.key, tokens)
            self.call = turn.key, tokens


def _subagent_of(event: Json) -> str | None:
    """A subagent's prompts have the id `<session>#<subagent>#<round>`."""
    pieces = text(event.get("prompt_id")).split("#")
    in_prompt = pieces[1] if len(pieces) == 3 else None
    return name(event.get("subagent_id")) or in_prompt or name(event.get("subagent_name"))


def _tokens(names: TokenNames, usage: Json, total_name: str, batch: Batch) -> Tokens | None:
    tokens = names.read(usage, batch)
    # Only the total shows a provider, such as Gemini, whose output leaves thoughts out.
    if tokens and tokens.reasoning:
        rest = (count(usage.get(total_name)) or 0) - sum(tokens.counts)
        tokens.output += tokens.reasoning if rest >= tokens.reasoning else 0
    return tokens


def _read_result(turn: Turn, result: Json, summary: Json) -> None:
    response = mapping(result.get("response"))
    output = as_text(response.get("error") or response.get("output", response))
    exit_code = mapping(summary.get("resultDisplay")).get("exitCode")
    if result.get("name") == "run_shell_command" and (codes := _EXIT_CODE.findall(output)):
        exit_code = count(codes[-1])
    status = summary.get("status") or ("error" if response.get("error") else "success")
    if summary.get("errorType") == "execution_denied":
        status = "cancelled"
    call_id = text(result.get("id") or summary.get("callId") or result.get("name"))
    turn.add_result(call_id, _outcome(status, output, exit_code), output)


def _outcome(status: object, output: str, exit_code: object) -> Outcome:
    return "refused" if status == "cancelled" else outcome_of(output, status == "error", exit_code)


@hookimpl
def register_tracebook_log_formats() -> list[type[LogFormat]]:
    return [QwenFormat]
