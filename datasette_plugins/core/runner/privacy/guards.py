"""The triggers that delete what is forgotten, and keep it from being stored again.

A row is *covered* by an entry of `_tracebook_forgotten` if it is in that period or project, or if
it names a remembered id. Remembering an id deletes the stored rows that name it, and a covered row
that arrives is skipped and has its own id remembered. So the order of arrival does not matter, and
no importer has to know of any of this. A database with no entries has none of these triggers.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import SqlFolder, quote
from datasette_plugins.core.database.triggers import install_triggers
from datasette_plugins.core.export.rules import rules_of
from datasette_plugins.core.export.tables import Table, listed, read_tables
from datasette_plugins.core.runner.privacy.erasing import ERASE_LATER
from datasette_plugins.core.runner.privacy.rules import RememberedId, privacy_of

SQL = SqlFolder(__file__)

_PREFIX = "_tracebook_forget_"


class Link(NamedTuple):
    """A column that names the ids of a place."""

    column: str
    place: str


@dataclass
class _TableGuard:
    """How one table's rows are forgotten. In its SQL, `$1` is the row."""

    table: Table
    links: list[Link] = field(default_factory=list)
    #: Queries for the entries that cover a row: by the kind of entry, and for any kind.
    by_kind: dict[str, str] = field(default_factory=dict)
    others: list[str] = field(default_factory=list)
    #: The same for copies of a deleted row. They apply only to rows that arrive.
    by_copy: list[str] = field(default_factory=list)
    #: The ids by which other rows refer to a row.
    own_ids: list[RememberedId] = field(default_factory=list)
    takes: Sequence[RememberedId] = ()
    copy_ids: list[RememberedId] = field(default_factory=list)

    @property
    def name(self) -> str:
        return quote(self.table.name)

    @property
    def by_link(self) -> list[str]:
        return [_naming(place, f"$1.{quote(column)}") for column, place in self.links]

    @property
    def queries(self) -> list[str]:
        return [*self.by_link, *self.by_kind.values(), *self.others, *self.by_copy]


class Guards:
    """The SQL that forgets, for the tables that one file has."""

    def __init__(self, conn: sqlite3.Connection, schema: Schema) -> None:
        self._conn, self._privacy = conn, privacy_of(schema)
        tables = {name: t for name, t in read_tables(conn, schema).items() if not t.derived}
        self._guards = {name: _TableGuard(table) for name, table in tables.items()}
        self._link(rules_of(schema).trees)
        for guard in self._guards.values():
            self._declare(guard)

    @property
    def tables(self) -> list[str]:
        """The tables that rows can be forgotten from."""
        return [name for name, guard in self._guards.items() if guard.queries]

    def install(self) -> None:
        """Create the triggers that are needed now, and drop any others."""
        conn = self._conn
        is_needed = conn.execute("select 1 from _tracebook_forgotten limit 1").fetchall()
        install_triggers(conn, _PREFIX, dict(self._triggers() if is_needed else ()))

    def delete_covered(self, entry: int, kind: str) -> None:
        """Delete the rows that an entry covers, beside those that its ids have already deleted."""
        guards = self._guards.values()
        by_kind = [(guard, [guard.by_kind[kind]]) for guard in guards if kind in guard.by_kind]
        for guard, queries in (*by_kind, *((guard, guard.others) for guard in guards)):
            if not queries:
                continue
            covered, identity = f"{entry} in ({_union(queries)})", listed(guard.table.identity)
            rows = (
                f"_tracebook_forgotten as entry cross join {guard.name} as this "
                f"where entry.number = {entry} and {covered}"
            )
            ids = [*guard.own_ids, *guard.takes, *guard.copy_ids]
            self._conn.execute(_remember(ids, "entry.number", rows).replace("$1", "this"))
            self._conn.execute(
                f"delete from {guard.name} where ({identity}) in "
                f"(select {identity} from {guard.name} as this where {covered})".replace(
                    "$1", "this"
                )
            )

    def covered_row_queries(self) -> Iterator[str]:
        """Yield queries, of which one finds a row if the file holds anything that is forgotten."""
        for guard in self._guards.values():
            for query in guard.queries:
                covered = query.replace("$1", "this")
                yield f"select 1 from {guard.name} as this where exists ({covered}) limit 1"

    def _link(self, trees: Mapping[str, Sequence[str]]) -> None:
        places = {member: tree[0] for tree in trees.values() for member in tree}
        for guard in self._guards.values():
            table = guard.table
            links = {c: places[p] for c in table.columns if (p := f"{table.name}.{c}") in places}
            for column, parent, key in table.references:
                above = self._guards.get(parent)
                # Another file gives its numbers to other rows, so those are not remembered.
                if above and above.table.columns[key].affinity != "integer":
                    links[column] = place = places.get(f"{parent}.{key}", f"{parent}.{key}")
                    if (own := RememberedId(place, f"$1.{quote(key)}")) not in above.own_ids:
                        above.own_ids.append(own)
                        above.links.append(Link(key, place))
            guard.links += map(Link._make, links.items())
        for guard in self._guards.values():
            guard.links = list(dict.fromkeys(guard.links))

    def _declare(self, guard: _TableGuard) -> None:
        table, declared = guard.table, self._privacy.of(guard.table.name)
        if table.dated_by and declared.dated:
            time = SQL["time"].format(column=f"$1.{quote(table.dated_by)}")
            guard.by_kind["period"] = SQL["in_period"].format(time=time)
        if declared.folder:
            guard.by_kind["project"] = SQL["in_project"].format(folder=declared.folder)
        place, keys = f"copy of {table.name}", (declared.copy_key, declared.weak_key)
        guard.copy_ids = [RememberedId(place, key) for key in dict.fromkeys(keys) if key]
        if declared.copy_key:
            guard.by_copy.append(_naming(place, declared.copy_key))
        if declared.weak_key:
            originals = self._privacy.original_keys.replace("$2", declared.weak_key)
            guard.by_copy.append(_naming(place, originals))
        guard.others, guard.takes = list(declared.covered_by), declared.takes

    def _triggers(self) -> Iterator[tuple[str, str]]:
        named_by: dict[str, list[tuple[_TableGuard, str]]] = defaultdict(list)
        for name, guard in self._guards.items():
            if guard.queries:
                yield f"insert_{name}", _refuse(guard, "insert", guard.queries)
            if guard.links:
                event = f"update of {listed(link.column for link in guard.links)}"
                yield f"update_{name}", _refuse(guard, event, guard.by_link)
            for column, place in guard.links:
                named_by[place].append((guard, column))
            for column, parent, key in guard.table.references:
                if parent == name and (link := dict(guard.links).get(column)):
                    names = {"table": guard.name, "id": quote(key), "parent": quote(column)}
                    yield f"below_{name}.{column}", SQL["descendants"].format(place=link, **names)
        for place, columns in named_by.items():
            yield f"delete_{place}", _delete_rows_naming(place, columns)
        yield from self._privacy.triggers.items()


def _naming(place: str, ids: str) -> str:
    return f"select entry from _tracebook_forgotten_ids where place = '{place}' and id in ({ids})"


def _union(queries: Sequence[str]) -> str:
    return "\nunion all\n".join(queries)


def _remember(ids: Sequence[RememberedId], entry: str, rows: str) -> str:
    """Return one statement, so that it reads every id before any of them deletes its row."""
    if not ids:
        return ""
    selects = [
        f"select '{each.place}', {each.id} as id, {entry} from {rows} and ({each.when})"
        for each in ids
    ]
    return (
        f"insert into _tracebook_forgotten_ids select * from ({_union(selects)}) "
        "where id is not null on conflict do nothing;"
    )


def _refuse(guard: _TableGuard, event: str, queries: Sequence[str]) -> str:
    entries = _union(queries)
    rows = f"_tracebook_forgotten as entry where entry.number in ({entries})"
    trigger = SQL["refuse"].format(
        event=event,
        table=guard.name,
        is_covered=" or ".join(f"exists ({query})" for query in queries),
        entries=entries,
        remember=_remember([*guard.own_ids, *guard.takes], "entry.number", rows),
    )
    return trigger.replace("$1", "new")


def _delete_rows_naming(place: str, columns: Sequence[tuple[_TableGuard, str]]) -> str:
    marks, remembering, deletes = [], [], []
    for guard, column in columns:
        rows = f"{guard.name} as this where this.{quote(column)} = new.id"
        further = [each for each in (*guard.own_ids, *guard.copy_ids) if each.place != place]
        remembering.append(_remember(further, "new.entry", rows).replace("$1", "this"))
        deletes.append(f"delete from {guard.name} where {quote(column)} = new.id;")
        # Importers store a parent's id ahead of its rows. That alone is not worth a rewrite.
        if all(each.place != place for each in guard.own_ids):
            marks.append(f"exists (select 1 from {rows})")
    mark = ERASE_LATER.format(condition=" or ".join(marks) or "false") + ";"
    body = "\n".join(filter(None, (mark, *remembering, *deletes)))
    return f"after insert on _tracebook_forgotten_ids when new.place = '{place}' begin\n{body}\nend"
