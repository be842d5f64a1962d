"""Write sessions and calls in batches. Each batch is whole: a call is never half stored."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import NamedTuple

from datasette_plugins.core.database.bulk import insert_many
from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.ingest.batches import BatchSize, cut_batches, run_readers
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.redaction import redact_json
from datasette_plugins.core.values.lenient import as_json
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.prompts.derived.summaries import summarise
from datasette_plugins.schemas.prompts.importers import rows
from datasette_plugins.schemas.prompts.importers.components import Component
from datasette_plugins.schemas.prompts.importers.rows import Place, Row
from datasette_plugins.wire.exchange import Exchange
from datasette_plugins.wire.pricing import cost_of
from datasette_plugins.wire.redaction_cache import RedactionCache

SQL = SqlFolder(__file__)

BATCH = BatchSize(records=1000, weight=6_000_000)
#: The statements that take a batch's rows, parents first.
_WRITES = (
    "upsert_sessions",
    "upsert_turns",
    "insert_requests",
    "insert_components",
    "insert_responses",
    "insert_spans",
    "insert_usage",
)


class SessionRow(NamedTuple):
    id: str
    title: str | None
    start_time: str
    end_time: str | None
    status: str
    total_turns: int
    primary_model: str | None
    primary_provider: str | None
    metadata: str | None


class Stored(NamedTuple):
    completeness: int
    timestamp: str
    place: Place


@dataclass
class Rows:
    """Rows that are stored together: one call with its session and turn, or a capture's turns."""

    #: By the statement that takes them.
    by_statement: dict[str, list[Row]] = field(default_factory=dict)
    request_id: str | None = None
    replaces: bool = False
    characters: int = 0

    def add(self, statement: str, *new: Row) -> None:
        self.by_statement.setdefault(statement, []).extend(new)

    def add_session(self, session: SessionRow) -> None:
        self.add("upsert_sessions", session)

    def add_turn(self, place: Place, at: datetime, notes: object = None) -> None:
        turn = (place.turn_id, place.session_id, place.turn_number)
        self.add("upsert_turns", (*turn, iso(at), redact_json(notes or None)))


class Store:
    """Finds stored calls and makes the rows of new ones, ahead of the writer."""

    def __init__(
        self, job: Job, reader: sqlite3.Connection, bodies: RedactionCache | None = None
    ) -> None:
        self.job, self.reader = job, reader
        self._bodies = bodies or RedactionCache()
        self._claimed: set[str] = set()

    def has_any(self, keys: str) -> bool:
        return bool(self.reader.execute(SQL["any_stored"], (keys,)).fetchall())

    def claim(self, exchange: Exchange, *, is_new: bool = False) -> Stored | None:
        """Return the stored copy of this call, and give the exchange its id. Each is used once."""
        if exchange.id in self._claimed:
            exchange.id += "+"
        elif is_new:
            return None
        found = self.reader.execute(SQL["find_request"], (exchange.id, exchange.reply_key))
        for stored_id, completeness, timestamp, *place in found.fetchall():
            if stored_id not in self._claimed:
                exchange.id = stored_id
                self._claimed.add(stored_id)
                return Stored(completeness, timestamp, Place(*place))
        return None

    def should_store(self, exchange: Exchange, stored: Stored | None, file: InputFile) -> bool:
        """Return whether this is a new call or a better copy of a stored one, and count it."""
        wanted = stored is None or exchange.outranks(*stored[:2], or_equals=file.replaces)
        outcome = "calls" if stored is None else "calls_completed"
        self.job.counts[outcome if wanted else "calls_already_stored"] += 1
        return wanted

    def rows_of(
        self, exchange: Exchange, components: list[Component], place: Place, *, replaces: bool
    ) -> Rows:
        body = self._bodies.redact(exchange.http.request_body)
        request, pieces = rows.request_rows(exchange, components, place, body)
        response, spans, usage = rows.response_rows(exchange, cost_of(exchange, self.job.prices))
        by_statement = {
            "insert_requests": [request],
            "insert_components": pieces,
            "insert_responses": [response],
            "insert_spans": spans,
            "insert_usage": usage,
        }
        return Rows(
            by_statement, exchange.id, replaces, len(body) + len(exchange.http.response_body)
        )


def store_all(job: Job, read: Callable[[Store], Iterable[Rows]], input_bytes: int = 0) -> None:
    """Store what `read` yields. It reads through `Store.reader`, and may run in another process
    if `input_bytes` is large.
    """
    run_readers(job, _batches, [read], partial(write_batch, job.conn), input_bytes=input_bytes)


def _batches(job: Job, read: Callable[[Store], Iterable[Rows]]) -> Iterator[list[Rows]]:
    with job.db.reading() as reader:
        yield from cut_batches(read(Store(job, reader)), BATCH, lambda rows: rows.characters)


def write_batch(conn: sqlite3.Connection, batch: Sequence[Rows]) -> None:
    with transaction(conn):
        if replaced := [each.request_id for each in batch if each.replaces]:
            SQL.run(conn, "delete_requests", ids=as_json(replaced))
        for statement in _WRITES:
            new = [row for each in batch for row in each.by_statement.get(statement, ())]
            insert_many(conn, SQL[statement], new)
        summarise(conn, [each.request_id for each in batch if each.request_id is not None])
