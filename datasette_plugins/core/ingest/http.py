"""A JSON client for sources. It retries a busy server, and keeps keys out of error messages."""

import time
from base64 import b64encode
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self
from urllib.parse import unquote, urlsplit

import msgspec

from datasette_plugins.core import limits
from datasette_plugins.core.errors import InvalidInputError, SourceError
from datasette_plugins.core.ingest.retries import RetryableError, retry_after, with_retries
from datasette_plugins.core.redaction import REDACTED, redact_text
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.core.values.times import now

if TYPE_CHECKING:
    import httpx2

Parameters = Mapping[str, str | int | float | list[str]]

_MESSAGE_CHARACTERS = 300


class HttpError(RetryableError):
    """A request that failed. Its text holds no credentials."""

    def __init__(
        self, message: str, reply_status: int | None = None, retry_after: float | None = None
    ) -> None:
        super().__init__(message, retry_after)
        #: The server's status, or None if no whole reply came. `status` is what our routes send.
        self.reply_status = reply_status


@dataclass(frozen=True)
class Wait:
    """A wait before a retry."""

    seconds: float
    #: 429 for a rate limit; None after a time-out or a dropped connection.
    reply_status: int | None
    cause: str


class JsonClient:
    """A client for use in a `with` block.

    It retries POSTs too, so they must have no side effects.
    """

    def __init__(
        self,
        base_url: str,
        *,
        auth: tuple[str, str] | None = None,
        timeout: float = 30.0,
        attempts: int = 6,
        longest_wait: float = 900.0,
        sleep: Callable[[float], None] = time.sleep,
        on_wait: Callable[[Wait], None] = lambda wait: None,
    ) -> None:
        import httpx2

        self.base_url, in_url = _without_credentials(base_url)
        auth = auth or in_url
        self._secrets = [*auth, b64encode(":".join(auth).encode()).decode()] if auth else []
        self._attempts, self._longest_wait = attempts, longest_wait
        self._sleep, self._on_wait = sleep, on_wait
        # Redirects are not followed: only configured hosts are ever called.
        self._client = httpx2.Client(
            auth=auth,
            timeout=timeout,
            headers={"accept": "application/json", "user-agent": "datasette-tracebook"},
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._client.close()

    def get(self, path: str, parameters: Parameters | None = None) -> Any:
        return self.decoded(path, self.request("GET", path, parameters))

    def post(self, path: str, body: object, parameters: Parameters | None = None) -> Any:
        return self.decoded(path, self.request("POST", path, parameters, body))

    def decoded(self, path: str, content: bytes) -> Any:
        try:
            return decode_json(content)
        except InvalidInputError as error:
            raise HttpError(f"{self.base_url}{path} did not send JSON: {error}", 200) from None

    def request(
        self,
        method: str,
        path: str,
        parameters: Parameters | Callable[[], Parameters] | None = None,
        body: object = None,
    ) -> bytes:
        """Return the body of a successful reply.

        `parameters` may be a function, called for each try.
        """

        def send() -> bytes:
            values = parameters() if callable(parameters) else parameters
            return self._send(method, path, values, body)

        return with_retries(send, self._attempts, self._should_wait, self._sleep)

    def _should_wait(self, error: RetryableError, seconds: float) -> bool:
        status = error.reply_status if isinstance(error, HttpError) else None
        temporary = status is None or status in (408, 429) or status >= 500
        if not temporary or seconds > self._longest_wait:
            return False
        self._on_wait(Wait(seconds, status, str(error)))
        return True

    def _send(self, method: str, path: str, parameters: Parameters | None, body: object) -> bytes:
        import httpx2

        url = self.base_url + path
        content = None if body is None else msgspec.json.encode(body)
        headers = {} if body is None else {"content-type": "application/json"}
        try:
            with self._client.stream(
                method, url, params=parameters, content=content, headers=headers
            ) as reply:
                received = _read(reply, url)
        except httpx2.TimeoutException:
            raise HttpError(f"{url} did not answer in time") from None
        except (httpx2.RequestError, httpx2.InvalidURL) as error:
            raise HttpError(f"{url} gave no reply: {self._redact(str(error))}") from None
        if reply.is_success:
            return received
        said = f"go to {reply.headers['location']}" if reply.has_redirect_location else None
        message = self._redact(said or _message(received) or reply.reason_phrase)
        raise HttpError(
            f"{url} answered {reply.status_code}: {message}",
            reply.status_code,
            retry_after(reply.headers, now()),
        )

    def _redact(self, text: str) -> str:
        """Remove credentials from a message. Servers often quote the key that they reject."""
        for secret in sorted(filter(None, self._secrets), key=len, reverse=True):
            text = text.replace(secret, REDACTED)
        return " ".join(redact_text(text).split())[:_MESSAGE_CHARACTERS]


def _without_credentials(url: str) -> tuple[str, tuple[str, str] | None]:
    with suppress(ValueError):
        parts = urlsplit(url.strip())
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            host = parts.netloc.rpartition("@")[2]
            credentials = (unquote(parts.username or ""), unquote(parts.password or ""))
            bare = f"{parts.scheme}://{host}{parts.path.rstrip('/')}"
            return bare, credentials if any(credentials) else None
    raise SourceError("a source's address must look like https://host or http://host:port")


def _read(reply: "httpx2.Response", url: str) -> bytes:
    received = bytearray()
    for chunk in reply.iter_bytes():
        received += chunk
        if len(received) > limits.MAX_RECORD_BYTES:
            raise HttpError(f"{url} sent more than {limits.MAX_RECORD_BYTES:,} bytes", 413)
    return bytes(received)


def _message(content: bytes) -> str:
    with suppress(InvalidInputError):
        said = decode_json(content)
        for key in ("message", "error", "detail") if isinstance(said, dict) else ():
            if isinstance(said.get(key), str):
                return str(said[key])
    return content[:10_000].decode(errors="replace")
