"""Stored rows as the hook server's clients expect them: JSON parsed, and NULL left out."""

import sqlite3
from collections.abc import Collection
from typing import Any

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.decoding import decode_json

#: One JSON object of the protocol. Older files lack some columns, so its members vary.
Shown = dict[str, Any]

RECENT_EVENTS = 300

_JSON_COLUMNS = {"payload", "chat", "humanInTheLoop", "humanInTheLoopStatus"}
_EVENT_COLUMNS = {
    *("id", "source_app", "session_id", "hook_event_type", "summary", "timestamp", "model_name"),
    *_JSON_COLUMNS,
}


def recent_events(conn: sqlite3.Connection, limit: int = RECENT_EVENTS) -> list[Shown]:
    """The newest events, oldest first."""
    return _events(conn, "order by timestamp desc, id desc limit ?", limit)[::-1]


def events_after(conn: sqlite3.Connection, event_id: int, limit: int) -> list[Shown]:
    return _events(conn, "where id > ? order by id limit ?", event_id, limit)


def event_with_id(conn: sqlite3.Connection, event_id: int) -> Shown | None:
    return next(iter(_events(conn, "where id = ?", event_id)), None)


def shown_rows(cursor: sqlite3.Cursor, columns: Collection[str] | None = None) -> list[Shown]:
    names = [column[0] for column in cursor.description]
    return [
        {
            name: parsed(value) if name in _JSON_COLUMNS else value
            for name, value in zip(names, row, strict=True)
            if value is not None and (columns is None or name in columns)
        }
        for row in cursor
    ]


def _events(conn: sqlite3.Connection, clauses: str, *values: int) -> list[Shown]:
    return shown_rows(conn.execute(f"select * from events {clauses}", values), _EVENT_COLUMNS)


def parsed(value: object) -> object:
    """Parse stored JSON. Text from another program that is not JSON is returned unchanged."""
    try:
        return decode_json(value.encode()) if isinstance(value, str) else value
    except InvalidInputError:
        return value
