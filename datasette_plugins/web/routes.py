"""What a route under `/-/tracebook` is, and what its view is given."""

import re
from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import msgspec
from datasette.utils.asgi import Response

from datasette_plugins.core.endpoints import Access, Endpoint, Reply, RouteSpec
from datasette_plugins.core.errors import TracebookError
from datasette_plugins.web.permissions import (
    hidden_tables,
    is_allowed,
    is_direct_loopback,
    viewable_tables,
)
from datasette_plugins.web.served import ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette
    from datasette.utils.asgi import Request

PREFIX = "/-/tracebook"


class ForbiddenError(TracebookError):
    status = 403


@dataclass
class RouteContext:
    """A request that has been matched to a route and authorised."""

    datasette: "Datasette"
    request: "Request"
    #: The ASGI channel, for a view that answers by itself and returns None.
    send: Any
    #: The decoded values of the route's `{placeholders}`.
    path: Mapping[str, str]
    database: ServedDatabase | None

    @property
    def served(self) -> ServedDatabase:
        assert self.database is not None, "this route belongs to no database"
        return self.database

    def url(self, rest: str = "") -> str:
        """The address of another route of this database."""
        return route_url(self.datasette, self.served.name, rest)

    async def is_allowed(self, access: Access) -> bool:
        return await is_allowed(self.datasette, self.request.actor, access, self.served.name)

    def is_local_ingest(self, access: Access) -> bool:
        """Return whether this caller needs no token for a route with this access."""
        allowed = access is Access.INGEST and self.served.allows_local_ingest
        return allowed and is_direct_loopback(self.request)

    async def viewable(self) -> frozenset[str]:
        name = self.served.name
        return (await viewable_tables(self.datasette, self.request.actor, name))[name]

    async def require_tables(self, tables: Iterable[str]) -> None:
        if hidden := hidden_tables(self.served, tables, await self.viewable()):
            raise ForbiddenError(f"you need the view-table permission on: {', '.join(hidden)}")


#: Returns a Datasette response, or None if it has answered by itself.
View = Callable[[RouteContext], Awaitable[Any]]


@dataclass(frozen=True)
class Route(RouteSpec[View]):
    """A route as the server serves it.

    Its `path` is all that follows `/-/tracebook/<db>`, such as "" or "/status.json". In a route of
    no database, it follows `/-/tracebook`, and READ means `view-instance`.
    """

    content_type: str = "application/json"
    needs_every_table: bool = False
    #: For a page: the canned queries of which the caller must be allowed at least one.
    any_query: tuple[str, ...] = ()

    @classmethod
    def serving(cls, endpoint: Endpoint, view: View) -> "Route":
        changes: dict[str, Any] = {"path": f"/{endpoint.path}", "handle": view}
        return cls(**vars(endpoint) | changes)

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        return re.compile(re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>[^/]+)", re.escape(self.path)))

    def missing_tables(self, served: ServedDatabase) -> list[str]:
        return sorted(set(self.tables) - served.capabilities.shape.keys())

    def shown_tables(self, served: ServedDatabase) -> tuple[str, ...]:
        if self.needs_every_table:
            return tuple(t for t in served.capabilities.shape if not t.startswith(("_", "sqlite_")))
        return self.tables + self.optional_tables


def route_url(datasette: "Datasette", database: str | None = None, rest: str = "") -> str:
    segment = "/" + datasette.urls.database(database).rpartition("/")[2] if database else ""
    return str(datasette.urls.path(f"{PREFIX}{segment}{rest}"))


def protocol_response(reply: Reply) -> Response:
    return Response(reply.body, reply.status, content_type=reply.content_type)


def json_response(value: object, status: int = 200) -> Response:
    return Response(msgspec.json.encode(value), status, content_type="application/json")


async def error_response(
    datasette: "Datasette", request: "Request", error: TracebookError
) -> Response:
    """Datasette's error page for a browser, and its JSON error for everyone else."""
    if "text/html" in request.headers.get("accept", "") and "." not in request.path.split("/")[-1]:
        context = {"title": f"Error {error.status}", "error": str(error), "status": error.status}
        page = await datasette.render_template("error.html", context, request=request)
        return Response.html(page, status=error.status)
    return Response.error(str(error), error.status)
