"""Write an export, from one snapshot, holding one chunk of it at a time."""

import math
import sqlite3
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from functools import cache
from typing import Any, Literal

import msgspec

from datasette_plugins.core.database import migrations
from datasette_plugins.core.database.database import TracebookDatabase
from datasette_plugins.core.database.sql import snapshot
from datasette_plugins.core.errors import NotFoundError
from datasette_plugins.core.export.format import (
    LOSSLESS_TEXT,
    NESTED,
    VERSION,
    ExportFooter,
    ExportHeader,
    to_json,
)
from datasette_plugins.core.export.selection import ExportFilter, Selection
from datasette_plugins.core.export.tables import Table
from datasette_plugins.core.values.times import iso, now

Format = Literal["json", "ndjson"]

_CHUNK_BYTES = 256 * 1024
_INFINITIES = frozenset([math.inf, -math.inf])
_encode = msgspec.json.Encoder().encode


def export(
    db: TracebookDatabase,
    form: Format,
    wanted: ExportFilter,
    visible: Callable[[str], bool] = lambda table: True,
    on_rows: Callable[[int], None] = lambda rows: None,
) -> Generator[bytes, None, None]:
    """Yield the export in chunks. A bad request raises before the first chunk."""
    with db.reading() as conn, snapshot(conn):
        conn.text_factory = LOSSLESS_TEXT
        selection = Selection(conn, db.schema, wanted, visible)
        if wanted.tree and selection.is_empty:
            kind, name = wanted.tree
            raise NotFoundError(f"{db.path.name} has nothing to export of the {kind} {name!r}")
        document = _Document(_header(db, conn, selection), selection)
        chunk = bytearray()
        for piece in document.as_json() if form == "json" else document.as_lines():
            chunk += piece
            if len(chunk) >= _CHUNK_BYTES:
                yield bytes(chunk)
                chunk.clear()
                on_rows(document.rows)
        yield bytes(chunk)
        on_rows(document.rows)


def _header(db: TracebookDatabase, conn: sqlite3.Connection, selection: Selection) -> ExportHeader:
    return ExportHeader(
        tracebook_export=VERSION,
        schema=db.schema.name,
        exported_at=iso(now()),
        migration=max(migrations.applied(conn).get(db.schema.name, ()), default=None),
        selection=selection.narrowing,
        columns={name: list(table.columns) for name, table in selection.tables.items()},
    )


class _Document:
    def __init__(self, header: ExportHeader, selection: Selection) -> None:
        self._header = header
        self._selection = selection
        self.rows = 0

    def as_lines(self) -> Iterator[bytes]:
        yield _encode(self._header) + b"\n"
        for name, table in self._selection.tables.items():
            start, encode = (
                b'{"table":%b,"row":' % _encode(name),
                _row_encoder(tuple(table.columns)),
            )
            for row in self._selection.rows(table):
                self.rows += 1
                yield b"%b%b}\n" % (start, encode(row))
        yield _encode(ExportFooter(True, self.rows)) + b"\n"

    def as_json(self) -> Iterator[bytes]:
        tables = self._selection.tables.values()
        yield _encode(self._header)[:-1] + b',\n"tables":'
        yield from self._tables((t, self._selection.outermost_rows(t)) for t in tables)
        yield b",\n" + _encode(ExportFooter(True, self.rows))[1:] + b"\n"

    def _tables(self, tables: Iterable[tuple[Table, sqlite3.Cursor]]) -> Iterator[bytes]:
        yield b"{"
        for number, (table, rows) in enumerate(tables):
            yield b"%b\n%b:[" % (b"," if number else b"", _encode(table.name))
            yield from self._elements(table, rows)
            yield b"]"
        yield b"}"

    def _elements(self, table: Table, rows: sqlite3.Cursor) -> Iterator[bytes]:
        encode, inner = _row_encoder(tuple(table.columns)), self._selection.inner_tables(table)
        separator = b"\n"
        for row in rows:
            self.rows += 1
            encoded = separator + encode(row)
            separator = b",\n"
            if inner:
                outer = dict(zip(table.columns, row, strict=True))
                yield b"%b,%b:" % (encoded[:-1], _encode(NESTED))
                yield from self._tables((t, self._selection.inner_rows(t, outer)) for t in inner)
                yield b"}"
            else:
                yield encoded


@cache
def _row_encoder(columns: tuple[str, ...]) -> Callable[[Sequence[Any]], bytes]:
    def as_dict(*values: object) -> object:
        return dict(zip(columns, values, strict=True))

    # A struct is made and encoded in a third of the time, but cannot have any name in it.
    names = {f"field{number}": column for number, column in enumerate(columns)}
    plain = all(column.isidentifier() for column in columns)
    record: Callable[..., object] = (
        msgspec.defstruct("Row", list(names), rename=names, gc=False) if plain else as_dict
    )

    def encode(row: Sequence[Any]) -> bytes:
        # Left to itself, msgspec would write a blob as a string and an infinity as null.
        if bytes not in map(type, row) and _INFINITIES.isdisjoint(row):
            try:
                return _encode(record(*row))
            except UnicodeEncodeError:
                pass
        return _encode(record(*map(to_json, row)))

    return encode
