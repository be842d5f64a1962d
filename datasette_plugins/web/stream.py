"""Plugin: a WebSocket for each feed that a schema declares, and one that tells of any change."""

import asyncio
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from datasette_plugins.core.database.schema import Schema, hookimpl
from datasette_plugins.core.endpoints import Feed, Follower
from datasette_plugins.core.errors import StorageError
from datasette_plugins.core.features import features_of
from datasette_plugins.core.values.decoding import encode_json
from datasette_plugins.web.endpoints import read_consistently
from datasette_plugins.web.permissions import is_cross_site
from datasette_plugins.web.queries import App, Scope
from datasette_plugins.web.routes import PREFIX, ForbiddenError, Route, RouteContext
from datasette_plugins.web.status import job_records

#: This server's own writes wake a feed at once; those of other processes are found by looking.
LOOK_EVERY_SECONDS = 0.25
#: How long a client goes on being served after it has lost the right to be.
RECHECK_EVERY_SECONDS = 30.0
#: Lets a burst of writes be read together, so that watching does not slow intake.
_PAUSE_SECONDS = 0.02


@hookimpl
def register_tracebook_routes(schema: Schema | None) -> list[Route]:
    if schema is None:
        return []
    return [
        Route(
            "WEBSOCKET",
            "/changes",
            "A message whenever the file has changed, or a job has made progress.",
            partial(_serve, None),
            tables=("_sqlite_migrations",),  # Only a managed file is synced.
            parameters={"after": "the stamp of the last message; without it, one is sent at once"},
        ),
        *(
            Route("WEBSOCKET", f"/{f.path}", f.summary, partial(_serve, f), tables=f.tables)
            for f in features_of(schema).with_routes().feeds
        ),
    ]


@hookimpl
def asgi_wrapper() -> Callable[[App], App]:
    """Datasette refuses a bad token in HTTP, which crashes a server that expects a handshake."""

    def wrap(app: App) -> App:
        async def wrapped(scope: Scope, receive: Any, send: Any) -> None:
            async def send_or_close(message: Mapping[str, Any]) -> None:
                # A client can leave at any time, even before it is accepted. `receive` tells of it.
                with suppress(OSError):
                    if message["type"] == "http.response.start":
                        await send({"type": "websocket.close", "code": 1008})
                    elif message["type"] != "http.response.body":
                        await send(message)

            ours = scope["type"] == "websocket" and PREFIX in scope["path"]
            await app(scope, receive, send_or_close if ours else send)

        return wrapped

    return wrap


async def _serve(feed: Feed | None, ctx: RouteContext) -> None:
    # A browser lets any page open a WebSocket, with the user's cookies, and read what comes back.
    if is_cross_site(ctx.request):
        raise ForbiddenError("another site's page may not open this WebSocket")
    viewable = await _viewable(feed, ctx) if feed else frozenset()
    await ctx.request.receive()
    await ctx.send({"type": "websocket.accept"})
    sending = asyncio.create_task(
        _send_messages(feed, ctx, viewable) if feed else _send_changes(ctx)
    )
    hanging_up = asyncio.create_task(_until_disconnected(ctx))
    try:
        await asyncio.wait([sending, hanging_up], return_when=asyncio.FIRST_COMPLETED)
        if not hanging_up.done():
            sending.result()
    finally:
        sending.cancel()
        hanging_up.cancel()
        await asyncio.gather(sending, hanging_up, return_exceptions=True)


async def _viewable(feed: Feed, ctx: RouteContext) -> frozenset[str]:
    """Return the tables that the client may view. Raises if the feed's own are not among them."""
    served, viewable = ctx.served, await ctx.viewable()
    expires = (ctx.request.actor or {}).get("token_expires")
    if expires is not None and expires < time.time():
        raise ForbiddenError("the token has expired")
    await ctx.require_tables(feed.tables)
    return viewable.intersection(served.capabilities.shape)


async def _send_messages(feed: Feed, ctx: RouteContext, viewable: frozenset[str]) -> None:
    follower = feed.follow(viewable)
    while True:
        await _relay(follower, ctx, until=time.monotonic() + RECHECK_EVERY_SECONDS)
        if not viewable <= await _viewable(feed, ctx):
            raise ForbiddenError("a table is no longer viewable")


async def _relay(follower: Follower, ctx: RouteContext, until: float) -> None:
    served = ctx.served
    while time.monotonic() < until:
        written = served.written  # Taken before the read, so that no write falls between them.
        try:
            messages = await served.read(partial(read_consistently, follower.poll))
        except StorageError:
            served.require_open()  # A client that connects again follows the new file.
            messages = []  # Locked by its owner for the moment.
        for message in messages:
            await ctx.send({"type": "websocket.send", "text": message.decode()})
        if messages:
            await asyncio.sleep(_PAUSE_SECONDS)
        else:
            with suppress(TimeoutError):
                await asyncio.wait_for(written.wait(), LOOK_EVERY_SECONDS)


async def _send_changes(ctx: RouteContext) -> None:
    served, sent = ctx.served, ctx.request.args.get("after")
    while True:
        if (stamp := served.stamp_text) != sent:
            running = (
                r.id for r in await job_records(served) if r.state == "running" and r.progress
            )
            message = encode_json({"stamp": stamp, "job": next(running, None)})
            await ctx.send({"type": "websocket.send", "text": message})
            sent = stamp
        await asyncio.sleep(LOOK_EVERY_SECONDS)


async def _until_disconnected(ctx: RouteContext) -> None:
    while (await ctx.request.receive())["type"] != "websocket.disconnect":
        pass
