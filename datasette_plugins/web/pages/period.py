"""The days that a page covers, and the time zone that they are days in."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, timedelta, tzinfo
from typing import TYPE_CHECKING
from urllib.parse import unquote

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values import times
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.routes import RouteContext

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
    #: Is the zone only a guess at the browser's, which the browser should correct?
    follows_browser: bool = field(default=False, compare=False)
    #: What was wrong with the address, and so was not applied.
    problem: str = field(default="", compare=False)

    @classmethod
    def of(cls, request: "Request | RouteContext") -> "Period":
        """Read a request's period. Given a page's context, its zone defaults to the visitor's."""
        if isinstance(request, RouteContext):
            return _of_page(request)
        tz = request.args.get("tz", "").strip()
        times.time_zone(tz)
        return cls(*_days(request), tz)

    @property
    def zone(self) -> tzinfo:
        return times.time_zone(self.tz)

    @property
    def values(self) -> dict[str, str]:
        named = {"since": self.since, "until": self.until, "tz": self.tz}
        return {name: value for name, value in named.items() if value}

    @property
    def days(self) -> int:
        """Its length, up to today if it has no end; 0 if it has no start."""
        if not self.since:
            return 0
        last = date.fromisoformat(self.until) if self.until else self._today()
        return max((last - date.fromisoformat(self.since)).days + 1, 0)

    def before(self) -> "Period | None":
        """Return the period of as many days that ends where this one starts."""
        if not self.days:
            return None
        first = date.fromisoformat(self.since).toordinal()
        if first - self.days < date(1001, 1, 1).toordinal():
            return None
        since, until = (str(date.fromordinal(first - back)) for back in (self.days, 1))
        return Period(since, until, self.tz)

    def _today(self) -> date:
        return times.now().astimezone(self.zone).date()

    def presets(self) -> dict[str, str]:
        """The `since` of each button."""
        today = self._today()
        starts = {f"{n} days": str(today - timedelta(days=n - 1)) for n in (7, 30, 90)}
        return {"Today": str(today), **starts, "All time": ""}


def _of_page(ctx: RouteContext) -> Period:
    """A browser is shown the page with a warning about a bad value, and can correct it there."""
    request = ctx.request
    try:
        period = Period.of(request)
    except InvalidInputError as error:
        if "text/html" not in request.headers.get("accept", ""):
            raise
        period = Period(tz=_known_zone(request.args.get("tz", "")), problem=str(error))
        with suppress(InvalidInputError):
            period = Period(*_days(request), period.tz, problem=period.problem)
    if period.tz:
        return period
    typed, browsers = (
        _known_zone(unquote(request.cookies.get(name, "")))
        for name in ("tracebook_tz", "tracebook_browser_tz")
    )
    chosen = typed or registry_of(ctx.datasette).configuration.time_zone
    return replace(period, tz=chosen or browsers, follows_browser=not (chosen or period.problem))


def _known_zone(name: str) -> str:
    try:
        times.time_zone(name.strip())
    except InvalidInputError:
        return ""
    return name.strip()


def _days(request: "Request") -> tuple[str, str]:
    since, until = (_day(name, request.args.get(name, "")) for name in ("since", "until"))
    if until and since > until:
        raise InvalidInputError(f"since ({since}) is after until ({until})")
    return since, until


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
