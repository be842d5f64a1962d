"""Render a page inside Datasette's layout, with a Content-Security-Policy for this host only."""

import re
from base64 import b64encode
from hashlib import sha256

from datasette.utils.asgi import Response
from markupsafe import Markup

from datasette_plugins.web.pages.assets import asset_url
from datasette_plugins.web.pages.vega import vega_url
from datasette_plugins.web.routes import RouteContext, route_url

_STYLES = (
    "theme.css",
    "pages.css",
    "panels.css",
    "filters.css",
    "search.css",
    "reading.css",
)
_SCRIPTS = (
    "theme.js",
    "filters.js",
    "panels.js",
    "actions.js",
    "search.js",
    "transcript.js",
    "waterfall.js",
)
_BODY = Markup("<!-- tracebook -->")
_INLINE_SCRIPT = re.compile(r"<script(?![^>]*\ssrc=)[^>]*>(.*?)</script>", re.S)
_POLICY = (
    "default-src 'self'; script-src 'self' {}; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'self'"
)
#: What a page shows depends on who asks, and links in stored text must not learn its address.
_HEADERS = {"Cache-Control": "private, no-cache", "Referrer-Policy": "same-origin"}


async def framed(ctx: RouteContext, title: str, body: Markup, status: int = 200) -> Response:
    datasette = ctx.datasette
    crumbs = {datasette.urls.instance(): "home", route_url(datasette): "tracebook"}
    if ctx.database is not None:
        crumbs[ctx.url()] = ctx.served.name
    context = {
        "title": title,
        "trail": crumbs,
        "body": _BODY,
        "styles": [asset_url(datasette, name) for name in _STYLES],
        "scripts": [asset_url(datasette, name) for name in _SCRIPTS],
        "vega_url": vega_url(datasette),
    }
    frame = await datasette.render_template(
        "tracebook/frame.html", context, request=ctx.request, view_name="tracebook"
    )
    # Datasette and its plugins need their inline scripts. They are listed before the body goes in,
    # so that nothing in stored text can be among them.
    digests = (sha256(script.encode()).digest() for script in _INLINE_SCRIPT.findall(frame))
    allowed = " ".join(f"'sha256-{b64encode(digest).decode()}'" for digest in digests)
    headers = _HEADERS | {"Content-Security-Policy": _POLICY.format(allowed)}
    return Response.html(frame.replace(_BODY, body, 1), status, headers=headers)


def fragment(body: str) -> Response:
    return Response.html(body, headers=_HEADERS | {"Content-Security-Policy": "default-src 'none'"})
