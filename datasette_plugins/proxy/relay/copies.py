"""Copy a call as it passes, in bounded memory. Nothing is parsed here."""

import asyncio
import itertools
import time
from collections import deque
from datetime import datetime

from msgspec.structs import replace

from datasette_plugins.core.limits import MB
from datasette_plugins.core.values.times import now
from datasette_plugins.proxy.messages import (
    MAX_RECORDED_BYTES,
    START_BYTES,
    BodyName,
    Ended,
    SocketData,
    SocketOpened,
    Started,
    whole_words,
)
from datasette_plugins.proxy.relay.backlog import Backlog
from datasette_plugins.proxy.relay.heads import RawHeaders
from datasette_plugins.wire.entry import Entry
from datasette_plugins.wire.exchange import Headers

#: For the bodies of all the calls in progress.
MAX_COPIED_BYTES = 32 * MB
#: How much is kept of the end of a stream that is too long. Its usage is there.
_END_BYTES = MB // 2
#: A call that ends sooner than this is handed over only once.
_START_DELAY_SECONDS = 0.15
_SOCKET_DELAY_SECONDS = 0.1
_MAX_ARRIVALS = 50_000


class Copier:
    """Numbers the calls of a run, and counts the memory that their copies take."""

    def __init__(self, backlog: Backlog) -> None:
        self.backlog = backlog
        self.numbers = itertools.count(1)
        self.copied_bytes = 0


class _BodyCopy:
    def __init__(self, copier: Copier, end_bytes: int) -> None:
        self._copier, self._end_bytes = copier, end_bytes
        self._pieces: deque[bytes] = deque()
        self.size = 0
        #: None until the body is shortened. `_pieces` are then its end.
        self.start: bytes | None = None

    def add(self, piece: bytes) -> None:
        self._pieces.append(piece)
        self._count(len(piece))
        if self.start is None:
            is_crowded = self._copier.copied_bytes > MAX_COPIED_BYTES
            if self.size <= (START_BYTES + _END_BYTES if is_crowded else MAX_RECORDED_BYTES):
                return
            start = bytearray()
            while len(start) < START_BYTES:
                start += self._remove_first()
            self.start = bytes(start)
        while self.size > self._end_bytes:
            self._remove_first()

    def whole(self) -> bytes:
        if len(self._pieces) != 1:
            self._pieces = deque([b"".join(self._pieces)])
        if self.start is None:
            return self._pieces[0]
        events, gap, _ = self.start.rpartition(b"\r\n\r\n" if b"\r" in self.start else b"\n\n")
        if gap and self._end_bytes and self.start.startswith((b"event:", b"data:", b":")):
            return events + gap + self._pieces[0].partition(gap)[2]
        return whole_words(self.start)

    def release(self) -> None:
        self._pieces.clear()
        self._count(-self.size)

    def _remove_first(self) -> bytes:
        self._count(-len(self._pieces[0]))
        return self._pieces.popleft()

    def _count(self, size: int) -> None:
        self.size += size
        self._copier.copied_bytes += size


class CallCopy:
    """Told of each step after it has been relayed, so that none waits for this."""

    def __init__(self, copier: Copier, method: str, url: str, headers: RawHeaders) -> None:
        self._copier, self._number = copier, next(copier.numbers)
        self._started = time.monotonic()
        self._entry = Entry(method=method, url=url, started_at=now(), timed_exactly=True)
        self._request_headers, self._response_headers = headers, RawHeaders()
        self._request, self._response = _BodyCopy(copier, 0), _BodyCopy(copier, _END_BYTES)
        self._arrivals: list[tuple[int, int]] = []
        self._timer: asyncio.TimerHandle | None = None

    def request_data(self, piece: bytes) -> None:
        self._request.add(piece)

    def request_ended(self) -> None:
        self._timer = asyncio.get_running_loop().call_later(_START_DELAY_SECONDS, self._announce)

    def response_started(self, status: int, reason: bytes, headers: RawHeaders) -> None:
        self._entry.status, self._entry.status_text = status, reason.decode("latin-1")
        self._response_headers = headers

    def response_data(self, piece: bytes) -> None:
        self._response.add(piece)
        if len(self._arrivals) < _MAX_ARRIVALS:
            self._arrivals.append((len(piece), self._elapsed_ms()))

    def end(self, *, was_cut: bool, error: str | None = None) -> None:
        entry = self._with_headers()
        entry.duration_ms, entry.network_error = self._elapsed_ms(), error
        if entry.status is not None:
            entry.first_byte_ms = self._arrivals[0][1] if self._arrivals else None
            entry.response_body = self._response.whole()
        entry.request_body = self._request.whole()
        bodies: dict[BodyName, _BodyCopy] = {
            "request_body": self._request,
            "response_body": self._response,
        }
        shortened = tuple(name for name, body in bodies.items() if body.start is not None)
        size = len(entry.request_body) + len(entry.response_body or b"")
        self._release()
        ended = Ended(self._number, entry, self._arrivals, was_cut, shortened)
        self._copier.backlog.put(ended, size)

    def as_socket(self) -> "SocketCopy":
        self._release()
        return SocketCopy(self._copier.backlog, self._number, self._with_headers())

    def _announce(self) -> None:
        body = self._request.whole()
        entry = replace(self._with_headers(), request_body=body, status=None)
        self._copier.backlog.put(Started(self._number, entry), len(body))

    def _with_headers(self) -> Entry:
        sent, received = _as_text(self._request_headers), _as_text(self._response_headers)
        return replace(self._entry, request_headers=sent, response_headers=received)

    def _release(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._request.release()
        self._response.release()

    def _elapsed_ms(self) -> int:
        return round(1000 * (time.monotonic() - self._started))


class SocketCopy:
    """A WebSocket can stay open for hours, so its bytes are handed over as they come."""

    def __init__(self, backlog: Backlog, number: int, entry: Entry) -> None:
        self._backlog, self._number = backlog, number
        self._pieces: list[tuple[bool, datetime, bytes]] = []
        self._size = 0
        self._is_over = False
        backlog.put(SocketOpened(number, entry))

    def data(self, piece: bytes, *, sent: bool) -> None:
        if self._is_over:
            return
        if not self._pieces:
            asyncio.get_running_loop().call_later(_SOCKET_DELAY_SECONDS, self.hand_over)
        self._pieces.append((sent, now(), piece))
        self._size += len(piece)
        if self._size > MB:
            self.hand_over()

    def hand_over(self, *, closed: bool = False) -> None:
        if not self._is_over and (self._pieces or closed):
            was_taken = self._backlog.put(
                SocketData(self._number, self._pieces, closed), self._size
            )
            # After a gap, no frame can be found again.
            self._is_over, self._pieces, self._size = closed or not was_taken, [], 0


def _as_text(headers: RawHeaders) -> Headers:
    return [(name.decode("latin-1"), value.decode(errors="replace")) for name, value in headers]
