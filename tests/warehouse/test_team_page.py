"""`/-/tracebook/-/team`, and a server that forwards its calls."""

import asyncio
import threading

import pytest
from datasette.utils import StartupError

from datasette_plugins.warehouse.connection import WarehouseError
from datasette_plugins.web import forwarding
from tests.support.servers import bearer, free_port
from tests.warehouse.teams import call

PAGE = "/-/tracebook/-/team"
ODD_NAME = "o'hara <b>{tz:String}\\ %s"


def config(url, databases=None, **settings):
    section = {"warehouse": {"url": url, **settings}, "databases": databases or {}}
    return {"plugins": {"datasette-tracebook": section}}


async def get(datasette, path=f"{PAGE}.json", **parameters):
    return await datasette.client.get(path, params=parameters, headers=bearer())


@pytest.fixture
def pushed(team, machine):
    ann = machine("ann", call("m1", 1), call("m2", 2, "2026-03-03T23:30:00Z"))
    other = machine("other", call("m3", 4, cwd="/home/o/shop", model="unpriced"))
    team.push(ann.db, "ann")
    team.push(other.db, ODD_NAME)
    return ann


async def test_filters_are_bound_and_queries_are_read_only(server, pushed, serve):
    datasette = await serve(config=config(server.url, timeout_seconds=7))
    for filters, output in (
        ({}, 7),
        ({"project": "shop", "agent": "claude-code"}, 7),
        ({"person": ODD_NAME}, 4),
        ({"person": "' or '1' = '1"}, 0),
        ({"model": "unpriced"}, 4),
        ({"person": "ann", "since": "2026-03-04", "tz": "Europe/Paris"}, 2),
    ):
        found = (await get(datasette, **filters)).json()
        assert found["totals"]["output_tokens"] == output, filters
        assert sum(row["output_tokens"] for row in found["by_person"]) == output, filters
    reads = [(text, values) for text, values in server.requests if "tracebook_" in text]
    assert {(v["readonly"], float(v["max_execution_time"])) for _, v in reads} == {("1", 7)}
    assert not any("hara" in text for text, _ in reads)
    assert (await get(datasette, tz="Mars/Olympus")).status_code == 400


async def test_the_page_shows_names_as_text(team, pushed, serve):
    datasette = await serve(config=config(team.url))
    page = await get(datasette, PAGE, since="2026-03-03", until="2026-03-03")
    assert page.status_code == 200 and "down 50% from 2" in page.text
    page = await get(datasette, PAGE)
    assert "&lt;b&gt;" in page.text and "<b>{" not in page.text
    with pytest.raises(WarehouseError, match="readonly"), team.warehouse.connect() as conn:
        conn.run("truncate table tracebook_usage")


async def test_it_needs_its_permission_and_a_warehouse(team, serve):
    granted = config(team.url) | {"permissions": {"tracebook-view-team": {"id": "lead"}}}
    datasette = await serve(config=granted)
    for headers, status in (({}, 403), (bearer("reader"), 403), (bearer("lead"), 200)):
        for path in (PAGE, f"{PAGE}.json"):
            assert (await datasette.client.get(path, headers=headers)).status_code == status
        overview = await datasette.client.get("/-/tracebook", headers=headers)
        assert (PAGE in overview.text) == (status == 200)
    missing = await get(await serve())
    assert missing.status_code == 404 and "warehouse.url" in missing.text


async def test_a_warehouse_with_no_tables_is_empty(server, serve):
    datasette = await serve(config=config(f"{server.url}/system"))
    assert (await get(datasette)).json()["totals"]["calls"] == 0
    assert "Nothing has been pushed" in (await get(datasette, PAGE)).text


async def test_a_warehouse_that_is_down_costs_only_its_page(server, pushed, serve, caplog):
    url = f"http://reader:w0rd@127.0.0.1:{free_port()}"
    datasette = await serve(pushed.db, config=config(url))
    for path in (PAGE, f"{PAGE}.json"):
        answer = await get(datasette, path)
        assert answer.status_code == 502 and "cannot be reached" in answer.text
        assert "w0rd" not in answer.text + caplog.text
    assert (await get(datasette, "/-/tracebook.json")).json()["totals"]["calls"] == 2


async def test_nor_does_one_that_hangs(server, pushed, serve, monkeypatch):
    monkeypatch.setattr(forwarding, "_GRACE_SECONDS", 0)
    datasette = await serve(pushed.db, config=config(server.url, timeout_seconds=0.5))
    released = threading.Event()
    server.after = lambda statement: released.wait()
    try:
        waiting = asyncio.gather(*(get(datasette) for _ in range(12)))
        assert (await get(datasette, "/-/tracebook.json")).json()["totals"]["calls"] == 2
        assert all("did not answer in time" in answer.text for answer in await waiting)
    finally:
        released.set()


async def test_a_server_forwards_its_calls_after_a_failure_too(
    team, server, machine, serve, caplog
):
    async def eventually(condition):
        async with asyncio.timeout(60):
            while not condition():
                await asyncio.sleep(0.05)

    ann, server.login = machine("ann", call("m1")), "nobody:else"
    settings = config(server.url, {"agents": {"push_every": 0.05}}, person="ann")
    datasette = await serve(ann.db, config=settings)
    await datasette.start_background_tasks()
    await eventually(lambda: "push failed" in caplog.text)
    server.login = None
    await eventually(lambda: team.calls_by("person") == {"ann": 1})
    ann.append("s1.jsonl", call("m2"))
    ann.load()
    await eventually(lambda: team.calls_by("person") == {"ann": 2})


async def test_a_bad_setting_stops_start_up(machine, serve):
    with pytest.raises(StartupError, match=r"warehouse\.url"):
        await serve(config=config("clickhouse"))
    alone = {"plugins": {"datasette-tracebook": {"databases": {"agents": {"push_every": 5}}}}}
    with pytest.raises(StartupError, match="no warehouse"):
        await serve(machine("ann", call("m1")).db, config=alone)
