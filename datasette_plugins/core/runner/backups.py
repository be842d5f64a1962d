"""Copies of a database, made and put back with SQLite's backup API.

A plain copy of a WAL database misses whatever is still in its log, and replacing the file would
leave a running server reading the old one.
"""

import re
import sqlite3
import time
from contextlib import closing
from datetime import timedelta
from pathlib import Path

from datasette_plugins.core.database import sql
from datasette_plugins.core.errors import InvalidInputError, StorageError, storage_errors
from datasette_plugins.core.files.atomic_write import atomic_write
from datasette_plugins.core.files.modes import mode_like
from datasette_plugins.core.settings import Settings
from datasette_plugins.core.values.times import now

_STAMP = r"\d{4}-\d\d-\d\d_\d{6}"


def backup_folder(database: Path, settings: Settings) -> Path:
    configured = settings.general.backup_folder
    return Path(configured).expanduser() if configured else database.parent / "backups"


def back_up(database: Path, folder: Path, tag: str = "") -> Path:
    """Write `<name>[-<tag>]-<UTC time>.db`. The file appears whole or not at all."""
    if not re.fullmatch(r"[\w.-]{0,80}", tag := "-".join(tag.split())):
        raise InvalidInputError("a tag may hold up to 80 letters, digits, dots and dashes")
    prefix = "-".join(filter(None, (database.stem, tag)))
    moment = now()
    # A backup never replaces another, even one of the same second.
    while (target := folder / f"{prefix}-{moment:%Y-%m-%d_%H%M%S}.db").exists():
        moment += timedelta(seconds=1)
    with (
        storage_errors(f"the backup of {database.name}"),
        atomic_write(target, mode=mode_like(database), draft_name=database.name) as draft,
        closing(sql.connect(draft, write=True)) as conn,
    ):
        conn.execute("pragma journal_mode = off")
        conn.execute("pragma synchronous = full")
        copy_into(conn, database)
        conn.execute("pragma journal_mode = delete")  # One file, with no log beside it.
    return target


def list_backups(database: Path, folder: Path) -> list[Path]:
    """Return a database's backups, oldest first."""
    name = re.compile(rf"{re.escape(database.stem)}-(?:.+-)?({_STAMP})\.db")
    # `agents-old.db` beside `agents.db` owns the backups whose names start with its own.
    longer = [
        f"{other.stem}-"
        for other in database.parent.glob(f"*{database.suffix}")
        if other.stem.startswith(f"{database.stem}-") and not name.fullmatch(other.name)
    ]
    stamped = [
        (found[1], path)
        for path in folder.glob("*.db")
        if (found := name.fullmatch(path.name)) and not path.name.startswith(tuple(longer))
    ]
    return [path for _, path in sorted(stamped)]


def copy_into(target: sqlite3.Connection, source: Path) -> None:
    """Replace all that `target` holds in one transaction; its readers see the old or the new."""
    deadline = time.monotonic() + sql.BUSY_SECONDS

    def give_up_when_locked(status: int, remaining: int, total: int) -> None:
        if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED) and time.monotonic() > deadline:
            raise StorageError("the database is locked by another program; try again later")

    with closing(sql.connect(source)) as conn:
        conn.backup(target, progress=give_up_when_locked, sleep=0.01)
