"""The Responses API on a WebSocket, where the server keeps the history."""

import json
import socket
import uuid
from collections.abc import Callable, Iterator

from websockets.extensions.permessage_deflate import enable_server_permessage_deflate
from websockets.frames import Frame, Opcode
from websockets.server import ServerProtocol

from conformance.loopback import HttpRequest, HttpResponse
from conformance.standin.ledger import Json

Answer = Callable[[HttpRequest], HttpResponse]


def converse(handshake: HttpRequest, answer: Answer, connection: socket.socket) -> None:
    """Give each `response.create` to `answer` as a POST with its whole history."""
    protocol = ServerProtocol(extensions=enable_server_permessage_deflate(None), max_size=None)
    lines = [f"GET {handshake.path} HTTP/1.1", *map(": ".join, handshake.headers.items()), "", ""]
    data, message = "\r\n".join(lines).encode(), b""
    histories: dict[str, list[Json]] = {}
    while data:
        protocol.receive_data(data)
        for event in protocol.events_received():
            if not isinstance(event, Frame):
                protocol.send_response(protocol.accept(event))  # type: ignore[arg-type]
            elif event.opcode in (Opcode.TEXT, Opcode.CONT):
                message += event.data
                for sent in _events(json.loads(message), histories, answer) if event.fin else ():
                    protocol.send_text(json.dumps(sent).encode())
                message = b"" if event.fin else message
        outgoing = protocol.data_to_send()
        connection.sendall(b"".join(outgoing))
        data = b"" if b"" in outgoing else connection.recv(1 << 16)


def _events(request: Json, histories: dict[str, list[Json]], answer: Answer) -> Iterator[Json]:
    history = [*histories.get(request.get("previous_response_id", ""), []), *request["input"]]
    if request.get("generate") is False:  # A warm-up, which is not billed.
        response: Json = {"id": f"resp_{uuid.uuid4().hex}", "output": []}
        events = [
            {"type": f"response.{end}", "response": response} for end in ("created", "completed")
        ]
    else:
        body = json.dumps(request | {"input": history, "stream": True}).encode()
        chunks = answer(HttpRequest("POST", "/v1/responses", {}, body)).chunks
        events = [json.loads(chunk.partition(b"data: ")[2]) for chunk in chunks]
        response = events[-1]["response"]  # type: ignore[assignment]
    histories[response["id"]] = history + response["output"]
    yield from events
