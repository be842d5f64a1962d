import asyncio
import json
import time

import httpx2
import pytest

from datasette_plugins.core.export import exporting
from datasette_plugins.core.values.times import now
from datasette_plugins.web.export import download
from tests.support import databases, notes
from tests.support.servers import bearer, live_server
from tests.support.sharing import copy

EXPORT = "/-/tracebook/notes/export"
MANY = """
    with recursive n (i) as (select 1 union all select i + 1 from n where i < 30000)
    insert into notes (id, written_at) select i, '2026-04-01' from n
"""


@pytest.fixture
def filled(notes_schema, tmp_path):
    return notes.filled(tmp_path)


async def test_no_row_cap_or_time_limit_applies(serve, filled, monkeypatch):
    databases.sql(filled, MANY)
    monkeypatch.setattr(exporting, "now", lambda: time.sleep(0.6) or now())
    datasette = await serve(filled, settings={"sql_time_limit_ms": 500, "max_returned_rows": 10})
    response = await datasette.client.get(f"{EXPORT}.ndjson?table=notes")
    header, *rows, footer = map(json.loads, response.text.splitlines())
    assert (header["schema"], len(rows)) == ("notes", 30004)
    assert footer == {"complete": True, "rows": 30004}
    assert response.headers["content-type"] == "application/x-ndjson"
    assert response.headers["content-disposition"] == "attachment; filename*=UTF-8''notes.ndjson"


async def test_filters(serve, filled):
    client = (await serve(filled)).client
    document = (await client.get(f"{EXPORT}.json?author=ink&since=2026-03-02")).json()
    assert [note["id"] for note in document["tables"]["notes"]] == ["b"]
    assert document["selection"] == {"author": "ink", "since": "2026-03-02T00:00:00.000Z"}


@pytest.mark.parametrize(
    ("query", "status", "message"),
    [
        ("session=s", 400, "export has no parameter 'session'"),
        ("author=ink&author=wax", 400, "one author at a time"),
        ("tz=Mars", 400, "is not a time zone"),
        ("table=_tracebook_files", 400, "there is no table"),
        ("author=", 404, "has nothing to export"),
    ],
)
async def test_a_bad_request_is_an_error_and_no_download(serve, filled, query, status, message):
    response = await (await serve(filled)).client.get(f"{EXPORT}.json?{query}")
    assert (response.status_code, message in response.json()["error"]) == (status, True)


@pytest.mark.parametrize(("hidden", "shown"), [("authors", ["notes"]), ("notes", [])])
async def test_a_hidden_table_is_left_out_with_what_derives_from_it(serve, filled, hidden, shown):
    config = {"databases": {"notes": {"tables": {hidden: {"allow": {"id": "root"}}}}}}
    client = (await serve(filled, config=config)).client
    document = (await client.get(f"{EXPORT}.json")).json()
    assert list(document["tables"]) == list(document["columns"]) == shown
    assert (await client.get(f"{EXPORT}.json?table={hidden}")).status_code == 403
    assert (await client.get(f"{EXPORT}.json", headers=bearer())).json()["rows"] == 7


async def test_a_tree_stops_at_a_hidden_table(serve, shared_data, tmp_path):
    arena = copy(shared_data / "forecasts/forecaster.db", tmp_path / "arena.db")
    before = databases.digest(arena)
    config = {"databases": {"arena": {"tables": {"agents": {"allow": False}}}}}
    client = (await serve(arena, config=config)).client
    document = (await client.get("/-/tracebook/arena/export.json?cohort=2")).json()
    assert list(document["tables"]) == ["methodology_versions", "benchmark_configs", "cohorts"]
    assert databases.digest(arena) == before


async def test_an_export_can_be_uploaded_to_another_database(serve, tmp_path):
    ours, theirs = (databases.new(tmp_path / f"{n}.db", "traces") for n in ("ours", "theirs"))
    databases.sql(theirs, "insert into sessions (id, created_at) values ('s', '2026-01-01')")
    client = (await serve(ours, theirs)).client
    file = (await client.get("/-/tracebook/theirs/export.ndjson")).content
    response = await client.post("/-/tracebook/ours/import?wait=1", content=file, headers=bearer())
    assert response.json()["ok"]
    assert databases.sql(ours, "select id from sessions") == [("s",)]


@pytest.mark.parametrize("client", ["hangs up", "stalls"])
async def test_a_lost_client_frees_the_snapshot(serve, notes_schema, tmp_path, monkeypatch, client):
    """A reader of a file with no write-ahead log locks its owner out."""
    monkeypatch.setattr(exporting, "_CHUNK_BYTES", 100)
    monkeypatch.setattr(download, "STALL_SECONDS", 0.05)
    theirs = notes.foreign(tmp_path, "notes.db")
    databases.sql(theirs, MANY)
    sent, gone = [], asyncio.Event()

    async def receive():
        await gone.wait()
        return {"type": "http.disconnect"}

    async def send(message):
        sent.append(message)
        if len(sent) == 3:
            gone.set() if client == "hangs up" else await asyncio.Event().wait()

    scope = {"type": "http", "method": "GET", "path": f"{EXPORT}.ndjson", "query_string": b""}
    await (await serve(theirs)).app()(scope | {"headers": []}, receive, send)
    assert len(sent) < 10
    databases.sql(theirs, "delete from notes")


def test_a_download_that_breaks_off_fails_in_the_client(tmp_path):
    path = databases.new(tmp_path / "traces.db", "traces")
    databases.script(
        path,
        """
        create table long (line);
        with recursive n (i) as (select 1 union all select i + 1 from n where i < 3000)
        insert into long select hex(zeroblob(500)) from n;
        """,
    )
    with live_server(path) as server:
        with path.open("r+b") as file:  # Damage the table's last page.
            file.seek(-4096, 2)
            file.write(b"\xff" * 4096)
        with pytest.raises(httpx2.RemoteProtocolError, match="incomplete chunked read"):
            server.client.get("/-/tracebook/traces/export.ndjson")
        assert "traces.db is damaged" in server.log.read_text()
