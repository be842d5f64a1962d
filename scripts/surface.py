"""What programs can rely on: commands, routes, queries and stored formats, read from the code."""

import dataclasses
import hashlib
import inspect
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from enum import EnumType
from importlib.metadata import distribution
from pathlib import Path

import click

from datasette_plugins import api
from datasette_plugins.cli import tracebook
from datasette_plugins.core.database import migrations
from datasette_plugins.core.database.database import create_database
from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import read_shape
from datasette_plugins.core.queries import Catalogue, Query
from datasette_plugins.core.settings import General
from datasette_plugins.web.registry import registered_schemas
from datasette_plugins.web.routing import routes_of

PINNED = Path(__file__).parent.parent / "tests" / "released" / "surface.txt"


def commands(parent: click.Context | None = None) -> Iterator[click.Context]:
    """A context for every command and sub-command."""
    parent = parent or click.Context(tracebook, info_name="datasette tracebook", terminal_width=96)
    for name in parent.command.list_commands(parent):
        context = click.Context(parent.command.get_command(parent, name), parent, name)
        if isinstance(context.command, click.Group):
            yield from commands(context)
        else:
            yield context


@contextmanager
def _new_database(schema: Schema) -> Iterator[sqlite3.Connection]:
    with (
        tempfile.TemporaryDirectory() as scratch,
        create_database(Path(scratch) / "new.db", schema).reading() as conn,
    ):
        yield conn


def queries(schema: Schema) -> list[tuple[Query, list[str]]]:
    """The queries of a new database, each with its columns."""
    with _new_database(schema) as conn:
        return [(q, q.columns(conn)) for q in Catalogue(schema, conn).offered().values()]


def surface() -> list[str]:
    """A line for each promise. A list in a line may grow at its end; nothing else may change."""
    lines = []
    for context in commands():
        name = context.command_path.removeprefix("datasette tracebook ")
        arguments = [p.name for p in context.command.params if isinstance(p, click.Argument)]
        lines.append(f"command {name}: {' '.join(arguments)}")
        options = [p for p in context.command.params if isinstance(p, click.Option)]
        lines += [f"option {name} {flag}" for option in options for flag in option.opts]
    lines += [f"route {r.method} {r.path or '/'} needs {r.access}" for r in routes_of(None)]
    lines += [f"setting {key}" for key in General.__struct_encode_fields__]
    lines += _migrations(migrations.SHARED_FOLDER, "shared migration")
    lines += _python_names()
    for schema in registered_schemas().values():
        lines += (f"{schema.name} {line}" for line in _schema_surface(schema))
    return sorted(line.strip() for line in lines)


def _schema_surface(schema: Schema) -> Iterator[str]:
    for route in routes_of(schema):
        yield f"route {route.method} {route.path or '/'} needs {route.access}"
    for section in schema.features.settings:
        yield from (f"setting {key}" for key in section.__struct_encode_fields__)
    for source in schema.features.sources:
        yield f"source {source.name}: {' '.join(source.options.__struct_encode_fields__)}"
    for query, columns in queries(schema):
        yield f"query {query.name}: {' '.join(columns)}"
        yield from (f"parameter {query.name} {name}" for name in query.parameters)
    with _new_database(schema) as conn:
        for table in read_shape(conn):
            columns = conn.execute("select name from pragma_table_info(?)", (table,))
            if not table.startswith(("_", "sqlite_")):
                yield f"table {table}: {' '.join(name for (name,) in columns)}"
    yield from _migrations(schema.folder / "migrations", "migration")


def _migrations(folder: Path, label: str) -> Iterator[str]:
    for path in folder.glob("[cm][0-9]*"):
        text = path.read_text(encoding="utf-8")
        yield f"{label} {path.name} {hashlib.sha256(text.encode()).hexdigest()[:16]}"


def _python_names() -> Iterator[str]:
    yield from (
        f"python api.{name}: {' '.join(members(getattr(api, name)))}" for name in api.__all__
    )
    for point in distribution("datasette-tracebook").entry_points:
        yield f"entry point {point.group} {point.name}"


def members(public: object) -> list[str]:
    """The fields of a class, or the parameters of a function, in order."""
    if fields := getattr(public, "__struct_fields__", None):
        return list(fields)
    if dataclasses.is_dataclass(public):
        return [field.name for field in dataclasses.fields(public)]
    if isinstance(public, EnumType):
        return list(public.__members__)
    return list(inspect.signature(public).parameters) if inspect.isfunction(public) else []


def broken(pinned: list[str], current: list[str]) -> list[str]:
    """The pinned lines that no longer hold."""
    now = {name: items.split() for name, _, items in (line.partition(":") for line in current)}

    def holds(line: str) -> bool:
        name, _, items = line.partition(":")
        return name in now and now[name][: len(items.split())] == items.split()

    return [line for line in pinned if not holds(line)]
