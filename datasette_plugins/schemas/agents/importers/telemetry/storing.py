"""Store events, each once."""

import sqlite3
from collections.abc import Sequence

from msgspec.structs import astuple

from datasette_plugins.core.database.bulk import insert_many
from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.schemas.agents.importers.telemetry.events import Event

SQL = SqlFolder(__file__)


def store_events(conn: sqlite3.Connection, events: Sequence[Event]) -> int:
    """Return how many were new, or said more than the stored copy."""
    insert = SQL["insert_events"].replace("{columns}", ", ".join(Event.__struct_fields__))
    return insert_many(conn, insert, list(map(astuple, events)))


def last_event(conn: sqlite3.Connection) -> int:
    return int(conn.execute("select coalesce(max(rowid), 0) from telemetry_events").fetchone()[0])
