import sqlite3
from contextlib import closing

import pytest

from datasette_plugins.core.database.bulk import bulk_writing, insert_many
from datasette_plugins.core.database.sql import connect
from datasette_plugins.core.ingest.batches import read_ahead
from tests.support import databases
from tests.support.servers import wait_until


@pytest.mark.parametrize(("count", "width"), [(0, 2), (3, 2), (1001, 2), (600, 90)])
def test_rows_are_inserted_in_order_with_their_nulls(count, width):
    rows = [(number, *[None, "text"] * (width // 2)) for number in range(count)]
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as conn:
        conn.execute(f"create table t ({', '.join(f'c{n}' for n in range(width + 1))})")
        with bulk_writing(conn):
            assert insert_many(conn, "insert into t values {rows}", rows) == count
        assert conn.execute("select * from t order by rowid").fetchall() == rows


def test_reading_ahead_gives_every_batch_before_an_error():
    def batches():
        yield from ([1], [], [2])
        raise OSError

    seen = []
    with pytest.raises(OSError):
        seen.extend(read_ahead(batches()))
    assert seen == [[1], [], [2]]


def test_the_log_is_copied_into_the_file_while_writing_goes_on(tmp_path):
    path = databases.script(tmp_path / "x.db", "pragma journal_mode = wal; create table t (x)")
    with closing(connect(path, write=True)) as conn, bulk_writing(conn):
        conn.execute("insert into t values (zeroblob(1000000))")
        assert wait_until(lambda: path.stat().st_size > 1_000_000)
