"""Connect to an upstream: with TLS, and through the user's own proxy, where they apply."""

import asyncio
import base64
import os
import socket
import ssl
import urllib.request
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import NamedTuple
from urllib.parse import unquote

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.proxy.relay.heads import MAX_HEAD_BYTES, RawHeaders, head_of
from datasette_plugins.proxy.upstreams import LOOPBACK_HOSTS, Upstream, parse_upstream

#: Only connecting is timed. A model may then think for as long as its client will wait.
CONNECT_SECONDS = 30
#: Where programs that are not written in Python, or use `requests`, are told of an authority.
_CERTIFICATE_VARIABLES = ("NODE_EXTRA_CA_CERTS", "REQUESTS_CA_BUNDLE", "CODEX_CA_CERTIFICATE")
#: TCP keepalive probes, sent this often, detect an upstream that has gone without closing.
_KEEPALIVE_SECONDS = 30


class ForwardProxy(NamedTuple):
    address: Upstream
    credentials: RawHeaders


def forward_proxies(upstreams: Iterable[Upstream]) -> dict[str, ForwardProxy]:
    """Return, by the upstream's name, the proxy that `HTTPS_PROXY` and its like ask for."""
    urls, found = urllib.request.getproxies(), {}
    for upstream in upstreams:
        kind = upstream.scheme if upstream.scheme in urls else "all"
        is_local = upstream.scheme == "http" and upstream.host in LOOPBACK_HOSTS
        if (
            kind in urls
            and not is_local
            and not urllib.request.proxy_bypass(upstream.host_and_port)
        ):
            found[upstream.name] = _forward_proxy(urls[kind], f"{kind.upper()}_PROXY")
    return found


def _forward_proxy(url: str, variable: str) -> ForwardProxy:
    scheme, _, rest = url.rpartition("://")
    if scheme.startswith("socks"):
        raise InvalidInputError(f"{variable}: a SOCKS proxy cannot be used; give an HTTP one")
    user, _, address = rest.rpartition("@")
    secret = base64.b64encode(unquote(user).encode())
    return ForwardProxy(
        parse_upstream("proxy", f"{scheme or 'http'}://{address}", variable),
        [(b"Proxy-Authorization", b"Basic " + secret)] if user else [],
    )


async def connect(
    upstream: Upstream, proxy: ForwardProxy | None, protocol: asyncio.Protocol
) -> None:
    """Connect `protocol`, or raise `OSError`."""
    loop, first = asyncio.get_running_loop(), proxy.address if proxy else upstream
    is_tunnelled = proxy is not None and upstream.scheme == "https"
    tunnel = _Tunnel()
    async with asyncio.timeout(CONNECT_SECONDS):
        tls = await asyncio.to_thread(_tls) if "https" in (first.scheme, upstream.scheme) else None
        transport, _ = await loop.create_connection(
            lambda: tunnel if is_tunnelled else protocol,
            first.host,
            first.port,
            ssl=tls if first.scheme == "https" else None,
            happy_eyeballs_delay=0.25,
        )
        _keep_alive(transport)
        if not (proxy and tls and is_tunnelled):
            return
        try:
            host = upstream.host_and_port.encode()
            line = b"CONNECT %b HTTP/1.1" % host
            transport.write(head_of(line, [(b"Host", host), *proxy.credentials]))
            if not (answer := await tunnel.answer).partition(" ")[2].startswith("2"):
                raise ConnectionError(f"the proxy {first.host_and_port} answered {answer!r}")
            secured = await loop.start_tls(transport, protocol, tls, server_hostname=upstream.host)
        except BaseException:
            transport.abort()
            raise
        if secured is None or secured.is_closing():
            raise ConnectionError("it closed the connection")
        protocol.connection_made(secured)


def cause_of(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted: {getattr(error, 'verify_message', error)}"
    if isinstance(error, TimeoutError):
        return "the connection timed out"
    if isinstance(error, ConnectionError) and error.errno:
        return os.strerror(error.errno)
    return str(error) or type(error).__name__


class _Tunnel(asyncio.Protocol):
    """Reads the status line of a proxy's answer to `CONNECT`."""

    def __init__(self) -> None:
        self.answer: asyncio.Future[str] = asyncio.Future()
        self._head = b""

    def data_received(self, data: bytes) -> None:
        self._head += data
        if b"\r\n\r\n" in self._head or len(self._head) > MAX_HEAD_BYTES:
            self.connection_lost(None)

    def connection_lost(self, error: Exception | None) -> None:
        if not self.answer.done():
            self.answer.set_result(self._head.partition(b"\r\n")[0][:100].decode("latin-1"))


@cache
def _tls() -> ssl.SSLContext:
    import httpx2

    context = httpx2.create_ssl_context()
    for path in filter(None, map(os.environ.get, _CERTIFICATE_VARIABLES)):
        with suppress(OSError):  # Node too goes on without a file that it cannot read.
            context.load_verify_locations(path)
    context.set_alpn_protocols(["http/1.1"])
    return context


def _keep_alive(transport: asyncio.BaseTransport) -> None:
    with suppress(OSError, AttributeError):
        connection = transport.get_extra_info("socket")
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option in (socket.TCP_KEEPINTVL, socket.TCP_KEEPIDLE):
            connection.setsockopt(socket.IPPROTO_TCP, option, _KEEPALIVE_SECONDS)
