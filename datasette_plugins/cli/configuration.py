"""Read a Datasette configuration file, and complete that of the user's own folder."""

import os
from pathlib import Path
from typing import Any

from datasette_plugins.cli.home import DATABASES, LOGS_DATABASE, config_path, home_folder
from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.errors import InvalidInputError, storage_errors
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.runner.configuration import (
    PLUGIN_NAME,
    Configuration,
    read_configuration,
)
from datasette_plugins.core.settings import Settings
from datasette_plugins.core.values.decoding import decode_json, decode_yaml

Document = dict[str, Any]

#: What the databases of the user's folder have unless its configuration says otherwise.
_HOME_DEFAULTS = {"allow_local_ingest": True, "follow": True}
_LOGS_SOURCE = "agent_logs"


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
    return configuration_for(database, config).settings(database.stem, schema)


def configuration_for(database: Path, config: Path | None) -> Configuration:
    """With no `config`, a database of the user's folder gets the one that `open` gives it."""
    if config is not None:
        return _configuration(_read_config(config), config)
    home = home_folder()
    if database.absolute().parent.resolve() != home.resolve():
        return Configuration()
    return home_configuration(home)


def home_configuration(home: Path) -> Configuration:
    return _configuration(home_config(home), config_path(home))


def home_config(home: Path) -> Document:
    """Return the user's configuration, with our defaults filled in and its paths absolute."""
    path = config_path(home)
    document = _read_config(path) if path.exists() else {"plugins": {}}
    databases = {n: dict(own or {}) for n, own in _configuration(document, path).databases.items()}
    for name in DATABASES:
        databases[name] = _HOME_DEFAULTS | databases.get(name, {})
    for own in databases.values():
        sources = own.get("sources")
        for source in sources if isinstance(sources, list) else ():
            if isinstance(source, dict) and isinstance(source.get("path"), str):
                source["path"] = str(home / os.path.expanduser(source["path"]))
    sources = databases[LOGS_DATABASE].get("sources") or []
    if isinstance(sources, list) and not any(_is_logs_source(source) for source in sources):
        databases[LOGS_DATABASE]["sources"] = [*sources, {"type": _LOGS_SOURCE}]
    section = document["plugins"].get(PLUGIN_NAME) or {}
    url = section["warehouse"]["url"] if section.get("warehouse") else None
    if isinstance(url, str) and url.startswith("chdb:"):
        section["warehouse"]["url"] = f"chdb:{home / os.path.expanduser(url.removeprefix('chdb:'))}"
    document["plugins"][PLUGIN_NAME] = section | {"databases": databases}
    return document


def _is_logs_source(source: object) -> bool:
    return isinstance(source, dict) and source.get("type") == _LOGS_SOURCE


def _read_config(path: Path) -> Document:
    document = read_document(path) or {}
    plugins = document.get("plugins") or {} if isinstance(document, dict) else None
    if not isinstance(plugins, dict):
        raise InvalidInputError(f"{path}: expected a mapping with a `plugins` mapping in it")
    return {**document, "plugins": plugins}


def _configuration(document: Document, path: Path) -> Configuration:
    section = document["plugins"].get(PLUGIN_NAME)
    if "'$" in repr(section):  # Only `$env` and `$file` are worth the time that Datasette takes.
        from datasette.utils import resolve_env_secrets

        with storage_errors(str(path)):
            section = resolve_env_secrets(section, os.environ)
    return read_configuration(section)
