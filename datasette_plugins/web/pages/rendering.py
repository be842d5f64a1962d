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
from urllib.parse import quote, urlencode

from jinja2 import Environment, FileSystemLoader
from markupsafe import Markup

from datasette_plugins.core.values import display
from datasette_plugins.web.cache import Row
from datasette_plugins.web.pages import markup
from datasette_plugins.web.pages.layout import Chart, Layout, Panel, follow
from datasette_plugins.web.pages.period import Period
from datasette_plugins.web.pages.plots import Plot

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

    def link(self, link: str, row: Row) -> str | None:
        address = follow(link, row)
        if address is None:
            return None
        target, mark, anchor = address.partition("#")
        zone = f"&{urlencode({'tz': self.period.tz})}" if self.period.tz else ""
        return f"{self.base}{target}{zone}{mark}{anchor}"

    def route(self, pattern: str, row: Row) -> str:
        return self.base + _PLACEHOLDER.sub(lambda m: quote(str(row[m[1]]), safe=""), pattern)

    def here(self, **changes: object) -> str:
        """This page's address, with some parameters changed. A blank one is dropped."""
        values = {name: value for name, value in {**self.values, **changes}.items() if value}
        return f"{self.path}?{urlencode(values)}" if values else self.path

    def plot(self, chart: Chart, rows: Sequence[Row]) -> Plot:
        return Plot(chart, rows, self.layout.unit, self.period.zone)

    def draw(self, loaded: PanelResult) -> Markup:
        aliases = loaded.panel.aliases
        rows = loaded.rows
        if rows and aliases:
            rows = [{**row, **{new: row.get(old) for new, old in aliases.items()}} for row in rows]
        return self.render("panel.html", loaded=loaded, panel=loaded.panel, rows=rows)

    def render(self, template: str, **context: Any) -> Markup:
        return Markup(_environment().get_template(template).render(page_ctx=self, **context))


def _ends(steps: Sequence[Row]) -> list[float]:
    return [sum(display.finite(s[key]) or 0 for key in ("offset_ms", "duration_ms")) for s in steps]


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates" / "tracebook"),
        autoescape=True,
        auto_reload=False,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "arguments": markup.arguments,
        "ends": _ends,
        "finite": display.finite,
        "gist": markup.gist,
        "highlighted": markup.highlighted,
        "json_list": markup.json_list,
        "label": display.label_of,
        "markdown": markup.markdown,
        "scale": Scale.over,
        "format_value": display.format_value,
        "tone": display.tone_of,
        "unquoted": markup.unquoted,
        "verbatim": markup.verbatim,
    }
    return environment
