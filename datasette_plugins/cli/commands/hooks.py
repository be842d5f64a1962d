"""Make a coding agent run `tracebook-hook`, and find out whether that works."""

import hashlib
import os
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path
from urllib.parse import urlsplit

import click
import msgspec

from datasette_plugins import hook
from datasette_plugins.cli.options import FILE
from datasette_plugins.cli.output import printable
from datasette_plugins.core.errors import TracebookError, storage_errors
from datasette_plugins.schemas.agents.agent_settings import AGENTS, HookAgent, SettingsFile

_TEST_EVENT = {"session_id": "tracebook-hook-test", "hook_event_name": "TracebookTest"}
_TEST_SECONDS = 30

agent_option = click.option(
    "--agent",
    type=click.Choice(list(AGENTS)),
    default="claude",
    show_default=True,
    callback=lambda context, parameter, name: AGENTS[name],
    help="Claude Code, Codex or Gemini CLI.",
)
settings_option = click.option(
    "--settings", "path", type=FILE, help="A settings file other than the user's, as in a project."
)


def checked_url(context: click.Context, parameter: click.Parameter, url: str) -> str:
    url = url.rstrip("/").removesuffix("/events").removesuffix("/v1/logs")
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or parts.username or parts.query or "/-/tracebook/" not in parts.path:
        raise click.BadParameter("expected an address like http://HOST:PORT/-/tracebook/DATABASE")
    return url


@click.group()
def hooks() -> None:
    """Have Claude Code, Codex or Gemini CLI send its events to a Datasette."""


@hooks.command()
@agent_option
@settings_option
@click.option(
    "--url",
    default="http://127.0.0.1:8001/-/tracebook/agents",
    show_default=True,
    callback=checked_url,
    help="The address of the database's routes.",
)
@click.option(
    "--token",
    envvar="TRACEBOOK_TOKEN",
    help="An API token that allows tracebook-ingest. It is kept in a private file of its own.",
)
@click.option("--source-app", metavar="NAME", help="What to record, if not the agent's name.")
def install(
    agent: HookAgent, path: Path | None, url: str, token: str | None, source_app: str | None
) -> None:
    """Add tracebook-hook to the agent's settings, after backing them up."""
    settings = SettingsFile(path or agent.user_settings)
    words = [*_program(), "--url", url, "--source-app", source_app or agent.source_app]
    token_file = _token_file(url)
    if token:
        with storage_errors(str(token_file)):
            token_file.parent.mkdir(parents=True, exist_ok=True)
            token_file.touch(0o600)
            token_file.write_text(token)
    if token_file.exists():
        words += ["--token-file", str(token_file)]
    settings.install(agent, shlex.join(words))
    _save(settings, f"{agent.title} sends its events to {url}")
    if agent.next_step:
        click.echo(agent.next_step)
    click.echo(f"Try it with: datasette tracebook hooks test{_same_options(agent, path)}")


@hooks.command()
@agent_option
@settings_option
def uninstall(agent: HookAgent, path: Path | None) -> None:
    """Take tracebook-hook out of the agent's settings, after backing them up."""
    settings = SettingsFile(path or agent.user_settings)
    settings.uninstall()
    _save(settings, "it does not run tracebook-hook")


@hooks.command()
@agent_option
@settings_option
def test(agent: HookAgent, path: Path | None) -> None:
    """Run the installed hook as the agent would, and say what stops it from working.

    This stores one TracebookTest event, and sends any events that are waiting.
    """
    settings = SettingsFile(path or agent.user_settings)
    installed = settings.installed()
    if not installed:
        raise TracebookError(
            f"{settings.path} does not run tracebook-hook; "
            f"run: datasette tracebook hooks install{_same_options(agent, path)}"
        )
    if settings.hooks_disabled:
        raise TracebookError(f"{settings.path} switches all hooks off")
    for command in dict.fromkeys(installed.values()):
        _try_command(command)
    click.echo(f"{settings.path}: the hook works; the server has stored a TracebookTest event")
    if missing := [event for event in agent.events if event not in installed]:
        click.echo(f"It is not run for: {', '.join(missing)}")


def _try_command(command: str) -> None:
    # From another folder, since an agent runs its hooks wherever it has changed to.
    ran = subprocess.run(
        f"{command} --verbose --seconds {_TEST_SECONDS}",
        shell=True,
        cwd=Path.cwd().anchor,
        input=msgspec.json.encode(_TEST_EVENT),
        capture_output=True,
    )
    said = printable(ran.stderr.decode(errors="replace").strip())
    if ran.returncode:
        raise TracebookError(f"the hook cannot be run, so install it again: {said}")
    if said != hook.DELIVERED:
        refused = "answered 401" in said or "answered 403" in said
        advice = "\nInstall with --token, or set allow_local_ingest for the database."
        raise TracebookError(said + (advice if refused else ""))


def _program() -> list[str]:
    """Return the hook's absolute command: the agent has its own working folder and PATH."""
    script = Path(sysconfig.get_path("scripts"), "tracebook-hook")
    return [str(script)] if script.is_file() else [sys.executable, "-P", "-m", hook.__name__]


def _token_file(url: str) -> Path:
    """Return the token's own file. Settings are often shared, and others can see a command line."""
    folder = Path(os.environ.get("XDG_CONFIG_HOME") or "~/.config").expanduser().absolute()
    return folder / "tracebook" / f"token-{hashlib.sha256(url.encode()).hexdigest()[:16]}"


def _same_options(agent: HookAgent, path: Path | None) -> str:
    name = next(name for name in AGENTS if AGENTS[name] is agent)
    return f" --agent {name}" + (f" --settings {shlex.quote(str(path))}" if path else "")


def _save(settings: SettingsFile, state: str) -> None:
    if not settings.changed:
        click.echo(f"{settings.path}: unchanged; {state}")
        return
    backup = settings.save()
    click.echo(f"{settings.path}: saved; {state}")
    if backup is not None:
        click.echo(f"What it held is saved as {backup}")


COMMANDS = [hooks]
