"""OTLP over HTTP. Events and their sessions' totals are committed before the reply."""

import sqlite3
from dataclasses import replace
from datetime import timedelta
from hashlib import sha256

from datasette_plugins.core.database.steps import store_value, stored_value
from datasette_plugins.core.database.unread import save_unread
from datasette_plugins.core.endpoints import Call, Reply
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.values.times import iso, now
from datasette_plugins.schemas.agents.derived.totals import update_sessions
from datasette_plugins.schemas.agents.importers.telemetry.events import Event
from datasette_plugins.schemas.agents.importers.telemetry.matching import match_new_events
from datasette_plugins.schemas.agents.importers.telemetry.reading import EventReader
from datasette_plugins.schemas.agents.importers.telemetry.settings import TelemetrySettings
from datasette_plugins.schemas.agents.importers.telemetry.storing import last_event, store_events
from datasette_plugins.wire.otlp import http

#: A request updates its sessions' totals. The rest of the derived data waits for a job, which a
#: server that only takes telemetry would never run.
_REFRESH_EVERY = timedelta(minutes=5)
_REFRESHED_AT = "telemetry_refreshed_at"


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
    if _store(call, events) and _claim_refresh(call.conn):
        return replace(reply, then_run=("refresh", {}))
    return reply


def _store(call: Call, events: list[Event]) -> bool:
    """Return whether any event was new."""
    conn, before = call.conn, last_event(call.conn)
    if not (stored := store_events(conn, events)):
        return False
    prices = PriceList(call.settings.general.prices)
    sessions = {s for event in events for s in (event.session_id, event.parent_session_id) if s}
    # If an earlier event has gained a person, the new ones are not all that has changed.
    after = before if stored == last_event(conn) - before else 0
    update_sessions(conn, prices, match_new_events(conn, prices, sessions, after))
    return True


def _claim_refresh(conn: sqlite3.Connection) -> bool:
    """Return True once in each interval. A database's first event starts the first interval."""
    last = stored_value(conn, _REFRESHED_AT)
    if last is not None and last > iso(now() - _REFRESH_EVERY):
        return False
    store_value(conn, _REFRESHED_AT, iso(now()))
    return last is not None


ENDPOINTS = (
    http.endpoint(
        "v1/logs",
        "Receive the OpenTelemetry log events of Claude Code, Codex and Gemini CLI.",
        _receive,
    ),
    http.METRICS,
    http.endpoint(
        "v1/traces", "Acknowledge an agent's spans, which repeat its events' usage.", http.reply
    ),
)
