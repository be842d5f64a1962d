"""Read the rows of a page's panels, leaving out those that the visitor may not see."""

import asyncio
from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING
from urllib.parse import urlencode

from datasette_plugins.core.errors import TracebookError
from datasette_plugins.core.queries import Query
from datasette_plugins.web.cache import cache_of
from datasette_plugins.web.pages.layout import Chart, Page, Panel, Row
from datasette_plugins.web.pages.rendering import PanelResult
from datasette_plugins.web.permissions import Actor, hidden_tables
from datasette_plugins.web.routes import RouteContext
from datasette_plugins.web.served import ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette

_MAX_EVENTS = 200
Reading = asyncio.Task[list[Row]]


async def viewable_queries(
    datasette: "Datasette", actor: Actor, served: ServedDatabase, viewable: frozenset[str]
) -> dict[str, Query]:
    """Tables are checked here too: `view-query` may be about a user's query of the same name."""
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
    readings: list[Reading]
    sources: Mapping[str, str]

    def loaded(self) -> PanelResult:
        """As far as it has got."""
        loaded = PanelResult(self.number, self.panel, sources=self.sources)
        if all(reading.done() for reading in self.readings):
            try:
                loaded.rows, *events = [reading.result() for reading in self.readings]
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

    def read(self, name: str, limit: int, given: Mapping[str, object] = {}) -> Reading:
        query = self.queries[name]
        values = _taken_by(query, {**self.values, **given, "limit": limit})
        readings = cache_of(self.ctx.datasette)
        return readings.rows(self.ctx.served, query, values, limit, self.any_age)

    def pending(self, page: Page, numbers: Container[str] | None = None) -> list[PendingPanel]:
        """Start on the page's panels, or on those with these numbers."""
        return [
            self._order(number, panel)
            for number, panel in enumerate(page.panels)
            if panel.query in self.queries and (numbers is None or str(number) in numbers)
        ]

    def _order(self, number: int, panel: Panel) -> PendingPanel:
        readings = [self.read(panel.query, panel.limit, panel.given)]
        if isinstance(panel, Chart) and panel.events in self.queries:
            readings.append(self.read(panel.events, _MAX_EVENTS))
        values = _taken_by(self.queries[panel.query], {**self.values, **panel.given})
        address = self.ctx.datasette.urls.query(self.ctx.served.name, panel.query)
        sources = {
            "Rows": f"{address}?{urlencode(values)}".rstrip("?"),
            "SQL": f"{address}?{urlencode(values | {'_show_sql': 1})}",
            "JSON": f"{address}.json?{urlencode(values)}".rstrip("?"),
        }
        return PendingPanel(number, panel, readings, sources)


async def wait_for_panels(pending: list[PendingPanel], seconds: float | None = None) -> None:
    """Wait for all of them, or for that long. Reads that are not done go on."""
    if readings := [reading for order in pending for reading in order.readings]:
        await asyncio.wait(readings, timeout=seconds)


def _taken_by(query: Query, values: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in values.items() if name in query.parameters}
