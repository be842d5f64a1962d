"""Serve the user's own folder: to this machine only, with the user's browser signed in as root."""

import asyncio
import secrets
import socket
from collections.abc import Callable
from typing import Any

import uvicorn
from datasette.app import Datasette
from datasette.cli import check_databases
from datasette.utils.asgi import Request, Response

from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.permissions import names_loopback
from datasette_plugins.web.queries import App, Scope
from datasette_plugins.web.routes import PREFIX

#: With the server's key as `key`, this signs a browser in and sends it on to the page `next`.
SIGN_IN_PATH = f"{PREFIX}/-/sign-in"


def local_app(datasette: Datasette, key: str) -> App:
    app = datasette.app()
    datasette.root_enabled = True

    async def guarded(scope: Scope, receive: Any, send: Any) -> None:
        # Any web page can point a name of its own at 127.0.0.1, and then read what is served there.
        is_local = scope["type"] == "lifespan" or names_loopback(scope)
        if not is_local and scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        elif not is_local:
            refusal = Response.error("this server answers only to localhost and 127.0.0.1", 403)
            await refusal.asgi_send(send)
        elif scope["type"] == "http" and scope["path"] == SIGN_IN_PATH:
            await _sign_in(datasette, Request(scope, receive), key).asgi_send(send)
        else:
            await app(scope, receive, send)

    return guarded


def _sign_in(datasette: Datasette, request: Request, key: str) -> Response:
    if not secrets.compare_digest(request.args.get("key", "").encode(), key.encode()):
        return Response.error("this address has expired; run datasette-tracebook again", 403)
    page = request.args.get("next", "")
    response = Response.redirect(page if page.startswith(PREFIX) and page.isprintable() else PREFIX)
    datasette.set_actor_cookie(response, {"id": "root"})
    return response


def serve_locally(
    datasette: Datasette, listener: socket.socket, key: str, when_ready: Callable[[], None]
) -> None:
    """Serve until interrupted."""
    app = local_app(datasette, key)
    registry_of(datasette).is_users_folder = True

    async def run() -> None:
        await check_databases(datasette)
        await datasette.invoke_startup()
        when_ready()  # The listener queues connections until the server takes them.
        config = uvicorn.Config(
            app, log_level="warning", lifespan="on", timeout_graceful_shutdown=2
        )
        await uvicorn.Server(config).serve([listener])

    asyncio.run(run())
