"""Plugin: `export.json` and `export.ndjson`, and the headers of a public instance."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from datasette_plugins.core.database.schema import Schema, hookimpl
from datasette_plugins.web import compat
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.export.public import with_cache_headers
from datasette_plugins.web.queries import App
from datasette_plugins.web.routes import Route

if TYPE_CHECKING:
    from datasette.app import Datasette


@hookimpl
def register_tracebook_routes(schema: Schema | None) -> list[Route]:
    if schema is None:
        return []
    from datasette_plugins.web.export.download import (
        CONTENT_TYPES,
        ExportDocument,
        download,
        parameters_of,
    )

    return [
        Route(
            "GET",
            f"/export.{form}",
            f"The rows of every table that the caller may view, streamed as {form.upper()}.",
            partial(download, form),
            content_type=content_type,
            parameters=parameters_of(schema),
            responses={200: ExportDocument} if form == "json" else {},
        )
        for form, content_type in CONTENT_TYPES.items()
    ]


@hookimpl
def startup(datasette: "Datasette") -> Callable[[], None]:
    def open_if_public() -> None:
        if registry_of(datasette).configuration.public_cache_seconds is not None:
            compat.allow_every_origin(datasette)

    # Called after the hook that reads the configuration and reports its faults.
    return open_if_public


@hookimpl
def asgi_wrapper(datasette: "Datasette") -> Callable[[App], App]:
    return partial(with_cache_headers, datasette)
