"""A damaged or unexpected export gets a clear error, and what is sound in it is kept."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import databases, notes
from tests.support.sharing import copy, demo, write_export


@pytest.fixture
def lines(notes_schema, tmp_path):
    file = write_export(notes.filled(tmp_path), tmp_path / "all.ndjson", tables=["notes"])
    return file.read_text().splitlines(keepends=True)


def imported(cli, folder, text, exits=1):
    (folder / "file").write_text(text)
    new = databases.new(folder / "new.db", "notes")
    errors = cli("import", new, folder / "file", exits=exits).stderr.replace(f"{folder}/", "")
    return errors.splitlines(), "".join(i for (i,) in databases.sql(new, "select id from notes"))


def test_a_download_that_broke_off_at_a_line_end_is_told(cli, tmp_path, lines):
    assert imported(cli, tmp_path, "".join(lines[:3])) == (
        ["file: the export is cut short: its closing record is missing; the 2 rows read were kept"],
        "ab",
    )


def test_json_that_broke_off_is_told(cli, tmp_path, lines):
    text = cli("export", tmp_path / "notes.db").stdout
    errors, kept = imported(cli, tmp_path, text[: text.index("chalk")])
    assert (errors, kept) == (
        ["file: line 6: the JSON is cut short; the 2 rows read were kept"],
        "ab",
    )


def test_a_lost_line_is_told(cli, tmp_path, lines):
    del lines[2]
    assert imported(cli, tmp_path, "".join(lines)) == (
        ["file: the export should hold 4 rows; the 3 rows read were kept"],
        "acd",
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("50", str(2**63), "notes.tokens: the integer does not fit in 64 bits"),
        (
            "50",
            "[50]",
            "notes.tokens: expected null, a number, a string, or a $blob, $text or $real",
        ),
        ("50", '{"$blob": "?"}', "notes.tokens: the value is not base64"),
        ('"calm"', "null", "notes: NOT NULL constraint failed: notes.mood"),
        ('"mood"', '"mode"', "the row and the header of notes differ in: mode, mood"),
        ('"notes"', '"memos"', "the header names no table 'memos'"),
        ('"row"', '"rou"', 'expected {"table": …, "row": {…}}'),
    ],
)
def test_a_bad_row_is_named_and_the_rest_is_kept(cli, tmp_path, lines, old, new, cause):
    lines[2] = lines[2].replace(old, new)
    assert imported(cli, tmp_path, "".join(lines)) == ([f"file: line 3: {cause}"], "acd")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('_export":1', '_export":2', "is in export format 2, and this release reads format 1"),
        ("m002_authors", "m003_later", "was written by a newer release"),
        ('"schema":"notes"', '"schema":"traces"', "is an export of the traces schema, and this"),
        ('"columns":{', '"columns":{"_tracebook_files":["path"],', "cannot be imported"),
        ('"columns":{', '"columns":{"NOTES":["id"],', "cannot be made"),
        ('"selection":{}', '"selection":7', "the export's header is not valid"),
    ],
)
def test_a_header_that_does_not_fit_imports_nothing(cli, tmp_path, lines, old, new, cause):
    (error,), kept = imported(cli, tmp_path, "".join(lines).replace(old, new))
    assert cause in error
    assert kept == ""


def test_json_that_was_indented_and_sorted_is_read(cli, tmp_path, lines):
    document = json.loads(cli("export", tmp_path / "notes.db").stdout)
    text = json.dumps(document, indent=2, sort_keys=True)
    assert imported(cli, tmp_path, text, exits=0) == ([], "abcd")


@pytest.mark.parametrize("first", range(9))
def test_json_with_its_members_in_any_order_is_read(cli, tmp_path, lines, first):
    members = list(json.loads(cli("export", tmp_path / "notes.db").stdout).items())[::-1]
    text = json.dumps(dict(members[first:] + members[:first]))
    assert imported(cli, tmp_path, text + text, exits=0) == ([], "abcd")


def test_lines_with_reversed_members_are_read(cli, tmp_path, lines):
    text = "".join(json.dumps(dict(reversed(json.loads(line).items()))) + "\n" for line in lines)
    assert imported(cli, tmp_path, text, exits=0) == ([], "abcd")


def test_lines_with_sorted_members_are_read(cli, tmp_path, lines):
    text = "".join(json.dumps(json.loads(line), sort_keys=True) + "\n" for line in lines)
    assert imported(cli, tmp_path, text, exits=0) == ([], "abcd")


def test_an_export_of_a_schema_that_is_not_installed_makes_no_database(cli, tmp_path, lines):
    (tmp_path / "file").write_text("".join(lines).replace('"schema":"notes"', '"schema":"memos"'))
    result = cli("import", tmp_path / "new.db", tmp_path / "file", exits=1)
    assert "is an export of 'memos', an unknown schema" in result.stderr
    assert not (tmp_path / "new.db").exists()


def test_half_a_ledger_is_not_imported(tmp_path, tmp_path_factory):
    file = write_export(demo(tmp_path_factory, "forecasts"), tmp_path / "all.ndjson")
    file.write_text("".join(file.read_text().splitlines(keepends=True)[:300]))
    new = databases.new(tmp_path / "new.db", "forecasts")
    before = databases.contents(new)
    (problem,) = databases.load(new, file).problems
    assert problem.endswith("nothing of it was imported")
    assert databases.contents(new) == before


PIECES = st.sampled_from(
    ["", "[", "{", '"', "null", "1e999", "\\u0000", "\\ud800", "[" * 5000, "\n"]
)


@pytest.mark.parametrize("form", ["json", "ndjson"])
def test_no_damage_gives_a_traceback_or_goes_untold(notes_schema, tmp_path, form):
    original, file = notes.filled(tmp_path), tmp_path / f"all.{form}"
    text = write_export(original, file, tree=("author", "ink")).read_text()
    empty = databases.new(tmp_path / "empty.db", "notes")

    @given(st.integers(0, len(text)), st.integers(0, 12), PIECES)
    def damage(start, length, piece):
        file.write_text(text[:start] + piece + text[start + length :])
        new = copy(empty, tmp_path / "new.db")
        problems = databases.load(new, file).problems
        assert problems or databases.sql(new, "select count(*) from notes") == [(2,)]

    damage()
