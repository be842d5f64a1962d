"""The bundle's part of a Datasette configuration."""

from collections.abc import Collection
from typing import Annotated, Any

import msgspec

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.features import features_of, schedules_of
from datasette_plugins.core.settings import Settings, convert
from datasette_plugins.core.values import times

PLUGIN_NAME = "datasette-tracebook"


class WarehouseSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    #: `chdb:FOLDER`, or a ClickHouse server's address.
    url: str
    #: Seconds between pushes of every database that has no `push_every` of its own.
    push_every: Annotated[float, msgspec.Meta(gt=0)] | None = None
    #: The person of the calls that name none.
    person: str | None = None
    #: The time limit of the team page.
    timeout_seconds: Annotated[float, msgspec.Meta(gt=0, le=3600)] = 10


class Configuration(msgspec.Struct, forbid_unknown_fields=True):
    databases: dict[str, dict[str, Any] | None] = {}
    #: Leave datasette-vega on every page, as it is when installed by itself.
    charts_everywhere: bool = False
    #: Serve as a public API: allow every origin, and let answers be cached for this long.
    public_cache_seconds: Annotated[int, msgspec.Meta(ge=0)] | None = None
    #: For `record`: the address that each name stands for.
    upstreams: dict[str, str] = {}
    warehouse: WarehouseSettings | None = None
    #: The time zone that pages start in, instead of the browser's.
    time_zone: str = ""

    def __post_init__(self) -> None:
        try:
            times.time_zone(self.time_zone)
        except InvalidInputError as error:
            raise InvalidInputError(f"time_zone: {error}") from None

    def settings(self, name: str, schema: Schema | None) -> Settings:
        """Return the settings of the database called `name`, validated if its schema is known."""
        settings = Settings(self.databases.get(name) or {})
        if schema is None or not settings.values:
            return settings
        # Only a configured database pays for loading its schema's features at start-up.
        from datasette_plugins.core.runner.sources import configured_sources

        try:
            settings.validate(features_of(schema).settings)
            if not configured_sources(schema, settings) and settings.general.sync_every:
                raise InvalidInputError("sync_every is set, but there are no sources")
            if settings.general.push_every and not self.warehouse:
                raise InvalidInputError("push_every is set, but there is no warehouse")
            schedules_of(schema, settings)
        except InvalidInputError as error:
            raise InvalidInputError(f"{PLUGIN_NAME}: databases.{name}: {error}") from None
        return settings

    def require_known(self, names: Collection[str]) -> None:
        for name in self.databases:
            if name not in names:
                raise InvalidInputError(
                    f"{PLUGIN_NAME}: databases.{name}: no database of a known schema has that "
                    f"name; those being served are: {', '.join(names) or 'none'}"
                )


def read_configuration(section: object) -> Configuration:
    try:
        return convert(section or {}, Configuration)
    except InvalidInputError as error:
        raise InvalidInputError(f"{PLUGIN_NAME}: {error}") from None
