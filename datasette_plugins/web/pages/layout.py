"""The structure of a schema's `pages.yml`, which `docs/pages.md` describes."""

from collections.abc import Container, Iterator
from functools import cache
from pathlib import Path
from typing import Literal, TypeVar
from urllib.parse import quote, urlencode

import msgspec

from datasette_plugins.core.database.database import PUBLISHED_TABLE
from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.decoding import decode_yaml
from datasette_plugins.core.values.display import Unit, unit_of
from datasette_plugins.web.cache import Row
from datasette_plugins.web.served import Capabilities

#: Columns in order, each with its label, or with None for one made from its name.
Columns = dict[str, str | None]
Declared = TypeVar("Declared")


class _Declared(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    pass


class _Panel(_Declared, frozen=True, kw_only=True, tag_field="kind", tag=str.lower):
    query: str
    title: str = ""
    note: str = ""
    width: Literal["full", "half", "wide", "narrow"] = "full"
    #: Fixed values of the query's parameters.
    given: dict[str, str | int] = {}
    #: Buttons that set a parameter; the page's `defaults` say which is on at first.
    choices: dict[str, list[str]] = {}
    #: Further names for the query's columns, as `{name: column}`.
    aliases: dict[str, str] = {}
    limit: int = 8
    #: What to say when there are no rows. Without it, the panel is left out.
    empty: str = ""
    #: The link that a row opens.
    open: str = ""

    @property
    def kind(self) -> str:
        return type(self).__name__.lower()


class Figures(_Panel, frozen=True, kw_only=True):
    """The first row, in large type."""

    columns: Columns
    #: A line under a figure, such as "{unpriced_calls} unpriced"; left out where that is 0.
    captions: dict[str, str] = {}
    #: The figures that show their change from the period before.
    compare: list[str] = []


class Facts(_Panel, frozen=True, kw_only=True):
    """The first row, as labelled values."""

    columns: Columns


class Texts(_Panel, frozen=True, kw_only=True):
    """Long values of the first row: `prose` as Markdown, and `columns` folded."""

    columns: Columns = {}
    prose: str = ""
    #: Show them as they are stored, and not as messages.
    verbatim: bool = False


class Table(_Panel, frozen=True, kw_only=True):
    columns: Columns
    #: The column that is also drawn as a bar.
    bar: str = ""
    #: The columns of a low end, an estimate and a high end, drawn beside the estimate.
    interval: tuple[str, str, str] | None = None
    #: The column to order by instead of the query's own order; `-cost_usd` is descending.
    sort: str = ""
    #: A unique column. With it, the rows are counted, and only those that are shown are read.
    key: str = ""
    #: A query of further columns for the rows that are shown. Its `keys` is a JSON list of theirs.
    details: str = ""
    #: The page that lists all the rows.
    more: str = ""


class List(Table, frozen=True, kw_only=True):
    """A table that the visitor sorts and pages through."""

    limit: int = 50

    def __post_init__(self) -> None:
        if not (self.key and self.sort):
            raise ValueError("a list needs `key` and `sort`")


class Chart(_Panel, frozen=True, kw_only=True):
    #: A column called `day` is a calendar, whose bars are summed by week or month if it is long.
    x: str
    y: str
    mark: Literal["bars", "lines", "calibration"] = "bars"
    series: str = ""
    x_label: str = ""
    y_range: tuple[float, float] | None = None
    #: A query of moments to mark, and its columns for `x`, `series` and `label`.
    events: str = ""
    event_columns: dict[str, str] = {}
    #: A column to draw as a line on a second axis. Each row is then a bar that leads to `open`,
    #: and whose tooltip has `columns` too.
    line: str = ""
    columns: Columns = {}
    limit: int = 10_000
    empty: str = "Nothing in this period."


class Transcript(_Panel, frozen=True, kw_only=True):
    limit: int = 100


class Outline(_Panel, frozen=True, kw_only=True):
    """Links to the prompts of the transcript that follows it."""

    limit: int = 1000


class Messages(_Panel, frozen=True, kw_only=True):
    """The recorded call in the first row, as messages."""


class Waterfall(_Panel, frozen=True, kw_only=True):
    #: What an unfolded step shows: short values, then long ones.
    columns: Columns = {}
    texts: Columns = {}
    limit: int = 2000


class Parts(_Panel, frozen=True, kw_only=True):
    limit: int = 2000


class Results(_Panel, frozen=True, kw_only=True):
    columns: Columns = {}
    limit: int = 50


class Questions(_Panel, frozen=True, kw_only=True):
    #: The route that takes an answer, with `{columns}` to fill in.
    respond: str


Panel = (
    Figures
    | Facts
    | Texts
    | Table
    | List
    | Chart
    | Outline
    | Messages
    | Transcript
    | Waterfall
    | Parts
    | Results
    | Questions
)


class Section(_Declared, frozen=True, kw_only=True):
    title: str = ""
    note: str = ""
    panels: list[Panel]


class Filter(_Declared, frozen=True, kw_only=True):
    label: str
    #: A query of the values to choose from: in a column of this name, or as `filter` and `value`.
    options: str = ""
    #: Further columns in which a click sets it. An address may use their names too.
    columns: list[str] = []
    #: Until it has a value, the page shows only its form, with this hint.
    prompt: str = ""


class Page(_Declared, frozen=True, kw_only=True):
    title: str
    sections: list[Section]
    #: For a detail view: the parameter that names what it shows. Other pages are tabs.
    key: str = ""
    #: The column of the first panel that heads the page.
    heading: str = ""
    #: What to add when the key names nothing, and a link to offer instead.
    absent: str = ""
    instead: str = ""
    #: The parameter of `export.json` and of `forget` that takes the same id as `key`.
    export: str = ""
    #: Columns of the first panel to show whole, each with a button that copies it.
    copy: Columns = {}
    #: Is it narrowed by a period, and by the layout's filters?
    period: bool = False
    filters: dict[str, Filter] = {}
    #: Further parameters, with their values when not given.
    defaults: dict[str, str] = {}
    #: The WebSocket route whose messages mean that the page should be drawn again.
    feed: str = ""
    #: Has it nothing to show in a copy that was published without text?
    needs_text: bool = False

    @property
    def panels(self) -> Iterator[Panel]:
        return (panel for section in self.sections for panel in section.panels)

    @property
    def parameters(self) -> list[str]:
        period = ["since", "until"] if self.period else []
        listing = ["sort", "page"] if any(isinstance(p, List) for p in self.panels) else []
        own = [*self.filters, *self.defaults, *listing]
        return [*filter(None, [self.key]), *period, "tz", *own]


class Empty(_Declared, frozen=True, kw_only=True):
    #: The database is empty while all of these are.
    tables: list[str] = []
    #: Commands that fill it, by what they do. `{file}` stands for its name.
    commands: dict[str, str] = {}


class Layout(_Declared, frozen=True, kw_only=True):
    dashboard: Page
    pages: dict[str, Page] = {}
    empty: Empty = Empty()
    #: The filters of every page that has a period. Links carry them from page to page.
    filters: dict[str, Filter] = {}
    #: Units that a column's name does not give away.
    units: dict[str, Unit] = {}
    #: The link that a query's column opens, and that a table's row opens.
    links: dict[str, str] = {}
    rows: dict[str, str] = {}

    def tabs(self, queries: Container[str], file: Capabilities) -> dict[str, str]:
        """Titles by path: the dashboard, and the other tabs that these queries can fill."""
        return {"": "Dashboard"} | {
            f"/{name}": page.title
            for name, page in self.pages.items()
            if not page.key
            and any(panel.query in queries for panel in page.panels)
            and (file.has_text or not page.needs_text)
            and not (page.feed and PUBLISHED_TABLE in file.shape)
        }

    def parameters(self, page: Page) -> list[str]:
        """Return the parameters that decide what a page shows."""
        return [*page.parameters, *(self.filters if page.period else ())]

    def filter_of(self, column: str) -> str | None:
        named = (name for name, box in self.filters.items() if column in (name, *box.columns))
        return next(named, None)

    def unit(self, column: str) -> Unit:
        return self.units.get(column) or unit_of(column)


def follow(link: str, row: Row) -> str | None:
    """Build the URL for `page?parameter=column&column#column`, or None with no first value."""
    target, _, anchor = link.partition("#")
    page, _, pairs = target.partition("?")
    named = [pair.partition("=") for pair in pairs.split("&")]
    values = [(name, row.get(column or name)) for name, _, column in named]
    if not link or values[0][1] in (None, ""):
        return None
    address = f"/{page}?{urlencode([pair for pair in values if pair[1] is not None])}"
    return address + (f"#at-{quote(str(row[anchor]), safe='')}" if row.get(anchor) else "")


@cache
def layout_of(schema: Schema) -> Layout:
    own = schema.folder / "pages.yml"
    return read_declared(own if own.exists() else Path(__file__).with_name("plain.yml"), Layout)


def read_declared(path: Path, kind: type[Declared]) -> Declared:
    try:
        return msgspec.convert(decode_yaml(path.read_bytes(), trusted=True), kind)
    except msgspec.ValidationError as error:
        raise InvalidInputError(f"{path.parent.name}/{path.name}: {error}") from None
