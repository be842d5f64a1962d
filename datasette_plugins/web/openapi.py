"""Plugin: `openapi.json`, made from the table of routes and the queries that each file answers."""

import re
import sqlite3
from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib.metadata import version
from typing import Any, TypedDict

import msgspec
from datasette.utils.asgi import Response

from datasette_plugins.core.database.schema import Schema, hookimpl
from datasette_plugins.core.endpoints import Access
from datasette_plugins.core.queries import Query
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.pages.panels import viewable_queries
from datasette_plugins.web.permissions import hidden_tables
from datasette_plugins.web.routes import Route, RouteContext, json_response, route_url
from datasette_plugins.web.routing import routes_of
from datasette_plugins.web.served import ServedDatabase

Json = dict[str, Any]

_MEANINGS = {
    "since": "From this day or time on.",
    "until": "To the end of this day, or before this time.",
    "tz": "A time zone, such as Europe/Paris. Without it, UTC.",
    "limit": "The most rows to return.",
}
_ERROR = {
    "type": "object",
    "required": ["ok", "error", "status"],
    "properties": {
        "ok": {"const": False},
        "error": {"type": "string"},
        "errors": {"type": "array", "items": {"type": "string"}},
        "status": {"type": "integer"},
    },
}
_ERROR_REFERENCE = {"$ref": "#/components/schemas/Error"}
_PROTOBUF = "application/x-protobuf"
_BYTES = {"type": "string", "format": "binary"}
_FAILED = {
    "description": "The request failed, and the reply says why.",
    "content": {"application/json": {"schema": _ERROR_REFERENCE}},
}


class OpenApiDocument(TypedDict):
    openapi: str
    info: dict[str, str]
    tags: list[Json]
    security: list[Json]
    paths: dict[str, Json]
    components: Json


@hookimpl
def register_tracebook_routes(schema: Schema | None) -> list[Route]:
    if schema is not None:
        return []
    summary = "This description, of what the caller may use."
    return [Route("GET", "/openapi.json", summary, _view, responses={200: OpenApiDocument})]


async def _view(ctx: RouteContext) -> Response:
    description = _Description(ctx)
    description.add_routes(routes_of(None))
    registry = registry_of(ctx.datasette)
    await registry.examine_all()
    for served in registry:
        await description.add_database(served)
    return json_response(description.document())


class _Description:
    def __init__(self, ctx: RouteContext) -> None:
        self._ctx = ctx
        self._datasette = ctx.datasette
        self._actor = ctx.request.actor
        self._paths: dict[str, Json] = {}
        self._schemas: Json = {"Error": _ERROR}
        self._tags: list[Json] = []

    def document(self) -> OpenApiDocument:
        return {
            "openapi": "3.1.0",
            "info": {"title": "Tracebook", "version": version("datasette-tracebook")},
            "tags": self._tags,
            "security": [{}, {"token": []}],
            "paths": self._paths,
            "components": {
                "schemas": self._schemas,
                "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            },
        }

    async def add_database(self, served: ServedDatabase) -> None:
        datasette, name = self._datasette, served.name
        possible = list(Access) if served.is_writable else [Access.READ]
        ctx = replace(self._ctx, database=served)
        allowed = {a for a in possible if ctx.is_local_ingest(a) or await ctx.is_allowed(a)}
        viewable = await ctx.viewable()
        queries = await viewable_queries(datasette, self._actor, served, viewable)

        def is_usable(route: Route) -> bool:
            return (
                route.access in allowed
                and not route.missing_tables(served)
                and not hidden_tables(served, route.shown_tables(served), viewable)
                and not (route.any_query and queries.keys().isdisjoint(route.any_query))
            )

        before = len(self._paths)
        self.add_routes(filter(is_usable, routes_of(served.schema)), served)
        await self._add_queries(served, viewable)
        if len(self._paths) > before:
            self._tags.append({"name": name, "description": served.schema.title})

    def add_routes(self, routes: Iterable[Route], served: ServedDatabase | None = None) -> None:
        routes = list(routes)
        types = [kind for route in routes for kind in route.responses.values()]
        replies = iter(self._json_schemas(types, served.schema.name if served else "tracebook"))
        for route in routes:
            by_status = {status: next(replies) for status in route.responses}
            path = route_url(self._datasette, served.name if served else None, route.path)
            item = self._paths.setdefault(path, {})
            operation = _operation(route.method, path, route.summary, served)
            operation["parameters"] = _route_parameters(route)
            if route.method == "WEBSOCKET":  # OpenAPI has no such method.
                item["x-websocket"] = operation
                continue
            if route.body is not None:
                operation["requestBody"] = {"content": self._body(route.body, path)}
            if route.access is not Access.READ:
                operation["description"] = f"Needs the `{route.access}` permission."
            operation["responses"] = _route_responses(route, by_status)
            item[route.method.lower()] = operation

    def _body(self, body: object, path: str) -> Json:
        if body is bytes:
            return {"application/octet-stream": {"schema": _BYTES}}
        (schema,) = self._json_schemas([body], _identifier(path))
        return {"application/json": {"schema": schema}}

    def _json_schemas(self, types: list[object], group: str) -> tuple[Json, ...]:
        """Two schemas may each have a struct of the same name, so `group` goes before it."""
        schemas, parts = msgspec.json.schema_components(
            types, ref_template=f"#/components/schemas/{group}.{{name}}"
        )
        self._schemas |= {f"{group}.{name}": part for name, part in parts.items()}
        return schemas

    async def _add_queries(self, served: ServedDatabase, viewable: frozenset[str]) -> None:
        datasette, name, shape = self._datasette, served.name, served.capabilities.shape
        page = await datasette.allowed_resources("view-query", self._actor, parent=name, limit=1000)
        allowed = {query.child async for query in page.all()} - shape.keys()
        # A view of a query's name answers at its address, with Datasette's own parameters.
        allowed |= viewable
        queries = [query for query in served.capabilities.queries.values() if query.name in allowed]

        def columns_of_all(conn: sqlite3.Connection) -> list[list[str]]:
            return [query.columns(conn) for query in queries]

        for query, columns in zip(queries, await served.read(columns_of_all), strict=True):
            path = datasette.urls.query(name, query.name, format="json")
            operation = _operation("GET", path, query.header.title, served)
            if query.header.description:
                operation["description"] = query.header.description
            operation["parameters"] = [] if query.name in shape else _query_parameters(query)
            operation["responses"] = {"200": _rows(columns), "default": _FAILED}
            self._paths[str(path)] = {"get": operation}


def _operation(method: str, path: str, summary: str, served: ServedDatabase | None) -> Json:
    return {
        "operationId": _identifier(f"{method.lower()} {path}"),
        "summary": summary,
        "tags": [served.name] if served else [],
    }


def _identifier(text: str) -> str:
    return "_".join(re.findall(r"[A-Za-z0-9][A-Za-z0-9_-]*", text))


def _route_parameters(route: Route) -> list[Json]:
    in_path = {"in": "path", "required": True, "schema": {"type": "string"}}
    return [{"name": name} | in_path for name in route.pattern.groupindex] + [
        {"name": name, "in": "query", "description": meaning, "schema": {"type": "string"}}
        for name, meaning in route.parameters.items()
    ]


def _route_responses(route: Route, by_status: Mapping[int, Json]) -> Json:
    kind = route.content_type.partition(";")[0]
    # A plugin's route need not say what JSON it answers with.
    undeclared = {"2XX": {} if kind == "application/json" else {"type": "string"}}
    responses: Json = {
        str(status): {"description": "Done.", "content": {kind: {"schema": schema}}}
        for status, schema in (by_status or undeclared).items()
    }
    failures: Json = {"application/json": {"schema": _ERROR_REFERENCE}}
    if kind == "text/html":
        failures[kind] = {"schema": {"type": "string"}}
    elif route.error_reply is not None:
        # What Datasette refuses before the route is reached, such as a bad token, has its shape.
        failures["application/json"]["schema"] = {"anyOf": [_own_error(route), _ERROR_REFERENCE]}
        if route.error_reply({"content-type": _PROTOBUF}, 400, "").content_type == _PROTOBUF:
            for content in (failures, *(response["content"] for response in responses.values())):
                content[_PROTOBUF] = {"schema": _BYTES}
    return responses | {"default": _FAILED | {"content": failures}}


def _own_error(route: Route) -> Json:
    """Return the schema of the errors of a route's protocol, going by a sample."""
    assert route.error_reply is not None
    try:
        sample = msgspec.json.decode(route.error_reply({}, 400, "").body, type=Json)
    except msgspec.DecodeError:
        return {}
    members = {name: msgspec.json.schema(type(value)) for name, value in sample.items()}
    return {"type": "object", "required": list(sample), "properties": members}


def _query_parameters(query: Query) -> list[Json]:
    parameters = []
    for name in query.parameters:
        default = query.header.defaults.get(name)
        kinds: dict[type, str] = {int: "integer", float: "number"}
        schema: Json = {"type": kinds.get(type(default), "string")}
        if default is not None:
            schema["default"] = default
        meaning = {"description": _MEANINGS[name]} if name in _MEANINGS else {}
        parameters.append({"name": name, "in": "query", "schema": schema} | meaning)
    return parameters


def _rows(columns: list[str]) -> Json:
    row = {"type": "object", "required": columns, "properties": {c: _column(c) for c in columns}}
    answer = {
        "type": "object",
        "required": ["ok", "rows", "truncated"],
        "properties": {
            "ok": {"const": True},
            "rows": {"type": "array", "items": row},
            "truncated": {"type": "boolean", "description": "Were there more rows than these?"},
        },
    }
    return {"description": "The rows.", "content": {"application/json": {"schema": answer}}}


def _column(name: str) -> Json:
    """Return a column's JSON schema. SQLite gives no type, but our column names show their unit."""
    if name == "calls" or name.endswith(("_calls", "_tokens", "_usd", "_ms", "_rate")):
        return {"type": ["number", "null"]}
    return {"type": ["string", "null"]} if name in ("day", "called_at", "model") else {}
