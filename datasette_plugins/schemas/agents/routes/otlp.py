"""OTLP over HTTP. Events and their sessions' totals are committed before the reply."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from hashlib import sha256

from datasette_plugins.core.database.unread import save_unread
from datasette_plugins.core.endpoints import Call, Reply
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.settings import Settings
from datasette_plugins.schemas.agents.derived.totals import update_sessions
from datasette_plugins.schemas.agents.importers.telemetry.events import Event
from datasette_plugins.schemas.agents.importers.telemetry.matching import match_new_events
from datasette_plugins.schemas.agents.importers.telemetry.reading import EventReader
from datasette_plugins.schemas.agents.importers.telemetry.settings import TelemetrySettings
from datasette_plugins.schemas.agents.importers.telemetry.storing import last_event, store_events
from datasette_plugins.wire.otlp import http


def _receive(call: Call) -> Reply:
    reader = EventReader(call.settings.section(TelemetrySettings), call.actor_id)
    events, rejected = [], []
    for record in http.log_records_of(call):
        try:
            if event := reader.read(record):
                events.append(event)
        except InvalidInputError as error:
            rejected.append(str(error))
    if reader.unread.by_kind:
        # Listed under the request's digest, so that a resend is not counted again.
        save_unread(call.conn, f"v1/logs {sha256(call.body).hexdigest()[:32]}", reader.unread)
    causes = "; ".join(list(dict.fromkeys(rejected))[:5])
    reply = http.reply(call, "rejectedLogRecords", len(rejected), causes)
    return replace(reply, needs_refresh=_store(call, events))


def _store(call: Call, events: list[Event]) -> bool:
    """Return whether anything changed."""
    before = last_event(call.conn)
    stored = store_events(call.conn, events)
    if stored > last_event(call.conn) - before:
        # An earlier event has gained a person or project, so these sessions are counted afresh.
        sessions = ((event.session_id, event.parent_session_id) for event in events)
        _count(call.conn, call.settings, sessions, after=0)
    return stored > 0


@contextmanager
def _counting_new_events(conn: sqlite3.Connection, settings: Settings) -> Iterator[None]:
    before = last_event(conn)
    yield
    new = "select session_id, parent_session_id from telemetry_events where rowid > ?"
    if sessions := conn.execute(new, (before,)).fetchall():
        _count(conn, settings, sessions, after=before)


def _count(
    conn: sqlite3.Connection,
    settings: Settings,
    sessions_and_parents: Iterable[tuple[str, str | None]],
    after: int,
) -> None:
    prices = PriceList(settings.general.prices)
    sessions = {session for pair in sessions_and_parents for session in pair if session}
    update_sessions(conn, prices, match_new_events(conn, prices, sessions, after))


ENDPOINTS = (
    http.endpoint(
        "v1/logs",
        "Receive the OpenTelemetry log events of Claude Code, Codex and Gemini CLI.",
        _receive,
        around=_counting_new_events,
    ),
    http.METRICS,
    http.endpoint(
        "v1/traces", "Acknowledge an agent's spans, which repeat its events' usage.", http.reply
    ),
)
