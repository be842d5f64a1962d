import json

import pytest

from tests.support import databases, notes
from tests.support.saving import SAVED_AS
from tests.support.servers import plugin_config

pytestmark = pytest.mark.usefixtures("notes_schema")


def test_init_twice_is_harmless_and_never_changes_a_files_schema(cli, tmp_path):
    path = notes.filled(tmp_path)
    before = databases.contents(path)
    cli("init", path, "--schema", "notes")
    assert "holds the notes schema" in cli("init", path, "--schema", "agents", exits=1).stderr
    assert "not one of" in cli("init", path, "--schema", "nodes", exits=2).stderr
    assert databases.contents(path) == before
    assert databases.sql(path, "pragma journal_mode") == [("wal",)]


def test_import_makes_the_database_that_the_files_need(cli, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "NOTES.TXT").write_text(notes.lines())
    (tmp_path / "in" / "photo.png").write_bytes(b"\x89PNG\0\1")
    result = cli("import", tmp_path / "new" / "x.db", tmp_path / "in", "--json")
    assert json.loads(result.stdout)["counts"] == {"files": 1, "files_passed_over": 1, "notes": 4}
    assert databases.book(tmp_path / "new" / "x.db").schema.name == "notes"


def test_import_keeps_the_good_records_and_names_the_bad(cli, tmp_path):
    source = tmp_path / "in.jsonl"
    source.write_text(notes.lines([notes.NOTES[0], {"note": "z", "at": "soon"}, notes.NOTES[1]]))
    result = cli("import", tmp_path / "x.db", source, exits=1)
    assert result.stderr.startswith(f"{source}: line 2: 'soon' is not a time")
    assert len(databases.query(tmp_path / "x.db", "calls")) == 2


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "no such file"), ("", "empty"), ("hello", "not in a format")]
)
def test_a_named_file_that_cannot_be_imported_is_an_error(cli, tmp_path, content, cause):
    source = tmp_path / "odd"
    if content is not None:
        source.write_text(content)
    assert cause in cli("import", notes.filled(tmp_path), source, exits=1).stderr
    assert str(source) in cli("import", tmp_path / "new.db", source, exits=1).stderr
    assert not (tmp_path / "new.db").exists()


def test_adopt_backs_up_and_completes_an_older_shape(cli, tmp_path):
    path = notes.foreign(tmp_path)
    original = databases.contents(path)
    for refused in (["refresh", path], ["init", path, "--schema", "notes"], ["reset", path, "-y"]):
        assert "adopt" in cli(*refused, exits=1).stderr
    cli("adopt", path)
    assert "already" in cli("adopt", path).stdout
    (backup,) = (tmp_path / "backups").iterdir()
    assert databases.contents(backup) == original
    assert databases.query(path, "moods") == [{"mood": "calm", "notes": 1}]
    assert databases.sql(path, "select * from authors") == [("quill", 1)]


def test_an_adoption_that_fails_leaves_the_file_as_it_was(cli, tmp_path):
    path = notes.foreign(tmp_path)
    databases.sql(path, "insert into notes select * from notes")
    before = databases.digest(path)
    assert "UNIQUE constraint failed: notes.id" in cli("adopt", path, exits=1).stderr
    assert databases.digest(path) == before


def test_a_file_of_an_earlier_release_is_migrated_at_its_first_write(cli, tmp_path):
    path = notes.filled(tmp_path)
    whole = databases.contents(path)
    databases.script(path, "drop table authors; delete from _sqlite_migrations where name > 'm002'")
    assert databases.query(path, "top_authors", limit=1) == [{"name": "ink", "notes": 2}]
    cli("refresh", path)
    assert databases.contents(path) == whole


def test_a_file_of_a_later_release_is_read_but_not_written(cli, tmp_path):
    path = notes.filled(tmp_path)
    databases.sql(
        path,
        "insert into _sqlite_migrations (migration_set, name) values ('tracebook:notes', 'm9')",
    )
    assert len(databases.query(path, "calls")) == 4
    assert "newer release" in cli("refresh", path, exits=1).stderr


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ("create table t (x)", "match none of the schemas"),
        ("create table notes (id, ciphertext)", "encrypted notes are not supported"),
    ],
)
def test_a_file_of_no_known_schema_is_left_alone(cli, tmp_path, tables, cause):
    path = databases.script(tmp_path / "x.db", tables)
    before = databases.digest(path)
    assert cause in cli("adopt", path, exits=1).stderr
    assert cause in cli("init", path, "--schema", "notes", exits=1).stderr
    assert databases.digest(path) == before


@pytest.mark.parametrize("way", SAVED_AS)
def test_sync_reads_its_configuration_however_that_was_saved(cli, tmp_path, monkeypatch, way):
    path = databases.new(tmp_path / "notes.db", "notes")
    (tmp_path / "in.jsonl").write_text(notes.lines())
    monkeypatch.setenv("NOTES_AT", str(tmp_path / "in.jsonl"))
    config = """plugins:
  datasette-tracebook:
    databases:
      notes:
        sources: [{type: files, path: {$env: NOTES_AT}}]
"""
    (tmp_path / "CONFIG.YML").write_bytes(SAVED_AS[way](config))
    assert "notes 4" in cli("sync", path, "-c", tmp_path / "CONFIG.YML").stdout


def test_a_command_with_no_configuration_keeps_the_users_prices(cli, tmp_path):
    usage = {"input_tokens": 2_000_000, "output_tokens": 0}
    line = {"type": "assistant", "uuid": "u", "sessionId": "s", "timestamp": "2026-03-01T00:00:00Z"}
    line["message"] = {"id": "m", "model": "house-model", "usage": usage, "content": []}
    (tmp_path / "s.jsonl").write_text(json.dumps(line) + "\n")
    path, config = tmp_path / "agents.db", tmp_path / "config.json"

    def cost_after(*command):
        cli(*command)
        return databases.query(path, "calls")[0]["cost_usd"]

    prices = [{"model": "house-*", "input": 3, "output": 9}]
    config.write_text(json.dumps(plugin_config(agents={"prices": prices})))
    assert cost_after("import", path, tmp_path / "s.jsonl", "-c", config) == 6
    assert cost_after("refresh", path, "--full") == 6
    config.write_text("{}")
    assert cost_after("refresh", path, "-c", config) == 6
    config.write_text(json.dumps(plugin_config(agents={"prices": []})))
    assert cost_after("refresh", path, "-c", config) is None


def test_sync_without_sources_says_where_they_go(cli, tmp_path):
    assert "databases.notes.sources" in cli("sync", notes.filled(tmp_path), exits=1).stderr


def test_a_dry_run_of_prune_counts_and_keeps(cli, tmp_path):
    path = notes.filled(tmp_path)
    databases.sql(path, "update notes set author = null where id < 'c'")
    assert cli("prune", path, "--dry-run").stdout == "notes.db: notes 2, dry run\n"
    assert len(databases.query(path, "calls")) == 4
    assert cli("prune", path).stdout == "notes.db: notes 2\n"
    assert len(databases.query(path, "calls")) == 2


def test_a_schemas_own_operation_is_a_command(cli, tmp_path):
    path = notes.filled(tmp_path)
    done = cli("rename", path, "ink", "dye", "--at-most", 1, "--json")
    assert json.loads(done.stdout)["result"] == {"renamed": 1}
    cli("rename", path, "ink", "dye", "--at-most", "few", exits=2)
    assert "not UTF-8" in cli("rename", path, "ink", "\udcff", exits=2).stderr
    other = databases.new(tmp_path / "agents.db", "agents")
    assert "has no operation 'rename'" in cli("rename", other, "a", "b", exits=1).stderr
