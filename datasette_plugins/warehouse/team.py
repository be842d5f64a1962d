"""A team's figures for a period, from the warehouse's rollups."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial
from typing import Any, NamedTuple

import msgspec

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.values import times
from datasette_plugins.warehouse.connection import (
    UNKNOWN_DATABASE,
    UNKNOWN_TABLE,
    Warehouse,
    WarehouseError,
)
from datasette_plugins.warehouse.settling import ABANDONED_SECONDS

SQL = SqlFolder(__file__)

Row = dict[str, Any]
#: The columns that each part of the figures is grouped by.
Groups = Mapping[str, Sequence[str]]

_NOTHING_PUSHED = (UNKNOWN_DATABASE, UNKNOWN_TABLE)
_QUARTER_MS = 900_000
_QUARTERS_A_DAY = 96
_NO_END = _QUARTERS_A_DAY * 200_000
#: They run side by side, each on the rollup that suits it.
_QUERIES: Sequence[Groups] = (
    {
        "totals": (),
        "by_day": ("day",),
        "by_day_and_agent": ("day", "agent"),
        "by_agent": ("agent",),
        "by_model": ("model",),
    },
    {"by_person": ("person",)},
    {"by_project": ("project",)},
)
_NAMES = ("person", "project", "agent", "model")
_COUNTS = ("calls", "unpriced_calls", "failed_calls", "incomplete_calls", "duplicate_calls")
_TOKENS = ("input_tokens", "cache_write_tokens", "cache_read_tokens", "output_tokens")
_SUMS = (*_COUNTS, *_TOKENS, "total_tokens", "cost_usd")
_OTHERS = ("unlogged_tokens", "unlogged_cost_usd", "failure_rate")


class Selection(NamedTuple):
    """Whole days in the zone `tz`, and exact names. A blank selects everything."""

    since: str = ""
    until: str = ""
    tz: str = ""
    person: str = ""
    project: str = ""
    agent: str = ""
    model: str = ""


def _no_calls() -> Row:
    return dict.fromkeys(_SUMS, 0) | dict.fromkeys(_OTHERS)


class TeamFigures(msgspec.Struct, frozen=True):
    totals: Row = msgspec.field(default_factory=_no_calls)
    by_day: list[Row] = []
    by_person: list[Row] = []
    by_project: list[Row] = []
    by_agent: list[Row] = []
    by_model: list[Row] = []
    by_day_and_agent: list[Row] = []
    #: How many have ever been pushed, and when the last was.
    databases: int = 0
    last_push: str | None = None
    #: Why a figure may be too low or too high.
    warnings: list[str] = []


def team_figures(selection: Selection, warehouse: Warehouse) -> TeamFigures:
    try:
        return _figures(selection, warehouse)
    except WarehouseError as error:
        if error.code in _NOTHING_PUSHED:
            return TeamFigures()
        raise


def team_totals(selection: Selection, warehouse: Warehouse) -> Row:
    try:
        # The query needs at least one column to group by.
        parts = _read(warehouse, selection, {"totals": (), "by_agent": ("agent",)})
    except WarehouseError as error:
        if error.code in _NOTHING_PUSHED:
            return _no_calls()
        raise
    return _totals(parts["totals"])


def _figures(selection: Selection, warehouse: Warehouse) -> TeamFigures:
    with ThreadPoolExecutor(len(_QUERIES)) as threads:
        answers = threads.map(partial(_read, warehouse, selection), _QUERIES)
        with warehouse.connect() as conn:
            ((databases, version, waiting),) = conn.rows(SQL["state"], seconds=ABANDONED_SECONDS)
        parts = {name: rows for answer in answers for name, rows in answer.items()}
    for name in ("by_day", "by_day_and_agent"):
        parts[name].sort(key=lambda row: (row["day"] or "", row.get("agent") or ""))
    totals = _totals(parts.pop("totals"))
    listed: dict[str, Any] = {
        name: [row for row in rows if row["calls"]] for name, rows in parts.items()
    }
    last_push = times.iso(times.UNDATED + timedelta(microseconds=version)) if databases else None
    warning = (
        f"A push was interrupted, and up to {waiting:,} calls may be missing or out of date. "
        "The next push from any machine completes it."
    )
    return TeamFigures(
        totals,
        **listed,
        databases=databases,
        last_push=last_push,
        warnings=[warning] if waiting else [],
    )


def _totals(rows: Sequence[Row]) -> Row:
    totals = rows[0] if rows else _no_calls()
    return totals if totals["calls"] else totals | {name: totals[name] or 0 for name in _SUMS}


def _read(warehouse: Warehouse, selection: Selection, groups: Groups) -> dict[str, list[Row]]:
    """Return each part's rows, the costliest first."""
    keys = list(dict.fromkeys(key for columns in groups.values() for key in columns))
    query = (
        SQL["figures"]
        .replace("$keys", ", ".join(keys))
        .replace("$sets", ", ".join(f"({', '.join(columns)})" for columns in groups.values()))
    )
    # `grouping` has a bit for each key, the first key's highest, set if the row is not by it.
    names = {
        sum(1 << bit for bit, key in enumerate(reversed(keys)) if key not in columns): name
        for name, columns in groups.items()
    }
    parts: dict[str, list[Row]] = {name: [] for name in groups}
    with warehouse.connect() as conn:
        rows = conn.named_rows(query, _parameters(selection, keys))
    for row in rows:
        name = names[row["left_out"]]
        labels = {key: str(row[key]) if row[key] else None for key in groups[name]}
        parts[name].append(labels | {column: row[column] for column in (*_SUMS, *_OTHERS)})
    return parts


def _parameters(selection: Selection, keys: Sequence[str]) -> dict[str, object]:
    """Choose the smallest rollups that can answer, and the rows to read of them."""
    since, until, tz = selection.since, selection.until, selection.tz
    first = -_QUARTERS_A_DAY  # Calls with no date are in no period but all time.
    if since or until:
        first = _quarter(times.period_start(since, tz)) if since else 0
    end = _quarter(times.period_end(until, tz)) if until else _NO_END
    names = {name for name in _NAMES if name in keys or getattr(selection, name)}
    if names <= {"agent", "model"}:
        whole_days = cut_days = "team"
    elif len(names) == 1:
        whole_days, cut_days = f"{min(names)}_day", f"{min(names)}_quarter"
    else:
        whole_days, cut_days = "quarter" if "day" in keys else "day", "quarter"
    return selection._asdict() | {
        "tz": str(times.time_zone(tz)),
        "first": first,
        "end": end,
        "whole_days": whole_days,
        "first_day": -(-first // _QUARTERS_A_DAY),
        "end_day": end // _QUARTERS_A_DAY,
        "cut_days": cut_days,
        "edges": [edge // _QUARTERS_A_DAY for edge in (first, end) if edge % _QUARTERS_A_DAY],
    }


def _quarter(instant: str) -> int:
    return min(max(times.epoch_ms(times.parse_time(instant)) // _QUARTER_MS, 0), _NO_END)
