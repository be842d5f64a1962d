"""The days that a page covers, and the time zone that they are days in."""

from dataclasses import dataclass
from datetime import date, timedelta, tzinfo
from typing import TYPE_CHECKING

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values import times

if TYPE_CHECKING:
    from datasette.utils.asgi import Request

PARAMETERS = {
    "since": "the first day, as 2026-01-31",
    "until": "the last day",
    "tz": "the time zone of days and times, such as Europe/Paris; UTC if blank",
}


@dataclass(frozen=True)
class Period:
    since: str = ""
    until: str = ""
    tz: str = ""

    @classmethod
    def of(cls, request: "Request") -> "Period":
        tz = request.args.get("tz", "").strip()
        times.time_zone(tz)
        since, until = (_day(name, request.args.get(name, "")) for name in ("since", "until"))
        if until and since > until:
            raise InvalidInputError(f"since ({since}) is after until ({until})")
        return cls(since, until, tz)

    @property
    def zone(self) -> tzinfo:
        return times.time_zone(self.tz)

    @property
    def values(self) -> dict[str, str]:
        return {name: value for name, value in vars(self).items() if value}

    def presets(self) -> dict[str, str]:
        """The `since` of each button."""
        today = times.now().astimezone(self.zone).date()
        starts = {f"{n} days": str(today - timedelta(days=n - 1)) for n in (7, 30, 90)}
        return {"Today": str(today), **starts, "All time": ""}


def _day(name: str, text: str) -> str:
    """Parse a day. Rollups cannot be cut at an arbitrary time, so only whole days are accepted."""
    if not text:
        return ""
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        raise InvalidInputError(f"{name}: {text[:60]!r} is not a day like 2026-01-31") from None
    if not 1000 < day.year < 9999:
        raise InvalidInputError(f"{name}: {text!r} is outside the years 1001 to 9998")
    return str(day)
