"""The arguments and options that several commands share."""

import os
from pathlib import Path
from typing import Any

import click

from datasette_plugins.core.database.database import TracebookDatabase, open_database
from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.errors import InvalidInputError, storage_errors
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.runner.configuration import PLUGIN_NAME, read_configuration
from datasette_plugins.core.settings import Settings
from datasette_plugins.core.values.decoding import decode_json, decode_yaml
from datasette_plugins.web.registry import registered_schemas


class _Text(click.ParamType[str]):
    name = "text"

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> str:
        # Python keeps an argument's stray bytes as surrogates, which SQLite cannot store.
        try:
            value.encode()
        except UnicodeEncodeError:
            self.fail("it is not UTF-8 text", param, ctx)
        return value


TEXT = _Text()
FILE = click.Path(dir_okay=False, path_type=Path)

database_argument = click.argument("database", metavar="DB", type=FILE)
config_option = click.option(
    "-c", "--config", type=FILE, help="The Datasette configuration file, as for `datasette serve`."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def database_at(path: Path) -> TracebookDatabase:
    return open_database(path, registered_schemas().values())


def schema_called(name: str) -> Schema:
    schemas = registered_schemas()
    if name not in schemas:
        raise click.BadParameter(
            f"{name!r} is not one of {', '.join(schemas)}", param_hint="--schema"
        )
    return schemas[name]


def read_document(path: Path) -> Any:
    """Read a JSON or YAML file that the user wrote."""
    try:
        with storage_errors(str(path)):
            content = InputFile.at(path).read()
        return (decode_json if content.lstrip()[:1] in b"{[" else decode_yaml)(content or b"null")
    except InvalidInputError as error:
        raise InvalidInputError(f"{path}: {error}") from None


def settings_for(database: Path, schema: Schema | None, config: Path | None) -> Settings:
    """Return the settings that `datasette serve DB -c CONFIG` would give this file."""
    from datasette.utils import resolve_env_secrets

    if config is None:
        return Settings()
    document = read_document(config) or {}
    plugins = document.get("plugins") or {} if isinstance(document, dict) else None
    if not isinstance(plugins, dict):
        raise InvalidInputError(f"{config}: expected a mapping with a `plugins` mapping in it")
    with storage_errors(str(config)):
        section = resolve_env_secrets(plugins.get(PLUGIN_NAME), os.environ)
    return read_configuration(section).settings(database.stem, schema)
