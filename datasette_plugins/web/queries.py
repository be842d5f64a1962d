"""Plugin: canned queries, metadata and links for every database of a known schema."""

import re
from collections.abc import Awaitable, Callable, MutableMapping
from sqlite3 import Connection
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

from datasette.utils import StartupError, tilde_encode
from datasette.utils.asgi import Request
from markupsafe import Markup

from datasette_plugins.core.database.library import use_library
from datasette_plugins.core.database.metadata import metadata_of
from datasette_plugins.core.database.schema import hookimpl
from datasette_plugins.core.database.sql_functions import register_functions
from datasette_plugins.core.errors import InvalidInputError, StorageError, TracebookError
from datasette_plugins.web import compat
from datasette_plugins.web.damaged_files import set_aside_damaged_files
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.hidden_tables import one_request
from datasette_plugins.web.reopening import follow_files, watch_files
from datasette_plugins.web.routes import PREFIX, error_response
from datasette_plugins.web.safe_csv import escaping_formulas
from datasette_plugins.web.served import ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette

Scope = MutableMapping[str, Any]
App = Callable[[Scope, Any, Any], Awaitable[None]]


@hookimpl
def prepare_connection(conn: Connection) -> None:
    register_functions(conn)


@hookimpl
def register_output_renderer(datasette: "Datasette") -> list[object]:
    """Adds no renderer: this is the one hook that runs before `serve` gives up on a bad file."""
    use_library(compat.sqlite_library())
    set_aside_damaged_files(datasette)
    return []


@hookimpl(tryfirst=True)
async def startup(datasette: "Datasette") -> None:
    try:
        registry = registry_of(datasette)
        await registry.examine_all()
        served = [served.name for served in registry]
        registry.configuration.require_known([*served, *registry.left_out, *registry.unavailable])
    except TracebookError as error:
        raise StartupError(str(error)) from None
    if served or registry.unavailable:
        datasette.add_background_task(watch_files, name="tracebook: watch files")


@hookimpl
def asgi_wrapper(datasette: "Datasette") -> Callable[[App], App]:
    """Before a request is served: notice changed files and tables, and name a bad parameter.

    Left to SQLite, a bad time zone is reported as "user-defined function raised exception".
    """

    def wrap(app: App) -> App:
        async def prepared(scope: Scope, receive: Any, send: Any) -> None:
            if scope["type"] != "lifespan":
                await follow_files(datasette)
            if scope["type"] != "http":
                return await app(scope, receive, send)
            request = Request(scope, receive)
            try:
                served = await _prepare(datasette, request)
            except (InvalidInputError, StorageError) as error:
                await (await error_response(datasette, request, error)).asgi_send(send)
            else:
                with one_request(
                    {name for name in request.args if any(request.args.getlist(name))}
                ):
                    await app(scope, receive, escaping_formulas(request, send) if served else send)

        return prepared

    return wrap


async def _prepare(datasette: "Datasette", request: Request) -> ServedDatabase | None:
    """Return the database of ours whose page in Datasette is asked for, if any."""
    path = request.path.removeprefix(datasette.setting("base_url")).lstrip("/")
    for unavailable in registry_of(datasette).unavailable.values():
        segment = re.split("[/.]", f"/{path}".removeprefix(PREFIX), maxsplit=2)[1:2]
        if segment == [tilde_encode(unavailable.route)]:
            raise StorageError(unavailable.cause)
    route, _, name = path.partition(".")[0].partition("/")
    for database in datasette.databases.values():
        if datasette.urls.database(database.name).rpartition("/")[2] == route:
            served = await registry_of(datasette).examine(database)
            if (
                served
                and name not in served.capabilities.shape
                and (query := served.capabilities.queries.get(name))
            ):
                query.bind({key: request.args.get(key) for key in query.parameters})
            return served
    return None


@hookimpl(trylast=True)
def render_cell(
    value: object, column: str, table: str | None, database: str, datasette: "Datasette"
) -> Markup | None:
    """Link a column that `metadata.yml` ties to another table with no declared foreign key."""
    served = registry_of(datasette).get(database)
    if served is None or value == "" or not isinstance(value, str | int):
        return None
    about = metadata_of(served.schema).tables.get(table or "")
    target, _, key = (about.links.get(column, "") if about else "").partition(".")
    if key not in served.capabilities.shape.get(target, ()):
        return None
    address = f"{datasette.urls.table(database, target)}?{urlencode({f'{key}__exact': value})}"
    return Markup('<a href="{}">{}</a>').format(address, value)
