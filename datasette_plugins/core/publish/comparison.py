"""Check that a public copy gives the original's totals and rankings."""

import math
import sqlite3
from collections.abc import Callable
from typing import Any

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.export.rules import rules_of
from datasette_plugins.core.publish.stand_ins import StandIns
from datasette_plugins.core.queries import Catalogue, Query

_USAGE_QUERIES = ("daily_usage", "model_leaderboard")
_NO_LIMIT = 10**9
Row = tuple[Any, ...]


def compare(
    schema: Schema, source: sqlite3.Connection, target: sqlite3.Connection, stand_ins: StandIns
) -> dict[str, bool]:
    """Return, by query, whether the copy's rows are the original's in their public form."""
    originals, copies = Catalogue(schema, source), Catalogue(schema, target)
    compared = {}
    for name in (*_USAGE_QUERIES, *rules_of(schema).leaderboards):
        if original := originals.get(name):
            copy = copies.get(name)
            compared[name] = copy is not None and _same_rows(
                _all_rows(original, source), _all_rows(copy, target), stand_ins
            )
    return compared


def _all_rows(query: Query, conn: sqlite3.Connection) -> list[Row]:
    """Rows that tie are ordered by their ids, so a limit could cut the two at different rows."""
    limit = {"limit": _NO_LIMIT} if "limit" in query.parameters else {}
    return query.execute(conn, **limit).fetchall()


def _same_rows(originals: list[Row], copies: list[Row], stand_ins: StandIns) -> bool:
    published = {value for row in copies for value in row if isinstance(value, str)}

    def public(value: object) -> object:
        if not isinstance(value, str) or value in published:
            return value
        forms: tuple[Callable[[str], str], ...] = (stand_ins.of_id, stand_ins.of_name)
        return next((form(value) for form in forms if form(value) in published), value)

    expected = sorted((tuple(map(public, row)) for row in originals), key=_sort_key)
    return len(expected) == len(copies) and all(map(_same, expected, sorted(copies, key=_sort_key)))


def _sort_key(row: Row) -> list[str]:
    return [repr(value) for value in row if not isinstance(value, float)]


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, tuple) and isinstance(other, tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, abs_tol=1e-9)  # Sums depend on the order of their terms.
    return bool(one == other)
