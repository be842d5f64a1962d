"""The commands that a page offers while a database is empty."""

import shlex
import sqlite3
from typing import TYPE_CHECKING

from datasette.utils import escape_sqlite

from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.pages.layout import layout_of
from datasette_plugins.web.permissions import hidden_tables
from datasette_plugins.web.routes import RouteContext, route_url
from datasette_plugins.web.served import ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette


async def commands_if_empty(
    ctx: RouteContext, served: ServedDatabase, viewable: frozenset[str]
) -> dict[str, str]:
    """Return the commands that fill a database, by what each does, or none if it has rows."""
    datasette, empty = ctx.datasette, layout_of(served.schema).empty
    named = empty.tables or served.schema.signatures[0].tables
    tables = [table for table in named if table in served.capabilities.shape]

    def has_rows(conn: sqlite3.Connection) -> bool:
        probes = (f"select 1 from {escape_sqlite(table)} limit 1" for table in tables)
        return any(conn.execute(probe).fetchone() for probe in probes)

    if not tables or hidden_tables(served, tables, viewable) or await served.read(has_rows):
        return {}
    replacements = {"{file}": shlex.quote(served.db.path.name)}
    if registry_of(datasette).is_users_folder:
        # The executable knows these databases by name, and their configuration.
        replacements = {
            "datasette tracebook ": "datasette-tracebook ",
            " -c datasette.yml": "",
            "{file}": shlex.quote(served.name),
        }
    url = datasette.absolute_url(ctx.request, route_url(datasette, served.name))
    replacements["{url}"] = shlex.quote(url)
    commands = dict(empty.commands)
    for old, new in replacements.items():
        commands = {what: command.replace(old, new) for what, command in commands.items()}
    return commands


def demo_command(datasette: "Datasette") -> str:
    if registry_of(datasette).is_users_folder:
        return "datasette-tracebook open --demo"
    return "datasette tracebook demo demo && datasette serve demo/*.db"
