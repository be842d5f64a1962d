"""Remove secrets from text before it is stored or sent on.

JSON stays valid, at every depth of JSON within strings; redacting twice changes nothing more; and
the time is linear in the length of the text.
"""

import re
from collections.abc import Iterable
from functools import lru_cache

from datasette_plugins.core.redaction import assignments, commands, documents, images, keys, urls
from datasette_plugins.core.redaction.mentions import HARMLESS_ANCHORS
from datasette_plugins.core.redaction.scanning import REDACTED, Scanner
from datasette_plugins.core.values.decoding import encode_json

__all__ = [
    "REDACTED",
    "drop_images",
    "redact_body",
    "redact_headers",
    "redact_json",
    "redact_optional",
    "redact_stream",
    "redact_text",
    "redact_url",
]

_RULES = (keys.RULES, urls.RULES, assignments.RULES, commands.RULES, documents.RULES)
_SECRETS = Scanner(*_RULES, skipped=HARMLESS_ANCHORS)
_IMAGES = Scanner(images.RULES)
_SECRETS_AND_IMAGES = Scanner(*_RULES, images.RULES, skipped=HARMLESS_ANCHORS)

_SECRET_HEADER = re.compile(
    r".*(authorization|cookie|key|token|signature|jwt|[-_](auth|vk|pat|pwd|pass))"
    r"|.*(api[-_]?key|(auth|access|bearer)[-_]?token)[-_](?!(id|name|type)$|expir).*"
    r"|.*(secret|passw|credential).*"
    r"|.*-(organization|project|account)(-id|-uuid)?",
    re.I,
)
_URL_PARAMETER = re.compile(
    r"(?<=[?&#])([\w.-]{0,64}(?:key|token|secret|password|signature|credential)|sig|code|auth)"
    r"=[^&#\s]+",
    re.I,
)
#: The members in which the providers' streams carry a piece of text or of a tool's arguments.
_STREAM_PIECE = re.compile(
    r'"(?:text|thinking|partial_json|content|arguments|delta|input|reasoning|reasoning_content)"'
    r'\s*:\s*"((?:[^"\\\n]++|\\.)*+)(?=")'
)


def redact_text(text: str) -> str:
    """Redact prose, code or serialised JSON. A key keeps the prefix that shows its kind."""
    return _SECRETS.clean(text)


def redact_optional(text: str | None) -> str | None:
    return text and redact_text(text)


def redact_json(value: object) -> str | None:
    """Encode a value as JSON with no secrets and no base64 images. None stays None."""
    return None if value is None else redact_body(encode_json(value))


def drop_images(text: str) -> str:
    """Put a short marker in place of each base64 image of 100 characters or more."""
    return _IMAGES.clean(text)


def redact_body(text: str) -> str:
    """Do `redact_text` and `drop_images` in one pass."""
    return _SECRETS_AND_IMAGES.clean(text)


def redact_stream(text: str) -> str:
    """`redact_body` for a streamed reply, in which a secret may be spread over several events.

    It is several times slower, so is worth skipping when the assembled reply holds no secret.
    """
    parts = _STREAM_PIECE.split(text)
    found = list(_STREAM_PIECE.finditer(text))
    pieces = _SECRETS.clean_pieces(parts[1::2])
    parts[1::2] = (
        text[match.start() : match.start(1)] + piece
        for match, piece in zip(found, pieces, strict=True)
    )
    return redact_body("".join(parts))


def redact_url(url: str) -> str:
    return redact_text(_URL_PARAMETER.sub(rf"\1={REDACTED}", url))


def redact_headers(headers: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    return [(name, REDACTED if _is_secret(name) else redact_text(value)) for name, value in headers]


@lru_cache(maxsize=1024)
def _is_secret(header: str) -> bool:
    return _SECRET_HEADER.fullmatch(header[-200:].strip()) is not None
