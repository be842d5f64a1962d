"""Sync the agents' logs before a report, or find out quickly that nothing has changed.

Loading the importers takes longer than looking at thousands of files. So a sync leaves a note
beside the database of all that it depended on: variables, logs, configuration and installed code.
If only logs have changed, the next sync looks only in their folders.
"""

import dataclasses
import os
import sys
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import click
import msgspec

import datasette_plugins
from datasette_plugins.cli.file_stamps import FolderStamps, file_stamp, folder_stamps
from datasette_plugins.cli.home import LOGS_DATABASE, config_path, make_home
from datasette_plugins.core.database.database import TracebookDatabase
from datasette_plugins.core.errors import BusyError, StorageError
from datasette_plugins.core.files.modes import PRIVATE
from datasette_plugins.core.files.patterns import matches
from datasette_plugins.schemas.agents import SCHEMA

#: How long a report waits for another process's sync.
WAIT_SECONDS = 5.0


class _LastSync(msgspec.Struct):
    variables: dict[str, bytes | None]
    #: The folders and patterns that were searched for logs, and a hash of what matched.
    patterns: list[tuple[bytes, str]]
    matched: int
    #: Folders are looked through. A path that does not exist counts too: it may come to.
    paths: list[bytes]
    logs: FolderStamps
    #: The configuration and the installed code.
    setup: int
    database: int
    #: A file that could not be read is tried again, whichever folder has changed.
    had_problems: bool


def current_logs(*, quiet: bool = False) -> TracebookDatabase:
    """Return the user's agents database, synced. With `quiet`, neither wait nor print."""
    db = TracebookDatabase(make_home() / f"{LOGS_DATABASE}.db", SCHEMA)
    last, setup = _last_sync(db), _setup_stamp(db)
    unchanged = (setup, file_stamp(bytes(db.path)))
    if last is None or (last.setup, last.database) != unchanged or not _finds_the_same(last):
        _sync(db, quiet, _look_around(db, setup), None)
    elif (logs := folder_stamps(last.paths)) != last.logs:
        changed = {os.fsdecode(folder) for folder, _ in logs.items() ^ last.logs.items()}
        _sync(
            db,
            quiet,
            msgspec.structs.replace(last, logs=logs),
            None if last.had_problems else changed,
        )
    return db


def _finds_the_same(last: _LastSync) -> bool:
    found = (matches(Path(os.fsdecode(folder)), pattern) for folder, pattern in last.patterns)
    return last.variables == _values(last.variables) and last.matched == _hash_of(found)


def _hash_of(found: Iterable[list[Path]]) -> int:
    return zlib.crc32(b"\0".join(bytes(path) for paths in found for path in paths))


def _look_around(db: TracebookDatabase, setup: int) -> _LastSync:
    """Create the database, and find what a sync of it would depend on."""
    from datasette_plugins.cli.configuration import settings_for
    from datasette_plugins.core.database.database import create_database
    from datasette_plugins.core.runner.sources import local_paths
    from datasette_plugins.core.settings.imported_paths import imported_paths
    from datasette_plugins.schemas.agents.importers.logs.agents import Machine
    from datasette_plugins.schemas.agents.importers.logs.locations import possible_locations

    settings, machine = settings_for(db.path, db.schema, None), Machine(os.environ, sys.platform)
    possible_locations(machine)  # The machine notes the variables and patterns that this uses.
    create_database(db.path, db.schema)
    with db.reading() as conn:
        paths = [bytes(path) for path in local_paths(db.schema, settings, imported_paths(conn))]
    return _LastSync(
        _values(machine.asked),
        [(bytes(folder), pattern) for folder, pattern in machine.searched],
        _hash_of(machine.searched.values()),
        paths,
        folder_stamps(paths),
        setup,
        database=0,
        had_problems=False,
    )


def _sync(db: TracebookDatabase, quiet: bool, note: _LastSync, changed: set[str] | None) -> None:
    """`note` has stamps from before the sync, so a line written meanwhile is read next time."""
    from datasette_plugins.cli.configuration import settings_for
    from datasette_plugins.cli.reporting import Reporter
    from datasette_plugins.core.files.atomic_write import atomic_write
    from datasette_plugins.core.jobs import Job, NoArguments
    from datasette_plugins.core.pricing.saved_rates import saved_rates
    from datasette_plugins.core.runner.operations import SYNC
    from datasette_plugins.core.runner.running import run_operation

    def run(job: Job, arguments: NoArguments) -> object:
        job.changed_folders = changed
        return SYNC.run(job, arguments)

    sync, settings = dataclasses.replace(SYNC, run=run), settings_for(db.path, db.schema, None)
    watch, wait = ((lambda record: None), 0.0) if quiet else (Reporter(), WAIT_SECONDS)
    try:
        with saved_rates(db.path.with_name("rates.cache")):
            record = run_operation(db, sync, NoArguments(), settings, watch, wait)
    except BusyError:
        if not quiet:
            click.echo("Another job is still running, so these figures may be short.", err=True)
        return
    note.database, note.had_problems = file_stamp(bytes(db.path)), record.problem_count > 0
    with suppress(StorageError), atomic_write(_note_path(db), mode=PRIVATE) as draft:
        draft.write_bytes(msgspec.msgpack.encode(note))


def _note_path(db: TracebookDatabase) -> Path:
    return db.path.with_name(f"{db.path.name}-synced")


def _last_sync(db: TracebookDatabase) -> _LastSync | None:
    try:
        return msgspec.msgpack.decode(_note_path(db).read_bytes(), type=_LastSync)
    except (OSError, msgspec.DecodeError):
        return None


def _values(names: Iterable[str]) -> dict[str, bytes | None]:
    return {name: os.fsencode(os.environ[name]) if name in os.environ else None for name in names}


def _setup_stamp(db: TracebookDatabase) -> int:
    # Installing or upgrading any package changes the time of the folder that holds it.
    packages = [folder for folder in sys.path if folder.endswith("-packages")]
    installed = sum(os.stat(folder).st_mtime_ns for folder in packages if os.path.isdir(folder))
    checkout = [
        path for path in datasette_plugins.__path__ if os.path.dirname(path) not in packages
    ]
    own = folder_stamps(map(os.fsencode, [str(config_path(db.path.parent)), *checkout]))
    return (sum(own.values()) + installed) % 2**63
