"""Find the files under some paths, tell their formats by content, and hand them to importers."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.export.format import exported_schema
from datasette_plugins.core.files.inputs import InputFile, path_key
from datasette_plugins.core.jobs import Job


@dataclass(frozen=True)
class Importer:
    """One file format. Loading a file again, or in another order, must not change a result."""

    #: What people call the format.
    name: str
    #: Decides from `file.head`, never from the file's ending.
    recognises: Callable[[InputFile], bool]
    #: Gets all the files of its format at once, and reports what it skips with `job.problem`.
    load: Callable[[Job, Sequence[InputFile]], None]
    #: Where several schemas read the format: the one that a new database for it gets.
    home: str | None = None


def file_by_file(
    load: Callable[[Job, InputFile], None],
) -> Callable[[Job, Sequence[InputFile]], None]:
    """Make an importer's `load` from a function for one file; a bad file stops only itself."""

    def load_all(job: Job, files: Sequence[InputFile]) -> None:
        for done, file in enumerate(files):
            job.progress("files", done, len(files))
            try:
                load(job, file)
            except InvalidInputError as error:
                job.problem(f"{file.name}: {error}")

    return load_all


def _load_exports(job: Job, files: Sequence[InputFile]) -> None:
    from datasette_plugins.core.export.restoring import load_export
    from datasette_plugins.core.export.rules import rules_of

    file_by_file(load_export)(job, files)
    if rules_of(job.db.schema).rebuild_after_import:
        job.derive(full=True)


EXPORTS = Importer("its own exports", lambda file: exported_schema(file) is not None, _load_exports)


def importers_of(schema: Schema) -> tuple[Importer, ...]:
    # First: an export quotes all that other importers look for, and only a database that is still
    # new can be restored exactly.
    return (EXPORTS, *schema.features.importers)


def import_paths(job: Job, paths: Iterable[Path], *, only_changed: bool = False) -> None:
    """Import files and folders. With `only_changed`, a file seen before is not even opened."""
    seen = _seen_files(job) if only_changed else {}
    named: list[InputFile] = []
    found: list[InputFile] = []
    for path in paths:
        if not path.exists():
            job.problem(f"{path}: no such file or folder")
            continue
        files = list(_changed_files(job, path, seen))
        (found if path.is_dir() else named).extend(files)
    read = import_files(job, named, found)
    if read:
        with transaction(job.conn):
            job.conn.executemany(
                "insert or replace into _tracebook_files values (?, ?, ?)",
                [(path_key(file.path), file.size, file.modified_ns) for file in read],
            )


def import_files(
    job: Job, named: Sequence[InputFile], found: Sequence[InputFile] = ()
) -> list[InputFile]:
    """Import files, and return those that need no second look unless they change.

    An unknown format is a problem in a file that was `named`, but not in one `found` in a folder.
    """
    batches: dict[Importer, list[InputFile]] = {each: [] for each in importers_of(job.db.schema)}
    read = []
    for number, file in enumerate([*named, *found]):
        job.progress("files examined", number, len(named) + len(found))
        try:
            importer = _importer_for(file, job.db.schema)
        except InvalidInputError as error:
            job.problem(f"{file.name}: {error}")
            continue
        if importer is not None:
            batches[importer].append(file)
        elif number < len(named):
            job.problem(f"{file.name}: {_why_unknown(file, job.db.schema)}")
            continue
        job.counts["files" if importer else "files_passed_over"] += 1
        read.append(file)
    for importer, files in batches.items():
        if files:
            importer.load(job, files)
    return read


def schema_for(paths: Sequence[Path], schemas: Iterable[Schema]) -> Schema:
    """The schema that a new database needs to hold the first readable file under `paths`."""
    ranked = sorted(schemas, key=lambda schema: not schema.preferred)
    for path in paths:
        if not path.exists():
            raise InvalidInputError(f"{path}: no such file or folder")
    for path in paths:
        for name, _ in _walk(str(path), lambda message: None):
            file = InputFile.at(Path(name))
            try:
                for schema in ranked:
                    if importer := _importer_for(file, schema):
                        return next((s for s in ranked if s.name == importer.home), schema)
                if exported := exported_schema(file):
                    raise InvalidInputError(f"is an export of {exported!r}, an unknown schema")
            except InvalidInputError as error:
                if not path.is_dir():
                    raise InvalidInputError(f"{path}: {error}") from None
    listed = ", ".join(map(str, paths))
    raise InvalidInputError(f"{listed}: found no file in a known format")


def _importer_for(file: InputFile, schema: Schema) -> Importer | None:
    # A copy, so that the head, which it keeps, does not stay in memory for every file.
    probe = InputFile(file.path, file.name, file.size, file.modified_ns)
    if not probe.head or exported_schema(probe) not in (None, schema.name):
        return None
    return next((importer for importer in importers_of(schema) if importer.recognises(probe)), None)


def _why_unknown(file: InputFile, schema: Schema) -> str:
    if not file.head:
        return "the file is empty"
    if exported := exported_schema(file):
        return f"is an export of the {exported} schema, and this database holds {schema.name}"
    formats = ", ".join(importer.name for importer in importers_of(schema))
    return f"not in a format that the {schema.name} schema reads ({formats})"


def _seen_files(job: Job) -> dict[str, tuple[int, int]]:
    rows = job.conn.execute("select path, size, modified_ns from _tracebook_files")
    return {path: (size, modified) for path, size, modified in rows}


def _changed_files(
    job: Job, root: Path, seen: Mapping[str, tuple[int, int]]
) -> Iterator[InputFile]:
    top = os.path.abspath(root)
    unchanged = 0
    for path, status in _walk(top, job.problem):
        if seen.get(path_key(path)) == (status.st_size, status.st_mtime_ns):
            unchanged += 1
        else:
            name = path_key(os.path.normpath(f"{root}/{path[len(top) :]}"))
            yield InputFile(Path(path), name, status.st_size, status.st_mtime_ns)
    if unchanged:
        job.counts["files_unchanged"] += unchanged


def _walk(path: str, problem: Callable[[str], None]) -> Iterator[tuple[str, os.stat_result]]:
    """Every regular file at or under `path`, in name order. Links to folders are not followed."""
    if os.path.isfile(path):
        yield path, os.stat(path)
        return
    folders = [path]
    while folders:
        folder = folders.pop()
        try:
            entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
        except OSError as error:
            problem(f"{path_key(folder)}: cannot be read: {error.strerror}")
            continue
        for entry in entries:
            try:
                if entry.is_file():
                    yield entry.path, entry.stat()
            except FileNotFoundError:
                continue  # Its owner has just cleaned it up.
        folders += [e.path for e in reversed(entries) if e.is_dir(follow_symlinks=False)]
