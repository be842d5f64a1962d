"""Parse times in any common format, and write them in one."""

import re
from datetime import UTC, date, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

from datasette_plugins.core.errors import InvalidInputError

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
#: Stands for "no date" where a table requires one. Queries show it as unknown.
UNDATED = _EPOCH
_NUMBER = re.compile(r"\d{9,19}(\.\d+)?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)")
_YEAR_LAST = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d\d(\d\d)?\b")
_HTTP_DATE = re.compile(r"(\w{3}, )?\d\d? \w{3} \d{4} [\d:]+( (GMT|UTC?|Z|[-+]\d{4}))?")
_CLOCK = re.compile(r"[T ,]+(\d\d?)(:[\d:.,]+)\s*([AP]M)?\s*(?:UTC|GMT)?\s*(Z|[-+][\d:]+)?", re.I)


def now() -> datetime:
    return datetime.now(UTC)


def parse_time(value: object, zone: tzinfo = UTC) -> datetime:
    """Parse ISO 8601 and its variants, an HTTP date, or an epoch number of any unit.

    A time that names no zone is in `zone`. Dates such as 01/02/2026 are refused, not guessed.
    """
    try:
        if isinstance(value, str):
            moment = _from_text(value.strip())
        elif isinstance(value, datetime):
            moment = value
        elif isinstance(value, int | float) and not isinstance(value, bool):
            moment = _from_epoch(value)
        else:
            raise ValueError(value)
        return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(UTC)
    except (ValueError, OverflowError):
        ambiguous = isinstance(value, str) and _YEAR_LAST.match(value.strip())
        cause = "does not say which of day and month comes first" if ambiguous else "is not a time"
        raise InvalidInputError(
            f"{str(value)[:60]!r} {cause}; write it like 2026-01-31T14:05:00Z"
        ) from None


def _from_text(text: str) -> datetime:
    if _NUMBER.fullmatch(text):
        return _from_epoch(float(text) if "." in text else int(text))
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        day = _YEAR_FIRST.match(text)
    if day is None:
        # The library would take a zone that it does not know for UTC, and 3:00 PM for 03:00.
        if not _HTTP_DATE.fullmatch(text):
            raise ValueError(text)
        from email.utils import parsedate_to_datetime  # Slow to import, and seldom needed.

        return parsedate_to_datetime(text)
    spelled = date(*map(int, day.groups())).isoformat()
    if rest := text[day.end() :]:
        clock = _CLOCK.fullmatch(rest)
        if clock is None:
            raise ValueError(text)
        hour, minutes, half, offset = clock.groups()
        hours = int(hour) % 12 + 12 * (half.upper() == "PM") if half else int(hour)
        spelled += f"T{hours:02}{minutes}{(offset or '').upper()}"
    return datetime.fromisoformat(spelled)


def _from_epoch(number: float) -> datetime:
    # 1e11 is the year 5138 in seconds and 1973 in milliseconds, so size tells the unit.
    for limit, per_second in ((1e11, 1), (1e14, 10**3), (1e17, 10**6)):
        if abs(number) < limit:
            return _EPOCH + timedelta(microseconds=number * (10**6 // per_second))
    return _EPOCH + timedelta(microseconds=number // 1000)


def iso(moment: datetime) -> str:
    """Format as `2026-01-31T14:05:00.000Z`. It is UTC and of fixed width, so it sorts as text."""
    return moment.astimezone(UTC).isoformat(timespec="milliseconds")[:-6] + "Z"


def epoch_ms(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(milliseconds=1)


def time_zone(name: str | None) -> tzinfo:
    if not name or name.upper() == "UTC":
        return UTC
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InvalidInputError(
            f"{name[:60]!r} is not a time zone; use a name such as Europe/Paris"
        ) from None


def period_start(text: str, zone: str | None = None) -> str:
    """Return the first instant of a period that starts on a day or at a time."""
    return iso(parse_time(text, time_zone(zone)))


def period_end(text: str, zone: str | None = None) -> str:
    """Return the first instant after a period. A period that ends on a day includes that day."""
    local = time_zone(zone)
    moment = parse_time(text, local)
    if re.fullmatch(r"\d{8}", text.strip()) or _YEAR_FIRST.fullmatch(text.strip()):
        try:
            # Adding to the local time follows the wall clock, so a 23-hour day comes out right.
            return iso(moment.astimezone(local) + timedelta(days=1))
        except OverflowError:
            return iso(datetime.max.replace(tzinfo=UTC))
    return iso(moment)


def stored_time(text: str | None) -> datetime:
    """Read a time from a table. An impossible one, such as 31 February, is `UNDATED`."""
    try:
        return parse_time(datetime.fromisoformat(text or ""))
    except (ValueError, InvalidInputError):
        return UNDATED
