"""Write many rows quickly."""

import gc
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from datasette_plugins.core.database.sql import connect

Row = Sequence[object]

#: Ids are random, so each batch rewrites pages all over their indexes: keep those in memory, and
#: copy them out of the log less often.
CACHE_MEGABYTES = 32
#: Batches hold no cycles, yet each would set off collections that walk the whole heap.
GC_THRESHOLD = 100_000
_LOG_BYTES = 256 * 1024 * 1024
_CHECKPOINT_SECONDS = 0.3
#: Many, because each statement ends with a wait for Python's lock.
_ROWS_A_STATEMENT = 512
_MAX_PARAMETERS = 32_766
#: SQLite stores NaN as NULL, and Python binds a float several times faster than it binds None.
_NULL = float("nan")


@contextmanager
def bulk_writing(
    conn: sqlite3.Connection, cache_megabytes: int = CACHE_MEGABYTES
) -> Iterator[None]:
    """Tune a job's connection for large writes.

    The settings last until the connection is closed.
    """
    (page_size,) = conn.execute("pragma page_size").fetchone()
    conn.execute(f"pragma cache_size = {-1000 * cache_megabytes}")
    conn.execute(f"pragma wal_autocheckpoint = {_LOG_BYTES // page_size}").fetchall()
    # Some builds zero every page that is freed, and merging a search index frees many.
    conn.execute("pragma secure_delete = fast").fetchall()
    conn.execute(f"pragma journal_size_limit = {_LOG_BYTES // 4}").fetchall()
    if not conn.in_transaction:
        conn.execute("pragma temp_store = memory")  # Each statement with a trigger has an undo log.
    thresholds = gc.get_threshold()
    gc.set_threshold(GC_THRESHOLD, *thresholds[1:])
    try:
        with _checkpointing(conn):
            yield
    finally:
        gc.set_threshold(*thresholds)


@contextmanager
def _checkpointing(conn: sqlite3.Connection) -> Iterator[None]:
    """Copy the log into the file on a thread, so that the writer does not wait for the disk.

    Nor is a long log left for the next live event to copy.
    """
    path = conn.execute("pragma database_list").fetchone()[2]
    finished = threading.Event()

    def copy() -> None:
        if finished.wait(_CHECKPOINT_SECONDS) or not path:
            return
        # A fault here is met by the writer too, which reports it.
        with suppress(sqlite3.Error), closing(connect(Path(path), write=True)) as own:
            last = False
            while not last:
                last = finished.is_set()
                own.execute("pragma wal_checkpoint(passive)").fetchall()
                finished.wait(_CHECKPOINT_SECONDS)

    thread = threading.Thread(target=copy, name="tracebook-checkpoints")
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()


def insert_many(conn: sqlite3.Connection, insert: str, rows: Sequence[Row]) -> int:
    """Run a statement that has `{rows}` after `values`. Returns how many rows it changed."""
    if not rows:
        return 0
    marks = f"({', '.join('?' * len(rows[0]))})"
    limit = min(_ROWS_A_STATEMENT, _MAX_PARAMETERS // len(rows[0]))
    changed = done = 0
    while left := len(rows) - done:
        # Powers of two, so that only a few statements are compiled and kept.
        size = 1 << (min(left, limit).bit_length() - 1)
        chunk = rows[done : done + size]
        values = [_NULL if value is None else value for row in chunk for value in row]
        changed += conn.execute(insert.format(rows=", ".join([marks] * size)), values).rowcount
        done += size
    return changed


def execute_many(conn: sqlite3.Connection, statement: str, rows: Iterable[Row]) -> int:
    bound = ([_NULL if value is None else value for value in row] for row in rows)
    return conn.executemany(statement, bound).rowcount
