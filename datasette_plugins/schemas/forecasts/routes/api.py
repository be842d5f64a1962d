"""Forecaster Arena's two JSON routes, assembled from the canned queries."""

import sqlite3
from collections.abc import Mapping
from typing import Any

from msgspec import Struct

from datasette_plugins.core.endpoints import Call, Endpoint, Reply, json_reply
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.values import times
from datasette_plugins.schemas.forecasts.routes.replies import Leaderboard
from datasette_plugins.schemas.forecasts.settings import ArenaSettings

RANGES = ("10M", "1H", "1D", "1W", "1M", "3M", "ALL")
_DEFAULT_RANGE = "1M"

#: The arena's name for each column of the `lineup` query that it shows.
_MODEL_FIELDS = {
    "id": "family_slug",
    "family_id": "family_id",
    "slug": "family_slug",
    "legacy_model_id": "legacy_model_id",
    "displayName": "display_name",
    "shortDisplayName": "short_display_name",
    "provider": "provider",
    "color": "color",
    "openrouterId": "openrouter_id",
    "currentReleaseId": "release_id",
    "currentReleaseName": "release_name",
}
_EVENT_FIELDS = ("date", "model_id", "model_name", "previous_release_name", "release_name", "color")


class PerformanceData(Struct):
    #: Each has a `date`, and a value for each family's slug.
    data: list[dict[str, Any]]
    models: list[dict[str, Any]]
    release_changes: list[dict[str, Any]]
    range: str
    updated_at: str


def performance_data(
    conn: sqlite3.Connection,
    queries: Catalogue,
    range_name: str,
    updated_at: str,
    cohort_id: str = "",
    family_id: str = "",
) -> PerformanceData:
    scope = {"cohort_id": cohort_id, "family_id": family_id}
    points: dict[str, dict[str, Any]] = {}
    for row in reversed(queries["performance"].rows(conn, range=range_name, **scope)):
        date = row["snapshot_at"][:19].replace("T", " ")
        points.setdefault(date, {"date": date})[row["family_slug"]] = row["total_value"]
    changes = queries["release_changes"].rows(conn, **scope)
    return PerformanceData(
        list(points.values()),
        _models(conn, queries, family_id),
        [{field: change[field] for field in _EVENT_FIELDS} for change in changes],
        range_name,
        updated_at,
    )


def _models(conn: sqlite3.Connection, queries: Catalogue, family_id: str) -> list[dict[str, Any]]:
    return [
        {field: row[column] for field, column in _MODEL_FIELDS.items()}
        for row in queries["lineup"].rows(conn, family_id=family_id)
    ]


def _leaderboard(call: Call) -> Reply:
    conn, queries = call.conn, Catalogue(call.db.schema, call.conn)
    deciding = call.settings.section(ArenaSettings).decision_cohorts
    cohorts = [
        cohort | {flag: bool(cohort[flag]) for flag in ("is_archived", "decision_eligible")}
        for cohort in queries["cohort_summaries"].rows(conn, decision_cohorts=deciding)
    ]
    return json_reply(
        {
            "leaderboard": queries["leaderboard"].rows(conn),
            "cohorts": cohorts,
            "models": _models(conn, queries, ""),
            "updated_at": times.iso(times.now()),
        }
    )


def _performance(call: Call) -> Reply:
    conn = call.conn
    cohort_id, family_id = call.query.get("cohort_id", ""), call.query.get("family_id", "")
    for name, value, lookup in (
        ("cohort_id", cohort_id, "select 1 from cohorts where ? in (id, cohort_number || '')"),
        ("family_id", family_id, "select 1 from model_families where ? in (id, slug)"),
    ):
        if value and not conn.execute(lookup, [value]).fetchone():
            raise InvalidInputError(f"unknown {name} {value[:100]!r}")
    asked = call.query.get("range", "")
    return json_reply(
        performance_data(
            conn,
            Catalogue(call.db.schema, conn),
            asked if asked in RANGES else _DEFAULT_RANGE,
            times.iso(times.now()),
            cohort_id,
            family_id,
        )
    )


def _error(headers: Mapping[str, str], status: int, message: str) -> Reply:
    return json_reply({"error": message}, status)


_READ_BY_BOTH = (
    "agents",
    "benchmark_config_models",
    "benchmark_configs",
    "cohorts",
    "model_families",
    "portfolio_snapshots",
    "trades",
)
ENDPOINTS = (
    Endpoint(
        "GET",
        "api/leaderboard",
        "Forecaster Arena's leaderboard, cohorts and models.",
        _leaderboard,
        tables=(*_READ_BY_BOTH, "brier_scores", "positions"),
        error_reply=_error,
        responses={200: Leaderboard},
    ),
    Endpoint(
        "GET",
        "api/performance-data",
        "Forecaster Arena's curves of portfolio value, with release changes.",
        _performance,
        tables=(*_READ_BY_BOTH, "decisions", "model_releases"),
        parameters={
            "range": f"{', '.join(RANGES)}; anything else means {_DEFAULT_RANGE}",
            "cohort_id": "one cohort, by id or number; it may be archived",
            "family_id": "one family, by id or slug",
        },
        error_reply=_error,
        responses={200: PerformanceData},
    ),
)
