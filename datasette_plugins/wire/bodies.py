"""Undo a body's compression, going by its bytes: recorders leave stale `content-encoding`s."""

import io
import zlib
from contextlib import suppress

import brotli

from datasette_plugins.core import limits
from datasette_plugins.core.errors import InvalidInputError, TooLargeError
from datasette_plugins.core.files.inputs import GZIP_MAGIC, ZSTD_MAGIC, zstd

_GZIP_OR_ZLIB = zlib.MAX_WBITS | 32
_PIECE_BYTES = 64 * 1024


def decompressed(body: bytes, content_encoding: str) -> bytes:
    """Decompress a body, or as much of it as arrived. Raises `InvalidInputError`."""
    if body.startswith(GZIP_MAGIC) or (content_encoding == "deflate" and body.startswith(b"x")):
        return _within_limit(_inflated(body))
    if body.startswith(ZSTD_MAGIC):
        return _within_limit(_from_zstd(body))
    if content_encoding == "br":
        return _within_limit(_from_brotli(body))
    return body


def _inflated(body: bytes) -> bytes:
    plain = bytearray()
    inflater = zlib.decompressobj(_GZIP_OR_ZLIB)
    # In pieces, since zlib copies all the input that follows the end of a member.
    for start in range(0, len(body), _PIECE_BYTES):
        piece = body[start : start + _PIECE_BYTES]
        while piece and len(plain) <= limits.MAX_BODY_BYTES:
            if inflater.eof:
                # A stream can be one gzip member an event. Anything else that follows is padding.
                if piece[0] != GZIP_MAGIC[0]:
                    return bytes(plain)
                inflater = zlib.decompressobj(_GZIP_OR_ZLIB)
            try:
                plain += inflater.decompress(piece, limits.MAX_BODY_BYTES + 1 - len(plain))
            except zlib.error as error:
                raise InvalidInputError(f"holds damaged gzip data: {error}") from None
            piece = inflater.unused_data
    return bytes(plain)


def _from_zstd(body: bytes) -> bytes:
    plain, stream = bytearray(), zstd.ZstdFile(io.BytesIO(body))
    try:
        with suppress(EOFError):  # The body was cut short.
            while len(plain) <= limits.MAX_BODY_BYTES and (piece := stream.read1(_PIECE_BYTES)):
                plain += piece
    except zstd.ZstdError as error:
        raise InvalidInputError(f"holds damaged zstd data: {error}") from None
    return bytes(plain)


def _from_brotli(body: bytes) -> bytes:
    # Brotli has no mark of its own, so the only test is to try.
    decompressor = brotli.Decompressor()
    try:
        plain: bytes = decompressor.process(body, output_buffer_limit=limits.MAX_BODY_BYTES + 1)
    except brotli.error:
        return body
    return plain or body


def _within_limit(plain: bytes) -> bytes:
    if len(plain) > limits.MAX_BODY_BYTES:
        limit = limits.MAX_BODY_BYTES / limits.MB
        raise TooLargeError(f"is over the limit of {limit:g} MB once decompressed")
    return plain
