"""Decode calls again from the bodies that a schema stored."""

from collections.abc import Mapping
from typing import Any

from datasette_plugins.core.values.lenient import count, mapping, parse_or_none, text
from datasette_plugins.core.values.times import stored_time
from datasette_plugins.wire.decoder import decode_one
from datasette_plugins.wire.entry import Entry, headers_of
from datasette_plugins.wire.exchange import Exchange
from datasette_plugins.wire.protocols import parsers


def stored_exchange(row: Mapping[str, Any]) -> Exchange | None:
    """Return the call in a row, or None if the row does not hold all that was known of it.

    The row has the names of `Entry`'s fields, with `id`, `reply_key`, `model` and `has_usage`.
    """
    if row["protocol"] not in parsers() or not row["response_body"]:
        return None
    entry = Entry(
        method=text(row["method"]),
        url=text(row["url"]),
        request_headers=headers_of(mapping(parse_or_none(row["request_headers"]))),
        request_body=row["request_body"],
        status=count(row["status"]),
        status_text=text(row["status_text"]),
        response_headers=headers_of(mapping(parse_or_none(row["response_headers"]))),
        response_body=row["response_body"],
        started_at=stored_time(row["started_at"]),
        duration_ms=count(row["duration_ms"]),
        first_byte_ms=count(row["first_byte_ms"]),
        request_id=row["request_id"],
        protocol=row["protocol"],
    )
    exchange = decode_one(entry)
    if exchange is None or (row["has_usage"] and not exchange.usage.known):
        return None
    exchange.id, exchange.reply_key = row["id"], row["reply_key"]
    exchange.started_at = stored_time(row["started_at"])
    exchange.prompt.model = exchange.prompt.model or row["model"]
    return exchange
