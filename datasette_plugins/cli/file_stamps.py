"""Numbers that change when files do. Taking them is much quicker than `discovery.walk`."""

import os
import zlib
from collections.abc import Iterable
from contextlib import suppress

#: By folder, a number that changes with the name, size or time of any file directly in it.
FolderStamps = dict[bytes, int]


def folder_stamps(paths: Iterable[bytes]) -> FolderStamps:
    """Stamp every folder at or under `paths`. A path that is a file gets a stamp of its own."""
    stamps, folders = {}, []
    for path in map(os.path.abspath, paths):
        if os.path.isdir(path):
            folders.append(path)
        else:
            stamps[path] = file_stamp(path)
    while folders:
        folder, total = folders.pop(), 0
        with suppress(OSError), os.scandir(folder) as entries:
            for entry in entries:
                if entry.is_dir(follow_symlinks=False):
                    folders += [entry.path] * (entry.name != b"__pycache__")
                elif not entry.name.endswith(b"-shm"):  # Reading a database changes this file.
                    try:
                        total += _stamp(entry.path, entry.stat())
                    except OSError:
                        continue
        stamps[folder] = total % 2**63
    return stamps


def file_stamp(path: bytes) -> int:
    """A database's stamp includes its write-ahead log."""
    total = 0
    for file in (path, path + b"-wal"):
        with suppress(OSError):
            total += _stamp(file, os.stat(file))
    return total % 2**63


def _stamp(path: bytes, status: os.stat_result) -> int:
    """An empty file counts as an absent one: a reader of a database may leave an empty log."""
    return status.st_size and hash((zlib.crc32(path), status.st_size, status.st_mtime_ns))
