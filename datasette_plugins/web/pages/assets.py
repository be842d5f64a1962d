"""Addresses of the files in `static/`."""

import zlib
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from datasette_plugins.core.runner.configuration import PLUGIN_NAME

if TYPE_CHECKING:
    from datasette.app import Datasette


def asset_url(datasette: "Datasette", name: str) -> str:
    # Datasette's own type of string, unchanged: it would put `base_url` before any other again.
    url: str = datasette.urls.static_plugins(PLUGIN_NAME, f"{name}?v={_version(name)}")
    return url


@cache
def _version(name: str) -> int:
    return zlib.crc32((Path(__file__).parent / "static" / name).read_bytes())
