import subprocess
import sys

import pytest
import schemathesis

from datasette_plugins.web.routing import routes_of
from tests.support import databases, notes
from tests.support.servers import bearer, live_server
from tests.support.sharing import SCHEMAS, copy, demo

OPENAPI = "/-/tracebook/openapi.json"


@pytest.fixture
def filled(notes_schema, tmp_path):
    return notes.filled(tmp_path)


async def paths(datasette, headers=None):
    return (await datasette.client.get(OPENAPI, headers=headers)).json()["paths"]


async def test_a_query_has_its_parameters_and_columns(serve, filled):
    operation = (await paths(await serve(filled)))["/notes/top_authors.json"]["get"]
    assert operation["summary"] == "Top authors"
    assert [(p["name"], p["schema"]) for p in operation["parameters"]] == [
        ("limit", {"type": "integer", "default": 2})
    ]
    answer = operation["responses"]["200"]["content"]["application/json"]["schema"]
    assert list(answer["properties"]["rows"]["items"]["properties"]) == ["name", "notes"]


async def test_root_is_shown_every_route_and_query(serve, filled, notes_schema):
    datasette = await serve(filled, settings={"base_url": "/books/"})
    document = (await datasette.client.get(OPENAPI, headers=bearer())).json()
    expected = {(f"/-/tracebook{r.path}", r.method) for r in routes_of(None)}
    expected |= {(f"/-/tracebook/notes{r.path}", r.method) for r in routes_of(notes_schema)}
    expected |= {(f"/notes/{name}.json", "GET") for name in databases.offered(filled)}
    described = {
        (path, method.removeprefix("x-").upper())
        for path, item in document["paths"].items()
        for method in item
    }
    assert described == {(f"/books{path}", method) for path, method in expected}
    rename = document["components"]["schemas"]["books_tracebook_notes_rename.Rename"]
    assert rename["required"] == ["old", "new"]


async def test_a_caller_is_shown_only_what_it_may_use(serve, filled, tmp_path):
    private = notes.filled(tmp_path, "private.db")
    rules = {"notes": {"tables": {"authors": {"allow": False}}}, "private": {"allow": False}}
    datasette = await serve(filled, private, config={"databases": rules})
    response = await datasette.client.get(OPENAPI)
    shown = response.json()["paths"]
    assert "/notes/moods.json" in shown
    assert "/notes/top_authors.json" not in shown
    assert "private" not in response.text
    assert [path for path, item in shown.items() if "post" in item] == []


@pytest.mark.parametrize("obstacle", [None, "hidden", "missing"])
async def test_a_route_is_shown_only_if_its_tables_can_be_read(obstacle, serve, tmp_path):
    arena = databases.new(tmp_path / "arena.db", "forecasts")
    if obstacle == "missing":
        databases.sql(arena, "drop table brier_scores")
    rules = {"arena": {"tables": {"brier_scores": {"allow": obstacle != "hidden"}}}}
    datasette = await serve(arena, config={"databases": rules})
    shown, leaderboard = await paths(datasette), "/-/tracebook/arena/api/leaderboard"
    assert "/-/tracebook/arena/api/performance-data" in shown
    assert (leaderboard in shown) == (obstacle is None)
    assert (await datasette.client.get(leaderboard)).is_success == (obstacle is None)


async def test_a_foreign_file_has_only_what_it_can_answer(serve, notes_schema, tmp_path):
    shown = await paths(await serve(notes.foreign(tmp_path)), bearer())
    assert "/theirs/top_authors.json" in shown
    assert {"/theirs/moods.json", "/-/tracebook/theirs/sync"}.isdisjoint(shown)


def test_the_running_server_does_as_described(tmp_path, tmp_path_factory):
    files = [copy(demo(tmp_path_factory, name), tmp_path / f"{name}.db") for name in SCHEMAS]
    checks = "not_a_server_error,status_code_conformance,content_type_conformance"
    with live_server(*files) as server:
        document = server.client.get(OPENAPI, headers=bearer()).json()
        schemathesis.openapi.from_dict(document).validate()
        command = [sys.executable, "-m", "schemathesis.cli", "run", server.url + OPENAPI]
        command += ["--header", "Authorization: " + bearer()["Authorization"], "--seed", "1"]
        command += ["--checks", f"{checks},response_schema_conformance", "--phases", "fuzzing"]
        command += ["--max-examples", "2", "--generation-database", "none", "--no-shrink"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0, run.stdout + run.stderr
        operations = [m for item in document["paths"].values() for m in item if m != "x-websocket"]
        assert f"Tested: {len(operations) - 1}\n" in run.stdout  # All but the description itself.
