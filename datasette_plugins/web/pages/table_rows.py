"""Read a table's rows: in its order, one page of them, and how many there are in all."""

import asyncio
import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from datasette_plugins.core.database.sql import quote
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.queries import Query
from datasette_plugins.web.cache import Row
from datasette_plugins.web.pages.layout import List, Table

#: Starts reading a query's first rows, with these values beside the page's.
Reader = Callable[[Query, int, Mapping[str, object]], "asyncio.Task[list[Row]]"]
#: The most rows that a table with no `key` counts, or shows on request.
MAX_ROWS = 1000
_NO_LIMIT = {"limit": -1}


class TableRows(NamedTuple):
    rows: Sequence[Row]
    #: None if there are more than those that are shown, and they were not counted.
    total: int | None
    offset: int = 0
    sort: str = ""
    #: The columns that the rows can be sorted by.
    sortable: Sequence[str] = ()


@dataclass(frozen=True)
class TableReader:
    table: Table
    sort: str
    page: int = 1
    show_all: bool = False

    @classmethod
    def of(cls, table: Table, values: Mapping[str, str], show_all: bool) -> "TableReader":
        """Raises if the address names a bad column or page."""
        if not isinstance(table, List):
            return cls(table, table.sort, show_all=show_all)
        sort, page = values.get("sort", table.sort), values.get("page", "1")
        if sort != table.sort and sort.removeprefix("-") not in table.columns:
            raise InvalidInputError(f"sort: {sort[:60]!r} is not one of {', '.join(table.columns)}")
        if not (page.isascii() and page.isdigit() and len(page) < 18 and int(page)):
            raise InvalidInputError(f"page: {page[:60]!r} is not a whole number above 0")
        return cls(table, sort, int(page))

    async def read(self, read: Reader, query: Query, details: Query | None) -> TableRows:
        limit = MAX_ROWS if self.show_all else self.table.limit
        if not self.table.key:
            return await self._first_rows(read, query, limit)
        found = await self._page(read, query, limit)
        if details and found.rows:
            key = self.table.key
            keys = json.dumps([row[key] for row in found.rows], default=str)
            more = {row[key]: row for row in await read(details, MAX_ROWS, {"keys": keys})}
            blank = dict.fromkeys(next(iter(more.values()), ()))
            return found._replace(rows=[{**more.get(r[key], blank), **r} for r in found.rows])
        return found

    async def _first_rows(self, read: Reader, query: Query, limit: int) -> TableRows:
        # A query that takes a limit may be slow without one.
        asked = 1 + (limit if "limit" in query.parameters else max(limit, MAX_ROWS))
        ordered = _around(query, "*", f"order by {self._order()}") if self.sort else query
        rows = await read(ordered, asked, {"limit": asked})
        return TableRows(rows[:limit], len(rows) if len(rows) < asked else None)

    async def _page(self, read: Reader, query: Query, limit: int) -> TableRows:
        """A page in the second half is read backwards, so the last is as quick as the first."""
        # SQLite works out every column of a union that is counted, but not of one that is listed.
        counting = _around(_around(query, "1", "limit -1"), "count(*) as n")
        (counted,) = await read(counting, 1, _NO_LIMIT)
        total = counted["n"]
        offset = (min(self.page, math.ceil(total / limit) or 1) - 1) * limit
        size = min(limit, total - offset)
        backwards = offset > total - offset - size
        skipped = total - offset - size if backwards else offset
        clauses = f"order by {self._order(backwards)} limit {size} offset {skipped}"
        rows = await read(_around(query, "*", clauses), limit, _NO_LIMIT) if size else []
        own = rows[0] if rows else ()
        sortable = [c for c in self.table.columns if self.table.aliases.get(c, c) in own]
        return TableRows(rows[::-1] if backwards else rows, total, offset, self.sort, sortable)

    def _order(self, backwards: bool = False) -> str:
        """Unknown values come last in either direction."""
        column = self.sort.removeprefix("-") or self.table.key
        direction = "desc" if self.sort.startswith("-") != backwards else "asc"
        nulls = "first" if backwards else "last"
        # With the table's name, an unknown column is an error and not taken for text.
        order = f"listed.{quote(self.table.aliases.get(column, column))} {direction} nulls {nulls}"
        return f"{order}, listed.{quote(self.table.key)} {direction}" if self.table.key else order


def _around(query: Query, columns: str, clauses: str = "") -> Query:
    return replace(query, sql=f"select {columns} from (\n{query.sql}\n) as listed {clauses}")
