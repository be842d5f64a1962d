"""Plugin: our two actions, and rules that keep our files read-only and hidden tables hidden."""

from typing import TYPE_CHECKING

from datasette.permissions import Action, PermissionSQL
from datasette.resources import DatabaseResource
from datasette.utils.asgi import Forbidden

from datasette_plugins.core.database.schema import hookimpl
from datasette_plugins.core.endpoints import Access
from datasette_plugins.web import compat
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.hidden_tables import Hidden, given_parameters, hidden_from
from datasette_plugins.web.permissions import Actor

if TYPE_CHECKING:
    from datasette.app import Datasette

_SHOWING_TABLES = ("view-table", "view-query", "execute-sql")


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
    if action in _SHOWING_TABLES and (hidden := await hidden_from(datasette, actor)):
        if action == "view-query":
            return compat.deny_queries(_queries_reading(datasette, hidden))
        if action == "execute-sql":  # Datasette does not limit typed SQL by table.
            return compat.deny_resources((database, None) for database in hidden)
        return compat.deny_resources((db, table) for db in hidden for table in hidden[db])
    return None


def _queries_reading(datasette: "Datasette", hidden: Hidden) -> list[tuple[str, str]]:
    return [
        (served.name, query.name)
        for served in registry_of(datasette)
        for query in served.capabilities.queries.values()
        if query.tables_with(given_parameters.get()).intersection(hidden.get(served.name, ()))
    ]


@hookimpl
def write_wrapper(datasette: "Datasette", database: str) -> None:
    """Stop the writes that skip permission checks: trusted stored queries, and other plugins."""
    if database in datasette.databases and registry_of(datasette).get(database):
        raise Forbidden(f"{database} is read-only; only tracebook's own operations write to it")
