"""Usage over several databases, with each call counted once."""

import asyncio
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import msgspec

from datasette_plugins.core.database.sql_functions import local_time
from datasette_plugins.core.errors import TracebookError
from datasette_plugins.core.queries import Catalogue, Query
from datasette_plugins.core.values.display import finite
from datasette_plugins.web.cache import QueryCache, Row, weigh_rows
from datasette_plugins.web.pages.duplicate_calls import RecordedCall, duplicate_calls
from datasette_plugins.web.pages.paired_calls import paired_calls
from datasette_plugins.web.pages.period import Period
from datasette_plugins.web.served import ServedDatabase

_TOKENS = ("input_tokens", "cache_write_tokens", "cache_read_tokens", "output_tokens")
_COUNTS = ("calls", "unpriced_calls", "incomplete_calls", "failed_calls")
_UNLOGGED = ("unlogged_tokens", "unlogged_cost_usd")
_EVERY_ROW = 10_000_000


class UsageQueries(NamedTuple):
    """The query fragments that the overview reads from one database."""

    daily: Query
    calls: Query
    with_counts: Query
    #: Only in a schema that may hold a call without the response id that another file has.
    matched: Query | None
    #: Only in a schema whose ids for replies may not be the provider's.
    with_own_ids: Query | None
    unidentified: Query | None

    @classmethod
    def of(cls, served: ServedDatabase, conn: sqlite3.Connection) -> "UsageQueries | None":
        catalogue = Catalogue(served.schema, conn)
        daily, calls = catalogue.get("_daily_models"), catalogue.get("_identified_calls")
        if not (daily and calls):
            return None
        optional = ("_matched_calls", "_calls_with_own_ids", "_unidentified_calls")
        return cls(daily, calls, catalogue["_calls_with_counts"], *map(catalogue.get, optional))


class UsageSummary(msgspec.Struct, frozen=True):
    totals: Row
    by_day: list[Row]
    by_model: list[Row]
    by_source: list[Row]
    by_day_and_source: list[Row]
    #: Why a figure may be too low or too high.
    warnings: list[str]


async def usage_summary(
    cache: QueryCache, queries_by_db: Mapping[ServedDatabase, UsageQueries], period: Period
) -> UsageSummary:
    def weigh(summary: UsageSummary) -> int | None:
        # A warning, such as of a time-out, may not hold at the next try.
        return None if summary.warnings else 3 * weigh_rows(summary.by_day_and_source)

    key, stamp = (period, *queries_by_db), tuple(served.stamp for served in queries_by_db)
    compute = partial(_read, cache, queries_by_db, period)
    return await asyncio.shield(cache.get(key, stamp, compute, weigh))


async def _read(
    cache: QueryCache, queries_by_db: Mapping[ServedDatabase, UsageQueries], period: Period
) -> UsageSummary:
    started = {
        served: cache.rows(served, queries.daily, period.values, _EVERY_ROW)
        for served, queries in queries_by_db.items()
    }
    entries: dict[ServedDatabase, list[Row]] = {}
    warnings = []
    for served, reading in started.items():
        try:
            entries[served] = await asyncio.shield(reading)
        except TracebookError as error:
            warnings.append(f"{served.name} is not counted. {error}")
    try:
        duplicates = await _duplicates(cache, {served: queries_by_db[served] for served in entries})
        for served, rows in entries.items():
            # A sum less its duplicates is 0 both if the other calls have 0 and if they do not say.
            if duplicates[served.name]:
                query = queries_by_db[served].with_counts
                reading = cache.rows(served, query, period.values, _EVERY_ROW)
                entries[served] = rows + await asyncio.shield(reading)
    except TracebookError as error:
        duplicates = {}
        warnings.append(f"Calls that two databases recorded may be counted twice. {error}")
    named = {served.name: rows for served, rows in entries.items()}
    return await asyncio.to_thread(_add_up, named, duplicates, period, warnings)


async def _duplicates(
    cache: QueryCache, queries_by_db: Mapping[ServedDatabase, UsageQueries]
) -> dict[str, list[RecordedCall]]:
    """Return the calls to subtract from each database. `push` has the same rules, but the last."""
    calls = {served: queries.calls for served, queries in queries_by_db.items()}
    matched = {served: each.matched for served, each in queries_by_db.items() if each.matched}
    by_file_name: dict[str, dict[ServedDatabase, Query]] = defaultdict(dict)
    for served, queries in queries_by_db.items():
        if queries.unidentified:
            by_file_name[served.db.path.stem][served] = queries.unidentified
    duplicates: dict[str, list[RecordedCall]] = {served.name: [] for served in calls}
    for compared in (calls, matched, *by_file_name.values()):
        for name, copies in (await duplicate_calls(cache, compared)).items():
            duplicates[name] += copies
    logs = {served: own for served, each in queries_by_db.items() if (own := each.with_own_ids)}
    others = {served: query for served, query in calls.items() if served not in logs}
    for served, own in logs.items():
        known = duplicates[served.name]
        known += set(await paired_calls(cache, served, own, others)).difference(known)
    return duplicates


def _add_up(
    entries: Mapping[str, list[Row]],
    duplicates: Mapping[str, list[RecordedCall]],
    period: Period,
    warnings: list[str],
) -> UsageSummary:
    lines = [{**row, "source": name} for name, rows in entries.items() for row in rows]
    for name, copies in duplicates.items():
        subtractions = (_subtraction(copy, name, period.tz) for copy in copies)
        lines += (line for line in subtractions if _is_within(line["day"], period))
    # Summed this finely first, so that a figure that only duplicates have becomes unknown.
    lines = _grouped(lines, "source", "day", "model")

    def costliest(row: Row) -> tuple[float, int]:
        return -(row["cost_usd"] or 0), -row["calls"]

    def listed(order: Callable[[Row], Any], *keys: str) -> list[Row]:
        return sorted((row for row in _grouped(lines, *keys) if row["calls"]), key=order)

    totals = _total(lines)
    if entries and not totals["calls"]:
        totals |= dict.fromkeys((*_TOKENS, "total_tokens", "cost_usd"), 0)
    return UsageSummary(
        totals=totals,
        by_day=listed(lambda row: row["day"] or "", "day"),
        by_model=listed(costliest, "model"),
        by_source=sorted(_grouped(lines, "source"), key=costliest),
        by_day_and_source=listed(lambda row: (row["day"] or "", row["source"]), "day", "source"),
        warnings=warnings,
    )


def _subtraction(copy: RecordedCall, source: str, zone: str) -> dict[str, Any]:
    """Return a negative row that takes a duplicate call out of its database's totals."""
    amounts = {name: finite(getattr(copy, name)) for name in (*_TOKENS, "cost_usd", *_UNLOGGED)}
    line: dict[str, Any] = {name: amount and -amount for name, amount in amounts.items()}
    line |= {f"with_{name}": -(getattr(copy, name) is not None) for name in _TOKENS}
    line |= {
        "source": source,
        "day": (local_time(copy.called_at, zone) or "")[:10] or None,
        "model": copy.model,
    }
    if copy.unlogged_tokens is not None:
        return line
    return line | {
        "calls": -1,
        "unpriced_calls": -(copy.cost_usd is None),
        "incomplete_calls": -copy.incomplete_calls,
        "failed_calls": -copy.failed_calls,
        "duplicate_calls": 1,
    }


def _is_within(day: str | None, period: Period) -> bool:
    if day is None:
        return not (period.since or period.until)
    return period.since <= day <= (period.until or day)


def _grouped(lines: Iterable[Row], *keys: str) -> list[dict[str, Any]]:
    groups = defaultdict(list)
    for line in lines:
        groups[tuple(line[key] for key in keys)].append(line)
    return [dict(zip(keys, key, strict=True)) | _total(group) for key, group in groups.items()]


def _total(lines: list[Any]) -> dict[str, Any]:
    def known(column: str) -> float | None:
        amounts = [n for line in lines if (n := finite(line.get(column))) is not None]
        return sum(amounts) if amounts else None

    counts = {name: known(name) or 0 for name in _COUNTS}
    tokens = {
        name: known(name) if counts["calls"] and known(f"with_{name}") != 0 else None
        for name in _TOKENS
    }
    some = [count for count in tokens.values() if count is not None]
    cost = known("cost_usd") if counts["calls"] > counts["unpriced_calls"] else None
    return {
        **counts,
        **tokens,
        **{name: known(name) for name in _UNLOGGED},
        "total_tokens": sum(some) if some else None,
        "cost_usd": cost and round(cost, 10),
        "failure_rate": counts["failed_calls"] / counts["calls"] if counts["calls"] else None,
        "duplicate_calls": sum(line.get("duplicate_calls", 0) for line in lines),
    }
