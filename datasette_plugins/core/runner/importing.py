"""Import paths into a database: choose each input's format, load it, and remember both."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.database.unread import has_usage, save_unread
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.export.format import exported_schema
from datasette_plugins.core.features import features_of
from datasette_plugins.core.files.inputs import InputFile, path_key
from datasette_plugins.core.ingest.discovery import Found, stamps_of, walk
from datasette_plugins.core.ingest.importers import Choice, Importer, choose, file_by_file
from datasette_plugins.core.ingest.seen import (
    SeenInput,
    digest_of,
    folders_to_walk,
    last_seen,
    save_inputs,
    seen_input,
)
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.limits import MB

_Inputs = dict[Importer, list[InputFile]]
_FIRST_BYTES = 15 * MB


def _load_exports(job: Job, files: Sequence[InputFile]) -> None:
    from datasette_plugins.core.export.restoring import load_export
    from datasette_plugins.core.export.rules import rules_of

    file_by_file(load_export)(job, files)
    if rules_of(job.db.schema).rebuild_after_import:
        job.derive(full=True)


EXPORTS = Importer("its own exports", lambda file: exported_schema(file) is not None, _load_exports)


def importers_of(schema: Schema) -> tuple[Importer, ...]:
    """Exports come first: only a database that is still new can be restored exactly."""
    features = features_of(schema)
    registered = (importer for hook in features.importer_hooks for importer in hook())
    return (EXPORTS, *registered, *features.importers)


def import_paths(
    job: Job,
    paths: Iterable[Path],
    *,
    only_changed: bool = False,
    exclude: Sequence[str] = (),
    named: bool = True,
) -> None:
    """Import files and folders.

    With `only_changed`, an input is left alone if neither it nor its format has changed. A file
    in no known format is a problem if it was named, but not if it was found in a folder, or
    without `named`.
    """
    run = _Import(job, only_changed)
    for path in paths:
        if path.exists():
            run.add_path(path, exclude, named)
        else:
            job.problem(f"{path}: no such file or folder")
    run.load()


def import_files(job: Job, files: Iterable[InputFile]) -> None:
    """Import temporary files, such as uploads. No later sync looks for them."""
    run = _Import(job, only_changed=False)
    for file in files:
        run.add(replace(file, temporary=True), is_folder=False, named=True)
    run.load()


class _Import:
    """The inputs of one import, sorted by format."""

    def __init__(self, job: Job, only_changed: bool) -> None:
        self._job, self._only_changed = job, only_changed
        self._formats = _Formats(job.db.schema)
        self._digest = digest_of(self._formats.importers)
        changed = job.changed_folders if only_changed else None
        self._folders = None if changed is None else folders_to_walk(job.conn, changed)
        self._inputs: _Inputs = {i: [] for i in self._formats.importers}
        self._format_changes: list[tuple[InputFile, Importer | None]] = []
        #: What to remember once the inputs are loaded, and the inputs whose `unread` is replaced.
        self._records: list[SeenInput] = []
        self._examined: list[str] = []

    def add_path(self, root: Path, exclude: Sequence[str], named: bool) -> None:
        top, own = os.path.abspath(root), str(self._job.db.path.absolute())
        for found in walk(
            top, self._job.problem, self._formats.reads_folder, exclude, self._folders
        ):
            seen = last_seen(self._job.conn, path_key(found.path)) if self._only_changed else None
            if seen and seen.formats_tried == self._digest and seen.is_unchanged(found.stamp):
                self._job.counts["files_unchanged"] += 1
            elif found.path == own != top:
                # Not opened: closing a handle of our own would drop this process's locks on it.
                self._job.counts["files_passed_over"] += 1
            else:
                name = path_key(os.path.normpath(f"{root}/{found.path[len(top) :]}"))
                self.add(_input(found, name), found.is_folder, named=named and found.path == top)

    def add(self, file: InputFile, is_folder: bool, named: bool) -> None:
        job = self._job
        job.progress("files examined", len(self._examined))
        probe = replace(file)  # It keeps the head, which must not stay in memory for every file.
        # Stamped before the database is opened, so that no write to it can be missed.
        log = stamps_of([f"{file.path}-wal"])
        try:
            importer, ties = self._formats.choose(probe, is_folder)
        except InvalidInputError as error:
            job.problem(f"{file.name}: {error}")
            return
        seen, stamp = last_seen(job.conn, path_key(file.path)), (file.size, file.modified_ns)
        side_files = log if not is_folder and probe.is_database else {}
        side_files |= stamps_of(importer.side_files(file.path) if importer else ())
        record = seen_input(path_key(file.path), stamp, importer, self._digest, side_files)
        if seen and not seen.was_read_by(importer):
            file = replace(file, replaces=True)
            self._format_changes.append((file, importer))
        elif importer and seen and self._only_changed and seen.is_unchanged(stamp):
            job.counts["files_unchanged"] += 1
            self._records.append(record)
            return
        if importer is None and named:
            job.problem(f"{file.name}: {self._formats.why_unknown(probe)}")
            return
        self._note(probe, importer, ties)
        if importer:
            self._inputs[importer].append(file)
        if not file.temporary:
            self._records.append(record)

    def _note(self, probe: InputFile, importer: Importer | None, ties: Sequence[Importer]) -> None:
        self._examined.append(probe.key)
        self._job.unread_by_input.pop(probe.key, None)
        self._job.counts["files" if importer else "files_passed_over"] += 1
        if importer and ties:
            others = " or ".join(tie.name for tie in ties)
            self._job.unread(probe, "ambiguous format", f"read as {importer.name}, not {others}")
        elif not importer and probe.head[:1] in b"{[" and has_usage(probe.head):
            self._job.unread(probe, "file in no known format", probe.short_name)

    def load(self) -> None:
        job = self._job
        if any(self._inputs.values()):
            job.upgrade()  # First, so that it does not go over the rows that are about to come.
        for file, importer in self._format_changes:
            for step in features_of(job.db.schema).format_changed:
                step(job, file, importer)
        inputs = self._inputs
        if job.settings.general.follow:
            newest, inputs = _newest_first(inputs)
            if any(inputs.values()):
                self._load(newest)
                job.derive()  # So that an open page has figures long before a first import ends.
            else:
                inputs = newest
        self._load(inputs)
        if self._records or self._examined:
            with transaction(job.conn):
                save_inputs(job.conn, self._records)
                for key in self._examined:
                    save_unread(job.conn, key, job.unread_by_input.get(key))

    def _load(self, inputs: _Inputs) -> None:
        for importer, files in inputs.items():
            if files:
                importer.load(self._job, files)


def _newest_first(inputs: _Inputs) -> tuple[_Inputs, _Inputs]:
    """Split the inputs into the newest few megabytes and the rest, each with the newest first."""
    newest: _Inputs = {importer: [] for importer in inputs}
    rest: _Inputs = {importer: [] for importer in inputs}
    pairs, size = ((importer, file) for importer, files in inputs.items() for file in files), 0
    for importer, file in sorted(pairs, key=lambda pair: -pair[1].modified_ns):
        (newest if size < _FIRST_BYTES else rest)[importer].append(file)
        size += file.size
    return newest, rest


class _Formats:
    """The formats that one schema reads."""

    def __init__(self, schema: Schema) -> None:
        self.schema = schema
        self.importers = importers_of(schema)
        self._for_folders = [i for i in self.importers if i.reads == "folder"]

    def reads_folder(self, folder: str) -> bool:
        if not self._for_folders:
            return False
        return self.choose(InputFile(Path(folder), folder, 0, 0), True).importer is not None

    def choose(self, file: InputFile, is_folder: bool) -> Choice:
        if is_folder:
            return choose(self._for_folders, file, "folder")
        if not file.head:
            return Choice()
        # An export quotes all that the other formats look for.
        if exported := exported_schema(file):
            return Choice(EXPORTS if exported == self.schema.name else None)
        return choose(self.importers, file, "database" if file.is_database else "file")

    def why_unknown(self, file: InputFile) -> str:
        name = self.schema.name
        if not file.head:
            return "the file is empty"
        if exported := exported_schema(file):
            return f"is an export of the {exported} schema, and this database holds {name}"
        formats = ", ".join(importer.name for importer in self.importers)
        return f"not in a format that the {name} schema reads ({formats})"


def _input(found: Found, name: str) -> InputFile:
    return InputFile(Path(found.path), name, *found.stamp)


def schema_for(paths: Sequence[Path], schemas: Iterable[Schema]) -> Schema:
    """Return the schema that a new database needs for the first readable input under `paths`."""
    ranked = [_Formats(schema) for schema in sorted(schemas, key=lambda s: not s.preferred)]
    for path in paths:
        if not path.exists():
            raise InvalidInputError(f"{path}: no such file or folder")

    def is_one_input(folder: str) -> bool:
        return any(formats.reads_folder(folder) for formats in ranked)

    for path in paths:
        for found in walk(str(path), lambda message: None, is_one_input):
            try:
                if schema := _schema_of(_input(found, found.path), found.is_folder, ranked):
                    return schema
            except InvalidInputError as error:
                if not path.is_dir():
                    raise InvalidInputError(f"{path}: {error}") from None
    listed = ", ".join(map(str, paths))
    raise InvalidInputError(f"{listed}: found no file in a known format")


def _schema_of(file: InputFile, is_folder: bool, ranked: Sequence[_Formats]) -> Schema | None:
    for formats in ranked:
        if importer := formats.choose(file, is_folder).importer:
            homes = (each.schema for each in ranked if each.schema.name == importer.home)
            return next(homes, formats.schema)
    if not is_folder and (exported := exported_schema(file)):
        raise InvalidInputError(f"is an export of {exported!r}, an unknown schema")
    return None
