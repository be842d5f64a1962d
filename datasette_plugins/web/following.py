"""Sync a served database whenever a file of its sources changes."""

import asyncio
import os
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from pathlib import Path

import watchfiles

from datasette_plugins.core.errors import StorageError
from datasette_plugins.core.runner.sources import local_paths
from datasette_plugins.core.settings.imported_paths import imported_paths
from datasette_plugins.web.databases import logger
from datasette_plugins.web.served import ServedDatabase

#: How soon a path that has come to exist is noticed, such as a newly installed agent's folder.
LOOK_EVERY_SECONDS = 5.0
#: A sync starts when the files have been still this long, or after the longer time at most.
_STILL_MS, _LONGEST_WAIT_MS = 150, 500
_POLL_MS = 2000


#: The paths that exist. A folder has its inode, since one that is made anew needs a new watch.
_Present = dict[Path, int | None]
#: Returns the database, or None while its file is missing.
_Finder = Callable[[], ServedDatabase | None]


async def follow(find: _Finder, sync: Callable[[], Awaitable[None]]) -> None:
    """Sync now, and after each change. Changes during a sync lead to one more."""
    changed = asyncio.Event()
    async with asyncio.TaskGroup() as tasks:
        tasks.create_task(_watch_sources(find, changed))
        while True:
            await changed.wait()
            changed.clear()
            await sync()


async def _watch_sources(find: _Finder, changed: asyncio.Event) -> None:
    while True:
        served, stop = find(), asyncio.Event()
        watched = await _present(served)
        folders = {path for path, inode in watched.items() if inode is not None}
        async with asyncio.TaskGroup() as tasks:
            if served and watched:
                changed.set()
                tasks.create_task(_watch(served, folders, (), changed, stop))
                # A file is watched through its folder: it may be replaced, or have a `-wal`.
                files = watched.keys() - folders
                tasks.create_task(_watch(served, {f.parent for f in files}, files, changed, stop))
            while not stop.is_set():
                await asyncio.sleep(LOOK_EVERY_SECONDS)
                if find() is not served or await _present(served) != watched:
                    stop.set()


async def _present(served: ServedDatabase | None) -> _Present:
    found: _Present = {}
    if served is not None:
        with suppress(StorageError):
            imported = await served.read(imported_paths)
            for path in local_paths(served.schema, served.settings, imported):
                with suppress(OSError):
                    inode = path.stat().st_ino
                    found[path.resolve()] = inode if path.is_dir() else None
    return found


async def _watch(
    served: ServedDatabase,
    folders: set[Path],
    only: Iterable[Path],
    changed: asyncio.Event,
    stop: asyncio.Event,
) -> None:
    """Watch everything under `folders` or, if `only` names files, just those."""
    wanted, own = tuple(map(str, only)), str(served.db.path.resolve().parent)

    def matters(_: watchfiles.Change, path: str) -> bool:
        # Our own writes and reads must not lead to another sync.
        is_ours = os.path.dirname(path) == own and served.db.path.name in os.path.basename(path)
        return not (is_ours or path.endswith("-shm")) and path.startswith(wanted or "")

    # If the system has no watches left, look at the files instead.
    for polling in (None, True) if folders else ():
        try:
            is_first = True
            async for changes in watchfiles.awatch(
                *folders,
                watch_filter=matters,
                recursive=not wanted,
                step=_STILL_MS,
                debounce=_LONGEST_WAIT_MS,
                stop_event=stop,
                rust_timeout=3000,
                yield_on_timeout=True,
                ignore_permission_denied=True,
                force_polling=polling,
                poll_delay_ms=_POLL_MS,
            ):
                # The first sync may have begun before the watch had.
                if changes or is_first:
                    changed.set()
                is_first = False
            return
        except (OSError, RuntimeError) as error:
            logger.warning("%s: its sources cannot be watched: %s", served.name, error)
