"""Periods as people type them, and the machine's time zone."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values import times

_AGO = re.compile(r"(\d{1,5}) ?([hdw])", re.I)
_DAYS_AGO = {"today": 0, "yesterday": 1}


def local_zone() -> str:
    """Return the name of the machine's zone, or of one with its present offset."""
    import tzlocal

    now = datetime.now().astimezone()
    offset = now.utcoffset() or timedelta()
    with suppress(InvalidInputError, LookupError, OSError, ValueError):
        name = tzlocal.get_localzone_name()
        # TZ may hold a rule, such as CET-1CEST. The library then gives the system's zone.
        if name and now.astimezone(times.time_zone(name)).utcoffset() == offset:
            return name
    hours, rest = divmod(offset, timedelta(hours=1))
    return (
        f"Etc/GMT{-hours:+}" if hours and not rest else "UTC"
    )  # These names have the sign reversed.


def absolute_time(text: str, zone: str) -> str:
    """Turn `today`, `yesterday`, `7d`, `2w` or `12h` into a date or time; keep other text.

    `7d` is the first of seven days that end with today.
    """
    now = times.now().astimezone(times.time_zone(zone))
    days = _DAYS_AGO.get(text.strip().lower())
    if ago := _AGO.fullmatch(text.strip()):
        count, unit = int(ago[1]), ago[2].lower()
        if unit == "h":
            return times.iso(times.now() - timedelta(hours=count))
        days = max(count * (7 if unit == "w" else 1) - 1, 0)
    return text if days is None else (now.date() - timedelta(days=days)).isoformat()
