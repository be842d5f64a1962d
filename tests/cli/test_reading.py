import csv
import io
import json

import pytest

from tests.support import databases, notes

pytestmark = pytest.mark.usefixtures("notes_schema")


def test_query_prints_every_row_in_each_form(cli, tmp_path):
    path = notes.filled(tmp_path)
    assert cli("query", path, "top_authors").stdout == (
        "name   notes\n-----  -----\nink        2\nchalk      1\n"
    )
    assert json.loads(cli("query", path, "top_authors", "-p", "limit", 1, "--json").stdout) == [
        {"name": "ink", "notes": 2}
    ]
    assert json.loads(cli("query", path, "uniqueness_checks", "--json").stdout) == []
    databases.sql(
        path,
        "with n(i) as (select 1 union all select i + 1 from n where i < 2000) "
        "insert into notes (id, written_at) select i, '2026-01-01' from n",
    )
    assert len(json.loads(cli("query", path, "calls", "--json").stdout)) == 2004


def test_query_names_what_it_could_have_been_given(cli, tmp_path):
    path = notes.filled(tmp_path)
    assert "top_authors" in cli("query", path).stdout
    assert "it offers: calls" in cli("query", path, "cals", exits=1).stderr
    assert "it takes: limit" in cli("query", path, "top_authors", "-p", "n", 1, exits=2).stderr


def test_text_is_inert_in_a_spreadsheet_and_in_a_terminal(cli, tmp_path):
    path = databases.new(tmp_path / "notes.db", "notes")
    for name, count in [("=1+1", -1), ("@x", -2), ("-5", -3), ("-x", -4), ("\x1b[2Ja,\n", -5)]:
        databases.sql(path, "insert into authors values (?, ?)", name, count)
    command = ["query", path, "top_authors", "-p", "limit", 9]
    assert list(csv.reader(io.StringIO(cli(*command, "--csv").stdout)))[1:] == [
        ["'=1+1", "-1"],
        ["'@x", "-2"],
        ["-5", "-3"],
        ["'-x", "-4"],
        ["\x1b[2Ja,\n", "-5"],
    ]
    assert "\x1b" not in cli(*command, color=True).stdout


def test_check_reports_duplicates_orphans_and_damage_file_by_file(cli, tmp_path):
    clean, doubled = notes.filled(tmp_path), notes.foreign(tmp_path)
    assert cli("check", clean, doubled).stdout == f"{clean}: clean\n{doubled}: clean\n"
    databases.script(
        doubled,
        """insert into notes select * from notes;
        create table shelves (id integer primary key);
        create table places (shelf references shelves (id)); insert into places values (7);""",
    )
    damaged = databases.tear(notes.filled(tmp_path, "damaged.db"), "notes")
    results = json.loads(
        cli("check", tmp_path / "absent.db", doubled, damaged, clean, "--json", exits=1).stdout
    )
    assert [{found["check_name"] for found in findings} for findings in results.values()] == [
        {"unreadable"},
        {"notes.id", "orphans_in_places"},
        {"sqlite_integrity"},
        set(),
    ]
