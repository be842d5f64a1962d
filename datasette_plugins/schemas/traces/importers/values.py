"""Turn names, JSON and tags into the redacted text that is stored."""

from functools import lru_cache

import msgspec

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.redaction import redact_text
from datasette_plugins.core.values.decoding import decode_json, encode_json

_validate = msgspec.json.Decoder(msgspec.Raw).decode


@lru_cache(maxsize=4096)
def label(text: str | None) -> str | None:
    """Redact a name or message. Span names can hold URLs, and errors can quote rejected keys."""
    return redact_text(text) if text else None


def json_text(value: object) -> str | None:
    """Return a value as redacted JSON. A string that already holds JSON is not encoded again."""
    if value is None or value == "":
        return None
    if isinstance(value, str) and _is_json(value):
        return None if value in ("null", '""') else redact_text(value)
    return redact_text(encode_json(value))


def metadata_text(value: object) -> str | None:
    return None if value in ({}, "{}") else json_text(value)


def embedded(value: object, field: str) -> object:
    """Return a list or object, decoding it if it came as JSON inside a string."""
    if not isinstance(value, str):
        return value
    try:
        return decode_json(value.encode()) if value else None
    except InvalidInputError as error:
        raise InvalidInputError(f"{field}: {error}") from None


def tags_text(value: object) -> str | None:
    """Return tags as JSON. They come as a list, as JSON, as ClickHouse's ['a','b'], or as a,b."""
    if isinstance(value, str):
        if value.startswith("[") and _is_json(value):
            value = embedded(value, "tags")
        else:
            value = [tag.strip(" '") for tag in value.strip("[]").split(",") if tag.strip()]
    if not value:
        return None
    if not isinstance(value, list):
        raise InvalidInputError(f"tags: {str(value)[:60]!r} is not a list")
    return _tag_list(*map(str, value))


@lru_cache(maxsize=1024)
def _tag_list(*tags: str) -> str:
    return redact_text(encode_json(tags))


def _is_json(text: str) -> bool:
    try:
        _validate(text)
    except (msgspec.DecodeError, RecursionError):
        return False
    return True
