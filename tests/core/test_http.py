import json
import threading
from datetime import timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from datasette_plugins.core.errors import SourceError
from datasette_plugins.core.ingest.http import HttpError, JsonClient
from datasette_plugins.core.values.times import now


@pytest.fixture
def server():
    """Answers with each of `replies` in turn, and then with an echo of the request."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            sent = self.rfile.read(int(self.headers.get("content-length", 0))).decode()
            echo = json.dumps([self.command, self.path, sent, self.headers["authorization"]])
            status, headers, body = server.replies.pop(0) if server.replies else (200, {}, echo)
            if status is not None:
                self.send_response(status)
                for name, value in headers.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body.encode())

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.replies, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_get_and_post(server):
    with JsonClient(f"{server.url}/base/") as client:
        assert client.get("/a", {"id": ["1", "2"]}) == ["GET", "/base/a?id=1&id=2", "", None]
        assert client.post("/b", {"x": 1}) == ["POST", "/base/b", '{"x":1}', None]


def test_it_waits_as_told_and_otherwise_ever_longer(server):
    soon = format_datetime(now() + timedelta(seconds=600), usegmt=True)
    server.replies += [(500, {}, ""), (None, {}, ""), (429, {"Retry-After": "7"}, "")]
    server.replies += [(503, {"Retry-After": soon}, ""), (429, {"Retry-After": "soon"}, "")]
    slept, waits = [], []
    with JsonClient(server.url, sleep=slept.append, on_wait=waits.append) as client:
        assert client.get("/")[0] == "GET"
    assert slept == [1, 2, 7, pytest.approx(570, abs=30), 16]
    assert [wait.reply_status for wait in waits] == [500, None, 429, 503, 429]


@pytest.mark.parametrize(
    ("reply", "tries", "message"),
    [
        ((404, {}, '{"error": "no such market"}'), 1, "answered 404: no such market"),
        ((502, {}, "bad\ngateway"), 3, "answered 502: bad gateway"),
        ((429, {"Retry-After": "3600"}, ""), 1, "answered 429: Too Many Requests"),
        ((302, {"Location": "/login"}, ""), 1, "answered 302: go to /login"),
        ((200, {}, "<html>"), 1, "did not send JSON"),
    ],
)
def test_giving_up_keeps_the_status_and_the_message(server, reply, tries, message):
    server.replies += [reply] * 5
    with (
        JsonClient(server.url, attempts=3, sleep=lambda seconds: None) as client,
        pytest.raises(HttpError, match=message) as raised,
    ):
        client.get("/")
    assert (raised.value.reply_status, len(server.replies)) == (reply[0], 5 - tries)


def test_credentials_in_the_address_are_sent_and_never_shown(server):
    with JsonClient(server.url.replace("//", "//reader:open%20sesame@")) as client:
        header = client.get("/")[3]
        assert header == "Basic cmVhZGVyOm9wZW4gc2VzYW1l"
        server.replies.append((401, {}, f"open sesame and {header} are wrong"))
        with pytest.raises(HttpError) as raised:
            client.get("/")
    expected = f"{server.url}/ answered 401: [REDACTED] and Basic [REDACTED] are wrong"
    assert str(raised.value) == expected


@pytest.mark.parametrize("url", ["example", "ftp://host", "http://", "http://a:secret@host:port"])
def test_a_bad_address_is_refused_without_being_repeated(url):
    with pytest.raises(SourceError, match=r"^a source's address must look like"):
        JsonClient(url)
