"""Keep one bad file from stopping Datasette, which otherwise serves all of its files or none."""

import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from datasette.utils import StartupError

from datasette_plugins.core.database.database import open_database, recognise
from datasette_plugins.core.database.library import open_uri
from datasette_plugins.core.database.sql import (
    connect,
    is_sealed,
    schema_version,
    undo_killed_rewrite,
)
from datasette_plugins.core.errors import (
    StorageError,
    TracebookError,
    is_damage,
    result_code,
    storage_errors,
)
from datasette_plugins.web.compat import serve_as_immutable
from datasette_plugins.web.databases import Unavailable, logger, registry_of
from datasette_plugins.web.registry import registered_schemas

if TYPE_CHECKING:
    from datasette.app import Datasette

_INTERNAL_DATABASE_BYTES = 2_000_000


def set_aside_damaged_files(datasette: "Datasette") -> None:
    paths = {name: Path(db.path) for name, db in datasette.databases.items() if db.path}
    for name, path in paths.items():
        undo_killed_rewrite(path)
        if is_sealed(path) and _is_ours(path):
            logger.warning("%s is in a read-only folder, and is served as immutable", path.name)
            serve_as_immutable(datasette, name)
    _wait_for_room(datasette, paths)
    paths = {name: path for name, path in paths.items() if name in datasette.databases}
    if len(paths) < 2:
        return
    damaged = {name: cause for name, path in paths.items() if (cause := _damage(path))}
    # An instance with no file of ours behaves as it would without this bundle.
    if damaged and any(_is_ours(path) for name, path in paths.items() if name not in damaged):
        for name, cause in damaged.items():
            logger.warning("%s; the other databases are served without it", cause)
            datasette.remove_database(name)
        with suppress(TracebookError):  # A bad configuration is reported at start-up.
            registry_of(datasette).left_out = damaged


def _wait_for_room(datasette: "Datasette", paths: dict[str, Path]) -> None:
    """Even reading a closed WAL database makes a file beside it, which a full disk refuses."""
    for name, path in paths.items():
        if not (_lacks_room(path) and _was_ours_when_closed(path)):
            continue
        cause = f"{path.name} cannot be opened because the disk is full or failing"
        try:
            with tempfile.TemporaryFile() as probe:
                probe.write(bytes(_INTERNAL_DATABASE_BYTES))
        except OSError:
            # Datasette keeps a database of its own there, and cannot start without it.
            raise StartupError(f"{cause}; the temporary folder is full too") from None
        logger.warning("%s; it will be served when there is room", cause)
        route = datasette.databases[name].route
        datasette.remove_database(name)
        with suppress(TracebookError):
            registry_of(datasette).unavailable[name] = Unavailable(path.absolute(), route, cause)


def _lacks_room(path: Path) -> bool:
    try:
        with closing(connect(path)) as conn:
            schema_version(conn)
    except sqlite3.Error as error:
        return result_code(error) in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)
    return False


def _was_ours_when_closed(path: Path) -> bool:
    uri = f"{path.absolute().as_uri()}?immutable=1"
    with suppress(sqlite3.Error, TracebookError), closing(open_uri(uri)) as conn:
        return recognise(conn, registered_schemas().values()) is not None
    return False


def _damage(path: Path) -> str | None:
    try:
        with storage_errors(path.name), closing(connect(path)) as conn:
            conn.execute("select count(*) from sqlite_master")
    except StorageError as error:
        if is_damage(error.__cause__):
            return str(error)
    return None


def _is_ours(path: Path) -> bool:
    try:
        open_database(path, registered_schemas().values())
    except TracebookError:
        return False
    return True
