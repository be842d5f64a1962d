"""The paths that `import` was given, which `sync` looks at again."""

import os
import sqlite3
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes

import msgspec

from datasette_plugins.core.database.sql import transaction

_KEY = "imported_paths"


def imported_paths(conn: sqlite3.Connection) -> list[Path]:
    """Return the paths, or none for a file that is not managed."""
    if not conn.execute("pragma table_info(_tracebook_settings)").fetchall():
        return []
    found = conn.execute("select value from _tracebook_settings where key = ?", (_KEY,)).fetchone()
    stored = msgspec.json.decode(found[0], type=list[str]) if found else []
    return [Path(os.fsdecode(unquote_to_bytes(path))) for path in stored]


def remember_paths(conn: sqlite3.Connection, paths: Iterable[Path], *, keep: bool = True) -> None:
    """Add paths to those that are remembered or, without `keep`, take them out."""
    # A pipe cannot be read again, and /dev/stdin would be another file each time.
    given = {Path(os.path.abspath(path)) for path in paths if not path.is_relative_to("/dev")}
    with transaction(conn):
        before = set(imported_paths(conn))
        after = before | {p for p in given if p.is_dir() or p.is_file()} if keep else before - given
        if after != before:
            # Percent-encoded, since a path's bytes need not be UTF-8.
            value = msgspec.json.encode([quote(bytes(path), safe="/ ") for path in sorted(after)])
            conn.execute("replace into _tracebook_settings values (?, ?)", (_KEY, value.decode()))
