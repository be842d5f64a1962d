"""Keep one bad file from stopping Datasette, which otherwise serves all of its files or none."""

from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from datasette_plugins.core.database.database import open_database
from datasette_plugins.core.database.sql import connect, is_sealed, undo_killed_rewrite
from datasette_plugins.core.errors import StorageError, TracebookError, is_damage, storage_errors
from datasette_plugins.web.compat import serve_as_immutable
from datasette_plugins.web.databases import logger, registry_of
from datasette_plugins.web.registry import registered_schemas

if TYPE_CHECKING:
    from datasette.app import Datasette


def set_aside_damaged_files(datasette: "Datasette") -> None:
    paths = {name: Path(db.path) for name, db in datasette.databases.items() if db.path}
    for name, path in paths.items():
        undo_killed_rewrite(path)
        if is_sealed(path) and _is_ours(path):
            logger.warning("%s is in a read-only folder, and is served as immutable", path.name)
            serve_as_immutable(datasette, name)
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
