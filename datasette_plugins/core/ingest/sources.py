"""Where `sync` pulls from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Generic

import msgspec

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.ingest.importing import import_paths
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.settings import Section, Settings, convert


@dataclass(frozen=True)
class Source(Generic[Section]):
    """One `type` of entry under `sources:` in the configuration."""

    name: str
    #: The entry's other keys. Make it with `forbid_unknown_fields=True`.
    options: type[Section]
    #: Raises `SourceError` if the source fails; the other sources are still pulled.
    pull: Callable[[Job, Section], None]


class FilesOptions(msgspec.Struct, forbid_unknown_fields=True):
    path: str


def _pull_files(job: Job, options: FilesOptions) -> None:
    import_paths(job, [Path(options.path).expanduser()], only_changed=True)


FILES = Source("files", FilesOptions, _pull_files)


def configured_sources(schema: Schema, settings: Settings) -> list[Callable[[Job], None]]:
    """Each entry under `sources:`, checked and ready to pull."""
    offered = {source.name: source for source in (FILES, *schema.features.sources)}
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
