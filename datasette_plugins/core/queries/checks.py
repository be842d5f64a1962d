"""Check a database: SQLite's integrity check, orphan rows, and the schema's check queries."""

import sqlite3
from collections.abc import Iterator
from itertools import islice

import msgspec

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import snapshot
from datasette_plugins.core.errors import is_damage
from datasette_plugins.core.queries import Catalogue

#: Each kind of check stops after this many findings.
MAX_FINDINGS = 1000


class Finding(msgspec.Struct, frozen=True):
    check_name: str
    key: str
    detail: str


def run_checks(schema: Schema, conn: sqlite3.Connection) -> list[Finding]:
    """Return the findings of all checks. An empty list means that the database is clean."""
    with snapshot(conn):
        if damage := _damage(conn):
            return damage  # Other checks would trip over it.
        catalogue = Catalogue(schema, conn)
        kinds = (
            _duplicates(conn, catalogue),
            _orphans(conn, schema),
            _broken_rules(conn, catalogue),
        )
        return [finding for findings in kinds for finding in islice(findings, MAX_FINDINGS)]


def check_notes(schema: Schema, conn: sqlite3.Connection) -> list[str]:
    """Return what a reader should know about the data, though it breaks no rule."""
    query = Catalogue(schema, conn).get("check_notes")
    try:
        return [note for (note,) in query.execute(conn)] if query else []
    except sqlite3.DatabaseError as error:
        if not is_damage(error):
            raise
        return []  # `run_checks` reports it.


def _damage(conn: sqlite3.Connection) -> list[Finding]:
    try:
        verdicts = [row[0] for row in conn.execute("pragma integrity_check")]
    except sqlite3.DatabaseError as error:
        if not is_damage(error):
            raise
        verdicts = [str(error)]
    return [Finding("sqlite_integrity", "", verdict) for verdict in verdicts if verdict != "ok"]


def _duplicates(conn: sqlite3.Connection, catalogue: Catalogue) -> Iterator[Finding]:
    if query := catalogue.get("uniqueness_checks"):
        for name, key, copies in query.execute(conn):
            yield Finding(name, str(key), f"{copies} rows share this key")


def _orphans(conn: sqlite3.Connection, schema: Schema) -> Iterator[Finding]:
    for table, rowid, parent, _ in conn.execute("pragma foreign_key_check"):
        if (table, parent) in schema.optional_references:
            continue
        key = "" if rowid is None else f"rowid {rowid}"
        yield Finding(f"orphans_in_{table}", key, f"refers to a missing row of {parent}")


def _broken_rules(conn: sqlite3.Connection, catalogue: Catalogue) -> Iterator[Finding]:
    if query := catalogue.get("integrity_checks"):
        for name, key, detail in query.execute(conn):
            yield Finding(name, str(key), detail)
