"""Build a public copy in a new file, which never holds a byte of what is left out.

The copy has the original's tables, so the same queries answer on it. It has no triggers and no
checks, and a column that is left out is null. With no record of migrations it counts as a foreign
file, so no release ever writes to it.
"""

import re
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from datasette_plugins.core.database.database import DEMO_TABLE, PUBLISHED_TABLE
from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import quote, read_shape
from datasette_plugins.core.export.rules import rules_of
from datasette_plugins.core.export.tables import Column, Table, listed, new_database, read_tables
from datasette_plugins.core.publish.allow_list import allowed_of, register_functions
from datasette_plugins.core.publish.stand_ins import StandIns

_EXTERNAL_CONTENT = re.compile(r"""\bcontent\s*=\s*['"\[]?\w""", re.I)


class CopiedTable(NamedTuple):
    table: str
    rows: int
    columns: list[str]
    redacted: list[str]
    left_out: list[str]
    #: Those of `columns` that hold names, and not figures, times or ids.
    names: list[str]


@dataclass(frozen=True)
class PublicCopy:
    schema: Schema
    #: Inside a snapshot.
    source: sqlite3.Connection
    #: Inside a transaction on an empty file.
    target: sqlite3.Connection
    text: bool
    stand_ins: StandIns

    def build(self, on_table: Callable[[str], None]) -> list[CopiedTable]:
        register_functions(self.source, self.stand_ins)
        kept = []
        with new_database(self.schema) as model:
            own = read_tables(model, self.schema, bookkeeping=True)
            for name, table in read_tables(self.source, self.schema, bookkeeping=True).items():
                # An empty copy of the last would say that everything was understood.
                if not name.startswith(("sqlite_", "_sqlite_", "_tracebook_unread")):
                    on_table(name)
                    kept.append(self._copy(table, own))
            self._add_indexes(model)
            self._add_views(model)
            self._add_search_indexes(model)
            self._add_marks()
        return kept

    def _copy(self, table: Table, own: Mapping[str, Table]) -> CopiedTable:
        known = {name: Column(name, kind, 0) for name, kind in table.rules.older_columns.items()}
        known |= own[table.name].columns if table.name in own else {}
        columns = [known[name] for name in table.columns if name in known]
        ids = rules_of(self.schema).stand_ins.ids
        whole, redacted, names = allowed_of(columns, table.rules, ids, text=self.text)
        values = {**whole, **redacted}
        left_out = [name for name in table.columns if name not in values]
        key = table.primary_key if whole.keys() >= set(table.primary_key) else ()
        if columns:
            self._create(table, columns, key, own)
        rows = 0
        if values:
            if table.identity == ("rowid",):  # Search indexes know rows by it.
                values = {"rowid": "rowid", **values}
            rows = self.target.executemany(
                f"insert into {table.sql} ({listed(values)}) values (?{', ?' * (len(values) - 1)})",
                self.source.execute(
                    f"select {', '.join(values.values())} from {table.sql} "
                    f"order by {listed(table.identity)}"
                ),
            ).rowcount
        return CopiedTable(table.name, rows, list(whole), list(redacted), left_out, names)

    def _create(
        self, table: Table, columns: list[Column], key: tuple[str, ...], own: Mapping[str, Table]
    ) -> None:
        links = {
            column: f" references {quote(parent)} ({quote(parent_column)})"
            for column, parent, parent_column in table.references
            if column not in table.rules.references
            and parent in own
            and own[parent].primary_key == (parent_column,)
        }
        parts = [f"{quote(c.name)} {c.declared_type}{links.get(c.name, '')}" for c in columns]
        if key:
            parts.append(f"primary key ({listed(key)})")
        clustered = " without rowid" if table.identity == key else ""
        lines = ",\n  ".join(parts)
        self.target.execute(f"create table {quote(table.name)} (\n  {lines}\n){clustered}")

    def _add_indexes(self, model: sqlite3.Connection) -> None:
        for statement in _index_statements(model):
            with suppress(sqlite3.OperationalError):  # An older shape lacks the table or column.
                self.target.execute(statement)

    def _add_views(self, model: sqlite3.Connection) -> None:
        """Create views from the schema's definitions. The original's could quote private text."""
        views = "select name, sql from sqlite_master where type = 'view'"
        present = dict(self.source.execute(views))
        shared = {name: statement for name, statement in model.execute(views) if name in present}
        for statement in shared.values():
            self.target.execute(statement)
        for name in shared:
            try:
                self.target.execute(f"select * from {quote(name)} limit 0")
            except sqlite3.OperationalError:  # A foreign file lacks what ours reads.
                self.target.execute(f"drop view {quote(name)}")

    def _add_search_indexes(self, model: sqlite3.Connection) -> None:
        shape, filled_by = read_shape(self.source), rules_of(self.schema).search_indexes
        virtual = "select name, sql from sqlite_master where sql like 'create virtual table%'"
        for name, statement in model.execute(virtual):
            if name not in shape:
                continue
            index = quote(name)
            self.target.execute(statement)
            if self.text and name in filled_by:
                self.target.execute(filled_by[name])
            elif _EXTERNAL_CONTENT.search(statement):
                self.target.execute(f"insert into {index} ({index}) values ('rebuild')")

    def _add_marks(self) -> None:
        self.target.execute(f"create table {PUBLISHED_TABLE} as select {self.text:d} as has_text")
        if DEMO_TABLE in read_shape(self.source):
            self.target.execute(
                f"create table {DEMO_TABLE} as select 'This data is made up.' as note"
            )


def _index_statements(model: sqlite3.Connection) -> Iterator[str]:
    """Yield the schema's indexes, including those of `unique` constraints, made non-unique."""
    found = model.execute("select name, tbl_name, sql from sqlite_master where type = 'index'")
    for name, table, statement in found.fetchall():
        origin = "select origin from pragma_index_list(?) where name = ?"
        if statement:
            yield re.sub(r"^create unique", "create", statement, flags=re.I)
        elif model.execute(origin, (table, name)).fetchone() == ("u",):
            columns = [row[2] for row in model.execute(f"pragma index_info({quote(name)})")]
            index = quote(name.removeprefix("sqlite_"))
            yield f"create index {index} on {quote(table)} ({listed(columns)})"
