"""Find the calls that a schema has stored, and decode them again from their bodies."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from datasette_plugins.core.limits import MB
from datasette_plugins.core.values.lenient import as_json, count, mapping, parse_or_none, text
from datasette_plugins.core.values.times import stored_time
from datasette_plugins.wire.decoder import decode_one
from datasette_plugins.wire.entry import Entry, headers_of
from datasette_plugins.wire.exchange import Exchange
from datasette_plugins.wire.protocols import parsers

#: How much of the calls' bodies is held while they are looked up together.
_GROUP_CHARACTERS = MB // 2


def marked_if_new(
    exchanges: Iterable[Exchange], any_stored: Callable[[str], object]
) -> Iterator[tuple[Exchange, bool]]:
    """Yield each call, and True if it is certainly not stored. This saves a query for each call.

    `any_stored` is given the ids and reply keys of several calls, as a JSON list.
    """
    for group in _groups(exchanges):
        keys = [key for exchange in group for key in (exchange.id, exchange.reply_key) if key]
        are_new = not any_stored(as_json(keys))
        for exchange in group:
            yield exchange, are_new


def _groups(exchanges: Iterable[Exchange]) -> Iterator[list[Exchange]]:
    group: list[Exchange] = []
    size = 0
    for exchange in exchanges:
        group.append(exchange)
        size += 1000 + len(exchange.http.request_body) + len(exchange.http.response_body)
        if size >= _GROUP_CHARACTERS:
            yield group
            group, size = [], 0
    yield group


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
