"""What one job must remember for the next."""

import sqlite3
from typing import Literal

Name = Literal["prices", "pruned_at"]


def recall(conn: sqlite3.Connection, name: Name) -> str | None:
    row = conn.execute("select value from _tracebook_traffic where name = ?", (name,)).fetchone()
    return None if row is None else str(row[0])


def remember(conn: sqlite3.Connection, name: Name, value: str) -> None:
    conn.execute("insert or replace into _tracebook_traffic values (?, ?)", (name, value))
