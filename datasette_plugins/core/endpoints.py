"""How a schema declares routes and WebSocket feeds, without importing Datasette."""

import sqlite3
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Generic, Literal, Protocol, TypeVar

import msgspec

from datasette_plugins.core import limits
from datasette_plugins.core.database.database import TracebookDatabase
from datasette_plugins.core.settings import Settings

Handler = TypeVar("Handler")
AroundCalls = Callable[[sqlite3.Connection, Settings], AbstractContextManager[object]]


class Access(StrEnum):
    """The Datasette action that a route needs on its database."""

    READ = "view-database"
    INGEST = "tracebook-ingest"
    WRITE = "tracebook-write"


@dataclass(frozen=True)
class Call:
    """One request to an endpoint, already authorised."""

    #: The released name of `db`.
    book: TracebookDatabase
    #: Read-only for a GET. Otherwise inside a transaction, which is committed before the reply
    #: is sent, and rolled back if the handler raises.
    conn: sqlite3.Connection
    settings: Settings
    #: The values of the `{placeholders}` in the endpoint's path.
    path: Mapping[str, str] = field(default_factory=dict)
    query: Mapping[str, str] = field(default_factory=dict)
    #: By lower-case name.
    headers: Mapping[str, str] = field(default_factory=dict)
    #: Decompressed, if it came gzipped.
    body: bytes = b""
    #: The id of the actor that made the request, such as a token's.
    actor_id: str | None = None

    @property
    def db(self) -> TracebookDatabase:
        return self.book


@dataclass(frozen=True)
class Reply:
    body: bytes = b""
    status: int = 200
    content_type: str = "application/json"
    #: Runs on a thread once the transaction is committed; the reply does not wait for it.
    afterwards: Callable[[], None] | None = None
    #: An operation's name and arguments, to run as soon as the database's job lock is free.
    then_run: tuple[str, Mapping[str, object]] | None = None
    #: Whether derived data was left out of date. The server then runs `refresh` within minutes.
    needs_refresh: bool = False


def json_reply(value: object, status: int = 200) -> Reply:
    return Reply(msgspec.json.encode(value), status)


@dataclass(frozen=True)
class RouteSpec(Generic[Handler]):
    """What every route declares: its address, who may use it, and its API description."""

    method: Literal["GET", "POST", "DELETE", "WEBSOCKET"]
    #: Under `/-/tracebook/<db>/`, such as `events/{id}/respond`. The first that matches is used.
    path: str
    summary: str
    #: Raises `TracebookError` to answer with an error.
    handle: Handler
    access: Access = Access.READ
    #: Tables whose rows the reply shows: the file must have them, and the caller may view them.
    tables: tuple[str, ...] = ()
    #: Tables that it shows only where the file has them. If so, the caller may view them too.
    optional_tables: tuple[str, ...] = ()
    #: Names and meanings of the query string's parameters, for the API description.
    parameters: Mapping[str, str] = field(default_factory=dict)
    #: The type of the JSON body, for the API description.
    body: object = None
    max_body_bytes: int = limits.MAX_BODY_BYTES
    #: The protocol's own error reply, from the request's headers, a status and a message.
    error_reply: Callable[[Mapping[str, str], int, str], Reply] | None = None
    #: The type of the JSON reply, by each status of success, for the API description.
    responses: Mapping[int, object] = field(default_factory=dict, kw_only=True)
    #: For an endpoint that writes: entered once around all the calls that are committed together.
    around: AroundCalls | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Endpoint(RouteSpec[Callable[[Call], Reply]]):
    """A route that a schema declares. Its handler needs nothing of Datasette."""


class Follower(Protocol):
    """One client's position in a feed."""

    def poll(self, conn: sqlite3.Connection) -> Sequence[bytes]:
        """Return the JSON messages that this client has not been sent yet."""


@dataclass(frozen=True)
class Feed:
    """A WebSocket on which only the server sends messages."""

    path: str
    summary: str
    #: The client must be allowed to view these.
    tables: tuple[str, ...]
    #: Makes a client's follower, from the names of all the tables that the client may view.
    follow: Callable[[frozenset[str]], Follower]
