"""Send the hook event on standard input to a Datasette.

Usage: tracebook-hook --url URL [OPTIONS]

  --url URL          Such as http://127.0.0.1:8001/-/tracebook/agents. Or set TRACEBOOK_URL.
  --token-file PATH  A file that holds an API token. Or set TRACEBOOK_TOKEN.
  --source-app NAME  What to record as the event's source_app.
  --seconds N        How long to spend on sending; 1 by default.
  --spool-mb N       How much may wait on disk; 100 by default, and at most 10,000 events.
  --verbose          Say on standard error what became of the event.

Each event waits on disk until the server has acknowledged it, and later runs send what is waiting.
When the spool is full, its oldest events are dropped.
The exit code is always 0, and nothing is printed.
"""

# An agent waits for this module at every step, and http.client alone takes longer to import than
# Python takes to start. So there is no json, typing, pathlib, urllib or socket either, and no
# argparse, whose exit code 2 would block the agent.
import _socket
import os
import sys
import time

#: What `--verbose` says when nothing is left waiting.
DELIVERED = "delivered"

_VALUED_OPTIONS = ("--url", "--token-file", "--source-app", "--seconds", "--spool-mb")
_SPOOL_MB = 100
_SPOOL_EVENTS = 10_000
#: These are about one event, and would be the same every time that it was sent.
_FINAL_STATUSES = (400, 413)
#: This may be about one event too, which is kept but must not hold up those behind it.
_SERVER_FAULT = 500


class UndeliveredError(Exception):
    def __init__(self, cause: str, status: int | None = None) -> None:
        super().__init__(cause)
        self.status = status


class Server:
    def __init__(self, url: str, token_file: str | None, seconds: float) -> None:
        self._scheme, _, rest = url.partition("://")
        self._authority, _, self._path = rest.partition("/")
        if self._scheme not in ("http", "https") or not self._authority:
            raise UndeliveredError("--url needs an http or https address")
        host, colon, port = self._authority.rpartition(":")
        if not colon or port.endswith("]"):
            host, port = self._authority, "443" if self._scheme == "https" else "80"
        self._host, self._port = host.strip("[]"), int(port)
        self._token = _read(token_file).decode() if token_file else os.getenv("TRACEBOOK_TOKEN", "")
        self._deadline = time.monotonic() + seconds

    def connect(self) -> _socket.socket:
        found = _socket.getaddrinfo(self._host.encode(), self._port, 0, _socket.SOCK_STREAM)
        for family, kind, _, _, address in found:
            try:
                connection = _socket.socket(family, kind)
                connection.settimeout(self._seconds_left())
                connection.connect(address)
                return self._secured(connection) if self._scheme == "https" else connection
            except OSError as error:
                failure = error
        raise failure

    def _secured(self, connection: _socket.socket) -> _socket.socket:
        import socket
        import ssl

        plain = socket.socket(fileno=connection.detach())
        plain.settimeout(self._seconds_left())
        return ssl.create_default_context().wrap_socket(plain, server_hostname=self._host)

    def post(self, connection: _socket.socket, key: str, event: bytes) -> None:
        """Send an event, and return once it is committed. The server stores each key once."""
        query, _, body = event.partition(b"\n")
        token = "".join(self._token.split())
        head = [
            f"POST /{_quoted(self._path, '/%~')}/events?{query.decode()} HTTP/1.0",
            f"Host: {self._authority}",
            *([f"Authorization: Bearer {token}"] if token else []),
            f"Idempotency-Key: {key}",
            "Content-Type: application/json",
            f"Content-Length: {len(body)}",
        ]
        request = "\r\n".join([*head, "\r\n"]).encode() + body
        status, is_json, text = self._exchange(connection, request)
        # Some other program on this port might answer 200 to anything.
        if status != 200 or not is_json:
            raise UndeliveredError(f"the server answered {status}: {text[:300]}", status)

    def _exchange(self, connection: _socket.socket, request: bytes) -> tuple[int, bool, str]:
        reply = b""
        connection.settimeout(self._seconds_left())
        try:  # noqa: SIM105
            connection.sendall(request)
        except ConnectionError:
            pass  # A server that refuses a request stops reading it, but still says why.
        try:
            while len(reply) < 4096 and (chunk := connection.recv(4096)):
                reply += chunk
                connection.settimeout(self._seconds_left())
        except OSError:
            if not reply:
                raise
        finally:
            connection.close()
        head, _, text = reply.decode(errors="replace").partition("\r\n\r\n")
        if not (head.startswith("HTTP/") and head[9:12].isdecimal()):
            raise UndeliveredError("the server closed the connection without an answer")
        return int(head[9:12]), "application/json" in head.lower(), text

    def _seconds_left(self) -> float:
        left = self._deadline - time.monotonic()
        if left <= 0:
            raise TimeoutError("timed out")
        return left


class Spool:
    """The events that one address has not acknowledged: a file each, named by its key."""

    def __init__(self, url: str) -> None:
        state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
        name = _quoted(url)[-200:].lstrip(".") or "no-address"
        self.folder = os.path.join(state, "tracebook", "spool", name)

    def add(self, key: str, event: bytes) -> None:
        # Secrets are not redacted until the event reaches the server.
        os.makedirs(self.folder, mode=0o700, exist_ok=True)
        path = os.path.join(self.folder, key)
        with open(os.open(f"{path}.part", os.O_WRONLY | os.O_CREAT, 0o600), "wb") as file:
            file.write(event)
        os.replace(f"{path}.part", f"{path}.event")

    def trim(self, max_bytes: float) -> int:
        """Drop what does not fit: rejected events, then the oldest. Returns how many so far."""
        tally = os.path.join(self.folder, "dropped")
        before = int(_read(tally) or 0) if os.path.exists(tally) else 0
        files = [entry for entry in os.scandir(self.folder) if entry.path != tally]
        files.sort(key=lambda entry: (not entry.name.endswith(".rejected"), entry.name))
        kept = size = dropped = 0
        for entry in reversed(files):
            try:
                own_size = entry.stat().st_size
                # One that could never fit must not push out all the others.
                if own_size <= max_bytes:
                    kept, size = kept + 1, size + own_size
                if max(size, own_size) > max_bytes or kept > _SPOOL_EVENTS:
                    os.remove(entry.path)
                    dropped += 1
            except FileNotFoundError:
                continue  # Another hook has sent or dropped it.
        if dropped:
            with open(os.open(tally, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
                file.write(str(before + dropped))
        return before + dropped

    def deliver(self, server: Server) -> None:
        """Send the waiting events, oldest first.

        If two hooks send the same one, it is stored once.
        """
        # Before listing a long backlog, find out whether there is anyone to send it to.
        ready = [server.connect()]
        names = os.listdir(self.folder) if os.path.isdir(self.folder) else []
        setback = None
        for key in sorted(name[:-6] for name in names if name.endswith(".event")):
            path = os.path.join(self.folder, key)
            try:
                event = _read(f"{path}.event")
                try:
                    server.post(ready.pop() if ready else server.connect(), key, event)
                except UndeliveredError as error:
                    if error.status in _FINAL_STATUSES:
                        os.replace(f"{path}.event", f"{path}.rejected")
                    elif error.status != _SERVER_FAULT:
                        raise
                    setback = UndeliveredError(f"event {key}: {error}")
                else:
                    os.remove(f"{path}.event")
            except FileNotFoundError:
                continue  # Another hook got there first.
        if setback is not None:
            raise setback


def _read(path: str) -> bytes:
    with open(path, "rb") as file:
        return file.read()


def _quoted(text: str, safe: str = "") -> str:
    return "".join(
        chr(byte) if bytes([byte]).isalnum() or chr(byte) in f"-._{safe}" else f"%{byte:02X}"
        for byte in os.fsencode(text)
    )


def _options(words: list[str]) -> dict[str, str]:
    """Parse the arguments, ignoring unknown ones: a mistyped option must not lose the event."""
    options = {}
    for word, following in zip(words, [*words[1:], ""], strict=False):
        name, equals, value = word.partition("=")
        if name in _VALUED_OPTIONS:
            options[name] = value if equals else following
    return options


def _spool_bytes(options: dict[str, str]) -> float:
    given = options.get("--spool-mb", "")
    return (float(given) if given.replace(".", "", 1).isdecimal() else _SPOOL_MB) * 2**20


def _send(options: dict[str, str], payload: bytes) -> str:
    """Send or spool an event, and return a message that says which."""
    url = options.get("--url") or os.environ.get("TRACEBOOK_URL", "")
    url = url.rstrip("/").removesuffix("/events")
    moment = time.time_ns()
    key = f"{moment}-{os.urandom(6).hex()}"
    query = f"timestamp={moment // 10**6}&source_app={_quoted(options.get('--source-app', ''))}"
    event = query.encode() + b"\n" + payload
    spool, spooled = Spool(url), True
    try:
        if payload.strip():
            spool.add(key, event)
    except OSError:
        spooled = False
    try:
        server = Server(url, options.get("--token-file"), float(options.get("--seconds", 1)))
        if spooled:
            spool.deliver(server)
        else:
            server.post(server.connect(), key, event)
    except (UndeliveredError, OSError, ValueError) as error:
        kept = "unsent events are kept in" if spooled else "the event could not be kept in"
        message = f"{url}: {error}; {kept} {spool.folder}"
        if os.path.isdir(spool.folder) and (dropped := spool.trim(_spool_bytes(options))):
            message += f", which has been full and has dropped {dropped}"
        return message
    return DELIVERED


def main() -> int:
    words = sys.argv[1:]
    try:
        if "--help" in words:
            print(__doc__, end="")
            return 0
        outcome = _send(_options(words), b"" if sys.stdin.isatty() else sys.stdin.buffer.read())
    except (Exception, KeyboardInterrupt) as error:
        outcome = repr(error)
    if "--verbose" in words:
        print(outcome, file=sys.stderr)
    return 0


if __name__ == "__main__":
    main()
