"""The messages that one client of `/stream` is sent."""

import sqlite3

import msgspec

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.schemas.agents.routes.stored import events_after, recent_events

SQL = SqlFolder(__file__)

#: A client that is further behind, as after a big import, starts again from `initial`.
MAX_BACKLOG = 10_000
_EVENTS_PER_POLL = 200


class RunProgress(msgspec.Struct):
    run_id: int
    status: str
    progress_current: int | None
    progress_total: int | None


class EventFollower:
    def __init__(self, viewable: frozenset[str]) -> None:
        self._sees_runs = "evaluation_runs" in viewable
        self._last_event: int | None = None
        self._last_run: int | None = None
        self._unfinished: dict[int, RunProgress] = {}

    def poll(self, conn: sqlite3.Connection) -> list[bytes]:
        return self._new_events(conn) + (self._new_progress(conn) if self._sees_runs else [])

    def _new_events(self, conn: sqlite3.Connection) -> list[bytes]:
        (newest,) = conn.execute("select coalesce(max(id), 0) from events").fetchone()
        # The newest id goes down when the database is restored or reset.
        if self._last_event is None or not 0 <= newest - self._last_event <= MAX_BACKLOG:
            messages = [_message("initial", recent_events(conn))]
            self._last_event = newest
            return messages
        events = events_after(conn, self._last_event, _EVENTS_PER_POLL)
        if events:
            self._last_event = events[-1]["id"]
        return [_message("event", event) for event in events]

    def _new_progress(self, conn: sqlite3.Connection) -> list[bytes]:
        (newest,) = conn.execute("select coalesce(max(id), 0) from evaluation_runs").fetchone()
        watched = {
            "after": newest if self._last_run is None else self._last_run,
            "unfinished": msgspec.json.encode(list(self._unfinished)).decode(),
        }
        runs = [RunProgress(*row) for row in conn.execute(SQL["watched_runs"], watched)]
        changed = [run for run in runs if run != self._unfinished.get(run.run_id)]
        self._last_run = newest
        self._unfinished = {run.run_id: run for run in runs if run.status in ("pending", "running")}
        return [_message("evaluation_progress", run) for run in changed]


def _message(kind: str, data: object) -> bytes:
    return msgspec.json.encode({"type": kind, "data": data})
