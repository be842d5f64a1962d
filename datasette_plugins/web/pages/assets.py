"""Addresses of the files in `static/`."""

from typing import TYPE_CHECKING

from datasette_plugins.core.runner.configuration import PLUGIN_NAME
from datasette_plugins.web.databases import registry_of

if TYPE_CHECKING:
    from datasette.app import Datasette


def asset_url(datasette: "Datasette", name: str) -> str:
    urls = registry_of(datasette).asset_urls  # Datasette lists every plugin for each lookup.
    if name not in urls:
        urls[name] = datasette.static(name, plugin=PLUGIN_NAME)
    return urls[name]
