"""A hook event: read from either form that it is sent in, redacted, and stored once."""

import secrets
import sqlite3
from typing import Annotated, Any

import msgspec

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.redaction import redact_json, redact_text
from datasette_plugins.core.settings import convert
from datasette_plugins.core.values import lenient
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.core.values.times import epoch_ms, stored_time
from datasette_plugins.schemas.agents.importers.attachments import drop_attachments

SQL = SqlFolder(__file__)

Name = Annotated[str, msgspec.Meta(min_length=1)]

#: Gemini CLI's names for the events that Claude Code has too.
GEMINI_EVENTS = {
    "BeforeTool": "PreToolUse",
    "AfterTool": "PostToolUse",
    "BeforeAgent": "UserPromptSubmit",
    "AfterAgent": "Stop",
    "PreCompress": "PreCompact",
}
_GEMINI_ONLY = {*GEMINI_EVENTS, "BeforeModel", "AfterModel", "BeforeToolSelection"}
#: From here on, a number could be a recent time in seconds.
_EPOCH_SECONDS_2001 = 10**9


class Event(msgspec.Struct, kw_only=True):
    """The hook server's envelope. Senders add further members, which are not stored."""

    source_app: Name
    session_id: Name
    hook_event_type: Name
    payload: dict[str, Any]
    chat: list[Any] | None = None
    summary: str | None = None
    timestamp: int | float | str | None = None
    model_name: str | None = None
    question: dict[str, Any] | None = msgspec.field(default=None, name="humanInTheLoop")
    question_status: dict[str, Any] | None = msgspec.field(
        default=None, name="humanInTheLoopStatus"
    )

    def __post_init__(self) -> None:
        if self.question and not self.question_status:
            self.question_status = {"status": "pending"}

    def sent_at_ms(self) -> int | None:
        if not self.timestamp:
            return None
        if isinstance(self.timestamp, int) and 0 < self.timestamp < _EPOCH_SECONDS_2001:
            return self.timestamp
        try:
            return epoch_ms(stored_time(log_time(self.timestamp)))
        except InvalidInputError as error:
            raise InvalidInputError(f"timestamp: {error}") from None


class _Payload(msgspec.Struct):
    """What an agent gives its hooks, as far as the envelope needs it."""

    session_id: Name
    hook_event_name: Name
    transcript_path: Any = None
    model: Any = None
    turn_id: Any = None
    trigger: Any = None
    timestamp: int | float | str | None = None


def is_bare(document: object) -> bool:
    """Return whether this is an agent's own payload, with no envelope around it."""
    return (
        isinstance(document, dict)
        and "hook_event_name" in document
        and not {"hook_event_type", "payload"} <= document.keys()
    )


def read_event(document: Any, source_app: str | None = None) -> Event:
    """Decode an event in either form. `source_app` names the sender of a bare payload."""
    if not is_bare(document):
        return convert(document, Event)
    payload = convert(document, _Payload)
    name = payload.hook_event_name
    # Gemini CLI sends this before every model call, and only then sees if the context is too long.
    is_check = name == "PreCompress" and payload.trigger == "auto"
    return Event(
        source_app=source_app or _sender(payload),
        session_id=payload.session_id,
        hook_event_type=name if is_check else GEMINI_EVENTS.get(name, name),
        payload=document,
        timestamp=payload.timestamp,
        model_name=payload.model if isinstance(payload.model, str) else None,
    )


def _sender(payload: _Payload) -> str:
    path = lenient.text(payload.transcript_path).replace("\\", "/")
    if payload.hook_event_name in _GEMINI_ONLY or "/.gemini/" in path:
        return "gemini-cli"
    # A Codex session that is not saved has no path, but most of its events name the turn and model.
    is_codex = path.rpartition("/")[2].startswith("rollout-") or (payload.turn_id and payload.model)
    return "codex" if is_codex else "claude-code"


def new_key(timestamp: int) -> str:
    """Return a new event key. It starts with the time, so that the index grows at one end."""
    return f"{timestamp}-{secrets.token_hex(6)}"


def find_event(conn: sqlite3.Connection, key: str) -> tuple[int, int] | None:
    """Return the id and timestamp of the event that has this key."""
    found = conn.execute("select id, timestamp from events where event_key = ?", (key,))
    return next(found, None)


def store_event(conn: sqlite3.Connection, event: Event, key: str, timestamp: int) -> int:
    """Store an event, and return its id."""
    drop_attachments([event.payload, event.chat])
    row = {
        "event_key": key,
        "source_app": event.source_app,
        "session_id": event.session_id,
        "hook_event_type": event.hook_event_type,
        "payload": redact_json(event.payload),
        "chat": redact_json(event.chat),
        "summary": redact_text(event.summary) if event.summary else None,
        "timestamp": timestamp,
        "question": redact_json(event.question or None),
        "question_status": redact_json(event.question_status),
        "model_name": event.model_name or None,
    }
    return conn.execute(SQL["insert_event"], row).lastrowid or 0


def update_event(conn: sqlite3.Connection, event: Event, key: str) -> None:
    """Correct the columns that `read_event` works out from a stored event's payload."""
    conn.execute(
        "update events set (source_app, hook_event_type, model_name) = (?1, ?2, ?3) "
        "where event_key = ?4 and (source_app, hook_event_type, model_name) is not (?1, ?2, ?3)",
        (event.source_app, event.hook_event_type, event.model_name or None, key),
    )
