"""Put every provider's errors into one set of classes."""

import re
from collections.abc import Mapping

from datasette_plugins.core.ingest.retries import parse_seconds, retry_after
from datasette_plugins.core.values.lenient import (
    as_text,
    count,
    instant,
    mapping,
    mappings,
    name,
    text,
)
from datasette_plugins.wire.exchange import Failure, FailureKind

_BY_STATUS: dict[int, FailureKind] = {
    400: "invalid_request",
    401: "auth_error",
    403: "auth_error",
    404: "not_found",
    408: "timeout",
    429: "rate_limit",
    504: "timeout",
}
#: Words of an error's code that say more than its status does.
_TELLING_WORDS: dict[FailureKind, str] = {
    "content_filter": r"content_?(filter|policy)|safety|moderation|guardrail",
    "rate_limit": r"rate_?limit|throttl|quota|resource_exhausted",
    "auth_error": r"authenticat|unauthorized|api_key|permission|access_?denied",
    "timeout": r"time_?out|deadline",
}
#: Words to go by when there is no status, as in the middle of a stream.
_GENERAL_WORDS: dict[FailureKind, str] = {
    "not_found": r"not_?found",
    "invalid_request": r"invalid|validation|too_large|context_length",
    "server_error": r"overloaded|server|internal|unavailable|api_error|model\w*error",
}
_MAX_MESSAGE_CHARS = 4000


def failure_of(error: object, status: int | None = None) -> Failure:
    """Classify the `error` member of a body or chunk. `status` is the HTTP status, if it failed."""
    fields = mapping(error)
    details = mappings(fields.get("details"))
    labels = [fields.get(key) for key in ("code", "status", "type")]
    labels += [detail.get("reason") for detail in details]
    words = [label for label in labels if name(label) and count(label) is None]
    numbered = count(fields.get("code")) or count(fields.get("status_code"))
    message = as_text(fields.get("message") if fields else error or None).strip()
    delays = (parse_seconds(text(detail.get("retryDelay"))) for detail in details)
    return Failure(
        kind=_kind(" ".join(map(str, words)).lower(), status or numbered or 0),
        message=message[:_MAX_MESSAGE_CHARS] or None,
        code=words[0] if words else str(numbered) if numbered else None,
        retry_after_seconds=next((delay for delay in delays if delay is not None), None),
    )


def http_failure(status: int, headers: Mapping[str, str], body: object) -> Failure:
    """Classify a failed response.

    `headers` have lower-case names; `body` is parsed JSON or text.
    """
    error = mapping(body).get("error") or body
    if kind := headers.get("x-amzn-errortype"):
        error = {"type": kind.partition(":")[0], "message": error} | mapping(error)
    failure = failure_of(error, status)
    if failure.retry_after_seconds is None:
        failure.retry_after_seconds = retry_after(headers, instant(headers.get("date")))
    return failure


def _kind(words: str, status: int) -> FailureKind:
    for kind, pattern in _TELLING_WORDS.items():
        if re.search(pattern, words):
            return kind
    if 400 <= status < 600:
        return _BY_STATUS.get(status, "client_error" if status < 500 else "server_error")
    general = (kind for kind, pattern in _GENERAL_WORDS.items() if re.search(pattern, words))
    return next(general, "unknown_error")
