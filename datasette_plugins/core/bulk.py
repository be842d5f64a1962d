"""Write many rows quickly."""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Row = Sequence[object]
Item = TypeVar("Item")

#: Ids are random, so each batch rewrites pages all over their indexes: keep those in memory, and
#: copy them out of the log less often.
_BULK_PRAGMAS = {"cache_size": -64_000, "wal_autocheckpoint": 64_000}
_MANY_CHANGES = 20_000
_ROWS_A_STATEMENT = 500
_MAX_PARAMETERS = 32_766
#: SQLite stores NaN as NULL, and Python binds a float several times faster than it binds None.
_NULL = float("nan")


@contextmanager
def bulk_writing(conn: sqlite3.Connection) -> Iterator[None]:
    before = {name: conn.execute(f"pragma {name}").fetchone()[0] for name in _BULK_PRAGMAS}
    _set_pragmas(conn, _BULK_PRAGMAS)
    if not conn.in_transaction:
        conn.execute("pragma temp_store = memory")  # Each statement with a trigger has an undo log.
    changes = conn.total_changes
    try:
        yield
    finally:
        _set_pragmas(conn, before)
    if conn.total_changes - changes > _MANY_CHANGES and not conn.in_transaction:
        # Otherwise the next live event would wait while the long log is copied.
        conn.execute("pragma wal_checkpoint(passive)").fetchall()


def _set_pragmas(conn: sqlite3.Connection, values: Mapping[str, int]) -> None:
    for name, value in values.items():
        conn.execute(f"pragma {name} = {value}").fetchall()


def read_ahead(batches: Iterator[list[Item]]) -> Iterator[list[Item]]:
    """Make each batch on a thread while SQLite, which needs no Python lock, writes the last."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = reader.submit(next, batches, None)
            yield batch


def insert_many(conn: sqlite3.Connection, insert: str, rows: Sequence[Row]) -> int:
    """Run a statement that has `{rows}` after `values`. Returns how many rows it changed."""
    if not rows:
        return 0
    marks = f"({', '.join('?' * len(rows[0]))})"
    size = min(_ROWS_A_STATEMENT, _MAX_PARAMETERS // len(rows[0]))
    together = insert.format(rows=", ".join([marks] * size))
    whole = len(rows) - len(rows) % size
    changed = 0
    for start in range(0, whole, size):
        chunk = rows[start : start + size]
        values = [_NULL if value is None else value for row in chunk for value in row]
        changed += conn.execute(together, values).rowcount
    return changed + execute_many(conn, insert.format(rows=marks), rows[whole:])


def execute_many(conn: sqlite3.Connection, statement: str, rows: Iterable[Row]) -> int:
    bound = ([_NULL if value is None else value for value in row] for row in rows)
    return conn.executemany(statement, bound).rowcount
