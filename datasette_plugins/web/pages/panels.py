"""Read the rows of a page's panels, leaving out those that the visitor may not see."""

import asyncio
from collections.abc import Awaitable, Collection, Container, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING
from urllib.parse import urlencode

from datasette_plugins.core.errors import TracebookError
from datasette_plugins.core.queries import Query
from datasette_plugins.web.cache import Row
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.pages.address import SHOW_ALL
from datasette_plugins.web.pages.layout import Chart, Figures, Page, Panel, Table
from datasette_plugins.web.pages.period import Period
from datasette_plugins.web.pages.rendering import PanelResult
from datasette_plugins.web.pages.table_rows import TableReader
from datasette_plugins.web.permissions import Actor, hidden_tables
from datasette_plugins.web.routes import RouteContext
from datasette_plugins.web.served import ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette

_MAX_EVENTS = 200
Read = asyncio.Task[list[Row]]


async def viewable_queries(
    datasette: "Datasette",
    actor: Actor,
    served: ServedDatabase,
    viewable: frozenset[str],
    given: Container[str] = (),
) -> dict[str, Query]:
    """Return the queries that the actor may view, with all that they read for `given`."""
    page = await datasette.allowed_resources("view-query", actor, parent=served.name, limit=1000)
    allowed = {resource.child async for resource in page.all()}
    some_hidden = bool(served.capabilities.shape.keys() - viewable)
    return {
        name: query
        for name, query in served.capabilities.queries.items()
        if name in allowed
        and not (some_hidden and hidden_tables(served, query.tables_with(given), viewable))
    }


@dataclass(frozen=True)
class PendingPanel:
    """A panel whose reads have been started."""

    #: The panel as it is drawn until its rows are there.
    waiting: PanelResult
    #: None if it cannot be read at all.
    reading: "asyncio.Task[PanelResult] | None" = None

    def loaded(self) -> PanelResult:
        """Return the panel with its rows or its error, or with neither if it is still loading."""
        return self.reading.result() if self.reading and self.reading.done() else self.waiting


@dataclass(frozen=True)
class PanelLoader:
    ctx: RouteContext
    queries: Mapping[str, Query]
    values: Mapping[str, str]
    #: Will a read that began before the latest write do?
    any_age: bool = False
    #: The period that figures are compared with.
    before: Period | None = None
    #: The filters that every panel should apply, or say that it does not.
    filters: Collection[str] = ()

    def read(self, name: str, limit: int, given: Mapping[str, object] = {}) -> Read:
        return self._read(self.queries[name], limit, {**given, "limit": limit})

    def _read(self, query: Query, limit: int, given: Mapping[str, object]) -> Read:
        values = _parameters_for(query, {**self.values, **given})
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
        query = self.queries[panel.query]
        values = _parameters_for(query, {**self.values, **panel.given})
        query.bind(values)  # A bad value is the request's error, and not the panel's.
        address = self.ctx.datasette.urls.query(self.ctx.served.name, panel.query)
        sources = {
            "Rows": f"{address}?{urlencode(values)}".rstrip("?"),
            "SQL": f"{address}?{urlencode(values | {'_show_sql': 1})}",
            "JSON": f"{address}.json?{urlencode(values)}".rstrip("?"),
        }
        unapplied = [name for name in self.filters if name in self.values and name not in values]
        waiting = PanelResult(number, panel, sources=sources, unapplied=unapplied)
        if isinstance(panel, Table):
            reader = TableReader.of(panel, self.values, self.values.get(SHOW_ALL) == str(number))
            filling = self._table(waiting, reader)
        else:
            filling = self._rows(waiting)
        return PendingPanel(waiting, asyncio.create_task(_or_error(waiting, filling)))

    async def _rows(self, waiting: PanelResult) -> PanelResult:
        panel = waiting.panel
        loaded = replace(waiting, rows=await self.read(panel.query, panel.limit, panel.given))
        if isinstance(panel, Chart) and panel.events in self.queries:
            loaded.events = await self.read(panel.events, _MAX_EVENTS)
        if isinstance(panel, Figures) and panel.compare and self.before:
            earlier = await self.read(panel.query, 1, panel.given | self.before.values)
            loaded.before = earlier[0] if earlier else None
        return loaded

    async def _table(self, waiting: PanelResult, reader: TableReader) -> PanelResult:
        def read(query: Query, limit: int, given: Mapping[str, object]) -> Read:
            return self._read(query, limit, {**reader.table.given, **given})

        query, details = self.queries[reader.table.query], self.queries.get(reader.table.details)
        found = await reader.read(read, query, details)
        return replace(waiting, **found._asdict(), has_more=found.total is None)


async def _or_error(waiting: PanelResult, filling: Awaitable[PanelResult]) -> PanelResult:
    try:
        return await filling
    except TracebookError as error:
        return replace(waiting, error=str(error))


def _broken(number: int, panel: Panel, errors: Mapping[str, str]) -> PendingPanel:
    error = f"The query {panel.query} cannot run: {errors[panel.query]}"
    return PendingPanel(PanelResult(number, panel, error=error))


async def wait_for_panels(
    pending: list[PendingPanel], seconds: float | None = None, until: str = asyncio.ALL_COMPLETED
) -> None:
    """Wait for the panels, for at most `seconds`. Unfinished reads keep running."""
    if reads := [panel.reading for panel in pending if panel.reading]:
        await asyncio.wait(reads, timeout=seconds, return_when=until)


def _parameters_for(query: Query, values: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in values.items() if name in query.parameters}
