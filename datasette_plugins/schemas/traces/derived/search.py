"""Keep the full-text index of inputs and outputs."""

import sqlite3

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.values.json_words import words_in

SQL = SqlFolder(__file__)
#: A small index is not worth rebuilding.
_TOLERATED_DOCUMENTS = 10_000


def index_batch(conn: sqlite3.Connection) -> None:
    """Index the rows of the traces in `temp.batch` that have no document."""
    before = _last_document(conn)
    SQL.run(conn, "number_documents")
    documents = conn.execute(SQL["read_documents"], (before,))
    conn.executemany(
        "insert into _tracebook_search (rowid, input, output) values (?, ?, ?)",
        ((number, words_in(asked), words_in(answered)) for number, asked, answered in documents),
    )


def clear(conn: sqlite3.Connection) -> None:
    conn.execute("insert into _tracebook_search (_tracebook_search) values ('delete-all')")
    conn.execute("delete from _tracebook_search_documents")
    conn.execute("delete from sqlite_sequence where name = '_tracebook_search_documents'")


def tidy(conn: sqlite3.Connection) -> None:
    """Rebuild the index once most of it describes rows that have since been rewritten."""
    (rows,) = conn.execute("select total(traces + observations) from trace_quarters").fetchone()
    if _last_document(conn) <= 2 * rows + _TOLERATED_DOCUMENTS:
        return
    with transaction(conn):
        clear(conn)
        SQL.run(conn, "start_batch")
        conn.execute("insert into temp.batch select id from traces where id is not null")
        index_batch(conn)


def _last_document(conn: sqlite3.Connection) -> int:
    last = "select max(seq) from sqlite_sequence where name = '_tracebook_search_documents'"
    return int(conn.execute(last).fetchone()[0] or 0)
