"""Plugin: a route for each endpoint that a schema declares."""

import asyncio
import sqlite3
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from weakref import WeakSet

from datasette.utils.asgi import Response

from datasette_plugins.core.database.schema import Schema, hookimpl
from datasette_plugins.core.database.sql import snapshot
from datasette_plugins.core.endpoints import AroundCalls, Call, Endpoint, Reply
from datasette_plugins.core.features import features_of
from datasette_plugins.core.settings import Settings, convert
from datasette_plugins.core.settings.stored_settings import settings_of
from datasette_plugins.web.bodies import read_body
from datasette_plugins.web.jobs import QUEUE_SECONDS, launch
from datasette_plugins.web.routes import Route, RouteContext, protocol_response
from datasette_plugins.web.served import Result, ServedDatabase

#: How long a `refresh` waits after the first write that needs it, so that it serves many.
REFRESH_DELAY_SECONDS = 300.0
_awaiting_refresh: WeakSet[ServedDatabase] = WeakSet()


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
        settings = served.settings if endpoint.method == "GET" else _write_settings(served, conn)
        call = Call(served.db, conn, settings, ctx.path, query, request.headers, body, actor_id)
        return endpoint.handle(call)

    if endpoint.method == "GET":
        reply = await served.read(partial(read_consistently, handle))
    else:
        around = _Around(served, endpoint.around) if endpoint.around else None
        reply = await served.write(handle, around)
    _follow_up(served, reply)
    return protocol_response(reply)


def _write_settings(served: ServedDatabase, conn: sqlite3.Connection) -> Settings:
    return settings_of(conn, served.settings, features_of(served.schema).settings)


@dataclass(frozen=True)
class _Around:
    """Unlike a `partial`, it is equal for all requests to one endpoint of one database."""

    served: ServedDatabase
    around: AroundCalls

    def __call__(self, conn: sqlite3.Connection) -> AbstractContextManager[object]:
        return self.around(conn, _write_settings(self.served, conn))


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
        _run(served, *reply.then_run)
    if reply.needs_refresh and served not in _awaiting_refresh:
        _awaiting_refresh.add(served)
        asyncio.get_running_loop().call_later(REFRESH_DELAY_SECONDS, _refresh, served)


def _refresh(served: ServedDatabase) -> None:
    _awaiting_refresh.discard(served)
    if not served.is_closed:
        _run(served, "refresh", {})


def _run(served: ServedDatabase, name: str, values: Mapping[str, object]) -> None:
    from datasette_plugins.core.runner.operations import operation_named

    operation = operation_named(served.schema, name)
    launch(served, operation, convert(values, operation.arguments), QUEUE_SECONDS)
