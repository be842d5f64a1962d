"""Plugin: route every request under `/-/tracebook`, checking permissions before its view runs."""

from base64 import b64decode
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

from datasette.utils import add_cors_headers, tilde_decode
from datasette.utils.asgi import Response

from datasette_plugins.core.database.schema import Schema, hookimpl
from datasette_plugins.core.errors import NotFoundError, TracebookError
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.registry import registered_routes
from datasette_plugins.web.routes import (
    PREFIX,
    ForbiddenError,
    Route,
    RouteContext,
    error_response,
    protocol_response,
)
from datasette_plugins.web.served import ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette
    from datasette.utils.asgi import Request


class WrongMethodError(TracebookError):
    status = 405


@hookimpl
def register_routes() -> list[tuple[str, Any]]:
    return [(rf"^{PREFIX}(?P<rest>[/.].*)?$", dispatch)]


@hookimpl
async def actor_from_request(datasette: "Datasette", request: "Request") -> dict[str, Any] | None:
    """Take an API token in the two other forms that senders of telemetry use."""
    header, token = request.headers.get("authorization", ""), None
    if f"{PREFIX}/" not in request.path:
        return None
    if header.startswith("Bearer%20"):  # Claude Code does not decode its configured headers.
        token = header.removeprefix("Bearer%20")
    elif header.startswith(("Basic ", "Basic%20")) and "/api/public/" in request.path:
        # A Langfuse SDK's secret key. Only there, since a browser sends Basic credentials unasked.
        with suppress(ValueError):
            token = b64decode(unquote(header)[len("Basic ") :]).decode().rpartition(":")[2]
    actor: dict[str, Any] | None = await datasette.verify_token(token) if token else None
    return actor


@cache
def routes_of(schema: Schema | None) -> list[Route]:
    """Return a schema's routes. They are loaded at the first request, to keep start-up short."""
    return registered_routes(schema)


async def dispatch(datasette: "Datasette", request: "Request", send: Any) -> Any:
    websocket = request.scope["type"] == "websocket"
    method = "WEBSOCKET" if websocket else request.method.replace("HEAD", "GET")
    route: Route | None = None
    matching: list[Route] = []
    try:
        served, rest = await _find_database(datasette, request, method)
        matching = [r for r in routes_of(served and served.schema) if r.pattern.fullmatch(rest)]
        route = next((r for r in matching if r.method == method), None)
        if route is not None:
            ctx = RouteContext(datasette, request, send, _placeholders(route, rest), served)
            await _authorise(ctx, route)
            response = await route.handle(ctx)
        elif not matching:
            raise NotFoundError(f"there is no route {request.path}")
        elif method == "OPTIONS":
            response = Response.text("ok")
        else:
            raise WrongMethodError(f"{request.path} does not take {method} requests")
    except TracebookError as error:
        if websocket:
            return await send({"type": "websocket.close", "code": 1008})
        if route is not None and route.error_reply is not None:
            response = protocol_response(
                route.error_reply(request.headers, error.status, str(error))
            )
        else:
            response = await error_response(datasette, request, error)
    if response is not None:
        if route is None and matching:
            response.headers["Allow"] = ", ".join(sorted({r.method for r in matching}))
        if datasette.cors:
            add_cors_headers(response.headers)
    return response


async def _find_database(
    datasette: "Datasette", request: "Request", method: str
) -> tuple[ServedDatabase | None, str]:
    """The database that the path names, if it names one, and the rest of the path."""
    rest = (request.url_vars["rest"] or "").rstrip("/")
    if any(route.pattern.fullmatch(rest) for route in routes_of(None)):
        return None, rest
    segment = rest[1:].partition("/")[0].partition(".")[0]
    registry = registry_of(datasette)
    served = None
    for database in datasette.databases.values():
        if database.route == tilde_decode(segment):
            # Events come too fast to look at the tables for each; their writer does that itself.
            known = registry.get(database.name) if method == "POST" else None
            served = known or await registry.examine(database)
    if served is None:
        if not await datasette.allowed(action="view-instance", actor=request.actor):
            raise ForbiddenError("you need the view-instance permission")
        raise NotFoundError(f"no database of a known schema is called {tilde_decode(segment)!r}")
    return served, rest[len(segment) + 1 :]


def _placeholders(route: Route, rest: str) -> dict[str, str]:
    found = route.pattern.fullmatch(rest)
    return {name: unquote(value) for name, value in found.groupdict().items()} if found else {}


async def _authorise(ctx: RouteContext, route: Route) -> None:
    access = route.access
    if ctx.database is None:
        if not await ctx.datasette.allowed(action="view-instance", actor=ctx.request.actor):
            raise ForbiddenError("you need the view-instance permission")
        return
    if not (ctx.is_local_ingest(access) or await ctx.is_allowed(access)):
        raise ForbiddenError(f"you need the {access} permission on {ctx.served.name}")
    if shown := route.shown_tables(ctx.served):
        await ctx.require_tables(shown)
    # A write to a file that lacks them is refused later, with the advice to adopt it.
    if route.method in ("GET", "WEBSOCKET") and (missing := route.missing_tables(ctx.served)):
        raise NotFoundError(f"{ctx.served.name} has no table {', '.join(missing)}")
