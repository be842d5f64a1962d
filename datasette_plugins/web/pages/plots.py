"""A chart panel's rows as a Vega-Lite specification."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from datetime import date, tzinfo
from typing import Any

from datasette_plugins.core.values.display import (
    Unit,
    at_least,
    finite,
    format_value,
    is_lower_bound,
    label_of,
    moment,
)
from datasette_plugins.web.cache import Row
from datasette_plugins.web.pages.calendars import Calendar, dated
from datasette_plugins.web.pages.colours import GREY, colours_of
from datasette_plugins.web.pages.layout import Chart

Spec = dict[str, Any]

_OTHER = "other"
_MOST_STACKED = 8
AXES: dict[Unit, Spec] = {
    "usd": {
        "labelExpr": "format(datum.value, datum.value % 1 == 0 ? '$,.0f' : "
        "round(datum.value * 1e6) % 1e4 == 0 ? '$,.2f' : '$,~f')"
    },
    "tokens": {"labelExpr": "replace(format(datum.value, '~s'), 'G', 'B')"},
    "rate": {"format": ".0%"},
    "gain_percent": {"labelExpr": "format(datum.value, datum.value ? '+~f' : 'd') + '%'"},
    "ms": {"labelExpr": "format(datum.value / 1000, ',~f') + ' s'"},
}
#: `theme.css` colours the axes.
_LOOK = {
    "font": "Helvetica Neue, sans-serif",
    "view": {"stroke": None},
    "axis": {"labelFontSize": 11, "titleFontWeight": "normal"},
    "axisX": {"grid": False, "labelAngle": 0, "labelOverlap": "greedy", "labelSeparation": 12},
    "axisY": {"domain": False, "ticks": False, "labelPadding": 6, "tickCount": 5},
}


class Plot:
    """One chart. Stored text is only used as data, never as a field name or an expression."""

    def __init__(
        self, chart: Chart, rows: Sequence[Row], unit: Callable[[str], Unit], zone: tzinfo
    ) -> None:
        self._chart, self._unit, self._zone = chart, unit, zone
        known = [row for row in rows if finite(row[chart.y]) is not None]
        placed = dated if chart.x == "day" else lambda value: value
        self._rows = [row for row in known if placed(row[chart.x]) is not None]
        #: Are there figures that cannot be drawn, for want of a date?
        self.has_undated = any(row[chart.y] for row in known if placed(row[chart.x]) is None)
        days = [date.fromisoformat(str(row["day"])) for row in self._rows if chart.x == "day"]
        self.calendar = Calendar.over(days) if days else None
        #: The colour of each series, for a legend that wraps as text does.
        self.colours = self._colours()

    def __bool__(self) -> bool:
        return bool(self._rows)

    def _name(self, row: Row) -> str:
        column = self._chart.series
        if not column:
            return ""
        return "unknown" if row[column] is None else format_value(row[column], self._unit(column))

    def _colours(self) -> dict[str, str]:
        """Return each series' colour. The smallest of many bar series share one."""
        sizes: Counter[str] = Counter()
        for row in self._rows:
            sizes[self._name(row)] += abs(row[self._chart.y])
        if self._chart.mark == "bars" and len(sizes) > _MOST_STACKED:
            largest = (name for name, _ in sizes.most_common(_MOST_STACKED - 1))
            return colours_of(largest) | {_OTHER: GREY}
        return colours_of(sizes)

    def _series(self, row: Row) -> str:
        return name if (name := self._name(row)) in self.colours else _OTHER

    def _tip(self, amount: float, series: str, where: str, is_short: bool) -> str:
        figure = format_value(amount, self._unit(self._chart.y))
        return " · ".join(filter(None, [at_least(figure) if is_short else figure, series, where]))

    def _position(self, value: object) -> object:
        """Return an x value.

        Times become local time marked as UTC, so the browser's zone is ignored.
        """
        if self._unit(self._chart.x) == "time":
            return moment(value, self._zone, "{:%Y-%m-%dT%H:%M:%S}Z")
        return value if isinstance(value, str) else finite(value)

    def _point(self, row: Row) -> Spec:
        x, y, unit = row[self._chart.x], row[self._chart.y], self._unit(self._chart.x)
        where = format_value(x, unit, self._zone)
        if self.calendar:
            where = moment(x, pattern="{0:%a} {0.day} {0:%b %Y}")
        elif unit != "time":
            where = f"{label_of(self._chart.x)} {where}"
        series = self._series(row)
        return {
            "x": self._position(x),
            "y": y,
            "series": series,
            "tip": self._tip(y, series, where, is_lower_bound(row, self._chart.y)),
        }

    def _stacks(self, calendar: Calendar) -> list[Spec]:
        """Return stacked boxes: each series' sum for each day, week or month."""
        sums: defaultdict[date, Counter[str]] = defaultdict(Counter)
        short = set()
        for row in self._rows:
            start = calendar.start(date.fromisoformat(str(row["day"])))
            sums[start][self._series(row)] += row[self._chart.y]
            if is_lower_bound(row, self._chart.y):
                short.add((start, self._series(row)))
        boxes = []
        for start, amounts in sums.items():
            (left, right), top = calendar.extent(start), 0
            for series in filter(amounts.get, self.colours):
                bottom, top = top, top + amounts[series]
                tip = self._tip(
                    amounts[series], series, calendar.name(start), (start, series) in short
                )
                box = {"x": left, "x2": right, "y": top, "y2": bottom}
                boxes.append(box | {"series": series, "tip": tip} | calendar.period(start))
        left, right = calendar.margins()
        return [
            *boxes,
            {"x": left, "x2": right, "y": 0, "y2": 0, "series": next(iter(self.colours))},
        ]

    def _x(self) -> Spec:
        chart = self._chart
        if self.calendar:
            axis = {"labelExpr": self.calendar.labels(), "ticks": False, "labelPadding": 6}
        elif self._unit(chart.x) == "time":
            clock = "utchours(datum.value) + utcminutes(datum.value) ? '%H:%M' : '%-d %b'"
            axis = {"labelExpr": f"utcFormat(datum.value, {clock})"}
        elif chart.mark == "bars":
            return {"field": "x", "type": "ordinal", "title": chart.x_label or None}
        else:
            axis = AXES.get(self._unit(chart.x), {}) | {"tickCount": 5}
            title = chart.x_label or None
            return {"field": "x", "type": "quantitative", "title": title, "axis": axis}
        temporal = {"type": "temporal", "title": None, "scale": {"type": "utc"}}
        return {"field": "x", **temporal, "axis": axis | {"tickCount": 7}}

    def _y(self) -> Spec:
        chart = self._chart
        whole = all(isinstance(row[chart.y], int) for row in self._rows)
        axis = AXES.get(self._unit(chart.y), {"format": ",~f"}) | {"tickMinStep": int(whole)}
        scale = {"domain": chart.y_range} if chart.y_range else {"zero": True}
        return {"field": "y", "type": "quantitative", "title": None, "axis": axis, "scale": scale}

    def _layers(self) -> list[Spec]:
        if self._chart.mark == "bars":
            if self.calendar is None:
                return [{"mark": {"type": "bar", "width": {"band": 0.8}}}]
            boxes, ends = (
                self._stacks(self.calendar),
                {"x2": {"field": "x2"}, "y2": {"field": "y2"}},
            )
            return [{"data": {"values": boxes}, "mark": "rect", "encoding": ends}]
        if self._chart.mark == "calibration":
            diagonal = {
                "data": {"values": [{"x": 0, "y": 0}, {"x": 1, "y": 1}]},
                "mark": {"type": "line", "strokeDash": [4, 4], "strokeWidth": 1},
                "encoding": {"color": {"value": GREY}, "tooltip": None},
            }
            return [diagonal, {"mark": {"type": "circle", "size": 90, "opacity": 0.85}}]
        # Dots too faint to see still carry the tooltips of a dense line.
        sparse = len(self._rows) <= 40 * len(self.colours)
        dots = {"type": "circle", "size": 26 if sparse else 90, "opacity": int(sparse)}
        return [{"mark": {"type": "line", "strokeWidth": 2, "strokeJoin": "round"}}, {"mark": dots}]

    def _events(self, events: Sequence[Row]) -> list[Spec]:
        named = self._chart.event_columns
        drawn = [str(self._position(row[self._chart.x])) for row in self._rows]
        first, last = min(drawn), max(drawn)
        marks = [
            {"x": at, "series": str(row[named["series"]]), "tip": str(row[named["label"]])}
            for row in events
            if first <= (at := str(self._position(row[named["x"]]))) <= last
        ]
        data = {"values": [mark | {"top": 6 + 14 * (n % 5)} for n, mark in enumerate(marks)]}
        label = {"type": "text", "align": "right", "dx": -5, "y": {"expr": "datum.top"}}
        return [
            {"data": data, "mark": {"type": "rule", "strokeDash": [3, 3]}, "encoding": {"y": None}},
            {"data": data, "mark": label, "encoding": {"y": None, "text": {"field": "tip"}}},
        ]

    def spec(self, events: Sequence[Row] = ()) -> Spec:
        stacked = self.calendar and self._chart.mark == "bars"
        colours = {"domain": list(self.colours), "range": list(self.colours.values())}
        return {
            "width": "container",
            "height": "container",
            "autosize": {"type": "fit", "contains": "padding"},
            "background": None,
            "config": _LOOK,
            "data": {"values": [] if stacked else [self._point(row) for row in self._rows]},
            "encoding": {
                "x": self._x(),
                "y": self._y(),
                "color": {"field": "series", "type": "nominal", "scale": colours, "legend": None},
                "tooltip": {"field": "tip", "type": "nominal"},
            },
            "layer": self._layers() + (self._events(events) if events else []),
        }
