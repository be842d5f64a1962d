"""A request and its response as a recording holds them, before any protocol is read."""

from datetime import datetime
from typing import Any

import msgspec

from datasette_plugins.core.values.lenient import as_text, mapping, mappings, text
from datasette_plugins.wire.exchange import Headers, ProtocolName, Reply

#: Text, bytes that may be compressed, JSON that the recorder parsed, or None if it kept nothing.
Body = Any


class Frame(msgspec.Struct, gc=False):
    """A message on a WebSocket."""

    #: True if the client sent it.
    sent: bool
    at: datetime | None
    data: str


class Entry(msgspec.Struct, kw_only=True, gc=False):
    method: str
    url: str
    request_headers: Headers = []
    request_body: Body = None
    status: int | None = None
    status_text: str = ""
    response_headers: Headers = []
    response_body: Body = None
    #: Why no response came, if the recorder says.
    network_error: str | None = None
    started_at: datetime | None = None
    duration_ms: int | None = None
    first_byte_ms: int | None = None
    #: Is `started_at` exact enough to tell this call from the same request in another recording?
    timed_exactly: bool = False
    #: The messages that followed, if this request opened a WebSocket.
    frames: list[Frame] = []

    # Only capture files give the rest.
    session_id: str | None = None
    request_id: str | None = None
    #: For a URL that does not say.
    protocol: ProtocolName | None = None
    #: What the recorder noted of a response whose body it did not keep.
    summary: Reply | None = None


def headers_of(recorded: object) -> Headers:
    """Read headers from a list of names and values, or from a mapping of names to values."""
    if isinstance(recorded, list):
        return [(text(pair.get("name")), as_text(pair.get("value"))) for pair in mappings(recorded)]
    return [
        (name, value.decode(errors="replace") if isinstance(value, bytes) else as_text(value))
        for name, values in mapping(recorded).items()
        for value in (values if isinstance(values, list) else [values])
    ]
