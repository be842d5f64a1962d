"""What an actor may see and do on a database of ours."""

import ipaddress
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from datasette.resources import DatabaseResource

from datasette_plugins.web.served import ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette
    from datasette.utils.asgi import Request

Actor = Mapping[str, Any] | None

#: An action on the instance, not on a database.
VIEW_TEAM = "tracebook-view-team"

#: How the names of headers start that a hook script never sends.
_INDIRECT_HEADERS = (
    # Proxies and tunnels.
    *("forwarded", "x-forwarded", "x-original-", "x-real-ip", "x-client-ip", "true-client-ip"),
    *("via", "cdn-loop", "cf-", "x-envoy-", "tailscale-"),
    # Browsers. Node's `fetch` sends `sec-fetch-mode`, so that one is not a sign.
    *("origin", "referer", "sec-fetch-site"),
)
_LOOPBACK_HOST = re.compile(r"(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?", re.I)


async def is_allowed(datasette: "Datasette", actor: Actor, action: str, database: str) -> bool:
    resource = DatabaseResource(database)
    return bool(await datasette.allowed(action=str(action), resource=resource, actor=actor))


async def may_view_team(datasette: "Datasette", actor: Actor) -> bool:
    return bool(await datasette.allowed(action=VIEW_TEAM, actor=actor))


async def viewable_tables(
    datasette: "Datasette", actor: Actor, database: str | None = None
) -> Mapping[str, frozenset[str]]:
    """Return the tables and views that the actor may view, by database."""
    found: dict[str, set[str]] = defaultdict(set)
    page = await datasette.allowed_resources("view-table", actor, parent=database, limit=1000)
    async for table in page.all():
        found[table.parent].add(table.child)
    return defaultdict(frozenset, {name: frozenset(tables) for name, tables in found.items()})


def hidden_tables(
    served: ServedDatabase, tables: Iterable[str], viewable: frozenset[str]
) -> list[str]:
    """Return those of these tables that the file has and that are not viewable."""
    return sorted((served.capabilities.shape.keys() & set(tables)) - viewable)


def is_direct_loopback(request: "Request") -> bool:
    """Return whether a program on this machine sent the request directly to this server.

    The Host must be a loopback name too: a web page can point its own name at 127.0.0.1.
    """
    headers, client = request.headers, request.scope.get("client")
    if not client or any(name.startswith(_INDIRECT_HEADERS) for name in headers):
        return False
    if not names_loopback(request.scope):
        return False
    try:
        return ipaddress.ip_address(client[0].removeprefix("::ffff:")).is_loopback
    except ValueError:
        return False


def names_loopback(scope: Mapping[str, Any]) -> bool:
    """Return whether a request's one Host header is a name of this machine's loopback."""
    hosts = [value for name, value in scope["headers"] if name.lower() == b"host"]
    return len(hosts) == 1 and bool(_LOOPBACK_HOST.fullmatch(hosts[0].decode("latin-1")))


def is_cross_site(request: "Request") -> bool:
    """Return whether a browser sent the request from a page of another site."""
    headers = request.headers
    if "sec-fetch-site" in headers:
        return headers["sec-fetch-site"] not in ("same-origin", "none")
    if "origin" not in headers:
        return False
    scheme, _, host = headers["origin"].lower().partition("://")
    downgraded = request.scheme in ("https", "wss") and scheme != "https"
    return downgraded or not host or host != headers.get("host", "").lower()
