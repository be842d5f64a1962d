"""Which rows an export holds.

A period or a tree brings along the rows that its own rows refer to, so that importing it leaves
no orphans. The chosen rows are noted in temporary tables, which SQLite keeps on disk.
"""

import sqlite3
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import quote
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.export.row_times import register_instant, time_sql
from datasette_plugins.core.export.rules import rules_of
from datasette_plugins.core.export.tables import SQL, Reference, Table, listed, read_tables
from datasette_plugins.core.values import times


@dataclass(frozen=True)
class ExportFilter:
    """Which rows to export. The defaults select everything."""

    tables: Sequence[str] = ()
    since: str | None = None
    until: str | None = None
    tz: str | None = None
    #: A kind of tree, such as `session`, and an id.
    tree: tuple[str, str] | None = None

    @property
    def narrowing(self) -> dict[str, str]:
        """Return the filters for the header, with the period as a start and an exclusive end."""
        found = dict([self.tree] if self.tree else [])
        times.time_zone(self.tz)
        if self.since:
            found["since"] = times.period_start(self.since, self.tz)
        if self.until:
            found["until"] = times.period_end(self.until, self.tz)
        if self.since and self.until and found["since"] > found["until"]:
            raise InvalidInputError(f"since ({self.since}) is later than until ({self.until})")
        return found


def require_known(wanted: Collection[str], known: Collection[str]) -> None:
    for name in wanted:
        if name not in known:
            raise InvalidInputError(f"there is no table {name!r} to export: {', '.join(known)}")


class Selection:
    """The rows that a filter selects. Create it and read it inside the same snapshot."""

    def __init__(
        self,
        conn: sqlite3.Connection,
        schema: Schema,
        wanted: ExportFilter,
        visible: Callable[[str], bool] = lambda table: True,
    ) -> None:
        self._conn = conn
        self._all = read_tables(conn, schema)
        self.narrowing = wanted.narrowing
        self._tree_id = wanted.tree[1] if wanted.tree else None
        self._roots = _roots(schema, wanted.tree[0]) if wanted.tree else {}
        # Narrowing would tell which hidden row a visible one is part of.
        self._allowed = {
            name: table
            for name, table in self._all.items()
            if visible(name) and (not self.narrowing or all(map(visible, self._owners(table))))
        }
        require_known(wanted.tables, self._allowed)
        if self.narrowing:
            self._choose()
        self.tables = {
            name: table
            for name, table in self._allowed.items()
            if (name in wanted.tables if wanted.tables else self._takes_part(table))
        }

    @property
    def is_empty(self) -> bool:
        return not any(self.rows(table).fetchone() for table in self.tables.values())

    def rows(self, table: Table, where: str = "true", *values: object) -> sqlite3.Cursor:
        """Return the selected rows, in stored order."""
        if self.narrowing:
            where += f" and {self._is_chosen(table)}"
        return self._conn.execute(
            f"select {listed(table.columns, 'this')} from {table.sql} as this where {where} "
            f"order by {listed(table.identity, 'this')}",
            values,
        )

    def outermost_rows(self, table: Table) -> sqlite3.Cursor:
        """Return the selected rows that are not nested inside another row."""
        owner = self._nesting(table)
        if owner is None:
            return self.rows(table)
        parent = self.tables[owner.parent]
        return self.rows(
            table,
            f"not exists (select 1 from {parent.sql} as above "
            f"where above.{quote(owner.parent_column)} = this.{quote(owner.column)} "
            f"and {self._is_chosen(parent, 'above', scan=False)})",
        )

    def inner_tables(self, table: Table) -> list[Table]:
        """Return the tables whose rows are nested inside this one's in a JSON export."""
        nestings = ((inner, self._nesting(inner)) for inner in self.tables.values())
        return [inner for inner, owner in nestings if owner and owner.parent == table.name]

    def inner_rows(self, table: Table, outer: Mapping[str, Any]) -> sqlite3.Cursor:
        owner = table.owner
        assert owner is not None
        return self._conn.execute(
            f"select {listed(table.columns, 'this')} from {table.sql} as this "
            f"where this.{quote(owner.column)} = ? and {self._is_chosen(table, scan=False)} "
            f"order by {listed(table.identity, 'this')}",
            (outer[owner.parent_column],),
        )

    def _nesting(self, table: Table) -> Reference | None:
        owner = table.owner
        nested = owner and owner.parent in self.tables and self._in_tree(self.tables[owner.parent])
        return owner if nested else None

    def _owners(self, table: Table) -> Iterator[str]:
        while table.owner:
            table = self._all[table.owner.parent]
            yield table.name

    def _takes_part(self, table: Table) -> bool:
        if not self.narrowing or self._condition(table):
            return True
        return self.rows(table).fetchone() is not None

    def _choose(self) -> None:
        register_instant(self._conn)
        # `instant` has six decimals and a bound three, so the bounds lose their Z to sort before.
        values = {name: self.narrowing.get(name, "")[:-1] for name in ("since", "until")}
        for table in self._allowed.values():
            keys = ", ".join(f"k{number}" for number in range(len(table.identity)))
            self._conn.execute(
                f"create table temp.{_chosen(table)} ({keys}, primary key ({keys})) without rowid"
            )
            if condition := self._condition(table):
                self._add(table, condition, id=self._tree_id, **values)
        while sum(self._add_parents(table) for table in reversed(self._allowed.values())):
            continue

    def _add_parents(self, table: Table) -> int:
        return sum(
            self._add(
                self._allowed[parent],
                f"this.{quote(parent_column)} in (select below.{quote(column)} "
                f"from {table.sql} as below where {self._is_chosen(table, 'below')})",
            )
            for column, parent, parent_column in table.references
            if parent in self._allowed
        )

    def _add(self, table: Table, condition: str, **values: object) -> int:
        return self._conn.execute(
            f"insert or ignore into temp.{_chosen(table)} "
            f"select {listed(table.identity, 'this')} from {table.sql} as this where {condition}",
            values,
        ).rowcount

    def _is_chosen(self, table: Table, alias: str = "this", *, scan: bool = True) -> str:
        """Return SQL that tests whether a row is selected.

        With `scan`, SQLite may start from that list.
        """
        identity = ", ".join(f"{'' if scan else '+'}{alias}.{quote(c)}" for c in table.identity)
        return f"({identity}) in temp.{_chosen(table)}"

    def _condition(self, table: Table) -> str | None:
        """Return the SQL condition that selects a row directly, or None if there is none."""
        conditions = []
        if self._roots:
            if not (in_tree := self._in_tree(table)):
                return None
            conditions.append(in_tree)
        bounds = {"since": ">=", "until": "<"}
        if time := time_sql(self._all, table, "this"):
            conditions += [f"{time} {bounds[b]} :{b}" for b in bounds if b in self.narrowing]
        elif table.derived and bounds.keys() & self.narrowing.keys():
            return None  # Its totals are those of all time.
        return " and ".join(conditions) or "true"

    def _in_tree(self, table: Table) -> str | None:
        ways = [f"{quote(c)} = :id" for c in self._roots.get(table.name, ()) if c in table.columns]
        if (owner := table.owner) and (above := self._in_tree(self._all[owner.parent])):
            ways.append(
                f"{quote(owner.column)} in (select {quote(owner.parent_column)} "
                f"from {self._all[owner.parent].sql} where {above})"
            )
        if not ways:
            return None
        condition = f"({' or '.join(ways)})"
        for column, parent, parent_column in table.references:
            if parent == table.name:
                condition = SQL["with_descendants"].format(
                    table=table.sql, id=quote(parent_column), parent=quote(column), roots=condition
                )
        return condition


def _chosen(table: Table) -> str:
    return quote(f"chosen {table.name}")


def _roots(schema: Schema, kind: str) -> dict[str, list[str]]:
    """Return the columns that hold the id of a tree of this kind, by table."""
    trees = rules_of(schema).trees
    if kind not in trees:
        offered = " or ".join(trees)
        cause = f"by {offered}, not by {kind!r}" if trees else "by table or period only"
        raise InvalidInputError(f"the {schema.name} schema is exported {cause}")
    roots: dict[str, list[str]] = {}
    for place in trees[kind]:
        table, _, column = place.partition(".")
        roots.setdefault(table, []).append(column)
    return roots
