"""The tables of a file, as SQLite, `metadata.yml` and `sharing.yml` together describe them."""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

from datasette_plugins.core.database import migrations
from datasette_plugins.core.database.metadata import metadata_of
from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import SqlFolder, quote
from datasette_plugins.core.database.sql_functions import register_functions
from datasette_plugins.core.export.rules import TableRules, rules_of

SQL = SqlFolder(__file__)
#: Tables whose names start so hold one machine's bookkeeping, and are never exported.
BOOKKEEPING = ("_tracebook_", "_sqlite_", "sqlite_")


class Column(NamedTuple):
    name: str
    declared_type: str
    #: Its place in the primary key, from 1, or 0.
    in_primary_key: int

    @property
    def affinity(self) -> str:
        """`integer`, `real`, `text`, or "" for a column that is declared as none of them."""
        marks = {"INT": "integer", "BOOL": "integer", "CHAR": "text", "CLOB": "text"}
        marks |= {"TEXT": "text", "REAL": "real", "FLOA": "real", "DOUB": "real"}
        return next(
            (kind for mark, kind in marks.items() if mark in self.declared_type.upper()), ""
        )


class Reference(NamedTuple):
    column: str
    parent: str
    parent_column: str


@dataclass(frozen=True)
class Table:
    name: str
    #: Without generated columns.
    columns: Mapping[str, Column]
    #: Columns that pick out one row of this file: the rowid, if there is one.
    identity: tuple[str, ...]
    references: tuple[Reference, ...]
    derived: bool
    rules: TableRules

    @property
    def sql(self) -> str:
        return f"main.{quote(self.name)}"

    @property
    def primary_key(self) -> tuple[str, ...]:
        return _primary_key(self.columns.values())

    @property
    def owner(self) -> Reference | None:
        """The reference to the row that a row of this table is part of."""
        return next((r for r in self.references if r.column == self.rules.part_of), None)

    @property
    def dated_by(self) -> str | None:
        return self.rules.dated_by if self.rules.dated_by in self.columns else None

    def with_columns(self, names: Iterable[str]) -> "Table":
        wanted = {name.lower() for name in names}
        columns = {name: c for name, c in self.columns.items() if name.lower() in wanted}
        references = tuple(r for r in self.references if r.column in columns)
        return replace(self, columns=columns, references=references)


def listed(columns: Iterable[str], table: str = "") -> str:
    """Return quoted column names separated by commas, each prefixed with `table` if it is given."""
    return ", ".join(f"{table}.{quote(name)}" if table else quote(name) for name in columns)


def read_tables(
    conn: sqlite3.Connection, schema: Schema, *, bookkeeping: bool = False
) -> dict[str, Table]:
    """Return the ordinary tables, parents first. Search indexes are left out."""
    without_rowid = {
        name: bool(flag)
        for name, flag in conn.execute(SQL["ordinary_tables"])
        if bookkeeping or not name.startswith(BOOKKEEPING)
    }
    columns = {name: _columns(conn, name) for name in without_rowid}
    about, rules = metadata_of(schema).tables, rules_of(schema)
    tables = {
        name: Table(
            name,
            columns[name],
            _identity(columns[name], without_rowid[name]),
            _references(conn, name, rules.of(name), columns),
            derived=name in about and bool(about[name].derived_from),
            rules=rules.of(name),
        )
        for name in columns
    }
    return _parents_first(tables)


@contextmanager
def new_database(schema: Schema) -> Iterator[sqlite3.Connection]:
    """Yield an in-memory database as `init` would create it."""
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as conn:
        register_functions(conn)
        migrations.migrate(conn, schema)
        yield conn


def _columns(conn: sqlite3.Connection, table: str) -> dict[str, Column]:
    rows = conn.execute("select name, type, pk from pragma_table_info(?, 'main')", (table,))
    return {row[0]: Column(*row) for row in rows}


def _primary_key(columns: Iterable[Column]) -> tuple[str, ...]:
    ordered = sorted(columns, key=lambda column: column.in_primary_key)
    return tuple(column.name for column in ordered if column.in_primary_key)


def _identity(columns: Mapping[str, Column], without_rowid: bool) -> tuple[str, ...]:
    if without_rowid:
        return _primary_key(columns.values())
    taken = {name.lower() for name in columns}
    return (next((name for name in ("rowid", "_rowid_") if name not in taken), "oid"),)


def _references(
    conn: sqlite3.Connection,
    table: str,
    rules: TableRules,
    columns: Mapping[str, Mapping[str, Column]],
) -> tuple[Reference, ...]:
    found = {}
    for column, parent, target in conn.execute(SQL["foreign_keys"], (table,)):
        implied = _primary_key(columns.get(parent, {}).values())
        found[column] = Reference(column, parent, target or "".join(implied))
    for column, place in rules.references.items():
        found[column] = Reference(column, *place.split(".", 1))
    return tuple(
        reference
        for reference in found.values()
        if reference.column in columns[table]
        and reference.parent_column in columns.get(reference.parent, ())
    )


def _parents_first(tables: Mapping[str, Table]) -> dict[str, Table]:
    """Sort parents before children. Unlike `graphlib`, this accepts circular references."""
    ordered: dict[str, Table] = {}
    entered: set[str] = set()

    def add(name: str) -> None:
        if name not in entered:
            entered.add(name)
            for reference in tables[name].references:
                add(reference.parent)
            ordered[name] = tables[name]

    for name in tables:
        add(name)
    return ordered
