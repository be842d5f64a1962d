"""Find the backups that still hold what a database has forgotten."""

import sqlite3
from contextlib import closing
from pathlib import Path

from datasette_plugins.core.database.migrations import SHARED_FOLDER
from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import connect
from datasette_plugins.core.errors import result_code
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.runner.backups import backup_folder, list_backups
from datasette_plugins.core.runner.privacy.entries import Forgotten
from datasette_plugins.core.runner.privacy.guards import Guards


def backups_of(job: Job) -> list[Path]:
    return list_backups(job.db.path, backup_folder(job.db.path, job.settings))


def backups_holding(job: Job, forgotten: Forgotten) -> list[str]:
    """Return their file names. One that cannot be read is among them."""
    return [path.name for path in backups_of(job) if _holds(path, job.db.schema, forgotten)]


def _holds(backup: Path, schema: Schema, forgotten: Forgotten) -> bool:
    tables = (SHARED_FOLDER / "c003_forgotten.sql").read_text(encoding="utf-8")
    try:
        with closing(connect(backup)) as conn:
            # Temporary tables hide the backup's own of the same name.
            conn.executescript(tables.replace("create table", "create temp table"))
            forgotten.write_entries(conn)
            forgotten.write_ids(conn)
            return any(_finds(conn, query) for query in Guards(conn, schema).covered_row_queries())
    except sqlite3.Error:
        return True


def _finds(conn: sqlite3.Connection, query: str) -> bool:
    try:
        return bool(conn.execute(query).fetchall())
    except sqlite3.OperationalError as error:
        if result_code(error) != sqlite3.SQLITE_ERROR:
            raise
        return False  # It needs a column that this older or foreign file lacks.
