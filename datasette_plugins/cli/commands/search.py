"""Search the user's conversations from a terminal."""

import re
import sqlite3
from typing import Any

import click

from datasette_plugins.cli.catching_up import current_logs
from datasette_plugins.cli.options import TEXT, json_option
from datasette_plugins.cli.output import as_json_text, printable, shortened, use_utf8
from datasette_plugins.cli.periods import local_zone
from datasette_plugins.cli.terminal import print_note, terminal_width
from datasette_plugins.core.database.sql import snapshot
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.values import display
from datasette_plugins.core.values.decoding import encode_json
from datasette_plugins.core.values.times import time_zone

#: Sessions are ranked among this many of the best results.
_RESULTS = 400
_SNIPPETS = 3
#: How much of a snippet is kept before its first match, when it must be cut.
_LEAD_IN = 20
_MATCH = re.compile("«([^»]*)»?")


@click.command()
@click.argument("words", metavar="WORDS...", type=TEXT, nargs=-1, required=True)
@click.option(
    "--limit", type=click.IntRange(1), default=10, metavar="N", help="How many sessions; 10."
)
@json_option
def search(words: tuple[str, ...], limit: int, as_json: bool) -> None:
    """Find the sessions that mention some words, and the commands that resume them.

    Every word must be in one message or tool call. End a word with * to match its start, and put
    "double quotes" inside the argument for a phrase.
    """
    db = current_logs()
    with db.reading() as conn, snapshot(conn):
        sessions = _sessions(Catalogue(db.schema, conn), conn, " ".join(words))
    if as_json:
        use_utf8()
        click.echo(as_json_text(sessions[:limit]))
        return
    for session in sessions[:limit]:
        _print_session(session)
    if not sessions:
        print_note(printable(f"No session mentions {' '.join(words)}."))
    elif len(sessions) > limit:
        print_note(f"These are the best {limit}; --limit shows more.")


def _sessions(catalogue: Catalogue, conn: sqlite3.Connection, words: str) -> list[dict[str, Any]]:
    """Group the results by session. What was said comes before what tools were given."""
    results = catalogue["search"].rows(conn, q=words, limit=_RESULTS)
    results.sort(key=lambda result: result["kind"] == "tool_call")
    ids = encode_json([result["session_id"] for result in results])
    about = {r.pop("found_in"): r for r in catalogue["_found_sessions"].rows(conn, session_ids=ids)}
    sessions: dict[str, dict[str, Any]] = {}
    for result in results:
        if session := about.get(result["session_id"]):
            shown = sessions.setdefault(session["session_id"], {**session, "results": []})[
                "results"
            ]
            if len(shown) < _SNIPPETS:
                shown.append(
                    {name: result[name] for name in ("kind", "tool_name", "at", "snippet")}
                )
    return list(sessions.values())


def _print_session(session: dict[str, Any]) -> None:
    width = terminal_width()
    click.secho(shortened(printable(session["title"] or session["session_id"]), width), bold=True)
    when = display.format_value(session["ended_at"], "time", time_zone(local_zone()))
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
