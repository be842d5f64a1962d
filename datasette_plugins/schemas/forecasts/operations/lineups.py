"""Register families, releases and configs, retire releases, and choose the next cohorts' config."""

import sqlite3
from datetime import datetime
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.errors import RefusedError
from datasette_plugins.core.jobs import Job
from datasette_plugins.schemas.forecasts.clock import plain
from datasette_plugins.schemas.forecasts.derived import chart_cache
from datasette_plugins.schemas.forecasts.records import Config, Family, Record, Slot, log, to_json

Slug = Annotated[str, Meta(pattern=r"^[a-z0-9]+([._-][a-z0-9]+)*$", max_length=100)]
Name = Annotated[str, Meta(min_length=1, max_length=200)]
Price = Annotated[float, Meta(ge=0, le=1e6)]


class FamilyEntry(Struct, forbid_unknown_fields=True):
    id: Slug
    name: Name
    provider: Name
    short_name: Name | None = None
    color: Annotated[str, Meta(pattern="^#[0-9A-Fa-f]{6}$")] | None = None
    status: Literal["active", "retired"] = "active"

    def __post_init__(self) -> None:
        if self.id == "date":
            raise ValueError("no family can be 'date': that key holds the time in performance-data")


class ReleaseEntry(Struct, forbid_unknown_fields=True):
    family: Name
    slug: Slug
    name: Name
    openrouter_id: Name
    input_price_per_million: Price
    output_price_per_million: Price


class ConfigEntry(Struct, forbid_unknown_fields=True):
    name: Slug
    #: Ids, such as `openai-gpt--gpt-5.5`: at most one of each family.
    releases: Annotated[list[Name], Meta(min_length=1)]
    methodology_version: Name = "v2"
    notes: str | None = None


class Lineup(Struct, forbid_unknown_fields=True):
    families: list[FamilyEntry] = []
    releases: list[ReleaseEntry] = []
    configs: list[ConfigEntry] = []


class RegisterArguments(Struct, forbid_unknown_fields=True):
    lineup: Annotated[Lineup, Meta(description="Lists of families, releases and configs.")]


class PromoteArguments(Struct, forbid_unknown_fields=True):
    name: Annotated[str, Meta(description="The config's name or id.")]


class RetireArguments(Struct, forbid_unknown_fields=True):
    release_id: Annotated[str, Meta(description="Such as openai-gpt--gpt-5.5.")]


class _Release(Record, frozen=True):
    table, noun = "model_releases", "release"

    family_id: str
    release_name: str
    openrouter_id: str
    provider: str
    release_status: str
    metadata_json: str | None

    @property
    def metadata(self) -> dict[str, object]:
        try:
            return msgspec.json.decode(self.metadata_json or "{}", type=dict[str, object])
        except msgspec.DecodeError:
            return {"notes": self.metadata_json}


def register(job: Job, arguments: RegisterArguments, now: datetime) -> None:
    """Register a lineup atomically.

    Names and default prices may change, but frozen values may not.
    """
    conn, lineup = job.conn, arguments.lineup
    with transaction(conn):
        added = {
            "families_added": sum(_save_family(conn, entry, now) for entry in lineup.families),
            "releases_added": sum(_save_release(conn, entry, now) for entry in lineup.releases),
            "configs_added": sum(_save_config(conn, entry, now) for entry in lineup.configs),
        }
        chart_cache.clear(conn)
        log(conn, now, "lineup_registered", lineup=lineup, **added)
    job.counts.update(added)


def promote(job: Job, arguments: PromoteArguments, now: datetime) -> dict[str, str]:
    conn = job.conn
    with transaction(conn):
        config = Config.get(conn, arguments.name)
        conn.execute(
            "update benchmark_configs set is_default_for_future_cohorts = (id = ?)", [config.id]
        )
        chart_cache.clear(conn)
        log(
            conn,
            now,
            "admin_benchmark_config_promoted",
            benchmark_config_id=config.id,
            version_name=config.version_name,
        )
    return {"promoted": config.version_name}


def retire(job: Job, arguments: RetireArguments, now: datetime) -> dict[str, str]:
    conn = job.conn
    with transaction(conn):
        release = _Release.get(conn, arguments.release_id)
        if release.release_status != "retired":
            release.update(conn, release_status="retired", retired_at=plain(now))
        log(conn, now, "release_retired", release_id=release.id)
    return {"retired": release.id}


def _save_family(conn: sqlite3.Connection, entry: FamilyEntry, now: datetime) -> bool:
    known = Family.find(conn, entry.id)
    retired_at = (known and known.retired_at) or plain(now)
    values = {
        "provider": entry.provider,
        "public_display_name": entry.name,
        "short_display_name": entry.short_name or entry.name,
        "color": entry.color or (known and known.color),
        "status": entry.status,
        "retired_at": retired_at if entry.status == "retired" else None,
    }
    if known:
        known.update(conn, **values)
        return False
    (last,) = conn.execute("select coalesce(max(sort_order), 0) from model_families").fetchone()
    Family.insert(
        conn,
        id=entry.id,
        slug=entry.id,
        family_name=entry.name,
        sort_order=last + 1,
        created_at=plain(now),
        **values,
    )
    return True


def _save_release(conn: sqlite3.Connection, entry: ReleaseEntry, now: datetime) -> bool:
    family = Family.get(conn, entry.family)
    prices = {
        "default_input_price_per_million": entry.input_price_per_million,
        "default_output_price_per_million": entry.output_price_per_million,
    }
    for known in _Release.where(conn, "family_id = ? and release_slug = ?", family.id, entry.slug):
        if known.openrouter_id != entry.openrouter_id:
            raise RefusedError(
                f"release {known.id} is {known.openrouter_id} for good; "
                f"give {entry.openrouter_id} a slug of its own"
            )
        known.update(conn, release_name=entry.name, metadata_json=to_json(known.metadata | prices))
        return False
    _Release.insert(
        conn,
        id=f"{family.id}--{entry.slug}",
        family_id=family.id,
        release_name=entry.name,
        release_slug=entry.slug,
        openrouter_id=entry.openrouter_id,
        provider=family.provider,
        metadata_json=to_json(prices),
        created_at=plain(now),
    )
    return True


def _save_config(conn: sqlite3.Connection, entry: ConfigEntry, now: datetime) -> bool:
    releases = [_Release.get(conn, release_id) for release_id in entry.releases]
    if len({release.family_id for release in releases}) < len(releases):
        raise RefusedError(f"config {entry.name} has two releases of one family")
    if known := Config.find(conn, entry.name):
        slots = Slot.where(conn, "benchmark_config_id = ?", known.id)
        frozen = ({slot.release_id for slot in slots}, known.methodology_version)
        if frozen != (set(entry.releases), entry.methodology_version):
            raise RefusedError(f"config {entry.name} is frozen; give this lineup a new name")
        return False
    versions = [version for (version,) in conn.execute("select version from methodology_versions")]
    if entry.methodology_version not in versions:
        raise RefusedError(
            f"config {entry.name}: methodology_version must be one of {', '.join(versions)}; "
            "register-methodology adds another"
        )
    Config.insert(
        conn,
        id=entry.name,
        version_name=entry.name,
        methodology_version=entry.methodology_version,
        notes=entry.notes,
        created_by="register-lineup",
        created_at=plain(now),
    )
    for place, release in enumerate(releases, 1):
        _freeze(conn, entry.name, place, release, now)
    return True


def _freeze(
    conn: sqlite3.Connection, config_id: str, place: int, release: _Release, now: datetime
) -> None:
    family = Family.get(conn, release.family_id)
    if (family.status, release.release_status) != ("active", "active"):
        raise RefusedError(f"config {config_id}: {release.id} or its family is no longer active")
    prices = {
        f"{kind}_price_per_million_snapshot": release.metadata.get(
            f"default_{kind}_price_per_million"
        )
        for kind in ("input", "output")
    }
    if not all(isinstance(price, int | float) for price in prices.values()):
        raise RefusedError(
            f"config {config_id}: {release.id} has no prices; list it under releases with them"
        )
    Slot.insert(
        conn,
        id=f"{config_id}--{family.id}",
        benchmark_config_id=config_id,
        family_id=family.id,
        release_id=release.id,
        slot_order=place,
        family_display_name_snapshot=family.public_display_name,
        short_display_name_snapshot=family.short_display_name,
        release_display_name_snapshot=release.release_name,
        provider_snapshot=release.provider,
        color_snapshot=family.color,
        openrouter_id_snapshot=release.openrouter_id,
        created_at=plain(now),
        **prices,
    )
