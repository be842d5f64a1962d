"""Write many rows quickly."""

import gc
import sqlite3
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Row = Sequence[object]
Item = TypeVar("Item")

#: Ids are random, so each batch rewrites pages all over their indexes: keep those in memory, and
#: copy them out of the log less often.
_CACHE_KILOBYTES = 64_000
_LOG_BYTES = 256 * 1024 * 1024
_MANY_CHANGES = 20_000
#: Few sizes, so that each statement is compiled once.
_ROWS_A_STATEMENT = (500, 25, 1)
_MAX_PARAMETERS = 32_766
#: SQLite stores NaN as NULL, and Python binds a float several times faster than it binds None.
_NULL = float("nan")


@contextmanager
def bulk_writing(conn: sqlite3.Connection) -> Iterator[None]:
    (page_size,) = conn.execute("pragma page_size").fetchone()
    wanted = {"cache_size": -_CACHE_KILOBYTES, "wal_autocheckpoint": _LOG_BYTES // page_size}
    before = {name: conn.execute(f"pragma {name}").fetchone()[0] for name in wanted}
    _set_pragmas(conn, wanted)
    if not conn.in_transaction:
        conn.execute("pragma temp_store = memory")  # Each statement with a trigger has an undo log.
    # Batches hold no cycles, yet each would set off collections that walk the whole heap.
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000, *thresholds[1:])
    changes = conn.total_changes
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
        _set_pragmas(conn, before)
    if conn.total_changes - changes > _MANY_CHANGES and not conn.in_transaction:
        # Otherwise the next live event would wait while the long log is copied.
        conn.execute("pragma wal_checkpoint(passive)").fetchall()


def _set_pragmas(conn: sqlite3.Connection, values: Mapping[str, int]) -> None:
    for name, value in values.items():
        conn.execute(f"pragma {name} = {value}").fetchall()


def read_ahead(batches: Iterator[list[Item]]) -> Iterator[list[Item]]:
    """Make each batch on a thread while SQLite, which needs no Python lock, writes the last."""
    # The writer needs the lock back after each statement, and would wait 5 ms each time.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(0.0002)
    try:
        with ThreadPoolExecutor(1) as reader:
            coming = reader.submit(next, batches, None)
            while (batch := coming.result()) is not None:
                coming = reader.submit(next, batches, None)
                yield batch
    finally:
        sys.setswitchinterval(interval)


def insert_many(conn: sqlite3.Connection, insert: str, rows: Sequence[Row]) -> int:
    """Run a statement that has `{rows}` after `values`. Returns how many rows it changed."""
    if not rows:
        return 0
    marks = f"({', '.join('?' * len(rows[0]))})"
    changed = done = 0
    for most in _ROWS_A_STATEMENT:
        size = min(most, _MAX_PARAMETERS // len(rows[0]))
        statement = insert.format(rows=", ".join([marks] * size))
        while len(rows) - done >= size:
            chunk = rows[done : done + size]
            values = [_NULL if value is None else value for row in chunk for value in row]
            changed += conn.execute(statement, values).rowcount
            done += size
    return changed


def execute_many(conn: sqlite3.Connection, statement: str, rows: Iterable[Row]) -> int:
    bound = ([_NULL if value is None else value for value in row] for row in rows)
    return conn.executemany(statement, bound).rowcount
