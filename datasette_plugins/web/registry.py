"""The bundle's own hooks, added to Datasette's plugin manager."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from datasette_plugins.core.database import schema as schema_hooks
from datasette_plugins.core.database.schema import Schema, hookspec

if TYPE_CHECKING:
    from datasette_plugins.web.routes import Route


class _RouteHooks:
    @hookspec
    def register_tracebook_routes(self, schema: Schema | None) -> "Iterable[Route]":
        """The routes under `/-/tracebook/<db>` for a schema; for None, those of no database."""
        raise NotImplementedError


def _hooks() -> Any:
    # Datasette loads its plugins while this module of its own is still being imported.
    from datasette.plugins import pm

    if getattr(getattr(pm.hook, "register_tracebook_schemas", None), "spec", None) is None:
        pm.add_hookspecs(schema_hooks)
        pm.add_hookspecs(_RouteHooks)
    return pm.hook


def registered_schemas() -> dict[str, Schema]:
    schemas = [schema for added in _hooks().register_tracebook_schemas() for schema in added]
    return {schema.name: schema for schema in sorted(schemas, key=lambda schema: schema.name)}


def registered_routes(schema: Schema | None) -> "list[Route]":
    return [route for added in _hooks().register_tracebook_routes(schema=schema) for route in added]
