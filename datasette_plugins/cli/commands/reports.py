"""The reports on the user's own agents. Each syncs, then prints a canned query."""

import sqlite3
from typing import Any, NamedTuple

import click

from datasette_plugins.cli.catching_up import current_logs
from datasette_plugins.cli.group import as_typed
from datasette_plugins.cli.options import (
    csv_option,
    data_printer,
    filter_options,
    filter_values,
    json_option,
)
from datasette_plugins.cli.output import printable
from datasette_plugins.cli.periods import local_zone
from datasette_plugins.cli.terminal import print_fitted, print_note, total_of
from datasette_plugins.core.database.sql import named_rows, snapshot
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.values.times import time_zone

_FIGURES = (
    *("calls", "input_tokens", "cache_write_tokens", "cache_read_tokens", "output_tokens"),
    "cost_usd",
)
#: For each filter that takes part of a name: the query that lists the names, and its column.
_NAMES = {"agent": ("agent_usage", "agent"), "project": ("project_usage", "project_dir")}
_NAMES_LISTED = 8


class Report(NamedTuple):
    name: str
    summary: str
    query: str
    #: The table's columns.
    columns: tuple[str, ...]
    #: How many rows the table has unless --limit says otherwise; 0 is all.
    limit: int = 0
    #: The query whose columns --json and --csv have, if not this one.
    columns_of: str | None = None


REPORTS = (
    Report("daily", "each day", "day_usage", ("day", *_FIGURES), columns_of="daily_usage"),
    Report("weekly", "each week, named by its Monday", "weekly_usage", ("week", *_FIGURES)),
    Report("monthly", "each month", "monthly_usage", ("month", *_FIGURES)),
    Report(
        "sessions",
        "the costliest sessions, with their subagents",
        "session_usage",
        ("title", "project_dir", "started_at", "agent", "session_id", *_FIGURES),
        limit=25,
    ),
    Report("projects", "each project", "project_usage", ("project_dir", *_FIGURES)),
    Report("models", "each model", "model_usage", ("model", *_FIGURES)),
    Report(
        "blocks",
        "the five-hour windows that subscriptions are limited by",
        "five_hour_blocks",
        ("starts_at", "agent", "status", *_FIGURES),
        limit=25,
    ),
)


def _command(report: Report) -> click.Command:
    @click.command(report.name, help=f"Tokens and cost of {report.summary}.")
    @filter_options
    @click.option(
        "--limit",
        type=click.IntRange(0),
        metavar="N",
        help="Print the first N rows; 0 prints all."
        + f" A table has {report.limit} by default." * bool(report.limit),
    )
    @json_option
    @csv_option
    def command(limit: int | None, as_json: bool, as_csv: bool, **filters: str) -> None:
        show = data_printer(as_json, as_csv)
        filters["tz"] = filters["tz"] or local_zone()
        values, db = filter_values(**filters), current_logs()
        with db.reading() as conn, snapshot(conn):
            catalogue = Catalogue(db.schema, conn)
            try:
                rows = named_rows(catalogue[report.query].execute(conn, **values))
            except InvalidInputError as error:
                raise click.UsageError(f"--{error}") from None
            if show:
                columns = catalogue[report.columns_of or report.query].columns(conn)
                show(columns, ([row[name] for name in columns] for row in rows[: limit or None]))
            elif rows:
                _print_table(report, rows, report.limit if limit is None else limit, filters["tz"])
            if not rows:
                print_note(_why_empty(catalogue, conn, filters), err=bool(show))
            elif unread := sum(row["count"] for row in catalogue["unread"].rows(conn)):
                note = (
                    f"Records that were not understood: {unread:,}. See datasette tracebook doctor"
                )
                print_note(as_typed(note), err=bool(show))

    return command


def _print_table(report: Report, rows: list[dict[str, Any]], limit: int, zone: str) -> None:
    for row in rows:
        row["status"] = "open" if row.get("is_open") else ""
        row["title"] = row.get("title") or row.get("session_id")
    print_fitted(report.columns, rows[: limit or None], time_zone(zone), total_of(rows))
    if 0 < limit < len(rows):
        print_note(
            f"{limit:,} of {len(rows):,} rows; the total has them all. Use --limit 0 for all."
        )
    print_note(f"Days and times are in {zone}.")


def _why_empty(catalogue: Catalogue, conn: sqlite3.Connection, filters: dict[str, str]) -> str:
    if not catalogue["agent_usage"].rows(conn):
        return as_typed(
            "No model calls were found. To see where we looked: datasette tracebook doctor"
        )
    for option, (query, column) in _NAMES.items():
        names = [row[column] for row in catalogue[query].rows(conn) if row[column]]
        if filters[option] and not any(filters[option].lower() in name.lower() for name in names):
            listed = ", ".join(names[:_NAMES_LISTED]) + ", …" * (len(names) > _NAMES_LISTED)
            return printable(
                f"No {option}'s name contains {filters[option]!r}. There are: {listed}"
            )
    return "No model calls match."


COMMANDS = [_command(report) for report in REPORTS]
