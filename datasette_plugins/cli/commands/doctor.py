"""`doctor`: what was found where, what is unread or unpriced, and what to do about it."""

import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import click

from datasette_plugins.cli.arguments import database_at
from datasette_plugins.cli.catching_up import current_logs
from datasette_plugins.cli.home import config_path, make_home
from datasette_plugins.cli.output import printable
from datasette_plugins.cli.server_note import running_server
from datasette_plugins.cli.terminal import terminal_width
from datasette_plugins.core.database.database import TracebookDatabase
from datasette_plugins.core.errors import InvalidInputError, TracebookError
from datasette_plugins.core.jobs.log import JobLog
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.runner.configuration import PLUGIN_NAME
from datasette_plugins.core.settings.imported_paths import imported_paths
from datasette_plugins.core.values.decoding import encode_json
from datasette_plugins.schemas.agents.importers.logs.locations import usual_locations
from datasette_plugins.schemas.agents.importers.logs.registry import known_agents

_LISTED = 10


@click.command()
def doctor() -> None:
    """Say what was found where, what is unread or unpriced, and what to do.

    Exits 1 if the configuration or a database cannot be read.
    """
    home = make_home()
    config, server = config_path(home), running_server(home)
    _section(
        "Your folder",
        str(home),
        f"Configuration: {config}{'' if config.exists() else ' (none yet)'}",
        f"Serving at {server.origin}{server.page}"
        if server
        else "Not serving: run datasette-tracebook",
    )
    logs, is_readable = current_logs(), True
    _section("Coding agents", *_agents(logs))
    for path in sorted(home.glob("*.db")):
        try:
            _section(path.name, *_findings(database_at(path), config))
        except InvalidInputError:
            _section(path.name, "Of no known schema; served as a plain database")
        except TracebookError as error:
            _section(path.name, str(error))
            is_readable = False
    sys.exit(0 if is_readable else 1)


def _section(title: str, *lines: str) -> None:
    click.secho(printable(title), bold=True)
    for line in lines:
        click.echo(f"  {printable(line)}")
    click.echo()


def _wrapped(text: str) -> list[str]:
    return click.wrap_text(text, min(terminal_width(), 100) - 2).splitlines()


def _agents(logs: TracebookDatabase) -> Iterator[str]:
    found = defaultdict(list)
    for location in usual_locations(os.environ, sys.platform):
        found[location.agent.name].append(location.path)
    with logs.reading() as conn:
        usage = {
            row["agent"]: row for row in Catalogue(logs.schema, conn)["agent_usage"].rows(conn)
        }
    absent = []
    for name, agent in known_agents().items():
        if name not in found and name not in usage:
            absent.append(agent.title)
            continue
        calls = usage[name]["calls"] if name in usage else 0
        yield f"{agent.title}: {calls:,} model call{'s' * (calls != 1)}"
        yield from (f"  {path}" for path in found[name][:_LISTED])
        if more := len(found[name][_LISTED:]):
            yield f"  and {more:,} more"
    if absent:
        yield from _wrapped(f"Not found in their usual folders: {', '.join(absent)}.")
        yield "For logs elsewhere, run once: datasette-tracebook import agents PATH"


def _findings(db: TracebookDatabase, config: Path) -> Iterator[str]:
    with db.reading() as conn:
        catalogue = Catalogue(db.schema, conn)
        models, unread = (
            query.rows(conn) if (query := catalogue.get(name)) else []
            for name in ("model_leaderboard", "unread")
        )
        paths = imported_paths(conn)
    calls, unpriced = sum(m["calls"] for m in models), [m for m in models if m["unpriced_calls"]]
    is_clean = calls and not unread and not unpriced
    yield f"{calls:,} model calls" + ", all understood and priced" * bool(is_clean)
    for path in paths:
        yield f"Imported, and kept in sync: {path}" + " (gone)" * (not path.exists())
    yield from _job_problems(db)
    if unread:
        yield "Not understood, so totals may be short:"
        yield from (f"  {r['kind']}: {r['name']} ({r['count']:,})" for r in unread[:_LISTED])
        yield f"List all with: datasette-tracebook query {db.path.stem} unread"
        yield "After an upgrade that understands them, the next sync reads them."
    if unpriced:
        yield "Calls with no price, left out of every cost:"
        for model in unpriced[:_LISTED]:
            yield f"  {model['model'] or 'no model named'} ({model['unpriced_calls']:,})"
    if example := next((model["model"] for model in unpriced if model["model"]), None):
        yield f"To price them, put dollars per million tokens in {config}:"
        yield "  plugins:"
        yield f"    {PLUGIN_NAME}:"
        yield "      databases:"
        yield f"        {db.path.stem}:"
        yield f"          prices: [{{model: {encode_json(example)}, input: 3, output: 15}}]"


def _job_problems(db: TracebookDatabase) -> Iterator[str]:
    """A sync does not name a bad line again, so look through all the recent jobs."""
    records = JobLog(db.path).records()
    if records and records[0].error:
        yield f"The last {records[0].operation} failed: {records[0].error}"
    if problems := list(dict.fromkeys(problem for r in records for problem in r.problems)):
        yield "Skipped by recent jobs:"
        yield from (f"  {problem}" for problem in problems[:_LISTED])


COMMANDS = [doctor]
