"""Plugin: a route for each endpoint that a schema declares."""

import asyncio
import sqlite3
from collections.abc import Callable
from functools import partial

from datasette.utils.asgi import Response

from datasette_plugins.core.database.schema import Schema, hookimpl
from datasette_plugins.core.database.sql import snapshot
from datasette_plugins.core.endpoints import Call, Endpoint, Reply
from datasette_plugins.core.features import features_of
from datasette_plugins.core.settings import convert
from datasette_plugins.core.settings.stored_settings import settings_of
from datasette_plugins.web.bodies import read_body
from datasette_plugins.web.jobs import QUEUE_SECONDS, launch
from datasette_plugins.web.routes import Route, RouteContext, protocol_response
from datasette_plugins.web.served import Result, ServedDatabase


@hookimpl
def register_tracebook_routes(schema: Schema | None) -> list[Route]:
    endpoints = features_of(schema).with_routes().endpoints if schema else ()
    return [Route.serving(endpoint, partial(_answer, endpoint)) for endpoint in endpoints]


async def _answer(endpoint: Endpoint, ctx: RouteContext) -> Response:
    served, request = ctx.served, ctx.request
    body = b"" if endpoint.method == "GET" else await read_body(request, endpoint.max_body_bytes)
    arguments = request.args
    query = {name: arguments[name] for name in arguments}

    actor = (request.actor or {}).get("id")
    actor_id = None if actor is None else str(actor)

    def handle(conn: sqlite3.Connection) -> Reply:
        settings = served.settings
        if endpoint.method != "GET":
            settings = settings_of(conn, settings, features_of(served.schema).settings)
        call = Call(served.db, conn, settings, ctx.path, query, request.headers, body, actor_id)
        return endpoint.handle(call)

    if endpoint.method == "GET":
        reply = await served.read(partial(read_consistently, handle))
    else:
        reply = await served.write(handle)
    _follow_up(served, reply)
    return protocol_response(reply)


def read_consistently(
    read: Callable[[sqlite3.Connection], Result], conn: sqlite3.Connection
) -> Result:
    """Run `read` in one snapshot, with rows as tuples, whichever connection it is given."""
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
