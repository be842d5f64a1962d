"""What a page takes from its address."""

from typing import TYPE_CHECKING

from datasette_plugins.web.pages.layout import Layout, Page
from datasette_plugins.web.pages.period import PARAMETERS, Period

if TYPE_CHECKING:
    from datasette.utils.asgi import Request

#: The parameter that names the table whose further rows are shown.
SHOW_ALL = "_all"
DESCRIPTIONS = PARAMETERS | {
    "sort": "the column to sort by; with a leading - for descending",
    "page": "the page of the list, from 1",
}


def page_values(request: "Request", layout: Layout, page: Page, period: Period) -> dict[str, str]:
    """Return the page's parameters that are not blank, with those that it only carries along."""
    names = {name: [name] for name in (*page.parameters, SHOW_ALL) if name not in PARAMETERS}
    names |= {name: [name, *box.columns] for name, box in layout.filters.items()}
    values = {
        name: text
        for name, spellings in names.items()
        for spelling in reversed(spellings)
        if (text := request.args.get(spelling, "")).strip()
    }
    return values | period.values


def ignored_parameters(request: "Request", layout: Layout, page: Page) -> list[str]:
    """Return what the address asks for in vain, on a page where it may have been a filter."""
    given = (name for name in request.args if page.period and request.args[name].strip())
    return [
        name
        for name in given
        if not (name.startswith("_") or name in page.parameters or layout.filter_of(name))
    ]
