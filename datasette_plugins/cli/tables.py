"""Print rows as a table, as JSON or as CSV."""

import csv
import re
import sys
from collections.abc import Iterable, Sequence

import click
import msgspec

from datasette_plugins.cli.reporting import printable

Rows = Iterable[Sequence[object]]

_FORMULA = re.compile(r"\s*[-=+@＝＋－＠]|[\t\r\n]")
_NUMBER = re.compile(r"-\d+(\.\d+)?([eE][-+]?\d+)?")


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
    separator = "["
    for row in rows:
        record = msgspec.json.encode(dict(zip(columns, row, strict=True))).decode()
        sys.stdout.write(separator + record)
        separator = ",\n "
    sys.stdout.write("[]\n" if separator == "[" else "]\n")


def print_csv(columns: Sequence[str], rows: Rows) -> None:
    writer = csv.writer(sys.stdout)
    writer.writerow(columns)
    writer.writerows([_escape_formula(value) for value in row] for row in rows)


def _escape_formula(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    -5 stays a number.
    """
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value
