"""Put a batch in a small SQLite database, with a table `new_<list>` for each of its lists.

Python takes its lock back for every row of an `executemany`. So the reader fills this database,
and the writer merges it with a few long statements.
"""

import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import closing
from itertools import chain

from msgspec import Struct
from msgspec.structs import astuple

from datasette_plugins.core.database.bulk import execute_many
from datasette_plugins.core.values.decoding import encode_json
from datasette_plugins.schemas.agents.importers.logs.reading import Piece
from datasette_plugins.schemas.agents.importers.logs.records import (
    Link,
    Message,
    Response,
    Session,
    StatedTotal,
    ToolCall,
    ToolResult,
)
from datasette_plugins.schemas.agents.importers.logs.replacing import stem_of

_RECORDS: dict[str, type[Struct]] = {
    "sessions": Session,
    "messages": Message,
    "responses": Response,
    "tool_calls": ToolCall,
    "tool_results": ToolResult,
    "stated_totals": StatedTotal,
    "running_totals": Response,
    "links": Link,
}
_PIECE_COLUMNS = ("path", "stem", "cursor", "keys", "is_first", "is_last")


def staged(pieces: Sequence[Piece]) -> bytes:
    """Return the database, for `Connection.deserialize`."""
    batches = [piece.batch for piece in pieces]
    with closing(sqlite3.connect(":memory:")) as conn:
        conn.execute("pragma page_size = 32768")
        for name, kind in _RECORDS.items():
            rows = chain.from_iterable(getattr(batch, name) for batch in batches)
            _fill(conn, name, kind.__struct_fields__, map(astuple, rows))
        _fill(conn, "absorbed", ("uuid",), ((uuid,) for b in batches for uuid in b.absorbed))
        _fill(conn, "waiting", ("uuid",), ((uuid,) for b in batches for uuid in b.waiting))
        _fill(conn, "pieces", _PIECE_COLUMNS, map(_piece_row, pieces))
        conn.execute("create index results_by_call on new_tool_results (tool_use_id, finished_at)")
        conn.commit()
        return conn.serialize()


def _piece_row(piece: Piece) -> tuple[object, ...]:
    file, keys = piece.file, piece.batch.keys()
    listed = encode_json(keys) if any(keys.values()) else None
    return file.key, stem_of(file), piece.cursor, listed, piece.is_first, piece.is_last


def _fill(
    conn: sqlite3.Connection, name: str, columns: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    conn.execute(f"create table new_{name} ({', '.join(columns)})")
    # Not `insert_many`: compiling its long statements for each new connection takes twice as long.
    execute_many(conn, f"insert into new_{name} values ({', '.join('?' * len(columns))})", rows)
