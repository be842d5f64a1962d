"""The stand-in's routes: each model call gets the script's reply and an entry in the ledger."""

import json
import re
import threading
import uuid
from collections.abc import Callable
from functools import partial

from msgspec.structs import replace

from conformance.loopback import HttpRequest, HttpResponse
from conformance.standin import anthropic, chat, gemini, responses, sockets
from conformance.standin.ledger import Call, Json, Reply, Request, tokens_of

PROTOCOLS = (anthropic.PROTOCOL, chat.PROTOCOL, responses.PROTOCOL, gemini.PROTOCOL)
#: A program that loops is stopped here.
MAX_CALLS = 100


class StandIn:
    """Serve it with `loopback.serving(stand_in.answer)`."""

    def __init__(self, script: Callable[[Request], Reply], *, websockets: bool = False) -> None:
        self.script, self.websockets = script, websockets
        self.ledger: list[Call] = []
        #: Every request, answered or not.
        self.received: list[HttpRequest] = []
        self._lock = threading.Lock()

    def answer(self, http: HttpRequest) -> HttpResponse:
        self.received.append(http)
        if "upgrade" in http.headers and self.websockets:
            return HttpResponse(101, "", (), partial(sockets.converse, http, self.answer))
        if "upgrade" in http.headers:
            return _error(426, "WebSockets are not served; use POST.")
        protocol = next((one for one in PROTOCOLS if re.search(one.path, http.path)), None)
        if protocol is None or http.method != "POST":
            return _error(404, f"{http.method} {http.path} is not a model call.")
        try:
            body = json.loads(http.body)
            request = protocol.read(http.path, body)
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            return _error(400, f"This is not a request of the {protocol.name} protocol: {error!r}")
        with self._lock:
            number = len(self.ledger)
            if number >= MAX_CALLS:
                return _error(400, f"The stand-in serves at most {MAX_CALLS} calls.")
            tokens = tokens_of(number, request.model)
            reply, reasoning = self.script(request), tokens.output // 3
            if not protocol.shows_thinking:
                reply = replace(reply, thinking="")
            call = Call(uuid.uuid4().hex[:24], protocol.name, request, reply, tokens, reasoning)
            self.ledger.append(call)
        if request.streamed:
            events = (event.encode() for event in protocol.stream(call, body))
            return HttpResponse(200, "text/event-stream", events)
        return _json(200, protocol.whole(call))


def _json(status: int, body: Json) -> HttpResponse:
    return HttpResponse(status, "application/json", [json.dumps(body).encode()])


def _error(status: int, message: str) -> HttpResponse:
    return _json(status, {"error": {"type": "invalid_request_error", "message": message}})
