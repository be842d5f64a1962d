"""Write sessions and calls in batches. Each batch is whole: a call is never half stored."""

from collections import defaultdict
from datetime import datetime
from typing import NamedTuple

from datasette_plugins.core.jobs import Job
from datasette_plugins.core.sql import SqlFolder, transaction
from datasette_plugins.core.times import iso
from datasette_plugins.schemas.prompts import rows
from datasette_plugins.schemas.prompts.components import Component
from datasette_plugins.schemas.prompts.rows import Place, Row
from datasette_plugins.wire.exchange import Exchange
from datasette_plugins.wire.pricing import cost_of
from datasette_plugins.wire.values import as_json

SQL = SqlFolder(__file__)

_BATCH_CHARS = 8_000_000
_BATCH_CALLS = 1000
#: The statements that take a batch's rows, parents first.
_WRITES = (
    "upsert_session",
    "upsert_turn",
    "insert_request",
    "insert_component",
    "insert_response",
    "insert_span",
    "insert_usage",
)


class Session(NamedTuple):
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
    place: Place
    completeness: int


class Store:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._components = rows.ComponentRows()
        self._rows: defaultdict[str, list[Row]] = defaultdict(list)
        self._added: list[str] = []
        self._replaced: list[str] = []
        self._chars = 0

    def find(self, request_id: str) -> Stored | None:
        found = self._job.conn.execute(SQL["find_request"], (request_id,)).fetchone()
        return None if found is None else Stored(Place(*found[:-1]), found[-1])

    def is_news(self, exchange: Exchange, stored: Stored | None) -> bool:
        """Is this a new call, or a fuller reading of a stored one?"""
        if stored is not None and stored.completeness >= exchange.completeness:
            self._job.counts["calls_already_stored"] += 1
            return False
        self._job.counts["calls" if stored is None else "calls_completed"] += 1
        if stored is not None:
            self._replaced.append(exchange.id)
        return True

    def add_session(self, session: Session, *, has_news: bool) -> None:
        """Without news, it changes a stored session only by making it longer."""
        self._rows["upsert_session"].append((*session, has_news))

    def add_turn(self, place: Place, at: datetime, notes: object = None) -> None:
        turn = (place.turn_id, place.session_id, place.turn_number)
        self._rows["upsert_turn"].append((*turn, iso(at), rows.redacted_json(notes)))

    def add_call(self, exchange: Exchange, components: list[Component], place: Place) -> None:
        response, spans, usage = rows.response_rows(exchange, cost_of(exchange, self._job.prices))
        at = iso(exchange.started_at)
        self._rows["insert_request"].append(rows.request_row(exchange, components, place))
        self._rows["insert_component"] += self._components.of(exchange.id, at, components)
        self._rows["insert_response"].append(response)
        self._rows["insert_span"] += spans
        self._rows["insert_usage"] += usage
        self._added.append(exchange.id)
        self._chars += len(exchange.http.request_body) + len(exchange.http.response_body)
        if self._chars > _BATCH_CHARS or len(self._added) >= _BATCH_CALLS:
            self.flush()

    def flush(self) -> None:
        conn = self._job.conn
        if not self._rows:
            return
        with transaction(conn):
            if self._replaced:
                SQL.run(conn, "delete_requests", ids=as_json(self._replaced))
            for statement in _WRITES:
                conn.executemany(SQL[statement], self._rows[statement])
            SQL.run(conn, "summarise", ids=as_json(self._added))
        self._rows.clear()
        self._added, self._replaced, self._chars = [], [], 0
