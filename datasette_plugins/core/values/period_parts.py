"""Cut a period into whole UTC days, hours and quarters of an hour, and what is left at its ends."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from typing import NamedTuple

from datasette_plugins.core.values import times

DAY, HOUR, QUARTER = 1440, 60, 15
_EARLIEST, _LATEST = datetime(1000, 1, 1, tzinfo=UTC), datetime(9999, 12, 1, tzinfo=UTC)


class Part(NamedTuple):
    #: The length of the intervals that fill it, or 0 if it is within one quarter of an hour.
    minutes: int
    start: str
    stop: str


def period_parts(since: str, until: str, tz: str, *, by_day: bool) -> list[Part]:
    """Return the fewest parts. With `by_day`, no interval lies in two of the zone's days."""
    start = times.parse_time(times.period_start(since, tz)) if since else _EARLIEST
    stop = times.parse_time(times.period_end(until, tz)) if until else _LATEST
    longest = _longest_within_a_day(times.time_zone(tz)) if by_day else DAY
    lengths = [minutes for minutes in (DAY, HOUR, QUARTER) if minutes <= longest]
    return list(_cut(start, min(stop, _LATEST), lengths))


def _cut(start: datetime, stop: datetime, lengths: Sequence[int]) -> Iterator[Part]:
    if start >= stop:
        return
    if not lengths:
        yield Part(0, times.iso(start), times.iso(stop))
        return
    step = timedelta(minutes=lengths[0])
    first, last = start + (_EARLIEST - start) % step, stop - (stop - _EARLIEST) % step
    if first > last:
        yield from _cut(start, stop, lengths[1:])
        return
    yield from _cut(start, first, lengths[1:])
    if first < last:
        yield Part(lengths[0], times.iso(first), times.iso(last))
    yield from _cut(last, stop, lengths[1:])


def _longest_within_a_day(zone: tzinfo) -> int:
    seasons = (
        datetime(year, month, 1, tzinfo=zone) for year in range(2000, 2040) for month in (1, 7)
    )
    offsets = {moment.utcoffset() or timedelta() for moment in seasons}
    fits = (m for m in (DAY, HOUR) if not any(o % timedelta(minutes=m) for o in offsets))
    return next(fits, QUARTER)
