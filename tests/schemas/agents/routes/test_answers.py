import asyncio
import json
from contextlib import asynccontextmanager

import pytest
from websockets.asyncio.server import serve as listen

from datasette_plugins.core.endpoints import Call
from datasette_plugins.core.settings import Settings
from datasette_plugins.schemas.agents.routes import answers
from tests.schemas.agents.routes.samples import event, insert, question, stored
from tests.support import databases


@asynccontextmanager
async def waiting_hook(**options):
    """A hook's WebSocket server: its port, and a queue of what it is sent."""
    heard = asyncio.Queue()

    async def hear(connection):
        heard.put_nowait(json.loads(await connection.recv()))

    async with listen(hear, "127.0.0.1", 0, **options) as server:
        yield server.sockets[0].getsockname()[1], heard


async def test_an_answer_is_stored_and_delivered_when_configured(db, routes):
    server = await routes(db, deliver_answers=True)
    async with waiting_hook() as (port, heard):
        await server.post("events", question(f"ws://localhost:{port}"))
        assert len(databases.query(db, "pending_questions")) == 1
        reply = (await server.post("events/1/respond", {"permission": "false"})).json()
        message = await asyncio.wait_for(heard.get(), 30)
    status = reply["humanInTheLoopStatus"]
    assert (reply["delivery"], status["status"]) == ("started", "responded")
    assert status["response"] == {"permission": False, "respondedAt": status["respondedAt"]}
    assert (message["permission"], message["hookEvent"]["id"]) == (False, 1)
    assert databases.query(db, "pending_questions") == []


@pytest.mark.parametrize(
    ("settings", "url", "delivery"),
    [
        ({}, "ws://127.0.0.1:0", "off"),
        ({"deliver_answers": True}, "ws://hooks.invalid", "not_loopback"),
    ],
)
def test_otherwise_an_answer_is_only_stored(db, settings, url, delivery):
    book = databases.book(insert(db, question(url)))
    with book.writing() as conn:
        call = Call(book, conn, Settings(settings), {"id": "1"}, body=b'{"choice": "later"}')
        reply = answers.respond(call)
    assert (json.loads(reply.body)["delivery"], reply.afterwards) == (delivery, None)
    assert json.loads(stored(db, "humanInTheLoopStatus")[0][0])["response"]["choice"] == "later"


def test_only_loopback_addresses_may_be_dialled():
    assert answers.loopback_addresses("ws://127.0.0.1:7/x") == [("127.0.0.1", 7)]
    assert answers.loopback_addresses("ws://[::1]:7") == [("::1", 7)]
    for url in (
        *("ws://192.0.2.1", "ws://localhost.invalid", "ws://127.0.0.1.invalid", "ws://0.0.0.0:7"),
        *("ws://127.0.0.1@hooks.invalid", "http://127.0.0.1", "ws://127.0.0.1:x", "ws://[", ""),
    ):
        assert answers.loopback_addresses(url) == [], url


async def test_delivery_follows_no_redirect_and_uses_no_proxy(caplog, monkeypatch):
    visits = []

    def note(connection, request):
        visits.append(request)

    async with waiting_hook(process_request=note) as (elsewhere, _):

        def redirect(connection, request):
            response = connection.respond(302, "")
            response.headers["Location"] = f"ws://127.0.0.1:{elsewhere}"
            return response

        monkeypatch.setenv("ws_proxy", f"http://127.0.0.1:{elsewhere}")
        async with waiting_hook(process_request=redirect) as (port, _):
            url = f"ws://127.0.0.1:{port}"
            await asyncio.to_thread(answers.deliver, url, answers.loopback_addresses(url), "{}")
    assert visits == []
    assert "stored, but could not be sent" in caplog.text
    assert "redirect" in caplog.text


async def test_only_an_open_question_takes_an_answer(db, routes):
    server, yes = await routes(insert(db, question(), event())), {"permission": True}
    for event_id, answer, status, cause in (
        ("3", yes, 404, "no event"),
        ("9" * 30, yes, 404, "no event"),
        ("2", yes, 409, "asks no question"),
        ("1", {"respondedBy": "root"}, 400, "needs one of"),
        ("1", yes, 200, ""),
        ("1", {"permission": False}, 409, "answered already"),
    ):
        reply = await server.post(f"events/{event_id}/respond", answer)
        assert reply.status_code == status
        assert cause in reply.json().get("error", "")
    assert json.loads(stored(db, "humanInTheLoopStatus")[0][0])["response"]["permission"] is True
