"""Carry the rows of TigerHill's schema v1 into the v2 tables, decoding their bodies on the way.

The v1 tables stay as they are, so nothing is lost, and rows added to them later are carried too.
"""

import sqlite3
from collections.abc import Iterator
from datetime import datetime

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.redaction import redact_optional
from datasette_plugins.core.values.lenient import (
    count,
    instant,
    mapping,
    parse_or_none,
    text,
)
from datasette_plugins.core.values.times import UNDATED
from datasette_plugins.schemas.prompts.importers.components import components_of
from datasette_plugins.schemas.prompts.importers.conversations import Conversation
from datasette_plugins.schemas.prompts.importers.store import Rows, Store, store_all
from datasette_plugins.wire.decoder import decode_one
from datasette_plugins.wire.entry import Entry, headers_of
from datasette_plugins.wire.exchange import Exchange
from datasette_plugins.wire.formats.captures import protocol_by_shape

SQL = SqlFolder(__file__)


def upgrade_version1(job: Job, full: bool) -> None:
    conn = job.conn
    if conn.execute(SQL["v1_tables"]).fetchone() != (2,):
        return
    conn.create_function("redacted", 1, lambda value: redact_optional(text(value)) or value)
    with transaction(conn):
        SQL.run(conn, "v1_sessions_and_turns")
    sessions = conn.execute(SQL["v1_sessions_to_carry"]).fetchall()

    def every_request(store: Store) -> Iterator[Rows]:
        for done, (session_id,) in enumerate(sessions):
            job.progress("sessions upgraded", done, len(sessions))
            yield from _upgraded_rows(store, session_id)

    store_all(job, every_request)
    with transaction(conn):
        SQL.run(conn, "v1_providers")


def _upgraded_rows(store: Store, session_id: str) -> Iterator[Rows]:
    conn = store.reader
    turns = [
        (instant(at) or UNDATED, number, turn_id)
        for at, number, turn_id in conn.execute(SQL["v1_turns"], (session_id,))
    ]
    conversation = Conversation(session_id)
    cursor = conn.cursor()
    cursor.row_factory = sqlite3.Row
    for row in cursor.execute(SQL["v1_requests"], (session_id,)).fetchall():
        exchange = _exchange(row, turns[0][0])
        _, number, turn_id = min(turns, key=lambda turn: abs(turn[0] - exchange.started_at))
        conversation.start_turn(number, turn_id)
        components = components_of(exchange.prompt)
        place = conversation.add(exchange.id, components)
        if store.claim(exchange) is None:
            yield store.rows_of(exchange, components, place, replaces=False)


def _exchange(row: sqlite3.Row, session_started_at: datetime) -> Exchange:
    entry = Entry(
        method=text(row["method"]) or "POST",
        url=text(row["url"]),
        request_headers=headers_of(parse_or_none(row["request_headers"])),
        request_body=row["request_body"],
        status=count(row["status_code"]) or (200 if row["response_body"] else None),
        response_headers=headers_of(parse_or_none(row["response_headers"])),
        response_body=row["response_body"],
        started_at=instant(row["timestamp"]) or session_started_at,
        duration_ms=count(row["response_time_ms"]),
        request_id=row["id"],
        protocol=protocol_by_shape(mapping(parse_or_none(row["request_body"]))) or "gemini",
    )
    # A body that cannot be read is no fault here: it is kept as it is.
    exchange = decode_one(entry)
    assert exchange is not None, "an entry that names its protocol is always a call"
    exchange.id, exchange.prompt.model = row["id"], exchange.prompt.model or row["model"]
    exchange.reply_key = None  # Every row is carried, whatever else holds its call.
    return exchange
