"""Replace the rows that an earlier format, or an earlier version of one, made of a log.

The rows are first marked as outdated. Each is replaced when the new reading gives its key again,
and those that are left are deleted once the log has been read. A killed job loses nothing.
"""

import sqlite3
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.files.inputs import InputFile, path_key
from datasette_plugins.core.ingest.importers import Importer
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.decoding import encode_json
from datasette_plugins.schemas.agents.importers.logs.cursors import Cursor
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat
from datasette_plugins.schemas.agents.importers.logs.registry import log_formats

SQL = SqlFolder(__file__)


class StoredLog(NamedTuple):
    """A row of `_tracebook_logs`."""

    path: str
    stem: str
    format: str
    #: 0 for a log whose rows are known only by their sessions.
    version: int
    cursor: bytes | None

    def is_intact(self, file: InputFile) -> bool:
        """Return whether the file still holds all that was read of it."""
        cursor = Cursor.decode(self.cursor)
        if cursor is None or file.path.is_dir() or file.is_database:
            return False  # Rows may have been deleted from it since they were read.
        return cursor.is_same_file(file) or cursor.has_only_grown(file)


def stem_of(file: InputFile) -> str:
    return path_key(file.path.name).partition(".")[0]


def prepare(
    conn: sqlite3.Connection, kind: type[LogFormat], files: Sequence[InputFile]
) -> list[tuple[InputFile, Cursor | None]]:
    """Mark the rows that reading these logs will replace. Return each log with its cursor."""
    logs: list[tuple[InputFile, Cursor | None]] = []
    unknown = []
    for file in files:
        log = _stored(conn, file)
        is_current = log is not None and (log.format, log.version) == (kind.name, kind.version)
        logs.append((file, Cursor.decode(log.cursor) if log and is_current else None))
        if log is None:
            unknown.append(file)
        elif not is_current:
            is_exact = log.version > 0 or log.format != kind.name
            _mark(conn, log, file, has_source=is_exact and log.is_intact(file))
    moved = _outdated_by_stem(conn, kind) if unknown else {}
    for file in unknown:
        if log := moved.pop(stem_of(file), None):
            _mark(conn, log, file, has_source=False)
    if has_outdated(conn):
        with transaction(conn):
            SQL.run(conn, "mark_shared")
    return logs


def on_format_changed(job: Job, file: InputFile, importer: Importer | None) -> None:
    """Mark the rows of a file that no log format reads any more."""
    names = [kind.name for kind in log_formats()]
    log = _stored(job.conn, file)
    if log is None or (importer and importer.name in names):
        return
    # If the plugin that read it has been removed, its rows were not wrong.
    if (importer or log.format in names) and log.is_intact(file):
        _mark(job.conn, log, file, has_source=True, is_due=True)


def has_outdated(conn: sqlite3.Connection) -> bool:
    return conn.execute("select 1 from _tracebook_outdated limit 1").fetchall() != []


def delete_outdated(job: Job) -> None:
    """Delete the outdated rows that reading their logs again did not give."""
    conn = job.conn
    if not conn.execute("select 1 from _tracebook_outdated where is_due limit 1").fetchall():
        return
    versions = encode_json({kind.name: kind.version for kind in log_formats()})
    with transaction(conn):
        SQL.run(conn, "find_outdated", versions=versions)
        found = conn.execute("select count(*) from temp.unwanted where table_name = 'responses'")
        job.counts["outdated_responses"] += found.fetchall()[0][0]
        SQL.run(conn, "delete_outdated")


def _stored(conn: sqlite3.Connection, file: InputFile) -> StoredLog | None:
    rows = conn.execute("select * from _tracebook_logs where path = ?", (file.key,)).fetchall()
    return StoredLog(*rows[0]) if rows else None


def _outdated_by_stem(conn: sqlite3.Connection, kind: type[LogFormat]) -> dict[str, StoredLog]:
    """A new file with the name of one of these is that log, moved or compressed."""
    rows = conn.execute(
        "select * from _tracebook_logs where format = ? and version != ?", (kind.name, kind.version)
    )
    logs = [StoredLog(*row) for row in rows]
    copies = Counter(log.stem for log in logs)
    return {log.stem: log for log in logs if copies[log.stem] == 1}


def _mark(
    conn: sqlite3.Connection,
    log: StoredLog,
    file: InputFile,
    *,
    has_source: bool,
    is_due: bool = False,
) -> None:
    with transaction(conn):
        SQL.run(
            conn, "mark_outdated", old=log.path, new=file.key, has_source=has_source, is_due=is_due
        )
