"""Connections, transactions and SQL files."""

import os
import sqlite3
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from datasette_plugins.core.database.library import open_uri
from datasette_plugins.core.database.schema import Shape
from datasette_plugins.core.database.sql_functions import register_functions
from datasette_plugins.core.errors import result_code
from datasette_plugins.core.files.modes import mode_like

#: How long a statement waits for another connection's lock.
BUSY_SECONDS = 15.0


def connect(path: Path, *, write: bool = False) -> sqlite3.Connection:
    """Open an existing file in autocommit mode; without `write`, its bytes cannot change."""
    undo_killed_rewrite(path)
    mode = "mode=rw" if write else "immutable=1" if is_sealed(path) else "mode=ro"
    conn = open_uri(
        f"{path.absolute().as_uri()}?{mode}",
        timeout=BUSY_SECONDS,
        isolation_level=None,
        check_same_thread=False,
    )
    register_functions(conn)
    if write:
        conn.execute("pragma synchronous = normal")
        conn.execute("pragma foreign_keys = on")
    return conn


@contextmanager
def rewriting(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a writable connection to a file that may not be in WAL mode yet.

    If the process is killed, such a file cannot be read until a writer has rolled it back. A mark
    beside it says that the half-done work is ours, and so ours to undo even in a foreign file.
    """
    with closing(connect(path, write=True)) as conn:
        _rewrite_mark(path).touch(mode_like(path))
        try:
            yield conn
        finally:
            _rewrite_mark(path).unlink(missing_ok=True)


def undo_killed_rewrite(path: Path) -> None:
    if _rewrite_mark(path).exists() and os.path.exists(f"{path.resolve()}-journal"):
        uri = f"{path.absolute().as_uri()}?mode=rw"
        with suppress(sqlite3.Error), closing(open_uri(uri, timeout=0)) as conn:
            schema_version(conn)


def _rewrite_mark(path: Path) -> Path:
    return Path(f"{path.resolve()}-rewriting")


def use_wal(conn: sqlite3.Connection) -> None:
    """Switch to WAL mode, so that reads go on during a write. The mode is stored in the file."""
    conn.execute("pragma journal_mode = wal").fetchall()


def is_sealed(path: Path) -> bool:
    """Return whether this is a closed WAL database in a read-only folder.

    SQLite has to make two files beside one even to read it, unless told that it cannot change.
    """
    path = path.resolve()
    if os.access(path.parent, os.W_OK) or os.path.exists(f"{path}-wal"):
        return False
    # Asked of SQLite: closing a handle of our own on the file would drop this process's locks.
    try:
        with closing(open_uri(f"{path.as_uri()}?mode=ro", timeout=0)) as conn:
            conn.execute("pragma schema_version")
    except sqlite3.Error as error:
        return result_code(error) in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN)
    return False


def schema_version(conn: sqlite3.Connection) -> int:
    """Return a number that goes up whenever any connection changes the file's tables."""
    return int(conn.execute("pragma schema_version").fetchone()[0])


@contextmanager
def transaction(conn: sqlite3.Connection, *, timeout: float | None = None) -> Iterator[None]:
    """Run the block in a `BEGIN IMMEDIATE` transaction, or in a savepoint if one is open.

    It waits `timeout` seconds for the lock, or else `BUSY_SECONDS`.
    """
    nested = conn.in_transaction
    if nested:
        conn.execute("savepoint nested")
    else:
        _begin_writing(conn, BUSY_SECONDS if timeout is None else timeout)
    try:
        yield
        conn.execute("release nested" if nested else "commit")
    except BaseException:
        # Some faults, such as a full disk, have already rolled everything back.
        if conn.in_transaction and nested:
            conn.execute("rollback to nested")
            conn.execute("release nested")
        elif conn.in_transaction:
            conn.execute("rollback")
        raise


def _begin_writing(conn: sqlite3.Connection, timeout: float) -> None:
    # SQLite's own wait backs off to 100 ms, and so sleeps through the short gaps between the
    # batches of a long import. Asking every millisecond lets live events in between them.
    deadline = time.monotonic() + timeout
    conn.execute("pragma busy_timeout = 0")
    try:
        while True:
            try:
                conn.execute("begin immediate")
                return
            except sqlite3.OperationalError as error:
                if result_code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(0.001)
    finally:
        conn.execute(f"pragma busy_timeout = {BUSY_SECONDS * 1000:.0f}")


@contextmanager
def snapshot(conn: sqlite3.Connection) -> Iterator[None]:
    """Let several reads see the database as it was at the first of them."""
    if conn.in_transaction:
        yield
        return
    conn.execute("begin")
    try:
        yield
    finally:
        conn.rollback()  # Unlike a commit, this works after a read has met damage.


def named_rows(cursor: sqlite3.Cursor, limit: int | None = None) -> list[dict[str, Any]]:
    """Fetch a cursor's rows, or the first `limit` of them, as dictionaries."""
    columns = [column[0] for column in cursor.description]
    rows = cursor.fetchall() if limit is None else cursor.fetchmany(limit)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def quote(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def read_shape(conn: sqlite3.Connection) -> Shape:
    """Return the columns of each table and view, except search indexes' shadow tables."""
    shape: dict[str, set[str]] = {}
    names = conn.execute(
        "select name from pragma_table_list "
        "where schema = 'main' and type != 'shadow' and name != 'sqlite_schema' order by name"
    )
    for (name,) in names.fetchall():
        try:
            shape[name] = {row[1] for row in conn.execute(f"pragma table_info({quote(name)})")}
        except sqlite3.OperationalError:
            continue  # A broken view, or a virtual table whose module is not loaded.
    return shape


def tables_read(conn: sqlite3.Connection, sql: str) -> set[str]:
    """Compile a statement, and return the tables and views that it reads."""
    tables: set[str] = set()

    def note_reads(action: int, table: str | None, *_: str | None) -> int:
        if action == sqlite3.SQLITE_READ and table:
            tables.add(table)
        return sqlite3.SQLITE_OK

    conn.set_authorizer(note_reads)
    try:
        conn.execute(f"explain {sql}", defaultdict(str)).close()
    finally:
        # pysqlite3 would call None, and so refuse every later statement.
        standard = isinstance(conn, sqlite3.Connection)
        conn.set_authorizer(None if standard else lambda *_: sqlite3.SQLITE_OK)
    return tables


def split_statements(script: str) -> list[str]:
    """Split a script into statements, without their closing semicolons."""
    statements, pending = [], ""
    for piece in script.split(";"):
        pending += piece
        if sqlite3.complete_statement(pending + ";"):
            statements.append(pending.strip())
            pending = ""
        else:
            pending += ";"
    statements.append(pending.removesuffix(";").strip())
    return [
        statement
        for statement in statements
        if any(
            line.strip() and not line.lstrip().startswith("--") for line in statement.split("\n")
        )
    ]


class SqlFolder:
    """The `sql/` folder beside a module: `SQL = SqlFolder(__file__)`, then `SQL["upsert"]`."""

    def __init__(self, module_file: str) -> None:
        self._folder = Path(module_file).parent / "sql"

    def __getitem__(self, name: str) -> str:
        return _read(self._folder, name)

    def run(self, conn: sqlite3.Connection, name: str, /, **parameters: object) -> None:
        """Run each statement of a file; unlike `executescript`, inside the open transaction."""
        for statement in _statements(self._folder, name):
            conn.execute(statement, parameters)


@cache
def _read(folder: Path, name: str) -> str:
    return (folder / f"{name}.sql").read_text(encoding="utf-8")


@cache
def _statements(folder: Path, name: str) -> list[str]:
    return split_statements(_read(folder, name))
