"""The sources of a database: those that its configuration lists, and the paths it imported."""

import os
from collections.abc import Callable, Iterable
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
from datasette_plugins.core.settings.imported_paths import imported_paths

_Entry = tuple[Source[Any], msgspec.Struct]


class FilesOptions(msgspec.Struct, forbid_unknown_fields=True):
    path: str
    #: Patterns for the files and folders under `path` that are never opened.
    exclude: list[str] | str = []


def _pull_files(job: Job, options: FilesOptions) -> None:
    import_paths(job, _files_paths(options), only_changed=True, exclude=_listed(options.exclude))


def _files_paths(options: FilesOptions) -> list[Path]:
    return [Path(options.path).expanduser()]


FILES = Source("files", FilesOptions, _pull_files, _files_paths)


def pull_found(job: Job, paths: Iterable[Path], exclude: list[str] | str = "") -> None:
    """Sync paths that a source has found by itself. Those that do not exist are no problem."""
    entries = [entry for entry in _entries(job.db.schema, job.settings) if entry[0] is FILES]
    _pull_unclaimed(job, paths, _paths_of(entries), _listed(exclude))


def _pull_imported(job: Job) -> None:
    claimed = _paths_of(_entries(job.db.schema, job.settings))
    _pull_unclaimed(job, imported_paths(job.conn), claimed, [])


def _pull_unclaimed(
    job: Job, paths: Iterable[Path], claimed: Iterable[Path], exclude: list[str]
) -> None:
    """Leave the `claimed` paths to their own sources, which may exclude parts of them."""
    taken, roots = [path.resolve() for path in claimed if os.path.exists(path)], {}
    for path in filter(os.path.exists, paths):
        real = path.resolve()
        if not any(map(real.is_relative_to, taken)):
            roots[real] = path
            inside = (other for other in taken if other.is_relative_to(real))
            exclude = [*exclude, *(str(path / other.relative_to(real)) for other in inside)]
    import_paths(job, roots.values(), only_changed=True, exclude=exclude, named=False)


def _listed(patterns: list[str] | str) -> list[str]:
    return [patterns] * bool(patterns) if isinstance(patterns, str) else patterns


def configured_sources(schema: Schema, settings: Settings) -> list[Callable[[Job], None]]:
    """Return a function that pulls each entry under `sources:`, after validating the entry."""
    return [partial(_pull, source, options) for source, options in _entries(schema, settings)]


def sources_of(job: Job) -> list[Callable[[Job], None]]:
    """Return the configured sources, and then one for the paths that were imported."""
    configured = configured_sources(job.db.schema, job.settings)
    return [*configured, _pull_imported] if imported_paths(job.conn) else configured


def local_paths(schema: Schema, settings: Settings, imported: Iterable[Path]) -> list[Path]:
    """Return the files and folders that a sync would look at, whether or not they exist."""
    return list(dict.fromkeys([*_paths_of(_entries(schema, settings)), *imported]))


def _paths_of(entries: Iterable[_Entry]) -> list[Path]:
    return [path.absolute() for source, options in entries for path in source.paths(options)]


def _entries(schema: Schema, settings: Settings) -> list[_Entry]:
    offered = {source.name: source for source in (FILES, *features_of(schema).sources)}
    entries: list[_Entry] = []
    for number, entry in enumerate(settings.general.sources):
        options = dict(entry)
        kind = options.pop("type", None)
        try:
            if not isinstance(kind, str) or kind not in offered:
                raise InvalidInputError(f"type is {kind!r}, not one of {', '.join(offered)}")
            entries.append((offered[kind], convert(options, offered[kind].options)))
        except InvalidInputError as error:
            raise InvalidInputError(f"sources[{number}]: {error}") from None
    return entries


def _pull(source: Source[Any], options: msgspec.Struct, job: Job) -> None:
    source.pull(job, options)
