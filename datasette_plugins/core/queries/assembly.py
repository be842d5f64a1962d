"""Put a query's SQL together from its own text and the fragments that it includes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from datasette_plugins.core.database.sql import quote

_START = re.compile(r"(?P<comments>(\s|--.*\n)*)(?P<keyword>with\s+(recursive\s+)?)?")
_UNION = "\nunion all\n"


@dataclass
class Assembly:
    body: str
    #: The body with a row of nulls for each `{{fragment if :parameter}}`: what is always read.
    required_sql: str
    #: Those fragments, by the name that the body uses. They go into a `with` at the very top,
    #: because SQLite's parser stops at about fifteen levels of subqueries.
    definitions: dict[str, str] = field(default_factory=dict)
    optional_tables: dict[str, frozenset[str]] = field(default_factory=dict)

    @classmethod
    def union(cls, parts: Sequence["Assembly"]) -> "Assembly":
        whole = cls(_UNION.join(p.body for p in parts), _UNION.join(p.required_sql for p in parts))
        for part in parts:
            whole._adopt(part.definitions, part.optional_tables)
        return whole

    @property
    def sql(self) -> str:
        start = _START.match(self.body)
        if not (self.definitions and start):
            return self.body
        named = (f"{name} as not materialized {sql}" for name, sql in self.definitions.items())
        keyword, separator = (start["keyword"], ",\n") if start["keyword"] else ("with ", "\n")
        return (
            start["comments"] + keyword + ",\n".join(named) + separator + self.body[start.end() :]
        )

    def include(self, inner: "Assembly", following: str) -> None:
        self._adopt(inner.definitions, inner.optional_tables)
        if (self.body, following) == ("select * from ", ""):
            self.body, self.required_sql = inner.body, inner.required_sql
            return
        line = self.body.rpartition("\n")[2]
        self.body += _bracketed(inner.body, len(line) - len(line.lstrip())) + following
        self.required_sql += f"(\n{inner.required_sql}\n){following}"

    def only_if(
        self, name: str, parameters: Sequence[str], columns: Sequence[str], tables: frozenset[str]
    ) -> "Assembly":
        """Return this fragment so that it has no rows while all these parameters are blank."""
        given = " || ".join(f":{parameter}" for parameter in parameters)
        nulls = ", ".join(f"null as {quote(column)}" for column in columns)
        optional = Assembly(f"select * from {name} where {given} != ''", f"select {nulls}")
        optional._adopt(self.definitions, self.optional_tables)
        optional._adopt({name: _bracketed(self.body, 0)}, dict.fromkeys(parameters, tables))
        return optional

    def _adopt(self, definitions: Mapping[str, str], tables: Mapping[str, frozenset[str]]) -> None:
        self.definitions |= definitions
        for parameter, read in tables.items():
            self.optional_tables[parameter] = read | self.optional_tables.get(
                parameter, frozenset()
            )


def _bracketed(sql: str, indent: int) -> str:
    new_line = "\n" + " " * indent
    return f"(\n{sql}".replace("\n", f"{new_line}  ") + f"{new_line})"
