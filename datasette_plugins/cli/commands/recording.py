"""`record`: the recording proxy, by itself or in front of a program."""

import click

from datasette_plugins.cli.options import TEXT


@click.command(context_settings={"allow_interspersed_args": False})
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help="The port; 0 is any free one. By default a free one with a command, and else 8002.",
)
@click.option(
    "--upstream",
    "upstreams",
    type=TEXT,
    multiple=True,
    metavar="NAME=URL",
    help="Relay requests under /NAME to this address. anthropic, openai and gemini are built in.",
)
@click.argument("command", nargs=-1, type=click.UNPROCESSED, metavar="[-- COMMAND...]")
def record(port: int | None, upstreams: tuple[str, ...], command: tuple[str, ...]) -> None:
    """Record a program's model calls as they happen.

    It runs the command with its base URLs set to a proxy on this machine, and exits as the command
    does. With no command, it prints the settings to give programs, and runs until it is stopped.
    Calls are stored in traffic.db and prompts.db, in $TRACEBOOK_HOME or else in your data folder.
    """
    from datasette_plugins.cli.recording import record_into_home

    click.get_current_context().exit(record_into_home(port, upstreams, command))


COMMANDS = [record]
