"""The events of a streamed response: those that are kept, and those that are over the limits."""

from functools import lru_cache
from typing import NamedTuple

from datasette_plugins.core.redaction import redact_text
from datasette_plugins.schemas.traffic.importers.flows import Flow, redact_response
from datasette_plugins.schemas.traffic.settings import TrafficSettings
from datasette_plugins.wire.exchange import Exchange
from datasette_plugins.wire.streams import SERVER_SENT

_HIGH = {
    *("message_start", "message_delta", "message_stop", "error"),
    *("messageStart", "messageStop", "metadata"),
    *("response.created", "response.completed", "response.incomplete", "response.failed"),
}
_RANKS = {"high": 0, "medium": 1, "low": 2}
#: A control character, which JSON never holds unescaped.
_SEPARATOR = "\x1e"

#: Flow id, sequence, timestamp, type, priority, and the data or the reason for dropping it.
#: Plain tuples, because there are millions.
Row = tuple[str, int, str, str, str, str]


class Events(NamedTuple):
    kept: list[Row]
    dropped: list[Row]


def events_of(exchange: Exchange, flow: Flow, settings: TrafficSettings) -> Events:
    if not exchange.events:
        return Events([], [])
    flow_id, at = flow.id, flow.timestamp
    pairs = zip(exchange.events, _redacted_data(exchange, flow), strict=True)
    rows = [
        (flow_id, sequence, at, *_kind(event.name), data)
        for sequence, (event, data) in enumerate(pairs, 1)
    ]
    if times := exchange.event_times:
        rows = [(row[0], row[1], at, *row[3:]) for row, at in zip(rows, times, strict=True)]
    limit = settings.max_event_bytes
    reasons = {
        row[1]: "event_too_large"
        for row in rows
        if len(row[5]) * 4 > limit and len(row[5].encode()) > limit
    }
    if len(rows) > settings.max_events:
        fitting = [row for row in rows if row[1] not in reasons]
        # Within a priority the middle goes first: a stream's ends say what it was and used.
        fitting.sort(key=lambda row: (_RANKS[row[4]], min(row[1], len(rows) + 1 - row[1])))
        reasons |= {row[1]: "event_limit" for row in fitting[settings.max_events :]}
    if not reasons:
        return Events(rows, [])
    return Events(
        [row for row in rows if row[1] not in reasons],
        [(*row[:5], reasons[row[1]]) for row in rows if row[1] in reasons],
    )


def _redacted_data(exchange: Exchange, flow: Flow) -> list[str]:
    """Redact the events as one text, which is faster and finds a secret that spans several."""
    body = exchange.http.response_body
    if flow.response_body == body and SERVER_SENT.start.match(body):
        return [event.data for event in exchange.events]  # They are pieces of a clean body.
    between = f"\n{_SEPARATOR}\n"
    joined = between.join([event.data.replace(_SEPARATOR, " ") for event in exchange.events])
    return redact_response(exchange, joined).split(between)


@lru_cache(maxsize=256)
def _kind(name: str) -> tuple[str, str]:
    """The type to store, and its priority."""
    if name in _HIGH:
        return name, "high"
    return redact_text(name), "low" if name.lower().endswith("delta") else "medium"
