"""Find the inputs under a path, with the sizes and times that show whether they have changed."""

import os
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

from datasette_plugins.core.files.inputs import path_key

#: Size and modification time in nanoseconds.
Stamp = tuple[int, int]

_ABSENT: Stamp = (0, 0)
_SQLITE_SIDE_FILES = ("-wal", "-shm", "-journal")


class Found(NamedTuple):
    path: str
    stamp: Stamp
    is_folder: bool = False


def walk(
    path: str,
    problem: Callable[[str], None],
    is_one_input: Callable[[str], bool] = lambda folder: False,
    exclude: Sequence[str] = (),
    only_folders: Container[str] | None = None,
) -> Iterator[Found]:
    """Yield the files at or under `path` in name order, and whole folders that are one input.

    Links to folders are not followed. SQLite's side files belong to their database. Files and
    folders that match a pattern in `exclude` are left out. If `only_folders` is given, no other
    folder is entered.
    """
    if os.path.isfile(path):
        status = os.stat(path)
        yield Found(path, (status.st_size, status.st_mtime_ns))
        return
    folders = [path]
    while folders:
        folder = folders.pop()
        if only_folders is not None and folder not in only_folders:
            continue
        if is_one_input(folder):
            yield Found(folder, _folder_stamp(folder, problem), is_folder=True)
            continue
        try:
            entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
        except OSError as error:
            problem(f"{path_key(folder)}: cannot be read: {error.strerror}")
            continue
        if exclude:
            entries = [entry for entry in entries if not _is_excluded(entry, path, exclude)]
        for entry in entries:
            try:
                if entry.is_file() and not _is_sqlite_side_file(entry.path):
                    status = entry.stat()
                    yield Found(entry.path, (status.st_size, status.st_mtime_ns))
            except FileNotFoundError:
                continue  # Its owner has just cleaned it up.
        folders += [e.path for e in reversed(entries) if e.is_dir(follow_symlinks=False)]


def stamps_of(paths: Iterable[str | Path]) -> dict[bytes, Stamp]:
    """Return each side file's stamp, by its path. An empty file counts as an absent one."""
    return {os.fsencode(path): stamp_of(path) for path in paths}


def stamp_of(path: str | bytes | Path) -> Stamp:
    try:
        status = os.stat(path)
    except OSError:
        return _ABSENT
    # Opening a SQLite database, even read-only, can leave an empty log beside it.
    return (status.st_size, status.st_mtime_ns) if status.st_size else _ABSENT


def _is_excluded(entry: os.DirEntry[str], top: str, patterns: Sequence[str]) -> bool:
    """A pattern matches a name, a path below `top` or, if it is absolute, a whole path."""
    below = os.path.relpath(entry.path, top)
    for given in patterns:
        pattern = os.path.normpath(os.path.expanduser(given))
        texts = (entry.path,) if os.path.isabs(pattern) else (entry.name, below, os.sep + below)
        # Compared as plain text too, since a folder's name may hold brackets.
        if any(text == pattern or fnmatch(text, pattern) for text in texts):
            return True
    return False


def _is_sqlite_side_file(path: str) -> bool:
    return path.endswith(_SQLITE_SIDE_FILES) and os.path.isfile(path.rpartition("-")[0])


def _folder_stamp(folder: str, problem: Callable[[str], None]) -> Stamp:
    """The total size, and a sum that changes when the time of any one file does."""
    stamps = [found.stamp for found in walk(folder, problem)]
    return sum(size for size, _ in stamps), sum(time for _, time in stamps) % 2**63
