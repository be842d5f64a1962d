"""`allow_local_ingest` admits a program on this machine, and nothing that only seems to be one."""

import httpx2
import pytest

from tests.support import databases
from tests.support.servers import plugin_config

NOTE = {"note": "a", "at": "2026-03-01"}
PROXIED = (
    *("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-IP"),
    *("Via", "CF-Connecting-IP", "True-Client-IP", "X-Original-URI", "Tailscale-User-Login"),
)
FOREIGN_HOSTS = (
    *("books.example", "localhost.example", "127.0.0.1.example", "books.example@127.0.0.1"),
    *("127.0.0.1/books.example", "192.0.2.1", "0.0.0.0:8001", ""),
)
FROM_PAGES = (
    {"Origin": "https://books.example"},
    {"Origin": "null"},
    {"Origin": "http://localhost"},
    {"Referer": "https://books.example/"},
    {"Sec-Fetch-Site": "cross-site"},
    {"Sec-Fetch-Site": "same-origin"},
    # A header that is not one of Datasette's tokens gets past its own cross-site check.
    {"Origin": "https://books.example", "Authorization": "Bearer anything"},
)


@pytest.fixture
async def post(tmp_path, serve, notes_schema):
    """Posts within this process; `peer` is only what the application is told."""
    paths = [databases.new(tmp_path / name, "notes") for name in ("open.db", "closed.db")]
    app = (await serve(*paths, config=plugin_config(open={"allow_local_ingest": True}))).app()

    async def send(headers=None, peer="127.0.0.1", path="open/notes"):
        transport = httpx2.ASGITransport(app, client=(peer, 5000))
        async with httpx2.AsyncClient(transport=transport, base_url="http://localhost") as client:
            reply = await client.post(f"/-/tracebook/{path}", json=NOTE, headers=headers)
        stored = [databases.sql(file, "delete from notes returning id") for file in paths]
        assert any(stored) == (reply.status_code == 200)
        return reply.status_code

    return send


async def test_direct_loopback_requests_need_no_token(post):
    for host in ("localhost", "LOCALHOST:8001", "127.0.0.1:8001", "[::1]:8001"):
        assert await post({"Host": host}) == 200
    assert await post(peer="::1") == await post(peer="::ffff:127.0.0.1") == 200
    assert await post({"Sec-Fetch-Mode": "cors"}) == 200


async def test_proxied_cross_site_and_foreign_host_requests_are_refused(post):
    for headers in (
        *({name: "127.0.0.1"} for name in PROXIED),
        *({"Host": host} for host in FOREIGN_HOSTS),
        *FROM_PAGES,
        [("Host", "books.example"), ("Host", "localhost")],
    ):
        assert await post(headers) == 403, headers
    assert await post(peer="192.0.2.1") == await post(peer="") == 403


async def test_it_opens_neither_another_database_nor_operations(post):
    assert await post(path="closed/notes") == await post(path="open/refresh") == 403
