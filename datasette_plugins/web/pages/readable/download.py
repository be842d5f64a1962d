"""A page's whole transcript as a Markdown file, at the page's address with `.md` added."""

import asyncio
import re
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from functools import partial

from datasette.utils.asgi import Response

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.errors import NotFoundError
from datasette_plugins.core.queries import Query
from datasette_plugins.core.values.display import format_value, label_of
from datasette_plugins.core.values.titles import typed_command
from datasette_plugins.web.cache import Row
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.pages.layout import Page, Transcript, layout_of
from datasette_plugins.web.pages.markup import gist, text_of
from datasette_plugins.web.pages.panels import viewable_queries
from datasette_plugins.web.pages.period import Period
from datasette_plugins.web.pages.readable.diffs import Diff
from datasette_plugins.web.pages.readable.escaping import contained, fenced, literal
from datasette_plugins.web.pages.readable.terminal import Terminal, command_output
from datasette_plugins.web.pages.readable.todos import Todos
from datasette_plugins.web.pages.readable.tool_calls import Block, Text, tool_use
from datasette_plugins.web.routes import ForbiddenError, Route, RouteContext

_ROWS_AT_ONCE = 2000
_ALL_ROWS = 10**9
_TOKENS = ("input_tokens", "cache_write_tokens", "cache_read_tokens", "output_tokens")


def routes(schema: Schema) -> list[Route]:
    return [
        Route(
            "GET",
            f"/{name}.md",
            f"The transcript of a {page.title.lower()}, as Markdown.",
            partial(_serve, page, panel),
            content_type="text/markdown",
            parameters={page.key: "its id; without it, the latest", "tz": "the zone of its times"},
            any_query=(panel.query,),
        )
        for name, page in layout_of(schema).pages.items()
        for panel in page.panels
        if page.key and isinstance(panel, Transcript)
    ]


async def _serve(page: Page, panel: Transcript, ctx: RouteContext) -> Response:
    served, request = ctx.served, ctx.request
    if panel.query not in served.capabilities.queries:
        raise NotFoundError(f"{served.name} lacks the tables for this transcript")
    queries = await viewable_queries(ctx.datasette, request.actor, served, await ctx.viewable())
    if panel.query not in queries:
        raise ForbiddenError("you need permission to view the tables and query of this transcript")
    zone, key, subject = Period.of(ctx).zone, request.args.get(page.key, ""), {}
    if summary := queries.get(next(page.panels).query):
        found = await _read(ctx, summary, {page.key: key}, 1)
        if key and not found:
            raise NotFoundError(f"there is no {page.title.lower()} {key[:200]!r}")
        subject = dict(found[0]) if found else {}
        key = key or subject.get(page.key) or ""
    rows = await _all_rows(ctx, queries[panel.query], {**panel.given, page.key: key})
    rows = [{**row, **{new: row.get(old) for new, old in panel.aliases.items()}} for row in rows]
    title = gist(subject.get(page.heading)) or page.title
    document = await asyncio.to_thread(as_markdown, title, rows, zone)
    name = re.sub(r"[^\w-]+", "-", f"{page.title.lower()} {key}", flags=re.ASCII)[:100].strip("-")
    headers = {
        "Content-Disposition": f'attachment; filename="{name}.md"',
        "Cache-Control": "private, no-cache",
        "X-Content-Type-Options": "nosniff",
    }
    body = document.encode(errors="replace")
    return Response(body, headers=headers, content_type="text/markdown; charset=utf-8")


async def _read(ctx: RouteContext, query: Query, given: dict[str, object], limit: int) -> list[Row]:
    values = {k: v for k, v in {**given, "limit": limit}.items() if k in query.parameters}
    cache = registry_of(ctx.datasette).cache
    return await asyncio.shield(cache.rows(ctx.served, query, values, limit))


async def _all_rows(ctx: RouteContext, query: Query, given: dict[str, object]) -> list[Row]:
    if "offset" not in query.parameters:
        return await _read(ctx, query, given, _ALL_ROWS)
    rows: list[Row] = []
    while True:
        more = await _read(ctx, query, given | {"offset": len(rows)}, _ROWS_AT_ONCE)
        rows += more
        if len(more) < _ROWS_AT_ONCE:
            return rows


def as_markdown(title: str, rows: Sequence[Row], zone: tzinfo) -> str:
    pieces = [f"# {literal(title)}", *(piece for row in rows for piece in _item(row, zone))]
    return "\n\n".join(filter(None, pieces)) + "\n"


def _item(row: Row, zone: tzinfo) -> Iterator[str]:
    kind, content = str(row["kind"]), text_of(row["content"] or "")
    if kind == "tool_call":
        failed = f" ({row['outcome']})" if row.get("outcome") not in (None, "success") else ""
        yield f"### {literal(gist(row['tool_name']) + failed)}"
        yield _details(row, zone) if row.get("model") else ""
        yield from map(_block, tool_use(row["tool_input"], row["tool_output"]).blocks)
    elif kind == "subagent":
        yield f"### Subagent: {literal(gist(content) or 'untitled')}"
        yield _details(row, zone)
    elif kind == "command" and (output := command_output(content)):
        yield _block(output) if output.output else ""
    elif kind in ("prompt", "user", "command"):
        yield from ("## User", _details(row, zone))
        yield contained((kind == "command" and typed_command(content)) or content)
    elif kind in ("reply", "assistant", "response", "error"):
        speaker = literal(gist(row.get("speaker")) or "Assistant")
        yield f"## {speaker}{' (failed)' if kind == 'error' or row.get('ok') == 0 else ''}"
        yield _details(row, zone)
        yield _block(Text("Thinking", text_of(row["thinking"]))) if row.get("thinking") else ""
        yield contained(content)
    else:
        yield _block(Text(kind.capitalize(), content))


def _details(row: Row, zone: tzinfo) -> str:
    """Return a line with an item's time, model, tokens and cost."""
    bound = "≥" if row.get("is_complete") == 0 else ""
    facts = [format_value(row["at"], "time", zone) if row["at"] else "", gist(row.get("model"))]
    facts += [
        f"{label_of(name).lower()} {bound * (name == 'output_tokens')}"
        + format_value(row[name], "number")
        for name in _TOKENS
        if row.get(name) is not None
    ]
    if row.get("cost_usd") is not None:
        facts.append(bound + format_value(row["cost_usd"], "usd"))
    return f"*{literal(' · '.join(filter(None, facts)))}*" if any(facts) else ""


def _block(block: Block) -> str:
    if isinstance(block, Diff):
        heading = literal(gist(f"{block.path} {block.note}", 1000))
        return f"{heading}\n\n{fenced(block.lines, 'diff')}".lstrip()
    if isinstance(block, Terminal):
        lines = [*(f"$ {command}" for command in block.commands), *filter(None, [block.output])]
        code = f"\n\nExit code {block.exit_code}" if block.exit_code else ""
        return fenced(lines, "console") + code
    if isinstance(block, Todos):
        return "\n".join(
            f"- [{'x' if state == 'done' else ' '}] {literal(' '.join(text.split()))}"
            + ("" if state in ("done", "pending") else f" ({state})")
            for text, state in block.items
        )
    return f"{literal(block.label)}:\n\n{fenced([block.text], 'text')}"
