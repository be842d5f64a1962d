"""Read the rows of a page's panels, leaving out those that the visitor may not see."""

import asyncio
from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING
from urllib.parse import urlencode

from datasette_plugins.core.errors import TracebookError
from datasette_plugins.core.queries import Query
from datasette_plugins.web.cache import Row
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.pages.layout import Chart, Page, Panel
from datasette_plugins.web.pages.rendering import PanelResult
from datasette_plugins.web.permissions import Actor, hidden_tables
from datasette_plugins.web.routes import RouteContext
from datasette_plugins.web.served import ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette

_MAX_EVENTS = 200
Read = asyncio.Task[list[Row]]


async def viewable_queries(
    datasette: "Datasette", actor: Actor, served: ServedDatabase, viewable: frozenset[str]
) -> dict[str, Query]:
    """Return the queries that the actor may view. Their tables must be viewable too."""
    page = await datasette.allowed_resources("view-query", actor, parent=served.name, limit=1000)
    allowed = {resource.child async for resource in page.all()}
    some_hidden = bool(served.capabilities.shape.keys() - viewable)
    return {
        name: query
        for name, query in served.capabilities.queries.items()
        if name in allowed and not (some_hidden and hidden_tables(served, query.tables, viewable))
    }


@dataclass(frozen=True)
class PendingPanel:
    """A panel whose reads have been started."""

    number: int
    panel: Panel
    reads: list[Read]
    sources: Mapping[str, str]
    #: Why it cannot be read at all.
    error: str = ""

    def loaded(self) -> PanelResult:
        """Return the panel with its rows or its error, or with neither if it is still loading."""
        loaded = PanelResult(self.number, self.panel, error=self.error, sources=self.sources)
        if self.reads and all(read.done() for read in self.reads):
            try:
                loaded.rows, *events = [read.result() for read in self.reads]
                loaded.events = events[0] if events else ()
            except TracebookError as error:
                loaded.error = str(error)
        return loaded


@dataclass(frozen=True)
class PanelLoader:
    ctx: RouteContext
    queries: Mapping[str, Query]
    values: Mapping[str, str]
    #: Will a read that began before the latest write do?
    any_age: bool = False

    def read(self, name: str, limit: int, given: Mapping[str, object] = {}) -> Read:
        query = self.queries[name]
        values = _parameters_for(query, {**self.values, **given, "limit": limit})
        cache = registry_of(self.ctx.datasette).cache
        return cache.rows(self.ctx.served, query, values, limit, self.any_age)

    def pending(self, page: Page, numbers: Container[str] | None = None) -> list[PendingPanel]:
        """Start reading the page's panels, or only those with these numbers."""
        broken = self.ctx.served.capabilities.broken_queries
        return [
            self._start(number, panel)
            if panel.query in self.queries
            else _broken(number, panel, broken)
            for number, panel in enumerate(page.panels)
            if (panel.query in self.queries or panel.query in broken)
            and (numbers is None or str(number) in numbers)
        ]

    def _start(self, number: int, panel: Panel) -> PendingPanel:
        reads = [self.read(panel.query, panel.limit, panel.given)]
        if isinstance(panel, Chart) and panel.events in self.queries:
            reads.append(self.read(panel.events, _MAX_EVENTS))
        values = _parameters_for(self.queries[panel.query], {**self.values, **panel.given})
        address = self.ctx.datasette.urls.query(self.ctx.served.name, panel.query)
        sources = {
            "Rows": f"{address}?{urlencode(values)}".rstrip("?"),
            "SQL": f"{address}?{urlencode(values | {'_show_sql': 1})}",
            "JSON": f"{address}.json?{urlencode(values)}".rstrip("?"),
        }
        return PendingPanel(number, panel, reads, sources)


def _broken(number: int, panel: Panel, errors: Mapping[str, str]) -> PendingPanel:
    error = f"The query {panel.query} cannot run: {errors[panel.query]}"
    return PendingPanel(number, panel, [], {}, error)


async def wait_for_panels(pending: list[PendingPanel], seconds: float | None = None) -> None:
    """Wait for the panels, for at most `seconds`. Unfinished reads keep running."""
    if reads := [read for panel_read in pending for read in panel_read.reads]:
        await asyncio.wait(reads, timeout=seconds)


def _parameters_for(query: Query, values: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in values.items() if name in query.parameters}
