"""Let a public instance's answers be cached. Datasette does so for tables, but not for queries."""

from typing import TYPE_CHECKING, Any

from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.queries import App, Scope

if TYPE_CHECKING:
    from datasette.app import Datasette


def with_cache_headers(datasette: "Datasette", app: App) -> App:
    async def cached(scope: Scope, receive: Any, send: Any) -> None:
        seconds = None
        if scope["type"] == "http" and scope["method"] in ("GET", "HEAD"):
            seconds = registry_of(datasette).configuration.public_cache_seconds

        async def send_with_header(message: dict[str, Any]) -> None:
            if message["type"] == "http.response.start" and message["status"] == 200:
                headers = list(message["headers"])
                # Datasette has already marked an answer to anyone who is signed in as private.
                if all(name.lower() != b"cache-control" for name, _ in headers):
                    message = message | {
                        "headers": [*headers, (b"cache-control", b"max-age=%d" % (seconds or 0))]
                    }
            await send(message)

        await app(scope, receive, send if seconds is None else send_with_header)

    return cached
