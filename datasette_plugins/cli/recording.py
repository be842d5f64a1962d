"""Prepare the user's folder for the proxy, run it, and say what it recorded."""

import os
import secrets
import shlex
import socket
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlencode

import click

from datasette_plugins.cli.configuration import home_configuration, settings_for
from datasette_plugins.cli.group import EXECUTABLE
from datasette_plugins.cli.home import config_path, make_home
from datasette_plugins.cli.output import printable
from datasette_plugins.cli.server_note import running_server
from datasette_plugins.core.database.database import create_database
from datasette_plugins.core.errors import InvalidInputError, RefusedError
from datasette_plugins.core.redaction import redact_url
from datasette_plugins.core.values import display
from datasette_plugins.core.values.times import now
from datasette_plugins.proxy.messages import SCHEMAS, Run, Target, Totals
from datasette_plugins.proxy.programs import Setup, base_url, set_up
from datasette_plugins.proxy.running import ProgramError, record
from datasette_plugins.proxy.upstreams import Upstream, parse_upstream

USUAL_PORT = 8002


def record_into_home(port: int | None, upstreams: Sequence[str], command: Sequence[str]) -> int:
    """Return the exit code."""
    given, home = _given_upstreams(upstreams), make_home()
    urls = home_configuration(home).upstreams
    configured = {
        name: parse_upstream(name, url, f"{config_path(home)}: upstreams.{name}")
        for name, url in urls.items()
    }
    with _listen(port if port is not None else 0 if command else USUAL_PORT) as listener:
        origin = f"http://127.0.0.1:{listener.getsockname()[1]}"
        setup, run = set_up(command, origin, given, configured, os.environ), _new_run(home, command)
        for warning in setup.warnings:
            _tell(warning)
        try:
            outcome = record(listener, run, setup, lambda: _print_settings(origin, setup), _tell)
        except ProgramError as error:
            _tell(str(error))
            return error.exit_code
    with suppress(OSError):  # The terminal may have been closed.
        click.echo(
            printable(f"{_summary(outcome.totals)} {_where(home, run, outcome.totals)}"), err=True
        )
    return outcome.exit_code


def _given_upstreams(options: Sequence[str]) -> dict[str, Upstream]:
    given = {}
    for option in options:
        name, equals, url = option.partition("=")
        try:
            if not equals or "/" in name:
                raise InvalidInputError("expected NAME=URL, such as local=http://127.0.0.1:11434")
            given[name] = parse_upstream(name, url, name)
        except InvalidInputError as error:
            raise click.BadParameter(str(error), param_hint="--upstream") from None
    return given


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise RefusedError(f"port {port} cannot be used: {cause}; choose another") from None


def _new_run(home: Path, command: Sequence[str]) -> Run:
    # sqlite-utils would load it to create a database, and it would take 70 MB for the whole run.
    sys.modules.setdefault("pandas", None)  # type: ignore[arg-type]
    targets = []
    for schema in SCHEMAS:
        path = home / f"{schema.name}.db"
        targets.append(Target(create_database(path, schema), settings_for(path, schema, None)))
    run_id = secrets.token_hex(8)
    # The program's name alone: its arguments may hold a key or a prompt.
    program = printable(os.path.basename(command[0])) if command else None
    return Run(run_id, program and f"{program}-{now():%Y%m%d-%H%M%S}-{run_id[:4]}", *targets)


def _print_settings(origin: str, setup: Setup) -> None:
    """All of it can be pasted into a shell."""
    lines = [f"# Recording at {origin} until you press Ctrl-C. Where a program runs, set:"]
    lines += [f"export {name}={shlex.quote(value)}" for name, value in setup.variables.items()]
    codex_url = base_url(origin, setup.upstreams["openai"])
    lines += ["# Codex takes an option:", f"#   codex -c openai_base_url={codex_url}"]
    lines.append("# Calls are relayed to:")
    lines += [f"#   /{name} -> {redact_url(to.url)}" for name, to in setup.upstreams.items()]
    click.echo("\n".join(lines))


def _tell(message: str) -> None:
    with suppress(OSError):
        click.echo(printable(f"{EXECUTABLE}: {message}"), err=True)


def _summary(totals: Totals) -> str:
    calls = f"{totals.calls:,} call{'s' * (totals.calls != 1)}"
    line = f"Recorded {calls}, {totals.tokens:,} tokens, {display.dollars(totals.cost_usd)}"
    if totals.unpriced_calls:
        line += f" plus {totals.unpriced_calls:,} with no price"
    if totals.losses:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in totals.losses.most_common())
        line += f"; records lost or incomplete: {reasons}"
    return f"{line}."


def _where(home: Path, run: Run, totals: Totals) -> str:
    page = f"/-/tracebook/{run.traffic.db.path.stem}"
    if run.task and totals.calls:
        page += f"/task?{urlencode({'id': run.task})}"
    if server := running_server(home):
        return f"See {server.origin}{page}"
    return f"Run `{EXECUTABLE} open`, and see {page}"
