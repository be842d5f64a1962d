"""`/events` and the routes under it."""

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.endpoints import Call, Reply, json_reply
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.core.values.times import epoch_ms, now
from datasette_plugins.schemas.agents.derived import tool_totals
from datasette_plugins.schemas.agents.importers import events
from datasette_plugins.schemas.agents.routes.protocol import whole_number
from datasette_plugins.schemas.agents.routes.stored import RECENT_EVENTS, recent_events

SQL = SqlFolder(__file__)

_MAX_SESSION_IDS = 300
_MAX_KEY_LENGTH = 200
_SESSION_EDGES = ("SessionStart", "SessionEnd")
#: For senders that report no edges of sessions.
_SETTLE_EVERY_EVENTS = 10_000


def post_event(call: Call) -> Reply:
    document = decode_json(call.body)
    event = events.read_event(document, call.query.get("source_app"))
    event.timestamp = event.timestamp or call.query.get("timestamp")
    timestamp = event.sent_at_ms() or epoch_ms(now())
    key = call.headers.get("idempotency-key")
    if key and len(key) > _MAX_KEY_LENGTH:
        raise InvalidInputError(f"Idempotency-Key is over {_MAX_KEY_LENGTH} characters")
    if key and (stored := events.find_event(call.conn, key)):
        event_id, timestamp = stored
    else:
        event_id = events.store_event(call.conn, event, key or events.new_key(timestamp), timestamp)
        if event.hook_event_type in _SESSION_EDGES or event_id % _SETTLE_EVERY_EVENTS == 0:
            tool_totals.recount_some(call.conn, call.db.schema)
    if events.is_bare(document):
        return json_reply({})  # An agent reads any member of the reply as a decision.
    status = {"humanInTheLoopStatus": event.question_status} if event.question_status else {}
    return json_reply(document | status | {"id": event_id, "timestamp": timestamp})


def get_recent(call: Call) -> Reply:
    return json_reply(recent_events(call.conn, whole_number(call, "limit", RECENT_EVENTS)))


def get_filter_options(call: Call) -> Reply:
    def distinct(column: str) -> list[str]:
        sql = SQL["distinct_values"].format(column=column)
        return [value for (value,) in call.conn.execute(sql)]

    return json_reply(
        {
            "source_apps": distinct("source_app")[::-1],
            "session_ids": distinct("session_id")[:_MAX_SESSION_IDS],
            "hook_event_types": distinct("hook_event_type")[::-1],
        }
    )
