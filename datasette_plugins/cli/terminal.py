"""A table for people: it fits the terminal, and has totals and notes on what they leave out."""

import os
import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, tzinfo
from typing import Any

import click

from datasette_plugins.cli.output import can_print, printable, shortened, width_of
from datasette_plugins.core.values import display

Row = Mapping[str, Any]

_GAP = "  "
#: Text is cut to this width before any column is left out.
_NARROWEST_TEXT = 16
_LABELS = {
    "input_tokens": "Input",
    "cache_write_tokens": "Cache write",
    "cache_read_tokens": "Cache read",
    "output_tokens": "Output",
    "project_dir": "Project",
}
#: The columns that can be added up. They are also the last to be left out, from the end.
_ADDITIVE = (
    *("cost_usd", "calls", "output_tokens", "input_tokens"),
    *("cache_read_tokens", "cache_write_tokens"),
)
#: Shown as `≥` and in a note, and not as columns.
_NOTES: dict[str, Callable[[float], str]] = {
    "unpriced_calls": lambda n: f"{_calls(n)} with no price",
    "incomplete_calls": lambda n: f"the rest of {_calls(n)} whose final size was not logged",
    "unlogged_tokens": lambda n: f"{n:,.0f} tokens that an agent counted but logged no call for",
    "unlogged_cost_usd": lambda n: f"those cost {display.dollars(n)}",
}
_ASCII = str.maketrans({"≥": ">=", "–": "-", "−": "-", "─": "-"})


@dataclass
class _Column:
    name: str
    #: The heading, then a cell for each row.
    cells: list[str]
    is_number: bool
    width: int

    @property
    def narrowest(self) -> int:
        fixed = self.is_number or display.unit_of(self.name) == "time" or self.name == "day"
        return self.width if fixed else min(self.width, _NARROWEST_TEXT)

    def line(self, number: int) -> str:
        keep_end = self.name.endswith(("_dir", "path"))
        cell = shortened(self.cells[number], self.width, keep_end=keep_end)
        padding = " " * (self.width - width_of(cell))
        return padding + cell if self.is_number else cell + padding


def terminal_width() -> int:
    return shutil.get_terminal_size((120, 24)).columns


def print_fitted(
    columns: Sequence[str], rows: Sequence[Row], zone: tzinfo = UTC, total: Row | None = None
) -> None:
    """Print rows within the terminal's width. `total` is for rows that are only the first few."""
    has_total = "calls" in columns and columns[0] not in _ADDITIVE
    total = total or total_of(rows)
    shown = [name for name in columns if name not in _NOTES or "cost_usd" not in columns]
    lines = [*rows, {**total, shown[0]: "Total"}] if has_total else list(rows)
    table, left_out = _fitted(shown, lines, zone, has_total)
    rule = _plain(_GAP.join("─" * column.width for column in table))
    for number in range(len(lines) + 1):
        is_total = has_total and number == len(lines)
        if number == 1 or is_total:
            click.secho(rule, dim=True)
        text = _GAP.join(column.line(number) for column in table).rstrip()
        click.secho(text, bold=True if number == 0 or is_total else None)
    causes = [note(total[n] or 0) for n, note in _NOTES.items() if total.get(n)]
    if causes and "cost_usd" in columns:
        print_note(f"≥ marks a lower bound. It leaves out: {'; '.join(causes)}.")
    if left_out:
        print_note(f"No room for {', '.join(left_out)}; --json and --csv have every column.")


def print_note(text: str, err: bool = False) -> None:
    click.secho(click.wrap_text(_plain(text), terminal_width()), dim=True, err=err)


def total_of(rows: Sequence[Row]) -> dict[str, float | None]:
    """Add up the columns that can be. A sum of nothing but unknown values is unknown."""
    total = {}
    for name in (*_ADDITIVE, *_NOTES):
        known = [n for row in rows if (n := display.finite(row.get(name))) is not None]
        total[name] = sum(known) if known else None
    return total


def cost_of(row: Row) -> str:
    """Format a row's cost, marked if it is a lower bound."""
    return _cell(row, "cost_usd", UTC, False)


def _fitted(
    names: Sequence[str], rows: Sequence[Row], zone: tzinfo, has_total: bool
) -> tuple[list[_Column], list[str]]:
    """Shorten the token counts, then cut the text, then leave columns out, as far as needed."""
    room = terminal_width()
    table = [_column(name, rows, zone, has_total, compact=False) for name in names]
    if _width([column.width for column in table]) > room:
        table = [_column(name, rows, zone, has_total, compact=True) for name in names]
    by_worth = [names[0], *_ADDITIVE[:2], *(n for n in names if n not in _ADDITIVE), *_ADDITIVE]
    left_out: list[str] = []
    while len(table) > 1 and _width([column.narrowest for column in table]) > room:
        least = max(table, key=lambda column: by_worth.index(column.name))
        table.remove(least)
        left_out.insert(0, least.name)
    for column in table:
        column.width = min(column.width, room)
    for _ in range(_width([column.width for column in table]) - room):
        widest = max(table, key=lambda column: column.width - column.narrowest)
        widest.width -= 1
    return table, left_out


def _width(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _column(
    name: str, rows: Sequence[Row], zone: tzinfo, has_total: bool, compact: bool
) -> _Column:
    cells = [_LABELS.get(name) or display.label_of(name)]
    cells += [_cell(row, name, zone, compact) if name in row else "" for row in rows]
    if compact and name.startswith("cache_") and name in _LABELS:
        cells[0] = cells[0][: len("Cache w")]
    values = (row.get(name) for row in (rows[:-1] if has_total else rows))
    is_number = name in _ADDITIVE or any(isinstance(value, int | float) for value in values)
    return _Column(name, cells, is_number, max(map(width_of, cells)))


def _cell(row: Row, name: str, zone: tzinfo, compact: bool) -> str:
    value, unit = row[name], display.unit_of(name)
    if unit == "time" and value is not None:
        # A time with no offset is on the reader's clock already.
        is_local = isinstance(value, str) and len(value) == len("2026-01-31T14:05:00")
        text = display.moment(value, UTC if is_local else zone, "{0:%Y-%m-%d %H:%M}")
    elif unit == "tokens" and not compact:
        text = display.format_value(value, "number")
    else:
        text = display.format_value(value, unit, largest=1 if name == "cost_usd" else 0)
    if name.endswith("_dir") and (text + os.sep).startswith(os.path.expanduser(f"~{os.sep}")):
        text = "~" + text[len(os.path.expanduser("~")) :]
    unpriced = name == "cost_usd" and row.get("unpriced_calls")
    if value is not None and (unpriced or display.is_lower_bound(row, name)):
        text = display.at_least(text)
    return _plain(printable(text))


def _calls(count: float) -> str:
    return f"{count:,.0f} call{'s' * (count != 1)}"


def _plain(text: str) -> str:
    return text if text.isascii() or can_print(text) else text.translate(_ASCII)
