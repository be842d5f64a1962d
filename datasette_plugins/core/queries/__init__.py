"""The canned queries that one file can answer.

Nothing declares what a query needs: SQLite is asked to compile it against the file, and the first
variant that compiles is the one offered.
"""

import re
import sqlite3
from collections.abc import Container, Mapping, Set
from dataclasses import dataclass, field
from typing import Any

from datasette_plugins.core.database.database import Mode, mode_of
from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import named_rows, split_statements, tables_read
from datasette_plugins.core.errors import InvalidInputError, NotFoundError, suggestion
from datasette_plugins.core.queries.assembly import Assembly
from datasette_plugins.core.queries.files import QueryHeader, query_files
from datasette_plugins.core.values import times

_INCLUDE = re.compile(r"\{\{(\w+)(?: if ([:\w ]+))?\}\}")
_LITERAL_OR_PARAMETER = re.compile(r"'[^']*'|\"[^\"]*\"|--.*|:(\w+)")
_INTEGER = re.compile(r"\s*-?\d{1,18}\s*")
#: The last comes from a column that another application has added under a name that we use.
_WRONG_SHAPE = ("no such table", "no such column", "no such index", "ambiguous column name")


@dataclass(frozen=True)
class Query:
    name: str
    header: QueryHeader
    #: Complete, with the defaults written in: it runs with every parameter blank.
    sql: str
    parameters: tuple[str, ...]
    #: The tables and views that it always reads.
    tables: frozenset[str]
    #: Those that it reads only when a parameter is given, by that parameter.
    optional_tables: Mapping[str, frozenset[str]] = field(default_factory=dict, compare=False)

    def tables_with(self, given: Container[str]) -> frozenset[str]:
        """Return the tables and views that it reads when these parameters are not blank."""
        return self.tables.union(*(t for name, t in self.optional_tables.items() if name in given))

    def bind(self, values: Mapping[str, object]) -> dict[str, str]:
        """Return every parameter as text, as Datasette passes them. Raises for a bad value."""
        for name in values:
            if name not in self.parameters:
                takes = ", ".join(self.parameters) or "none"
                raise InvalidInputError(f"{self.name} has no parameter {name!r}; it takes: {takes}")
        bound = {
            name: "" if values.get(name) is None else str(values[name]) for name in self.parameters
        }
        for name, value in bound.items():
            try:
                if value:
                    self._check(name, value)
            except InvalidInputError as error:
                raise InvalidInputError(f"{name}: {error}") from None
        return bound

    def _check(self, name: str, value: str) -> None:
        default = self.header.defaults.get(name)
        if name == "tz":
            times.time_zone(value)
        elif name in ("since", "until", "at"):
            if not 1000 < times.parse_time(value).year < 9999:
                raise InvalidInputError(f"{value[:60]!r} is outside the years 1001 to 9998")
        elif isinstance(default, int) and not _INTEGER.fullmatch(value):
            raise InvalidInputError(f"{value[:60]!r} is not a whole number")
        elif isinstance(default, float):
            try:
                float(value)
            except ValueError:
                raise InvalidInputError(f"{value[:60]!r} is not a number") from None

    def execute(self, conn: sqlite3.Connection, /, **values: object) -> sqlite3.Cursor:
        return conn.execute(self.sql, self.bind(values))

    def rows(self, conn: sqlite3.Connection, /, **values: object) -> list[dict[str, Any]]:
        return named_rows(self.execute(conn, **values))

    def columns(self, conn: sqlite3.Connection) -> list[str]:
        cursor = conn.execute(f"select * from (\n{self.sql}\n) limit 0", self.bind({}))
        return [column[0] for column in cursor.description]


class _MissingError(Exception):
    """The file lacks a table, column or index that a statement uses."""


class Catalogue:
    """A schema's queries, compiled against the file behind `conn` as they are asked for."""

    def __init__(self, schema: Schema, conn: sqlite3.Connection) -> None:
        self._schema = schema
        self._conn = conn
        self._files = query_files(schema)
        self._compiled: dict[str, Query | None] = {}
        self._assembled: dict[str, Assembly] = {}
        self._columns: dict[str, list[str]] = {}
        #: For each query that was asked for and does not compile: why its first variant does not.
        self.errors: dict[str, str] = {}

    def offered(self) -> dict[str, Query]:
        """Return every query that the file can answer, without the fragments (`_name`)."""
        compiled = (self.get(name) for name in sorted(self._files) if not name.startswith("_"))
        return {query.name: query for query in compiled if query is not None}

    def __getitem__(self, name: str) -> Query:
        query = self.get(name)
        if query is None:
            if name in self.errors and mode_of(self._conn, self._schema) is Mode.MANAGED:
                raise NotFoundError(f"the query {name!r} cannot run: {self.errors[name]}")
            cause = "lacks the tables for" if name in self._files else "has no query"
            offered = self.offered()
            near = "" if name in self._files else suggestion(name, offered)
            raise NotFoundError(
                f"this {self._schema.name} database {cause} {name!r}; "
                f"it offers: {', '.join(offered)}{near}"
            )
        return query

    def get(self, name: str) -> Query | None:
        if name not in self._compiled:
            self._compiled[name] = self._first_variant(name)
        return self._compiled[name]

    def _first_variant(self, name: str) -> Query | None:
        variants, errors = self._files.get(name, ()), []
        shared = next((variant.header for variant in variants if variant.header), QueryHeader(name))
        for variant in variants:
            header = variant.header or shared
            # A file of several statements is the union of those that the database can answer.
            parts = []
            for statement in split_statements(variant.body):
                try:
                    part = self._with_includes(_with_defaults(statement, header.defaults))
                    parts.append((part, self._tables_read(part.required_sql)))
                except _MissingError as error:
                    errors.append(str(error))
            if parts:
                whole = self._assembled[name] = Assembly.union([part for part, _ in parts])
                names = filter(None, _LITERAL_OR_PARAMETER.findall(sql := whole.sql))
                tables = frozenset(table for _, read in parts for table in read)
                return Query(
                    name, header, sql, tuple(dict.fromkeys(names)), tables, whole.optional_tables
                )
        if errors:
            self.errors[name] = errors[0]
        return None

    def _with_includes(self, statement: str) -> Assembly:
        start, *rest = _INCLUDE.split(statement)
        whole = Assembly(start, start)
        for name, condition, following in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
            included = self.get(name)
            if included is None:
                raise _MissingError(self.errors.get(name, f"no such query: {name}"))
            inner = self._assembled[name]
            if parameters := re.findall(r":(\w+)", condition or ""):
                if name not in self._columns:
                    self._columns[name] = included.columns(self._conn)
                inner = inner.only_if(name, parameters, self._columns[name], included.tables)
            whole.include(inner, following)
        return whole

    def _tables_read(self, sql: str) -> Set[str]:
        try:
            return tables_read(self._conn, sql)
        except sqlite3.OperationalError as error:
            if str(error).startswith(_WRONG_SHAPE):
                raise _MissingError(str(error)) from None
            error.add_note(f"in the {self._schema.name} query:\n{sql}")
            raise


def _with_defaults(sql: str, defaults: Mapping[str, str | int | float]) -> str:
    """Write defaults into the SQL.

    Datasette passes a missing parameter as '', and others as text.
    """

    def fill(found: re.Match[str]) -> str:
        default = defaults.get(found[1])
        if default is None:
            return found[0]
        if isinstance(default, str):
            literal = default.replace("'", "''")
            return f"coalesce(nullif({found[0]}, ''), '{literal}')"
        kind = "integer" if isinstance(default, int) else "real"
        return f"cast(coalesce(nullif({found[0]}, ''), {default}) as {kind})"

    return _LITERAL_OR_PARAMETER.sub(fill, sql) if defaults else sql
