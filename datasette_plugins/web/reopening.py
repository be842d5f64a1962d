"""Follow a served database's path when its file is deleted, replaced or cannot be opened.

The old file is let go of at once. Until a database of a known schema can be opened at the path,
it is taken out of Datasette, which would otherwise fail for all its databases, and answers 503.
"""

import asyncio
from pathlib import Path
from typing import TYPE_CHECKING

from datasette_plugins.core.database.database import open_database
from datasette_plugins.core.errors import NotFoundError, TracebookError
from datasette_plugins.web import compat
from datasette_plugins.web.databases import Unavailable, logger, registry_of
from datasette_plugins.web.registry import registered_schemas
from datasette_plugins.web.served import ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette

#: Shorter than a command takes to start, so that one run after `mv` finds no stale `-wal`.
WATCH_EVERY_SECONDS = 0.1


async def follow_files(datasette: "Datasette") -> None:
    """Close the databases whose files have changed, and open those that are back.

    If nothing has changed, this costs three `stat` calls a database.
    """
    registry = registry_of(datasette)
    for served in registry:
        served.keep_open()
    if not (
        registry.unavailable
        or registry.reopening.locked()
        or any(served.has_lost_its_file() for served in registry)
    ):
        return
    # A caller that hangs up must not leave a database half reopened.
    await asyncio.shield(_follow(datasette))


async def watch_files(datasette: "Datasette") -> None:
    """Do not wait for a request: another program could open the new file with the old `-wal`."""
    while True:
        await follow_files(datasette)
        await asyncio.sleep(WATCH_EVERY_SECONDS)


async def _follow(datasette: "Datasette") -> None:
    registry = registry_of(datasette)
    async with registry.reopening:
        if lost := [served for served in registry if served.has_lost_its_file()]:
            await _close(datasette, lost)
        for name, unavailable in list(registry.unavailable.items()):
            try:
                await _open(datasette, name, unavailable)
            except TracebookError as error:
                unavailable.cause = _without_folder(error, unavailable.path)


async def _close(datasette: "Datasette", lost: list[ServedDatabase]) -> None:
    registry = registry_of(datasette)
    for served in lost:
        cause = f"{served.db.path.name} was deleted or replaced"
        logger.warning(cause)
        registry.unavailable[served.name] = Unavailable(
            served.db.path, served.database.route, cause
        )
    await asyncio.gather(*(registry.remove(served.name) for served in lost))
    await compat.remove_databases(datasette, [served.name for served in lost])


async def _open(datasette: "Datasette", name: str, unavailable: Unavailable) -> None:
    registry, path = registry_of(datasette), unavailable.path
    db = await asyncio.to_thread(open_database, path, registered_schemas().values())
    registry.configuration.settings(name, db.schema)  # They may be for another schema.
    await registry.examine(compat.add_database(datasette, name, unavailable.route, path))
    del registry.unavailable[name]
    logger.warning("%s is served again", path.name)


def _without_folder(error: TracebookError, path: Path) -> str:
    if isinstance(error, NotFoundError):
        return f"{path.name} was deleted or moved; it will be served again when it is back"
    return str(error).replace(str(path), path.name)
