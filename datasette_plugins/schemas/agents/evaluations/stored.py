"""Stored rows as the hook server's clients expect them: every column, with JSON parsed."""

import sqlite3

from datasette_plugins.core.errors import NotFoundError
from datasette_plugins.schemas.agents.routes.stored import Shown, parsed


def shown_rows(cursor: sqlite3.Cursor, *, parse: bool = True) -> list[Shown]:
    names = [column[0] for column in cursor.description]
    return [
        {
            name: parsed(value) if parse and name.endswith("_json") else value
            for name, value in zip(names, row, strict=True)
        }
        for row in cursor
    ]


def run_with_id(conn: sqlite3.Connection, run_id: int | str) -> Shown:
    found = shown_rows(conn.execute("select * from evaluation_runs where id = ?", (run_id,)))
    if not found:
        raise NotFoundError(f"there is no run with the id {str(run_id)[:60]}")
    return found[0]
