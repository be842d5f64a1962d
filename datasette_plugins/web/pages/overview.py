"""`/-/tracebook` and its JSON twin: one ledger of every database that the visitor may view."""

import asyncio
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode
from weakref import WeakKeyDictionary

import msgspec
from datasette.resources import QueryResource
from datasette.utils.asgi import Response

from datasette_plugins.core.endpoints import Access
from datasette_plugins.core.errors import TracebookError
from datasette_plugins.web.library import library_of
from datasette_plugins.web.pages.drawing import Filled, Sheet
from datasette_plugins.web.pages.frame import framed
from datasette_plugins.web.pages.layout import Layout, read_declared
from datasette_plugins.web.pages.ledger import Accounts, Ledger, Ledgers
from datasette_plugins.web.pages.period import PARAMETERS, Period
from datasette_plugins.web.pages.readings import readings_of
from datasette_plugins.web.pages.standing import Standing, standing_of
from datasette_plugins.web.permissions import hidden_among, may, viewable_tables
from datasette_plugins.web.routes import Route, Visit, json_response, route_url
from datasette_plugins.web.served import Fit, Served

_accounts: WeakKeyDictionary[Served, tuple[Fit, Accounts | None]] = WeakKeyDictionary()


class Overview(NamedTuple):
    period: Period
    ledger: Ledger
    databases: list[Standing]
    counted: set[str]
    #: Files too damaged to serve, and why.
    left_out: dict[str, str]


async def _accounts_of(served: Served) -> Accounts | None:
    fit = served.fit
    if served not in _accounts or _accounts[served][0] is not fit:
        _accounts[served] = fit, await served.read(partial(Accounts.of, served))
    return _accounts[served][1]


async def _countable(visit: Visit, served: Served, viewable: frozenset[str]) -> Accounts | None:
    accounts = await _accounts_of(served)
    if not accounts or hidden_among(
        served, accounts.daily.tables | accounts.calls.tables, viewable
    ):
        return None
    resource, actor = QueryResource(served.name, "daily_usage"), visit.request.actor
    allowed = await visit.datasette.allowed(action="view-query", resource=resource, actor=actor)
    return accounts if allowed else None


async def _gather(visit: Visit) -> Overview:
    datasette, actor, period = visit.datasette, visit.request.actor, Period.of(visit.request)
    library = library_of(datasette)
    await library.examine_all()
    viewable = await viewable_tables(datasette, actor)
    databases, accounts, warnings = [], {}, []
    for served in list(library):
        if not await may(datasette, actor, Access.READ, served.name):
            continue
        databases.append(await standing_of(datasette, actor, served, viewable[served.name]))
        try:
            if countable := await _countable(visit, served, viewable[served.name]):
                accounts[served] = countable
            else:
                warnings.append(f"{served.name} is not counted: its calls are hidden or absent.")
        except TracebookError as error:
            warnings.append(f"{served.name} is not counted. {error}")
    ledgers = vars(datasette).setdefault("_tracebook_ledgers", Ledgers(readings_of(datasette)))
    ledger = await ledgers.of(accounts, period)
    ledger = msgspec.structs.replace(ledger, warnings=ledger.warnings + warnings)
    left_out = {
        name: cause
        for name, cause in library.left_out.items()
        if await may(datasette, actor, Access.READ, name)
    }
    return Overview(period, ledger, databases, {served.name for served in accounts}, left_out)


async def _as_json(visit: Visit) -> Response:
    period, ledger, databases, _, left_out = await _gather(visit)
    asked = {"since": period.since or None, "until": period.until or None, "tz": period.tz or "UTC"}
    figures = msgspec.structs.asdict(ledger)
    return json_response(
        {"ok": True, **asked, **figures, "databases": databases, "left_out": left_out}
    )


@cache
def _layout() -> Layout:
    return read_declared(Path(__file__).with_name("overview.yml"), Layout)


async def _as_page(visit: Visit) -> Response:
    overview, layout, here = await _gather(visit), _layout(), route_url(visit.datasette)
    period, ledger = overview.period, overview.ledger
    query = f"?{urlencode(period.values)}".rstrip("?")
    filled = {}
    for number, panel in enumerate(layout.dashboard.panels):
        rows = [ledger.totals] if panel.query == "totals" else getattr(ledger, panel.query)
        sources = {"JSON": f"{here}.json{query}"}
        filled[number] = Filled(number, panel, rows[: panel.limit], sources=sources)
    body = await asyncio.to_thread(
        Sheet(layout, period, here, here, period.values).render,
        "overview.html",
        page=layout.dashboard,
        overview=overview,
        filled=filled,
        query=query,
        database_url=visit.datasette.urls.database,
    )
    return await framed(visit, "Tracebook overview", body)


_SUMMARY = "Spend, tokens, calls and failures over all databases, each call counted once"
ROUTES = [
    Route("GET", "", f"{_SUMMARY}: the page.", _as_page, Access.READ, "text/html", PARAMETERS),
    Route("GET", ".json", f"{_SUMMARY}.", _as_json, parameters=PARAMETERS),
]
