"""Make, take over and fill databases."""

from pathlib import Path

import click

from datasette_plugins.cli.arguments import (
    config_option,
    database_argument,
    database_at,
    schema_called,
)
from datasette_plugins.cli.configuration import settings_for
from datasette_plugins.cli.group import as_typed
from datasette_plugins.cli.options import json_option
from datasette_plugins.cli.reporting import run_and_report
from datasette_plugins.core.database.database import create_database, is_blank
from datasette_plugins.core.runner import lifecycle
from datasette_plugins.core.runner.demo import build_demo
from datasette_plugins.core.runner.importing import schema_for
from datasette_plugins.core.runner.operations import IMPORT, ImportArguments
from datasette_plugins.web.registry import registered_schemas


@click.command()
@database_argument
@click.option("--schema", required=True, metavar="NAME", help="The schema to create.")
def init(database: Path, schema: str) -> None:
    """Create an empty managed database. Running it again is harmless."""
    create_database(database, schema_called(schema), registered_schemas().values())
    click.echo(f"{database}: a managed {schema} database")


@click.command()
@database_argument
@config_option
def adopt(database: Path, config: Path | None) -> None:
    """Back up another application's database, then take it over."""
    db = database_at(database)
    backup = lifecycle.adopt(db, settings_for(database, db.schema, config))
    saved = f"; the original is saved as {backup}" if backup else " already"
    click.echo(f"{database}: a managed {db.schema.name} database{saved}")


@click.command("import", help=f"{IMPORT.summary} Creates DB if it does not exist.")
@database_argument
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path())
@click.option(
    "--schema", metavar="NAME", help="The schema of a new DB, if not the files' usual one."
)
@config_option
@json_option
@click.option("--once", is_flag=True, help="Do not have `sync` look at these paths again.")
def import_(
    database: Path,
    paths: tuple[str, ...],
    schema: str | None,
    config: Path | None,
    as_json: bool,
    once: bool,
) -> None:
    schemas = registered_schemas().values()
    if schema is not None:
        db = create_database(database, schema_called(schema), schemas)
    elif is_blank(database):
        db = create_database(database, schema_for([Path(path) for path in paths], schemas))
    else:
        db = database_at(database)
    settings = settings_for(database, db.schema, config)
    run_and_report(db, IMPORT, ImportArguments(list(paths), remember=not once), settings, as_json)


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
def demo(folder: Path) -> None:
    """Build a made-up month of use, one database for each schema."""
    for db in build_demo(folder, registered_schemas().values()):
        click.echo(f"{db.path}: made-up {db.schema.name} data")
    click.echo(as_typed(f"Serve them with: datasette serve {folder}/*.db"))


COMMANDS = [init, adopt, import_, demo]
