"""Cursor: `agent-transcripts/<id>/<id>.jsonl`, and the editor's `state.vscdb`.

Neither has usable token counts. Where both hold a session, the database's fuller copy is kept.
"""

import re
import sqlite3
from collections.abc import Iterator, Mapping, Set
from functools import lru_cache
from pathlib import Path
from typing import ClassVar, NamedTuple, Self

import msgspec

from datasette_plugins.core.database.schema import Shape, hookimpl
from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.files.inputs import InputFile, Line, path_key
from datasette_plugins.core.ingest.importers import Confidence
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.lenient import (
    Json,
    as_text,
    mapping,
    mappings,
    name,
    parse_or_none,
    text,
)
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.importers.formats.content_blocks import add_reply, inside
from datasette_plugins.schemas.agents.importers.logs.agents import Agent, Machine
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat, Reading
from datasette_plugins.schemas.agents.importers.logs.json_lines import (
    JsonLinesFormat,
    note_unread,
    object_in,
)
from datasette_plugins.schemas.agents.importers.logs.records import Outcome, Session
from datasette_plugins.schemas.agents.importers.logs.sqlite import SqliteFormat
from datasette_plugins.schemas.agents.importers.logs.turns import just_after, outcome_of, text_of

SQL = SqlFolder(__file__)

_LINE = re.compile(rb'\{\s*"role"\s*:\s*"(user|assistant)"\s*,\s*"message"\s*:\s*\{\s*"content"')
_NOT_IN_SLUG = re.compile(r"[^A-Za-z0-9]+")
_USER = 1
_OUTCOMES: dict[str, Outcome] = {"completed": "success", "error": "failure", "cancelled": "refused"}


def _locations(machine: Machine) -> Iterator[Path]:
    yield from machine.find(machine.home, ".cursor/projects/*/agent-transcripts")
    yield machine.application_data / "Cursor/User/globalStorage/state.vscdb"


CURSOR = Agent("cursor", "Cursor", _locations, lambda s: ("cursor-agent", "--resume", s))


class CursorTranscripts(JsonLinesFormat):
    name: ClassVar[str] = "Cursor transcripts"
    agents: ClassVar[tuple[Agent, ...]] = (CURSOR,)

    session: Session
    #: The project's path with dashes for its punctuation, until a tool's input shows the path.
    slug: str | None
    #: Lines have no times, so each is dated by the file's when it is first read.
    modified_at: str = ""

    @classmethod
    def recognises(cls, file: InputFile) -> Confidence:
        if not _LINE.match(file.head):
            return Confidence.NONE
        is_marked = b"<user_query>" in file.head or "agent-transcripts" in file.path.parts
        return Confidence.LIKELY if is_marked else Confidence.NONE

    @classmethod
    def start(cls, file: InputFile) -> Self:
        folders = [path_key(folder) for folder in file.path.parts[:-1]]
        inner = folders.index("agent-transcripts") if "agent-transcripts" in folders else 0
        slug = folders[inner - 1] if inner else None
        session = Session(file.short_name.partition(".")[0], CURSOR.name, project_dir=slug)
        if folders[-1:] == ["subagents"]:
            session.parent_session_id = folders[-2]
        return cls(session=session, slug=slug)

    @classmethod
    def reconcile(cls, job: Job) -> None:
        SQL.run(job.conn, "cursor_drop_transcripts")

    def lines(self, file: InputFile, offset: int, number: int) -> Iterator[Line]:
        self.modified_at = log_time(file.modified_ns)
        return file.lines(offset, number)

    def read(self, line: Line, batch: Batch) -> None:
        entry = object_in(line.data)
        session_id, content = self.session.session_id, mapping(entry.get("message")).get("content")
        if not batch.sessions:
            batch.add_session(self.session)
        at = just_after(self.modified_at, line.number)
        turn = self.turn(batch, session_id, f"cursor:line:{session_id}:{line.number}", at)
        if entry.get("role") == "user":
            said = text_of(content)
            turn.add_text("prompt", inside("user_query", said) or said)
        elif entry.get("role") == "assistant":
            blocks = mappings(content)
            for block in blocks:  # The mark stands for thinking that is left out.
                block["text"] = text(block.get("text")).removesuffix("[REDACTED]").rstrip()
                self._find_project(mapping(block.get("input")), batch)
            add_reply(turn, blocks or content)
            self.open_calls.clear()  # Results are not logged.
        if "usage" in entry or "usage" in mapping(entry.get("message")) or "role" not in entry:
            note_unread(CURSOR.name, entry.get("type") or entry.get("role"), line.data, batch)

    def _find_project(self, arguments: Json, batch: Batch) -> None:
        for path in (text(value) for value in arguments.values()):
            for end in re.finditer(r"[/\\]|\Z", path[:1000]) if self.slug else ():
                folder = path[: end.start()]
                if _NOT_IN_SLUG.sub("-", folder).strip("-").lower() == text(self.slug).lower():
                    self.session = msgspec.structs.replace(self.session, project_dir=folder)
                    self.slug = None
                    batch.add_session(self.session)
                    return


class CursorDatabase(SqliteFormat):
    name: ClassVar[str] = "Cursor databases"
    agents: ClassVar[tuple[Agent, ...]] = (CURSOR,)
    tables: ClassVar[Mapping[str, Set[str]]] = {"cursorDiskKV": {"key", "value"}}

    def read_database(
        self, conn: sqlite3.Connection, shape: Shape, reading: Reading
    ) -> Iterator[None]:
        @lru_cache(maxsize=16)
        def composer(session: str) -> _Composer:
            sql = "select cast(value as blob) from cursorDiskKV where key = ? and value not null"
            row = conn.execute(sql, (f"composerData:{session}",)).fetchone()
            return _Composer.of(object_in(row[0]) if row else {})

        def read(row: sqlite3.Row, batch: Batch) -> None:
            kind, session, *bubble = row["key"].split(":", 2)
            data = object_in(row["value"])
            if kind == "composerData":
                _add_session(session, data, batch)
            bubbles = [data | {"bubbleId": bubble[0]}] if bubble else data.get("conversation")
            for each in mappings(bubbles):
                self._read_bubble(session, composer(session), each, batch)

        yield from self.read_query(conn, "row", SQL["cursor_rows"], reading, read)
        self.open_calls.clear()

    def _read_bubble(self, session: str, composer: "_Composer", bubble: Json, batch: Batch) -> None:
        position = composer.order.get(bubble.get("bubbleId"), 0)
        if bubble.get("createdAt"):
            at = log_time(bubble["createdAt"])
        elif composer.created:
            at = just_after(log_time(composer.created), position)
        else:
            return  # What is left of a deleted session.
        if not composer.created:
            batch.add_session(Session(session, CURSOR.name))
        turn = self.turn(batch, session, f"cursor:row:{session}:{bubble.get('bubbleId')}", at)
        if bubble.get("type") == _USER:
            turn.add_text("prompt", text(bubble.get("text")))
            return
        turn.model = name(mapping(bubble.get("modelInfo")).get("modelName")) or composer.model
        thinking = text(mapping(bubble.get("thinking")).get("text"))
        turn.add_text("reply", text(bubble.get("text")), thinking)
        tool = mapping(bubble.get("toolFormerData"))
        if tool_name := name(tool.get("name")):
            turn.add_call("tool", tool_name, tool.get("rawArgs") or tool.get("params"))
            if outcome := _outcome_of(tool):
                output = as_text(tool.get("result") or tool.get("error"))
                turn.add_result("tool", outcome, output, is_timed=False)


class _Composer(NamedTuple):
    """What reading a message needs to know of its session."""

    created: object
    model: str | None
    order: dict[object, int]

    @classmethod
    def of(cls, data: Json) -> Self:
        bubbles = mappings(data.get("fullConversationHeadersOnly") or data.get("conversation"))
        order: dict[object, int] = {text(b.get("bubbleId")): n for n, b in enumerate(bubbles)}
        model = name(mapping(data.get("modelConfig")).get("modelName"))
        return cls(data.get("createdAt"), model, order)


def _add_session(session_id: str, data: Json, batch: Batch) -> None:
    if not (data.get("fullConversationHeadersOnly") or data.get("conversation")):
        return  # A chat that was opened and never used.
    folder = mapping(mapping(data.get("workspaceIdentifier")).get("uri"))
    session = Session(session_id, CURSOR.name, project_dir=name(folder.get("fsPath")))
    # Left undated without a project, so that a transcript's project is kept.
    if session.project_dir and data.get("createdAt"):
        session.started_at = log_time(data["createdAt"])
    session.title = name(data.get("name"))
    batch.add_session(session)
    for key in ("subComposerIds", "subagentComposerIds"):
        for child in data[key] if isinstance(data.get(key), list) else ():
            batch.add_session(Session(as_text(child), CURSOR.name, parent_session_id=session_id))


def _outcome_of(tool: Json) -> Outcome | None:
    result = mapping(parse_or_none(tool.get("result")))
    if tool.get("userDecision") == "rejected" or result.get("rejected") is True:
        return "refused"
    outcome = _OUTCOMES.get(text(tool.get("status")))
    exit_code = result.get("exitCodeV2") or result.get("exitCode")
    return outcome_of("", False, exit_code) if outcome == "success" else outcome


@hookimpl
def register_tracebook_log_formats() -> list[type[LogFormat]]:
    return [CursorTranscripts, CursorDatabase]
