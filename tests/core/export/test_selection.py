"""Exports of chosen tables, of a period, and of one tree."""

import json
from collections import Counter
from pathlib import Path

import pytest

from datasette_plugins.core.export import exporting
from datasette_plugins.core.export.selection import ExportFilter
from tests.support import databases, notes
from tests.support.sharing import copy, demo


@pytest.fixture
def filled(notes_schema, tmp_path):
    return notes.filled(tmp_path)


def exported(cli, *arguments):
    return json.loads(cli("export", *arguments).stdout)


def counted(tables):
    """Rows by table, at any depth."""
    counts = Counter({name: len(rows) for name, rows in tables.items()})
    for rows in tables.values():
        for row in rows:
            counts += counted(row.get("$tables", {}))
    return +counts


def test_the_document_names_its_schema_and_version_and_says_that_it_is_whole(cli, filled):
    document = exported(cli, filled)
    assert (document["tracebook_export"], document["schema"]) == (1, "notes")
    assert (document["complete"], document["rows"]) == (True, 7)
    assert list(document["tables"]) == ["notes", "authors"]
    assert document["tables"]["notes"][2] == {
        "id": "c",
        "written_at": "2026-03-02T12:00:00.000Z",
        "author": "chalk",
        "tokens": None,
        "mood": "calm",
    }


def test_chosen_tables(cli, filled):
    assert counted(exported(cli, filled, "--table", "authors")["tables"]) == {"authors": 3}


@pytest.mark.parametrize(
    ("options", "ids"),
    [
        ("--since 2026-03-02", "bcd"),
        ("--until 2026-03-02", "abc"),
        ("--since 2026-03-02T00:30 --until 2026-03-02T12:00", "b"),
        ("--until 2026-03-01 --tz America/New_York", "ab"),
        ("--of author ink --since 2026-03-02", "b"),
    ],
)
def test_a_period(cli, filled, options, ids):
    tables = exported(cli, filled, *options.split())["tables"]
    assert list(tables) == ["notes"]  # Totals over all time would not be those of the period.
    assert "".join(note["id"] for note in tables["notes"]) == ids


def test_times_are_compared_as_instants_in_a_foreign_file(cli, notes_schema, tmp_path):
    theirs = notes.foreign(tmp_path)  # 20:00 in New York on the first is the second in UTC.
    assert exported(cli, theirs, "--since", "2026-03-02")["rows"] == 1
    assert exported(cli, theirs, "--until", "2026-03-01")["rows"] == 0


@pytest.mark.parametrize(
    ("options", "exits", "message"),
    [
        ("--table memos", 2, "there is no table 'memos' to export: notes, authors"),
        ("--since 01/02/2026", 2, "does not say which of day and month comes first"),
        ("--since 2026-03-05 --until 2026-03-01", 2, "is later than until"),
        ("--of task t", 2, "is exported by author, not by 'task'"),
        ("--of author nobody", 1, "has nothing to export of the author 'nobody'"),
    ],
)
def test_a_bad_request_leaves_the_earlier_file(cli, filled, tmp_path, options, exits, message):
    output = tmp_path / "out" / "all.json"
    cli("export", filled, "-o", output)
    before = output.read_bytes()
    assert message in cli("export", filled, "-o", output, *options.split(), exits=exits).stderr
    assert (list(output.parent.iterdir()), output.read_bytes()) == ([output], before)


def test_a_database_is_never_written_over(cli, filled):
    before = databases.digest(filled)
    assert "is a database" in cli("export", filled, "-o", filled, exits=1).stderr
    assert databases.digest(filled) == before


def test_nor_is_its_log(cli, filled):
    log = filled.with_name(f"{filled.name}-wal")
    assert "is a database's file" in cli("export", filled, "-o", log, exits=1).stderr


@pytest.mark.parametrize(("name", "advice"), [("rows.csv", "--csv"), ("rows.json.gz", "gzip")])
def test_json_is_not_written_under_another_formats_name(cli, filled, tmp_path, name, advice):
    assert advice in cli("export", filled, "-o", tmp_path / name, exits=2).stderr
    assert not (tmp_path / name).exists()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_device_is_named(cli, filled):
    assert "/dev/full cannot grow" in cli("export", filled, "-o", "/dev/full", exits=1).stderr


def test_an_id_that_is_not_text_is_refused(cli, filled):
    assert "not UTF-8" in cli("export", filled, "--of", "session", "\udcff", exits=2).stderr


def test_writes_during_an_export_are_not_in_it(filled, monkeypatch):
    monkeypatch.setattr(exporting, "_CHUNK_BYTES", 1)
    chunks = exporting.export(databases.book(filled), "json", ExportFilter())
    start = next(chunks)
    databases.script(filled, "delete from notes; delete from authors")
    assert counted(json.loads(start + b"".join(chunks))["tables"]) == {"notes": 4, "authors": 3}


def test_a_real_cohort_is_nested_whole_and_can_be_imported(cli, shared_data, tmp_path):
    arena = copy(shared_data / "forecasts/forecaster.db", tmp_path / "arena.db")
    cli("export", arena, "--of", "cohort", "2", "-o", tmp_path / "cohort.json")
    tables = json.loads((tmp_path / "cohort.json").read_text())["tables"]
    (cohort,) = tables["cohorts"]
    agents = cohort["$tables"]["agents"]
    assert (cohort["cohort_number"], len(agents), tables["trades"]) == (2, 7, [])
    for agent in agents:
        for table in ("decisions", "trades", "positions", "portfolio_snapshots", "api_costs"):
            own = databases.sql(arena, f"select id from {table} where agent_id = ?", agent["id"])
            assert {row["id"] for row in agent["$tables"][table]} == {i for (i,) in own}
    cli("import", tmp_path / "new.db", tmp_path / "cohort.json")
    assert databases.findings(tmp_path / "new.db") == []
    board = databases.query(arena, "cohort_leaderboard", cohort_id=cohort["id"])
    imported = databases.query(tmp_path / "new.db", "cohort_leaderboard")
    assert imported == [pytest.approx(row) for row in board] != []


@pytest.mark.parametrize(
    ("name", "kind", "pick", "table", "count"),
    [
        (
            "agents",
            "session",
            "select parent_session_id from sessions where parent_session_id not null",
            "responses",
            "responses join session_totals using (session_id) where root_session_id = ?",
        ),
        (
            "traces",
            "trace",
            "select trace_id from observations",
            "observations",
            "observations where trace_id = ?",
        ),
        (
            "traces",
            "session",
            "select session_id from traces where session_id not null",
            "observations",
            "observations join traces on traces.id = trace_id where traces.session_id = ?",
        ),
        (
            "traffic",
            "task",
            "select task_id from tool_invocations where task_id not null",
            "tool_invocations",
            "tool_invocations join flows on flows.id = flow_id where flows.task_id = ?",
        ),
        (
            "prompts",
            "session",
            "select id from sessions",
            "prompt_components",
            "prompt_components join request_summaries using (request_id) where session_id = ?",
        ),
    ],
)
def test_a_tree_holds_all_that_belongs_to_it(cli, tmp_path_factory, name, kind, pick, table, count):
    path = demo(tmp_path_factory, name)
    (chosen,) = databases.sql(path, f"{pick} limit 1")[0]
    ((expected,),) = databases.sql(path, f"select count(*) from {count}", chosen)
    tables = exported(cli, path, "--of", kind, chosen)["tables"]
    assert tables[table] == []  # They are all inside their owners.
    assert counted(tables)[table] == expected > 0
    lines = cli("export", path, "--of", kind, chosen, "--format", "ndjson").stdout.split("\n")[1:-2]
    assert Counter(json.loads(line)["table"] for line in lines) == counted(tables)
