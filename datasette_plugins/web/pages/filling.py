"""Read the rows of a page's panels, leaving out those that the visitor may not see."""

import asyncio
from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING
from urllib.parse import urlencode

from datasette_plugins.core.errors import TracebookError
from datasette_plugins.core.queries import Query
from datasette_plugins.web.pages.drawing import Filled
from datasette_plugins.web.pages.layout import Chart, Page, Panel, Row
from datasette_plugins.web.pages.readings import readings_of
from datasette_plugins.web.permissions import Actor, hidden_among
from datasette_plugins.web.routes import Visit
from datasette_plugins.web.served import Served

if TYPE_CHECKING:
    from datasette.app import Datasette

_MOST_EVENTS = 200
Reading = asyncio.Task[list[Row]]


async def viewable_queries(
    datasette: "Datasette", actor: Actor, served: Served, viewable: frozenset[str]
) -> dict[str, Query]:
    """Tables are checked here too: `view-query` may be about a user's query of the same name."""
    page = await datasette.allowed_resources("view-query", actor, parent=served.name, limit=1000)
    allowed = {resource.child async for resource in page.all()}
    some_hidden = bool(served.fit.shape.keys() - viewable)
    return {
        name: query
        for name, query in served.fit.queries.items()
        if name in allowed and not (some_hidden and hidden_among(served, query.tables, viewable))
    }


@dataclass(frozen=True)
class Order:
    """A panel whose reads have been started."""

    number: int
    panel: Panel
    readings: list[Reading]
    sources: Mapping[str, str]

    def filled(self) -> Filled:
        """As far as it has got."""
        filled = Filled(self.number, self.panel, sources=self.sources)
        if all(reading.done() for reading in self.readings):
            try:
                filled.rows, *events = [reading.result() for reading in self.readings]
                filled.events = events[0] if events else ()
            except TracebookError as error:
                filled.error = str(error)
        return filled


@dataclass(frozen=True)
class Filler:
    visit: Visit
    queries: Mapping[str, Query]
    values: Mapping[str, str]
    #: Will a read that began before the latest write do?
    any_age: bool = False

    def read(self, name: str, most: int, given: Mapping[str, object] = {}) -> Reading:
        query = self.queries[name]
        values = _taken_by(query, {**self.values, **given, "limit": most})
        readings = readings_of(self.visit.datasette)
        return readings.rows(self.visit.served, query, values, most, self.any_age)

    def orders(self, page: Page, numbers: Container[str] | None = None) -> list[Order]:
        """Start on the page's panels, or on those with these numbers."""
        return [
            self._order(number, panel)
            for number, panel in enumerate(page.panels)
            if panel.query in self.queries and (numbers is None or str(number) in numbers)
        ]

    def _order(self, number: int, panel: Panel) -> Order:
        readings = [self.read(panel.query, panel.limit, panel.given)]
        if isinstance(panel, Chart) and panel.events in self.queries:
            readings.append(self.read(panel.events, _MOST_EVENTS))
        values = _taken_by(self.queries[panel.query], {**self.values, **panel.given})
        address = self.visit.datasette.urls.query(self.visit.served.name, panel.query)
        sources = {
            "Rows": f"{address}?{urlencode(values)}".rstrip("?"),
            "SQL": f"{address}?{urlencode(values | {'_show_sql': 1})}",
            "JSON": f"{address}.json?{urlencode(values)}".rstrip("?"),
        }
        return Order(number, panel, readings, sources)


async def settle(orders: list[Order], seconds: float | None = None) -> None:
    """Wait for all of them, or for that long. Reads that are not done go on."""
    if readings := [reading for order in orders for reading in order.readings]:
        await asyncio.wait(readings, timeout=seconds)


def _taken_by(query: Query, values: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in values.items() if name in query.parameters}
