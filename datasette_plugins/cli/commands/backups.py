"""List, restore and reset. `backup` itself is an operation."""

from pathlib import Path

import click

from datasette_plugins.cli.arguments import config_option, database_argument, database_at
from datasette_plugins.cli.configuration import settings_for
from datasette_plugins.cli.options import FILE, json_option
from datasette_plugins.cli.tables import print_json, print_table
from datasette_plugins.core.errors import NotFoundError
from datasette_plugins.core.runner import lifecycle
from datasette_plugins.core.runner.backups import backup_folder, list_backups
from datasette_plugins.core.runner.privacy.entries import read_entries
from datasette_plugins.web.registry import registered_schemas


@click.command()
@database_argument
@config_option
@json_option
def backups(database: Path, config: Path | None, as_json: bool) -> None:
    """List a database's backups, oldest first."""
    folder = backup_folder(database, settings_for(database, None, config))
    rows = [(path.name, path.stat().st_size) for path in list_backups(database, folder)]
    if rows or as_json:
        (print_json if as_json else print_table)(["file", "bytes"], rows)
    else:
        click.echo(f"{database} has no backups in {folder}")


@click.command()
@database_argument
@click.argument("file", type=FILE)
@config_option
def restore(database: Path, file: Path, config: Path | None) -> None:
    """Put a backup in place of a database, after backing that up.

    FILE is a path, or a name that `backups` lists. A running server need not be stopped.
    """
    settings = settings_for(database, None, config)
    folder = backup_folder(database, settings)
    source = next((path for path in (file, folder / file) if path.is_file()), None)
    if source is None:
        raise NotFoundError(f"{file}: no such file, here or in {folder}")
    saved = lifecycle.restore(
        database, database_at(source), settings, registered_schemas().values()
    )
    click.echo(f"{database}: restored from {source}")
    if saved is not None:
        click.echo(f"What it held is saved as {saved}")
    _mention_forgotten(database)


@click.command()
@database_argument
@click.option("-y", "--yes", is_flag=True, help="Do not ask first.")
@config_option
def reset(database: Path, yes: bool, config: Path | None) -> None:
    """Back up a database, then empty it."""
    db = database_at(database)
    db.require_managed()
    if not yes:
        click.confirm(f"Back up {database} and then delete all its rows?", abort=True)
    saved = lifecycle.reset(db, settings_for(database, db.schema, config))
    click.echo(f"{database}: emptied; what it held is saved as {saved}")
    _mention_forgotten(database)


def _mention_forgotten(database: Path) -> None:
    with database_at(database).reading() as conn:
        if read_entries(conn):
            click.echo(f"What was forgotten stays out: datasette tracebook forgotten {database}")


COMMANDS = [backups, restore, reset]
