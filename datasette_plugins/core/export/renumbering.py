"""Update references when a merged row gets a new id or is refused."""

import hashlib
import sqlite3
from collections.abc import Iterator, Mapping

from datasette_plugins.core.database.sql import quote
from datasette_plugins.core.export.pairing import is_copy, local_id, natural_key
from datasette_plugins.core.export.staging import NUMBER, staged
from datasette_plugins.core.export.tables import SQL, Reference, Table, listed

_MOVED = "insert or ignore into staging._tracebook_moved"
_MISSING = "insert or ignore into staging._tracebook_missing"


class Ids:
    """Maps one export's ids to this database's. Create it before any table is merged."""

    def __init__(self, conn: sqlite3.Connection, tables: Mapping[str, Table]) -> None:
        self._conn = conn
        self._tables = tables
        self._local = {name: local_id(conn, table) for name, table in tables.items()}
        self._highest = {name: self._highest_staged(table) for name, table in tables.items()}
        SQL.run(conn, "id_notes")
        for table in tables.values():
            for reference in table.references:
                if self._is_counter(reference):
                    self._mark_dangling(table, reference)

    def local(self, table: Table) -> str | None:
        return self._local[table.name]

    def orphans(self, table: Table) -> Iterator[tuple[int, str]]:
        """Find the staged rows whose parent row was not imported, with the parent's table."""
        for column, parent, parent_column in table.references:
            found = self._conn.execute(
                f"select {NUMBER} from {staged(table)} where {quote(column)} in "
                "(select old from staging._tracebook_missing where place = ?)",
                (f"{parent}.{parent_column}",),
            )
            yield from ((number, parent) for (number,) in found.fetchall())

    def follow(self, table: Table) -> None:
        """Rewrite the staged rows' references to use this database's ids."""
        for column, parent, parent_column in table.references:
            moved = (
                "from staging._tracebook_moved "
                f"where place = :place and old = cast(theirs.{quote(column)} as text)"
            )
            if self._local.get(parent) == parent_column:
                self._conn.execute(
                    f"update {staged(table)} as theirs set {quote(column)} = (select new {moved}) "
                    f"where exists (select 1 {moved})",
                    {"place": f"{parent}.{parent_column}"},
                )

    def note_copies(self, table: Table, batch: str) -> None:
        if column := self.local(table):
            old, new = f"theirs.{quote(column)}", f"ours.{quote(column)}"
            self._conn.execute(
                f"{_MOVED} select ?, {old}, {new} from {staged(table)} as theirs "
                f"cross join {table.sql} as ours on {is_copy(table, 'ours')} "
                f"where {batch} and {old} != {new}",
                (f"{table.name}.{column}",),
            )

    def avoid_clashes(self, table: Table, batch: str) -> None:
        """Give a new id to each new row whose id is already taken."""
        if not (name := self.local(table)):
            return
        column = quote(name)
        clashing = self._conn.execute(
            f"select {NUMBER}, {column}, {listed(natural_key(self._conn, table))} "
            f"from {staged(table)} "
            f"where {batch} and {column} in (select {column} from {table.sql})"
        ).fetchall()
        (highest,) = self._conn.execute(f"select max({column}) from {table.sql}").fetchone()
        for step, (number, old, *key) in enumerate(clashing, 1):
            new: int | str
            if isinstance(highest, int):
                new = max(highest, self._highest[table.name]) + step
                new = new if new < 2**63 else self._first_gap(table, column)
            else:
                new = f"{old}-{hashlib.sha256(ascii(key).encode()).hexdigest()[:8]}"
            self._conn.execute(
                f"update {staged(table)} set {column} = ? where {NUMBER} = ?", (new, number)
            )
            self._conn.execute(f"{_MOVED} values (?, ?, ?)", (f"{table.name}.{name}", old, new))

    def note_refused(self, table: Table, number: int) -> None:
        references = (r for other in self._tables.values() for r in other.references)
        for name in {r.parent_column for r in references if r.parent == table.name}:
            self._conn.execute(
                SQL["note_refused"].format(staged=staged(table), column=quote(name)),
                {"place": f"{table.name}.{name}", "number": number},
            )

    def _is_counter(self, reference: Reference) -> bool:
        _, parent, column = reference
        local = self._local.get(parent) == column
        return local and self._tables[parent].columns[column].affinity == "integer"

    def _mark_dangling(self, table: Table, reference: Reference) -> None:
        """Mark references to rows that the export lacks, so that they cannot point at another row
        here.
        """
        parent = self._tables[reference.parent]
        column, target = quote(reference.column), quote(reference.parent_column)
        self._conn.execute(
            f"{_MISSING} select ?, {column} from {staged(table)} "
            f"where {column} in (select {target} from {parent.sql}) "
            f"and {column} not in (select {target} from {staged(parent)} where {target} not null)",
            (f"{parent.name}.{reference.parent_column}",),
        )

    def _highest_staged(self, table: Table) -> int:
        if not (name := self.local(table)):
            return 0
        column = quote(name)
        found = self._conn.execute(
            f"select max({column}) from {staged(table)} where typeof({column}) = 'integer'"
        )
        return found.fetchone()[0] or 0

    def _first_gap(self, table: Table, column: str) -> int:
        statement = SQL["first_gap"].format(table=table.sql, staged=staged(table), column=column)
        return int(self._conn.execute(statement).fetchone()[0])
