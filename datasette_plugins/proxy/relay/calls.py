"""One call: the request to send on for a client's, and the response to send back."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from http import HTTPStatus

import httptools

from datasette_plugins.proxy.relay import heads
from datasette_plugins.proxy.relay.connecting import ForwardProxy
from datasette_plugins.proxy.relay.copies import CallCopy, Copier
from datasette_plugins.proxy.relay.heads import RawHeaders, RefusalError
from datasette_plugins.proxy.upstreams import Upstream, find_route


@dataclass(kw_only=True)
class Call:
    upstream: Upstream
    method: bytes
    #: None if another `record` has recorded it.
    copy: CallCopy | None
    is_chunked: bool
    is_websocket: bool
    is_http_1_0: bool
    #: Whether the client's connection is kept for another call.
    keeps_alive: bool
    #: The part of the request that has been read and not yet passed on.
    unsent: bytearray
    has_whole_request: bool = False
    has_response: bool = False


@dataclass(frozen=True)
class Router:
    upstreams: Mapping[str, Upstream]
    proxies: Mapping[str, ForwardProxy]
    #: The names of the upstreams that are another `record` of the same folder.
    recorders: Set[str]
    copier: Copier

    def call_of(
        self,
        parser: httptools.HttpRequestParser,
        path: str,
        headers: RawHeaders,
        named: dict[bytes, bytes],
    ) -> Call:
        """Start the call whose head `parser` has just read."""
        route = find_route(self.upstreams, path, chatgpt_login=b"chatgpt-account-id" in named)
        if route is None:
            names = ", ".join(f"/{name}" for name in self.upstreams)
            raise RefusalError(404, f"the path must start with an upstream's name: {names}")
        upstream, target = route
        method, url = parser.get_method(), upstream.origin + target
        is_websocket, is_http_1_0 = parser.should_upgrade(), parser.get_http_version() == "1.0"
        passed = [(b"Host", upstream.host_header.encode())]
        passed += heads.end_to_end(headers, named, b"host", heads.RECORDED)
        added = heads.upgrade_headers(named) if is_websocket else []
        if upstream.name in self.recorders:
            added.append((heads.RECORDED, b"1"))
        if (proxy := self.proxies.get(upstream.name)) and upstream.scheme == "http":
            target, added = url, added + proxy.credentials
        line = b"%b %b HTTP/1.1" % (method, target.encode("latin-1"))
        is_recorded = heads.RECORDED in named
        return Call(
            upstream=upstream,
            method=method,
            copy=None if is_recorded else CallCopy(self.copier, method.decode(), url, passed),
            is_chunked=heads.is_chunked(named),
            is_websocket=is_websocket,
            is_http_1_0=is_http_1_0,
            keeps_alive=parser.should_keep_alive() and not (is_websocket or is_http_1_0),
            unsent=bytearray(heads.head_of(line, passed + added)),
        )


class ResponseReader:
    """Every response is relayed as a stream, whatever its content type."""

    def __init__(self, call: Call) -> None:
        self._call, self._parser = call, httptools.HttpResponseParser(self)
        self._reason, self._headers, self._head_bytes = b"", RawHeaders(), 0
        #: What the bytes now being read give: heads, pieces of the body, and its end.
        self._heads, self._end = b"", b""
        self._pieces: list[bytes] = []
        self._sends_chunks = False
        self.has_ended = self.ends_at_close = self.keeps_upstream = False
        #: Once a WebSocket is accepted: the bytes that came after the head.
        self.after_upgrade: bytes | None = None

    def read(self, data: bytes, write: Callable[[bytes], None]) -> None:
        """Pass on at once all that `data` holds. Raises `HttpParserError`."""
        try:
            self._parser.feed_data(data)
            self._head_bytes += 0 if self._call.has_response else len(data)
            if self._head_bytes > heads.MAX_HEAD_BYTES:
                raise httptools.HttpParserError("its headers are too long")
        except httptools.HttpParserUpgrade as upgrade:
            if not self._call.is_websocket:
                raise httptools.HttpParserError("it switches protocols unasked") from None
            self.after_upgrade = data[upgrade.args[0] :]
        except httptools.HttpParserError:
            if not self.has_ended:
                raise
            self.keeps_upstream = False
        finally:
            body = b"".join(self._pieces)
            framed = heads.as_chunk(body) if body and self._sends_chunks else body
            write(self._heads + framed + self._end)
            self._heads, self._pieces = b"", []
            if body and self._call.copy:
                self._call.copy.response_data(body)

    def on_message_begin(self) -> None:
        if self.has_ended:
            raise httptools.HttpParserError("there is more after its end")

    def on_status(self, piece: bytes) -> None:
        self._reason += piece

    def on_header(self, name: bytes, value: bytes) -> None:
        self._headers.append((name, value))

    def on_headers_complete(self) -> None:
        call, status = self._call, self._parser.get_status_code()
        reason, headers, self._reason, self._headers = self._reason, self._headers, b"", []
        line, named = b"HTTP/1.1 %d %b" % (status, reason), heads.by_name(headers)
        unknown_to_client = [b"transfer-encoding"] if call.is_http_1_0 else []
        passed = heads.end_to_end(headers, named, *unknown_to_client)
        if status == HTTPStatus.SWITCHING_PROTOCOLS:
            passed += heads.upgrade_headers(named)
        elif status < HTTPStatus.OK:
            self._heads += b"" if call.is_http_1_0 else heads.head_of(line, passed)
            return
        else:
            self.has_ended = call.method == b"HEAD" or status in (204, 304)
            is_framed = heads.is_chunked(named) or b"content-length" in named
            self._sends_chunks = heads.is_chunked(named) and not call.is_http_1_0
            self.ends_at_close = not (is_framed or self.has_ended)
            self.keeps_upstream = self._parser.should_keep_alive()
            call.keeps_alive &= not self.ends_at_close
            passed += [] if call.keeps_alive else [(b"Connection", b"close")]
        self._heads += heads.head_of(line, passed)
        call.has_response = True
        if call.copy:
            call.copy.response_started(status, reason, headers)

    def on_body(self, piece: bytes) -> None:
        if not self.has_ended:
            self._pieces.append(piece)

    def on_message_complete(self) -> None:
        if self._call.has_response and not self.has_ended:
            self.has_ended = True
            self._end = heads.last_chunk(self._headers) if self._sends_chunks else b""
