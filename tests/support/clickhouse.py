"""A loopback stand-in for ClickHouse's HTTP interface, in front of chdb."""

import re
import tempfile
import threading
from base64 import b64decode
from collections import defaultdict
from contextlib import contextmanager
from email import message_from_bytes
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import chdb

_SETTINGS = ("async_insert", "max_execution_time", "readonly")
_INSERT = re.compile(rb"(INSERT INTO [^\n]*) FORMAT (\w+)\n?(.*)", re.S)


class StandIn(ThreadingHTTPServer):
    daemon_threads = True

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.folder, self.url = str(folder), f"http://127.0.0.1:{self.server_port}"
        self.idle = defaultdict(list)
        self.reset()

    def reset(self):
        #: `user:password`, if one is required.
        self.login = None
        #: Each request's statement and URL parameters.
        self.requests = []
        #: Called with each statement once it has run, before it is answered.
        self.after = lambda statement: None

    def execute(self, statement, parameters):
        state = tuple((n, parameters[n]) for n in ("database", *_SETTINGS) if n in parameters)
        try:
            conn = self.idle[state].pop()
        except IndexError:
            conn = chdb.connect(self.folder)
            try:
                for name, value in state:
                    conn.query(f"use `{value}`" if name == "database" else f"set {name} = {value}")
            except RuntimeError:
                conn.close()
                raise
        bound = {n[6:]: value for n, value in parameters.items() if n.startswith("param_")}
        try:
            return conn.query(statement, "TabSeparated", params=bound).bytes()
        finally:
            self.idle[state].append(conn)

    def handle_error(self, request, client_address):
        """A client that a test has killed is no error."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self):
        parameters = dict(parse_qsl(urlsplit(self.path).query, keep_blank_values=True))
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if (kind := self.headers.get("Content-Type", "")).startswith("multipart/"):
            form = message_from_bytes(f"Content-Type: {kind}\n\n".encode() + body)
            for part in form.get_payload():
                name = part.get_param("name", header="content-disposition")
                parameters[name] = part.get_payload(decode=True).decode()
            body = b""
        login = b64decode(self.headers["Authorization"].removeprefix("Basic ")).decode()
        if self.server.login not in (None, login):
            return self._answer(403, f"Code: 516. DB::Exception: {login} is wrong".encode(), "516")
        text = parameters.pop("query", "").encode() + body
        with tempfile.NamedTemporaryFile() as rows:
            if insert := _INSERT.fullmatch(text):
                rows.write(insert[3])
                rows.flush()
                text = b"%s FROM INFILE '%s' FORMAT %s" % (insert[1], rows.name.encode(), insert[2])
            self.server.requests.append((text.decode(), parameters))
            try:
                result = self.server.execute(text.decode(), parameters)
            except RuntimeError as error:
                code = re.search(r"Code: (\d+)", str(error))[1]
                return self._answer(500, str(error).encode(), code)
        self.server.after(text.decode())
        return self._answer(200, result)

    do_GET = do_POST

    def _answer(self, status, body, code=None):
        self.send_response(status)
        if code:
            self.send_header("X-ClickHouse-Exception-Code", code)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@contextmanager
def stand_in(folder):
    with StandIn(folder) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
            for connections in server.idle.values():
                for conn in connections:
                    conn.close()
