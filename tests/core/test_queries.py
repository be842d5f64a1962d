import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from datasette_plugins.core.database.search import search_terms
from datasette_plugins.core.database.sql import split_statements
from datasette_plugins.core.errors import InvalidInputError, NotFoundError
from datasette_plugins.core.queries import Catalogue
from tests.notes import SCHEMA
from tests.support import databases, notes


@pytest.fixture
def managed(notes_schema, tmp_path):
    return notes.filled(tmp_path)


@pytest.fixture
def foreign(notes_schema, tmp_path):
    return notes.foreign(tmp_path)


def days(path, **parameters):
    rows = databases.query(path, "daily_usage", **parameters)
    return [(row["day"], row["calls"], row["cost_usd"], row["unpriced_calls"]) for row in rows]


def test_days_are_utc_unless_a_zone_is_named(managed):
    assert days(managed) == [
        ("2026-03-01", 1, 1.0, 0),
        ("2026-03-02", 2, 0.5, 1),
        ("2026-03-03", 1, 0.07, 0),
    ]
    assert days(managed, tz="Asia/Kolkata", until="2026-03-02") == [("2026-03-02", 3, 1.5, 1)]
    assert days(managed, since="2026-03-02T12:00:00Z", until="2026-03-02") == [
        ("2026-03-02", 1, None, 1)
    ]


def test_an_offset_in_a_foreign_file_is_read_as_an_instant(foreign):
    assert days(foreign) == [("2026-03-02", 1, 0.1, 0)]


def test_a_time_that_has_no_local_day_does_not_fail_the_report(foreign):
    databases.sql(foreign, "insert into notes values ('y', '0001-01-01T00:00:00Z', 'quill', 1)")
    assert [row[:2] for row in days(foreign, tz="America/Lima")] == [(None, 1), ("2026-03-01", 1)]


def test_a_default_applies_until_a_value_is_given(managed):
    assert len(databases.query(managed, "top_authors")) == 2
    assert len(databases.query(managed, "top_authors", limit=3)) == 3
    with pytest.raises(InvalidInputError, match="limit: 'many' is not a whole number"):
        databases.query(managed, "top_authors", limit="many")


def test_a_query_knows_the_tables_of_the_variant_that_was_chosen(managed, foreign):
    assert databases.offered(managed)["top_authors"].tables == {"authors"}
    assert databases.offered(foreign)["top_authors"].tables == {"notes"}


def test_a_query_that_the_file_cannot_answer_says_so(foreign):
    with pytest.raises(NotFoundError, match="lacks the tables for 'moods'"):
        databases.query(foreign, "moods")


def test_a_script_splits_only_between_statements():
    trigger = "create trigger t after insert on x begin select 1; select ';'; end"
    assert split_statements(f"-- one; two\nselect 1;\n{trigger};\n-- the end\n") == [
        "-- one; two\nselect 1",
        trigger,
    ]


@given(st.text("ab \"'*:^()-+{},.\0é") | st.sampled_from(["AND", "a OR", "NEAR(", "body: x"]))
def test_any_typed_text_is_a_valid_search_that_finds_itself(typed):
    with closing(sqlite3.connect(":memory:")) as conn:
        conn.execute("create virtual table texts using fts5(body)")
        conn.execute("insert into texts values (?)", (typed,))
        found = conn.execute("select count(*) from texts(?)", (search_terms(typed),)).fetchone()
    assert found == (any(character.isalnum() for character in typed),)


def test_a_plugins_schema_has_macros_of_its_own(tmp_path):
    (tmp_path / "notes" / "macros").mkdir(parents=True)
    (tmp_path / "notes" / "macros" / "year.sql").write_text("substr({{instant($1)}}, 1, 4)")
    (tmp_path / "notes" / "years.sql").write_text("select {{year('1999-12-31T23:00-05:00')}} as y")
    with closing(sqlite3.connect(":memory:")) as conn:
        years = Catalogue(replace(SCHEMA, queries=tmp_path), conn)["years"]
        assert years.rows(conn) == [{"y": "2000"}]
