"""A page that is left while its WebSocket is still being opened."""

from tests.support import databases


async def test_a_client_that_leaves_before_it_is_accepted_is_no_error(serve, tmp_path, capsys):
    datasette = await serve(databases.new(tmp_path / "agents.db", "agents"))
    path, sent = "/-/tracebook/agents/changes", []
    scope = {"type": "websocket", "scheme": "ws", "path": path, "raw_path": path.encode()}
    scope |= {"query_string": b"", "headers": [(b"host", b"localhost")]}
    events = iter([{"type": "websocket.connect"}, {"type": "websocket.disconnect"}])

    async def receive():
        return next(events)

    async def send(message):
        sent.append(message["type"])
        raise ConnectionResetError

    await datasette.app()(scope, receive, send)
    assert sent[0] == "websocket.accept" and "websocket.close" not in sent
    assert "ConnectionResetError" not in "".join(capsys.readouterr())
