"""Write the command and query references, and pin what is new in the public surface."""

import sys
from pathlib import Path

from datasette_plugins.core.queries import Query
from datasette_plugins.web.registry import registered_schemas
from scripts import surface

DOCS = Path(__file__).parent.parent / "docs"
_GENERATED = "<!-- Written by `make docs`. -->"

_COMMANDS = """\
# Commands

A command exits 0 on success, 1 on failure and 2 on misuse. An import that skips bad records keeps
the good ones, names file, line and cause on standard error, and exits 1.
"""

_QUERIES = """\
# Canned queries

Each is at `/<db>/<name>`, at `/<db>/<name>.json`, and behind `datasette tracebook query DB NAME`.
Every parameter is optional. `since` and `until` take a date or a time, and a date in `until` is
included; `tz` takes a zone such as `Europe/Paris`. Datasette sends the first 1,000 rows unless its
`max_returned_rows` is raised; the command prints them all. Another application's file is offered
those queries that its tables can answer.
"""


def commands_page() -> str:
    sections = [
        f"## {context.command_path.removeprefix('datasette tracebook ')}\n\n"
        f"```text\n{context.get_help()}\n```\n"
        for context in surface.commands()
    ]
    return "\n".join([_GENERATED, _COMMANDS, *sections])


def queries_page() -> str:
    rows = {
        schema.name: [_row(*found) for found in surface.queries(schema)]
        for schema in registered_schemas().values()
    }
    first, *others = rows.values()
    everywhere = [row for row in first if all(row in other for other in others)]
    groups = {"Every schema": everywhere} | {
        f"`{name}`": [row for row in own if row not in everywhere] for name, own in rows.items()
    }
    head = "| query | answers | parameters | columns |\n| --- | --- | --- | --- |\n"
    sections = [f"## {title}\n\n{head}{''.join(own)}" for title, own in groups.items()]
    return "\n".join([_GENERATED, _QUERIES, *sections])


def _row(query: Query, columns: list[str]) -> str:
    defaults = query.header.defaults
    parameters = [f"{p}={defaults[p]}" if p in defaults else p for p in sorted(query.parameters)]
    answers = (query.header.description or query.header.title).replace("|", "\\|")
    return f"| `{query.name}` | {answers} | {', '.join(parameters)} | {', '.join(columns)} |\n"


PAGES = {"commands.md": commands_page, "queries.md": queries_page}


def main() -> None:
    for name, page in PAGES.items():
        (DOCS / name).write_text(page(), encoding="utf-8")
    current = surface.surface()
    if broken := surface.broken(surface.PINNED.read_text().splitlines(), current):
        sys.exit("\n".join(["These would break programs written for a release:", *broken]))
    surface.PINNED.write_text("\n".join(current) + "\n")


if __name__ == "__main__":
    main()
