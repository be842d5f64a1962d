"""The values that a page's filters offer."""

import asyncio
from collections.abc import Mapping

from datasette_plugins.core.errors import TracebookError
from datasette_plugins.web.cache import Row
from datasette_plugins.web.pages.layout import Filter, Page
from datasette_plugins.web.pages.panels import PanelLoader

#: A filter with more values than this is a text box. So is one whose values take longer to read.
_MAX_OPTIONS = 500
_MAX_SECONDS = 2.0
_MAX_ROWS = 10_000


async def filter_options(
    page: Page, shared: Mapping[str, Filter], loader: PanelLoader
) -> dict[str, list[str] | None]:
    """Return the choices of each filter to offer, or None for a text box.

    A shared filter that is not set is left out if it has no values, or if no panel takes it.
    """
    queries = [loader.queries[p.query] for p in page.panels if p.query in loader.queries]
    wanted = {name for query in queries for name in query.parameters} | set(loader.values)
    boxes = page.filters | {name: box for name, box in shared.items() if name in wanted}
    sources = list({box.options for box in boxes.values()} & loader.queries.keys())
    unfiltered = PanelLoader(loader.ctx, loader.queries, {})
    read = await asyncio.gather(*(_rows(unfiltered, query) for query in sources))
    rows_of = dict(zip(sources, read, strict=True))
    options: dict[str, list[str] | None] = {}
    for name, box in boxes.items():
        rows = rows_of.get(box.options)
        found = {_value(row, name) for row in rows or ()} | {loader.values.get(name)}
        choices = sorted({str(value) for value in found if value}, key=lambda c: (c.lower(), c))
        if choices or rows is None or name in page.filters:
            options[name] = None if rows is None or len(choices) > _MAX_OPTIONS else choices
    return options


def _value(row: Row, name: str) -> object:
    return row["value"] if row.get("filter") == name else row.get(name)


async def _rows(loader: PanelLoader, query: str) -> list[Row] | None:
    seconds = None if "_wait" in loader.ctx.request.args else _MAX_SECONDS
    try:
        return await asyncio.wait_for(asyncio.shield(loader.read(query, _MAX_ROWS)), seconds)
    except (TracebookError, TimeoutError):
        return None
