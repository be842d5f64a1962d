"""Start and archive cohorts."""

import sqlite3
from datetime import datetime, timedelta
from typing import Annotated

from msgspec import Meta, Struct

from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.errors import RefusedError
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.forecasts.clock import plain, week_start
from datasette_plugins.schemas.forecasts.derived import chart_cache
from datasette_plugins.schemas.forecasts.records import Agent, Cohort, Config, Family, Slot, log

STARTING_CASH = 10_000.0
_START_WINDOW = timedelta(hours=1)


class StartArguments(Struct, forbid_unknown_fields=True):
    force: Annotated[
        bool, Meta(description="Start this week's cohort even after Sunday 01:00 UTC.")
    ] = False


class Started(Struct):
    cohort_id: str
    cohort_number: int
    started_at: str
    #: False if the week had its cohort already.
    created: bool


class ArchiveArguments(Struct, forbid_unknown_fields=True):
    cohort: Annotated[str | int, Meta(description="The cohort's id or number.")]
    reason: Annotated[str | None, Meta(description="Why it is left out.")] = None


def start(job: Job, arguments: StartArguments, now: datetime) -> Started:
    conn, week = job.conn, week_start(now)
    with transaction(conn):
        known = Cohort.where(
            conn,
            "julianday(started_at) >= julianday(?) and julianday(started_at) < julianday(?)",
            iso(week),
            iso(week + timedelta(days=7)),
        )
        if not known and not arguments.force and now - week >= _START_WINDOW:
            raise RefusedError(
                "a cohort starts on Sunday between 00:00 and 01:00 UTC; "
                f"to start that of {week:%Y-%m-%d} now, use the option force"
            )
        cohort = known[0] if known else _create(conn, week, now)
        event = "cohort_already_started" if known else "cohort_started"
        log(conn, now, event, cohort_id=cohort.id, cohort_number=cohort.cohort_number)
    return Started(cohort.id, cohort.cohort_number, cohort.started_at, created=not known)


def archive(job: Job, arguments: ArchiveArguments, now: datetime) -> dict[str, str]:
    conn = job.conn
    with transaction(conn):
        cohort = Cohort.get(conn, str(arguments.cohort))
        if not cohort.is_archived:
            cohort.update(
                conn, is_archived=1, archived_at=plain(now), archive_reason=arguments.reason
            )
            chart_cache.clear(conn)
        log(conn, now, "cohort_archived", cohort_id=cohort.id, reason=arguments.reason)
    return {"archived": cohort.id}


def _create(conn: sqlite3.Connection, week: datetime, now: datetime) -> Cohort:
    config, slots = _default_lineup(conn)
    (number,) = conn.execute("select coalesce(max(cohort_number), 0) + 1 from cohorts").fetchone()
    cohort_id = f"{week:%Y-%m-%d}"
    Cohort.insert(
        conn,
        id=cohort_id,
        cohort_number=number,
        started_at=iso(week),
        methodology_version=config.methodology_version,
        benchmark_config_id=config.id,
        initial_balance=STARTING_CASH,
        created_at=plain(now),
    )
    conn.execute(
        "update methodology_versions set effective_from_cohort = "
        "(select min(cohort_number) from cohorts where methodology_version = version) "
        "where version = ? and effective_from_cohort is null",
        [config.methodology_version],
    )
    for slot in slots:
        Agent.insert(
            conn,
            id=f"{cohort_id}--{slot.family_id}",
            cohort_id=cohort_id,
            model_id=_legacy_model(conn, slot),
            cash_balance=STARTING_CASH,
            created_at=plain(now),
            **slot.lineage,
        )
        conn.execute(
            "update model_releases set last_used_cohort_number = :number, "
            "first_used_cohort_number = coalesce(first_used_cohort_number, :number) where id = :id",
            {"number": number, "id": slot.release_id},
        )
    return Cohort.get(conn, cohort_id)


def _default_lineup(conn: sqlite3.Connection) -> tuple[Config, list[Slot]]:
    newest = "is_default_for_future_cohorts order by julianday(created_at) desc limit 1"
    for config in Config.where(conn, newest):
        slots = Slot.where(
            conn,
            "benchmark_config_id = ? "
            "and family_id in (select id from model_families where status = 'active') "
            "and release_id in (select id from model_releases where release_status != 'retired') "
            "order by slot_order",
            config.id,
        )
        if slots:
            return config, slots
    raise RefusedError(
        "no default config has an active family and release; choose one with promote-lineup"
    )


def _legacy_model(conn: sqlite3.Connection, slot: Slot) -> str:
    """Return the family's row of `models`, which every agent refers to, creating it if needed."""
    family = Family.get(conn, slot.family_id)
    model_id = family.legacy_model_id or family.id
    # That table allows each OpenRouter id once, but two families may run the same model.
    for openrouter_id in (slot.openrouter_id_snapshot, f"{slot.openrouter_id_snapshot}#{model_id}"):
        conn.execute(
            "insert or ignore into models (id, openrouter_id, display_name, provider, color) "
            "values (?, ?, ?, ?, ?)",
            [model_id, openrouter_id, family.public_display_name, family.provider, family.color],
        )
    conn.execute(
        "update or ignore model_families set legacy_model_id = ? where id = ?",
        [model_id, family.id],
    )
    return model_id
