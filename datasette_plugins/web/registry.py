"""The bundle's own hooks, added to Datasette's plugin manager."""

import sys
from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING, Any

from datasette_plugins.core.database import schema as schema_hooks
from datasette_plugins.core.database.schema import Schema, hookspec

if TYPE_CHECKING:
    from datasette_plugins.web.routes import Route

_SCHEMAS_PACKAGE = "datasette_plugins.schemas."
_KNOWN_PLUGINS = ("datasette_plugins.", "datasette_vega")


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
    added = None if "datasette.plugins" in sys.modules else _built_in_schemas()
    schemas = [s for some in added or _hooks().register_tracebook_schemas() for s in some]
    return {schema.name: schema for schema in sorted(schemas, key=lambda schema: schema.name)}


@cache
def _built_in_schemas() -> list[list[Schema]] | None:
    """Return them without loading Datasette, or None if another plugin might add a schema."""
    from importlib.metadata import entry_points

    plugins = entry_points(group="datasette")
    if any(not plugin.module.startswith(_KNOWN_PLUGINS) for plugin in plugins):
        return None
    schemas = (plugin for plugin in plugins if plugin.module.startswith(_SCHEMAS_PACKAGE))
    return [plugin.load().register_tracebook_schemas() for plugin in schemas]


def registered_routes(schema: Schema | None) -> "list[Route]":
    return [route for added in _hooks().register_tracebook_routes(schema=schema) for route in added]
