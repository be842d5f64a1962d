"""What we create is for its owner alone, unless it is made to be public."""

import os

import pytest

from tests.support import databases, notes
from tests.support.servers import bearer


@pytest.fixture(autouse=True)
def usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


def modes(folder):
    return {str(p.relative_to(folder)): p.stat().st_mode & 0o777 for p in folder.rglob("*")}


async def test_a_new_database_and_all_beside_it_are_private(cli, serve, notes_schema, tmp_path):
    (source := tmp_path / "source.jsonl").write_text(notes.lines())
    folder = tmp_path / "data"
    cli("import", path := folder / "notes.db", source)
    cli("export", path, "-o", folder / "export.json")
    cli("backup", path)
    cli("restore", folder / "restored.db", next((folder / "backups").iterdir()))
    note = {"json": {"note": "z", "at": "2026-04-01"}, "headers": bearer()}
    await (await serve(path)).client.post("/-/tracebook/notes/notes", **note)
    found = modes(folder)
    assert {f"notes.db{s}" for s in ("", "-wal", "-shm", "-lock", "-jobs")} < found.keys()
    assert (found.pop("backups"), set(found.values())) == (0o700, {0o600})


def test_a_parquet_export_is_private(cli, notes_schema, tmp_path):
    cli("export", notes.filled(tmp_path), "--format", "parquet", "-o", tmp_path / "out")
    assert {p.stat().st_mode & 0o777 for p in (tmp_path / "out").rglob("*.parquet")} == {0o600}


def test_the_demo_is_private(demo_folder):
    assert {path.stat().st_mode & 0o777 for path in demo_folder.glob("*.db")} == {0o600}


def test_a_database_that_was_opened_to_a_group_stays_so(cli, notes_schema, tmp_path):
    path = databases.new(tmp_path / "notes.db", "notes")
    path.chmod(0o640)
    cli("refresh", path)
    assert set(modes(tmp_path).values()) == {0o640}


def test_a_public_copy_is_readable_by_all(cli, notes_schema, tmp_path):
    cli("publish", notes.filled(tmp_path), "-o", tmp_path / "public")
    assert set(modes(tmp_path / "public").values()) == {0o644}
    assert modes(tmp_path)["public"] == 0o755
