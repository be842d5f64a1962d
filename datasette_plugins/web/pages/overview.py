"""`/-/tracebook` and its JSON: the usage of every database that the visitor may view."""

import asyncio
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple, TypedDict
from urllib.parse import urlencode

import msgspec
from datasette.resources import QueryResource
from datasette.utils.asgi import Response

from datasette_plugins.core.endpoints import Access
from datasette_plugins.core.errors import TracebookError
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.pages.address import SHOW_ALL, page_values
from datasette_plugins.web.pages.database_status import DatabaseStatus, status_of
from datasette_plugins.web.pages.first_steps import commands_if_empty, demo_command
from datasette_plugins.web.pages.frame import framed
from datasette_plugins.web.pages.layout import Layout, read_declared
from datasette_plugins.web.pages.period import PARAMETERS, Period
from datasette_plugins.web.pages.rendering import PageContext, PanelResult
from datasette_plugins.web.pages.usage_summary import UsageQueries, UsageSummary, usage_summary
from datasette_plugins.web.permissions import (
    hidden_tables,
    is_allowed,
    may_view_team,
    viewable_tables,
)
from datasette_plugins.web.routes import Route, RouteContext, json_response, route_url
from datasette_plugins.web.served import ServedDatabase


class Overview(NamedTuple):
    period: Period
    usage: UsageSummary
    databases: list[DatabaseStatus]
    counted: dict[ServedDatabase, UsageQueries]
    #: Files that cannot be served, and why.
    left_out: dict[str, str]
    #: While all the databases of the user's folder are empty: the commands that fill each.
    first_steps: dict[str, dict[str, str]]


class UsageFigures(TypedDict, total=False):
    """Totals, with whichever of `day`, `model` and `source` they are grouped by."""

    day: str | None
    model: str | None
    source: str
    calls: int | None
    input_tokens: float | None
    cache_write_tokens: float | None
    cache_read_tokens: float | None
    output_tokens: float | None
    cost_usd: float | None
    unpriced_calls: int | None
    incomplete_calls: int | None
    unlogged_tokens: float | None
    unlogged_cost_usd: float | None
    failed_calls: int | None
    duplicate_calls: int | None


class OverviewReply(TypedDict):
    ok: bool
    since: str | None
    until: str | None
    tz: str
    totals: UsageFigures
    by_day: list[UsageFigures]
    by_model: list[UsageFigures]
    by_source: list[UsageFigures]
    by_day_and_source: list[UsageFigures]
    warnings: list[str]
    databases: list[DatabaseStatus]
    left_out: dict[str, str]


async def _usage_queries(ctx: RouteContext, served: ServedDatabase) -> UsageQueries | None:
    compile_them = partial(served.read, partial(UsageQueries.of, served))
    cache, version = registry_of(ctx.datasette).cache, served.capabilities.schema_version
    return await asyncio.shield(
        cache.get((served, UsageQueries), version, compile_them, lambda _: 0)
    )


async def _countable(
    ctx: RouteContext, served: ServedDatabase, viewable: frozenset[str]
) -> UsageQueries | None:
    queries_by_db = await _usage_queries(ctx, served)
    if not queries_by_db or hidden_tables(
        served, queries_by_db.daily.tables | queries_by_db.calls.tables, viewable
    ):
        return None
    resource, actor = QueryResource(served.name, "daily_usage"), ctx.request.actor
    allowed = await ctx.datasette.allowed(action="view-query", resource=resource, actor=actor)
    return queries_by_db if allowed else None


async def _gather(ctx: RouteContext, period: Period) -> Overview:
    datasette, actor = ctx.datasette, ctx.request.actor
    registry = registry_of(datasette)
    await registry.examine_all()
    viewable = await viewable_tables(datasette, actor)
    databases, queries_by_db, warnings = [], {}, []
    for served in list(registry):
        if not await is_allowed(datasette, actor, Access.READ, served.name):
            continue
        databases.append(await status_of(datasette, actor, served, viewable[served.name]))
        try:
            if countable := await _countable(ctx, served, viewable[served.name]):
                queries_by_db[served] = countable
            else:
                warnings.append(f"{served.name} is not counted: its calls are hidden or absent.")
        except TracebookError as error:
            warnings.append(f"{served.name} is not counted. {error}")
    usage = await usage_summary(registry.cache, queries_by_db, period)
    usage = msgspec.structs.replace(usage, warnings=usage.warnings + warnings)
    left_out = {
        name: cause
        for name, cause in registry.causes_of_absence().items()
        if await is_allowed(datasette, actor, Access.READ, name)
    }
    steps = {
        served.schema.title: await commands_if_empty(ctx, served, viewable[served.name])
        for served in (list(registry) if registry.is_users_folder else ())
    }
    return Overview(
        period, usage, databases, queries_by_db, left_out, steps if all(steps.values()) else {}
    )


async def _as_json(ctx: RouteContext) -> Response:
    period, usage, databases, _, left_out, _ = await _gather(ctx, Period.of(ctx.request))
    asked = {"since": period.since or None, "until": period.until or None, "tz": period.tz or "UTC"}
    figures = msgspec.structs.asdict(usage)
    return json_response(
        {"ok": True, **asked, **figures, "databases": databases, "left_out": left_out}
    )


@cache
def _layout() -> Layout:
    return read_declared(Path(__file__).with_name("overview.yml"), Layout)


async def _as_page(ctx: RouteContext) -> Response:
    period, layout, here = Period.of(ctx), _layout(), route_url(ctx.datasette)
    overview, before = await _gather(ctx, period), None
    usage = overview.usage
    if earlier := period.before():
        summary = await usage_summary(registry_of(ctx.datasette).cache, overview.counted, earlier)
        before = None if summary.warnings else summary.totals
    query = f"?{urlencode(period.values)}".rstrip("?")
    values, loaded = page_values(ctx.request, layout, layout.dashboard, period), {}
    for number, panel in enumerate(layout.dashboard.panels):
        rows = [usage.totals] if panel.query == "totals" else getattr(usage, panel.query)
        shown = rows if values.get(SHOW_ALL) == str(number) else rows[: panel.limit]
        sources = {"JSON": f"{here}.json{query}"}
        loaded[number] = PanelResult(
            number, panel, shown, sources=sources, total=len(rows), before=before
        )
    has_warehouse = registry_of(ctx.datasette).warehouse is not None
    body = await asyncio.to_thread(
        PageContext(layout, period, here, here, values).render,
        "overview.html",
        page=layout.dashboard,
        overview=overview,
        loaded=loaded,
        query=query,
        shows_team=has_warehouse and await may_view_team(ctx.datasette, ctx.request.actor),
        demo_command=demo_command(ctx.datasette),
        database_url=ctx.datasette.urls.database,
    )
    return await framed(ctx, "Tracebook overview", body, 400 if period.problem else 200)


_SUMMARY = "Spend, tokens, calls and failures over all databases, each call counted once"
ROUTES = [
    Route(
        "GET",
        "",
        f"{_SUMMARY}: the page.",
        _as_page,
        parameters=PARAMETERS,
        content_type="text/html",
    ),
    Route(
        "GET",
        ".json",
        f"{_SUMMARY}.",
        _as_json,
        parameters=PARAMETERS,
        responses={200: OverviewReply},
    ),
]
