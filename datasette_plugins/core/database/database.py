"""Recognise, create and open SQLite files of the known schemas."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from datasette_plugins.core.database import migrations
from datasette_plugins.core.database.open_files import OpenFiles, create_empty
from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import connect, read_shape, rewriting, use_wal
from datasette_plugins.core.errors import (
    InvalidInputError,
    NotFoundError,
    RefusedError,
    storage_errors,
)

#: A database that has this table is a public copy, made by `publish`.
PUBLISHED_TABLE = "_tracebook_published"
#: A database that has this table is a demo, and its pages say so.
DEMO_TABLE = "_tracebook_demo"


class Mode(StrEnum):
    #: Another application's file. Its bytes never change.
    FOREIGN = "foreign"
    MANAGED = "managed"
    #: Managed, by an earlier release. The first write brings it up to date.
    OLDER = "older"
    #: Managed, by a later release: served, but not written.
    NEWER = "newer"


@dataclass(frozen=True)
class TracebookDatabase:
    """A SQLite file and its schema."""

    path: Path
    schema: Schema

    def mode(self, conn: sqlite3.Connection) -> Mode:
        return mode_of(conn, self.schema)

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with storage_errors(self.path.name), closing(connect(self.path)) as conn:
            yield conn

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """Open the file for writing, after any pending migrations.

        Refuses a foreign or newer file. Raises at the end if the file was deleted or replaced
        meanwhile, since what was written is then not at its path.
        """
        files = OpenFiles(self.path)
        mode = self.require_managed()
        with storage_errors(self.path.name), closing(connect(self.path, write=True)) as conn:
            files.require_unchanged()
            if mode is Mode.OLDER:
                migrations.migrate(conn, self.schema)
            use_wal(conn)
            with files.held_by(conn):
                yield conn

    def require_managed(self) -> Mode:
        # Asked read-only: merely closing a writable connection can checkpoint a foreign file.
        with self.reading() as conn:
            mode = self.mode(conn)
        name = self.path.name
        if mode is Mode.FOREIGN:
            self.refuse_public_copy()
            raise RefusedError(
                f"{name} belongs to another application and is never written; "
                f"to take it over, run: datasette tracebook adopt {name}"
            )
        if mode is Mode.NEWER:
            raise RefusedError(
                f"{name} was written by a newer release of datasette-tracebook; "
                "it can be read, but to write to it you must upgrade"
            )
        return mode

    def migrate(self) -> None:
        """Apply all pending migrations, which also makes a foreign file a managed one."""
        self.refuse_public_copy()
        with storage_errors(self.path.name), rewriting(self.path) as conn:
            conn.execute(f"pragma page_size = {self.schema.page_size}")  # If it is still empty.
            migrations.migrate(conn, self.schema)
            use_wal(conn)  # Afterwards, so that a migration that fails changes nothing at all.

    def refuse_public_copy(self) -> None:
        with self.reading() as conn:
            if is_public_copy(conn):
                raise RefusedError(
                    f"{self.path.name} is a published copy and is never written; "
                    "change the original, and publish it again"
                )


def mode_of(conn: sqlite3.Connection, schema: Schema) -> Mode:
    applied = migrations.applied(conn).get(schema.name)
    if not applied:
        return Mode.FOREIGN
    known = set(migrations.known(schema))
    if applied - known:
        return Mode.NEWER
    return Mode.MANAGED if applied == known else Mode.OLDER


def is_public_copy(conn: sqlite3.Connection) -> bool:
    return PUBLISHED_TABLE in read_shape(conn)


def recognise(conn: sqlite3.Connection, schemas: Iterable[Schema]) -> Schema | None:
    """Return a file's schema, by its tables and columns.

    Raises for a known but unsupported kind.
    """
    schemas = list(schemas)
    managed = migrations.applied(conn)
    for schema in schemas:
        if schema.name in managed:
            return schema
    shape = read_shape(conn)
    for schema in schemas:
        for signature in schema.signatures:
            if signature.matches(shape):
                if signature.refusal:
                    raise RefusedError(signature.refusal)
                return schema
    return None


def open_database(path: Path, schemas: Iterable[Schema]) -> TracebookDatabase:
    schemas = list(schemas)
    if not path.is_file():
        raise NotFoundError(f"{path}: no such database file")
    with storage_errors(str(path)), closing(connect(path)) as conn:
        try:
            schema = recognise(conn, schemas)
        except RefusedError as error:
            raise RefusedError(f"{path}: {error}") from None
    if schema is None:
        names = ", ".join(sorted(schema.name for schema in schemas))
        raise InvalidInputError(f"{path}: its tables match none of the schemas ({names})")
    return TracebookDatabase(path, schema)


def is_blank(path: Path) -> bool:
    """Return whether `path` is missing or has no tables, as a killed `init` leaves it."""
    if not path.exists():
        return True
    with storage_errors(str(path)), closing(connect(path)) as conn:
        return conn.execute("select 1 from sqlite_master").fetchone() is None


def create_database(path: Path, schema: Schema, others: Iterable[Schema] = ()) -> TracebookDatabase:
    """Create a managed file. An existing one of this schema is only migrated.

    `others` lets the error name the schema of a file that turns out to be a different one.
    """
    if is_blank(path):
        with storage_errors(str(path)):
            create_empty(path)
        db = TracebookDatabase(path, schema)
        db.migrate()
        return db
    db = open_database(path, dict.fromkeys([schema, *others]))
    if db.schema != schema:
        raise RefusedError(f"{path} holds the {db.schema.name} schema, not {schema.name}")
    if db.require_managed() is Mode.OLDER:
        db.migrate()
    return db
