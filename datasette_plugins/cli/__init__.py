"""Plugin: the `datasette tracebook` commands, which `datasette-tracebook` has too."""

import click

from datasette_plugins.cli.group import Commands
from datasette_plugins.core.database.schema import hookimpl

tracebook = Commands(
    "tracebook", help="Import, check, query and publish records of LLM applications and agents."
)
click.version_option(package_name="datasette-tracebook", prog_name="datasette-tracebook")(tracebook)


@hookimpl
def register_commands(cli: click.Group) -> None:
    cli.add_command(tracebook)
