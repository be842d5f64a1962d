"""Apply a schema's `migrations/` folder: `m001_name.sql`, `m002_name.py`, … in name order.

A Python migration defines `migrate(conn)`. Every schema first gets the shared
migrations, whose names start with `c`. Once released, a migration is never edited.
"""

import re
import sqlite3
from contextlib import closing
from functools import partial
from importlib import import_module
from pathlib import Path

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import quote, split_statements, transaction

SHARED_FOLDER = Path(__file__).with_name("shared_migrations")
_SET_PREFIX = "tracebook:"
_CREATE_TABLE = re.compile(r"^create table if not exists (\w+)", re.I | re.M)


def _files(schema: Schema) -> list[Path]:
    own = (schema.folder / "migrations").glob("m*")
    paths = [*SHARED_FOLDER.glob("c*"), *own]
    return sorted((path for path in paths if path.suffix in (".sql", ".py")), key=lambda p: p.name)


def known(schema: Schema) -> list[str]:
    return [path.stem for path in _files(schema)]


def applied(conn: sqlite3.Connection) -> dict[str, set[str]]:
    """Return the names of a file's applied migrations, by schema. Empty for a foreign file."""
    columns = {row[1] for row in conn.execute("pragma table_info(_sqlite_migrations)")}
    found: dict[str, set[str]] = {}
    if {"migration_set", "name"} <= columns:
        for group, name in conn.execute("select migration_set, name from _sqlite_migrations"):
            if str(group).startswith(_SET_PREFIX):
                found.setdefault(group.removeprefix(_SET_PREFIX), set()).add(name)
    return found


def migrate(conn: sqlite3.Connection, schema: Schema) -> None:
    """Apply all pending migrations or, if one fails or the process dies, none."""
    import sqlite_utils  # Slow to import, and a job worker seldom needs it.

    migrations = sqlite_utils.Migrations(_SET_PREFIX + schema.name)
    for path in _files(schema):
        migrations(name=path.stem)(partial(_apply, conn, schema, path))  # type: ignore[type-var]
    # Rebuilding a table must not cascade, and an adopted file may hold orphans.
    conn.execute("pragma foreign_keys = off")
    try:
        with transaction(conn):
            migrations.apply(
                sqlite_utils.Database(conn, recursive_triggers=False, execute_plugins=False)
            )
    finally:
        conn.execute("pragma foreign_keys = on")


def _apply(conn: sqlite3.Connection, schema: Schema, path: Path, _: object) -> None:
    if path.suffix == ".py":
        import_module(f"{schema.package}.migrations.{path.stem}").migrate(conn)
        return
    for statement in split_statements(path.read_text(encoding="utf-8")):
        conn.execute(statement)
        if table := _CREATE_TABLE.search(statement):
            _add_missing_columns(conn, table[1], statement)


def _add_missing_columns(conn: sqlite3.Connection, table: str, create: str) -> None:
    """Add the columns that an existing table lacks, as far as `alter table` can."""
    present = {row[1].lower() for row in conn.execute(f"pragma table_info({quote(table)})")}
    with closing(sqlite3.connect(":memory:")) as scratch:
        scratch.execute(create)
        wanted = scratch.execute(f"pragma table_info({quote(table)})").fetchall()
    for _, name, kind, required, default, _ in wanted:
        if name.lower() in present:
            continue
        definition = f"{quote(name)} {kind}"
        if default is not None and re.fullmatch(r"'.*'|-?[\d.]+", default):
            definition += f"{' not null' if required else ''} default {default}"
        conn.execute(f"alter table {quote(table)} add column {definition}")
