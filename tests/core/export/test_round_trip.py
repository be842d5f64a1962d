"""An export, imported into a new database, gives back every source row exactly."""

import math
import sqlite3
from contextlib import closing, suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from datasette_plugins.core.export.tables import read_tables
from tests.support import databases, notes
from tests.support.saving import SAVED_AS
from tests.support.sharing import SCHEMAS, copy, demo, merge, source_rows, write_export

AWKWARD = [2**63 - 1, -(2**63), 2**53 + 1, 0.1 + 0.2, 5e-324, 1e308, math.inf, -math.inf, None]
AWKWARD += [
    b"",
    b"\0\xff",
    "",
    "\0",
    "a\u2028b\r\n",
    "\U0001f9ea\ufeff",
    '{"$blob": "AA=="}',
    "007",
]
NOT_UTF8 = bytearray(b"cut \xed\xa0\xbd emoji")
VALUES = st.one_of(
    st.sampled_from([*AWKWARD, NOT_UTF8]),
    st.integers(-(2**63), 2**63 - 1),
    st.floats(allow_nan=False),
    st.text(),
    st.binary(),
)


def mark(value):
    return "cast(? as text)" if isinstance(value, bytearray) else "?"


@pytest.fixture(scope="module", params=SCHEMAS)
def small(request, tmp_path_factory):
    """An empty database, and one with a little of the demo."""
    folder = tmp_path_factory.mktemp("small")
    part = write_export(
        demo(tmp_path_factory, request.param), folder / "part.ndjson", since="2026-03-31T15:00"
    )
    empty = databases.new(folder / "empty.db", request.param)
    filled = copy(empty, folder / "filled.db")
    assert merge(filled, part).problems == []
    return empty, filled


def plant(path, values):
    """Write rows again as another program might, with these values wherever they are accepted."""
    with closing(sqlite3.connect(path, isolation_level=None)) as conn:
        conn.execute("pragma synchronous = off")
        cells = [
            (table.name, column)
            for table in read_tables(conn, databases.book(path).schema).values()
            if not table.derived and conn.execute(f"select 1 from {table.sql}").fetchone()
            for column in table.columns
            if column not in (*table.primary_key, *(table.rules.publish or ()))
            and column not in [reference.column for reference in table.references]
        ]
        planted = 0
        for place, value in values:
            table, column = cells[place % len(cells)]
            names = [row[1] for row in conn.execute(f"pragma table_info({table})")]
            row = ", ".join(mark(value) if name == column else f'"{name}"' for name in names)
            with suppress(sqlite3.IntegrityError, sqlite3.OperationalError):
                conn.execute(f"replace into {table} select {row} from {table} limit 1", (value,))
                planted += 1
        return planted


@settings(max_examples=8)
@given(
    values=st.lists(st.tuples(st.integers(0, 10**6), VALUES), max_size=30),
    shift=st.integers(0, 1000),
    form=st.sampled_from(["json", "ndjson"]),
)
def test_any_values_come_back_exactly(small, tmp_path_factory, values, shift, form):
    folder = tmp_path_factory.mktemp("trip")
    original, restored = copy(small[1], folder / "a.db"), copy(small[0], folder / "b.db")
    always = [(shift + 7 * n, value) for n, value in enumerate([*AWKWARD, NOT_UTF8])]
    assert plant(original, values + always) > 5
    assert merge(restored, write_export(original, folder / f"all.{form}")).problems == []
    assert source_rows(restored) == source_rows(original)


@pytest.mark.parametrize("name", SCHEMAS)
def test_the_demo_comes_back_with_the_same_answers(name, cli, tmp_path, tmp_path_factory):
    original, restored = demo(tmp_path_factory, name), tmp_path / "restored.db"
    cli("export", original, "-o", tmp_path / "all.ndjson")
    cli("import", restored, tmp_path / "all.ndjson")
    assert source_rows(restored) == source_rows(original)
    assert databases.findings(restored) == []
    usage = databases.query(original, "daily_usage")
    assert usage
    assert databases.query(restored, "daily_usage") == [pytest.approx(day) for day in usage]


@pytest.mark.parametrize("folder", [".", "older-schema", "fresh-install"])
def test_a_real_foreign_file_comes_back(folder, cli, shared_data, tmp_path):
    original = copy(shared_data / "forecasts" / folder / "forecaster.db", tmp_path / "arena.db")
    before, restored = databases.digest(original), tmp_path / "restored.db"
    cli("export", original, "-o", tmp_path / "all.json")
    cli("import", restored, tmp_path / "all.json")
    assert databases.digest(original) == before
    assert source_rows(restored, like=original) == source_rows(original)
    assert databases.findings(restored) == []
    assert databases.query(restored, "leaderboard") == databases.query(original, "leaderboard")


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("agents", "agents/codex"),
        ("agents", "agents/claude"),
        ("traces", "traces/ui-trace-download"),
        ("traffic", "traffic/har"),
        ("prompts", "traffic/har"),
    ],
)
def test_what_was_imported_from_real_files_comes_back(name, files, shared_data, tmp_path):
    original, restored = (databases.new(tmp_path / f"{n}.db", name) for n in "ab")
    databases.load(original, shared_data / files)
    assert databases.query(original, "daily_usage")
    assert databases.load(restored, write_export(original, tmp_path / "all.ndjson")).problems == []
    assert source_rows(restored) == source_rows(original)


def test_tables_and_columns_beyond_the_schema_come_back(notes_schema, tmp_path):
    original = databases.script(
        notes.filled(tmp_path),
        """
        alter table notes add column "a ""b"" {c}";
        update notes set "a ""b"" {c}" = x'00ff';
        create table "my; {table}" (rowid, "what?");
        insert into "my; {table}" values (1, 'twice'), (1, 'twice'), (null, 2.0);
        """,
    )
    restored, file = databases.new(tmp_path / "b.db", "notes"), tmp_path / "all.json"
    for _ in range(2):
        assert databases.load(restored, write_export(original, file)).problems == []
        assert databases.contents(restored) == databases.contents(original)


def test_seed_rows_that_were_changed_or_deleted_stay_so(tmp_path):
    original, restored = (databases.new(tmp_path / f"{n}.db", "traffic") for n in "ab")
    databases.sql(original, "delete from pricing where id > 2")
    databases.sql(original, "update pricing set input_cost_per_1k = 0, notes = null")
    merge(restored, write_export(original, tmp_path / "all.json"))
    assert databases.sql(restored, "select id, input_cost_per_1k from pricing") == [(1, 0), (2, 0)]


@pytest.mark.parametrize("form", ["json", "ndjson"])
@pytest.mark.parametrize("saving", SAVED_AS)
def test_an_export_is_read_however_it_was_saved(notes_schema, cli, tmp_path, form, saving):
    original = notes.filled(tmp_path)
    (tmp_path / "saved").write_bytes(
        SAVED_AS[saving](cli("export", original, "--format", form).stdout)
    )
    cli("import", tmp_path / "new.db", tmp_path / "saved")
    assert databases.contents(tmp_path / "new.db") == databases.contents(original)
