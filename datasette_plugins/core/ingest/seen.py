"""What a database remembers of each input: how it stood, and which format read it."""

import os
import sqlite3
from collections.abc import Iterable, Mapping
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

import msgspec

from datasette_plugins.core.ingest.discovery import Stamp, stamp_of
from datasette_plugins.core.ingest.importers import Importer

_SIDE_FILES = msgspec.msgpack.Decoder(dict[bytes, Stamp])


class SeenInput(NamedTuple):
    """A row of `_tracebook_files`."""

    path: str
    size: int
    modified_ns: int
    format: str | None
    version: str | None
    formats_tried: str | None
    side_files: bytes | None

    def is_unchanged(self, stamp: Stamp) -> bool:
        if (self.size, self.modified_ns) != stamp:
            return False
        try:
            side_files = _SIDE_FILES.decode(self.side_files) if self.side_files else {}
        except (msgspec.DecodeError, TypeError):
            return False
        return all(stamp_of(path) == earlier for path, earlier in side_files.items())

    def was_read_by(self, importer: Importer | None) -> bool:
        """With None: return whether it was passed over. False where that was not recorded."""
        return self.formats_tried is not None and (self.format, self.version) == _format_of(
            importer
        )


_SELECT = f"select {', '.join(SeenInput._fields)} from _tracebook_files where path = ?"


def seen_input(
    path: str,
    stamp: Stamp,
    importer: Importer | None,
    formats_tried: str,
    side_files: Mapping[bytes, Stamp],
) -> SeenInput:
    encoded = msgspec.msgpack.encode(side_files) if side_files else None
    return SeenInput(path, *stamp, *_format_of(importer), formats_tried, encoded)


def _format_of(importer: Importer | None) -> tuple[str | None, str | None]:
    return (importer.name, str(importer.version)) if importer else (None, None)


def digest_of(importers: Iterable[Importer]) -> str:
    """Changes when a format is added or removed, or has a new version."""
    return sha256(repr([(i.name, str(i.version)) for i in importers]).encode()).hexdigest()[:12]


def last_seen(conn: sqlite3.Connection, path: str) -> SeenInput | None:
    rows = conn.execute(_SELECT, (path,)).fetchall()
    return SeenInput(*rows[0]) if rows else None


def folders_to_walk(conn: sqlite3.Connection, changed: Iterable[str]) -> set[str]:
    """Return the changed folders, the inputs that have side files there, and all above them."""
    affected = set(changed)
    for folder in list(affected):
        rows = conn.execute(
            "select path from _tracebook_files where instr(side_files, ?)",
            (os.fsencode(folder + os.sep),),
        )
        affected.update(path for (path,) in rows)
    return {str(each) for path in map(Path, affected) for each in (path, *path.parents)}


def save_inputs(conn: sqlite3.Connection, inputs: Iterable[SeenInput]) -> None:
    conn.executemany("replace into _tracebook_files values (?, ?, ?, ?, ?, ?, ?)", inputs)
