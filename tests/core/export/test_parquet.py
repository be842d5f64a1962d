"""Typed files by day, and the totals that ClickHouse and DuckDB find in them."""

import json
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from datasette_plugins.core.database.sql import split_statements
from tests.support import databases, notes
from tests.support.sharing import SCHEMAS, copy, demo

WAREHOUSE = Path(__file__).parents[3] / "docs" / "warehouse"


@pytest.fixture
def export(cli, tmp_path):
    def run(database, *options, origin="desk", exits=0):
        where = ["-o", tmp_path / "warehouse", "--origin", origin]
        return cli("export", database, "--format", "parquet", *where, *options, exits=exits).output

    return run


def files(folder):
    return {str(p.relative_to(folder)): p.stat().st_ino for p in folder.rglob("*") if p.is_file()}


def test_files_are_typed_and_by_day(notes_schema, export, tmp_path):
    export(notes.filled(tmp_path))
    folder = tmp_path / "warehouse/notes"
    assert sorted(files(folder)) == [
        f"{table}/day=2026-03-0{day}/desk.parquet" for table in ("calls", "notes") for day in "123"
    ]
    table = pq.ParquetFile(folder / "notes/day=2026-03-02/desk.parquet").read()
    kinds = ["string", "timestamp[us, tz=UTC]", "string", "int64", "string"]
    assert list(map(str, table.schema.types)) == kinds
    assert [tuple(row.values()) for row in table.to_pylist()] == [
        ("b", datetime(2026, 3, 2, 0, 30, tzinfo=UTC), "ink", 50, "calm"),
        ("c", datetime(2026, 3, 2, 12, tzinfo=UTC), "chalk", None, "calm"),
    ]


def test_a_later_run_touches_only_the_days_that_changed(notes_schema, export, tmp_path):
    filled, folder = notes.filled(tmp_path), tmp_path / "warehouse/notes"
    export(filled)
    export(filled, origin="laptop")
    before = files(folder)
    assert "0 written, 6 unchanged, 0 removed" in export(filled)
    databases.script(
        filled, "update notes set mood = 'glad' where id = 'b'; delete from notes where id = 'd'"
    )
    assert "1 written, 3 unchanged, 2 removed" in export(filled)
    after = files(folder)
    assert {name for name in before if before[name] != after.get(name)} == {
        "notes/day=2026-03-02/desk.parquet",
        "notes/day=2026-03-03/desk.parquet",
        "calls/day=2026-03-03/desk.parquet",
    }


def test_a_damaged_file_is_written_again(notes_schema, export, tmp_path):
    filled = notes.filled(tmp_path)
    export(filled)
    (tmp_path / "warehouse/notes/calls/day=2026-03-01/desk.parquet").write_bytes(b"PAR1")
    assert "1 written, 5 unchanged" in export(filled)


def test_a_value_that_does_not_fit_widens_its_column_on_every_day(notes_schema, export, tmp_path):
    filled = notes.filled(tmp_path)
    export(filled, "--table", "notes")
    databases.sql(filled, "insert into notes values ('e', 'some day', x'00ff', 'many', 'calm')")
    export(filled, "--table", "notes")
    rows = pq.read_table(tmp_path / "warehouse/notes/notes").sort_by("id").to_pylist()
    assert [tuple(row.values()) for row in (rows[0], rows[-1])] == [
        ("a", "2026-03-01T23:30:00.000Z", b"ink", "100", "calm", "2026-03-01"),
        ("e", "some day", b"\0\xff", "many", "calm", "unknown"),
    ]


def test_a_bad_origin_or_a_period_is_refused(notes_schema, export, tmp_path):
    filled = notes.filled(tmp_path)
    assert "cannot name files" in export(filled, origin="../up", exits=2)
    assert "do not apply" in export(filled, "--since", "2026-03-02", exits=2)


def test_every_row_of_a_real_foreign_file_is_written(export, shared_data, tmp_path):
    arena = copy(shared_data / "forecasts/forecaster.db", tmp_path / "arena.db")
    export(arena)
    for table in ("trades", "agents", "models", "portfolio_snapshots"):
        written = pq.read_table(tmp_path / "warehouse/forecasts" / table)["id"].to_pylist()
        assert sorted(written) == sorted(
            i for (i,) in databases.sql(arena, f"select id from {table}")
        )


def statements(name):
    return split_statements((WAREHOUSE / f"{name}.sql").read_text())


def on_clickhouse(names):
    from chdb.session import Session

    with closing(Session()) as session:
        for statement in statements("clickhouse") + 2 * statements("clickhouse_load"):
            session.query(statement)
        answers = [session.query(*statements(name), "JSONEachRow").data() for name in names]
    return [list(map(json.loads, answer.splitlines())) for answer in answers]


def on_duckdb(names):
    import duckdb

    with duckdb.connect(config={"autoinstall_known_extensions": False}) as conn:
        for statement in statements("duckdb"):
            conn.execute(statement)
        answers = [conn.execute(*statements(name)).df() for name in names]
    texts = [answer.astype({"day": str} if "day" in answer else {}) for answer in answers]
    return [json.loads(text.to_json(orient="records", double_precision=15)) for text in texts]


@pytest.fixture(params=[on_clickhouse, on_duckdb])
def engine(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return request.param


@pytest.mark.parametrize("name", SCHEMAS)
def test_totals_equal_the_canned_queries(name, engine, export, tmp_path_factory):
    path, queries = demo(tmp_path_factory, name), ["daily_usage", "model_leaderboard"]
    for origin in ("desk", "laptop"):
        export(path, "--table", "calls", origin=origin)
    for query, rows in zip(queries, engine(queries), strict=True):
        expected = databases.query(path, query)
        assert expected
        for row in expected:  # The rows of `calls` do not tell what a source left out.
            del row["incomplete_calls"], row["unlogged_tokens"], row["unlogged_cost_usd"]
        assert rows == [pytest.approx(row) for row in expected]


def test_of_two_copies_of_a_call_the_finished_one_counts(engine, export, tmp_path):
    insert = (
        "insert into responses (response_id, session_id, called_at, output_tokens, cost_usd, "
        "is_complete) values (?, 's', ?, ?, ?, 1)"
    )
    desk, laptop = (databases.new(tmp_path / f"{n}.db", "agents") for n in ("desk", "laptop"))
    databases.sql(desk, insert, "both", "2026-03-01T23:59:59.000Z", 120, 0.5)
    databases.sql(desk, insert, "own", "2026-03-01T10:00:00.000Z", 7, None)
    databases.sql(laptop, insert, "both", "2026-03-02T00:00:01.000Z", 8, 0.1)
    export(desk)
    export(laptop, origin="laptop")
    ((day,),) = engine(["daily_usage"])
    figures = ("day", "calls", "input_tokens", "output_tokens", "cost_usd", "unpriced_calls")
    assert [day[name] for name in figures] == ["2026-03-01", 2, None, 127, 0.5, 1]
