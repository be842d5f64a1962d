"""HTTP Archives, as browsers, mitmproxy and Polly.js write them."""

import base64
import re
from collections.abc import Iterator
from contextlib import suppress

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.values.json_stream import JsonCursor
from datasette_plugins.core.values.lenient import (
    Json,
    count,
    instant,
    mapping,
    mappings,
    name,
    parse,
    text,
)
from datasette_plugins.core.values.times import parse_time
from datasette_plugins.wire.decoder import is_model_request
from datasette_plugins.wire.entry import Body, Entry, Frame, headers_of

_START = re.compile(rb'\{\s*"log"\s*:\s*\{')
#: The phases that come before the response. `ssl` is a part of `connect`.
_WAITING = ("blocked", "dns", "connect", "send", "wait")
#: Of gzip, zstd and Bedrock's frames.
_BINARY_STARTS = ("\x1f\x8b", "\x28\xb5\x2f\xfd", "\0\0")


def recognises(file: InputFile) -> bool:
    members = (b'"entries"', b'"creator"')
    return _START.match(file.head) is not None and any(key in file.head for key in members)


def records(file: InputFile) -> Iterator[object]:
    with file.open() as stream:
        cursor = JsonCursor(stream)
        yield from elements_at(cursor, "log", "entries")
        if cursor.peek():
            raise InvalidInputError(
                "more follows the end of the archive; save each archive in a file of its own"
            )


def elements_at(cursor: JsonCursor, *path: str) -> Iterator[object]:
    """The elements of the array that these members lead to."""
    if not path:
        yield from cursor.values()
        return
    for member in cursor.members():
        if member == path[0]:
            yield from elements_at(cursor, *path[1:])
        else:
            cursor.value()


def entry_of(record: object) -> Entry | None:
    entry = mapping(record)
    request, response = mapping(entry.get("request")), mapping(entry.get("response"))
    method, url = text(request.get("method")), text(request.get("url"))
    if not method or not url:
        raise InvalidInputError("has no request with a method and a URL")
    if is_model_request(method, url):
        return _entry(entry, request, response)
    if method.upper() == "POST" or entry.get("_webSocketMessages"):
        # Its bodies may show it to be a model call. If it is damaged, nothing says that it was.
        with suppress(InvalidInputError):
            return _entry(entry, request, response)
    return None


def _entry(entry: Json, request: Json, response: Json) -> Entry:
    started = entry.get("startedDateTime")
    status = count(response.get("status")) or None  # Browsers write 0 for no response.
    timings = mapping(entry.get("timings"))
    waited = [count(timings.get(phase)) or 0 for phase in _WAITING]
    return Entry(
        method=request["method"],
        url=request["url"],
        request_headers=headers_of(request.get("headers")),
        request_body=_body(mapping(request.get("postData")), "request"),
        status=status,
        status_text=text(response.get("statusText")),
        response_headers=headers_of(response.get("headers")),
        response_body=_body(mapping(response.get("content")), "response"),
        network_error=name(response.get("_error") or entry.get("_error")),
        started_at=parse_time(started) if started else None,
        duration_ms=count(entry.get("time")),
        first_byte_ms=sum(waited) if status and waited[-1] else None,
        timed_exactly=bool(started),
        frames=[
            Frame(frame.get("type") == "send", instant(frame.get("time")), text(frame.get("data")))
            for frame in mappings(entry.get("_webSocketMessages"))
        ],
    )


def _body(content: Json, side: str) -> Body:
    body = content.get("text")
    if not body and (fields := mappings(content.get("params"))):  # A form.
        return {text(f.get("name")): f.get("fileName") or f.get("value") for f in fields}
    if not isinstance(body, str):
        return body
    in_hex = content.get("_isBinary") is True  # Early releases of Polly.js.
    try:
        if in_hex or content.get("encoding") == "base64":
            # Polly.js encodes each chunk by itself, and lists them.
            chunks = parse(body) if body.startswith("[") else [body]
            return b"".join(map(bytes.fromhex if in_hex else base64.b64decode, map(text, chunks)))
        # mitmproxy writes bytes that it cannot decode as one character each.
        return body.encode("latin-1") if body.startswith(_BINARY_STARTS) else body
    except (ValueError, InvalidInputError) as error:
        raise InvalidInputError(f"the {side} body's encoding is damaged: {error}") from None
