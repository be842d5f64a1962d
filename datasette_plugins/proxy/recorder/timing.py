"""When each event of a stream arrived, and which was the first with content."""

import zlib
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import timedelta

import brotli

from datasette_plugins.core.files.inputs import GZIP_MAGIC, ZSTD_MAGIC, zstd
from datasette_plugins.core.values.times import iso
from datasette_plugins.wire import streams
from datasette_plugins.wire.exchange import Exchange, StreamEvent
from datasette_plugins.wire.protocols import parsers


def event_arrivals(
    exchange: Exchange, body: bytes, arrivals: Sequence[tuple[int, int]]
) -> list[int] | None:
    """Return the milliseconds to each event, or None unless events are told apart by lines."""
    text = exchange.http.response_body
    if streams.SERVER_SENT.start.match(text) and not streams.is_framed(body):
        gap, split = "\n\n", streams.server_sent_events
    elif streams.JSON_LINES.start.match(text):
        gap, split = "\n", streams.line_events
    else:
        return None
    times: list[int] = []
    pending: list[str] = []
    with suppress(zlib.error, zstd.ZstdError, brotli.error, EOFError):
        for piece, elapsed_ms in _plain_pieces(exchange, body, arrivals):
            # Only lines are counted, so neither the encoding nor the kind of line end matters.
            pending.append(piece.decode("latin-1").replace("\r", ""))
            if "\n" in pending[-1]:
                whole, _, rest = "".join(pending).rpartition(gap)
                times += [elapsed_ms] * len(split(whole))
                pending = [rest]
    missing = len(exchange.events) - len(times)  # A last event needs no blank line after it.
    if missing not in (0, 1):
        return None
    return times + [exchange.duration_ms or 0] * missing


def set_times(exchange: Exchange, times_ms: Sequence[int]) -> None:
    """Give an exchange the times of its events, and that of its first token."""
    stamps = {ms: iso(exchange.started_at + timedelta(milliseconds=ms)) for ms in set(times_ms)}
    exchange.event_times = [stamps[ms] for ms in times_ms]
    read, events = parsers()[exchange.protocol].read_stream, exchange.events
    if read is None or not exchange.reply.parts:
        return

    def has_content(first: list[StreamEvent]) -> bool:
        parts = read(streams.chunks_of(first, faults=[])).parts
        return any(part.text or part.tool_name for part in parts)

    end = 4
    while end < len(events) and not has_content(events[:end]):
        end *= 4
    places = range(min(end, len(events)))
    first = bisect_left(places, True, key=lambda place: has_content(events[: place + 1]))
    exchange.first_token_ms = times_ms[first] if first < len(events) else None


def _plain_pieces(
    exchange: Exchange, body: bytes, arrivals: Sequence[tuple[int, int]]
) -> Iterator[tuple[bytes, int]]:
    """The decoder has read this body, so it is within the limit once decompressed."""
    decompress: Callable[[bytes], bytes] = bytes
    if body.startswith(GZIP_MAGIC):
        decompress = zlib.decompressobj(zlib.MAX_WBITS | 32).decompress
    elif body.startswith(ZSTD_MAGIC):
        decompress = zstd.ZstdDecompressor().decompress
    elif ("content-encoding", "br") in ((n.lower(), v) for n, v in exchange.http.response_headers):
        decompress = brotli.Decompressor().process
    start = 0
    for length, elapsed_ms in arrivals:
        yield decompress(body[start : start + length]), elapsed_ms
        start += length
