"""Triggers that a database has only while it needs them. A set shares a prefix of their names."""

import sqlite3
from collections.abc import Mapping

from datasette_plugins.core.database.sql import quote, transaction


def has_triggers(conn: sqlite3.Connection, prefix: str, triggers: Mapping[str, str]) -> bool:
    """Return whether it has exactly these. Each is given from the word after its name."""
    return _stored(conn, prefix) == _statements(prefix, triggers)


def install_triggers(conn: sqlite3.Connection, prefix: str, triggers: Mapping[str, str]) -> None:
    """Create these triggers, and drop any others with the prefix."""
    if not has_triggers(conn, prefix, triggers):
        with transaction(conn):
            for name in _stored(conn, prefix):
                conn.execute(f"drop trigger {quote(name)}")
            for statement in _statements(prefix, triggers).values():
                conn.execute(statement)


def _stored(conn: sqlite3.Connection, prefix: str) -> dict[str, str]:
    found = "select name, sql from sqlite_master where type = 'trigger' and name glob ?"
    return dict(conn.execute(found, (f"{prefix}*",)).fetchall())


def _statements(prefix: str, triggers: Mapping[str, str]) -> dict[str, str]:
    return {
        prefix + name: f"CREATE TRIGGER {quote(prefix + name)} {text.strip()}"
        for name, text in triggers.items()
    }
