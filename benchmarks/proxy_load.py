"""A model on loopback that answers at once, and clients that call it as a coding agent does."""

import asyncio
import itertools
import json
import multiprocessing
import socket
import sysconfig
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from random import Random

import httptools

from datasette_plugins.wire.demo import tasks
from datasette_plugins.wire.demo.requests import request_of

MODEL = "claude-sonnet-4-5"
KEY = "sk-not-a-real-key"
OUTPUT_TOKENS = 300
_SMALLEST_REQUEST = 100_000
_DELTAS = 100
_LAST_EVENT = b"message_stop"


class _SourceCode:
    """The installed Python files, one after another in a seeded order.

    Waiting calls are held compressed, and made-up text would take far less memory than real text.
    """

    def __init__(self) -> None:
        folders = (Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib"))
        paths = sorted({path for folder in folders for path in folder.rglob("*.py")})
        Random(1).shuffle(paths)
        self._paths, self._unread = itertools.cycle(paths), ""

    def read(self, size: int) -> str:
        while len(self._unread) < size:
            self._unread += next(self._paths).read_text("utf-8", "replace")
        text, self._unread = self._unread[:size], self._unread[size:]
        return text


def agent_requests(count: int) -> list[bytes]:
    """Streamed Messages requests of 100 kB or more, each conversation's in order."""
    source, bodies = _SourceCode(), []
    calls = tasks.endless(datetime(2026, 3, 2, tzinfo=UTC), bulk=25)
    while len(bodies) < count:
        if (call := next(calls)).format == "anthropic":
            for use in call.turn.tool_uses:  # Later calls have these objects in their history.
                use.result = source.read(len(use.result))
            if len(body := _streamed(request_of(call)[1])) >= _SMALLEST_REQUEST:
                bodies.append(body)
    return bodies


def large_requests(count: int, megabytes: int) -> list[bytes]:
    """Each has text of its own, in blocks of 10 kB."""
    source, bodies = _SourceCode(), []
    for _ in range(count):
        blocks = [{"type": "text", "text": source.read(10_000)} for _ in range(100 * megabytes)]
        bodies.append(_streamed({"messages": [{"role": "user", "content": blocks}]}))
    return bodies


def _streamed(request: dict[str, object]) -> bytes:
    return json.dumps(request | {"model": MODEL, "stream": True}, ensure_ascii=False).encode()


def _chunk(kind: str, **data: object) -> bytes:
    event = f"event: {kind}\ndata: {json.dumps({'type': kind, **data})}\n\n".encode()
    return b"%x\r\n%b\r\n" % (len(event), event)


class _Model(asyncio.Protocol):
    numbers = itertools.count()
    rest = (
        _chunk("content_block_start", index=0, content_block={"type": "text", "text": ""}),
        *(
            _chunk(
                "content_block_delta", index=0, delta={"type": "text_delta", "text": f"No. {n} "}
            )
            for n in range(_DELTAS)
        ),
        _chunk("content_block_stop", index=0),
        _chunk(
            "message_delta",
            delta={"stop_reason": "end_turn"},
            usage={"output_tokens": OUTPUT_TOKENS},
        ),
        _chunk("message_stop") + b"0\r\n\r\n",
    )

    def connection_made(self, transport) -> None:
        self.transport, self.parser = transport, httptools.HttpRequestParser(self)

    def data_received(self, data: bytes) -> None:
        self.parser.feed_data(data)

    def on_message_complete(self) -> None:
        message = {"id": f"msg_{next(self.numbers):024}", "type": "message", "role": "assistant"}
        message |= {"model": MODEL, "content": [], "usage": {"input_tokens": 40_000}}
        head = b"HTTP/1.1 200 OK\r\ncontent-type: text/event-stream\r\ntransfer-encoding: chunked"
        self.transport.write(b"%b\r\n\r\n%b" % (head, _chunk("message_start", message=message)))
        self.send(0)

    def send(self, start: int) -> None:
        """Ten events a write, taking turns with the other streams."""
        if start < len(self.rest) and not self.transport.is_closing():
            self.transport.write(b"".join(self.rest[start : start + 10]))
            asyncio.get_running_loop().call_soon(self.send, start + 10)


def _serve(listener: socket.socket) -> None:
    async def forever() -> None:
        await (
            await asyncio.get_running_loop().create_server(_Model, sock=listener)
        ).serve_forever()

    asyncio.run(forever())


def listen() -> socket.socket:
    # asyncio turns Nagle's algorithm off only on a socket that names its protocol.
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    listener.bind(("127.0.0.1", 0))
    listener.listen(200)
    return listener


@contextmanager
def model_server() -> Iterator[int]:
    """Serve the model from a process of its own, and yield its port."""
    with listen() as listener:
        process = multiprocessing.Process(target=_serve, args=(listener,), daemon=True)
        process.start()
        try:
            yield listener.getsockname()[1]
        finally:
            process.terminate()
            process.join()


class _Client(asyncio.Protocol):
    def connection_made(self, transport) -> None:
        self.transport, self.parser = transport, httptools.HttpResponseParser(self)

    def data_received(self, data: bytes) -> None:
        self.parser.feed_data(data)

    def connection_lost(self, error: Exception | None) -> None:
        self.on_message_complete()

    def on_body(self, data: bytes) -> None:
        self.first_byte_at = self.first_byte_at or time.perf_counter()
        self.body += data

    def on_message_complete(self) -> None:
        if not self.ended.done():
            self.ended.set_result(None)

    async def call(self, port: int, path: str, body: bytes) -> float:
        head = (
            f"POST {path} HTTP/1.1\r\nhost: 127.0.0.1:{port}\r\ncontent-type: application/json\r\n"
            f"x-api-key: {KEY}\r\nanthropic-version: 2023-06-01\r\n"
            f"content-length: {len(body)}\r\n\r\n"
        )
        self.first_byte_at, self.body, self.ended = 0.0, bytearray(), asyncio.Future()
        request, start = head.encode() + body, time.perf_counter()
        self.transport.write(request)
        await self.ended
        if _LAST_EVENT not in self.body[-100:]:
            raise RuntimeError(f"a call failed: {bytes(self.body[-500:])!r}")
        return self.first_byte_at - start


def play(
    port: int, path: str, requests: Sequence[bytes], streams: int = 1, pause: float = 0
) -> list[float]:
    """Send each request once. Return the seconds that each took to the first byte of its body."""

    async def stream(share: Sequence[bytes]) -> list[float]:
        loop, waits = asyncio.get_running_loop(), []
        transport, client = await loop.create_connection(_Client, "127.0.0.1", port)
        for body in share:
            waits.append(await client.call(port, path, body))
            await asyncio.sleep(pause)
        transport.close()
        return waits

    async def together() -> list[list[float]]:
        edges = [len(requests) * number // streams for number in range(streams + 1)]
        shares = (requests[start:end] for start, end in itertools.pairwise(edges))
        return await asyncio.gather(*(stream(share) for share in shares if share))

    return [wait for waits in asyncio.run(together()) for wait in waits]
