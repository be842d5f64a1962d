"""`forget`, which shows what will go and asks first, and `forgotten`."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import msgspec

from datasette_plugins.cli.arguments import config_option, database_argument, database_at
from datasette_plugins.cli.configuration import settings_for
from datasette_plugins.cli.options import TEXT, json_option
from datasette_plugins.cli.output import as_json_text, printable
from datasette_plugins.cli.tables import print_json, print_table
from datasette_plugins.core.errors import RefusedError
from datasette_plugins.core.jobs.log import JobRecord
from datasette_plugins.core.runner.backups import backup_folder
from datasette_plugins.core.runner.operations import operation_named
from datasette_plugins.core.runner.privacy.entries import Entry, read_entries
from datasette_plugins.core.runner.privacy.forgetting import ForgetArguments, ForgetResult
from datasette_plugins.core.runner.running import run_operation

#: A server's sync may start while the question is waiting for its answer.
_LOCK_TIMEOUT_SECONDS = 60.0


def _names(option: str, metavar: str, text: str) -> Callable[[Any], Any]:
    return click.option(option, metavar=metavar, type=TEXT, multiple=True, help=text)


@click.command()
@database_argument
@_names("--session", "ID", "A session, with its subagents. Each of these five can be repeated.")
@_names("--project", "DIR", "Every session that starts in this folder or under it.")
@_names("--person", "NAME", "Every session of this person, named as in person_usage.")
@_names("--trace", "ID", "A trace.")
@_names("--task", "ID", "A task.")
@click.option("--since", type=TEXT, help="The first day or time of a period.")
@click.option("--until", type=TEXT, help="Its last day, or the time of its end. Default: now.")
@click.option("--tz", type=TEXT, help="The time zone of those days. Default: UTC.")
@click.option("--undo", metavar="NAME", type=TEXT, help="A name or number that `forgotten` lists.")
@click.option("--dry-run", is_flag=True, help="Show what would go, and delete nothing.")
@click.option("-y", "--yes", is_flag=True, help="Do not ask first.")
@config_option
@json_option
def forget(
    database: Path, dry_run: bool, yes: bool, config: Path | None, as_json: bool, **given: Any
) -> None:
    """Delete a session, project, person, trace, task or period for good.

    No later sync, import, event or span brings it back, until you undo that.
    """
    if not any(given[name] for name in given.keys() - {"tz"}):
        raise click.UsageError(
            "give --session, --project, --person, --trace, --task, --since or --until"
        )
    if given["undo"] and dry_run:
        raise click.UsageError("--undo has no dry run")
    db = database_at(database)
    operation, settings = (
        operation_named(db.schema, "forget"),
        settings_for(database, db.schema, config),
    )
    folder = backup_folder(database, settings)
    given["project"] = [_project_folder(name) for name in given["project"]]

    def run(yes: bool) -> tuple[JobRecord, ForgetResult]:
        arguments = ForgetArguments(**given, yes=yes)
        record = run_operation(db, operation, arguments, settings, timeout=_LOCK_TIMEOUT_SECONDS)
        return record, msgspec.convert(record.result, ForgetResult)

    if not (yes or dry_run or given["undo"]):
        click.echo(_description(database, run(False)[1], folder), err=as_json)
        if not sys.stdin.isatty():
            raise RefusedError("nothing was deleted: there is no terminal to ask in, so add --yes")
        click.confirm("Delete this for good?", abort=True, err=as_json)
    record, result = run(not dry_run)
    if as_json:
        click.echo(as_json_text(record))
    elif given["undo"]:
        click.echo(
            printable(f"{database}: the {result.entries[0]} is no longer forgotten; ")
            + "sync or import again to bring back what the sources still hold"
        )
    else:
        click.echo(_description(database, result, folder))
    if record.problems:
        raise click.ClickException("\n".join(record.problems))


def _project_folder(name: str) -> str:
    """Make a folder of this machine absolute. One of another machine is taken as it is."""
    is_here = name.startswith((".", "~")) or os.path.isdir(name)
    return os.path.abspath(os.path.expanduser(name)) if is_here else name


def _description(database: Path, result: ForgetResult, folder: Path) -> str:
    verb = "forgot" if result.done else "would forget"
    lines = [f"{database}: {verb} the {entry}" for entry in result.entries]
    lines += [f"  {count:>9,} {table}" for table, count in result.rows.items()]
    if result.backups:
        lines.append("These backups still hold it, and are yours to delete:")
        lines += [f"  {folder / name}" for name in result.backups]
    return "\n".join(map(printable, lines))


@click.command()
@database_argument
@json_option
def forgotten(database: Path, as_json: bool) -> None:
    """List what has been forgotten."""
    with database_at(database).reading() as conn:
        rows = [msgspec.structs.astuple(entry) for entry in read_entries(conn)]
    if rows or as_json:
        (print_json if as_json else print_table)(Entry.__struct_fields__, rows)
    else:
        click.echo(f"{database} has forgotten nothing")


COMMANDS = [forget, forgotten]
