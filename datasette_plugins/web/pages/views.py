"""One database's pages: its dashboard, its other tabs and its detail views."""

import asyncio
import shlex
import sqlite3
from dataclasses import replace
from functools import partial

from datasette.utils import escape_sqlite
from datasette.utils.asgi import Response

from datasette_plugins.core.errors import NotFoundError, TracebookError
from datasette_plugins.core.schema import Schema
from datasette_plugins.web.pages.drawing import Sheet
from datasette_plugins.web.pages.filling import Filler, Order, settle, viewable_queries
from datasette_plugins.web.pages.frame import fragment, framed
from datasette_plugins.web.pages.layout import Page, layout_of
from datasette_plugins.web.pages.markup import gist
from datasette_plugins.web.pages.period import PARAMETERS, Period
from datasette_plugins.web.pages.standing import standing_of
from datasette_plugins.web.permissions import hidden_among
from datasette_plugins.web.routes import ForbiddenError, Route, Visit

#: A dashboard is sent after this long, and the browser fetches the panels that were not ready.
FIRST_PAINT_SECONDS = 0.03
#: The browser's fetch waits for one panel, and then this long for others.
_GATHER_SECONDS = 0.15
_MOST_OPTIONS = 500


def routes(schema: Schema) -> list[Route]:
    layout = layout_of(schema)
    pages = {"": layout.dashboard} | {f"/{name}": page for name, page in layout.pages.items()}
    return [
        Route(
            "GET",
            path,
            f"A page: {page.title.lower()}.",
            partial(_serve, path, page),
            content_type="text/html",
            parameters={n: PARAMETERS.get(n, "passed to its queries") for n in page.parameters},
        )
        for path, page in pages.items()
    ]


async def _serve(path: str, page: Page, visit: Visit) -> Response:
    served, request = visit.served, visit.request
    period, viewable = Period.of(request), await visit.viewable()
    typed = {name: request.args.get(name, "") for name in page.parameters}
    values = {
        name: period.values.get(name, value) for name, value in typed.items() if value.strip()
    }
    queries = await viewable_queries(visit.datasette, request.actor, served, viewable)
    standing = await standing_of(visit.datasette, request.actor, served, viewable)
    if path:
        _require_a_panel(page, visit, set(queries))
    layout, filler = layout_of(served.schema), Filler(visit, queries, page.defaults | values)
    sheet = Sheet(
        layout,
        period,
        visit.url(),
        visit.url(path),
        values,
        page.defaults,
        bool(standing.operations),
    )
    prompting = any(box.prompt and name not in values for name, box in page.filters.items())
    panels = {n: p for n, p in enumerate(page.panels) if p.query in queries and not prompting}
    if wanted := request.args.get("_panels"):
        # If each write to a busy file began a dashboard's reads again, they would pile up.
        numbers, filler = wanted.split(","), replace(filler, any_age=not page.feed)
        orders = [filler.order(n, panel) for n, panel in panels.items() if str(n) in numbers]
        return await _later_panels(sheet, orders)

    commands = {} if path or standing.published else await _commands_if_empty(visit, viewable)
    options = await _options(page, filler)
    orders = [] if commands else [filler.order(n, panel) for n, panel in panels.items()]
    await settle(orders, None if path or "_wait" in request.args else FIRST_PAINT_SECONDS)
    filled = {order.number: order.filled() for order in orders}
    first = filled[0].rows if page.key and 0 in filled else None
    unknown = first == [] and page.key in values
    if unknown and "text/html" not in request.headers.get("accept", ""):
        raise NotFoundError(f"there is no {page.title.lower()} {values[page.key][:200]!r}")
    heading = (first and gist(first[0].get(page.heading), 120)) or page.title
    tabs = {"": "Dashboard"} | {
        f"/{name}": tab.title
        for name, tab in layout.pages.items()
        if not tab.key and any(panel.query in queries for panel in tab.panels)
    }
    body = await asyncio.to_thread(
        sheet.render,
        "database.html",
        page=page,
        heading=heading,
        standing=standing,
        tabs=tabs,
        tables_url=visit.datasette.urls.database(served.name),
        commands=commands,
        options=options,
        prompting=prompting,
        absent=first == [],
        export=page.export and first and page.key in values and {page.export: values[page.key]},
        filled=filled,
    )
    return await framed(visit, f"{served.name}: {heading}", body, 404 if unknown else 200)


def _require_a_panel(page: Page, visit: Visit, viewable: set[str]) -> None:
    wanted, served = {panel.query for panel in page.panels}, visit.served
    if not wanted & served.fit.queries.keys():
        raise NotFoundError(f"{served.name} lacks the tables for this page")
    if not wanted & viewable:
        raise ForbiddenError(
            "this page needs leave to view the tables and queries that it draws on"
        )


async def _later_panels(sheet: Sheet, orders: list[Order]) -> Response:
    if orders:
        first = [order.readings[0] for order in orders]
        await asyncio.wait(first, return_when=asyncio.FIRST_COMPLETED)
        await settle(orders, _GATHER_SECONDS)
    filled = [order.filled() for order in orders]
    return fragment(await asyncio.to_thread("".join, map(sheet.draw, filled)))


async def _options(page: Page, filler: Filler) -> dict[str, list[str]]:
    """What each filter offers to choose from. One that has none is a text box."""
    unfiltered, options = Filler(filler.visit, filler.queries, {}), {}
    for name, box in page.filters.items():
        if box.options in filler.queries:
            try:
                rows = await asyncio.shield(unfiltered.read(box.options, _MOST_OPTIONS))
            except TracebookError:
                continue
            found = {row[name] for row in rows} | {filler.values.get(name)}
            options[name] = sorted(str(value) for value in found if value)
    return options


async def _commands_if_empty(visit: Visit, viewable: frozenset[str]) -> dict[str, str]:
    served = visit.served
    empty = layout_of(served.schema).empty
    named = empty.tables or served.schema.signatures[0].tables
    tables = [table for table in named if table in served.fit.shape]

    def has_rows(conn: sqlite3.Connection) -> bool:
        probes = (f"select 1 from {escape_sqlite(table)} limit 1" for table in tables)
        return any(conn.execute(probe).fetchone() for probe in probes)

    if not tables or hidden_among(served, tables, viewable) or await served.read(has_rows):
        return {}
    file = shlex.quote(served.book.path.name)
    return {what: command.replace("{file}", file) for what, command in empty.commands.items()}
