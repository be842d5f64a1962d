"""Loosely typed values as they are stored: checked, in one spelling, and without secrets."""

import re
from datetime import UTC, datetime
from functools import lru_cache

import msgspec

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.redaction import redact_text
from datasette_plugins.core.values.decoding import decode_json, encode_json
from datasette_plugins.core.values.times import iso, parse_time

#: Far above any real figure, and far enough below SQLite's limits for sums to be safe.
_MAX_COUNT = 10**12
_MAX_AMOUNT = 1e9
#: 1,234 is left out: it could be either of two numbers.
_DECIMAL_COMMA = re.compile(r"\s*(0,\d+|\d+,(\d\d?|\d{4,})|\d,\d+e[-+]?\d+)\s*", re.I)
_STORED_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z").fullmatch
_validate = msgspec.json.Decoder(msgspec.Raw).decode


def moment(value: object, field: str) -> tuple[datetime, str]:
    """An instant, and its stored spelling."""
    if value is None:
        raise InvalidInputError(f"{field} is missing")
    try:
        if isinstance(value, str) and _STORED_TIME(value):
            return datetime.fromisoformat(value), value
        parsed = parse_time(value)
    except ValueError:
        raise InvalidInputError(f"{field}: {value!r} is not a time") from None
    except InvalidInputError as error:
        raise InvalidInputError(f"{field}: {error}") from None
    return parsed, iso(parsed)


def stored_time(text: str) -> datetime:
    """SQLite lets another program's 31 February through; that must not stop a refresh."""
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return datetime.fromtimestamp(0, UTC)


def instant(value: object, field: str) -> str | None:
    return moment(value, field)[1] if value else None


def amount(value: object, field: str) -> float | None:
    """Dollars or seconds. Langfuse writes -1 for a figure that was not asked for."""
    if value is None or value == "" or (found := number(value, field)) < 0:
        return None
    if found > _MAX_AMOUNT:
        raise InvalidInputError(f"{field}: {found:g} is too large to be true")
    return found


def count(value: object, field: str) -> int | None:
    if type(value) is int and 0 <= value <= _MAX_COUNT:
        return value
    if value is None or value == "":
        return None
    found = number(value, field)
    # 1.000 may be a thousand.
    if not 0 <= found <= _MAX_COUNT or not found.is_integer() or str(value).endswith(".000"):
        raise InvalidInputError(f"{field}: {str(value)[:60]} is not a count; write it like 1234")
    return int(found)


def number(value: object, field: str) -> float:
    if isinstance(value, str) and _DECIMAL_COMMA.fullmatch(value):
        value = value.replace(",", ".")
    try:
        if isinstance(value, str | int | float) and abs(found := float(value)) < float("inf"):
            return found
    except (ValueError, OverflowError):
        pass
    raise InvalidInputError(f"{field}: {str(value)[:60]!r} is not a number; write it like 1234.5")


@lru_cache(maxsize=4096)
def label(text: str | None) -> str | None:
    """A name or a message. Span names hold addresses, and errors quote rejected keys."""
    return redact_text(text) if text else None


def json_text(value: object) -> str | None:
    """Any value as JSON. Exports often put JSON inside a string; that is kept as it is."""
    if value is None or value == "":
        return None
    if isinstance(value, str) and _is_json(value):
        return None if value in ("null", '""') else redact_text(value)
    return redact_text(encode_json(value))


def metadata_text(value: object) -> str | None:
    return None if value in ({}, "{}") else json_text(value)


def embedded(value: object, field: str) -> object:
    """A list or an object, which may have come as JSON inside a string."""
    if not isinstance(value, str):
        return value
    try:
        return decode_json(value.encode()) if value else None
    except InvalidInputError as error:
        raise InvalidInputError(f"{field}: {error}") from None


def tags_text(value: object) -> str | None:
    """Tags come as a list, as JSON, as ClickHouse's ['a','b'], or as a,b."""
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
