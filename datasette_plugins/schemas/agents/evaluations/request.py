"""The arguments of an evaluation, and the data that they select."""

import sqlite3
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.times import iso, parse_time, period_end, period_start

SQL = SqlFolder(__file__)

EvaluatorName = Literal[
    "tool_success",
    "transcript_quality",
    "reasoning_quality",
    "regression",
    "session_analysis",
    "insights",
]
Hours = Annotated[float, Meta(gt=0, le=24 * 36_500)]
Days = Annotated[float, Meta(gt=0, le=36_500)]
Count = Annotated[int, Meta(ge=1, le=2**53)]


class Request(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """The arguments of an evaluation.

    Only the configuration can choose the model that gets the text.
    """

    evaluator: EvaluatorName
    session_id: Annotated[
        tuple[str, ...], Meta(description="Only this session, with its subagents. May be repeated.")
    ] = ()
    source_app: Annotated[str | None, Meta(description="Only this agent.")] = None
    project_dir: Annotated[
        str | None, Meta(description="Only sessions that worked in or under this folder.")
    ] = None
    since: Annotated[str | None, Meta(description="Only items from this day or time on.")] = None
    until: Annotated[str | None, Meta(description="Only items up to this day or time.")] = None
    time_window_hours: Annotated[
        Hours | None, Meta(description="Only the last so many hours (regression: 24).")
    ] = None
    baseline_days: Annotated[
        Days, Meta(description="For regression: the days before the window to compare with (7).")
    ] = 7.0
    sample_limit: Annotated[
        Count | None, Meta(description="The most items to put before the judge.")
    ] = None
    seed: Annotated[int, Meta(description="Another number draws another sample.")] = 0
    force: Annotated[
        bool, Meta(description="Redo analyses or insights even if they are current.")
    ] = False
    dry_run: Annotated[
        bool, Meta(description="Show the item count and estimated cost; send and store nothing.")
    ] = False
    run_id: Annotated[
        Count | None, Meta(description="Carry out this pending run, with its stored options.")
    ] = None

    @property
    def scope_type(self) -> str:
        return "session" if self.session_id else "agent" if self.source_app else "global"

    def check_sessions(self, conn: sqlite3.Connection) -> None:
        """Refuse unknown session ids, which would otherwise give an empty completed run."""
        named = msgspec.json.encode(self.session_id).decode()
        if unknown := conn.execute(SQL["unknown_sessions"], {"sessions": named}).fetchone():
            raise InvalidInputError(f"there is no session {unknown[0][:80]!r}")

    def period(self, now: datetime) -> tuple[str | None, str | None]:
        """Return the start and the exclusive end of the period. None means no bound."""
        if self.since and self.time_window_hours:
            raise InvalidInputError("give since or time_window_hours, not both")
        for name, typed in (("since", self.since), ("until", self.until)):
            if typed and not 1970 <= parse_time(typed).year < 9999:
                raise InvalidInputError(f"{name}: {typed[:60]!r} is outside the years 1970 to 9998")
        since = period_start(self.since) if self.since else None
        until = period_end(self.until) if self.until else None
        if self.time_window_hours:
            end = parse_time(until) if until else now
            since = iso(end - timedelta(hours=self.time_window_hours))
        if since and until and since >= until:
            raise InvalidInputError(f"the period is empty: it runs from {since} to {until}")
        return since, until


class Scope(msgspec.Struct, frozen=True):
    """The parameters of every statement that selects items. None means no filter."""

    #: A JSON array of session ids.
    sessions: str | None
    source_app: str | None
    since: str | None
    until: str | None

    @classmethod
    def of(cls, request: Request, conn: sqlite3.Connection, now: datetime) -> "Scope":
        sessions = set(request.session_id) or None
        if request.project_dir:
            found = conn.execute(SQL["project_sessions"], {"dir": request.project_dir.rstrip("/")})
            in_project = {session for (session,) in found}
            sessions = in_project if sessions is None else sessions & in_project
        listed = None
        if sessions is not None:
            named = msgspec.json.encode(sessions).decode()
            [(listed,)] = conn.execute(SQL["with_subagents"], {"sessions": named})
        return cls(listed, request.source_app or None, *request.period(now))

    def select(
        self, conn: sqlite3.Connection, statement: str, /, **parameters: object
    ) -> sqlite3.Cursor:
        """Run a statement in which `{in_scope}` tests session_id, source_app and item_at."""
        # Only the tests that apply are written in, so that SQLite can use an index for them.
        tests = [test for name, test in _TESTS.items() if getattr(self, name) is not None]
        in_scope = " and ".join([*tests, "source_app is not 'evaluation-runner'"])
        values = msgspec.structs.asdict(self) | parameters
        return conn.execute(statement.replace("{in_scope}", in_scope), values)


_TESTS = {
    "sessions": "session_id in (select value from json_each(:sessions))",
    "source_app": "source_app = :source_app",
    "since": "item_at >= :since",
    "until": "item_at < :until",
}


def insight_key(session_ids: Iterable[str]) -> str:
    """Return the hook server's key for an insight into these sessions, or into all of them."""
    listed = ",".join(sorted(set(session_ids)))
    return f"filtered:{listed}" if listed else "latest"
