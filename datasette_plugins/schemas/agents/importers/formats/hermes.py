"""Hermes: `state.db`. It keeps a growing total for each session and model, and no single calls."""

import sqlite3
from collections.abc import Iterator, Mapping, Set
from pathlib import Path
from typing import ClassVar

import msgspec

from datasette_plugins.core.database.schema import Shape, hookimpl
from datasette_plugins.core.values.lenient import (
    Json,
    as_text,
    count,
    mapping,
    mappings,
    name,
    parse_or_none,
    text,
)
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.importers.logs.agents import Agent, Machine
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat, Reading
from datasette_plugins.schemas.agents.importers.logs.records import Outcome, Session
from datasette_plugins.schemas.agents.importers.logs.running_totals import add_running_total
from datasette_plugins.schemas.agents.importers.logs.sqlite import SqliteFormat, select_list
from datasette_plugins.schemas.agents.importers.logs.tokens import TokenNames, reported_cost
from datasette_plugins.schemas.agents.importers.logs.turns import (
    digest,
    outcome_of,
    session_id_in,
    text_of,
)

_TOKENS = TokenNames(
    "input_tokens",
    "cache_write_tokens",
    "cache_read_tokens",
    "output_tokens",
    "reasoning_tokens",
    "cost",
)
_COUNTS = (*_TOKENS[:5], "api_call_count")
_USAGE = f"model billing_provider actual_cost_usd estimated_cost_usd {' '.join(_COUNTS)}"
_SESSION = "id source model_config parent_session_id started_at ended_at cwd git_branch title"
_MESSAGE = "session_id role content tool_calls tool_call_id reasoning reasoning_content timestamp"
#: Marks content that is a list of parts.
_JSON_PREFIX = "\0json:"


def _locations(machine: Machine) -> Iterator[Path]:
    homes = [machine.home / ".hermes"]
    if machine.is_windows:
        homes.append(machine.folder("LOCALAPPDATA", machine.home / "AppData/Local") / "hermes")
    for home in {machine.folder("HERMES_HOME", usual) for usual in homes}:
        yield home / "state.db"
        yield from machine.find(home, "profiles/*/state.db")


HERMES = Agent("hermes", "Hermes", _locations, lambda s: ("hermes", "--resume", s))


class HermesFormat(SqliteFormat):
    name: ClassVar[str] = "Hermes databases"
    agents: ClassVar[tuple[Agent, ...]] = (HERMES,)
    tables: ClassVar[Mapping[str, Set[str]]] = {
        "sessions": {"id", "source", "started_at", "parent_session_id", "input_tokens"},
        "messages": {"session_id", "role", "content", "tool_calls", "timestamp"},
    }
    optional_tables: ClassVar[Set[str]] = {"session_model_usage"}

    #: By the digest of a total's name: how many of its calls have been added.
    calls: dict[str, int] = msgspec.field(default_factory=dict)

    def read_database(
        self, conn: sqlite3.Connection, shape: Shape, reading: Reading
    ) -> Iterator[None]:
        totals: dict[str, list[Json]] = {}
        if "session_model_usage" in shape:
            columns = select_list(shape, "session_model_usage", f"session_id last_seen {_USAGE}")
            for row in conn.execute(f"select {columns} from session_model_usage"):
                totals.setdefault(row["session_id"], []).append(dict(row))
        columns = select_list(shape, "sessions", f"{_SESSION} {_USAGE}")
        for session in map(dict, conn.execute(f"select {columns} from sessions")):
            if reading.is_full:
                yield
            if self.has_changed(session["id"], session, totals.get(session["id"])):
                with reading.record(f"session {session['id']}"):
                    reading.batch.add_session(_session_of(session))
                    rows = totals.get(session["id"]) or [_own_total(conn, session)]
                    self._read_totals(session, rows, reading.batch)
        columns = select_list(shape, "messages", _MESSAGE)
        sql = f"select id, id, {columns} from messages where id >= :since order by 1"
        yield from self.read_query(conn, "message", sql, reading, self._read_message)

    def _read_totals(self, session: Json, rows: list[Json], batch: Batch) -> None:
        """A model has a row for each of its providers and tasks, and they make one total."""
        for model in dict.fromkeys(row["model"] for row in rows):
            own = [row for row in rows if row["model"] == model]
            usage: Json = {key: sum(count(row[key]) or 0 for row in own) for key in _COUNTS}
            usage["cost"] = sum(map(_cost_of, own))
            if (total := _TOKENS.read(usage, batch)) is None:
                continue
            at = max(log_time(row["last_seen"] or session["started_at"]) for row in own)
            turn = self.turn(batch, session["id"], "", at)
            turn.model, turn.provider = name(model), name(own[0]["billing_provider"])
            series, calls = f"hermes:{session['id']}:{digest(model)}", usage["api_call_count"] or 1
            start = min(self.calls.get(digest(series), 0) + 1, calls)
            add_running_total(turn, series, range(start, calls + 1), total)
            self.calls[digest(series)] = calls

    def _read_message(self, row: sqlite3.Row, batch: Batch) -> None:
        at, content = log_time(row["timestamp"]), as_text(row["content"])
        if content.startswith(_JSON_PREFIX):
            content = text_of(parse_or_none(content.removeprefix(_JSON_PREFIX)))
        # Not the row's id: a transcript is rewritten when it is compressed, rewound or branched.
        key = f"hermes:{digest(row['timestamp'], row['role'], content, row['tool_calls'])}"
        turn = self.turn(batch, session_id_in(row["session_id"]), key, at)
        if row["role"] == "user":
            turn.add_text("prompt", content)
        elif row["role"] == "assistant":
            turn.add_text("reply", content, text(row["reasoning"] or row["reasoning_content"]))
            for call in mappings(parse_or_none(row["tool_calls"])):
                function = mapping(call.get("function")) or call
                call_id = text(call.get("id"))
                turn.add_call(call_id, text(function.get("name")), function.get("arguments"))
        elif row["role"] == "tool":
            turn.add_result(text(row["tool_call_id"]), *_result_of(content))


def _session_of(row: Json) -> Session:
    session_id = session_id_in(row["id"])
    session = Session(session_id, HERMES.name, log_time(row["started_at"]), name(row["cwd"]))
    session.git_branch, session.title = name(row["git_branch"]), name(row["title"])
    # A session that continues another, after compression or as a branch, has a parent too.
    if row["source"] == "subagent" or "_delegate_from" in text(row["model_config"]):
        session.parent_session_id = row["parent_session_id"]
    else:
        session.forked_from_id = row["parent_session_id"]
    return session


def _own_total(conn: sqlite3.Connection, session: Json) -> Json:
    """Older versions have only the session's own counts, under the first model that it used."""
    sql = (
        "select count(*), max(timestamp) from messages where session_id = ? and role = 'assistant'"
    )
    replies, last = conn.execute(sql, (session["id"],)).fetchone()
    calls = session["api_call_count"] or replies
    return session | {"api_call_count": calls, "last_seen": last or session["ended_at"]}


def _cost_of(row: Json) -> float:
    return reported_cost(row["actual_cost_usd"]) or reported_cost(row["estimated_cost_usd"]) or 0


def _result_of(content: str) -> tuple[Outcome, str]:
    result = mapping(parse_or_none(content))
    output = as_text(result.get("error") or result.get("output", content))
    if result.get("status") == "blocked" or content.startswith("[Tool execution "):
        return "refused", output
    failed = result.get("error") or result.get("success") is False or content.startswith("Error")
    return outcome_of(output, failed, result.get("exit_code")), output


@hookimpl
def register_tracebook_log_formats() -> list[type[LogFormat]]:
    return [HermesFormat]
