"""The Vega-Lite script that draws our charts, built once by vl-convert and kept on disk."""

import asyncio
import gzip
import subprocess
import sys
import zlib
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from threading import Lock
from typing import TYPE_CHECKING

from datasette.utils.asgi import Response

from datasette_plugins.core.errors import SourceError, StorageError
from datasette_plugins.core.files.atomic_write import atomic_write
from datasette_plugins.core.files.modes import PRIVATE
from datasette_plugins.web.routes import Route, RouteContext, route_url

if TYPE_CHECKING:
    from datasette.app import Datasette

_BUILD = "import sys, vl_convert; sys.stdout.buffer.write(vl_convert.javascript_bundle().encode())"
_building = Lock()


@cache
def _version() -> str:
    return version("vl-convert-python")


def vega_url(datasette: "Datasette") -> str:
    return f"{route_url(datasette, rest=ROUTE.path)}?v={_version()}"


def _build() -> bytes:
    # A thread would not do: vl-convert holds the GIL for seconds, and then keeps 130 MB.
    built = subprocess.run([sys.executable, "-P", "-c", _BUILD], capture_output=True, check=False)
    if built.returncode:
        cause = built.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise SourceError(f"vl-convert could not build the chart script: {cause}")
    return gzip.compress(built.stdout, 6)


@cache
def _kept_or_built() -> bytes:
    import platformdirs

    path = platformdirs.user_cache_path("tracebook", appauthor=False) / f"vega-{_version()}.js.gz"
    with suppress(OSError, EOFError, zlib.error):
        if gzip.decompress(script := path.read_bytes()):  # This checks that the file is whole.
            return script
    script = _build()
    # With no folder to write to, each server builds its own.
    with suppress(OSError, StorageError), atomic_write(path, mode=PRIVATE) as draft:
        draft.write_bytes(script)
    return script


def _compressed_script() -> bytes:
    with _building:
        return _kept_or_built()


async def _serve(ctx: RouteContext) -> Response:
    script = await asyncio.to_thread(_compressed_script)
    headers = {"Cache-Control": "private, max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    if "gzip" in ctx.request.headers.get("accept-encoding", ""):
        headers["Content-Encoding"] = "gzip"
    else:
        script = gzip.decompress(script)
    return Response(script, headers=headers, content_type="text/javascript; charset=utf-8")


ROUTE = Route(
    "GET", "/-/vega.js", "The script that draws charts.", _serve, content_type="text/javascript"
)
