"""Pi and OpenClaw: `sessions/<project>/<time>_<id>.jsonl`, and the same lines in a database.

A fork copies lines unchanged. Their ids are short, so a key has the time too.
"""

import re
import sqlite3
from collections.abc import Iterator, Mapping, Set
from pathlib import Path
from typing import ClassVar, Self

import msgspec

from datasette_plugins.core import limits
from datasette_plugins.core.database.schema import Shape, hookimpl
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile, Line, zstd
from datasette_plugins.core.ingest.importers import Confidence
from datasette_plugins.core.values.lenient import Json, mapping, mappings, name, text
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.importers.logs.agents import Agent, Machine
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat, Reading
from datasette_plugins.schemas.agents.importers.logs.json_lines import (
    JsonLinesFormat,
    note_unread,
    object_in,
    opening_lines,
)
from datasette_plugins.schemas.agents.importers.logs.records import Session
from datasette_plugins.schemas.agents.importers.logs.sqlite import SqliteFormat, select_list
from datasette_plugins.schemas.agents.importers.logs.tokens import TokenNames, reported_cost
from datasette_plugins.schemas.agents.importers.logs.turns import (
    Turn,
    digest,
    outcome_of,
    output_of,
    session_id_in,
    text_of,
)

_TOKENS = TokenNames("input", "cacheWrite", "cacheRead", "output", "reasoning")
_HEADER = re.compile(rb'^\{(?=.*"type"\s*:\s*"session")(?=.*"cwd"\s*:)(?=.*"timestamp"\s*:)', re.M)
_ENTRY = re.compile(rb'"stopReason"\s*:.*"cacheRead"\s*:|"cacheRead"\s*:.*"stopReason"\s*:')
_OPENCLAW_FOLDERS = (".openclaw", ".clawdbot", ".moltbot")
#: Pi adds ids to the lines of an older file when it opens it, so those stay out of their keys.
_FIRST_WITH_IDS = "2026"
#: Later than every time.
_ALL = "9999"
_SUMMARIES = ("compaction", "branch_summary")
_EVENT_ID = "printf('%s %s at %s', session_id, seq, created_at)"


class _Outline(msgspec.Struct):
    type: str = ""
    id: str = ""


_OUTLINE = msgspec.json.Decoder(_Outline)


def _pi_locations(machine: Machine) -> list[Path]:
    usual = machine.folder("PI_CODING_AGENT_DIR", machine.home / ".pi/agent") / "sessions"
    return [usual, machine.folder("PI_CODING_AGENT_SESSION_DIR", usual)]


def _openclaw_locations(machine: Machine) -> Iterator[Path]:
    home = machine.folder("OPENCLAW_HOME", machine.home)
    profile = machine.variable("OPENCLAW_PROFILE") or "default"
    usual = home / (".openclaw" if profile == "default" else f".openclaw-{profile}")
    for folder in (
        machine.folder("OPENCLAW_STATE_DIR", usual),
        *(home / earlier for earlier in _OPENCLAW_FOLDERS[1:]),
    ):
        yield from machine.find(folder, "agents/*/agent/openclaw-agent.sqlite")
        yield from machine.find(folder, "agents/*/sessions")


PI = Agent("pi", "Pi", _pi_locations, lambda s: ("pi", "--session", s))
OH_MY_PI = Agent(
    "oh-my-pi",
    "Oh My Pi",
    lambda machine: [machine.home / ".omp/agent/sessions"],
    lambda s: ("omp", "--resume", s),
)
OPENCLAW = Agent(
    "openclaw",
    "OpenClaw",
    _openclaw_locations,
    lambda s: ("openclaw", "agent", "--session-id", s, "--message", "Continue."),
)


class _Transcript(msgspec.Struct):
    """What the lines of one session have said so far."""

    agent: str
    #: A line from before this was copied from another session.
    copied_before: str = ""
    model: str | None = None
    provider: str | None = None

    def read(self, log: LogFormat, session: str, data: bytes, batch: Batch) -> None:
        entry = object_in(data)
        kind, message = entry.get("type"), mapping(entry.get("message"))
        if kind == "session":
            self._read_header(session, entry, batch)
        elif kind == "model_change":
            self.model, self.provider = name(entry.get("modelId")), name(entry.get("provider"))
        elif kind == "session_info":
            batch.add_session(Session(session, self.agent, title=name(entry.get("name"))))
        elif kind == "message":
            self._read_message(self._turn(log, session, entry, batch), message)
        elif kind == "usage" or kind in _SUMMARIES:
            turn = self._turn(log, session, entry, batch)
            self._add_usage(turn, entry)
            turn.add_text("summary", text(entry.get("summary")))
        elif "usage" in entry or "usage" in message or kind not in ("custom", "custom_message"):
            note_unread(self.agent, kind, data, batch)

    def _read_header(self, session_id: str, entry: Json, batch: Batch) -> None:
        at = log_time(entry.get("timestamp"))
        session = Session(session_id, self.agent, at, name(entry.get("cwd")))
        session.title = name(entry.get("title"))
        if parent := name(entry.get("parentSession") or entry.get("branchedFrom")):
            session.forked_from_id = _id_in(re.split(r"[/\\]", parent)[-1])
        self.copied_before = max(self.copied_before, at)
        batch.add_session(session)

    def _turn(self, log: LogFormat, session: str, entry: Json, batch: Batch) -> Turn:
        message = mapping(entry.get("message"))
        at = log_time(entry.get("timestamp") or message.get("timestamp"))
        own_id = name(entry.get("id")) if at >= _FIRST_WITH_IDS else None
        own_id = own_id or digest(entry["type"], message.get("role"), message.get("content"))
        turn = log.turn(batch, session, f"pi:{own_id}:{at}", at, at < self.copied_before)
        turn.agent = self.agent
        return turn

    def _add_usage(self, turn: Turn, record: Json) -> None:
        usage = mapping(record.get("usage"))
        turn.model = name(record.get("model")) or self.model
        turn.provider = name(record.get("provider")) or self.provider
        if tokens := _TOKENS.read(usage, turn.batch):
            tokens.cost = reported_cost(mapping(usage.get("cost")).get("total"))
            turn.add_usage(f"{turn.key}:{tokens.key}", tokens)

    def _read_message(self, turn: Turn, message: Json) -> None:
        role, content = message.get("role"), message.get("content")
        if role == "assistant":
            self._add_usage(turn, message)
            self.model, self.provider = turn.model, turn.provider
            said, thinking = text_of(content), text_of(content, "thinking", "thinking")
            if not turn.add_text("reply", said, thinking):
                turn.add_text("error", text(message.get("errorMessage")))
            for block in mappings(content):
                if block.get("type") == "toolCall":
                    call_id = text(block.get("id"))
                    turn.add_call(call_id, text(block.get("name")), block.get("arguments"))
                    if message.get("stopReason") == "aborted":  # It is never run.
                        turn.add_result(call_id, "refused", "", is_timed=False)
            return
        if role == "user":
            turn.add_text("prompt", text_of(content))
        elif role == "toolResult":
            output, details = output_of(content), mapping(message.get("details"))
            failed = message.get("isError") or details.get("status") in ("error", "failed")
            outcome = outcome_of(output, failed, details.get("exitCode"))
            if failed and output.endswith("Command aborted"):
                outcome = "refused"
            turn.add_result(text(message.get("toolCallId")), outcome, output)
        if _TOKENS.read(mapping(message.get("usage")), turn.batch):
            turn.batch.unread.add("usage", f"{self.agent} {role} message")


def _id_in(file_name: str) -> str:
    """Pi names a file `<time>_<id>.jsonl`, and OpenClaw `<id>.jsonl`."""
    return file_name.partition(".jsonl")[0].rpartition("Z_")[2]


class PiFormat(JsonLinesFormat):
    name: ClassVar[str] = "Pi and OpenClaw sessions"
    agents: ClassVar[tuple[Agent, ...]] = (PI, OH_MY_PI, OPENCLAW)

    session: str
    transcript: _Transcript

    @classmethod
    def recognises(cls, file: InputFile) -> Confidence:
        start = file.head[:4096]
        if b'"session"' in start and _HEADER.search(start):
            return Confidence.LIKELY
        if start.startswith(b'{"type"') and b'"cacheRead"' in file.head:  # It has lost its header.
            return Confidence.POSSIBLE if _ENTRY.search(file.head) else Confidence.NONE
        return Confidence.POSSIBLE if cls.only_repeats(file) else Confidence.NONE

    @classmethod
    def only_repeats(cls, file: InputFile) -> bool:
        """OpenClaw's index of its sessions has their totals."""
        return file.name.endswith("sessions.json") and b'"agent:' in file.head

    @classmethod
    def start(cls, file: InputFile) -> Self:
        folders = file.path.parts[:-1]
        agent = OH_MY_PI if ".omp" in folders else PI
        if (
            any(folder.startswith(_OPENCLAW_FOLDERS) for folder in folders)
            or folders[-3::2] == ("agents", "sessions")
            or b'"__openclaw":' in file.head
        ):
            agent = OPENCLAW
        headers = (line for line in opening_lines(file, _OUTLINE) if line.type == "session")
        session = next((header.id for header in headers), "") or _id_in(file.short_name)
        is_checkpoint = ".checkpoint." in file.short_name
        return cls(
            session=session, transcript=_Transcript(agent.name, _ALL if is_checkpoint else "")
        )

    def read(self, line: Line, batch: Batch) -> None:
        if b'"session"' in line.data[:4096]:
            header = object_in(line.data)
            session = name(header.get("id")) if header.get("type") == "session" else None
            if session and session != self.session:  # Another log was joined to this one.
                self.session, self.transcript = session, _Transcript(self.transcript.agent)
        if not batch.sessions:  # In case the header is missing.
            batch.add_session(Session(self.session, self.transcript.agent))
        self.transcript.read(self, self.session, line.data, batch)


class OpenClawDatabase(SqliteFormat):
    name: ClassVar[str] = "OpenClaw databases"
    agents: ClassVar[tuple[Agent, ...]] = (OPENCLAW,)
    tables: ClassVar[Mapping[str, Set[str]]] = {
        "transcript_events": {"session_id", "seq", "event_json", "created_at"}
    }
    optional_tables: ClassVar[Set[str]] = {"session_windows"}

    #: By the digest of a session's id.
    transcripts: dict[str, _Transcript] = msgspec.field(default_factory=dict)
    last_event: str = ""

    def read_database(
        self, conn: sqlite3.Connection, shape: Shape, reading: Reading
    ) -> Iterator[None]:
        if "session_windows" in shape:
            self._read_sessions(conn, shape, reading.batch)
        # Rewriting a transcript deletes its rows, and SQLite may then use their rowids again.
        sql = f"select {_EVENT_ID} from transcript_events where rowid = ?"
        last = conn.execute(sql, (self.watermarks.get("event"),)).fetchone()
        if last is None or digest(last[0]) != self.last_event:
            self.watermarks.pop("event", None)
        columns = select_list(shape, "transcript_events", "session_id event_zstd")
        sql = (
            f"select rowid, {_EVENT_ID}, cast(event_json as blob) as event, {columns} "
            "from transcript_events where rowid >= :since order by rowid"
        )
        yield from self.read_query(conn, "event", sql, reading, self._read_event)

    def _read_sessions(self, conn: sqlite3.Connection, shape: Shape, batch: Batch) -> None:
        columns = "session_id session_key created_at spawned_by parent_session_key display_name"
        sql = f"select {select_list(shape, 'session_windows', columns)} from session_windows"
        rows = conn.execute(f"{sql} order by 3").fetchall()
        latest: dict[str, str] = {}  # A key names a series of sessions, one for each reset.
        for session_id, key, _, spawned_by, parent_key, title in rows:
            session = Session(session_id, OPENCLAW.name, title=name(title))
            if spawned_by or ":subagent:" in text(key):
                session.parent_session_id = latest.get(spawned_by or parent_key)
            else:
                session.forked_from_id = latest.get(parent_key)
            latest[key] = session_id
            if self.has_changed(session_id, session):
                batch.add_session(session)

    def _read_event(self, row: sqlite3.Row, batch: Batch) -> None:
        self.last_event = digest(row[1])
        session = session_id_in(row["session_id"])
        if (transcript := self.transcripts.get(digest(session))) is None:
            transcript = self.transcripts[digest(session)] = _Transcript(OPENCLAW.name)
            batch.add_session(Session(session, OPENCLAW.name))
        transcript.read(self, session, row["event"] or _expanded(row["event_zstd"]), batch)


def _expanded(frame: object) -> bytes:
    if not isinstance(frame, bytes):
        raise InvalidInputError("the event is empty")
    try:
        return zstd.ZstdDecompressor().decompress(frame, limits.MAX_RECORD_BYTES)
    except zstd.ZstdError as error:
        raise InvalidInputError(f"the zstd data is damaged: {error}") from None


@hookimpl
def register_tracebook_log_formats() -> list[type[LogFormat]]:
    return [PiFormat, OpenClawDatabase]
