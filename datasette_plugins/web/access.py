"""Plugin: our two actions, and rules that keep our files read-only and hidden tables hidden."""

from typing import TYPE_CHECKING

from datasette.permissions import Action, PermissionSQL
from datasette.resources import DatabaseResource
from datasette.utils.asgi import Forbidden

from datasette_plugins.core.database.schema import hookimpl
from datasette_plugins.core.endpoints import Access
from datasette_plugins.web import compat
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.permissions import Actor, hidden_tables, viewable_tables

if TYPE_CHECKING:
    from datasette.app import Datasette


@hookimpl
def register_actions() -> list[Action]:
    return [
        Action(name=action.value, description=description, resource_class=DatabaseResource)
        for action, description in (
            (Access.WRITE, "Run operations such as sync, import and refresh"),
            (Access.INGEST, "Send hook events and spans"),
        )
    ]


@hookimpl
async def permission_resources_sql(
    datasette: "Datasette", actor: Actor, action: str
) -> PermissionSQL | None:
    if action in compat.WRITE_ACTIONS:
        return compat.deny_writes(served.name for served in registry_of(datasette))
    if action in ("update-query", "delete-query"):
        return compat.deny_query_changes()
    if action == "view-query" and (denied := await _queries_on_hidden_tables(datasette, actor)):
        return compat.deny_queries(denied)
    return None


async def _queries_on_hidden_tables(datasette: "Datasette", actor: Actor) -> list[tuple[str, str]]:
    ours = list(registry_of(datasette))
    if not ours:
        return []
    # A token may be narrowed to one query; it is its owner who must be able to view the tables.
    owner = actor and {key: value for key, value in actor.items() if key != "_r"}
    viewable = await viewable_tables(datasette, owner)
    return [
        (served.name, query.name)
        for served in ours
        if served.capabilities.shape.keys() - viewable[served.name]
        for query in served.capabilities.queries.values()
        if hidden_tables(served, query.tables, viewable[served.name])
    ]


@hookimpl
def write_wrapper(datasette: "Datasette", database: str) -> None:
    """Stop the writes that skip permission checks: trusted stored queries, and other plugins."""
    if database in datasette.databases and registry_of(datasette).get(database):
        raise Forbidden(f"{database} is read-only; only tracebook's own operations write to it")
