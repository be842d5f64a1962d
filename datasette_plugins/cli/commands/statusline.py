"""One line for Claude Code's status bar."""

import sqlite3
import sys
from datetime import timedelta

import click
import msgspec

from datasette_plugins.cli.catching_up import current_logs
from datasette_plugins.cli.output import printable, use_utf8
from datasette_plugins.cli.periods import absolute_time, local_zone
from datasette_plugins.cli.terminal import cost_of
from datasette_plugins.core.database.sql import snapshot
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.values import times
from datasette_plugins.core.values.decoding import decode_as

_AGENT = "claude-code"


class _Model(msgspec.Struct):
    display_name: str | None = None


class _Status(msgspec.Struct):
    session_id: str | None = None
    model: _Model | None = None


@click.command()
def statusline() -> None:
    """Print the session's, today's and the open block's cost, for Claude Code's status bar.

    Claude Code sends its status as JSON on standard input. Today's cost includes every agent.
    """
    sent = b"" if sys.stdin.isatty() else sys.stdin.buffer.read().strip()
    try:
        status = decode_as(sent or b"{}", msgspec.json.Decoder(_Status))
    except InvalidInputError as error:
        raise InvalidInputError(f"standard input is not Claude Code's status: {error}") from None
    use_utf8()
    db, zone = current_logs(quiet=True), local_zone()
    parts = [status.model.display_name] if status.model and status.model.display_name else []
    with db.reading() as conn, snapshot(conn):
        catalogue = Catalogue(db.schema, conn)
        if status.session_id:
            session = catalogue["session_summary"].rows(conn, session_id=status.session_id)
            parts.append(f"session {_cost(session)}")
        today = absolute_time("today", zone)
        days = catalogue["day_usage"].rows(conn, since=today, until=today, tz=zone)
        parts += [f"today {_cost(days)}", _block(catalogue, conn)]
    click.echo(printable(" | ".join(parts)))


def _cost(rows: list[dict[str, object]]) -> str:
    if not rows or not rows[0]["calls"]:
        return "$0.00"
    return "unpriced" if rows[0]["cost_usd"] is None else cost_of(rows[0])


def _block(catalogue: Catalogue, conn: sqlite3.Connection) -> str:
    since = absolute_time("5h", "UTC")
    blocks = catalogue["five_hour_blocks"].rows(conn, agent=_AGENT, since=since)
    blocks = [block for block in blocks if block["is_open"]]
    if not blocks:
        return "no open block"
    minutes = (times.parse_time(blocks[0]["ends_at"]) - times.now()) // timedelta(minutes=1)
    return f"block {_cost(blocks)}, {minutes // 60}h {minutes % 60:02}m left"


COMMANDS = [statusline]
