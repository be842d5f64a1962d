"""Read a request's body, refusing it as soon as it passes a limit."""

from collections.abc import AsyncIterator
from typing import TYPE_CHECKING

from datasette_plugins.core import limits
from datasette_plugins.core.errors import InvalidInputError, TooLargeError

if TYPE_CHECKING:
    from datasette.utils.asgi import Request


async def body_chunks(request: "Request", limit: int) -> AsyncIterator[bytes]:
    declared = request.headers.get("content-length", "")
    size, more = 0, True
    while more:
        if size > limit or (declared.isdecimal() and int(declared) > limit):
            break
        message = await request.receive()
        if message["type"] != "http.request":
            raise InvalidInputError("the connection closed before the whole body had arrived")
        chunk, more = message.get("body", b""), message.get("more_body", False)
        size += len(chunk)
        yield chunk
    if more or size > limit:
        raise TooLargeError(f"the body is over the limit of {limit:,} bytes")


async def read_body(request: "Request", limit: int = limits.MAX_BODY_BYTES) -> bytes:
    """The whole body, decompressed if it is gzipped."""
    from datasette_plugins.core.files.inputs import GZIP_MAGIC, gunzip

    body = b"".join([chunk async for chunk in body_chunks(request, limit)])
    return gunzip(body, limit) if body.startswith(GZIP_MAGIC) else body
