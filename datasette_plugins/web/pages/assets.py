"""Addresses of the files in `static/`."""

import zlib
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from datasette_plugins.core.configuration import PLUGIN_NAME

if TYPE_CHECKING:
    from datasette.app import Datasette


def asset_url(datasette: "Datasette", name: str) -> str:
    return f"{datasette.urls.static_plugins(PLUGIN_NAME, name)}?v={_version(name)}"


@cache
def _version(name: str) -> int:
    return zlib.crc32((Path(__file__).parent / "static" / name).read_bytes())
