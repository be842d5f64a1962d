from datetime import UTC
from zoneinfo import ZoneInfo

import pytest

from datasette_plugins.core.values.display import unit_of
from datasette_plugins.web.pages.colours import colours_of
from datasette_plugins.web.pages.layout import Chart
from datasette_plugins.web.pages.linked_plot import LinkedPlot
from datasette_plugins.web.pages.plots import Plot

BARS = Chart(query="usage", x="day", y="cost_usd", series="model")


def plot(*rows):
    return Plot(
        BARS,
        [dict(zip(("day", "model", "cost_usd"), row, strict=True)) for row in rows],
        unit_of,
        UTC,
    )


def boxes(drawn):
    values = drawn.spec()["layer"][0]["data"]["values"]
    return [(box["tip"], box["y2"], box["y"]) for box in values if "tip" in box]


def test_series_are_stacked_and_an_unknown_is_not_drawn():
    assert boxes(
        plot(("2026-03-02", "b", 2), ("2026-03-02", "a", 1), ("2026-03-02", "c", None))
    ) == [
        ("$1.00 · a · Mon 2 Mar 2026", 0, 1),
        ("$2.00 · b · Mon 2 Mar 2026", 1, 3),
    ]


@pytest.mark.parametrize(
    ("last", "first_bar"),
    [("2026-09-01", "$3.00 · a · week of 2 Mar 2026"), ("2029-01-01", "$7.00 · a · March 2026")],
)
def test_a_long_period_is_summed_by_week_or_month(last, first_bar):
    days = [("2026-03-02", "a", 1), ("2026-03-08", "a", 2), ("2026-03-09", "a", 4), (last, "a", 8)]
    drawn = boxes(plot(*days))
    assert drawn[0][0] == first_bar
    assert sum(top - bottom for _, bottom, top in drawn) == 15


def test_undated_records_do_not_stretch_the_axis_and_are_mentioned():
    drawn = plot(("1970-01-01", "a", 1), (None, "a", 1), ("2026-03-02", "a", 1))
    assert (drawn.calendar.days, drawn.has_undated) == (1, True)
    assert not plot(("2026-03-02", "a", 1)).has_undated


def test_the_smallest_of_many_series_share_a_colour():
    drawn = plot(*(("2026-03-02", f"m{n}", n) for n in range(1, 10)))
    assert list(drawn.colours) == ["m3", "m4", "m5", "m6", "m7", "m8", "m9", "other"]
    assert boxes(drawn)[-1] == ("$3.00 · other · Mon 2 Mar 2026", 42, 45)


def test_a_name_keeps_its_colour_among_other_names_and_none_is_shared():
    models = ["claude-haiku-4-5", "claude-opus-4-6", "claude-sonnet-4-5", "gpt-5"]
    together = plot(*(("2026-03-02", model, 1) for model in models)).colours
    assert all(plot(("2026-03-02", m, 1)).colours == {m: together[m]} for m in models)
    assert len(set(colours_of(f"model {n}" for n in range(16)).values())) == 16


def test_eight_series_have_the_eight_plain_hues():
    colours = colours_of(f"model {n}" for n in range(8))
    assert set(colours.values()) == {f"var(--hue-{n})" for n in range(8)}


def test_each_linked_bar_leads_to_its_row_and_an_unpriced_one_is_on_the_line():
    chart = Chart(query="calls", x="call", y="cost_usd", line="context_tokens", open="to")
    rows = [
        {"call": 1, "cost_usd": 2, "context_tokens": 10},
        {"call": 2, "cost_usd": None, "context_tokens": 30},
        {"call": 3, "cost_usd": None, "context_tokens": None},
    ]
    drawn = LinkedPlot(
        chart, rows, unit_of, UTC, lambda row, c: row[c], lambda link, row: f"{link}/{row['call']}"
    )
    assert [(p["y"], p["line"], p["href"], p["tip"]) for p in drawn.spec()["data"]["values"]] == [
        (2, 10, "to/1", "Call: 1 · Cost: 2 · Context tokens: 10"),
        (None, 30, "to/2", "Call: 2 · Context tokens: 30"),
    ]


def test_times_are_drawn_on_the_zones_clock():
    chart = Chart(query="curve", x="seen_at", y="value", mark="lines")
    rows = [{"seen_at": "2026-03-01T23:30:00.000Z", "value": 1}]
    (point,) = Plot(chart, rows, unit_of, ZoneInfo("Asia/Tokyo")).spec()["data"]["values"]
    assert point["x"] == "2026-03-02T08:30:00Z"
