"""Read typed values from JSON. A value of the wrong type counts as absent.

Use these where one odd member must not lose a call's usage, as in the replies of hosts that bend
their protocols. `strict` has the readers that raise.
"""

import math
from datetime import datetime
from typing import Any

import msgspec

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.limits import MAX_COUNT
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.core.values.times import parse_time

Json = dict[str, Any]

_decode = msgspec.json.Decoder().decode
_encode = msgspec.json.Encoder().encode


def parse(source: str) -> Any:
    """Decode JSON text. Raises `InvalidInputError`."""
    try:
        return _decode(source)
    except (ValueError, RecursionError):
        return decode_json(source.encode(errors="replace"))


def parse_or_none(source: object) -> Any:
    try:
        return parse(text(source))
    except InvalidInputError:
        return None


def as_json(value: object) -> str:
    return _encode(value).decode()


def as_text(value: object) -> str:
    """Return text unchanged, None as "", and anything else as JSON."""
    return value if isinstance(value, str) else "" if value is None else as_json(value)


def mapping(value: object) -> Json:
    return value if isinstance(value, dict) else {}


def mappings(value: object) -> list[Json]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def first(value: object) -> Json:
    return mapping(value[0]) if isinstance(value, list) and value else {}


def text(value: object) -> str:
    return value if isinstance(value, str) else ""


def name(value: object) -> str | None:
    return value if isinstance(value, str) and value else None


def count(value: object) -> int | None:
    if isinstance(value, str) and value.isdecimal() and len(value) < 13:
        return int(value)
    if isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < MAX_COUNT:
        return round(value)
    return None


def number(value: object) -> float | None:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return float(value) if type(value) is int and abs(value) < MAX_COUNT else None


def instant(value: object) -> datetime | None:
    try:
        return parse_time(value) if value else None
    except InvalidInputError:
        return None
