"""The sources that a database's configuration lists."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import msgspec

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.features import features_of
from datasette_plugins.core.ingest.sources import Source
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.runner.importing import import_paths
from datasette_plugins.core.settings import Settings, convert


class FilesOptions(msgspec.Struct, forbid_unknown_fields=True):
    path: str
    #: Patterns for the files and folders under `path` that are never opened.
    exclude: list[str] | str = []


def _pull_files(job: Job, options: FilesOptions) -> None:
    exclude = [options.exclude] if isinstance(options.exclude, str) else options.exclude
    import_paths(job, [Path(options.path).expanduser()], only_changed=True, exclude=exclude)


FILES = Source("files", FilesOptions, _pull_files)


def configured_sources(schema: Schema, settings: Settings) -> list[Callable[[Job], None]]:
    """Return a function that pulls each entry under `sources:`, after validating the entry."""
    offered = {source.name: source for source in (FILES, *features_of(schema).sources)}
    pulls: list[Callable[[Job], None]] = []
    for number, entry in enumerate(settings.general.sources):
        options = dict(entry)
        kind = options.pop("type", None)
        try:
            if not isinstance(kind, str) or kind not in offered:
                raise InvalidInputError(f"type is {kind!r}, not one of {', '.join(offered)}")
            source = offered[kind]
            pulls.append(partial(_pull, source, convert(options, source.options)))
        except InvalidInputError as error:
            raise InvalidInputError(f"sources[{number}]: {error}") from None
    return pulls


def _pull(source: Source[Any], options: msgspec.Struct, job: Job) -> None:
    source.pull(job, options)
