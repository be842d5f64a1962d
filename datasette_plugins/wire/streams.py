"""Split a streamed body into events: server-sent events, a JSON array, JSON lines, or Bedrock's
frames.
"""

import base64
import io
import re
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.json_stream import JsonCursor
from datasette_plugins.core.values.lenient import Json, as_json, mapping, parse, text
from datasette_plugins.wire.exchange import StreamEvent

#: The data of the event that ends a Chat Completions stream.
DONE = "[DONE]"
_UNNAMED = "message"
#: A frame's length, the length of its headers, and the checksum of those two.
_PRELUDE = struct.Struct(">III")
#: The bytes in a header's value, by its type; strings and byte arrays give their own length.
_VALUE_BYTES = {0: 0, 1: 0, 2: 1, 3: 2, 4: 4, 5: 8, 8: 8, 9: 16}


class Framing(NamedTuple):
    """A way in which a text body is split into events."""

    #: Matches the start of such a body.
    start: re.Pattern[str]
    split: Callable[[str], list[StreamEvent]]


def server_sent_events(body: str) -> list[StreamEvent]:
    """Split server-sent events. Unlike a browser, keep a last event with no blank line after it."""
    if "\r" in body:
        body = body.replace("\r\n", "\n").replace("\r", "\n")
    events = []
    for block in body.split("\n\n"):
        # The first two cases are shortcuts for nearly every event; the last is the whole format.
        line, _, rest = block.partition("\n")
        if not rest and line[:6] == "data: ":
            events.append(StreamEvent(_UNNAMED, line[6:]))
        elif line[:7] == "event: " and rest[:6] == "data: " and "\n" not in rest:
            events.append(StreamEvent(line[7:], rest[6:]))
        else:
            fields = [line.partition(":") for line in block.split("\n")]
            data = [value.removeprefix(" ") for field, _, value in fields if field == "data"]
            names = [value.strip() for field, _, value in fields if field == "event"]
            if data:
                events.append(StreamEvent(names[-1] if names else _UNNAMED, "\n".join(data)))
    return events


def as_server_sent(events: list[StreamEvent]) -> str:
    return "".join(f"event: {event.name}\ndata: {event.data}\n\n" for event in events)


def array_events(body: str) -> list[StreamEvent]:
    """The elements of a JSON array, as far as it goes."""
    cursor = JsonCursor(io.BytesIO(body.encode()))
    events = []
    with suppress(InvalidInputError):
        for _ in cursor.elements():
            events.append(StreamEvent(_UNNAMED, as_json(cursor.value())))
    return events


def line_events(body: str) -> list[StreamEvent]:
    return [StreamEvent(_UNNAMED, line.strip()) for line in body.split("\n") if line.strip()]


SERVER_SENT = Framing(re.compile(r"\s*(event|data|id|retry)?:"), server_sent_events)
JSON_ARRAY = Framing(re.compile(r"\s*\["), array_events)
#: One whole object on the first line, and the start of another on the next.
JSON_LINES = Framing(re.compile(r"\s*\{[^\n]*\}[ \t\r]*\n\s*\{"), line_events)


def chunks_of(events: list[StreamEvent], faults: list[str]) -> list[Json]:
    """Parse the events' JSON objects. A broken last event is taken for a cut, and not reported."""
    data = [event.data for event in events if event.data != DONE]
    try:
        values = parse(f"[{','.join(data)}]")
    except InvalidInputError:
        values = []
        for number, event in enumerate(events, 1):
            try:
                values.append(parse(event.data))
            except InvalidInputError as error:
                if number < len(events) and event.data.startswith("{"):
                    faults.append(f"event {number} of the response is not valid JSON: {error}")
    return [value for value in values if isinstance(value, dict)]


def is_framed(body: bytes) -> bool:
    """Return whether the body is `application/vnd.amazon.eventstream`."""
    return len(body) >= _PRELUDE.size and zlib.crc32(body[:8]) == _PRELUDE.unpack_from(body)[2]


def framed_events(body: bytes, faults: list[str]) -> list[StreamEvent]:
    """The events up to a cut or damaged frame. An exception becomes an `error` event."""
    events: list[StreamEvent] = []
    try:
        for headers, payload in _frames(body):
            events.append(_framed_event(headers, mapping(parse(payload or "{}"))))
    except (InvalidInputError, ValueError, IndexError) as error:
        faults.append(f"frame {len(events) + 1} of the response is damaged: {error}")
    return events


def _framed_event(headers: dict[str, str], payload: Json) -> StreamEvent:
    payload.pop("p", None)  # Padding.
    if headers.get(":message-type") in ("exception", "error"):
        kind = headers.get(":exception-type") or headers.get(":error-code")
        message = payload.get("message") or headers.get(":error-message")
        return StreamEvent("error", as_json({"error": {"type": kind, "message": message}}))
    name = headers.get(":event-type", _UNNAMED)
    if name != "chunk":
        return StreamEvent(name, as_json({name: payload}))
    chunk = mapping(parse(base64.b64decode(text(payload.get("bytes"))).decode(errors="replace")))
    return StreamEvent(text(chunk.get("type")) or name, as_json(chunk))


def _frames(body: bytes) -> Iterator[tuple[dict[str, str], str]]:
    start = 0
    while start + _PRELUDE.size <= len(body):
        length, header_length, checksum = _PRELUDE.unpack_from(body, start)
        if zlib.crc32(body[start : start + 8]) != checksum or length < header_length + 16:
            raise InvalidInputError("its length is wrong")
        frame = body[start : start + length]
        if len(frame) < length:
            return
        if zlib.crc32(frame[:-4]) != int.from_bytes(frame[-4:]):
            raise InvalidInputError("its checksum is wrong")
        payload = _PRELUDE.size + header_length
        yield _headers(frame[_PRELUDE.size : payload]), frame[payload:-4].decode(errors="replace")
        start += length


def _headers(data: bytes) -> dict[str, str]:
    headers, at = {}, 0
    while at < len(data):
        name, at = data[at + 1 : at + 1 + data[at]], at + 1 + data[at]
        size, at = _VALUE_BYTES.get(data[at]), at + 1
        if size is None:
            size, at = int.from_bytes(data[at : at + 2]), at + 2
            headers[name.decode(errors="replace")] = data[at : at + size].decode(errors="replace")
        at += size
    return headers
