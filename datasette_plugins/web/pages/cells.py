"""Readable cells in Datasette's own tables and query results. JSON and CSV stay raw."""

from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from datasette_plugins.core.values.display import finite, format_value, moment
from datasette_plugins.web.pages.layout import follow, layout_of
from datasette_plugins.web.pages.markup import SHOWN, indented_json
from datasette_plugins.web.routes import route_url
from datasette_plugins.web.served import ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette

_SHORT_JSON = 40
#: Smaller numbers are not taken for epoch times: as seconds, this is in 1973.
_LEAST_EPOCH = 1e8
_VALUE = Markup('<data class="tb-value" value="{0}" title="{0}">{1}</data>')
_FOLDED = Markup('<details class="tb-json"><summary>{}…</summary><pre>{}</pre></details>')


def readable_cell(
    datasette: "Datasette",
    served: ServedDatabase,
    table: str | None,
    row: Any,
    column: str,
    value: str | float,
) -> Markup | None:
    layout = layout_of(served.schema)
    link = layout.links.get(column) if table is None else None
    if link and (address := follow(link, dict(row))):
        url = route_url(datasette, served.name) + address
        return Markup('<a href="{}">{}</a>').format(url, value)
    if isinstance(value, str):
        # Datasette cuts a longer value short, which it does not do to what a plugin returns.
        folded = indented_json(value) if _SHORT_JSON < len(value) <= SHOWN else None
        return _FOLDED.format(value[:_SHORT_JSON], folded) if folded else None
    unit = layout.unit(column)
    if unit in ("time", "exact_time") and value >= _LEAST_EPOCH:
        return _VALUE.format(value, moment(value, pattern="{:%Y-%m-%d %H:%M:%S} UTC"))
    if unit in ("usd", "gain_usd", "ms", "rate") and finite(value) is not None:
        return _VALUE.format(value, format_value(value, unit))
    if isinstance(value, float) and 0.001 <= abs(value) < 1e6 and value != round(value, 6):
        return _VALUE.format(value, f"{value:.4f}")
    return None
