"""The `query` and `check` commands."""

import sys
from pathlib import Path

import click

from datasette_plugins.cli.arguments import FILE, TEXT, database_argument, database_at, json_option
from datasette_plugins.cli.reporting import as_json_text, printable
from datasette_plugins.cli.tables import print_csv, print_json, print_table
from datasette_plugins.core.errors import InvalidInputError, TracebookError
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.queries.checks import Finding, run_checks


@click.command()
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
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV that is safe in a spreadsheet.")
def query(
    database: Path,
    name: str | None,
    parameters: tuple[tuple[str, str], ...],
    as_json: bool,
    as_csv: bool,
) -> None:
    """Print all the rows of a canned query. Without NAME, list the queries."""
    if as_json and as_csv:
        raise click.UsageError("choose one of --json and --csv")
    show = print_json if as_json else print_csv if as_csv else print_table
    db = database_at(database)
    with db.reading() as conn:
        conn.text_factory = lambda data: str(data, "utf-8", "replace")
        catalogue = Catalogue(db.schema, conn)
        if name is None:
            offered = catalogue.offered().values()
            rows = [(q.name, q.header.title, ", ".join(q.parameters)) for q in offered]
            show(["name", "title", "parameters"], rows)
            return
        try:
            cursor = catalogue[name].execute(conn, **dict(parameters))
        except InvalidInputError as error:
            raise click.UsageError(str(error)) from None
        show([column[0] for column in cursor.description], cursor)


@click.command()
@click.argument("databases", metavar="DB...", nargs=-1, required=True, type=FILE)
@json_option
def check(databases: tuple[Path, ...], as_json: bool) -> None:
    """Run the uniqueness and integrity checks. Exits 1 on a finding."""
    results = {str(database): _findings(database) for database in databases}
    if as_json:
        click.echo(as_json_text(results))
    else:
        for database, findings in results.items():
            for found in findings:
                parts = (database, found.check_name, found.key, found.detail)
                click.echo(printable(": ".join(filter(None, parts))))
            if not findings:
                click.echo(f"{database}: clean")
    if any(results.values()):
        sys.exit(1)


def _findings(database: Path) -> list[Finding]:
    try:
        db = database_at(database)
        with db.reading() as conn:
            return run_checks(db.schema, conn)
    except TracebookError as error:
        return [Finding("unreadable", "", str(error))]


COMMANDS = [query, check]
