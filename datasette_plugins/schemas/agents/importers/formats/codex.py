"""Codex CLI: `sessions/YYYY/MM/DD/rollout-*.jsonl`, perhaps compressed.

A call's id is that of its `token_usage_record`. Messages, and the calls of older versions, have
ours: `<session>:<place>`, where the place is the session's running token total. An older fork
replays its parent under new timestamps but at the same places, which is how
`sql/codex_drop_replays.sql` finds the copies.
"""

import re
from hashlib import sha256
from pathlib import Path, PurePath
from typing import ClassVar, Self

import msgspec

from datasette_plugins.core.database.schema import hookimpl
from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.files.inputs import InputFile, Line
from datasette_plugins.core.ingest.importers import Confidence
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing.names import service_tier
from datasette_plugins.core.values import lenient
from datasette_plugins.core.values.decoding import decode_as, encode_json
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.importers.formats.codex_content import (
    arguments_of,
    call_outcome,
    step_outcome,
    user_text,
    worst,
)
from datasette_plugins.schemas.agents.importers.formats.codex_counting import (
    Meter,
    note_unknown_usage,
)
from datasette_plugins.schemas.agents.importers.formats.codex_lines import (
    AGENT,
    Envelope,
    Event,
    Item,
    Meta,
    Settings,
    Step,
    TokenCount,
    Tokens,
    UsageRecord,
    text_of,
)
from datasette_plugins.schemas.agents.importers.logs.agents import Agent, Machine
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.json_lines import (
    JsonLinesFormat,
    note_unread,
    opening_lines,
)
from datasette_plugins.schemas.agents.importers.logs.records import (
    Link,
    Message,
    Outcome,
    Response,
    Session,
    StatedTotal,
    ToolCall,
    ToolResult,
)
from datasette_plugins.schemas.agents.importers.logs.turns import COPY

SQL = SqlFolder(__file__)

_ENVELOPE = msgspec.json.Decoder(Envelope)
_META = msgspec.json.Decoder(Meta)
_SETTINGS = msgspec.json.Decoder(Settings)
_EVENT = msgspec.json.Decoder(Event)
_STEP = msgspec.json.Decoder(Step)
_COUNT = msgspec.json.Decoder(TokenCount, strict=False)
_RECORD = msgspec.json.Decoder(UsageRecord, strict=False)
_ITEM = msgspec.json.Decoder(Item)
_TYPES = ("session_meta", "turn_context", "response_item", "event_msg", "token_usage_record")
#: Their token counts are settings, or repeat those of other lines.
_WITHOUT_USAGE = ("compacted", "world_state", "item_started", "thread_goal_updated")
#: What older versions log in place of `item_completed`.
_STEP_EVENTS = ("exec_command_end", "patch_apply_end", "mcp_tool_call_end")
_SCRIPT_TOOLS = ("exec", "wait")
_LONG_FIRST_LINE = re.compile(rb'\{[^{]*"type"\s*:\s*"session_meta"')
#: A name ends with the session's id and, after a revert, the id of a segment of it.
_FILE_NAME = re.compile(r"(?P<session>.{0,36}?)(_(?P<segment>[0-9a-f-]{36}))?\Z", re.S)
#: Calls that have waited longer than this many others never got a result.
_MAX_OPEN_CALLS = 100


def _locations(machine: Machine) -> list[Path]:
    home = machine.folder("CODEX_HOME", machine.home / ".codex")
    return [home / "sessions", home / "archived_sessions"]


CODEX = Agent(AGENT, "Codex", _locations, lambda s: ("codex", "resume", s))


class CodexFormat(JsonLinesFormat):
    agents: ClassVar[tuple[Agent, ...]] = (CODEX,)
    name: ClassVar[str] = "Codex CLI rollouts"
    version: ClassVar[int] = 2

    session: str
    #: Part of each place in a file that replays nothing, so that no other file has the same places.
    segment: str = ""
    #: A fork repeats its parent's `session_meta` after its own.
    introduced: bool = False
    #: This log's session and its ancestors, and the time of its first `session_meta`.
    lineage: set[str] = msgspec.field(default_factory=set)
    opened_at: str = ""
    is_past_opening: bool = False
    may_replay: bool = False
    first_own_ordinal: int = 0
    provider: str = "openai"
    model: str | None = None
    tier: str | None = None
    meter: Meter = msgspec.field(default_factory=Meter)
    #: Some versions log a response's count after its items, and some before.
    has_uncounted_items: bool = False
    counted_ahead: str | None = None
    web_searches: int = 0
    #: The id and variant of the latest record.
    last_record: tuple[str, str] | None = None
    #: The tool calls that are waiting for their output, with the worst outcome of their steps.
    steps: dict[str, Outcome | None] = msgspec.field(default_factory=dict)
    #: The latest call that runs a script, or waits for one.
    script: str | None = None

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
        """The name serves as the session's id if the first line is lost."""
        name = _FILE_NAME.search(PurePath(file.name).name.partition(".")[0])
        assert name is not None
        segment = f"{_digest(name['segment'])}/" if name["segment"] else ""
        return cls(session=name["session"], segment=segment)

    def read(self, line: Line, batch: Batch) -> None:
        envelope = decode_as(line.data, _ENVELOPE)
        if envelope.type not in _TYPES:
            if envelope.type not in _WITHOUT_USAGE:
                note_unread(AGENT, envelope.type, line.data, batch)
            return
        payload, at = bytes(envelope.payload or b"null"), log_time(envelope.timestamp)
        batch.cover(at)
        if envelope.type == "session_meta":
            self._note_opening(decode_as(payload, _META), at)
        else:
            self.is_past_opening = bool(self.lineage)
        if envelope.type == "turn_context":
            settings = decode_as(payload, _SETTINGS)
            self.model = settings.model or self.model
            if settings.service_tier:
                self.tier = _tier(settings)
        elif envelope.ordinal is not None and envelope.ordinal < self.first_own_ordinal:
            return
        elif envelope.type == "response_item":
            self._read_item(decode_as(payload, _ITEM), at, batch)
        elif envelope.type == "event_msg":
            self._read_event(payload, at, batch)
        elif envelope.type == "token_usage_record":
            self._read_record(decode_as(payload, _RECORD), at, batch)
            note_unknown_usage(payload, batch)
        elif not self.introduced:
            self._read_meta(decode_as(payload, _META), at, batch)

    def _note_opening(self, meta: Meta, at: str) -> None:
        """Start afresh where another log was joined to the end of this one.

        A log may repeat its own `session_meta` or an ancestor's, but never dated before its start.
        """
        session = meta.id
        is_repeat = session in self.lineage and (
            at > self.opened_at or (at == self.opened_at and session != self.session)
        )
        if self.is_past_opening and not is_repeat:
            fresh = type(self)(session=session, model=self.model)
            for field in set(self.__struct_fields__) - set(JsonLinesFormat.__struct_fields__):
                setattr(self, field, getattr(fresh, field))
        self.opened_at = self.opened_at or at
        self.lineage.update(filter(None, (session, meta.forked_from_id, _parent_of(meta))))

    def _read_meta(self, meta: Meta, at: str, batch: Batch) -> None:
        self.session, self.introduced = meta.id, True
        self.provider = meta.model_provider or self.provider
        self.first_own_ordinal = meta.subagent_history_start_ordinal or 0
        self.meter.is_continuing = bool(meta.history_base)
        branch = meta.git.branch if meta.git else None
        session = Session(meta.id, AGENT, at, meta.cwd, branch, meta.cli_version)
        session.forked_from_id, session.subagent_type = meta.forked_from_id, meta.agent_role
        session.parent_session_id, session.title = _parent_of(meta), meta.agent_path
        is_helper = False
        match meta.source:
            case {"subagent": {"other": str(kind)} | str(kind)}:
                session.subagent_type, is_helper = kind, not meta.forked_from_id
        if meta.history_base or self.first_own_ordinal or (is_helper and meta.parent_thread_id):
            self.segment = f"{_digest(meta.id + at + self.segment)}/"
        elif not self.segment:
            self.may_replay = bool(session.forked_from_id or session.parent_session_id)
        if session.parent_session_id:
            batch.add_session(Session(session.parent_session_id, AGENT, project_dir=meta.cwd))
        batch.add_session(session)

    def _read_event(self, payload: bytes, at: str, batch: Batch) -> None:
        event = decode_as(payload, _EVENT)
        if event.type == "token_count":
            self._read_count(decode_as(payload, _COUNT), at, batch)
            note_unknown_usage(payload, batch)
        elif event.type == "item_completed" and event.item is not None:
            self._read_step(event.item, event.thread_id or self.session, batch)
        elif event.type in _STEP_EVENTS:
            self._read_step(decode_as(payload, _STEP), self.session, batch)
        elif (settings := event.thread_settings) is not None:
            self.model, self.tier = settings.model or self.model, _tier(settings)
            self.provider = settings.model_provider_id or self.provider
        elif event.type not in _WITHOUT_USAGE:
            note_unread(AGENT, event.type, payload, batch)

    def _read_step(self, step: Step, thread: str, batch: Batch) -> None:
        call_id = lenient.name(step.call_id or step.id)
        if step.kind == "started" and (child := lenient.name(step.agent_thread_id)):
            batch.add_session(Session(child, AGENT, parent_session_id=thread, tool_use_id=call_id))
        elif outcome := step_outcome(step):
            # The steps of a script have ids of their own.
            call_id = call_id if call_id in self.steps else self.script
            if call_id in self.steps:
                self.steps[call_id] = worst(self.steps[call_id], outcome)

    def _read_record(self, record: UsageRecord, at: str, batch: Batch) -> None:
        thread = record.thread_id or self.session
        total = (record.thread_token_usage or self.meter.running + record.usage).total
        variant = _digest(f"{thread} {total} {record.usage.counts}")
        logged_id = response_id = record.response_id or f"{thread}:{variant}"
        if self.last_record == (logged_id, variant) and not self.has_uncounted_items:
            return
        if self.last_record is not None and self.last_record[0] == logged_id:
            response_id = f"{logged_id}#{variant}"  # A relay has given two calls one id.
        response = self._add_response(response_id, record.usage, at, batch)
        response.model, response.variant = record.model or self.model, variant
        response.precedence = 0 if thread == self.session else COPY
        self.last_record, self.counted_ahead = (logged_id, variant), None
        self.meter.record(record.usage)

    def _read_count(self, count: TokenCount, at: str, batch: Batch) -> None:
        if count.info is None:
            return
        limit = count.rate_limits.limit_id if count.rate_limits else None
        items_id, has_items = self._items_id, self.has_uncounted_items
        if call := self.meter.count(count.info, limit or "", has_items):
            response_id = f"{self.session}:{self.segment}{call[0]}"
            self._add_response(response_id, call[1], at, batch, items_id)
            self.counted_ahead = None if has_items or self.last_record else response_id
        # A fork's own calls are not known until what it replays has been dropped.
        if self.meter.missed.total and not self.may_replay:
            stated = self.meter.counted + self.meter.missed
            batch.add_stated_total(StatedTotal(self.session, at, *stated.counts))

    def _add_response(
        self, response_id: str, used: Tokens, at: str, batch: Batch, items_id: str | None = None
    ) -> Response:
        items_id = items_id or self._items_id
        if self.has_uncounted_items and items_id != response_id:
            batch.links.append(Link(self.session, items_id, response_id, at))
            if (thought := self.thoughts.get(self.session)) and thought.response_id == items_id:
                thought.response_id = response_id
        response = Response(response_id, self.session, at, self.provider, self.model, *used.counts)
        response.reasoning_tokens, response.tier = used.reasoning_output_tokens, self.tier
        response.web_searches = self.web_searches or None
        self.has_uncounted_items, self.web_searches = False, 0
        batch.add_response(response)
        return response

    def _read_item(self, item: Item, at: str, batch: Batch) -> None:
        if item.type.endswith("_output") and item.call_id:
            self.counted_ahead = None
            output = text_of(item.output)
            outcome = call_outcome(output, self.steps.pop(item.call_id, None))
            batch.add_tool_result(ToolResult(item.call_id, outcome, at, output))
        elif item.type.endswith("_call"):
            self._read_call(item, at, batch)
        elif item.type == "reasoning":
            response_id = self._current_response()
            if thinking := text_of(item.content) or text_of(item.summary):
                self.add_message(self._reply("", thinking, response_id, at), batch)
        elif item.type in ("message", "agent_message") and (text := text_of(item.content)):
            if item.role == "assistant":
                self.add_message(self._reply(text, None, self._current_response(), at), batch)
            elif item.role == "user" or item.type == "agent_message":
                self.counted_ahead = None
                message = Message(
                    self._key(text), self.session, AGENT, at, "user", *user_text(item, text)
                )
                self.add_message(message, batch)

    def _read_call(self, item: Item, at: str, batch: Batch) -> None:
        arguments = encode_json(arguments_of(item))
        call_id = item.call_id or item.id or self._key(arguments)
        name = item.name or ("shell" if item.call_id else item.type.removesuffix("_call"))
        response_id = self._current_response()
        batch.add_tool_call(ToolCall(call_id, self.session, at, name, arguments, response_id))
        if item.call_id:
            self.steps[call_id] = None
            self.script = call_id if name in _SCRIPT_TOOLS else self.script
            if len(self.steps) > _MAX_OPEN_CALLS:
                del self.steps[next(iter(self.steps))]
            return
        # The provider ran it, so no output follows.
        if outcome := step_outcome(Step(status=item.status)):
            batch.add_tool_result(ToolResult(call_id, outcome, None, ""))
        # Opening a page, or looking within one, is free.
        is_search = lenient.mapping(item.action).get("type", "search") == "search"
        self.web_searches += name == "web_search" and is_search and outcome != "failure"

    @property
    def _items_id(self) -> str:
        """Stands for the id of the next response, until it is logged."""
        records = self.meter.records
        return f"{self.session}:{self.segment}{self.meter.place}" + f"+{records}" * (records > 0)

    def _current_response(self) -> str:
        """Return the id of the response that an item from the model belongs to."""
        self.has_uncounted_items = self.counted_ahead is None
        return self.counted_ahead or self._items_id

    def _reply(self, text: str, thinking: str | None, response_id: str, at: str) -> Message:
        uuid = self._key(f"assistant\0{text}\0{thinking}")
        reply = Message(uuid, self.session, AGENT, at, "assistant", "reply", text)
        reply.thinking, reply.response_id, reply.model = thinking, response_id, self.model
        return reply

    def _key(self, text: str) -> str:
        return f"{self._items_id}:{_digest(text)}"


def _parent_of(meta: Meta) -> str | None:
    match meta.source:
        case {"subagent": {"thread_spawn": {"parent_thread_id": str(parent)}}}:
            return parent
    return meta.parent_thread_id


def _digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()[:12]


def _tier(settings: Settings) -> str | None:
    """`fast` is the name that Codex's settings have for OpenAI's `priority`."""
    tier = service_tier(settings.service_tier)
    return "priority" if tier == "fast" else tier


@hookimpl
def register_tracebook_log_formats() -> list[type[JsonLinesFormat]]:
    return [CodexFormat]
