"""The operations that every schema has."""

from pathlib import Path
from typing import Annotated, Any

import msgspec

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.database.steps import PRUNING, forget_value, store_value, trial
from datasette_plugins.core.errors import NotFoundError, RefusedError, SourceError
from datasette_plugins.core.features import features_of
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.jobs import Job, NoArguments, Operation
from datasette_plugins.core.runner import backups
from datasette_plugins.core.runner.importing import import_files, import_paths
from datasette_plugins.core.runner.privacy.erasing import derive_and_erase
from datasette_plugins.core.runner.privacy.forgetting import FORGET, FORGOTTEN, guarded
from datasette_plugins.core.runner.privacy.redacting import REDACT
from datasette_plugins.core.runner.privacy.rules import privacy_of
from datasette_plugins.core.runner.sources import sources_of
from datasette_plugins.core.settings.imported_paths import remember_paths


class ImportArguments(msgspec.Struct, forbid_unknown_fields=True):
    paths: list[str]
    #: Set for an uploaded file, whose path is a temporary one that means nothing to its sender.
    upload_name: str | None = None
    #: True: `sync` looks at these paths from now on. False: it no longer does.
    remember: bool | None = None


def _import(job: Job, arguments: ImportArguments) -> None:
    paths = [Path(path) for path in arguments.paths]
    with guarded(job):
        if arguments.upload_name is None:
            import_paths(job, paths)
            if arguments.remember is not None:
                remember_paths(job.conn, paths, keep=arguments.remember)
        else:
            import_files(job, [InputFile.at(path, arguments.upload_name) for path in paths])
    derive_and_erase(job)


def _sync(job: Job, _: NoArguments) -> None:
    pulls = sources_of(job)
    if not pulls:
        raise RefusedError(
            f"{job.db.path.name} has no sources; import a path, or list them in the "
            "configuration, under "
            f"plugins.datasette-tracebook.databases.{job.db.path.stem}.sources"
        )
    failures = []
    with guarded(job):
        for pull in pulls:
            try:
                pull(job)
            except SourceError as error:
                failures.append(str(error))
    derive_and_erase(job)
    if failures:
        raise SourceError("; ".join(failures))


class RefreshArguments(msgspec.Struct, forbid_unknown_fields=True):
    full: Annotated[
        bool, msgspec.Meta(description="Rebuild everything, not only what has changed.")
    ] = False


def _refresh(job: Job, arguments: RefreshArguments) -> None:
    for step in features_of(job.db.schema).refresh:
        step(job)
    derive_and_erase(job, full=arguments.full)


class PruneArguments(msgspec.Struct, forbid_unknown_fields=True):
    dry_run: Annotated[
        bool, msgspec.Meta(description="Count what would be deleted, and delete nothing.")
    ] = False


def _prune(job: Job, arguments: PruneArguments) -> dict[str, bool]:
    with (trial if arguments.dry_run else transaction)(job.conn):
        store_value(job.conn, PRUNING, "")  # A warehouse keeps the calls that are pruned.
        for rule in features_of(job.db.schema).prune:
            rule(job)
        forget_value(job.conn, PRUNING)
    if not arguments.dry_run:
        derive_and_erase(job)
    return {"dry_run": arguments.dry_run}


class BackupArguments(msgspec.Struct, forbid_unknown_fields=True):
    tag: Annotated[str, msgspec.Meta(description="A word or two to put in the file's name.")] = ""


def _backup(job: Job, arguments: BackupArguments) -> dict[str, str]:
    folder = backups.backup_folder(job.db.path, job.settings)
    return {"file": backups.back_up(job.db.path, folder, arguments.tag).name}


IMPORT = Operation(
    "import",
    "Import files and folders; the format is found from their content.",
    ImportArguments,
    _import,
    upload="paths",
)
SYNC = Operation(
    "sync", "Pull the configured sources, and the paths imported before.", NoArguments, _sync
)
REFRESH = Operation("refresh", "Recompute derived data.", RefreshArguments, _refresh)
PRUNE = Operation("prune", "Apply the retention rules.", PruneArguments, _prune)
BACKUP = Operation(
    "backup", "Copy the database to the backup folder.", BackupArguments, _backup, writes=False
)
RECOVER = Operation(
    "recover",
    "Finish what a killed job left undone.",
    NoArguments,
    lambda job, _: derive_and_erase(job),
)
STANDARD: tuple[Operation[Any], ...] = (IMPORT, SYNC, REFRESH, PRUNE, BACKUP, RECOVER, REDACT)


def operations_of(schema: Schema) -> dict[str, Operation[Any]]:
    forgetting = (FORGET, FORGOTTEN) if privacy_of(schema).forgets else ()
    return {each.name: each for each in STANDARD + forgetting + features_of(schema).operations}


def operation_named(schema: Schema, name: str) -> Operation[Any]:
    try:
        return operations_of(schema)[name]
    except KeyError:
        raise NotFoundError(f"the {schema.name} schema has no operation {name!r}") from None
