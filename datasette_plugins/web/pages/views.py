"""One database's pages: its dashboard, its other tabs and its detail views."""

import asyncio
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from datasette.utils.asgi import Response

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.errors import NotFoundError
from datasette_plugins.web.pages.address import (
    DESCRIPTIONS,
    SHOW_ALL,
    ignored_parameters,
    page_values,
)
from datasette_plugins.web.pages.database_status import status_of
from datasette_plugins.web.pages.filter_options import filter_options
from datasette_plugins.web.pages.first_steps import commands_if_empty, demo_command
from datasette_plugins.web.pages.frame import fragment, framed
from datasette_plugins.web.pages.layout import Page, layout_of
from datasette_plugins.web.pages.markup import gist
from datasette_plugins.web.pages.panels import PanelLoader, viewable_queries, wait_for_panels
from datasette_plugins.web.pages.period import Period
from datasette_plugins.web.pages.rendering import PageContext, PanelResult
from datasette_plugins.web.routes import ForbiddenError, Route, RouteContext

#: A dashboard is sent after this long, and the browser fetches the panels that were not ready.
FIRST_PAINT_SECONDS = 0.03
#: The browser's fetch waits for one panel, and then this long for others.
_GATHER_SECONDS = 0.15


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
            parameters={
                n: DESCRIPTIONS.get(n, "passed to its queries") for n in layout.parameters(page)
            },
            any_query=tuple(panel.query for panel in page.panels) if path else (),
        )
        for path, page in pages.items()
    ]


async def _serve(path: str, page: Page, ctx: RouteContext) -> Response:
    datasette, served, request = ctx.datasette, ctx.served, ctx.request
    layout, period, viewable = layout_of(served.schema), Period.of(ctx), await ctx.viewable()
    values = page_values(request, layout, page, period)
    applied = {n: values[n] for n in (*layout.parameters(page), SHOW_ALL) if n in values}
    queries = await viewable_queries(datasette, request.actor, served, viewable, applied)
    if path:
        _require_a_panel(page, ctx, set(queries))
    db_status = await status_of(datasette, request.actor, served, viewable)
    page_ctx = PageContext(
        layout, period, ctx.url(), ctx.url(path), values, page.defaults, bool(db_status.operations)
    )
    filters = layout.filters if page.period else {}
    loader = PanelLoader(ctx, queries, page.defaults | applied, False, period.before(), filters)
    if wanted := request.args.get("_panels"):
        return await _later_panels(page, page_ctx, loader, wanted.split(","))

    commands = {} if path or db_status.published else await commands_if_empty(ctx, served, viewable)
    prompting = any(box.prompt and name not in values for name, box in page.filters.items())
    choosing = filter_options(page, filters, loader)
    pending = [] if commands or prompting else loader.pending(page)
    await wait_for_panels(pending, None if path or "_wait" in request.args else FIRST_PAINT_SECONDS)
    options = await choosing
    loaded = {panel.waiting.number: panel.loaded() for panel in pending}
    subject = _subject(page, ctx, loaded.get(0), values)
    body = await asyncio.to_thread(
        page_ctx.render,
        "database.html",
        page=page,
        subject=subject,
        db_status=db_status,
        tabs=layout.tabs(queries, served.capabilities),
        ignored=ignored_parameters(request, layout, page),
        tables_url=datasette.urls.database(served.name),
        commands=commands,
        demo_command=demo_command(datasette),
        options=options,
        prompting=prompting,
        loaded=loaded,
    )
    status = 404 if subject.absent and page.key in values else 400 if period.problem else 200
    return await framed(ctx, f"{served.name}: {subject.heading}", body, status)


class Subject(NamedTuple):
    """What a detail view is about, as its first panel tells."""

    heading: str
    absent: bool = False


def _subject(
    page: Page, ctx: RouteContext, first: PanelResult | None, values: dict[str, str]
) -> Subject:
    if not page.key or first is None or first.rows is None:
        return Subject(page.title)
    if first.rows:
        return Subject(gist(first.rows[0].get(page.heading), 120) or page.title)
    if page.key in values and "text/html" not in ctx.request.headers.get("accept", ""):
        raise NotFoundError(f"there is no {page.title.lower()} {values[page.key][:200]!r}")
    return Subject(page.title, absent=True)


def _require_a_panel(page: Page, ctx: RouteContext, viewable: set[str]) -> None:
    wanted, served = {panel.query for panel in page.panels}, ctx.served
    if wanted & served.capabilities.broken_queries.keys():
        return
    if not wanted & served.capabilities.queries.keys():
        raise NotFoundError(f"{served.name} lacks the tables for this page")
    if not wanted & viewable:
        raise ForbiddenError(
            "you need permission to view the tables and queries that this page uses"
        )


async def _later_panels(
    page: Page, page_ctx: PageContext, loader: PanelLoader, numbers: list[str]
) -> Response:
    # If each write to a busy file began a dashboard's reads again, they would pile up.
    any_age = not (page.feed or "_fresh" in loader.ctx.request.args)
    pending = replace(loader, any_age=any_age).pending(page, numbers)
    await wait_for_panels(pending, until=asyncio.FIRST_COMPLETED)
    await wait_for_panels(pending, _GATHER_SECONDS)
    loaded = [panel_read.loaded() for panel_read in pending]
    return fragment(await asyncio.to_thread("".join, map(page_ctx.draw, loaded)))
