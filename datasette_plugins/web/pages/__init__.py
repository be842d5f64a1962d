"""Plugin: the overview, dashboards and detail views, and links to them on Datasette's pages.

Only hooks live here. What they call is imported at first use, so that start-up stays cheap.
"""

from collections.abc import Awaitable
from typing import TYPE_CHECKING, Any

from datasette.permissions import Action
from markupsafe import Markup

from datasette_plugins.core.database.schema import Schema, hookimpl
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.permissions import VIEW_TEAM
from datasette_plugins.web.routes import Route, route_url

if TYPE_CHECKING:
    from datasette.app import Datasette
    from datasette.utils.asgi import Request

    from datasette_plugins.web.pages.navigation import NavigationLinks

Actions = list[dict[str, str]]


@hookimpl
def register_actions() -> list[Action]:
    return [Action(name=VIEW_TEAM, description="See everyone's usage in the warehouse")]


@hookimpl
def register_tracebook_routes(schema: Schema | None) -> list[Route]:
    from datasette_plugins.web.pages import overview, team, vega, views
    from datasette_plugins.web.pages.readable import download

    if schema is None:
        return [*overview.ROUTES, *team.ROUTES, vega.ROUTE]
    return [*views.routes(schema), *download.routes(schema)]


def _navigation(datasette: "Datasette", database: str | None) -> "NavigationLinks | None":
    served = registry_of(datasette).get(database)
    if served is None:
        return None
    from datasette_plugins.web.pages.navigation import NavigationLinks

    return NavigationLinks(datasette, served)


@hookimpl
def menu_links(datasette: "Datasette", request: "Request | None") -> Actions:
    registry = registry_of(datasette)
    route = request and request.scope.get("url_route", {}).get("kwargs", {}).get("database")
    if route:
        from datasette.utils import tilde_decode

        ours = any(served.database.route == tilde_decode(route) for served in registry)
    else:
        ours = any(registry)
    return [{"href": route_url(datasette), "label": "Tracebook overview"}] if ours else []


@hookimpl
def top_homepage(datasette: "Datasette", request: "Request") -> Awaitable[Markup] | None:
    if not any(registry_of(datasette)):
        return None
    from datasette_plugins.web.pages.navigation import home_links

    return home_links(datasette, request.actor)


@hookimpl
def top_database(datasette: "Datasette", database: str) -> Markup | None:
    navigation = _navigation(datasette, database)
    return navigation.banner() if navigation else None


@hookimpl
def database_actions(datasette: "Datasette", database: str) -> Actions:
    navigation = _navigation(datasette, database)
    return navigation.for_database() if navigation else []


@hookimpl
def table_actions(datasette: "Datasette", database: str, table: str) -> Actions:
    navigation = _navigation(datasette, database)
    return navigation.for_table(table) if navigation else []


@hookimpl
def view_actions(datasette: "Datasette", database: str, view: str) -> Actions:
    return table_actions(datasette, database, view)


@hookimpl
def row_actions(datasette: "Datasette", database: str, table: str, row: Any) -> Actions:
    navigation = _navigation(datasette, database)
    return navigation.for_row(table, dict(row)) if navigation else []


@hookimpl
def extra_css_urls(
    datasette: "Datasette", database: str | None, view_name: str | None
) -> list[str]:
    registry = registry_of(datasette)
    if not (registry.get(database) or (view_name == "index" and any(registry))):
        return []
    from datasette_plugins.web.pages.assets import asset_url

    return [asset_url(datasette, "cells.css")]


@hookimpl
def render_cell(
    row: Any, value: object, column: str, table: str | None, database: str, datasette: "Datasette"
) -> Markup | None:
    served = registry_of(datasette).get(database)
    if served is None or not isinstance(value, str | int | float):
        return None
    from datasette_plugins.web.pages.cells import readable_cell

    return readable_cell(datasette, served, table, row, column, value)
