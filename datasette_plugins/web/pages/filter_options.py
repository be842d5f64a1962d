"""The values that a page's filters offer."""

import asyncio
from collections.abc import Mapping

from datasette_plugins.core.errors import TracebookError
from datasette_plugins.web.cache import Row
from datasette_plugins.web.pages.layout import Filter, Page
from datasette_plugins.web.pages.panels import PanelLoader, Read

#: A filter with more values than this is a text box. So is one whose values take longer to read.
_MAX_OPTIONS = 500
_MAX_SECONDS = 2.0
_MAX_ROWS = 10_000
Options = dict[str, list[str] | None]


def filter_options(
    page: Page, shared: Mapping[str, Filter], loader: PanelLoader
) -> asyncio.Task[Options]:
    """Start reading the choices of each filter to offer. A text box has None.

    Call it before starting the panels: reads take turns, and the page waits for these.
    A shared filter that is not set is left out if it has no values, or if no panel takes it.
    """
    queries = [loader.queries[p.query] for p in page.panels if p.query in loader.queries]
    wanted = {name for query in queries for name in query.parameters} | set(loader.values)
    boxes = page.filters | {name: box for name, box in shared.items() if name in wanted}
    sources = {box.options for box in boxes.values()} & loader.queries.keys()
    unfiltered = PanelLoader(loader.ctx, loader.queries, {})
    reads = {query: unfiltered.read(query, _MAX_ROWS) for query in sources}
    return asyncio.create_task(_options(page, boxes, loader, reads))


async def _options(
    page: Page, boxes: Mapping[str, Filter], loader: PanelLoader, reads: Mapping[str, Read]
) -> Options:
    seconds = None if "_wait" in loader.ctx.request.args else _MAX_SECONDS
    rows_read = await asyncio.gather(*(_rows(read, seconds) for read in reads.values()))
    rows_of = dict(zip(reads, rows_read, strict=True))
    options: Options = {}
    for name, box in boxes.items():
        rows = rows_of.get(box.options)
        found = {_value(row, name) for row in rows or ()} | {loader.values.get(name)}
        choices = sorted({str(value) for value in found if value}, key=lambda c: (c.lower(), c))
        if choices or rows is None or name in page.filters:
            options[name] = None if rows is None or len(choices) > _MAX_OPTIONS else choices
    return options


def _value(row: Row, name: str) -> object:
    return row["value"] if row.get("filter") == name else row.get(name)


async def _rows(read: Read, seconds: float | None) -> list[Row] | None:
    try:
        return await asyncio.wait_for(asyncio.shield(read), seconds)
    except (TracebookError, TimeoutError):
        return None
