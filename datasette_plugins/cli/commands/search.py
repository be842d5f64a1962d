"""Search the user's conversations from a terminal."""

import re
from typing import Any

import click

from datasette_plugins.cli.catching_up import current_logs
from datasette_plugins.cli.options import TEXT, filter_options, filter_values, json_option
from datasette_plugins.cli.output import as_json_text, printable, shortened, use_utf8
from datasette_plugins.cli.periods import local_zone
from datasette_plugins.cli.terminal import print_note, terminal_width
from datasette_plugins.core.database.sql import snapshot
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.values import display
from datasette_plugins.core.values.times import time_zone

_ABOUT = ("title", "agent", "project_dir", "ended_at", "resume_command", "matches")
_RESULT = ("kind", "tool_name", "at", "snippet")
#: The most rows that the query gives for a session.
_SNIPPETS = 3
#: How much of a snippet is kept before its first match, when it must be cut.
_LEAD_IN = 20
_MATCH = re.compile("«([^»]*)»?")


@click.command()
@click.argument("words", metavar="WORDS...", type=TEXT, nargs=-1, required=True)
@click.option(
    "--limit", type=click.IntRange(1), default=10, metavar="N", help="How many sessions; 10."
)
@filter_options
@json_option
def search(words: tuple[str, ...], limit: int, as_json: bool, **filters: str) -> None:
    """Find the sessions that mention some words, and the commands that resume them.

    Every word must be in one message or tool call, in any of its English forms. End a word with *
    to match its start, and put "double quotes" inside the argument for a phrase. The start of an
    id finds its session.
    """
    filters["tz"] = filters["tz"] or local_zone()
    values, db = filter_values(**filters), current_logs()
    with db.reading() as conn, snapshot(conn):
        query = Catalogue(db.schema, conn)["search_sessions"]
        try:
            rows = query.rows(conn, q=" ".join(words), limit=limit * _SNIPPETS + 1, **values)
        except InvalidInputError as error:
            raise click.UsageError(f"--{error}") from None
    sessions = _sessions(rows)
    if as_json:
        use_utf8()
        click.echo(as_json_text(sessions[:limit]))
        return
    for session in sessions[:limit]:
        _print_session(session, filters["tz"])
    if not sessions:
        print_note(printable(f"No session mentions {' '.join(words)}."))
    elif len(sessions) > limit:
        print_note(f"These are the best {limit}; --limit shows more.")


def _sessions(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    sessions: dict[str, dict[str, Any]] = {}
    for row in rows:
        session_id = row["root_session_id"]
        about = {"session_id": session_id, **{name: row[name] for name in _ABOUT}, "results": []}
        sessions.setdefault(session_id, about)["results"].append({n: row[n] for n in _RESULT})
    return list(sessions.values())


def _print_session(session: dict[str, Any], zone: str) -> None:
    width = terminal_width()
    click.secho(shortened(printable(session["title"] or session["session_id"]), width), bold=True)
    when = display.format_value(session["ended_at"], "time", time_zone(zone))
    facts = printable(", ".join(filter(None, [when, session["agent"], session["project_dir"]])))
    click.secho(f"  {shortened(facts, width - 2)}", dim=True)
    for result in session["results"]:
        label = f"  {result['tool_name'] or result['kind']}: "
        snippet = " ".join(printable(result["snippet"] or "").split())
        if len(label + snippet) > width and (start := snippet.find("«") - _LEAD_IN) > 0:
            snippet = "…" + snippet[start:]
        line = shortened(printable(label) + snippet, width)
        click.echo(_MATCH.sub(lambda found: click.style(found[1], fg="yellow", bold=True), line))
    if session["resume_command"]:
        click.secho(f"  {printable(session['resume_command'])}", fg="cyan")
    click.echo()


COMMANDS = [search]
