"""OTLP over HTTP. Events and every total that they change are committed before the reply."""

from hashlib import sha256

from datasette_plugins.core.database.unread import save_unread
from datasette_plugins.core.endpoints import Call, Reply
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.schemas.agents.derived import tool_totals
from datasette_plugins.schemas.agents.derived.totals import update_sessions
from datasette_plugins.schemas.agents.importers.telemetry.events import Event
from datasette_plugins.schemas.agents.importers.telemetry.matching import match_new_events
from datasette_plugins.schemas.agents.importers.telemetry.reading import EventReader
from datasette_plugins.schemas.agents.importers.telemetry.settings import TelemetrySettings
from datasette_plugins.schemas.agents.importers.telemetry.storing import last_event, store_events
from datasette_plugins.wire.otlp import http

#: Queries count the tool calls of unsettled sessions afresh, so they must not pile up.
_SETTLE_EVERY_EVENTS = 1000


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
    if events:
        _store(call, events)
    causes = "; ".join(list(dict.fromkeys(rejected))[:5])
    return http.reply(call, "rejectedLogRecords", len(rejected), causes)


def _store(call: Call, events: list[Event]) -> None:
    conn, before = call.conn, last_event(call.conn)
    if not (stored := store_events(conn, events)):
        return
    last, prices = last_event(conn), PriceList(call.settings.general.prices)
    sessions = {s for event in events for s in (event.session_id, event.parent_session_id) if s}
    # If an earlier event has gained a person, the new ones are not all that has changed.
    after = before if stored == last - before else 0
    update_sessions(conn, prices, match_new_events(conn, prices, sessions, after))
    if last // _SETTLE_EVERY_EVENTS > before // _SETTLE_EVERY_EVENTS:
        while tool_totals.recount_some(conn, call.db.schema):
            pass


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
