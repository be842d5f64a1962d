"""`/-/tracebook/-/team` and its JSON: the usage of every database in the warehouse."""

import asyncio
from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict
from urllib.parse import urlencode

import msgspec
from datasette.utils.asgi import Response

from datasette_plugins.core.errors import NotFoundError, TracebookError
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.pages.address import SHOW_ALL, page_values
from datasette_plugins.web.pages.frame import framed
from datasette_plugins.web.pages.layout import Layout, read_declared
from datasette_plugins.web.pages.overview import UsageFigures
from datasette_plugins.web.pages.period import PARAMETERS, Period
from datasette_plugins.web.pages.rendering import PageContext, PanelResult
from datasette_plugins.web.permissions import VIEW_TEAM, may_view_team
from datasette_plugins.web.routes import (
    ForbiddenError,
    Route,
    RouteContext,
    json_response,
    route_url,
)

if TYPE_CHECKING:
    from datasette_plugins.warehouse.team import Row, TeamFigures
    from datasette_plugins.web.forwarding import ServedWarehouse

_PATH = "/-/team"
_FILTERS = ("person", "project", "agent", "model")
#: A filter with more values than this is a text box.
_MOST_OPTIONS = 200


class TeamRow(UsageFigures, total=False):
    person: str | None
    project: str | None
    agent: str | None


class TeamReply(TypedDict):
    ok: bool
    since: str | None
    until: str | None
    tz: str
    totals: TeamRow
    by_day: list[TeamRow]
    by_person: list[TeamRow]
    by_project: list[TeamRow]
    by_agent: list[TeamRow]
    by_model: list[TeamRow]
    by_day_and_agent: list[TeamRow]
    databases: int
    last_push: str | None
    warnings: list[str]


async def _warehouse(ctx: RouteContext) -> "ServedWarehouse":
    if not await may_view_team(ctx.datasette, ctx.request.actor):
        raise ForbiddenError(f"you need the {VIEW_TEAM} permission")
    warehouse = registry_of(ctx.datasette).warehouse
    if warehouse is None:
        raise NotFoundError(
            "this server has no warehouse; set plugins.datasette-tracebook.warehouse.url"
        )
    return warehouse


async def _read(
    warehouse: "ServedWarehouse", ctx: RouteContext, period: Period, before: Period | None = None
) -> "tuple[TeamFigures, Row | None]":
    """Return the period's figures, and the totals of the one before it."""
    from datasette_plugins.warehouse.team import Selection, team_figures, team_totals

    filters = {name: ctx.request.args.get(name, "") for name in _FILTERS}
    chosen = {name: value for name, value in filters.items() if value.strip()}
    figures = warehouse.read(partial(team_figures, Selection(**period.values, **chosen)))
    if before is None:
        return await figures, None
    totals = warehouse.read(partial(team_totals, Selection(**before.values, **chosen)))
    return await asyncio.gather(figures, totals)


async def _as_json(ctx: RouteContext) -> Response:
    warehouse, period = await _warehouse(ctx), Period.of(ctx.request)
    figures, _ = await _read(warehouse, ctx, period)
    asked = {"since": period.since or None, "until": period.until or None, "tz": period.tz or "UTC"}
    return json_response({"ok": True, **asked, **msgspec.structs.asdict(figures)})


@cache
def _layout() -> Layout:
    return read_declared(Path(__file__).with_name("team.yml"), Layout)


def _options(figures: "TeamFigures | None", values: Mapping[str, str]) -> dict[str, object]:
    options: dict[str, object] = {}
    for name in _FILTERS:
        found = {row[name] for row in getattr(figures, f"by_{name}", ())} | {values.get(name)}
        names = sorted(filter(None, found), key=str.casefold)
        options[name] = names if len(names) <= _MOST_OPTIONS else None
    return options


async def _as_page(ctx: RouteContext) -> Response:
    warehouse, period, layout = await _warehouse(ctx), Period.of(ctx), _layout()
    here, page = route_url(ctx.datasette, rest=_PATH), layout.dashboard
    values = page_values(ctx.request, layout, page, period)
    page_ctx = PageContext(layout, period, here, here, values)
    status, problem, loaded = 400 if period.problem else 200, "", {}
    try:
        figures, before = await _read(warehouse, ctx, period, period.before())
    except TracebookError as error:
        figures, status, problem = None, error.status, str(error)
    else:
        sources = {"JSON": f"{here}.json?{urlencode(page_ctx.carried)}".rstrip("?")}
        for number, panel in enumerate(page.panels):
            part = getattr(figures, panel.query)
            rows = [part] if panel.query == "totals" else part
            shown = rows if values.get(SHOW_ALL) == str(number) else rows[: panel.limit]
            loaded[number] = PanelResult(
                number, panel, shown, sources=sources, total=len(rows), before=before
            )
    body = await asyncio.to_thread(
        page_ctx.render,
        "team.html",
        page=page,
        team=figures,
        loaded=loaded,
        options=_options(figures, values),
        error=problem,
        overview_url=f"{route_url(ctx.datasette)}?{urlencode(period.values)}".rstrip("?"),
    )
    return await framed(ctx, "Team", body, status)


_SUMMARY = f"Spend, tokens and calls in the warehouse, each call counted once; needs {VIEW_TEAM}"
_PARAMETERS = PARAMETERS | {name: f"only the calls of this {name}" for name in _FILTERS}
ROUTES = [
    Route(
        "GET",
        _PATH,
        f"{_SUMMARY}. This is the page.",
        _as_page,
        parameters=_PARAMETERS,
        content_type="text/html",
    ),
    Route(
        "GET",
        f"{_PATH}.json",
        f"{_SUMMARY}.",
        _as_json,
        parameters=_PARAMETERS,
        responses={200: TeamReply},
    ),
]
