"""Write sessions and calls in batches. Each batch is whole: a call is never half stored."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from datasette_plugins.core.database.bulk import bulk_writing, insert_many
from datasette_plugins.core.database.sql import SqlFolder, transaction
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

_BATCH_CHARS = 6_000_000
_BATCH_CALLS = 1000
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
class _Batch:
    #: By the statement that takes them.
    rows: defaultdict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))
    added: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)
    chars: int = 0

    def write(self, conn: sqlite3.Connection) -> None:
        with transaction(conn):
            if self.replaced:
                SQL.run(conn, "delete_requests", ids=as_json(self.replaced))
            for statement in _WRITES:
                insert_many(conn, SQL[statement], self.rows[statement])
            summarise(conn, self.added)


class Store:
    """While a thread writes one full batch, the caller fills the next."""

    def __init__(self, job: Job, resources: ExitStack) -> None:
        self._job, self._resources = job, resources
        self._bodies = RedactionCache()
        self._batch = _Batch()
        self._claimed: set[str] = set()
        self._reader = job.conn
        self._thread = resources.enter_context(ThreadPoolExecutor(1))
        self._writing: Future[None] | None = None

    def claim(self, exchange: Exchange) -> Stored | None:
        """The stored reading of this call, whose id the exchange takes. No two calls get one."""
        if exchange.id in self._claimed:
            exchange.id += "+"
        found = self._reader.execute(SQL["find_request"], (exchange.id, exchange.reply_key))
        for stored_id, completeness, timestamp, *place in found.fetchall():
            if stored_id not in self._claimed:
                exchange.id = stored_id
                self._claimed.add(stored_id)
                return Stored(completeness, timestamp, Place(*place))
        return None

    def is_news(self, exchange: Exchange, stored: Stored | None) -> bool:
        """Is this a new call, or a fuller reading of a stored one?"""
        is_news = stored is None or exchange.outranks(stored.completeness, stored.timestamp)
        outcome = "calls" if stored is None else "calls_completed"
        self._job.counts[outcome if is_news else "calls_already_stored"] += 1
        return is_news

    def add_session(self, session: SessionRow) -> None:
        self._batch.rows["upsert_sessions"].append(session)

    def add_turn(self, place: Place, at: datetime, notes: object = None) -> None:
        turn = (place.turn_id, place.session_id, place.turn_number)
        self._batch.rows["upsert_turns"].append((*turn, iso(at), redact_json(notes or None)))

    def add_call(
        self, exchange: Exchange, components: list[Component], place: Place, *, replaces: bool
    ) -> None:
        batch, body = self._batch, self._bodies.redact(exchange.http.request_body)
        request, pieces = rows.request_rows(exchange, components, place, body)
        response, spans, usage = rows.response_rows(exchange, cost_of(exchange, self._job.prices))
        batch.rows["insert_requests"].append(request)
        batch.rows["insert_components"] += pieces
        batch.rows["insert_responses"].append(response)
        batch.rows["insert_spans"] += spans
        batch.rows["insert_usage"] += usage
        batch.added.append(exchange.id)
        if replaces:
            batch.replaced.append(exchange.id)
        batch.chars += len(body) + len(exchange.http.response_body)
        if batch.chars > _BATCH_CHARS or len(batch.added) >= _BATCH_CALLS:
            self._hand_over()

    def finish(self) -> None:
        if self._writing is not None:
            self._writing.result()
        if self._batch.rows:
            self._batch.write(self._job.conn)

    def _hand_over(self) -> None:
        if self._writing is None:
            self._reader = self._resources.enter_context(self._job.db.reading())
        else:
            self._writing.result()
        self._writing = self._thread.submit(self._batch.write, self._job.conn)
        self._batch = _Batch()


@contextmanager
def storing(job: Job) -> Iterator[Store]:
    """Inside this, read through the store alone: `job.conn` may be busy on another thread."""
    with bulk_writing(job.conn), ExitStack() as resources:
        store = Store(job, resources)
        yield store
        store.finish()
