"""Functions that canned queries, and SQL typed in the browser, may call.

Views and triggers may not: the application that owns a file does not have them.
"""

import json
import math
import sqlite3
from contextlib import closing
from functools import cache, lru_cache

from datasette_plugins.core.database import search
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values import times
from datasette_plugins.core.values.titles import clean_title


@lru_cache(maxsize=65536)
def local_time(instant: str | None, zone: str | None) -> str | None:
    """Return an instant as local time in `zone`, like `2026-01-31T15:05:00`."""
    local = times.time_zone(zone)
    try:
        return times.parse_time(instant).astimezone(local).isoformat()[:19]
    except (InvalidInputError, OverflowError):
        return None  # As SQLite's own date functions do: one odd row must not fail a report.


@lru_cache(maxsize=256)
def _period_start(text: str, zone: str) -> str | None:
    return times.period_start(text, zone) if text else None


@lru_cache(maxsize=256)
def _period_end(text: str, zone: str) -> str | None:
    return times.period_end(text, zone) if text else None


@lru_cache(maxsize=256)
def _period_parts(since: str, until: str, zone: str) -> str:
    """Return JSON rows of `by_day`, `minutes`, `start` and `stop`."""
    from datasette_plugins.core.values.period_parts import period_parts

    return json.dumps(
        [
            (by_day, *part)
            for by_day in (False, True)
            for part in period_parts(since, until, zone, by_day=by_day)
        ]
    )


@lru_cache(maxsize=16)
def _project_names(folders: str) -> str:
    """Turn a JSON list of folders into rows of folder, project and worktree."""
    from datasette_plugins.core.values.projects import name_projects

    named = name_projects(folder for folder in json.loads(folders) if isinstance(folder, str))
    return json.dumps([(folder, *project) for folder, project in named.items()], ensure_ascii=False)


def _sqrt(number: float | None) -> float | None:
    return None if number is None or number < 0 else math.sqrt(number)


def _ln(number: float | None) -> float | None:
    return None if number is None or number <= 0 else math.log(number)


@cache
def _has_math_functions() -> bool:
    with closing(sqlite3.connect(":memory:")) as conn:
        return ("ENABLE_MATH_FUNCTIONS",) in conn.execute("pragma compile_options").fetchall()


def register_functions(conn: sqlite3.Connection) -> None:
    conn.create_function("clean_title", 1, clean_title, deterministic=True)
    conn.create_function("local_time", 2, local_time, deterministic=True)
    conn.create_function("period_start", 2, _period_start, deterministic=True)
    conn.create_function("period_end", 2, _period_end, deterministic=True)
    conn.create_function("period_parts", 3, _period_parts, deterministic=True)
    conn.create_function("project_names", 1, _project_names, deterministic=True)
    conn.create_function("search_terms", 1, search.search_terms, deterministic=True)
    conn.create_function("search_stem", 1, search.search_stem, deterministic=True)
    conn.create_function("search_matches", 2, search.search_matches, deterministic=True)
    conn.create_function("search_snippet", 2, search.search_snippet, deterministic=True)
    if not _has_math_functions():
        conn.create_function("sqrt", 1, _sqrt, deterministic=True)
        conn.create_function("ln", 1, _ln, deterministic=True)
