"""Cut a WebSocket of OpenAI's Responses or Realtime API into its calls."""

import itertools
from collections import defaultdict, deque
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple
from urllib.parse import parse_qs

from msgspec.structs import replace

from datasette_plugins.core.values.lenient import (
    Json,
    as_json,
    count,
    mapping,
    name,
    parse_or_none,
    text,
)
from datasette_plugins.wire.entry import Entry, Frame
from datasette_plugins.wire.exchange import StreamEvent
from datasette_plugins.wire.protocols import responses
from datasette_plugins.wire.streams import as_server_sent


@dataclass
class _Call:
    number: int
    request: Json
    started_at: datetime | None
    events: list[StreamEvent] = field(default_factory=list)
    #: When each event arrived.
    times: list[datetime | None] = field(default_factory=list)
    #: The latest state of its response. Empty until that is created.
    response: Json = field(default_factory=dict)
    failed: bool = False
    ended: bool = False


class SocketCall(NamedTuple):
    #: Its place among the socket's calls.
    number: int
    #: The response is its frames as server-sent events.
    entry: Entry
    event_times: list[datetime | None]


def calls_in(socket: Entry) -> list[Entry]:
    """Return an entry for each call of a socket that has closed."""
    reader = SocketReader(socket)
    for frame in socket.frames:
        reader.add(frame)
    return [call.entry for call in reader.take(closed=True)]


class SocketReader:
    """Gives each received frame to its call. The calls of one `stream_id` are answered in order."""

    def __init__(self, socket: Entry) -> None:
        self._socket = socket
        self._calls: list[_Call] = []
        self._numbers = itertools.count(1)
        self._open: defaultdict[str, deque[_Call]] = defaultdict(deque)
        self._steering: Json = {}
        self._warm_ups: dict[str, Json] = {}
        self._model = parse_qs(socket.url.partition("?")[2]).get("model", [None])[0]
        self._is_of_a_model = False

    def running(self) -> list[SocketCall]:
        """Return the calls that have not ended, as they were when they started."""
        return [
            self._as_call(_Call(call.number, call.request, call.started_at), call.request)
            for call in self._calls
            if not call.ended and self._is_of_a_model and call.request.get("generate") is not False
        ]

    def take(self, *, closed: bool = False) -> list[SocketCall]:
        """Remove and return the calls that have ended, which all have once the socket is closed."""
        ended = [call for call in self._calls if closed or call.ended]
        self._calls = [call for call in self._calls if not (closed or call.ended)]
        taken = []
        for call in ended if self._is_of_a_model else ():
            request = call.request
            if warm_up := self._warm_ups.get(text(request.get("previous_response_id"))):
                request = request | {"input": _items(warm_up) + _items(request)}
            used = count(mapping(call.response.get("usage")).get("input_tokens"))
            if request.get("generate") is False and not used and not call.failed:
                # It is not billed. What it sent is the start of the next call's prompt.
                self._warm_ups[name(call.response.get("id")) or "unanswered"] = request
            else:
                taken.append(self._as_call(call, request))
        return taken

    def add(self, frame: Frame) -> None:
        event = mapping(parse_or_none(frame.data))
        kind, waiting = text(event.get("type")), self._open[text(event.get("stream_id"))]
        self._model = name(mapping(event.get("session")).get("model")) or self._model
        if frame.sent:
            if kind == "response.create":
                waiting.append(self._start(event, frame))
            elif kind == "response.steer":
                self._steering = event
            return
        if kind == "response.created":
            if waiting and waiting[0].response:
                waiting.popleft().ended = True  # Its end was not recorded.
            if not waiting:
                # The server starts one itself after steering, or when a speaker pauses.
                waiting.append(self._start(self._steering, frame))
                self._steering = {}
        if waiting and (kind == "error" or kind.startswith("response.")):
            call = waiting[0]
            call.events.append(StreamEvent(kind, as_json(event)))
            call.times.append(frame.at)
            call.response = mapping(event.get("response")) or call.response
            self._is_of_a_model |= bool(call.response)
            call.failed = kind in ("error", "response.failed")
            # After an error in a response that has begun, its last event may still come.
            if kind in responses.ENDINGS or (call.failed and not call.response):
                waiting.popleft().ended = True

    def _start(self, request: Json, frame: Frame) -> _Call:
        if self._model and "model" not in request:
            request = request | {"model": self._model}
        self._is_of_a_model |= "model" in request
        self._calls.append(_Call(next(self._numbers), request, frame.at))
        return self._calls[-1]

    def _as_call(self, call: _Call, request: Json) -> SocketCall:
        return SocketCall(call.number, _entry(self._socket, call, request), call.times)


def _items(request: Json) -> list[object]:
    given = request.get("input") or []
    return given if isinstance(given, list) else [{"role": "user", "content": given}]


def _entry(socket: Entry, call: _Call, request: Json) -> Entry:
    return replace(
        socket,
        request_body=request,
        status=socket.status if call.events else None,
        response_body=as_server_sent(call.events),
        started_at=call.started_at or socket.started_at,
        duration_ms=_ms_between(call.started_at, call.times[-1] if call.times else None),
        first_byte_ms=_ms_between(call.started_at, next(filter(None, call.times), None)),
        timed_exactly=call.started_at is not None,
        frames=[],
        protocol=responses.PARSER.name,
    )


def _ms_between(start: datetime | None, end: datetime | None) -> int | None:
    return count((end - start) / timedelta(milliseconds=1)) if start and end else None
