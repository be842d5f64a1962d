"""Turn the entries of one recording into exchanges."""

from collections.abc import Iterator
from datetime import MAXYEAR, datetime, timedelta
from hashlib import sha256
from http import HTTPStatus
from typing import TypeGuard

import msgspec

from datasette_plugins.core.values.lenient import first, instant, mapping, name
from datasette_plugins.core.values.times import UNDATED, epoch_ms
from datasette_plugins.wire import shapes, streams
from datasette_plugins.wire.addresses import Address, address_of
from datasette_plugins.wire.contents import Content, by_name, request_content, response_content
from datasette_plugins.wire.entry import Entry
from datasette_plugins.wire.exchange import (
    Exchange,
    Failure,
    Http,
    Prompt,
    Reply,
    StreamEvent,
)
from datasette_plugins.wire.failures import failure_of, http_failure
from datasette_plugins.wire.protocols import parsers
from datasette_plugins.wire.protocols.parser import ProtocolParser
from datasette_plugins.wire.protocols.vocabulary import link_tool_parts

#: Raise it when a change outside the protocols makes old recordings give different rows.
_VERSION = 2
_canonical = msgspec.json.Encoder(order="sorted").encode
#: Shorter ids, such as Ollama's `chatcmpl-417`, are given to many replies.
_UNIQUE_REPLY_ID_LENGTH = 20


def decoder_version() -> str:
    """Changes when a protocol is added, or when it or the decoder has a new version."""
    return " ".join([str(_VERSION), *(f"{p.name}:{p.version}" for p in parsers().values())])


def is_model_request(method: str, url: str) -> bool:
    """Return whether a request starts a model call or polls for one."""
    address = address_of(url)
    return bool(address.polled_id or (address.protocol and method.upper() == "POST"))


class Decoder:
    """Decodes one recording's entries in order, tracking dates, repeats and background calls."""

    def __init__(self) -> None:
        self._last_date = UNDATED
        self._occurrences: dict[bytes, int] = {}
        self._in_background: dict[str, Exchange] = {}

    def decode(self, entry: Entry, position: int, faults: list[str]) -> Exchange | None:
        """Return the call that this entry completes, if any. Problems are appended to `faults`."""
        address = address_of(entry.url)
        protocol = address.protocol or entry.protocol
        if protocol is None and address.polled_id:
            return self._poll(entry, address.polled_id, faults)
        if (protocol := protocol or shapes.protocol_of(entry, address)) is None:
            return None
        exchange = self._exchange(entry, position, address, parsers()[protocol], faults)
        if entry.protocol is None and _is_look_alike(exchange):
            faults.clear()
            return None
        reply = exchange.reply
        background = parsers()[protocol].is_background(exchange.prompt)
        if background and reply.id and not reply.finished and reply.id not in self._in_background:
            self._in_background[reply.id] = exchange
            return None
        return exchange

    def unfinished(self) -> Iterator[Exchange]:
        """Background calls that were still running when the recording ended."""
        yield from self._in_background.values()

    def _exchange(
        self, entry: Entry, position: int, at: Address, parser: ProtocolParser, faults: list[str]
    ) -> Exchange:
        headers = by_name(entry.response_headers)
        request = request_content(entry, faults)
        response = _response_content(entry, headers, parser, faults)
        prompt = _prompt(request, at, parser)
        reply = _reply(entry, response, headers, parser, prompt)
        # Google leaves the ids out in its copies of other protocols too.
        provider = at.provider
        by_order = not parser.has_tool_ids or provider in ("gemini", "vertex")
        link_tool_parts(prompt.messages, reply.parts, by_order=by_order)
        if _is_date(entry.started_at):
            self._last_date = entry.started_at
        else:
            dates = (reply.created_at, instant(headers.get("date")))
            self._last_date = next(filter(_is_date, dates), self._last_date)
        return Exchange(
            id=self._identity(entry, at, request, response, headers),
            reply_key=self._reply_key(prompt, reply),
            position=position,
            protocol=parser.name,
            provider=provider,
            started_at=self._last_date,
            duration_ms=entry.duration_ms,
            first_byte_ms=entry.first_byte_ms,
            http=Http(
                entry.method.upper(),
                entry.url,
                at.host,
                at.path,
                entry.request_headers,
                request.text,
                entry.status,
                entry.status_text,
                entry.response_headers,
                response.text,
            ),
            prompt=prompt,
            reply=reply,
            streamed=response.events is not None,
            events=response.events or [],
            session_id=entry.session_id,
            request_id=entry.request_id,
        )

    def _identity(
        self,
        entry: Entry,
        at: Address,
        request: Content,
        response: Content,
        headers: dict[str, str],
    ) -> str:
        """Return a call's id.

        Stored databases depend on it: a change would import every call twice.

        It leaves out what saving again can change: layout, key order, credentials and the query.
        Where it can, it leaves out the response too, which may not have arrived yet.
        """
        marks: list[object] = [entry.session_id, entry.request_id]
        if entry.request_id is None:
            started = entry.started_at and epoch_ms(entry.started_at)
            marks += [at.host, at.path, started, request.value or request.text]
            if not (entry.timed_exactly and _is_date(entry.started_at)):
                marks += [entry.status, headers.get("date"), response.value or response.text]
        return self._numbered(marks)

    def _reply_key(self, prompt: Prompt, reply: Reply) -> str | None:
        """Return the key that matches two recorders' copies.

        It includes the last message, since a mock server gives every reply one id.
        """
        if len(reply.id or "") < _UNIQUE_REPLY_ID_LENGTH:
            return None
        last = prompt.messages[-1].parts if prompt.messages else []
        words = [part.text for part in last if part.kind == "text"]
        return self._numbered([reply.id, len(prompt.messages), words])

    def _numbered(self, marks: list[object]) -> str:
        """Hash the values together with the number of times that this recording has had them."""
        digest = sha256(_canonical(marks)).digest()
        number = self._occurrences[digest] = self._occurrences.get(digest, 0) + 1
        return sha256(b"%b%d" % (digest, number)).hexdigest()[:32]

    def _poll(self, entry: Entry, response_id: str, faults: list[str]) -> Exchange | None:
        exchange = self._in_background.get(response_id)
        if exchange is None or entry.status != 200:
            return None
        headers = by_name(entry.response_headers)
        parser = parsers()[exchange.protocol]
        response = _response_content(entry, headers, parser, faults)
        reply = _reply(entry, response, headers, parser, exchange.prompt)
        if not reply.finished:
            return None
        link_tool_parts([], reply.parts, by_order=False)
        exchange.reply, exchange.http.response_body = reply, response.text
        exchange.events = exchange.events + (response.events or [])
        dated = exchange.started_at != UNDATED
        if dated and _is_date(entry.started_at) and entry.duration_ms is not None:
            waited = (entry.started_at - exchange.started_at) // timedelta(milliseconds=1)
            exchange.duration_ms = max(waited, 0) + entry.duration_ms
        return self._in_background.pop(response_id)


def decode_one(entry: Entry) -> Exchange | None:
    """Decode a call by itself, as one that was stored. What cannot be read is left out."""
    decoder = Decoder()
    return decoder.decode(entry, 1, faults=[]) or next(decoder.unfinished(), None)


def _is_date(moment: datetime | None) -> TypeGuard[datetime]:
    """Return False for a placeholder time, such as Go's year 1, from a recorder with no clock."""
    return moment is not None and moment > UNDATED and moment.year < MAXYEAR


def _is_look_alike(exchange: Exchange) -> bool:
    """Return whether this is another service that happens to have a path such as `/v1/messages`."""
    if exchange.provider != "unknown" or exchange.model or exchange.usage.known:
        return False
    return not any(message.parts for message in exchange.prompt.messages)


def _prompt(request: Content, at: Address, parser: ProtocolParser) -> Prompt:
    body = mapping(request.value)
    prompt = parser.read_prompt(body)
    prompt.model = prompt.model or at.model
    prompt.user_id = name(mapping(body.get("metadata")).get("user_id"))
    return prompt


def _reply(
    entry: Entry, response: Content, headers: dict[str, str], parser: ProtocolParser, prompt: Prompt
) -> Reply:
    if entry.status is None:
        failure = Failure("network_error", entry.network_error) if entry.network_error else None
        return Reply(failure=failure, finished=False)
    if not (200 <= entry.status < 300 or entry.status == HTTPStatus.SWITCHING_PROTOCOLS):
        body = response.value if response.events is None else first(response.value)
        return Reply(failure=http_failure(entry.status, headers, body or response.text))
    if response.events is not None and parser.read_stream is not None:
        reply = parser.read_stream(response.value)
        last = response.events[-1] if response.events else StreamEvent("", "")
        reply.finished = reply.finished or (
            last.data == streams.DONE and not parser.is_background(prompt)
        )
        if last.name == "error" and reply.failure is None:
            reply.failure = failure_of(last.data)
    elif isinstance(response.value, dict):
        reply = parser.read_reply(response.value)
        if reply.failure is None and response.value.get("error"):
            reply.failure = failure_of(response.value["error"])
    elif parser.read_plain is not None:
        reply = parser.read_plain(response.text, prompt)
    else:
        whole = entry.response_body is None or response.events is not None
        reply = entry.summary or Reply(finished=whole)
    if parser.read_headers is not None:
        parser.read_headers(reply, headers)
    # An error is the end of its stream, not a cut in it.
    reply.finished = reply.finished or reply.failure is not None
    return reply


def _response_content(
    entry: Entry, headers: dict[str, str], parser: ProtocolParser, faults: list[str]
) -> Content:
    plain = parser.read_plain is not None
    return response_content(entry, headers, parser.framings, faults, may_be_plain=plain)
