"""Sync the agents' logs before a report, or find out quickly that nothing has changed.

Loading the importers takes longer than looking at thousands of files. So a sync leaves a note
beside the database of all that it depended on: variables, logs, configuration and installed code.
"""

import os
import sys
import zlib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import click
import msgspec

import datasette_plugins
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
    inputs: int
    database: int


def current_logs(*, quiet: bool = False) -> TracebookDatabase:
    """Return the user's agents database, synced. With `quiet`, neither wait nor print."""
    db = TracebookDatabase(make_home() / f"{LOGS_DATABASE}.db", SCHEMA)
    last = _last_sync(db)
    if last and _finds_the_same(last) and last.database == _database_stamp(db):
        inputs = _inputs_stamp(db, last.paths)
        if inputs != last.inputs:
            _sync(db, quiet, {tuple(last.paths): inputs})
    else:
        _sync(db, quiet, {})
    return db


def _finds_the_same(last: _LastSync) -> bool:
    found = (matches(Path(os.fsdecode(folder)), pattern) for folder, pattern in last.patterns)
    return last.variables == _values(last.variables) and last.matched == _hash_of(found)


def _hash_of(found: Iterable[list[Path]]) -> int:
    return zlib.crc32(b"\0".join(bytes(path) for paths in found for path in paths))


def _sync(db: TracebookDatabase, quiet: bool, stamps: Mapping[tuple[bytes, ...], int]) -> None:
    from datasette_plugins.cli.configuration import settings_for
    from datasette_plugins.cli.reporting import Reporter
    from datasette_plugins.core.database.database import create_database
    from datasette_plugins.core.files.atomic_write import atomic_write
    from datasette_plugins.core.jobs import NoArguments
    from datasette_plugins.core.pricing.saved_rates import saved_rates
    from datasette_plugins.core.runner.operations import SYNC
    from datasette_plugins.core.runner.running import run_operation
    from datasette_plugins.core.runner.sources import local_paths
    from datasette_plugins.core.settings.imported_paths import imported_paths
    from datasette_plugins.schemas.agents.importers.logs.agents import Machine
    from datasette_plugins.schemas.agents.importers.logs.locations import possible_locations

    settings, machine = settings_for(db.path, db.schema, None), Machine(os.environ, sys.platform)
    possible_locations(machine)  # The machine notes the variables and patterns that this uses.
    create_database(db.path, db.schema)
    with db.reading() as conn:
        found = local_paths(db.schema, settings, imported_paths(conn))
    paths = [os.fsencode(path) for path in found]
    # Taken before the sync, so that a line written meanwhile is read next time.
    inputs = stamps.get(tuple(paths)) or _inputs_stamp(db, paths)
    watch = (lambda record: None) if quiet else Reporter()
    try:
        with saved_rates(db.path.with_name("rates.cache")):
            run_operation(db, SYNC, NoArguments(), settings, watch, 0 if quiet else WAIT_SECONDS)
    except BusyError:
        if not quiet:
            click.echo("Another job is still running, so these figures may be short.", err=True)
        return
    last = _LastSync(
        _values(machine.asked),
        [(bytes(folder), pattern) for folder, pattern in machine.searched],
        _hash_of(machine.searched.values()),
        paths,
        inputs,
        _database_stamp(db),
    )
    with suppress(StorageError), atomic_write(_note_path(db), mode=PRIVATE) as draft:
        draft.write_bytes(msgspec.msgpack.encode(last))


def _note_path(db: TracebookDatabase) -> Path:
    return db.path.with_name(f"{db.path.name}-synced")


def _last_sync(db: TracebookDatabase) -> _LastSync | None:
    try:
        return msgspec.msgpack.decode(_note_path(db).read_bytes(), type=_LastSync)
    except (OSError, msgspec.DecodeError):
        return None


def _values(names: Iterable[str]) -> dict[str, bytes | None]:
    return {name: os.fsencode(os.environ[name]) if name in os.environ else None for name in names}


def _database_stamp(db: TracebookDatabase) -> int:
    return _stamp([os.fsencode(db.path)])


def _inputs_stamp(db: TracebookDatabase, paths: Sequence[bytes]) -> int:
    own = [str(config_path(db.path.parent)), *datasette_plugins.__path__]
    # Installing or upgrading any package changes the time of the folder that holds it.
    packages = [folder for folder in sys.path if folder.endswith("-packages")]
    installed = sum(os.stat(folder).st_mtime_ns for folder in packages if os.path.isdir(folder))
    return (_stamp([*paths, *map(os.fsencode, own)]) + installed) % 2**63


def _stamp(paths: Iterable[bytes]) -> int:
    """Return a number that changes with the name, size or time of any file at or under `paths`."""
    total, folders = 0, []
    for path in paths:
        if os.path.isdir(path):
            folders.append(path)
            continue
        for file in (path, path + b"-wal"):
            with suppress(OSError):
                total += _file_stamp(file, os.stat(file))
    while folders:
        with suppress(OSError), os.scandir(folders.pop()) as entries:
            for entry in entries:
                if entry.is_dir(follow_symlinks=False):
                    folders += [entry.path] * (entry.name != b"__pycache__")
                elif not entry.name.endswith(b"-shm"):  # Reading a database changes this file.
                    try:
                        total += _file_stamp(entry.path, entry.stat())
                    except OSError:
                        continue
    return total % 2**63


def _file_stamp(path: bytes, status: os.stat_result) -> int:
    """An empty file counts as an absent one: a reader of a database may leave an empty log."""
    return status.st_size and hash((zlib.crc32(path), status.st_size, status.st_mtime_ns))
