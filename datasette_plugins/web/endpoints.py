"""Plugin: a route for each endpoint that a schema declares."""

import asyncio
import sqlite3
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from datasette.utils.asgi import Response

from datasette_plugins.core.database.schema import Schema, hookimpl
from datasette_plugins.core.database.sql import snapshot
from datasette_plugins.core.endpoints import Call, Endpoint, Reply
from datasette_plugins.core.errors import NotFoundError, TracebookError
from datasette_plugins.core.settings import convert
from datasette_plugins.web.bodies import read_body
from datasette_plugins.web.jobs import QUEUE_SECONDS, launch
from datasette_plugins.web.routes import Route, RouteContext
from datasette_plugins.web.served import Result, ServedDatabase

if TYPE_CHECKING:
    from datasette.utils.asgi import Request


@hookimpl
def register_tracebook_routes(schema: Schema | None) -> list[Route]:
    return [
        Route(
            endpoint.method,
            f"/{endpoint.path}",
            endpoint.summary,
            partial(_answer, endpoint),
            endpoint.access,
            parameters=endpoint.parameters,
            body=endpoint.body,
            on_error=_protocol_errors(endpoint),
            tables=endpoint.tables,
            optional_tables=endpoint.optional_tables,
        )
        for endpoint in (schema.features.endpoints if schema else ())
    ]


def _protocol_errors(endpoint: Endpoint) -> Callable[["Request", TracebookError], Response] | None:
    error_reply = endpoint.error_reply
    if error_reply is None:
        return None
    return lambda request, error: _response(error_reply(request.headers, error.status, str(error)))


async def _answer(endpoint: Endpoint, ctx: RouteContext) -> Response:
    served, request = ctx.served, ctx.request
    if shown := endpoint.tables + endpoint.optional_tables:
        await ctx.require_tables(shown)
    if endpoint.method == "GET" and (
        missing := set(endpoint.tables) - served.capabilities.shape.keys()
    ):
        raise NotFoundError(f"{served.name} has no table {', '.join(sorted(missing))}")
    body = b"" if endpoint.method == "GET" else await read_body(request, endpoint.max_body_bytes)
    arguments = request.args
    query = {name: arguments[name] for name in arguments}

    def handle(conn: sqlite3.Connection) -> Reply:
        call = Call(served.db, conn, served.settings, ctx.path, query, request.headers, body)
        return endpoint.handle(call)

    if endpoint.method == "GET":
        reply = await served.read(partial(read_consistently, handle))
    else:
        reply = await served.write(handle)
    _follow_up(served, reply)
    return _response(reply)


def read_consistently(
    read: Callable[[sqlite3.Connection], Result], conn: sqlite3.Connection
) -> Result:
    """A schema's code gets tuples and one consistent view, whichever connection it is given."""
    factory, conn.row_factory = conn.row_factory, None
    try:
        with snapshot(conn):
            return read(conn)
    finally:
        conn.row_factory = factory


def _follow_up(served: ServedDatabase, reply: Reply) -> None:
    if reply.afterwards is not None:
        asyncio.get_running_loop().run_in_executor(None, reply.afterwards)
    if reply.then_run is not None:
        from datasette_plugins.core.runner.operations import operation_named

        name, values = reply.then_run
        operation = operation_named(served.schema, name)
        launch(served, operation, convert(values, operation.arguments), QUEUE_SECONDS)


def _response(reply: Reply) -> Response:
    return Response(reply.body, reply.status, content_type=reply.content_type)
