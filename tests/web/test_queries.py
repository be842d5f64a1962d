import pytest

from tests.support import databases, notes
from tests.support.servers import bearer

pytestmark = pytest.mark.usefixtures("notes_schema")


async def rows(client, address):
    return (await client.get(address)).json()["rows"]


async def test_queries_and_metadata_apply_under_any_file_name(serve, tmp_path):
    client = (await serve(notes.filled(tmp_path, "my.odd name.db"))).client
    assert await rows(client, "/my~2Eodd+name/top_authors.json?limit=1") == [
        {"name": "ink", "notes": 2}
    ]
    page = (await client.get("/my~2Eodd+name/notes")).text
    assert "One row a note." in page
    assert "The note&#39;s length." in page
    assert "authors?name__exact=ink" in page
    table = (await client.get("/my~2Eodd+name/notes.json?_extra=facet_results")).json()
    assert list(table["facet_results"]["results"]) == ["author", "mood"]
    assert (await client.get("/-/tracebook/my~2Eodd+name/status.json")).status_code == 200


async def test_the_users_own_metadata_and_queries_win(serve, tmp_path):
    metadata = {"databases": {"notes": {"tables": {"notes": {"description": "Mine."}}}}}
    own = {"queries": {"moods": "select 1 as one"}, "tables": {"notes": {"sort": "id"}}}
    datasette = await serve(
        notes.filled(tmp_path), metadata=metadata, config={"databases": {"notes": own}}
    )
    page = (await datasette.client.get("/notes/notes")).text
    assert "Mine." in page
    assert "One row a note." not in page
    assert await rows(datasette.client, "/notes/moods.json") == [{"one": 1}]
    assert (await rows(datasette.client, "/notes/notes.json"))[0]["id"] == "a"


async def test_a_file_is_offered_what_it_can_answer_as_its_shape_changes(serve, tmp_path):
    path = notes.foreign(tmp_path)
    client = (await serve(path)).client
    assert await rows(client, "/theirs/top_authors.json") == [{"name": "quill", "notes": 1}]
    assert (await client.get("/theirs/moods.json")).status_code == 404
    databases.sql(path, "alter table notes add column mood text default 'grim'")
    assert await rows(client, "/theirs/moods.json") == [{"mood": "grim", "notes": 1}]
    databases.sql(path, "alter table notes rename to other")
    assert (await client.get("/theirs/moods.json")).status_code == 404
    assert (await client.get("/-/tracebook/theirs/status.json")).status_code == 404


async def test_a_managed_file_that_has_lost_a_table_is_not_taken_on_trust(serve, tmp_path):
    path = databases.script(notes.filled(tmp_path), "drop table authors")
    client = (await serve(path)).client
    assert await rows(client, "/notes/top_authors.json?limit=1") == [{"name": "ink", "notes": 2}]


async def test_queries_are_there_for_other_plugins_as_soon_as_datasette_has_started(
    serve, tmp_path
):
    datasette = await serve(notes.filled(tmp_path))
    assert (await datasette.get_query("notes", "top_authors")).title == "Top authors"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [("tz=Mars/Olympus", "not a time zone"), ("since=01/02/2026", "day and month")],
)
async def test_a_bad_parameter_is_named(serve, tmp_path, arguments, cause):
    client = (await serve(notes.filled(tmp_path))).client
    response = await client.get(f"/notes/daily_usage.json?{arguments}")
    assert response.status_code == 400
    assert cause in response.json()["error"]


async def test_queries_run_where_typed_sql_is_switched_off(serve, tmp_path):
    client = (await serve(notes.filled(tmp_path), settings={"default_allow_sql": False})).client
    assert (await client.get("/notes/-/query.json?sql=select+1")).status_code == 403
    assert len(await rows(client, "/notes/calls.json")) == 4


async def test_a_hidden_table_hides_the_queries_that_draw_on_it(serve, tmp_path):
    config = {"databases": {"notes": {"tables": {"notes": {"allow": {"id": "root"}}}}}}
    client = (await serve(notes.filled(tmp_path), config=config)).client
    for address in ("/notes/calls.json", "/notes/top_authors.json", "/-/tracebook/notes/notes/a"):
        assert (await client.get(address)).status_code == 403
        assert (await client.get(address, headers=bearer())).status_code == 200


async def test_not_even_root_writes_through_datasette(serve, tmp_path):
    path = notes.filled(tmp_path)
    other = databases.script(tmp_path / "other.db", "create table t (x)")
    granted = {
        "tables": {"notes": {"permissions": {"insert-row": True}}},
        "queries": {"wipe": {"sql": "delete from notes", "write": True}},
    }
    client = (await serve(path, other, config={"databases": {"notes": granted}})).client
    before = databases.contents(path)
    for address, body in {
        "/notes/notes/-/insert": {"row": {"id": "z", "written_at": "now"}},
        "/notes/notes/1/-/update": {"update": {"author": "z"}},
        "/notes/notes/1/-/delete": {},
        "/notes/notes/-/drop": {"confirm": True},
        "/notes/notes/-/alter": {"operations": []},
        "/notes/-/create": {"table": "z", "row": {"a": 1}},
        "/notes/-/execute-write": {"sql": "delete from notes"},
    }.items():
        assert (await client.post(address, json=body, headers=bearer())).status_code == 403, address
    wipe = await client.post("/notes/wipe?_json=1", json={}, headers=bearer())
    assert "read-only" in wipe.text
    assert databases.contents(path) == before
    unrelated = await client.post("/other/t/-/insert", json={"row": {"x": 1}}, headers=bearer())
    assert unrelated.status_code == 201


async def test_an_unrelated_database_gets_nothing_from_the_bundle(serve, tmp_path):
    other = databases.script(tmp_path / "other.db", "create table t (x); insert into t values (1)")
    client = (await serve(other, notes.filled(tmp_path))).client
    for address in ("/other", "/other/t", "/other/t/1", "/other/-/query?sql=select+1"):
        page = (await client.get(address)).text
        assert "tracebook" not in page.lower()
        assert "datasette_vega" not in page
    assert "datasette_vega" in (await client.get("/notes/top_authors")).text
