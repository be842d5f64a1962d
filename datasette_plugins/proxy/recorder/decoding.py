"""Turn the relay's messages into calls, with the decoder that reads recordings."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from msgspec.structs import replace

from datasette_plugins.core.database.unread import UnreadCounts, has_usage
from datasette_plugins.core.errors import InvalidInputError, TooLargeError
from datasette_plugins.core.pricing.classifier import UNREAD_KIND
from datasette_plugins.core.values.times import iso, now
from datasette_plugins.proxy.messages import (
    MAX_RECORDED_BYTES,
    START_BYTES,
    Ended,
    Lost,
    Message,
    SocketData,
    SocketOpened,
    Started,
    whole_words,
)
from datasette_plugins.proxy.recorder.frames import MessageReader
from datasette_plugins.proxy.recorder.timing import event_arrivals, set_times
from datasette_plugins.schemas.traffic.live import LiveCall
from datasette_plugins.schemas.traffic.recorders import WHOLE_CALL, Loss
from datasette_plugins.wire import shapes
from datasette_plugins.wire.bodies import decompressed
from datasette_plugins.wire.contents import by_name
from datasette_plugins.wire.decoder import Decoder, decode_one, is_model_request
from datasette_plugins.wire.entry import Entry, Frame
from datasette_plugins.wire.exchange import Exchange
from datasette_plugins.wire.sockets import SocketCall, SocketReader

#: Claude Code's and Codex's.
_SESSION_HEADERS = ("x-claude-code-session-id", "session-id")
#: A `Decoder` remembers every call, so it is replaced after this many.
_CALLS_A_DECODER = 50_000


@dataclass
class Decoded:
    calls: list[LiveCall] = field(default_factory=list)
    #: Flows that were stored as open, and were no model calls after all.
    withdrawn: list[str] = field(default_factory=list)
    losses: list[Loss] = field(default_factory=list)


class _Socket:
    def __init__(self, entry: Entry) -> None:
        self.entry, self.calls = entry, SocketReader(entry)
        self.readers = {sent: MessageReader(from_client=sent) for sent in (True, False)}
        #: Since the last call ended.
        self.characters = 0
        self.had_calls = False


class LiveDecoder:
    def __init__(self, run_id: str) -> None:
        self._run_id = run_id
        self._decoder, self._decoded_count = Decoder(), 0
        #: The ids of the flows that are stored as open, by key.
        self._open: dict[str, str] = {}
        self._sockets: dict[int, _Socket] = {}
        #: The requests whose loss has been noted. A socket can go on sending after that.
        self._lost: set[int] = set()
        self._found = Decoded()
        self.unread = UnreadCounts()

    def add(self, message: Message) -> None:
        """A message that cannot be read is noted as lost, whatever the cause."""
        try:
            match message:
                case Started(number, entry) if entry.method == "POST":
                    _decompress_request(entry)
                    self._start(self._key(number), entry)
                case Ended(_, entry) if entry.method == "POST" or _is_poll(entry):
                    self._end_request(message)
                case SocketOpened(number, entry):
                    self._sockets[number] = _Socket(entry)
                case SocketData():
                    self._read_socket(message)
                case Lost(number, at, reason):
                    self._lose(number, at, reason)
        except Exception as error:
            if not isinstance(message, Started):
                reason = "body_too_large" if isinstance(error, TooLargeError) else "unreadable_body"
                self._lose(message.number, now(), reason)

    def finish(self) -> None:
        """Add the background calls that are still running."""
        for exchange in self._decoder.unfinished():
            self._keep(exchange)
        self._decoder = Decoder()

    def take(self) -> Decoded:
        found, self._found = self._found, Decoded()
        return found

    def _key(self, number: int) -> str:
        """The decoder makes a flow's id of this alone, so it is the same at its start and end."""
        return f"{self._run_id}:{number}:"

    def _start(self, key: str, entry: Entry) -> None:
        entry.request_id = key
        if key not in self._open and (exchange := decode_one(entry)) is not None:
            self._open[key] = exchange.id
            self._found.calls.append(LiveCall(_with_session(exchange), is_open=True))

    def _end_request(self, ended: Ended) -> None:
        entry, faults = ended.entry, list[str]()
        if not _decompress_request(entry) and "request_body" not in ended.shortened:
            ended = ended._replace(shortened=("request_body", *ended.shortened))
        exchange = self._decode(self._key(ended.number), entry, ended.number, faults)
        flow_id, at = exchange.id if exchange else None, iso(entry.started_at or now())
        if exchange or is_model_request(entry.method, entry.url):
            self._found.losses += [Loss(at, flow_id, n, "body_too_large") for n in ended.shortened]
        if not (ended.shortened or ended.was_cut):
            bodies = {"request_body" if "the request" in f else "response_body" for f in faults}
            self._found.losses += [Loss(at, flow_id, n, "unreadable_body") for n in sorted(bodies)]
        if exchange is None:
            return
        if ended.was_cut and not exchange.usage.known:
            exchange.reply.finished = False
        if exchange.events and entry.method == "POST" and "response_body" not in ended.shortened:
            times = event_arrivals(exchange, entry.response_body, ended.arrivals)
            if times is not None:
                set_times(exchange, times)
        self._keep(exchange, ended.shortened)

    def _decode(self, key: str, entry: Entry, position: int, faults: list[str]) -> Exchange | None:
        self._decoded_count += 1
        if self._decoded_count > _CALLS_A_DECODER and not any(self._decoder.unfinished()):
            self._decoder, self._decoded_count = Decoder(), 0
        entry.request_id = key
        if (exchange := self._decoder.decode(entry, position, faults)) is not None:
            return exchange
        if any(waiting.request_id == key for waiting in self._decoder.unfinished()):
            self._start(key, replace(entry, status=None))
        elif key in self._open:
            self._found.withdrawn.append(self._open.pop(key))
        if address := shapes.unread_address(entry):
            self.unread.add("request", address)
        return None

    def _keep(self, exchange: Exchange, shortened: tuple[str, ...] = ()) -> None:
        self._open.pop(exchange.request_id or "", None)
        for name in exchange.reply.unplaced:
            self.unread.add(UNREAD_KIND, name)
        self._found.calls.append(LiveCall(_with_session(exchange), shortened=shortened))

    def _read_socket(self, data: SocketData) -> None:
        number, key = data.number, self._key(data.number)
        if (socket := self._sockets.get(number)) is None:
            self._lose(number, now(), "queue_full", "websocket")  # Its opening was lost.
            return
        for sent, at, piece in data.pieces:
            for text in socket.readers[sent].read(piece):
                # An answer can be hours of sound. Its last event repeats all but the sound.
                if socket.characters < MAX_RECORDED_BYTES or '.delta"' not in text[:200]:
                    socket.calls.add(Frame(sent, at, text))
                    socket.characters += len(text)
                if not socket.had_calls and not sent and has_usage(text.encode()):
                    socket.entry.frames = [Frame(sent, at, text)]
        for call in socket.calls.take(closed=data.closed):
            self._end_socket_call(number, call)
            socket.characters, socket.had_calls = 0, True
        running = socket.calls.running()
        for call in running:
            self._start(f"{key}{call.number}", call.entry)
        if not running:
            socket.characters = 0
        elif socket.characters > 3 * MAX_RECORDED_BYTES:
            raise TooLargeError("a call on a WebSocket is too long")
        if data.closed:
            del self._sockets[number]
            if socket.entry.frames and not socket.had_calls:
                self.unread.add("request", shapes.unread_address(socket.entry) or "WebSocket")

    def _end_socket_call(self, number: int, call: SocketCall) -> None:
        exchange = self._decode(f"{self._key(number)}{call.number}", call.entry, number, faults=[])
        if exchange is not None:
            waits = [at - exchange.started_at for at in call.event_times if at]
            if len(waits) == len(exchange.events):
                set_times(exchange, [round(wait / timedelta(milliseconds=1)) for wait in waits])
            self._keep(exchange)

    def _lose(self, number: int, at: datetime, reason: str, what: str = WHOLE_CALL) -> None:
        """Note the loss of a request, or of the rest of a WebSocket."""
        if number in self._lost:
            return
        self._lost.add(number)
        if (socket := self._sockets.pop(number, None)) is not None:
            self._found.losses.append(Loss(iso(at), None, "websocket", reason))
            for call in socket.calls.take(closed=True):
                with suppress(Exception):
                    self._end_socket_call(number, call)
        else:
            flow_id = self._open.pop(self._key(number), None)
            self._found.losses.append(Loss(iso(at), flow_id, what, reason))


def _decompress_request(entry: Entry) -> bool:
    """Return False if the body is then over the limit, and keep only its start."""
    encoding = by_name(entry.request_headers).get("content-encoding", "").strip().lower()
    try:
        plain = decompressed(entry.request_body, encoding)
    except TooLargeError:
        entry.request_body = b""
        return False
    except InvalidInputError:  # The decoder reports it.
        return True
    fits = len(plain) <= MAX_RECORDED_BYTES
    entry.request_body = plain if fits else whole_words(plain[:START_BYTES])
    return fits


def _is_poll(entry: Entry) -> bool:
    return entry.method == "GET" and is_model_request(entry.method, entry.url)


def _with_session(exchange: Exchange) -> Exchange:
    headers = by_name(exchange.http.request_headers)
    exchange.session_id = next(filter(None, map(headers.get, _SESSION_HEADERS)), None)
    exchange.request_id = None  # Our key. The provider's id for the request is the one to store.
    return exchange
