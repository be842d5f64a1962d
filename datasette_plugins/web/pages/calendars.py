"""Lay days along a time axis, in bars wide enough to see however long the period is."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

DAY_MS = 86_400_000
_EPOCH = date(1970, 1, 1)


def dated(value: object) -> date | None:
    """Parse a day, or return None for 1970 and before, where undated recordings are stored."""
    try:
        day = date.fromisoformat(str(value))
    except ValueError:
        return None
    return day if _EPOCH.year < day.year < date.max.year else None


def midnight(day: date) -> int:
    return (day - _EPOCH).days * DAY_MS


@dataclass(frozen=True)
class Calendar:
    first: date
    last: date

    @classmethod
    def over(cls, days: Iterable[date]) -> "Calendar":
        ordered = sorted(days)
        return cls(ordered[0], ordered[-1])

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def step(self) -> Literal["day", "week", "month"]:
        return "day" if self.days <= 100 else "week" if self.days <= 700 else "month"

    def start(self, day: date) -> date:
        """The first day of the bar that holds this one. Weeks start on Monday."""
        back = {"day": 0, "week": day.weekday(), "month": day.day - 1}[self.step]
        return day - timedelta(days=back)

    def period(self, start: date) -> dict[str, str]:
        """A bar's first and last day, as the parameters of a page."""
        later = start + timedelta(days={"day": 1, "week": 7, "month": 31}[self.step])
        return {"since": str(start), "until": str(self.start(later) - timedelta(days=1))}

    def extent(self, start: date) -> tuple[float, float]:
        """A bar's edges in epoch milliseconds. A day's bar is centred on its label."""
        length = {"day": 1, "week": 7, "month": 30}[self.step] * DAY_MS
        left = midnight(start) - DAY_MS / 2
        return left + 0.1 * length, left + 0.9 * length

    def name(self, start: date) -> str:
        return {
            "day": "{0:%a} {0.day} {0:%b %Y}",
            "week": "week of {0.day} {0:%b %Y}",
            "month": "{0:%B %Y}",
        }[self.step].format(start)

    def margins(self) -> tuple[float, float]:
        """The ends of the axis: at least a week apart, or a lone day would fill the page."""
        spare = (max(7 - self.days, 0) / 2 + 0.1) * DAY_MS
        left, right = self.extent(self.start(self.first))[0], self.extent(self.start(self.last))[1]
        return left - spare, right + spare

    def labels(self) -> str:
        """A Vega expression that labels whole days within the period, and no others."""
        pattern = "%b %Y" if self.days > 200 else "%-d %b"
        at, first, last = "time(datum.value)", midnight(self.start(self.first)), midnight(self.last)
        unwanted = f"{at} % {DAY_MS} || {at} < {first} || {at} > {last}"
        return f"{unwanted} ? '' : utcFormat(datum.value, '{pattern}')"
