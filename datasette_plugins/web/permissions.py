"""What an actor may see and do on a database of ours."""

import ipaddress
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from datasette.resources import DatabaseResource

from datasette_plugins.core.metadata import metadata_of
from datasette_plugins.web.served import Served

if TYPE_CHECKING:
    from datasette.app import Datasette
    from datasette.utils.asgi import Request

Actor = Mapping[str, Any] | None

# A proxy adds the first kinds and a browser the last two; a hook script sends none.
_INDIRECT_HEADERS = ("forwarded", "x-forwarded-", "x-real-ip", "via", "origin", "sec-fetch-site")


async def may(datasette: "Datasette", actor: Actor, action: str, database: str) -> bool:
    resource = DatabaseResource(database)
    return bool(await datasette.allowed(action=str(action), resource=resource, actor=actor))


async def viewable_tables(
    datasette: "Datasette", actor: Actor, database: str | None = None
) -> Mapping[str, frozenset[str]]:
    """By database: the tables and views that the actor may view."""
    found: dict[str, set[str]] = defaultdict(set)
    page = await datasette.allowed_resources("view-table", actor, parent=database, limit=1000)
    async for table in page.all():
        found[table.parent].add(table.child)
    return defaultdict(frozenset, {name: frozenset(tables) for name, tables in found.items()})


def hidden_among(served: Served, tables: Iterable[str], viewable: frozenset[str]) -> list[str]:
    """Which of these tables, and of those that they are derived from, may not be viewed."""
    needed = metadata_of(served.schema).with_sources(tables)
    return sorted(needed.intersection(served.fit.shape) - viewable)


def is_direct_loopback(request: "Request") -> bool:
    """Did a program on this machine send the request straight to this server?

    The Host must be a loopback name too: a web page can point its own name at 127.0.0.1.
    """
    headers, client = request.headers, request.scope.get("client")
    if not client or any(name.startswith(_INDIRECT_HEADERS) for name in headers):
        return False
    try:
        host = urlsplit(f"//{headers.get('host', '')}").hostname or ""
        addresses = [client[0]] if host == "localhost" else [client[0], host]
        return all(ipaddress.ip_address(address).is_loopback for address in addresses)
    except ValueError:
        return False
