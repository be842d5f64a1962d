"""Cut a WebSocket of OpenAI's Responses or Realtime API into its calls."""

from collections import defaultdict, deque
from dataclasses import dataclass, field
from datetime import datetime, timedelta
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
    request: Json
    started_at: datetime | None
    events: list[StreamEvent] = field(default_factory=list)
    first_at: datetime | None = None
    last_at: datetime | None = None
    #: The latest state of its response. Empty until that is created.
    response: Json = field(default_factory=dict)
    failed: bool = False


def calls_in(socket: Entry) -> list[Entry]:
    """Return an entry for each call, whose response is its frames as server-sent events."""
    reader = _Reader(socket.url)
    for frame in socket.frames:
        reader.add(frame)
    if not any(call.response or "model" in call.request for call in reader.calls):
        return []
    entries = []
    warm_ups: dict[str, Json] = {}
    for call in reader.calls:
        request = call.request
        if warm_up := warm_ups.get(text(request.get("previous_response_id"))):
            request = request | {"input": _items(warm_up) + _items(request)}
        used = count(mapping(call.response.get("usage")).get("input_tokens"))
        if request.get("generate") is False and not used and not call.failed:
            # It is not billed. What it sent is the start of the next call's prompt.
            warm_ups[name(call.response.get("id")) or "unanswered"] = request
        else:
            entries.append(_entry(socket, call, request))
    return entries


class _Reader:
    """Gives each received frame to its call. The calls of one `stream_id` are answered in order."""

    def __init__(self, url: str) -> None:
        self.calls: list[_Call] = []
        self._open: defaultdict[str, deque[_Call]] = defaultdict(deque)
        self._steering: Json = {}
        self._model = parse_qs(url.partition("?")[2]).get("model", [None])[0]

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
                waiting.popleft()  # Its end was not recorded.
            if not waiting:
                # The server starts one itself after steering, or when a speaker pauses.
                waiting.append(self._start(self._steering, frame))
                self._steering = {}
        if waiting and (kind == "error" or kind.startswith("response.")):
            call = waiting[0]
            call.events.append(StreamEvent(kind, as_json(event)))
            call.first_at, call.last_at = call.first_at or frame.at, frame.at
            call.response = mapping(event.get("response")) or call.response
            call.failed = kind in ("error", "response.failed")
            # After an error in a response that has begun, its last event may still come.
            if kind in responses.ENDINGS or (call.failed and not call.response):
                waiting.popleft()

    def _start(self, request: Json, frame: Frame) -> _Call:
        if self._model and "model" not in request:
            request = request | {"model": self._model}
        self.calls.append(_Call(request, frame.at))
        return self.calls[-1]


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
        duration_ms=_ms_between(call.started_at, call.last_at),
        first_byte_ms=_ms_between(call.started_at, call.first_at),
        timed_exactly=call.started_at is not None,
        frames=[],
        protocol=responses.PARSER.name,
    )


def _ms_between(start: datetime | None, end: datetime | None) -> int | None:
    return count((end - start) / timedelta(milliseconds=1)) if start and end else None
