"""The start of a request or response: who may send one, and which of its headers are passed on."""

import re
from http import HTTPStatus
from urllib.parse import unquote

import msgspec

RawHeaders = list[tuple[bytes, bytes]]

MAX_HEAD_BYTES = 256 * 1024
#: Marks a request that one `record` has recorded and passes to another of the same folder.
RECORDED = b"x-tracebook-recorded"

#: These describe one connection. `Transfer-Encoding` stays, since a chunked body is sent chunked.
_HOP_BY_HOP = frozenset(
    (
        *(b"connection", b"keep-alive", b"te", b"upgrade"),
        *(b"proxy-authenticate", b"proxy-authorization", b"proxy-connection"),
    )
)
_FRAMING = frozenset((b"content-length", b"transfer-encoding"))
_LOOPBACK_HOST = re.compile(rb"(localhost|127\.0\.0\.1|\[::1\])(:\d+)?", re.I)
_PARENT_SEGMENT = re.compile(r"[/\\]\.\.([/\\;]|$)")


class RefusalError(Exception):
    """The proxy answers this request itself."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status

    def response(self) -> bytes:
        """An error in the shape that Anthropic's, OpenAI's and Google's clients all show."""
        error = {"type": "proxy_error", "code": self.status, "message": f"tracebook: {self}"}
        body = msgspec.json.encode({"type": "error", "error": error})
        headers = [(b"content-type", b"application/json"), (b"content-length", b"%d" % len(body))]
        line = b"HTTP/1.1 %d %b" % (self.status, HTTPStatus(self.status).phrase.encode())
        return head_of(line, [*headers, (b"connection", b"close")]) + body


def by_name(headers: RawHeaders) -> dict[bytes, bytes]:
    """Names are in lower case, and a repeated header's values are joined."""
    values: dict[bytes, bytes] = {}
    for name, value in headers:
        name = name.lower()
        values[name] = b"%b,%b" % (values[name], value) if name in values else value
    return values


def check_request(target: str, named: dict[bytes, bytes]) -> None:
    """Refuse what a web page could send, and any target but a path under an upstream."""
    if not target.startswith("/"):
        raise RefusalError(400, "this is a reverse proxy; set a base URL to it, not HTTPS_PROXY")
    host = named.get(b"host", b"")
    # A page can point its own name at 127.0.0.1, and is then of the same origin.
    if not _LOOPBACK_HOST.fullmatch(host):
        raise RefusalError(403, "the Host header must be 127.0.0.1 or localhost")
    own, site = b"http://" + host, named.get(b"sec-fetch-site", b"none")
    if named.get(b"origin", own) != own or site not in (b"none", b"same-origin"):
        raise RefusalError(403, "requests from another site's page are refused")
    if _PARENT_SEGMENT.search(unquote(target.partition("?")[0])):
        raise RefusalError(400, "a path cannot have .. in it")


def end_to_end(headers: RawHeaders, named: dict[bytes, bytes], *also: bytes) -> RawHeaders:
    """Return the headers to pass on, as they were spelled and ordered, less those in `also`."""
    listed = {word.strip() for word in named.get(b"connection", b"").lower().split(b",")}
    dropped = _HOP_BY_HOP.union(listed - _FRAMING, also)
    return [pair for pair in headers if pair[0].lower() not in dropped]


def upgrade_headers(named: dict[bytes, bytes]) -> RawHeaders:
    return [(b"Connection", b"Upgrade"), (b"Upgrade", named[b"upgrade"])]


def is_chunked(named: dict[bytes, bytes]) -> bool:
    return named.get(b"transfer-encoding", b"").lower().rstrip().endswith(b"chunked")


def head_of(line: bytes, headers: RawHeaders) -> bytes:
    return b"\r\n".join([line, *(b"%b: %b" % pair for pair in headers), b"", b""])


def as_chunk(piece: bytes) -> bytes:
    return b"%x\r\n%b\r\n" % (len(piece), piece)


def last_chunk(trailers: RawHeaders) -> bytes:
    return head_of(b"0", trailers)
