"""Stream an export to a client, as fast as it reads."""

import asyncio
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from urllib.parse import quote

from datasette.utils.asgi import Response

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.export.exporting import Format, export
from datasette_plugins.core.export.format import ExportHeader
from datasette_plugins.core.export.rules import rules_of
from datasette_plugins.core.export.selection import ExportFilter
from datasette_plugins.web.databases import logger
from datasette_plugins.web.routes import RouteContext

CONTENT_TYPES: dict[Format, str] = {"json": "application/json", "ndjson": "application/x-ndjson"}
#: A client that stops reading holds a snapshot open, and with it the log or a foreign file's lock.
STALL_SECONDS = 60.0


class ExportDocument(ExportHeader, frozen=True):
    """The rows by table, between a header and a footer. A download that broke off is not JSON."""

    tables: dict[str, list[dict[str, Any]]]
    complete: bool
    rows: int


def parameters_of(schema: Schema) -> dict[str, str]:
    return {
        "table": "only this table; may be repeated",
        "since": "only rows from this day or time on",
        "until": "only rows up to the end of this day, or before this time",
        "tz": "the time zone of since and until",
    } | {kind: f"only the {kind} with this id, and all of it" for kind in rules_of(schema).trees}


async def download(form: Format, ctx: RouteContext) -> "_Download":
    served, wanted, viewable = ctx.served, _wanted(ctx), await ctx.viewable()
    await ctx.require_tables(wanted.tables)

    chunks = _Chunks(export(served.db, form, wanted, viewable.__contains__))
    try:
        first = await chunks.next()
    except BaseException:
        chunks.close()
        raise
    response = _Download(ctx, chunks, first, CONTENT_TYPES[form])
    name = quote(f"{served.name}.{form}", safe="")
    response.headers["Content-Disposition"] = f"attachment; filename*=UTF-8''{name}"
    return response


def _wanted(ctx: RouteContext) -> ExportFilter:
    given, schema = ctx.request.args, ctx.served.schema
    known = parameters_of(schema)
    # A misspelt filter would otherwise send the whole database.
    if unknown := [name for name in given if name not in known and not name.startswith("_")]:
        raise InvalidInputError(
            f"export has no parameter {unknown[0]!r}; it takes: {', '.join(known)}"
        )
    trees = [(kind, name) for kind in rules_of(schema).trees for name in given.getlist(kind)]
    if len(trees) > 1:
        raise InvalidInputError(f"ask for one {' or '.join(dict(trees))} at a time")
    tables = [name for name in given.getlist("table") if name]
    since, until, tz = map(given.get, ("since", "until", "tz"))
    return ExportFilter(tables, since, until, tz, trees[0] if trees else None)


class _Chunks:
    """Runs a generator on its own thread, so that closing it waits for the current step."""

    def __init__(self, chunks: Generator[bytes, None, None]) -> None:
        self._chunks = chunks
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="tracebook-export")

    async def next(self) -> bytes | None:
        return await asyncio.wrap_future(self._thread.submit(next, self._chunks, None))

    def close(self) -> None:
        self._thread.submit(self._chunks.close)
        self._thread.shutdown(wait=False)


class _Download(Response):  # type: ignore[misc]
    def __init__(self, ctx: RouteContext, chunks: _Chunks, first: bytes | None, kind: str) -> None:
        super().__init__(content_type=kind)
        self._request = ctx.request
        self._chunks = chunks
        self._first = first

    async def asgi_send(self, send: Any) -> None:
        """After a fault the body is left unfinished, which an HTTP client reports."""
        hung_up = asyncio.create_task(self._until_hung_up())
        headers = self.headers | {"content-type": self.content_type}
        try:
            encoded = [(name.encode(), value.encode()) for name, value in headers.items()]
            await send({"type": "http.response.start", "status": 200, "headers": encoded})
            chunk = None if self._request.method == "HEAD" else self._first
            while chunk is not None and not hung_up.done():
                async with asyncio.timeout(STALL_SECONDS):
                    await send({"type": "http.response.body", "body": chunk, "more_body": True})
                chunk = await self._chunks.next()
            await send({"type": "http.response.body", "body": b""})
        except Exception as error:
            logger.warning("the export at %s broke off: %r", self._request.path, error)
        finally:
            hung_up.cancel()
            self._chunks.close()

    async def _until_hung_up(self) -> None:
        while (await self._request.receive())["type"] != "http.disconnect":
            continue
