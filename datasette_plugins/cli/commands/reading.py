"""The `query` and `check` commands."""

import sys
from collections.abc import Callable
from pathlib import Path

import click

from datasette_plugins.cli.arguments import database_argument, database_at, databases_argument
from datasette_plugins.cli.options import (
    TEXT,
    csv_option,
    data_printer,
    filter_options,
    filter_values,
    json_option,
)
from datasette_plugins.cli.output import as_json_text, printable, use_utf8
from datasette_plugins.cli.periods import local_zone
from datasette_plugins.cli.tables import Rows, print_table
from datasette_plugins.cli.terminal import print_fitted, print_note
from datasette_plugins.core.database.sql import named_rows
from datasette_plugins.core.errors import InvalidInputError, TracebookError
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.queries.checks import Finding, check_notes, run_checks
from datasette_plugins.core.values.times import time_zone


class _QueryCommand(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Take `-p KEY=VALUE` for `-p KEY VALUE`."""
        words: list[str] = []
        for word in args:
            is_pair = words[-1:] in (["-p"], ["--param"]) and "=" in word
            words += word.split("=", 1) if is_pair else [word]
        return super().parse_args(ctx, words)


@click.command(cls=_QueryCommand)
@database_argument
@click.argument("name", required=False)
@click.option(
    "-p",
    "--param",
    "parameters",
    type=(TEXT, TEXT),
    multiple=True,
    metavar="KEY VALUE",
    help="A value for one of the query's parameters.",
)
@json_option
@csv_option
@filter_options
def query(
    database: Path,
    name: str | None,
    parameters: tuple[tuple[str, str], ...],
    as_json: bool,
    as_csv: bool,
    **filters: str,
) -> None:
    """Print all the rows of a canned query. Without NAME, list the queries.

    On a terminal the table fits the width, and days are in the machine's time zone. Otherwise every
    column is printed whole, and days are in UTC unless --tz is given.
    """
    show = data_printer(as_json, as_csv) or (None if sys.stdout.isatty() else print_table)
    db = database_at(database)
    with db.reading() as conn:
        conn.text_factory = lambda data: str(data, "utf-8", "replace")
        catalogue = Catalogue(db.schema, conn)
        if name is None:
            _list_queries(catalogue, show)
            return
        found, given = catalogue[name], dict(parameters)
        filters |= {key: given.pop(key) for key in ("since", "until", "tz") if key in given}
        if show is None and "tz" in found.parameters:
            filters["tz"] = filters["tz"] or local_zone()
        given |= filter_values(**filters)
        try:
            cursor = found.execute(conn, **given)
        except InvalidInputError as error:
            raise click.UsageError(str(error)) from None
        columns = [column[0] for column in cursor.description]
        if show:
            show(columns, cursor)
        elif rows := named_rows(cursor):
            print_fitted(columns, rows, time_zone(filters["tz"] or local_zone()))
        else:
            exact = given.keys() & {"agent", "project_dir"} and "agent_contains" in found.parameters
            advice = " -p takes a whole name; --agent and --project take a part of one."
            print_note("No rows." + (advice if exact else ""))


def _list_queries(catalogue: Catalogue, show: Callable[[list[str], Rows], None] | None) -> None:
    columns = ["name", "title", "parameters"]
    rows = [(q.name, q.header.title, ", ".join(q.parameters)) for q in catalogue.offered().values()]
    if show:
        show(columns, rows)
    else:
        print_fitted(columns, [dict(zip(columns, row, strict=True)) for row in rows])


@click.command()
@databases_argument
@json_option
def check(databases: tuple[Path, ...], as_json: bool) -> None:
    """Run the uniqueness and integrity checks. Exits 1 on a finding."""
    results = {str(database): _checked(database) for database in databases}
    if as_json:
        use_utf8()
        click.echo(as_json_text({name: findings for name, (findings, _) in results.items()}))
    else:
        for database, (findings, notes) in results.items():
            for found in findings:
                parts = (database, found.check_name, found.key, found.detail)
                click.echo(printable(": ".join(filter(None, parts))))
            if not findings:
                click.echo(f"{database}: clean")
            for note in notes:
                click.echo(printable(f"{database}: note: {note}"))
    if any(findings for findings, _ in results.values()):
        sys.exit(1)


def _checked(database: Path) -> tuple[list[Finding], list[str]]:
    try:
        db = database_at(database)
        with db.reading() as conn:
            return run_checks(db.schema, conn), check_notes(db.schema, conn)
    except TracebookError as error:
        return [Finding("unreadable", "", str(error))], []


COMMANDS = [query, check]
