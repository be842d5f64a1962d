"""The Vega-Lite script that draws our charts, built by vl-convert at the first request for it."""

import asyncio
import gzip
import subprocess
import sys
from functools import cache
from importlib.metadata import version
from threading import Lock
from typing import TYPE_CHECKING

from datasette.utils.asgi import Response

from datasette_plugins.core.errors import SourceError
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


@cache
def _build() -> bytes:
    # A thread would not do: vl-convert holds the GIL for seconds, and then keeps 130 MB.
    built = subprocess.run([sys.executable, "-P", "-c", _BUILD], capture_output=True, check=False)
    if built.returncode:
        cause = built.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise SourceError(f"vl-convert could not build the chart script: {cause}")
    return gzip.compress(built.stdout, 6)


def _compressed_script() -> bytes:
    with _building:
        return _build()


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
