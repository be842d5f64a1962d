"""Changes to a file as a whole: adopt, restore and reset. Each backs the file up first."""

import os
import sqlite3
import tempfile
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from datasette_plugins.core.database.database import (
    Mode,
    TracebookDatabase,
    create_database,
    is_blank,
    open_database,
)
from datasette_plugins.core.database.open_files import create_empty
from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import rewriting, use_wal
from datasette_plugins.core.errors import (
    InvalidInputError,
    RefusedError,
    StorageError,
    is_damage,
    storage_errors,
)
from datasette_plugins.core.features import features_of
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.jobs.log import JobLog
from datasette_plugins.core.runner.backups import back_up, backup_folder, copy_into
from datasette_plugins.core.runner.privacy.restoring import keeping_forgotten
from datasette_plugins.core.settings import Settings
from datasette_plugins.core.settings.stored_settings import settings_of
from datasette_plugins.core.values.times import now


def adopt(db: TracebookDatabase, settings: Settings) -> Path | None:
    """Make a foreign file a managed one. Returns the backup, or None if it was ours already."""
    db.refuse_public_copy()
    with db.reading() as conn:
        foreign = db.mode(conn) is Mode.FOREIGN
    backup = None
    with JobLog(db.path).exclusive():
        if foreign:
            backup = back_up(db.path, backup_folder(db.path, settings), "pre-adopt")
            try:
                db.migrate()
            except (sqlite3.IntegrityError, sqlite3.OperationalError) as error:
                raise RefusedError(
                    f"{db.path.name} was not adopted, and keeps its tables and rows: {error}; "
                    f"look for the cause with: datasette tracebook check {db.path.name}"
                ) from None
        with db.writing() as conn:
            settings = settings_of(conn, settings, features_of(db.schema).settings)
            Job(db, conn, settings).derive(full=True)
    return backup


def restore(
    database: Path, backup: TracebookDatabase, settings: Settings, schemas: Iterable[Schema]
) -> Path | None:
    """Put a verified backup in place of `database`. Returns the copy of what was there."""
    with backup.reading() as conn:
        (verdict,) = conn.execute("pragma integrity_check(1)").fetchone()
        mode = backup.mode(conn)
    if verdict != "ok":
        raise InvalidInputError(f"{backup.path} is damaged, so nothing was restored: {verdict}")
    if mode is Mode.NEWER:
        backup.require_managed()
    restored = TracebookDatabase(database, backup.schema)
    with JobLog(database).exclusive(), keeping_forgotten(restored, settings):
        saved = _set_aside(database, backup, backup_folder(database, settings), schemas)
        with storage_errors(database.name):
            create_empty(database)
            with rewriting(database) as conn:
                copy_into(conn, backup.path)
                if mode is not Mode.FOREIGN:
                    use_wal(conn)
    return saved


def _set_aside(
    path: Path, backup: TracebookDatabase, folder: Path, schemas: Iterable[Schema]
) -> Path | None:
    try:
        if is_blank(path):
            return None
        db = open_database(path, schemas)
        db.require_managed()
        if db.schema != backup.schema:
            raise RefusedError(
                f"{backup.path.name} holds the {backup.schema.name} schema and {path.name} "
                f"the {db.schema.name} schema, so nothing was restored"
            )
        return back_up(path, folder, "pre-restore")
    except StorageError as error:
        if not is_damage(error.__cause__):
            raise
    # SQLite can neither copy a damaged file nor write over it, so its bytes are moved.
    kept = path.with_name(f"{path.name}-damaged-{now():%Y-%m-%d_%H%M%S}")
    for suffix in ("", "-wal", "-shm"):
        if os.path.exists(f"{path}{suffix}"):
            os.replace(f"{path}{suffix}", f"{kept}{suffix}")
    return kept


def reset(db: TracebookDatabase, settings: Settings) -> Path:
    """Leave the file as `init` makes it, but for the list of what is forgotten.

    Returns the backup of what it held.
    """
    db.require_managed()
    with JobLog(db.path).exclusive(), tempfile.TemporaryDirectory() as scratch:
        saved = back_up(db.path, backup_folder(db.path, settings), "pre-reset")
        empty = Path(scratch) / "empty.db"
        with keeping_forgotten(db, settings), db.writing() as conn:
            (page_size,) = conn.execute("pragma page_size").fetchone()
            # A WAL database takes only a copy whose pages are of its own size.
            with closing(sqlite3.connect(empty)) as blank:
                blank.executescript(f"pragma page_size = {page_size}; vacuum")
            copy_into(conn, create_database(empty, db.schema).path)
    return saved
