"""Merge staged rows into their table.

Of two copies of a row, the better one stays. "Better" is a total order on what the rows hold, so
the order of imports changes nothing but local ids.
"""

import sqlite3
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from datasette_plugins.core.database.sql import quote, transaction
from datasette_plugins.core.export.pairing import is_copy, pair_copies
from datasette_plugins.core.export.renumbering import Ids
from datasette_plugins.core.export.staging import MATCH, NUMBER, PLACE, scratch_work, staged
from datasette_plugins.core.export.tables import Table, listed
from datasette_plugins.core.jobs import Job

#: Each batch is one transaction, unless the caller has opened one for all.
_BATCH_ROWS = 1000


@dataclass(frozen=True)
class TableMerge:
    """Merges one table. Run it after the merges of the tables that this one refers to."""

    job: Job
    table: Table
    #: All that are staged.
    tables: Mapping[str, Table]
    ids: Ids
    problem: Callable[[int, str], None]
    #: The export's copy of a row always wins.
    overrule: bool

    def run(self) -> None:
        conn, table = self.job.conn, self.table
        (total,) = conn.execute(f"select max({NUMBER}) from {staged(table)}").fetchone()
        if total is None:
            return
        with scratch_work(conn):
            conn.execute(f"delete from {staged(table)} where {table.rules.derived_rows}")
            for number, parent in self.ids.orphans(table):
                self._refuse(number, f"the row of {parent} that it refers to is not imported")
            self.ids.follow(table)
            pair_copies(conn, table)
        # Updates go first: closing a row can free a unique key for a new one.
        for step in (self._update, self._insert):
            for done in range(0, total, _BATCH_ROWS):
                self.job.progress(f"rows of {table.name}", done, total)
                with transaction(conn):
                    step(f"{NUMBER} between {done + 1} and {done + _BATCH_ROWS}")

    @cached_property
    def _content(self) -> list[str]:
        return [name for name in self.table.columns if name != self.ids.local(self.table)]

    def _update(self, batch: str) -> None:
        table, paired = self.table, is_copy(self.table, "ours")
        theirs, ours = listed(self._content, "theirs"), listed(self._content, "ours")
        self.ids.note_copies(table, batch)
        pairs = self.job.conn.execute(
            f"select {NUMBER}, ({theirs}) is not ({ours}) from {staged(table)} as theirs "
            f"cross join {table.sql} as ours on {paired} where {batch}"
        )
        replace = (
            f"update {table.sql} as ours set ({listed(self._content)}) = ({theirs}) "
            f"from {staged(table)} as theirs where {NUMBER} = :number and {paired}"
        )
        for number, differs in pairs.fetchall():
            if differs and (self.overrule or self._theirs_is_better(number)):
                self._change(replace, number, "rows_updated")
            else:
                self.job.counts["rows_already_here"] += 1

    def _insert(self, batch: str) -> None:
        conn, table, new = self.job.conn, self.table, f"{batch} and {MATCH} is null"
        self.ids.avoid_clashes(table, new)
        columns = listed(table.columns)
        copy = f"insert into {table.sql} ({columns}) select {columns} from {staged(table)}"
        try:
            with transaction(conn):
                added = conn.execute(f"{copy} where {new} order by {NUMBER}").rowcount
            self.job.counts["rows_added"] += added
        except sqlite3.IntegrityError:
            numbers = conn.execute(f"select {NUMBER} from {staged(table)} where {new}")
            for (number,) in numbers.fetchall():
                self._change(f"{copy} where {NUMBER} = :number", number, "rows_added")

    def _theirs_is_better(self, number: int) -> bool:
        return bool(self.job.conn.execute(self._ranking, {"number": number}).fetchone()[0])

    @cached_property
    def _ranking(self) -> str:
        """Rank copies of a row by the schema's preferences, then completeness, then any value."""
        table = self.table
        values = [f"copy.{quote(name)}" for name in self._content]
        filled = " + ".join(f"({value} is not null)" for value in values)
        # Or a text that was cut down, as in a public copy, could replace the whole one.
        text = " + ".join(f"iif(typeof({value}) = 'text', length({value}), 0)" for value in values)
        measures = [filled, text, *values]

        def ranks(names: Mapping[str, str]) -> str:
            return ", ".join([*(p.format_map(names) for p in table.rules.prefer), *measures])

        theirs = ranks({name: staged(other) for name, other in self.tables.items()})
        ours = ranks({name: other.sql for name, other in self.tables.items()})
        places = range(2, 2 + len(table.rules.prefer) + len(measures))
        return (
            f"select 1, {theirs} from {staged(table)} as copy where {NUMBER} = :number "
            f"union all select 0, {ours} from {staged(table)} as theirs "
            f"cross join {table.sql} as copy on {is_copy(table, 'copy')} where {NUMBER} = :number "
            f"order by {', '.join(f'{place} desc' for place in places)}, 1 limit 1"
        )

    def _change(self, statement: str, number: int, count: str) -> None:
        try:
            with transaction(self.job.conn):
                self.job.conn.execute(statement, {"number": number})
            self.job.counts[count] += 1
        except sqlite3.IntegrityError as error:
            self._refuse(number, str(error))

    def _refuse(self, number: int, cause: str) -> None:
        row = f"from {staged(self.table)} where {NUMBER} = {number}"
        place, match = self.job.conn.execute(f"select {PLACE}, {MATCH} {row}").fetchone()
        self.problem(place, f"{self.table.name}: {cause}")
        if match is None:  # Otherwise the stored copy is still there to refer to.
            self.ids.note_refused(self.table, number)
            self.job.conn.execute(f"delete {row}")
