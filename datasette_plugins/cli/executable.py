"""`datasette-tracebook`: every command, without the time that Datasette takes to load."""

import gc
import sys

import click

from datasette_plugins.cli import tracebook
from datasette_plugins.cli.group import EXECUTABLE, Commands

_HELP = """Everything that your coding agents and LLM applications record, in one place.

With no command, it finds your agents' logs and opens the dashboard.
"""
#: `uv tool install` and `pipx` put only our own executables on PATH.
_DATASETTE_COMMANDS = {
    "serve": "Serve any databases, as `datasette serve` does.",
    "create-token": "Create an API token, as `datasette create-token` does.",
}
_LONG_RUNNING = ("open", "serve", "record")


def _passed_to_datasette(name: str, summary: str) -> click.Command:
    @click.command(
        name, help=summary, add_help_option=False, context_settings={"ignore_unknown_options": True}
    )
    @click.argument("words", nargs=-1, type=click.UNPROCESSED)
    def command(words: tuple[str, ...]) -> None:
        from datasette.cli import cli

        cli.main([name, *words], EXECUTABLE)

    return command


program = Commands(
    EXECUTABLE,
    [_passed_to_datasette(*command) for command in _DATASETTE_COMMANDS.items()],
    params=tracebook.params,
    help=_HELP,
)


def main() -> None:
    words = ["--help"] if sys.argv[1:] in (["-h"], ["help"]) else sys.argv[1:]
    if not words or (words[0].startswith("-") and words[0] not in ("--help", "--version")):
        words = ["open", *words]
    # Loading modules makes many objects, and no garbage.
    gc.set_threshold(50_000 if words[0] in _LONG_RUNNING else 500_000)
    try:
        program.main(words, EXECUTABLE)
    finally:
        gc.freeze()  # Otherwise Python walks every object several times as it exits.


if __name__ == "__main__":
    main()
