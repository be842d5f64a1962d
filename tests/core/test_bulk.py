import sqlite3
from contextlib import closing

import pytest

from datasette_plugins.core.bulk import bulk_writing, insert_many, read_ahead


@pytest.mark.parametrize(("count", "width"), [(0, 2), (3, 2), (1001, 2), (600, 90)])
def test_rows_are_inserted_in_order_with_their_nulls(count, width):
    rows = [(number, *[None, "text"] * (width // 2)) for number in range(count)]
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as conn:
        conn.execute(f"create table t ({', '.join(f'c{n}' for n in range(width + 1))})")
        before = conn.execute("pragma cache_size").fetchone()
        with bulk_writing(conn):
            assert insert_many(conn, "insert into t values {rows}", rows) == count
        assert conn.execute("select * from t order by rowid").fetchall() == rows
        assert conn.execute("pragma cache_size").fetchone() == before


def test_reading_ahead_gives_every_batch_before_an_error():
    def batches():
        yield from ([1], [], [2])
        raise OSError

    seen = []
    with pytest.raises(OSError):
        seen.extend(read_ahead(batches()))
    assert seen == [[1], [], [2]]
