"""A WebSocket's bytes pass unchanged, and its calls are stored while it is still open."""

import json

import pytest
from websockets.sync.client import connect

from conformance.libraries.script import weather_script
from conformance.loopback import serving
from conformance.standin.server import StandIn
from datasette_plugins.proxy.messages import SocketData
from tests.proxy.rig import relaying, request, response
from tests.support.databases import query, sql
from tests.support.servers import wait_until

ASKING = (b"Connection: keep-alive, Upgrade", b"Upgrade: websocket", b"Sec-WebSocket-Key: a2V5")
HANDSHAKE = request(b"", *ASKING, line=b"GET /openai/v1/responses")
ACCEPTED = b"HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n\r\n"
CREATE = {"type": "response.create", "model": "gpt-5"}


def frame(event, *, masked=False):
    data = json.dumps(event).encode()
    return bytes([0x81, len(data) | 0x80 * masked]) + b"\0\0\0\0" * masked + data


def wait_for(rig, condition):
    wait_until(lambda: any(isinstance(m, SocketData) and condition(m) for m in rig.messages))


@pytest.mark.parametrize("reset", [False, True])
def test_any_bytes_pass_both_ways_until_one_side_leaves(rig, recording, reset):
    client, server = rig.call(HANDSHAKE + b"early")
    assert server.received[0][2:] == [ASKING[2], b"Connection: Upgrade", b"Upgrade: websocket"]
    server.send(ACCEPTED + b"\xff no frame")
    assert client.head()[0] == b"HTTP/1.1 101 Switching Protocols"
    assert (client.read(10), server.read(5)) == (b"\xff no frame", b"early")
    server.close(reset)
    if reset:
        with pytest.raises(ConnectionResetError):
            client.read()
    else:
        assert client.read() == b""
    wait_for(rig, lambda data: data.closed)
    assert recording.take(rig.messages).totals.losses == {"unreadable_body": 1}


def test_a_refused_handshake_reaches_the_client_so_that_it_can_fall_back(rig):
    _, (head, body) = rig.whole_call(HANDSHAKE, response(b"POST", status=b"426 Upgrade Required"))
    assert (head[0], body) == (b"HTTP/1.1 426 Upgrade Required", b"POST")


def test_compressed_calls_are_stored_one_by_one_and_a_warm_up_is_not(recording):
    model = StandIn(weather_script, websockets=True)
    with (
        serving(model.answer) as url,
        relaying(openai=url) as rig,
        connect(f"ws://127.0.0.1:{rig.port}/openai/v1/responses", proxy=None) as socket,
    ):
        assert socket.protocol.extensions
        previous = {"generate": False}
        for text in ("Be brief.", "Oslo?", "Bergen?"):
            sent = json.dumps(CREATE | previous | {"input": [{"role": "user", "content": text}]})
            socket.send([sent[:9], sent[9:]])
            last = next(e for e in map(json.loads, socket) if e["type"] == "response.completed")
            previous = {"previous_response_id": last["response"]["id"]}
            socket.ping().wait()

        def stored():
            recording.take(rig.messages, last=False)
            return sql(recording.prompts, "select count(*) from llm_responses") == [(2,)]

        wait_until(lambda: rig.messages and stored())
    for db in (recording.traffic, recording.prompts):
        outputs = sorted(call["output_tokens"] for call in query(db, "calls"))
        assert outputs == [call.tokens.output for call in model.ledger]
    asked = sql(recording.prompts, "select content from prompt_components order by rowid")
    assert asked == [("Be brief.",), ("Oslo?",), ("Bergen?",)]
    assert sql(recording.traffic, "select count(first_token_ms) from flows") == [(2,)]


def test_a_call_is_open_from_its_start_and_partial_if_the_socket_closes(rig, recording):
    client, server = rig.call(HANDSHAKE)
    server.send(ACCEPTED)
    client.head()
    client.send(frame(CREATE | {"input": "Oslo?"}, masked=True))
    wait_for(rig, lambda data: data.pieces)
    recording.take(rig.messages, last=False)
    assert sql(recording.traffic, "select model, flow_integrity from flows") == [("gpt-5", None)]

    created = frame({"type": "response.created", "response": {"id": "resp_1"}})
    server.send(created)
    client.read(len(created))
    client.close()
    wait_for(rig, lambda data: data.closed)
    recording.take(rig.messages)
    assert sql(recording.traffic, "select model, flow_integrity from flows") == [
        ("gpt-5", "partial")
    ]
