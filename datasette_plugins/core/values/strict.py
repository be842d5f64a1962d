"""Read counts, numbers and times from input. A bad value raises `InvalidInputError`.

`lenient` has the readers for input where a bad value counts as absent.
"""

import re
from datetime import datetime

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.limits import MAX_COUNT
from datasette_plugins.core.values.times import iso, parse_time

_MAX_AMOUNT = 1e9
#: 1,234 is left out: it could be either of two numbers.
_DECIMAL_COMMA = re.compile(r"\s*(0,\d+|\d+,(\d\d?|\d{4,})|\d,\d+e[-+]?\d+)\s*", re.I)
_STORED_FORM = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z").fullmatch


def required_time(value: object, field: str = "") -> tuple[datetime, str]:
    """Return the time, and the same time as it is stored. Errors start with `field`, if given."""
    if value is None:
        raise InvalidInputError(f"{field} is missing" if field else "it has no timestamp")
    if isinstance(value, str) and _STORED_FORM(value):
        try:
            return datetime.fromisoformat(value), value
        except ValueError:
            pass  # Such as 30 February, which `parse_time` explains.
    try:
        parsed = parse_time(value)
    except InvalidInputError as error:
        raise InvalidInputError(f"{field}: {error}" if field else str(error)) from None
    return parsed, iso(parsed)


def optional_time(value: object, field: str) -> str | None:
    return required_time(value, field)[1] if value else None


def log_time(value: object) -> str:
    """Return the time as it is stored. Refuses placeholders such as Go's zero time, in year 1."""
    moment, text = required_time(value)
    if not 1970 <= moment.year < 3000:
        raise InvalidInputError(f"the timestamp {value!r} is outside the years 1970 to 2999")
    return text


def amount(value: object, field: str) -> float | None:
    """Read dollars or seconds. A negative amount, such as Langfuse's -1, is unknown."""
    if value is None or value == "" or (found := number(value, field)) < 0:
        return None
    if found > _MAX_AMOUNT:
        raise InvalidInputError(f"{field}: {found:g} is too large to be true")
    return found


def count(value: object, field: str) -> int | None:
    if type(value) is int and 0 <= value <= MAX_COUNT:
        return value
    if value is None or value == "":
        return None
    found = number(value, field)
    # 1.000 may be a thousand.
    if not 0 <= found <= MAX_COUNT or not found.is_integer() or str(value).endswith(".000"):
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
