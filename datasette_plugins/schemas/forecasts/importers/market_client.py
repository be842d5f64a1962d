"""A client for Polymarket's Gamma and order-book (CLOB) APIs."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Annotated, Protocol
from urllib.parse import quote

from msgspec import Meta, Struct

from datasette_plugins.core.errors import InvalidInputError, SourceError
from datasette_plugins.core.ingest.http import JsonClient
from datasette_plugins.core.settings import Settings, convert

SOURCE = "polymarket"
#: Gamma cuts a larger page to this size without saying so.
_PAGE_SIZE = 100
_MAX_PAGES = 1000

Address = Annotated[str, Meta(pattern="^https?://")]


class Options(Struct, forbid_unknown_fields=True):
    gamma_url: Address
    clob_url: Address | None = None
    #: How many of the open markets to keep up with, by volume.
    max_markets: Annotated[int, Meta(ge=0, le=_PAGE_SIZE * _MAX_PAGES)] = 500


class MarketClient(Protocol):
    """Reads markets and midpoints. Each method raises `SourceError` if it gets no usable answer."""

    def open_markets(self) -> Iterator[list[object]]:
        """Pages of Gamma's market objects, the most traded first."""

    def market(self, polymarket_id: str) -> object:
        """One market object, open or closed."""

    def midpoints(self, tokens: Sequence[str]) -> dict[str, object] | None:
        """The price of each token that has an order book; None if there is no CLOB to ask."""


class _Page(Struct):
    markets: list[object] | None
    next_cursor: str | None = None


@dataclass(frozen=True)
class _OverHttp:
    gamma: JsonClient
    clob: JsonClient | None
    max_markets: int

    def open_markets(self) -> Iterator[list[object]]:
        # `volume` would sort as text, and a cursor under any other name is ignored.
        query: dict[str, str | list[str]] = {"order": "volumeNum", "ascending": "false"}
        # Unless asked, Gamma leaves out protocol v2, and the tags that give a category.
        query |= {"closed": "false", "version": ["v1", "v2"], "include_tag": "true"}
        cursors: set[str] = set()
        wanted = self.max_markets
        while wanted > 0:
            try:
                page = convert(
                    self.gamma.get("/markets/keyset", query | {"limit": str(_PAGE_SIZE)}), _Page
                )
            except InvalidInputError as error:
                raise SourceError(f"{self.gamma.base_url} sent no market list: {error}") from None
            markets = (page.markets or [])[:wanted]
            yield markets
            wanted -= len(markets)
            if not page.next_cursor:
                return
            if wanted and (page.next_cursor in cursors or len(cursors) >= _MAX_PAGES):
                raise SourceError(f"the market list of {self.gamma.base_url} never ends")
            cursors.add(page.next_cursor)
            query["after_cursor"] = page.next_cursor

    def market(self, polymarket_id: str) -> object:
        return self.gamma.get(f"/markets/{quote(polymarket_id, safe='')}")

    def midpoints(self, tokens: Sequence[str]) -> dict[str, object] | None:
        if self.clob is None:
            return None
        prices: dict[str, object] = {}
        for start in range(0, len(tokens), _PAGE_SIZE):
            batch = [{"token_id": token} for token in tokens[start : start + _PAGE_SIZE]]
            reply = self.clob.post("/midpoints", batch)
            if not isinstance(reply, dict):
                raise SourceError(f"{self.clob.base_url} sent no prices by token")
            prices |= reply
        return prices


def configured(settings: Settings) -> Options | None:
    """Return the first `polymarket` source of a database's configuration."""
    for entry in settings.general.sources:
        if entry.get("type") == SOURCE:
            return convert({key: entry[key] for key in entry.keys() - {"type"}}, Options)
    return None


@contextmanager
def connect(options: Options) -> Iterator[MarketClient]:
    with ExitStack() as stack:

        def client(url: str) -> JsonClient:
            # Less patient than usual: hundreds of markets may each be asked for.
            return stack.enter_context(JsonClient(url, timeout=15, attempts=3, longest_wait=60))

        clob = client(options.clob_url) if options.clob_url else None
        yield _OverHttp(client(options.gamma_url), clob, options.max_markets)
