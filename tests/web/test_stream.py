import asyncio
import json
import time
from contextlib import asynccontextmanager
from types import SimpleNamespace

import pytest
from itsdangerous import URLSafeSerializer
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from datasette_plugins.web import stream
from tests.schemas.agents.routes.samples import BASE, event, foreign, insert
from tests.support import databases
from tests.support.servers import SECRET, bearer, live_server

REFUSED = {"type": "websocket.close", "code": 1008}


@asynccontextmanager
async def following(datasette, headers=None):
    """A WebSocket within this process. Gives a function that waits for the server's next word."""
    incoming, outgoing = asyncio.Queue(), asyncio.Queue()
    headers = {"Host": "localhost:8001"} | (headers or {})
    scope = {"type": "websocket", "scheme": "ws", "path": f"{BASE}/stream", "query_string": b""}
    scope["headers"] = [(name.lower().encode(), text.encode()) for name, text in headers.items()]
    incoming.put_nowait({"type": "websocket.connect"})
    serving = asyncio.create_task(datasette.app()(scope, incoming.get, outgoing.put))

    async def heard():
        message = await asyncio.wait_for(outgoing.get(), 30)
        if message["type"] == "websocket.accept":
            return await heard()
        return json.loads(message["text"]) if "text" in message else message

    yield heard
    incoming.put_nowait({"type": "websocket.disconnect"})
    await asyncio.wait_for(serving, 30)


async def first_word(datasette, headers=None):
    async with following(datasette, headers) as heard:
        return await heard()


@pytest.fixture
def db(tmp_path):
    return databases.new(tmp_path / "agents.db", "agents")


async def test_this_servers_writes_wake_the_feed(db, serve, monkeypatch):
    monkeypatch.setattr(stream, "LOOK_EVERY_SECONDS", 3600)
    datasette = await serve(db)
    async with following(datasette) as heard:
        assert await heard() == {"type": "initial", "data": []}
        for number in (1, 2, 3):
            await asyncio.sleep(0.05)
            sent = await datasette.client.post(f"{BASE}/events", json=event(), headers=bearer())
            assert await heard() == {"type": "event", "data": sent.json() | {"id": number}}


async def test_another_programs_writes_to_its_own_file_are_noticed(tmp_path, serve):
    path = foreign(tmp_path / "agents.db", older=True)
    async with following(await serve(path)) as heard:
        await heard()
        insert(path, event(n=1))
        assert (await heard())["data"]["payload"] == {"n": 1}


@pytest.mark.parametrize(
    "config",
    [
        {"allow": {"id": "root"}},
        {"databases": {"agents": {"allow": {"id": "root"}}}},
        {"databases": {"agents": {"tables": {"events": {"allow": {"id": "root"}}}}}},
    ],
)
async def test_a_feed_obeys_view_permissions(db, serve, config):
    datasette = await serve(db, config=config)
    assert await first_word(datasette) == REFUSED
    assert await first_word(datasette, bearer(agents=["tracebook-ingest"])) == REFUSED
    assert await first_word(datasette, {"Authorization": "Bearer dstok_bad"}) == REFUSED
    assert (await first_word(datasette, bearer()))["type"] == "initial"


async def test_a_client_that_loses_its_right_is_cut_off(db, serve, monkeypatch):
    monkeypatch.setattr(stream, "RECHECK_EVERY_SECONDS", 0.05)
    datasette = await serve(db)
    async with following(datasette) as heard:
        assert (await heard())["type"] == "initial"
        datasette.config["databases"]["agents"]["allow"] = False
        assert await heard() == REFUSED


async def test_a_client_whose_token_expires_is_cut_off(db, serve, monkeypatch):
    monkeypatch.setattr(stream, "RECHECK_EVERY_SECONDS", 0.05)
    token = URLSafeSerializer(SECRET, "token").dumps({"a": "root", "t": int(time.time()), "d": 600})
    async with following(await serve(db), {"Authorization": f"Bearer dstok_{token}"}) as heard:
        assert (await heard())["type"] == "initial"
        later = SimpleNamespace(time=lambda: time.time() + 601, monotonic=time.monotonic)
        monkeypatch.setattr(stream, "time", later)
        assert await heard() == REFUSED


async def test_only_this_servers_own_pages_may_follow(db, serve):
    datasette = await serve(db)
    for origin in ("https://books.example", "http://localhost:8002", "http://localhost", "null"):
        assert await first_word(datasette, {"Origin": origin}) == REFUSED
    assert await first_word(datasette, {"Sec-Fetch-Site": "same-site"}) == REFUSED
    assert (await first_word(datasette, {"Origin": "http://localhost:8001"}))["type"] == "initial"


def test_a_real_server_streams_refuses_and_stops_cleanly(db):
    with live_server(db) as server:
        url = f"{server.url.replace('http', 'ws')}{BASE}/stream"
        with pytest.raises(InvalidStatus, match="403"):
            connect(url, proxy=None, origin="https://books.example").__enter__()
        with pytest.raises(InvalidStatus, match="403"):
            connect(url.replace(BASE, "/-/tracebook/absent"), proxy=None).__enter__()
        with connect(url, proxy=None) as client:
            assert json.loads(client.recv(30))["type"] == "initial"
            client.send("ignored")
            server.client.post(f"{BASE}/events", json=event(), headers=bearer())
            assert json.loads(client.recv(30))["data"]["id"] == 1
            server.process.terminate()
            server.process.wait(30)
        assert "Traceback" not in server.log.read_text()
