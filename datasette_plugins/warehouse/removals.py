"""Decide whether a call that a database no longer has is to leave the warehouse too."""

import sqlite3
from collections.abc import Sequence
from datetime import timedelta

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.runner.privacy import guards
from datasette_plugins.core.runner.privacy.entries import read_entries
from datasette_plugins.core.values import times
from datasette_plugins.warehouse import change_log
from datasette_plugins.warehouse.copies import StoredCopy
from datasette_plugins.warehouse.local_calls import UNDATED

SQL = SqlFolder(__file__)


class Removals:
    """Forgotten and corrected calls leave. Those lost to `prune`, `reset` or `restore` stay."""

    def __init__(self, conn: sqlite3.Connection, *, logs_changes: bool) -> None:
        self._conn, self._logs_changes = conn, logs_changes
        self.entries = read_entries(conn)
        self._has_log = bool(conn.execute("pragma table_info(_tracebook_changed_calls)").fetchall())

    def forgotten(self, missing: Sequence[StoredCopy]) -> set[StoredCopy]:
        if not (self.entries and missing):
            return set()
        conn = self._conn
        found = conn.execute("select id from _tracebook_forgotten_ids")
        ids = {copy.call_id for copy in missing}.intersection(id_ for (id_,) in found)
        query = (
            SQL["is_forgotten"]
            .replace("$in_period", guards.SQL["in_period"].format(time=":called_at"))
            .replace("$in_project", guards.SQL["in_project"].format(folder=":project_dir"))
        )

        def is_covered(copy: StoredCopy) -> bool:
            values = copy._asdict() | {"called_at": _called_at(copy)}
            values["project_dir"] = copy.project_dir or None
            return bool(conn.execute(query, values).fetchone()[0])

        return {copy for copy in missing if copy.call_id in ids or is_covered(copy)}

    def was_deleted(self, copy: StoredCopy, dated: range) -> bool:
        """`dated` covers the times from the database's first call to its last."""
        if not self._logs_changes:
            return copy.time_ms in dated  # An application's own retention takes the oldest first.
        return self._has_log and change_log.was_deleted(self._conn, _called_at(copy), copy.call_id)


def _called_at(copy: StoredCopy) -> str:
    if copy.time_ms == UNDATED:
        return ""
    return times.iso(times.UNDATED + timedelta(milliseconds=copy.time_ms))
