"""A chart with a bar for each row, which opens it, and a line on a second axis."""

from collections.abc import Callable, Sequence
from datetime import tzinfo

from datasette_plugins.core.values.display import Unit, finite, label_of
from datasette_plugins.web.cache import Row
from datasette_plugins.web.pages.colours import INK
from datasette_plugins.web.pages.layout import Chart
from datasette_plugins.web.pages.plots import AXES, Plot, Spec

#: With fewer rows, the bars stay as narrow as with this many.
_FEWEST_PLACES = 20


class LinkedPlot(Plot):
    def __init__(
        self,
        chart: Chart,
        rows: Sequence[Row],
        unit: Callable[[str], Unit],
        zone: tzinfo,
        show: Callable[[Row, str], str],
        link: Callable[[str, Row], str | None],
    ) -> None:
        # A row with no bar still has its place on the line.
        self._drawn = [r for r in rows if any(finite(r[c]) for c in (chart.y, chart.line))]
        self._show, self._link = show, link
        super().__init__(chart, [{**r, chart.y: r[chart.y] or 0} for r in self._drawn], unit, zone)
        self._has_bars = any(row[chart.y] for row in self._drawn)
        self.colours = self.colours if self._has_bars else {}
        self.colours[f"{label_of(chart.line).lower()} (line, right axis)"] = INK

    def _linked_point(self, row: Row) -> Spec:
        chart = self._chart
        named = dict.fromkeys([chart.x, chart.y, chart.line]) | chart.columns
        tip = " · ".join(
            f"{label or label_of(column)}: {self._show(row, column)}"
            for column, label in named.items()
            if row[column] is not None
        )
        return {
            "x": row[chart.x],
            "y": finite(row[chart.y]),
            "line": finite(row[chart.line]),
            "series": self._series(row),
            "tip": tip,
            "href": self._link(chart.open, row),
        }

    def spec(self, events: Sequence[Row] = ()) -> Spec:
        spec, points = super().spec(), [self._linked_point(row) for row in self._drawn]
        x, y, colour, tooltip = (spec["encoding"][name] for name in ("x", "y", "color", "tooltip"))
        spare = [-place for place in range(1, _FEWEST_PLACES - len(points) + 1)]
        x |= {
            "scale": {"domain": [*(point["x"] for point in points), *spare]},
            "axis": {"ticks": False, "labelExpr": "datum.value < 0 ? '' : datum.value"},
        }
        right = AXES.get(self._unit(self._chart.line), {}) | {"orient": "right", "grid": False}
        line: Spec = {"type": "line", "color": INK, "strokeWidth": 1.5, "strokeJoin": "round"}
        line["point"] = {"color": INK} if len(points) == 1 else False
        bars = {**spec["layer"][0], "encoding": {"y": y, "color": colour}}
        return spec | {
            "data": {"values": points},
            "encoding": {"x": x},
            "resolve": {"scale": {"y": "independent"}},
            "layer": [
                *[bars] * self._has_bars,
                {"mark": line, "encoding": {"y": y | {"field": "line", "axis": right}}},
                # A cheap call's bar is too low to point at, so the whole column takes the click.
                {
                    "mark": {"type": "bar", "color": "transparent"},
                    "encoding": {"tooltip": tooltip},
                },
            ],
        }
