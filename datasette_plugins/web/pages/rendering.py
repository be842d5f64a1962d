"""Render panels and pages as HTML, from rows that have already been read.

These templates have an environment of their own. Datasette's is asynchronous, which is slower and
would draw a long conversation on the event loop.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, quote, urlencode

from jinja2 import Environment, FileSystemLoader
from markupsafe import Markup

from datasette_plugins.core.values import display
from datasette_plugins.web.cache import Row
from datasette_plugins.web.pages import markup
from datasette_plugins.web.pages.layout import Chart, Layout, Panel, Table, follow
from datasette_plugins.web.pages.linked_plot import LinkedPlot
from datasette_plugins.web.pages.period import Period
from datasette_plugins.web.pages.plots import Plot
from datasette_plugins.web.pages.readable.filters import FILTERS

_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_WHOLE_ID = 18


@dataclass
class PanelResult:
    """A panel with its rows; or, with neither rows nor an error, one that is still being read."""

    number: int
    panel: Panel
    rows: Sequence[Row] | None = None
    events: Sequence[Row] = ()
    error: str = ""
    #: Where its figures come from: addresses by label.
    sources: Mapping[str, str] = field(default_factory=dict)
    #: The chosen filters that do not narrow it.
    unapplied: Sequence[str] = ()
    #: For figures: their row for the period before.
    before: Row | None = None
    #: For a table: how many rows there are or, if they were not counted, whether more follow.
    total: int | None = None
    has_more: bool = False
    #: For a list: how many rows come before these, their order, and the columns to sort by.
    offset: int = 0
    sort: str = ""
    sortable: Sequence[str] = ()


@dataclass(frozen=True)
class Scale:
    """Places values along a track, in percent. It always includes zero."""

    low: float
    high: float

    @classmethod
    def over(cls, items: Iterable[Any], *columns: str) -> "Scale":
        """Make a scale that covers some numbers, or these columns of some rows."""
        values = [row.get(column) for row in items for column in columns] if columns else items
        known = [0, *(n for value in values if (n := display.finite(value)) is not None)]
        return cls(min(known), max(known))

    def __call__(self, value: object) -> float:
        span = self.high - self.low
        return round(100 * ((display.finite(value) or 0) - self.low) / span, 2) if span else 0


@dataclass(frozen=True)
class PageContext:
    """What the templates need to know about the page that they are rendering."""

    layout: Layout
    period: Period
    #: The address of the database's pages, and that of this page.
    base: str
    path: str
    #: The parameters that the request gave, and the values of those that it did not.
    values: Mapping[str, str]
    defaults: Mapping[str, str] = field(default_factory=dict)
    may_write: bool = False

    def show(self, row: Row, column: str, largest: float = 0) -> str:
        value, unit = row.get(column), self.layout.unit(column)
        text = display.format_value(value, unit, self.period.zone, largest)
        if value is not None and display.is_lower_bound(row, column):
            return display.at_least(text)
        return f"{text[:8]}…{text[-4:]}" if unit == "id" and len(text) > _WHOLE_ID else text

    def clock(self, value: object) -> str:
        return display.moment(value, self.period.zone, "{:%H:%M:%S}") if value else ""

    def numeric(self, rows: Sequence[Row], columns: Iterable[str]) -> dict[str, float]:
        """Return the numeric columns, each with its largest absolute value."""
        return {
            column: max(abs(display.finite(row[column]) or 0) for row in rows)
            for column in columns
            if self.layout.unit(column) not in ("time", "exact_time", "id", "state", "word")
            and not any(isinstance(row[column], str) for row in rows)
        }

    def caption(self, pattern: str, row: Row) -> str:
        """Fill in a caption. Return "" if a value that it names is zero or unknown."""
        named = [row.get(column) for column in _PLACEHOLDER.findall(pattern)]
        if not all(named):
            return ""
        pattern = pattern.replace("(s)", "" if named == [1] else "s")
        return _PLACEHOLDER.sub(lambda found: self.show(row, found[1]), pattern)

    def change(self, row: Row, before: Row, column: str) -> str:
        """Say how a figure differs from the period before, or return "" if either is unknown."""
        now, then = display.finite(row.get(column)), display.finite(before.get(column))
        if now is None or then is None:
            return ""
        if now == then:
            return "no change"
        direction = "up" if now > then else "down"
        if self.layout.unit(column) == "rate":
            return f"{direction} {abs(now - then) * 100:.1f} points"
        # Past ten times the earlier figure, a percentage is harder to read than the figure itself.
        has_share = then and now / then <= 10
        share = f" {abs(now / then - 1):.0%}".replace(" 0%", " <1%") if has_share else ""
        return f"{direction}{share} from {self.show(before, column)}"

    @property
    def carried(self) -> dict[str, str]:
        """The period and the filters, which links keep."""
        filters = {name: self.values[name] for name in self.layout.filters if name in self.values}
        return filters | self.period.values

    def page_url(self, path: str, **changes: object) -> str:
        """The address of another of the database's pages, such as "/sessions"."""
        return _address(self.base + path, {**self.carried, **changes})

    def narrowed(self, row: Row, column: str) -> str | None:
        """The address that filters by a row's value: this page's, or else the dashboard's."""
        name = self.layout.filter_of(column)
        if name is None or row.get(column) in (None, "", self.values.get(name)):
            return None
        page = self.layout.pages.get(self.path.removeprefix(f"{self.base}/"))
        chosen = {name: row[column]}
        return self.page_url("", **chosen) if page and not page.period else self.here(**chosen)

    def link(self, link: str, row: Row) -> str | None:
        address = follow(link, row)
        if address is None:
            return None
        target, mark, anchor = address.partition("#")
        named = parse_qs(target.partition("?")[2])
        carried = urlencode({n: value for n, value in self.carried.items() if n not in named})
        return f"{self.base}{target}{'&' * bool(carried)}{carried}{mark}{anchor}"

    def route(self, pattern: str, row: Row) -> str:
        return self.base + _PLACEHOLDER.sub(lambda m: quote(str(row[m[1]]), safe=""), pattern)

    def here(self, **changes: object) -> str:
        """This page's address, with some parameters changed. A list starts again at page 1."""
        return _address(self.path, {**self.values, "page": "", **changes})

    def plot(self, chart: Chart, rows: Sequence[Row]) -> Plot:
        if chart.line:
            return LinkedPlot(chart, rows, self.layout.unit, self.period.zone, self.show, self.link)
        return Plot(chart, rows, self.layout.unit, self.period.zone)

    def draw(self, loaded: PanelResult) -> Markup:
        aliases = loaded.panel.aliases
        rows = loaded.rows
        if rows and aliases:
            rows = [{**row, **{new: row.get(old) for new, old in aliases.items()}} for row in rows]
        if rows and isinstance(loaded.panel, Table) and not _is_named(loaded.panel, rows):
            rows = []
        return self.render("panel.html", loaded=loaded, panel=loaded.panel, rows=rows)

    def render(self, template: str, **context: Any) -> Markup:
        return Markup(_environment().get_template(template).render(page_ctx=self, **context))


def _address(path: str, values: Mapping[str, object]) -> str:
    return f"{path}?{urlencode({n: value for n, value in values.items() if value})}".rstrip("?")


def _is_named(table: Table, rows: Sequence[Row]) -> bool:
    """False for totals by something that no row has, as by project in a published copy."""
    first = next(iter(table.columns))
    return bool(table.open or table.empty) or any(row.get(first, "") is not None for row in rows)


def _known_columns(columns: Iterable[str], rows: Sequence[Row]) -> list[str]:
    """Leave out the columns that no row has a value for. A cost says "unpriced" instead."""
    return [
        column
        for column in columns
        if any(row.get(column) is not None for row in rows)
        or (column in ("cost_usd", "total_cost") and any(r.get("unpriced_calls") for r in rows))
    ]


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates" / "tracebook"),
        autoescape=True,
        auto_reload=False,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= FILTERS | {
        "arguments": markup.arguments,
        "finite": display.finite,
        "gist": markup.gist,
        "highlighted": markup.highlighted,
        "json_list": markup.json_list,
        "known_columns": _known_columns,
        "label": display.label_of,
        "markdown": markup.markdown,
        "scale": Scale.over,
        "format_value": display.format_value,
        "tone": display.tone_of,
        "unquoted": markup.unquoted,
        "verbatim": markup.verbatim,
    }
    return environment
