"""Print rows as a table, as JSON or as CSV."""

import csv
import re
import sys
from collections.abc import Iterable, Sequence

import click
import msgspec

from datasette_plugins.cli.output import printable, use_utf8
from datasette_plugins.core.values.spreadsheets import escape_formula

Rows = Iterable[Sequence[object]]

#: Characters that a terminal would obey, other than tabs and line ends.
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")


def print_table(columns: Sequence[str], rows: Rows) -> None:
    """Print aligned columns.

    `tabulate` pads headers differently, and scripts may read this layout.
    """
    values = list(rows)
    cells = [list(columns), *([_readable(value) for value in row] for row in values)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    numeric = [any(isinstance(row[n], int | float) for row in values) for n in range(len(columns))]
    cells.insert(1, ["-" * width for width in widths])
    for line in cells:
        padded = (
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(line, widths, numeric, strict=True)
        )
        click.echo("  ".join(padded).rstrip())


def _readable(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.4f}"
    return "" if value is None else printable(str(value))


def print_json(columns: Sequence[str], rows: Rows) -> None:
    use_utf8()
    separator = "["
    for row in rows:
        record = msgspec.json.encode(dict(zip(columns, row, strict=True))).decode()
        record = _CONTROL.sub(lambda found: f"\\u{ord(found[0]):04x}", record)
        sys.stdout.write(separator + record)
        separator = ",\n "
    sys.stdout.write("[]\n" if separator == "[" else "]\n")


def print_csv(columns: Sequence[str], rows: Rows) -> None:
    use_utf8()
    writer = csv.writer(sys.stdout)
    writer.writerow(columns)
    is_terminal = sys.stdout.isatty()
    writer.writerows([_csv_value(value, is_terminal) for value in row] for row in rows)


def _csv_value(value: object, is_terminal: bool) -> object:
    """Make text safe for a spreadsheet. For a terminal, a control character becomes its symbol."""
    if isinstance(value, bytes):
        return value.hex()
    if not isinstance(value, str):
        return value
    text = escape_formula(value)
    return _CONTROL.sub(_control_symbol, text) if is_terminal else text


def _control_symbol(found: re.Match[str]) -> str:
    return chr(0x2400 + ord(found[0])) if found[0] < " " else "\ufffd"
