"""Work that the writer does once around several writes."""

import sqlite3
import threading
from contextlib import closing, contextmanager

from datasette_plugins.core.database.writer import Writer
from tests.support import databases


def test_waiting_writes_share_the_work_around_them_and_one_that_breaks_it_fails_alone(tmp_path):
    path = databases.new(tmp_path / "agents.db", "agents")
    databases.script(path, "create table amounts (n); create table totals (n check (n < 100))")

    @contextmanager
    def totalling(conn):
        yield
        conn.execute("insert into totals select sum(n) from amounts")

    def add_together(writer, *amounts):
        def add(n):
            return lambda conn: conn.execute("insert into amounts values (?)", (n,)).rowcount

        busy, queued = threading.Event(), threading.Event()
        writer.submit(lambda conn: (busy.set(), queued.wait()))
        busy.wait()
        futures = [writer.submit(add(n), totalling) for n in amounts]
        queued.set()
        return [type(each.exception()) if each.exception() else each.result() for each in futures]

    with closing(Writer(databases.book(path))) as writer:
        assert add_together(writer, 1, 2, 3) == [1, 1, 1]
        assert add_together(writer, 10, 500, 20) == [1, sqlite3.IntegrityError, 1]
    assert databases.sql(path, "select n from totals") == [(6,), (16,), (36,)]
