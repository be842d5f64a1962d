"""Read the bodies of an entry: decompress them, split a stream, and parse JSON or a form."""

import codecs
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from datasette_plugins.core.errors import InvalidInputError, TruncatedError
from datasette_plugins.core.values.lenient import as_text, parse
from datasette_plugins.wire import forms, streams
from datasette_plugins.wire.bodies import decompressed
from datasette_plugins.wire.entry import Body, Entry
from datasette_plugins.wire.exchange import Headers, StreamEvent

_JSON_START = re.compile(r"\s*\{")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f\ufffd]")


class Content(NamedTuple):
    """A decompressed and parsed body."""

    text: str
    #: Its JSON or, for a stream, the list of its events' JSON. None if it has none.
    value: Any = None
    #: None unless it is a stream.
    events: list[StreamEvent] | None = None


def request_content(entry: Entry, faults: list[str]) -> Content:
    body = entry.request_body
    try:
        if isinstance(body, bytes):
            body = _plain(body, by_name(entry.request_headers))
        if forms.is_form(body):
            body = forms.fields_of(body)
        elif isinstance(body, bytes):
            body = body.decode(errors="replace")
        return _json_content(body)
    except InvalidInputError as error:
        faults.append(f"the request body {error}")
        return Content(body if isinstance(body, str) else "")


def response_content(
    entry: Entry,
    headers: Mapping[str, str],
    framings: Iterable[streams.Framing],
    faults: list[str],
    *,
    may_be_plain: bool = False,
) -> Content:
    """With `may_be_plain`, text that is not JSON is no fault, and binary data is left out."""
    body = entry.response_body
    try:
        if isinstance(body, bytes):
            body = _plain(body, headers)
            if streams.is_framed(body):
                events = streams.framed_events(body, faults)
                return _stream_content(streams.as_server_sent(events), events, faults)
            body = body.decode(errors="replace")
        if isinstance(body, list):
            body = as_text(body)
        if isinstance(body, str):
            body = body.removeprefix("\ufeff")
            for framing in framings:
                if framing.start.match(body):
                    body = _as_utf8(body) if framing is streams.SERVER_SENT else body
                    return _stream_content(body, framing.split(body), faults)
            if may_be_plain and not _JSON_START.match(body):
                return Content("" if _CONTROL_CHARACTER.search(body) else body)
        return _json_content(body)
    except InvalidInputError as error:
        # A gateway's error page is rarely JSON, and is not meant to be.
        if entry.status == 200 or not isinstance(body, str):
            faults.append(f"the response body {error}")
        return Content(body if isinstance(body, str) else "")


def by_name(headers: Headers) -> dict[str, str]:
    return {name.lower(): value for name, value in headers}


def _as_utf8(stream: str) -> str:
    """Event streams are always UTF-8, but mitmproxy reads one that names no charset as Latin-1."""
    if not stream.isascii():
        with suppress(UnicodeError):
            # Incremental, since a cut stream may end inside a character.
            mended = codecs.getincrementaldecoder("utf-8")().decode(stream.encode("latin-1"))
            return stream if mended.isascii() else mended
    return stream


def _stream_content(body: str, events: list[StreamEvent], faults: list[str]) -> Content:
    return Content(body, streams.chunks_of(events, faults), events)


def _json_content(body: Body) -> Content:
    if not isinstance(body, str):
        return Content(as_text(body), body)
    try:
        return Content(body, parse(body) if body else None)
    except TruncatedError:
        raise InvalidInputError("is cut short") from None
    except InvalidInputError as error:
        raise InvalidInputError(f"is not valid JSON: {error}") from None


def _plain(body: bytes, headers: Mapping[str, str]) -> bytes:
    return decompressed(body, headers.get("content-encoding", "").strip().lower())
