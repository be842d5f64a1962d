"""Read one of Langfuse's lists page by page, by cursor or by page number."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import msgspec

from datasette_plugins.core.errors import InvalidInputError, SourceError
from datasette_plugins.core.ingest.http import HttpError, JsonClient, Parameters, Wait
from datasette_plugins.core.redaction import REDACTED
from datasette_plugins.core.values.decoding import decode_as
from datasette_plugins.schemas.traces.importers.langfuse import shapes

#: Each size divides the one before, so a smaller page can always start where a larger one ended.
_PAGE_SIZES = (1000, 500, 100, 50, 25, 5, 1)
_PAGES_BEFORE_GROWING = 5


@dataclass(frozen=True)
class Listing:
    path: str
    shape: type[shapes.Shape]
    #: Its time filters are `from<time>`, inclusive, and `to<time>`, exclusive.
    time: str
    by_cursor: bool = False
    largest_page: int = 100
    parameters: Parameters = field(default_factory=dict)


# Without `fields` there is no cost, and no session.
_FIELDS = "core,basic,time,io,metadata,model,usage,prompt,trace_context"
OBSERVATIONS = Listing(
    "v2/observations", shapes.ObservationShape, "StartTime", True, 1000, {"fields": _FIELDS}
)
V1_SESSIONS = Listing("sessions", shapes.SessionShape, "Timestamp")
V1_TRACES = Listing(
    "traces", shapes.TraceShape, "Timestamp", parameters={"orderBy": "timestamp.asc"}
)
V1_OBSERVATIONS = Listing("observations", shapes.ObservationShape, "StartTime")
#: Newest first.
SCORES = (
    Listing("v3/scores", shapes.ScoreShape, "Timestamp", True, 100, {"fields": "details,subject"}),
    Listing("v2/scores", shapes.ScoreShape, "Timestamp"),
    Listing("scores", shapes.ScoreShape, "Timestamp"),
)


@dataclass(frozen=True)
class ApiPage:
    rows: list[Any]
    #: Where to carry on: a cursor, or how many rows have been read. None after the last page.
    position: str | None
    #: How many rows all the pages have. Only the older lists say.
    total: int | None = None


class _Meta(msgspec.Struct, rename="camel"):
    cursor: str | None = None
    total_pages: int | None = None
    total_items: int | None = None


class _Reply(msgspec.Struct):
    data: list[Any]
    meta: _Meta | None = None


_REPLY = msgspec.json.Decoder(_Reply)


class Langfuse:
    def __init__(
        self,
        url: str,
        keys: tuple[str, str],
        timeout: float,
        sleep: Callable[[float], None],
        on_wait: Callable[[Wait], None],
    ) -> None:
        self.client = JsonClient(
            url, auth=keys, timeout=timeout, sleep=sleep, on_wait=self._before_waiting
        )
        self._keys, self._on_wait = keys, on_wait
        self._size = _PAGE_SIZES[0]

    def pages(
        self, listing: Listing, filters: Parameters, position: str | None = None
    ) -> Iterator[ApiPage]:
        self._size = listing.largest_page
        cursors = set()
        while True:
            size = self._size
            page = self._page(listing, filters, position)
            yield page
            if page.position is None:
                return
            if page.position in cursors:
                raise SourceError(f"{self._url(listing)} sends the same page again and again")
            position = page.position
            cursors.add(position)
            if self._size == size and len(cursors) % _PAGES_BEFORE_GROWING == 0:
                self._grow(listing, position)

    def _page(self, listing: Listing, filters: Parameters, position: str | None) -> ApiPage:
        def parameters() -> Parameters:
            place = {"cursor": position} if position else {}
            if not listing.by_cursor:
                place = {"page": str(int(position or 0) // self._size + 1)}
            return {**listing.parameters, **filters, **place, "limit": self._size}

        reply = self._decoded(listing, self._request(listing, parameters))
        meta = reply.meta or _Meta()
        if listing.by_cursor:
            # A short or empty page may still have a cursor.
            return ApiPage(reply.data, meta.cursor or None)
        number = int(position or 0) // self._size + 1
        more = len(reply.data) >= self._size
        if meta.total_pages is not None:
            more = number < meta.total_pages
        return ApiPage(reply.data, str(number * self._size) if more else None, meta.total_items)

    def _request(self, listing: Listing, parameters: Callable[[], Parameters]) -> bytes:
        while True:
            try:
                return self.client.request("GET", f"/api/public/{listing.path}", parameters)
            except HttpError as error:
                said = str(error).lower()
                blames_size = any(word in said for word in ("too large", "too big", "limit"))
                status = error.reply_status
                if not (status in (413, 422) or (status == 400 and blames_size)):
                    raise
                if not self._shrink():
                    raise

    def _decoded(self, listing: Listing, content: bytes) -> _Reply:
        # Langfuse's SDKs put the public key into every span's metadata. A key of a few letters,
        # as on a trial server, would match ordinary text.
        for key in self._keys:
            if len(key) >= 8:
                content = content.replace(key.encode(), REDACTED.encode())
        try:
            return decode_as(content, _REPLY)
        except InvalidInputError as error:
            raise SourceError(
                f"{self._url(listing)} did not send a page of rows: {error}"
            ) from None

    def _before_waiting(self, wait: Wait) -> None:
        # A page that is too much for the server also shows as a 5xx or a time-out.
        if wait.reply_status != 429:
            self._shrink()
        self._on_wait(wait)

    def _shrink(self) -> bool:
        before = self._size
        self._size = next((size for size in _PAGE_SIZES if size < before), before)
        return self._size < before

    def _grow(self, listing: Listing, position: str) -> None:
        larger = min((size for size in _PAGE_SIZES if size > self._size), default=self._size)
        if larger <= listing.largest_page and (listing.by_cursor or int(position) % larger == 0):
            self._size = larger

    def _url(self, listing: Listing) -> str:
        return f"{self.client.base_url}/api/public/{listing.path}"
