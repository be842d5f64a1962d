"""Print the settings that make coding agents export their own telemetry to a server."""

import re

import click

from datasette_plugins.cli.commands.hooks import checked_url
from datasette_plugins.schemas.agents.agent_settings import AGENTS
from datasette_plugins.schemas.agents.telemetry_settings import SETTINGS, Exporter

#: A comma or a space would end the header, and the agents do not agree on how to escape one.
_TOKEN = re.compile(r"[\w.~+/=-]+", re.ASCII)


def _checked_token(
    context: click.Context, option: click.Parameter, token: str | None
) -> str | None:
    if token and not _TOKEN.fullmatch(token):
        raise click.BadParameter("expected a token as `create-token` prints it, without Bearer")
    return token


@click.command()
@click.option(
    "--url",
    required=True,
    callback=checked_url,
    help="The address of the database's routes, such as https://HOST/-/tracebook/agents.",
)
@click.option(
    "--token",
    envvar="TRACEBOOK_TOKEN",
    callback=_checked_token,
    help="An API token that allows tracebook-ingest.",
)
@click.option(
    "--agent",
    "names",
    type=click.Choice(list(SETTINGS)),
    multiple=True,
    help="Only this agent: Claude Code, Codex or Gemini CLI.",
)
@click.option("--prompts", is_flag=True, help="Send prompts and the inputs of tools too.")
def telemetry(url: str, token: str | None, names: tuple[str, ...], prompts: bool) -> None:
    """Print the settings that make Claude Code, Codex and Gemini CLI report to a server.

    No file is changed.
    """
    exporter = Exporter(url, token, prompts)
    sections = [
        f"# {AGENTS[name].title}: add to ~/{path}\n{text}"
        for name in names or SETTINGS
        for path, text in SETTINGS[name](exporter)
    ]
    click.echo("\n\n".join(sections))


COMMANDS = [telemetry]
