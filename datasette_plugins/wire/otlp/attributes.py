"""What OTLP's JSON has in common for every signal: attributes, times and field names."""

import re
from typing import Any, TypeVar

import msgspec

from datasette_plugins.core.errors import InvalidInputError

Attributes = dict[str, Any]
Part = TypeVar("Part")

_SNAKE = re.compile(r"_([a-z])")


class _Pair(msgspec.Struct, gc=False):
    key: str = ""
    value: Any = None


class Attributed(msgspec.Struct, gc=False):
    """A resource, a scope or an event."""

    name: str | None = None
    version: str | None = None
    attributes: list[_Pair] | None = None


def first_of(attributes: Attributes, keys: tuple[str, ...]) -> object:
    """The value of the first of these attributes that is there and not empty."""
    for key in keys:
        if key in attributes and attributes[key] not in (None, ""):
            return attributes[key]
    return None


def nanoseconds(value: float | None) -> int:
    if not 0 <= (value or 0) < 2**64:
        raise InvalidInputError(f"{str(value)[:60]} is not a time in nanoseconds")
    return int(value or 0)


def attributes_of(pairs: list[_Pair] | None) -> Attributes:
    return {pair.key: value_of(pair.value) for pair in pairs or ()}


def value_of(tagged: Any) -> object:
    """A value that is not of the type that it names is kept as text, and costs no other."""
    try:
        return _value(tagged)
    except (AttributeError, TypeError, ValueError, OverflowError):
        return str(tagged)
    except RecursionError:
        raise InvalidInputError("an attribute's value is nested too deeply") from None


def _value(tagged: dict[str, Any] | None) -> object:
    for tag, value in (tagged or {}).items():
        if value is None:
            continue
        if tag == "intValue":
            return int(value)
        if tag == "doubleValue":
            return float(value)
        if tag == "arrayValue":
            return [_value(item) for item in value.get("values") or ()]
        if tag == "kvlistValue":
            return {str(p.get("key")): _value(p.get("value")) for p in value.get("values") or ()}
        return value
    return None


def convert(value: object, kind: type[Part]) -> Part:
    try:
        return msgspec.convert(value, kind, strict=False)
    except msgspec.ValidationError as error:
        raise InvalidInputError(str(error).replace("`$.", "`")) from None


def camel_case(value: object) -> object:
    """Convert field names to camel case.

    Attribute names are values in OTLP, so they do not change.
    """
    if isinstance(value, list):
        return list(map(camel_case, value))
    if isinstance(value, dict):
        return {_SNAKE.sub(lambda m: m[1].upper(), k): camel_case(v) for k, v in value.items()}
    return value
