"""The list of what a database has forgotten."""

import sqlite3
from collections.abc import Collection, Sequence
from typing import NamedTuple

import msgspec

from datasette_plugins.core.database.sql import read_shape
from datasette_plugins.core.values.decoding import encode_json


class Entry(msgspec.Struct, frozen=True):
    """A row of `_tracebook_forgotten`."""

    number: int
    #: `session`, `project`, `person`, `trace`, `task` or `period`.
    kind: str
    name: str | None
    since: str | None
    #: The first instant after the period.
    until: str | None
    forgotten_at: str
    refused: int = 0

    def __str__(self) -> str:
        return f"{self.kind} {self.name or f'from {self.since} until {self.until}'}"


def read_entries(conn: sqlite3.Connection) -> list[Entry]:
    if "_tracebook_forgotten" not in read_shape(conn):
        return []
    return [Entry(*row) for row in conn.execute("select * from _tracebook_forgotten order by 1")]


class Forgotten(NamedTuple):
    """Entries with their remembered ids, to be looked for or applied in another file."""

    entries: Sequence[Entry] = ()
    ids: Sequence[tuple[str, str, int]] = ()

    @classmethod
    def read(cls, conn: sqlite3.Connection, entries: Collection[Entry]) -> "Forgotten":
        if not entries:
            return cls()
        ids = conn.execute(
            "select * from _tracebook_forgotten_ids "
            "where entry in (select value from json_each(?))",
            (encode_json([entry.number for entry in entries]),),
        )
        return cls(list(entries), ids.fetchall())

    def write_entries(self, conn: sqlite3.Connection) -> None:
        rows = map(msgspec.structs.astuple, self.entries)
        conn.executemany("insert into _tracebook_forgotten values (?, ?, ?, ?, ?, ?, ?)", rows)

    def write_ids(self, conn: sqlite3.Connection) -> None:
        conn.executemany(
            "insert into _tracebook_forgotten_ids values (?, ?, ?) on conflict do nothing", self.ids
        )
