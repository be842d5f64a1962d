"""A small HTTP server on a loopback port, which answers with a function."""

import socket
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import msgspec


class HttpRequest(msgspec.Struct):
    method: str
    path: str
    #: Names are in lower case.
    headers: dict[str, str]
    body: bytes


class HttpResponse(msgspec.Struct):
    status: int
    content_type: str
    #: Each is sent as soon as it is produced.
    chunks: Iterable[bytes]
    #: For a WebSocket: answers the handshake itself, and is given the connection until it returns.
    converse: Callable[[socket.socket], None] | None = None


@contextmanager
def serving(answer: Callable[[HttpRequest], HttpResponse]) -> Iterator[str]:
    """Yield the server's URL."""

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def respond(self) -> None:
            headers = {name.lower(): value for name, value in self.headers.items()}
            response = answer(HttpRequest(self.command, self.path, headers, self.read_body()))
            with suppress(ConnectionError):
                if response.converse:
                    self.close_connection = True
                    response.converse(self.connection)
                    return
                self.send_response(response.status)
                self.send_header("content-type", response.content_type)
                self.send_header("transfer-encoding", "chunked")
                self.send_header("connection", "close")
                self.end_headers()
                for chunk in filter(None, response.chunks):
                    self.wfile.write(b"%x\r\n%s\r\n" % (len(chunk), chunk))
                self.wfile.write(b"0\r\n\r\n")

        do_GET = do_POST = respond

        def read_body(self) -> bytes:
            if self.headers.get("transfer-encoding") != "chunked":
                return self.rfile.read(int(self.headers.get("content-length", 0)))
            body = b""
            while size := int(self.rfile.readline(), 16):
                body += self.rfile.read(size)
                self.rfile.readline()
            self.rfile.readline()
            return body

        def log_message(self, format: str, *args: object) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
