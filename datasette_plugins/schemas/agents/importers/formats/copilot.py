"""GitHub Copilot CLI: `session-state/<session>/events.jsonl`, and `session-store.db`.

Usage has three sources. From best to worst, they are a line for each call, a row for each call,
and totals at each exit. A call's id names its source, and `reconcile` keeps the best.
"""

import re
import sqlite3
from collections.abc import Mapping, Set
from operator import sub
from pathlib import Path
from typing import ClassVar, Self

import msgspec

from datasette_plugins.core.database.schema import hookimpl
from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.files.inputs import InputFile, Line, path_key
from datasette_plugins.core.ingest.importers import Confidence
from datasette_plugins.core.jobs import Job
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
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat
from datasette_plugins.schemas.agents.importers.logs.json_lines import (
    JsonLinesFormat,
    note_unread,
    object_in,
)
from datasette_plugins.schemas.agents.importers.logs.records import Response, Session
from datasette_plugins.schemas.agents.importers.logs.running_totals import MAX_CALLS
from datasette_plugins.schemas.agents.importers.logs.sqlite import SqliteFormat
from datasette_plugins.schemas.agents.importers.logs.tokens import TokenNames, Tokens
from datasette_plugins.schemas.agents.importers.logs.turns import (
    Turn,
    digest,
    outcome_of,
    session_id_in,
)

SQL = SqlFolder(__file__)

_TOKENS = TokenNames(
    "inputTokens",
    "cacheWriteTokens",
    "cacheReadTokens",
    "outputTokens",
    "reasoningTokens",
    input_includes_cache=True,
)
_COLUMNS = TokenNames(
    "input_tokens",
    "cache_write_tokens",
    "cache_read_tokens",
    "output_tokens",
    "reasoning_tokens",
    input_includes_cache=True,
)
_PROVIDER = "github-copilot"
_UUID_LENGTH = 36
_EVENT = re.compile(rb'"type"\s*:\s*"(session\.start|assistant\.message|session\.shutdown)"')
_EXIT_CODE = re.compile(r"(?:exited|completed) with exit code (-?\d+)>\s*\Z")
#: Their token counts are sizes of the context, or repeat those of calls.
_REPEATS = (
    *("hook.", "subagent.", "tool.", "system.", "session.compaction_", "session.truncation"),
    *("session.resume", "session.model_change", "session.usage_info", "session.usage_checkpoint"),
)


def _locations(machine: Machine) -> list[Path]:
    home = machine.folder("COPILOT_HOME", machine.home / ".copilot")
    return [home / "session-state", home / "session-store.db"]


COPILOT = Agent(
    "copilot-cli", "GitHub Copilot CLI", _locations, lambda s: ("copilot", f"--resume={s}")
)

#: By model: the number of calls, and then the four counts.
_Totals = dict[str, tuple[int, ...]]


class CopilotFormat(JsonLinesFormat):
    name: ClassVar[str] = "Copilot CLI sessions"
    agents: ClassVar[tuple[Agent, ...]] = (COPILOT,)

    session: str
    #: By session, since subagents share the file.
    models: dict[str, str | None] = msgspec.field(default_factory=dict)
    #: By session: the call whose reply comes next.
    recorded: dict[str, tuple[str, Tokens]] = msgspec.field(default_factory=dict)
    has_records: bool = False
    #: Replies since the last exit that have no usage line. How many are from this run, and how many
    #: came after a compaction.
    replies: list[Response] = msgspec.field(default_factory=list)
    replies_in_run: int = 0
    replies_since_compaction: int | None = None
    last_totals: _Totals = msgspec.field(default_factory=dict)

    @classmethod
    def recognises(cls, file: InputFile) -> Confidence:
        if b'"session.' not in file.head or not _EVENT.search(file.head):
            return Confidence.NONE
        is_named = b'"copilot-agent"' in file.head or file.name.endswith("events.jsonl")
        return Confidence.LIKELY if is_named else Confidence.NONE

    @classmethod
    def start(cls, file: InputFile) -> Self:
        stem = file.short_name.partition(".")[0]
        return cls(session=path_key(file.path.parent.name) if stem == "events" else stem)

    @classmethod
    def reconcile(cls, job: Job) -> None:
        SQL.run(job.conn, "copilot_keep_best_source")

    def read(self, line: Line, batch: Batch) -> None:
        event = object_in(line.data)
        kind, data = text(event.get("type")), mapping(event.get("data"))
        if kind == "session.start":
            self.session = name(data.get("sessionId")) or self.session
        agent_id = name(event.get("agentId") or data.get("parentToolCallId"))
        session = f"{self.session}:{agent_id}" if agent_id else self.session
        at = log_time(event.get("timestamp"))
        key = text(event.get("id"))
        key = key if len(key) >= _UUID_LENGTH else f"{session}:{key or digest(line.data.strip())}"
        turn = self.turn(batch, session, key, at)
        if session not in self.models or kind in ("session.start", "subagent.started"):
            self._add_session(turn, data)
        if model := name(data.get("newModel") or data.get("selectedModel")):
            self.models[session] = model
        turn.model, turn.provider = name(data.get("model")) or self.models[session], _PROVIDER
        if reader := _READERS.get(kind):
            reader(self, turn, data)
        elif kind != "session.start" and not kind.startswith(_REPEATS):
            note_unread(COPILOT.name, kind, line.data, batch)

    def _add_session(self, turn: Turn, data: Json) -> None:
        context = mapping(data.get("context"))
        session = Session(turn.session, COPILOT.name, turn.at, name(context.get("cwd")))
        session.git_branch = name(context.get("branch"))
        session.agent_version = name(data.get("copilotVersion"))
        if data.get("startTime"):
            session.started_at = log_time(data["startTime"])
        if turn.session != self.session:
            session.parent_session_id = self.session
            session.subagent_type = name(data.get("agentName"))
            caller = self.turn(turn.batch, self.session, turn.key, turn.at)
            session.tool_use_id = caller.stored_id(text(data.get("toolCallId")))
        self.models[turn.session] = name(data.get("model")) or self.models.get(self.session)
        turn.batch.add_session(session)

    def _read_prompt(self, turn: Turn, data: Json) -> None:
        is_injected = text(data.get("source")).startswith(("skill", "system"))
        turn.add_text("context" if is_injected else "prompt", text(data.get("content")))

    def _read_error(self, turn: Turn, data: Json) -> None:
        turn.add_text("error", text(data.get("message")))

    def _read_summary(self, turn: Turn, data: Json) -> None:
        self.replies_since_compaction = 0
        turn.add_text("summary", text(data.get("summaryContent")))

    def _read_title(self, turn: Turn, data: Json) -> None:
        turn.batch.add_session(Session(turn.session, COPILOT.name, title=name(data.get("title"))))

    def _read_usage(self, turn: Turn, data: Json) -> None:
        usage = mapping(data.get("usage")) or data
        self.has_records = True
        turn.model = name(usage.get("model")) or turn.model
        if tokens := _TOKENS.read(usage, turn.batch):
            turn.add_usage(f"copilot:line:{turn.key}", tokens)
            self.recorded[turn.session] = f"copilot:line:{turn.key}", tokens

    def _read_reply(self, turn: Turn, data: Json) -> None:
        if call := self.recorded.pop(turn.session, None):
            turn.response_id, turn.tokens = call
        elif not self.has_records:
            # Unless an exit completes it, its output is all that is known of this call.
            response = turn.response(f"copilot:exit:{turn.key}", None)
            response.output_tokens, response.is_complete = count(data.get("outputTokens")), False
            turn.response_id = response.response_id
            turn.batch.add_response(msgspec.structs.replace(response))
            self.replies.append(response)
            self.replies_in_run += 1
            if self.replies_since_compaction is not None:
                self.replies_since_compaction += 1
        turn.add_text("reply", text(data.get("content")), text(data.get("reasoningText")))
        for request in mappings(data.get("toolRequests")):
            call_id = text(request.get("toolCallId"))
            turn.add_call(call_id, text(request.get("name")), request.get("arguments"))

    def _read_tool_start(self, turn: Turn, data: Json) -> None:
        call_id = text(data.get("toolCallId"))
        if not turn.is_open(call_id):
            turn.add_call(call_id, text(data.get("toolName")), data.get("arguments"))

    def _read_result(self, turn: Turn, data: Json) -> None:
        error = mapping(data.get("error"))
        output = as_text(mapping(data.get("result")).get("content") or error.get("message"))
        exit_code = mapping(data.get("shellExecution")).get("exitCode")
        if exit_code is None and (found := _EXIT_CODE.search(output[-100:])):
            exit_code = int(found[1])
        outcome = outcome_of(output, data.get("success") is False, exit_code)
        if error.get("code") in ("rejected", "denied"):
            outcome = "refused"
        turn.add_result(text(data.get("toolCallId")), outcome, output)
        if turn.model:  # In older versions, only this line names a subagent's model.
            self.models[turn.session] = turn.model

    def _read_resume(self, turn: Turn, data: Json) -> None:
        self.replies_in_run = 0

    def _read_exit(self, turn: Turn, data: Json) -> None:
        totals: _Totals = {}
        for model, metrics in mapping(data.get("modelMetrics")).items():
            if tokens := _TOKENS.read(mapping(mapping(metrics).get("usage")), turn.batch):
                calls = count(mapping(metrics.get("requests")).get("count")) or 0
                totals[model] = (min(calls, MAX_CALLS), *tokens.counts)
        if not self.has_records:
            _share_out(turn, self._growth(totals), self.replies)
        self.last_totals, self.replies, self.replies_in_run = totals, [], 0
        self.replies_since_compaction = None

    def _growth(self, totals: _Totals) -> _Totals:
        """Some versions total one run, and others the whole session. Compaction resets both."""
        nothing = (0,) * 5
        growth = {
            model: tuple(map(sub, totals.get(model, nothing), self.last_totals.get(model, nothing)))
            for model in sorted({*totals, *self.last_totals})
        }
        calls, new_calls = (sum(each[0] for each in by.values()) for by in (totals, growth))
        has_fallen = any(value < 0 for each in growth.values() for value in each)
        fits_one_run = calls in (len(self.replies), self.replies_since_compaction) or (
            abs(calls - self.replies_in_run) < abs(new_calls - self.replies_in_run)
        )
        return totals if has_fallen or fits_one_run else growth


def _share_out(turn: Turn, totals: _Totals, replies: list[Response]) -> None:
    """Give each model its number of calls, the latest replies first. The last holds the tokens."""
    calls: dict[str, list[Response]] = {model: [] for model in totals if any(totals[model])}
    others: list[Response] = []
    for reply in reversed(replies):
        has_room = reply.model in calls and len(calls[reply.model]) < totals[reply.model][0]
        (calls[reply.model or ""] if has_room else others).append(reply)
    for model, own in calls.items():
        wanted, *counts = totals[model]
        while len(own) < max(wanted, 1):
            unlogged = turn.response(f"copilot:exit:{turn.key}:{model}:{len(own)}", None)
            own.append(others.pop(0) if others else unlogged)
        for call in own:
            call.model, call.is_complete, call.calls_covered = model, True, 0
        last = own[0]
        last.input_tokens, last.cache_write_tokens, last.cache_read_tokens, output = counts
        rest = output - sum(call.output_tokens or 0 for call in own[1:])
        last.output_tokens, last.calls_covered = max(rest, last.output_tokens or 0), len(own)
        for call in reversed(own):
            turn.batch.add_response(call)


_READERS = {
    "user.message": CopilotFormat._read_prompt,
    "assistant.message": CopilotFormat._read_reply,
    "tool.execution_start": CopilotFormat._read_tool_start,
    "tool.execution_complete": CopilotFormat._read_result,
    "session.usage_record": CopilotFormat._read_usage,
    "session.resume": CopilotFormat._read_resume,
    "session.shutdown": CopilotFormat._read_exit,
    "session.error": CopilotFormat._read_error,
    "session.compaction_complete": CopilotFormat._read_summary,
    "session.title_changed": CopilotFormat._read_title,
}


class CopilotStore(SqliteFormat):
    name: ClassVar[str] = "Copilot CLI session stores"
    agents: ClassVar[tuple[Agent, ...]] = (COPILOT,)
    tables: ClassVar[Mapping[str, Set[str]]] = {
        "sessions": {"id", "cwd"},
        "assistant_usage_events": {"session_id", "model", "input_tokens", "created_at"},
    }
    queries: ClassVar[Mapping[str, str]] = {
        "usage": "select calls.id, calls.id, calls.*, cwd from assistant_usage_events as calls "
        "left join sessions on sessions.id = session_id where calls.id >= :since order by 1"
    }

    def read(self, query: str, row: sqlite3.Row, batch: Batch) -> None:
        call, root = dict(row), session_id_in(row["session_id"])
        at = log_time(call["created_at"])
        batch.add_session(Session(root, COPILOT.name, project_dir=name(call["cwd"])))
        session = f"{root}:{call['agent_id']}" if call.get("agent_id") else root
        if session != root:
            batch.add_session(Session(session, COPILOT.name, parent_session_id=root))
        turn = self.turn(batch, session, f"{root}:{call['id']}", at)
        turn.model, turn.provider = name(call["model"]), _PROVIDER
        turn.add_usage(f"copilot:row:{turn.key}", _COLUMNS.read(call, batch))


@hookimpl
def register_tracebook_log_formats() -> list[type[LogFormat]]:
    return [CopilotFormat, CopilotStore]
