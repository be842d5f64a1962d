"""The two ends of a relayed call. httptools finds the messages; their bodies are never altered.

Each of a client's connections has one of its own to the upstream, so the client's pool decides how
long both are kept. A request is never sent twice: it could be billed twice.
"""

import asyncio
import socket
import struct
from collections import deque
from contextlib import suppress
from typing import cast

import httptools

from datasette_plugins.proxy.relay import heads
from datasette_plugins.proxy.relay.calls import Call, ResponseReader, Router
from datasette_plugins.proxy.relay.connecting import ForwardProxy, cause_of, connect
from datasette_plugins.proxy.relay.copies import SocketCopy
from datasette_plugins.proxy.relay.heads import RawHeaders, RefusalError
from datasette_plugins.proxy.upstreams import Upstream

#: How much of a request is read while its upstream is being connected to.
_MAX_UNSENT_BYTES = 1024 * 1024
#: How long a client may go on sending a request that has been answered.
_LINGER_SECONDS = 10


class _Connection(asyncio.Protocol):
    transport: asyncio.Transport | None = None

    def close(self, *, reset: bool = False, at_once: bool = False) -> None:
        """Close once what was written has been sent, unless `at_once`."""
        if self.transport is not None and not self.transport.is_closing():
            if reset:
                with suppress(OSError):
                    self.transport.get_extra_info("socket").setsockopt(
                        socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0)
                    )
            (self.transport.abort if at_once else self.transport.close)()

    def write(self, data: bytes | bytearray) -> None:
        if data and self.transport is not None and not self.transport.is_closing():
            self.transport.write(data)

    def set_reading(self, wanted: bool) -> None:
        if self.transport is not None and not self.transport.is_closing():
            (self.transport.resume_reading if wanted else self.transport.pause_reading)()


class ClientConnection(_Connection):
    def __init__(self, router: Router, clients: set["ClientConnection"]) -> None:
        self._router, self._clients = router, clients
        self._parser = httptools.HttpRequestParser(self)
        #: The first is being relayed. Others are there only if the client sends ahead.
        self._calls: deque[Call] = deque()
        #: The call whose request is being read.
        self._reading: Call | None = None
        self._target, self._headers, self._head_bytes = b"", RawHeaders(), 0
        #: The head of a request that has to be parsed again, without its `Upgrade`.
        self._again = b""
        self._upstream: UpstreamConnection | None = None
        #: What the client has sent since it asked for a WebSocket.
        self._early: bytearray | None = None
        self._socket_copy: SocketCopy | None = None
        self._is_tunnel = self._is_done = self.is_full = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        transport.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._clients.add(self)

    def data_received(self, data: bytes) -> None:
        if self._is_tunnel and self._upstream is not None:
            self._upstream.write(data)
            if self._socket_copy:
                self._socket_copy.data(data, sent=True)
        elif self._early is not None:
            self._early += data
        elif not self._is_done:
            self._parse(data)
        self.regulate()

    def connection_lost(self, error: Exception | None) -> None:
        self._clients.discard(self)
        self.abandon(reset=error is not None)

    def pause_writing(self) -> None:
        self.is_full = True
        self.regulate()

    def resume_writing(self) -> None:
        self.is_full = False
        self.regulate()

    def regulate(self) -> None:
        """Read from each side only while the other can take more."""
        waiting = sum(len(call.unsent) for call in self._calls) + len(self._early or b"")
        is_ahead = waiting > _MAX_UNSENT_BYTES or len(self._calls) > 1
        self.set_reading(not is_ahead and not (self._upstream and self._upstream.is_full))
        if self._upstream is not None:
            self._upstream.set_reading(not self.is_full)

    def _parse(self, data: bytes) -> None:
        try:
            self._head_bytes += 0 if self._reading else len(data)
            self._parser.feed_data(data)
            if self._head_bytes > heads.MAX_HEAD_BYTES:
                raise RefusalError(431, "the request's headers are too long")
        except httptools.HttpParserUpgrade as upgrade:
            rest, head, self._again = data[upgrade.args[0] :], self._again, b""
            if head:
                self._parser = httptools.HttpRequestParser(self)
                self._parse(head + rest)
            else:
                self._early = bytearray(rest)
        except httptools.HttpParserCallbackError as error:
            if not isinstance(error.__context__, RefusalError):
                raise
            self.refuse(error.__context__)
        except httptools.HttpParserError as error:
            self.refuse(RefusalError(400, f"the request is not valid HTTP/1.1: {error}"))
        except RefusalError as refusal:
            self.refuse(refusal)
        self._send()

    def on_url(self, piece: bytes) -> None:
        self._target += piece

    def on_header(self, name: bytes, value: bytes) -> None:
        self._headers.append((name, value))

    def on_headers_complete(self) -> None:
        method, target, headers = self._parser.get_method(), self._target, self._headers
        self._target, self._headers, self._head_bytes = b"", [], 0
        path, named = target.decode("latin-1"), heads.by_name(headers)
        heads.check_request(path, named)
        upgrades = self._parser.should_upgrade()
        if upgrades and (method, named.get(b"upgrade", b"").lower()) != (b"GET", b"websocket"):
            # Java's client offers HTTP/2 so. The parser would take the body for that protocol.
            if method == b"CONNECT":
                raise RefusalError(405, "CONNECT is not relayed")
            line = b"%b %b HTTP/1.1" % (method, target)
            self._again = heads.head_of(line, heads.end_to_end(headers, named))
        else:
            self._reading = self._router.call_of(self._parser, path, headers, named)
            self._calls.append(self._reading)

    def on_body(self, piece: bytes) -> None:
        if (call := self._reading) is not None:
            call.unsent += heads.as_chunk(piece) if call.is_chunked else piece
            if call.copy:
                call.copy.request_data(piece)

    def on_message_complete(self) -> None:
        call, trailers, self._reading, self._headers = self._reading, self._headers, None, []
        if call is not None:
            call.has_whole_request = True
            call.unsent += heads.last_chunk(trailers) if call.is_chunked else b""
            if call.copy:
                call.copy.request_ended()

    def _send(self) -> None:
        """Pass on what has been read of the first call's request."""
        if not self._calls:
            return
        call, connection = self._calls[0], self._upstream
        if connection is None or connection.upstream != call.upstream:
            self._drop_upstream()
            proxy = self._router.proxies.get(call.upstream.name)
            connection = self._upstream = UpstreamConnection(self, call.upstream, proxy)
        if connection.transport is not None:
            connection.expect(call)
            unsent, call.unsent = call.unsent, bytearray()
            connection.write(unsent)

    def upstream_connected(self) -> None:
        self._send()
        self.regulate()

    def response_ended(self, *, keeps_upstream: bool) -> None:
        call = self._calls.popleft()
        if call.copy:
            call.copy.end(was_cut=False)
        if not (call.keeps_alive and call.has_whole_request):
            self._finish()
        elif not keeps_upstream:
            self._drop_upstream()
        self._send()
        self.regulate()

    def upstream_lost(self, error: Exception | None) -> None:
        connection, self._upstream = self._upstream, None
        if self._is_tunnel or (connection is not None and connection.call is not None):
            cause = cause_of(error) if error else "it closed the connection"
            self.abandon(reset=error is not None, error=f"the upstream did not answer: {cause}")
        else:
            self._send()
            self.regulate()

    def start_tunnel(self) -> None:
        call, early, self._early = self._calls.popleft(), bytes(self._early or b""), None
        self._is_tunnel, self._socket_copy = True, call.copy.as_socket() if call.copy else None
        if early:
            self.data_received(early)

    def from_tunnel(self, data: bytes) -> None:
        self.write(data)
        if self._socket_copy and data:
            self._socket_copy.data(data, sent=False)

    def refuse(self, refusal: RefusalError) -> None:
        """Answer with our own error, unless that would pass for the answer to another request."""
        first = self._calls[0] if self._calls else None
        if first and refusal.status != 502 and first is not self._reading:
            self._calls[-1].keeps_alive, self._is_done = False, True
        elif first and first.has_response:
            self.abandon(reset=True)
        else:
            self.write(refusal.response())
            self._finish(str(refusal))

    def abandon(self, *, reset: bool = False, error: str | None = None) -> None:
        """Close both sides in the way that one of them did, and keep what has arrived."""
        self._drop_upstream(reset=reset)
        self.close(reset=reset)
        self._cut_calls(error)
        if self._socket_copy:
            self._socket_copy.hand_over(closed=True)

    def _finish(self, error: str | None = None) -> None:
        """Closing with a request's body unread would reset the connection, and lose the answer."""
        self._drop_upstream()
        self._cut_calls(error)
        if self.transport is not None and not self.transport.is_closing():
            with suppress(OSError):
                self.transport.write_eof()
            self.set_reading(True)
            asyncio.get_running_loop().call_later(_LINGER_SECONDS, self.close)

    def _cut_calls(self, error: str | None) -> None:
        self._is_done, self._reading, self._early = True, None, None
        while self._calls:
            if copy := self._calls.popleft().copy:
                copy.end(was_cut=True, error=error)

    def _drop_upstream(self, *, reset: bool = False) -> None:
        connection, self._upstream = self._upstream, None
        if connection is not None:
            connection.drop(reset=reset)


class UpstreamConnection(_Connection):
    def __init__(
        self, client: ClientConnection, upstream: Upstream, proxy: ForwardProxy | None
    ) -> None:
        self._client, self.upstream = client, upstream
        #: The call whose response is awaited.
        self.call: Call | None = None
        self.is_full = self._is_dropped = self._is_tunnel = False
        self._connecting = asyncio.create_task(self._connect(proxy))

    async def _connect(self, proxy: ForwardProxy | None) -> None:
        try:
            await connect(self.upstream, proxy, self)
        except OSError as error:
            message = f"{self.upstream.origin} cannot be reached: {cause_of(error)}"
            self._client.refuse(RefusalError(502, message))

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        if self._is_dropped:
            self.close()
        else:
            self._client.upstream_connected()

    def expect(self, call: Call) -> None:
        if self.call is not call:
            self.call, self._response = call, ResponseReader(call)

    def drop(self, *, reset: bool) -> None:
        self._is_dropped = True
        if self.transport is None:
            self._connecting.cancel()
        # An upstream that is not reading would otherwise go on with a call that no one wants.
        self.close(reset=reset, at_once=self.call is not None and not self._is_tunnel)

    def data_received(self, data: bytes) -> None:
        client = self._client
        if self._is_dropped:
            return
        if self._is_tunnel:
            client.from_tunnel(data)
            return
        if self.call is None:  # Some servers send a 408 before they close an idle connection.
            self.drop(reset=False)
            client.upstream_lost(None)
            return
        response = self._response
        try:
            response.read(data, client.write)
        except httptools.HttpParserError as error:
            message = f"{self.upstream.origin} sent a response that is not valid HTTP: {error}"
            client.refuse(RefusalError(502, message))
            return
        if response.after_upgrade is not None:
            self._is_tunnel = True
            client.start_tunnel()
            client.from_tunnel(response.after_upgrade)
        elif response.has_ended:
            self.call = None
            client.response_ended(keeps_upstream=response.keeps_upstream)

    def connection_lost(self, error: Exception | None) -> None:
        if self._is_dropped or self.transport is None:
            return
        if self.call is not None and error is None and self._response.ends_at_close:
            self._client.response_ended(keeps_upstream=False)
        else:
            self._client.upstream_lost(error)

    def pause_writing(self) -> None:
        self.is_full = True
        self._client.regulate()

    def resume_writing(self) -> None:
        self.is_full = False
        self._client.regulate()
