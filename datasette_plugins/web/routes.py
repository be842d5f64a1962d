"""What a route under `/-/tracebook` is, and what its view is given."""

import re
from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import msgspec
from datasette.utils.asgi import Response

from datasette_plugins.core.endpoints import Access
from datasette_plugins.core.errors import TracebookError
from datasette_plugins.web.permissions import hidden_tables, is_allowed, viewable_tables
from datasette_plugins.web.served import ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette
    from datasette.utils.asgi import Request

PREFIX = "/-/tracebook"


class ForbiddenError(TracebookError):
    status = 403


@dataclass
class RouteContext:
    """A request that has found its route and passed that route's `access`."""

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

    async def viewable(self) -> frozenset[str]:
        name = self.served.name
        return (await viewable_tables(self.datasette, self.request.actor, name))[name]

    async def require_tables(self, tables: Iterable[str]) -> None:
        if hidden := hidden_tables(self.served, tables, await self.viewable()):
            raise ForbiddenError(f"this needs view-table on: {', '.join(hidden)}")


@dataclass(frozen=True)
class Route:
    #: GET, POST, DELETE or WEBSOCKET.
    method: str
    #: What follows `/-/tracebook/<db>`, or `/-/tracebook` in a route of no database: "",
    #: "/status.json", "/events/{id}/respond".
    path: str
    summary: str
    #: Returns a Datasette response, and raises `TracebookError` to answer with an error.
    view: Callable[[RouteContext], Awaitable[Any]]
    #: In a route of no database, READ means `view-instance`.
    access: Access = Access.READ
    content_type: str = "application/json"
    #: Names and meanings of the query string's parameters.
    parameters: Mapping[str, str] = field(default_factory=dict)
    #: The type of the JSON body, or `bytes` for a file.
    body: object = None
    #: Replaces Datasette's error shape where another protocol fixes one.
    on_error: Callable[["Request", TracebookError], Response] | None = None
    #: Tables that the view requires. The API description lists the route only if the file has
    #: them and the caller may view them.
    tables: tuple[str, ...] = ()
    #: Those that the caller must be able to view only where the file has them.
    optional_tables: tuple[str, ...] = ()

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        return re.compile(re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>[^/]+)", re.escape(self.path)))


def route_url(datasette: "Datasette", database: str | None = None, rest: str = "") -> str:
    segment = "/" + datasette.urls.database(database).rpartition("/")[2] if database else ""
    return str(datasette.urls.path(f"{PREFIX}{segment}{rest}"))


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
