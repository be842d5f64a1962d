"""Plugin: open a canned query with its chart drawn, and keep datasette-vega to our databases."""

from collections.abc import Generator
from typing import TYPE_CHECKING, Any

from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from datasette_plugins.core.database.schema import hookimpl
from datasette_plugins.web.compat import is_vega_asset
from datasette_plugins.web.databases import registry_of

if TYPE_CHECKING:
    from datasette.app import Datasette

Assets = Generator[None, list[Any], list[Any]]


@hookimpl
async def top_stored_query(datasette: "Datasette", database: str, query_name: str) -> Markup | None:
    if registry_of(datasette).get(database) is None:
        return None
    fragment = (await datasette.get_query(database, query_name)).fragment
    if not fragment:
        return None
    script = "<script>if (!location.hash) history.replaceState(null, '', {});</script>"
    return Markup(script).format(htmlsafe_json_dumps(f"#{fragment}"))


@hookimpl(wrapper=True)
def extra_js_urls(datasette: "Datasette", database: str | None, template: str) -> Assets:
    return _without_unwanted_vega((yield), datasette, database, template)


@hookimpl(wrapper=True)
def extra_css_urls(datasette: "Datasette", database: str | None, template: str) -> Assets:
    return _without_unwanted_vega((yield), datasette, database, template)


def _without_unwanted_vega(
    assets: list[Any], datasette: "Datasette", database: str | None, template: str
) -> list[Any]:
    """Drop datasette-vega's megabyte of assets from the pages that do not need it."""
    registry = registry_of(datasette)
    has_rows = (template or "").startswith(("query", "table"))
    if registry.configuration.charts_everywhere or (has_rows and registry.get(database)):
        return assets
    return [
        urls for urls in assets if not (isinstance(urls, list) and any(map(is_vega_asset, urls)))
    ]
