"""Which database this is, to the warehouse.

The id is first made from the file's host and path. A managed file stores it, and so keeps it when
it is moved. A copy gets an id of its own as soon as it shows itself to be one.
"""

import os
import socket
import sqlite3
from pathlib import Path
from typing import NamedTuple

import msgspec

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.warehouse.connection import Connection
from datasette_plugins.warehouse.copies import hash_of

SQL = SqlFolder(__file__)


def short_hash(*values: object) -> int:
    """Return a hash that fits SQLite's signed integers."""
    return hash_of(values) >> 1


class Place(NamedTuple):
    host: str
    path: bytes

    @classmethod
    def of(cls, database: Path) -> "Place":
        return cls(socket.gethostname(), bytes(database.resolve()))


class LastPush(NamedTuple):
    """The row of the database's `_tracebook_pushed`."""

    origin: int
    host: str
    path: bytes
    version: int = 0
    read_with: int = 0
    last_change: int = 0

    @classmethod
    def read(cls, conn: sqlite3.Connection) -> "LastPush | None":
        if not conn.execute("pragma table_info(_tracebook_pushed)").fetchall():
            return None
        return next(
            map(cls._make, conn.execute("select * from _tracebook_pushed").fetchall()), None
        )

    def write(self, conn: sqlite3.Connection) -> None:
        conn.execute("delete from _tracebook_pushed")
        conn.execute("insert into _tracebook_pushed values (?, ?, ?, ?, ?, ?)", self)


class Origin(msgspec.Struct, frozen=True, array_like=True):
    """A row of the warehouse's `tracebook_origins`."""

    origin: int
    version: int
    place: int
    person: str


def find_origin(conn: Connection, here: Place, last: LastPush | None) -> tuple[Origin, int]:
    """Return what the warehouse knows of this database, and a version for the next push."""
    place = short_hash(*here)
    origin, version = (last.origin, last.version) if last else (place, 0)
    if last and last.host == here.host and _is_another_file(last.path, here.path):
        origin, version = short_hash(origin, place), 0
    while True:
        ((*stored, now),) = conn.rows(SQL["read_origin"], origin=origin)
        known = Origin(origin, *stored)
        if known.place == place or known.version <= version:
            return known, max(now, known.version + 1)
        # A file elsewhere has been pushed under this id since this one was.
        origin, version = short_hash(origin, place), 0


def _is_another_file(earlier: bytes, path: bytes) -> bool:
    return os.path.exists(earlier) and not os.path.samefile(earlier, path)
