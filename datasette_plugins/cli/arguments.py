"""The arguments and options that several commands share."""

from pathlib import Path

import click

from datasette_plugins.cli.configuration import read_document, settings_for
from datasette_plugins.cli.group import is_executable
from datasette_plugins.cli.home import DATABASES, home_folder, make_home
from datasette_plugins.cli.options import FILE, TEXT, json_option
from datasette_plugins.core.database.database import (
    TracebookDatabase,
    create_database,
    is_blank,
    open_database,
)
from datasette_plugins.core.database.schema import Schema
from datasette_plugins.web.registry import registered_schemas

#: These were released under this module's name.
__all__ = ["FILE", "TEXT", "json_option", "read_document", "settings_for"]


def in_home(ctx: click.Context, param: click.Parameter, path: Path) -> Path:
    """To `datasette-tracebook`, a bare name such as `agents` is a database of the user's folder."""
    if not is_executable() or str(path) != path.stem or path.is_file():
        return path
    ours = home_folder() / f"{path.name}.db"
    if path.name in DATABASES and is_blank(ours):
        create_database(make_home() / ours.name, registered_schemas()[path.name])
    return ours if ours.exists() else path


def _each_in_home(
    ctx: click.Context, param: click.Parameter, paths: list[Path]
) -> tuple[Path, ...]:
    return tuple(in_home(ctx, param, path) for path in paths)


database_argument = click.argument("database", metavar="DB", type=FILE, callback=in_home)
databases_argument = click.argument(
    "databases", metavar="DB...", nargs=-1, required=True, type=FILE, callback=_each_in_home
)
config_option = click.option(
    "-c", "--config", type=FILE, help="The Datasette configuration file, as for `datasette serve`."
)


def database_at(path: Path) -> TracebookDatabase:
    return open_database(path, registered_schemas().values())


def schema_called(name: str) -> Schema:
    schemas = registered_schemas()
    if name not in schemas:
        raise click.BadParameter(
            f"{name!r} is not one of {', '.join(schemas)}", param_hint="--schema"
        )
    return schemas[name]
