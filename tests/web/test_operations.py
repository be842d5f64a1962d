import asyncio
import gzip
import json

import pytest
from datasette.utils import StartupError

from tests.support import databases, notes
from tests.support.servers import bearer, plugin_config

pytestmark = pytest.mark.usefixtures("notes_schema")
LATE = {"note": "e", "at": "2026-03-04T00:00:00Z", "author": "wax", "tokens": 1}


def files_source(path, **settings):
    return plugin_config(notes={"sources": [{"type": "files", "path": str(path)}], **settings})


async def until(condition):
    async with asyncio.timeout(60):
        while not (value := await condition()):
            await asyncio.sleep(0.02)
    return value


async def test_sync_needs_a_token_and_picks_up_appended_lines(serve, tmp_path):
    path, source = notes.filled(tmp_path), tmp_path / "source.jsonl"
    client = (await serve(path, config=files_source(source))).client
    source.write_text(notes.lines([*notes.NOTES, LATE]))
    refused = await client.post("/-/tracebook/notes/sync?wait=1")
    assert (refused.status_code, refused.json()["ok"]) == (403, False)
    assert len(databases.query(path, "calls")) == 4
    done = await client.post("/-/tracebook/notes/sync?wait=1", headers=bearer())
    assert done.json()["job"]["state"] == "completed"
    assert len((await client.get("/notes/calls.json")).json()["rows"]) == 5
    again = await client.post("/-/tracebook/notes/sync?wait=1", headers=bearer())
    assert again.json()["job"]["counts"] == {"files_unchanged": 1}


@pytest.mark.parametrize("route", ["sync", "refresh", "prune", "import", "notes"])
async def test_a_foreign_file_is_refused_and_left_as_it_was(serve, tmp_path, route):
    path = notes.foreign(tmp_path)
    before = databases.digest(path)
    client = (await serve(path)).client
    response = await client.post(f"/-/tracebook/theirs/{route}", headers=bearer())
    assert response.status_code == 409
    assert "adopt" in response.json()["error"]
    assert databases.digest(path) == before
    assert [file.name for file in tmp_path.iterdir()] == ["theirs.db"]


async def test_a_job_is_followed_by_its_address_and_keeps_others_out(serve, tmp_path):
    client = (await serve(notes.filled(tmp_path))).client
    release = tmp_path / "release"
    accepted = await client.post(
        "/-/tracebook/notes/hold", json={"until": str(release)}, headers=bearer()
    )
    assert accepted.status_code == 202

    async def job():
        return (await client.get(accepted.json()["status_url"])).json()["job"]

    async def progress():
        return (await job())["progress"]

    async def finished():
        return (await job())["state"] == "completed"

    assert await until(progress) == {"label": "waits", "done": 1, "total": 2}
    assert len((await client.get("/notes/calls.json")).json()["rows"]) == 4
    second = await client.post("/-/tracebook/notes/refresh", headers=bearer())
    assert second.status_code == 409
    assert "busy with hold" in second.json()["error"]
    release.touch()
    await until(finished)
    assert len((await client.get("/notes/calls.json")).json()["rows"]) == 5


async def test_import_takes_its_file_from_the_body_and_never_a_path(serve, tmp_path):
    path = databases.new(tmp_path / "notes.db", "notes")
    (tmp_path / "private.jsonl").write_text(notes.lines([LATE]))
    client = (await serve(path)).client
    address = "/-/tracebook/notes/import?wait=1"
    named = await client.post(
        address, json={"paths": [str(tmp_path / "private.jsonl")]}, headers=bearer()
    )
    assert named.json()["job"]["problems"][0].startswith("upload: not in a format")
    sent = await client.post(
        address, content=gzip.compress(notes.lines().encode()), headers=bearer()
    )
    assert sent.json()["ok"]
    assert [row["call_id"] for row in databases.query(path, "calls")] == ["d", "c", "b", "a"]


async def test_a_quick_operation_answers_at_once_and_names_a_bad_argument(serve, tmp_path):
    client = (await serve(notes.filled(tmp_path))).client
    address = "/-/tracebook/notes/rename"
    done = await client.post(address, json={"old": "ink", "new": "dye"}, headers=bearer())
    assert done.json()["job"]["result"] == {"renamed": 2}
    bad = await client.post(address, json={"old": "a", "new": "b", "most": 1}, headers=bearer())
    assert bad.status_code == 400
    assert "`most`" in bad.json()["error"]


async def test_sync_every_syncs_without_being_asked(serve, tmp_path):
    path, source = databases.new(tmp_path / "notes.db", "notes"), tmp_path / "logs"
    source.mkdir()
    datasette = await serve(path, config=files_source(source, sync_every=0.05))
    await datasette.start_background_tasks()
    (source / "new.jsonl").write_text(notes.lines())

    async def all_there():
        return len((await datasette.client.get("/notes/calls.json")).json()["rows"]) == 4

    assert await until(all_there)


async def test_status_shows_file_names_only_to_those_who_may_write(serve, tmp_path):
    path = notes.filled(tmp_path)
    databases.load(path, tmp_path / "missing-file")
    client = (await serve(path)).client
    public = await client.get("/-/tracebook/notes/status.json")
    assert public.json()["jobs"][0]["problem_count"] == 1
    assert (public.json()["schema"], public.json()["managed"]) == ("notes", True)
    assert "missing-file" not in public.text
    trusted = await client.get("/-/tracebook/notes/status.json", headers=bearer())
    assert "missing-file" in trusted.text


async def test_checks_follow_the_file(serve, tmp_path):
    path = notes.foreign(tmp_path)
    client = (await serve(path)).client
    assert (await client.get("/-/tracebook/theirs/checks.json")).json()["clean"] is True
    databases.sql(path, "insert into notes select * from notes")
    assert (await client.get("/-/tracebook/theirs/checks.json")).json()["findings"] == [
        {"check_name": "notes.id", "key": "x", "detail": "2 rows share this key"}
    ]


async def test_an_endpoint_commits_good_writes_and_refuses_bad_ones_alone(serve, tmp_path):
    path = databases.new(tmp_path / "notes.db", "notes")
    client = (await serve(path)).client
    bodies = [json.dumps(note) for note in notes.NOTES] + ['{"note": 1}', " " * 1001]
    responses = await asyncio.gather(
        *(client.post("/-/tracebook/notes/notes", content=b, headers=bearer()) for b in bodies)
    )
    assert [response.status_code for response in responses] == [200, 200, 200, 200, 400, 413]
    assert databases.sql(path, "select count(*) from notes") == [(4,)]
    assert (await client.get("/-/tracebook/notes/notes/c")).json() == ["chalk"]
    wrong = await client.get("/-/tracebook/notes/sync")
    assert (wrong.status_code, wrong.headers["allow"]) == (405, "POST")


@pytest.mark.parametrize(
    ("config", "named"),
    [
        ({"plugins": {"datasette-tracebook": {"database": {}}}}, "`database`"),
        (plugin_config(notse={}), "databases.notse"),
        (plugin_config(notes={"sync_evry": 5}), "sync_evry"),
        (plugin_config(notes={"sync_every": "often"}), "sync_every"),
        (plugin_config(notes={"sync_every": 5}), "no sources"),
        (plugin_config(notes={"sources": [{"type": "ftp"}]}), "'ftp'"),
        (plugin_config(notes={"sources": [{"type": "files", "pth": "x"}]}), "`pth`"),
        (plugin_config(notes={"prices": [{"model": "m", "input": -1, "output": 1}]}), "input"),
    ],
)
async def test_a_bad_configuration_stops_start_up_and_is_named(serve, tmp_path, config, named):
    with pytest.raises(StartupError, match=named):
        await serve(notes.filled(tmp_path), config=config)
