"""Give an adopted file the constraints that Langley describes but does not create.

Its early files also allow only three providers. SQLite cannot alter a constraint, so the tables are
built again, keeping any columns, indexes and triggers that their owner has added.
"""

import sqlite3
from pathlib import Path

from datasette_plugins.core.sql import quote, split_statements

_SCRIPT = Path(__file__).with_name("m001_langley.sql")


def migrate(conn: sqlite3.Connection) -> None:
    statements = split_statements(_SCRIPT.read_text(encoding="utf-8"))
    for table in ("flows", "events"):
        create = next(text for text in statements if f"table if not exists {table} (" in text)
        (stored,) = conn.execute(
            "select sql from sqlite_master where type = 'table' and name = ?", (table,)
        ).fetchone()
        if stored.partition("(")[2] != create.partition("(")[2]:
            _rebuild(conn, table, create)


def _rebuild(conn: sqlite3.Connection, table: str, create: str) -> None:
    attached = conn.execute(
        "select sql from sqlite_master where tbl_name = ? and type != 'table' and sql is not null",
        (table,),
    ).fetchall()
    # Otherwise the views and foreign keys that name the table would follow it to its new name.
    conn.execute("pragma legacy_alter_table = on")
    try:
        conn.execute(f"alter table {table} rename to _tracebook_adopted")
    finally:
        conn.execute("pragma legacy_alter_table = off")
    conn.execute(create)
    ours = {row[1] for row in conn.execute(f"pragma table_info({table})")}
    theirs = conn.execute("pragma table_info(_tracebook_adopted)").fetchall()
    for _, name, kind, _, default, _ in theirs:
        if name.lower() not in ours:
            clause = "" if default is None else f" default ({default})"
            conn.execute(f"alter table {table} add column {quote(name)} {kind}{clause}")
    columns = ", ".join(["rowid", *(quote(row[1]) for row in theirs)])
    conn.execute(f"insert into {table} ({columns}) select {columns} from _tracebook_adopted")
    conn.execute("drop table _tracebook_adopted")
    for (statement,) in attached:
        conn.execute(statement)
