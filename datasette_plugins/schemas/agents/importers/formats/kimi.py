"""Kimi Code: `sessions/<project>/<session>/agents/<agent>/wire.jsonl`, and the Python CLI's file.

A fork copies every agent's file, so keys have the agent's folder and the time, but no session.
"""

import re
from pathlib import Path
from typing import ClassVar, Self

import msgspec

from datasette_plugins.core.database.schema import hookimpl
from datasette_plugins.core.files.inputs import InputFile, Line, path_key
from datasette_plugins.core.ingest.importers import Confidence
from datasette_plugins.core.redaction import redact_text
from datasette_plugins.core.values.lenient import (
    Json,
    as_json,
    instant,
    mapping,
    name,
    parse_or_none,
    text,
)
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.agents.importers.logs.agents import Agent, Machine
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.documents import side_document
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat
from datasette_plugins.schemas.agents.importers.logs.json_lines import (
    JsonLinesFormat,
    note_unread,
    object_in,
)
from datasette_plugins.schemas.agents.importers.logs.records import Message, Session, ToolCall
from datasette_plugins.schemas.agents.importers.logs.tokens import TokenNames, Tokens
from datasette_plugins.schemas.agents.importers.logs.turns import (
    Turn,
    digest,
    outcome_of,
    output_of,
    text_of,
)

_TOKENS = TokenNames("inputOther", "inputCacheCreation", "inputCacheRead", "output")
_OLD_TOKENS = TokenNames("input_other", "input_cache_creation", "input_cache_read", "output")
_HEADER = re.compile(rb'\{\s*"type"\s*:\s*"metadata"\s*,\s*"protocol_version"')
_EVENT = re.compile(rb'"type"\s*:\s*"(usage\.record|TurnBegin|StatusUpdate)"')
#: Their token counts are limits, sizes of the context, or repeat those of calls.
_REPEATS = (
    *("agent.", "context.", "token_counting.", "subagent.", "llm.", "profile.", "config."),
    *("full_compaction.", "micro_compaction.", "goal.", "turn.", "task."),
)
_MAIN = "main"


def _locations(machine: Machine) -> list[Path]:
    return [
        machine.folder("KIMI_CODE_HOME", machine.home / ".kimi-code") / "sessions",
        machine.folder("KIMI_SHARE_DIR", machine.home / ".kimi") / "sessions",
    ]


KIMI = Agent("kimi-code", "Kimi Code", _locations, lambda s: ("kimi", "--session", s))


class _Step(msgspec.Struct):
    """One model call. Its usage comes before its content in some versions, and after in others."""

    response_id: str | None = None
    has_ended: bool = False
    reply: Message | None = None
    calls: list[ToolCall] = []
    #: The Python CLI streams a call's arguments.
    arguments: str = ""


class KimiFormat(JsonLinesFormat):
    name: ClassVar[str] = "Kimi Code wire logs"
    agents: ClassVar[tuple[Agent, ...]] = (KIMI,)

    root: str
    folder: str = _MAIN
    #: What `state.json` says. It is added with the first line.
    sessions: list[Session] = msgspec.field(default_factory=list)
    copied_before: str = ""
    model: str | None = None
    provider: str | None = None
    #: By session, since the Python CLI logs its subagents in the same file.
    steps: dict[str, _Step] = msgspec.field(default_factory=dict)

    @classmethod
    def recognises(cls, file: InputFile) -> Confidence:
        is_wire = _HEADER.match(file.head) or (
            "wire.jsonl" in file.name and _EVENT.search(file.head)
        )
        return Confidence.LIKELY if is_wire or cls.only_repeats(file) else Confidence.NONE

    @classmethod
    def only_repeats(cls, file: InputFile) -> bool:
        """The Python CLI's `context.jsonl` notes the size of the context."""
        return "context" in file.name and b'"_usage"' in file.head and b'"_checkpoint"' in file.head

    @classmethod
    def side_files(cls, path: Path) -> list[Path]:
        return [path.parents[2] / "state.json"] if path.parent.parent.name == "agents" else []

    @classmethod
    def start(cls, file: InputFile) -> Self:
        folder = file.path.parent
        is_nested = folder.parent.name in ("agents", "subagents")
        reader = cls(root=path_key((folder.parents[1] if is_nested else folder).name))
        reader.folder = path_key(folder.name) if is_nested else _MAIN
        states = (mapping(side_document(path)) for path in cls.side_files(file.path))
        state: Json = next(states, {})
        project = name(state.get("cwd") or state.get("workDir"))
        session = Session(reader.root, KIMI.name, project_dir=project)
        if created := instant(state.get("createdAt")):
            session.started_at = iso(created)
        if state.get("isCustomTitle") or state.get("title") != "New Session":
            session.title = name(state.get("title"))
        session.forked_from_id = name(state.get("forkedFrom"))
        if session.forked_from_id:
            reader.copied_before = session.started_at or ""
        reader.sessions.append(session)
        if reader.folder != _MAIN:
            own = mapping(mapping(state.get("agents")).get(reader.folder))
            child = reader._subagent(reader.folder, own.get("parentAgentId"))
            child.subagent_type = name(mapping(own.get("labels")).get("profileName"))
            reader.sessions.append(child)
        for each in reader.sessions:  # The state is stored, and must hold no secret.
            each.title = each.title and redact_text(each.title)
        return reader

    def _session_id(self, agent: object) -> str:
        return self.root if agent in (_MAIN, None) else f"{self.root}:{agent}"

    def _subagent(self, agent: object, parent: object) -> Session:
        above = self._session_id(parent)
        return Session(self._session_id(agent), KIMI.name, parent_session_id=above)

    def _turn(self, agent: str, time: object, line: Line, batch: Batch) -> Turn:
        at = log_time(time)
        key = f"kimi:{agent}:{at}:{digest(line.data.strip())}"
        turn = self.turn(batch, self._session_id(agent), key, at, at < self.copied_before)
        turn.model, turn.provider = self.model, self.provider
        turn.response_id = self.steps.setdefault(turn.session, _Step()).response_id
        return turn

    def read(self, line: Line, batch: Batch) -> None:
        entry = object_in(line.data)
        while self.sessions:
            batch.add_session(self.sessions.pop(0))
        kind = text(entry.get("type"))
        if not kind and "message" in entry:
            self._read_old(entry, line, batch)
        elif kind == "llm.request":
            self.model, self.provider = name(entry.get("model")), name(entry.get("provider"))
            self.steps.pop(self._session_id(self.folder), None)
        elif kind == "turn.ended":
            self.steps.clear()
        elif reader := _READERS.get(kind):
            reader(self, self._turn(self.folder, entry.get("time"), line, batch), entry)
        elif not kind.startswith(_REPEATS):
            note_unread(KIMI.name, kind, line.data, batch)

    def _read_prompt(self, turn: Turn, entry: Json) -> None:
        origin = mapping(entry.get("origin"))
        is_typed = origin.get("kind", "user") == "user" or origin.get("name") == "subagent"
        turn.add_text("prompt" if is_typed else "context", text_of(entry.get("input")))

    def _read_summary(self, turn: Turn, entry: Json) -> None:
        turn.add_text("summary", text(entry.get("summary")))

    def _read_spawn(self, turn: Turn, entry: Json) -> None:
        child = self._subagent(entry.get("subagentId"), entry.get("parentAgentId"))
        child.tool_use_id = turn.stored_id(text(entry.get("parentToolCallId")))
        child.subagent_type = name(entry.get("subagentName"))
        child.title = name(entry.get("description"))
        turn.batch.add_session(child)

    def _read_usage(self, turn: Turn, entry: Json) -> None:
        turn.model = turn.model or name(entry.get("model"))  # Its own `model` is an alias.
        if tokens := _TOKENS.read(mapping(entry.get("usage")), turn.batch):
            self._add_usage(turn, f"kimi:{self.folder}:{turn.at}:{tokens.key}", tokens)

    def _add_usage(self, turn: Turn, response_id: str, tokens: Tokens) -> None:
        turn.add_usage(response_id, tokens)
        step = self.steps[turn.session]
        if step.response_id is None:
            if step.reply:
                step.reply = msgspec.structs.replace(step.reply, response_id=response_id)
                turn.batch.add_message(step.reply)
            for call in step.calls:
                turn.batch.add_tool_call(msgspec.structs.replace(call, response_id=response_id))
        step.response_id = response_id
        if step.has_ended:  # The state is stored, and should keep no text longer than it must.
            del self.steps[turn.session]

    def _read_event(self, turn: Turn, entry: Json) -> None:
        event = mapping(entry.get("event"))
        kind, call_id = event.get("type"), text(event.get("toolCallId"))
        if kind == "step.begin" or (kind == "step.end" and turn.response_id):
            del self.steps[turn.session]
        elif kind == "step.end":
            self.steps[turn.session].has_ended = True
        elif kind == "content.part":
            self._add_part(turn, mapping(event.get("part")))
        elif kind == "tool.call":
            call = turn.add_call(call_id, text(event.get("name")), event.get("args"))
            self.steps[turn.session].calls.append(call)
        elif kind == "tool.result":
            result = mapping(event.get("result"))
            output = output_of(result.get("output"))
            turn.add_result(call_id, outcome_of(output, result.get("isError")), output)

    def _add_part(self, turn: Turn, part: Json) -> None:
        """The parts of a step make one message, which is stored again as it grows."""
        step, said, thinking = self.steps[turn.session], text(part.get("text")), part.get("think")
        if earlier := step.reply:
            turn.key, turn.at = earlier.uuid, earlier.timestamp
            said, thinking = earlier.content + said, (earlier.thinking or "") + text(thinking)
        step.reply = turn.add_text("reply", said, text(thinking))

    def _read_old(self, entry: Json, line: Line, batch: Batch) -> None:
        event, agent = mapping(entry["message"]), self.folder
        while event.get("type") == "SubagentEvent":
            outer = mapping(event.get("payload"))
            call_id = text(outer.get("parent_tool_call_id") or outer.get("task_tool_call_id"))
            child = self._subagent(name(outer.get("agent_id")) or call_id, agent)
            if child.session_id not in self.steps:
                caller = self._turn(agent, entry.get("timestamp"), line, batch)
                child.tool_use_id = caller.stored_id(call_id)
                batch.add_session(child)
            event, agent = mapping(outer.get("event")), name(outer.get("agent_id")) or call_id
        turn = self._turn(agent, entry.get("timestamp"), line, batch)
        kind, payload = event.get("type"), mapping(event.get("payload"))
        if kind in ("TurnBegin", "SteerInput"):
            turn.add_text("prompt", text_of(payload.get("user_input")))
        elif kind in ("StepBegin", "StepInterrupted", "TurnEnd"):
            self.steps[turn.session] = _Step()
        elif kind == "ContentPart":
            self._add_part(turn, payload)
        elif kind in ("ToolCall", "ToolCallPart", "ToolResult"):
            self._read_old_tool(turn, kind, payload)
        elif kind != "StatusUpdate":
            note_unread(KIMI.name, kind, line.data, batch)
        elif tokens := _OLD_TOKENS.read(mapping(payload.get("token_usage")), batch):
            # A subagent's call is in its own file too, at another time.
            call = name(payload.get("message_id")) or f"{agent}:{turn.at}"
            self._add_usage(turn, f"kimi:{call}:{tokens.key}", tokens)

    def _read_old_tool(self, turn: Turn, kind: str, payload: Json) -> None:
        step = self.steps[turn.session]
        if kind == "ToolCall":
            function = mapping(payload.get("function"))
            step.arguments, tool = text(function.get("arguments")), text(function.get("name"))
            step.calls.append(turn.add_call(text(payload.get("id")), tool, step.arguments or None))
        elif kind == "ToolCallPart" and step.calls:
            step.arguments += text(payload.get("arguments_part"))
            if (whole := parse_or_none(step.arguments)) is not None:
                step.calls[-1] = msgspec.structs.replace(step.calls[-1], input=as_json(whole))
                turn.batch.add_tool_call(step.calls[-1])
        elif kind == "ToolResult":
            result = mapping(payload.get("return_value") or payload.get("result"))
            output = output_of(result.get("output")) or text(result.get("message"))
            outcome = outcome_of(text(result.get("message")), result.get("is_error"))
            turn.add_result(text(payload.get("tool_call_id")), outcome, output)

    def saved(self) -> bytes:
        for step in self.steps.values():
            step.arguments = redact_text(step.arguments)
        return super().saved()


_READERS = {
    "turn.prompt": KimiFormat._read_prompt,
    "turn.steer": KimiFormat._read_prompt,
    "usage.record": KimiFormat._read_usage,
    "context.append_loop_event": KimiFormat._read_event,
    "context.apply_compaction": KimiFormat._read_summary,
    "subagent.spawned": KimiFormat._read_spawn,
}


@hookimpl
def register_tracebook_log_formats() -> list[type[LogFormat]]:
    return [KimiFormat]
