"""Let an observation of an adopted file be stored before its parent.

Cupid declares the parent as a foreign key but never enforces it; our connections would.
"""

import re
import sqlite3

_REFERENCE = r"""references\s+["`\[]?observations["`\]]?\s*(\([^)]*\))?
    (\s+on\s+(delete|update)\s+(set\s+\w+|no\s+action|\w+))*
    (\s+(not\s+)?deferrable(\s+initially\s+\w+)?)?"""
_SELF_REFERENCE = re.compile(
    rf"(,\s*(constraint\s+\S+\s+)?foreign\s+key\s*\([^)]*\)\s*)?{_REFERENCE}", re.I | re.X
)


def migrate(conn: sqlite3.Connection) -> None:
    (before,) = conn.execute("select sql from sqlite_master where name = 'observations'").fetchone()
    keys = conn.execute("pragma foreign_key_list(observations)").fetchall()
    if all(key[2].lower() != "observations" for key in keys):
        return
    # SQLite's documented way to drop a constraint. Unlike a rebuild it copies no rows, and leaves
    # the owner's own indexes, triggers and views alone.
    (version,) = conn.execute("pragma schema_version").fetchone()
    conn.execute("pragma writable_schema = on")
    conn.execute(
        "update sqlite_master set sql = ? where type = 'table' and name = 'observations'",
        (_SELF_REFERENCE.sub("", before),),
    )
    conn.execute(f"pragma schema_version = {version + 1}")
    conn.execute("pragma writable_schema = reset")
