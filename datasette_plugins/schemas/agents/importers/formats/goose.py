"""Goose: `sessions/sessions.db`.

Calls come from its ledger. A fork copies messages with their usage, but not the ledger, so a copy
counts only where the original is gone. Sessions from before the ledger have only a total.
"""

import sqlite3
from collections.abc import Iterator, Mapping, Set
from pathlib import Path
from typing import ClassVar, NamedTuple

from datasette_plugins.core.database.schema import Shape, hookimpl
from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.lenient import (
    Json,
    mapping,
    mappings,
    name,
    parse,
    parse_or_none,
    text,
)
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.importers.logs.agents import Agent, Machine
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat, Reading
from datasette_plugins.schemas.agents.importers.logs.records import Session
from datasette_plugins.schemas.agents.importers.logs.running_totals import add_running_total
from datasette_plugins.schemas.agents.importers.logs.sqlite import SqliteFormat, select_list
from datasette_plugins.schemas.agents.importers.logs.tokens import TokenNames, Tokens
from datasette_plugins.schemas.agents.importers.logs.turns import (
    Turn,
    digest,
    just_after,
    outcome_of,
    output_of,
    text_of,
)

SQL = SqlFolder(__file__)

_LEDGER = TokenNames(
    "input_tokens",
    "cache_write_tokens",
    "cache_read_tokens",
    "output_tokens",
    cost="cost",
    input_includes_cache=True,
)
_IN_MESSAGE = TokenNames(
    "inputTokens",
    "cacheWriteTokens",
    "cacheReadTokens",
    "outputTokens",
    cost="cost",
    input_includes_cache=True,
)
_AMOUNTS = (*_LEDGER[:4], "cost")
_SESSION = "id name description working_dir created_at updated_at parent_session_id provider_name"
_MESSAGE = "session_id message_id role content_json created_timestamp metadata_json"


def _locations(machine: Machine) -> list[Path]:
    usual = machine.data / "goose"
    if machine.is_windows:
        usual = machine.application_data / "Block/goose/data"
    if machine.variable("GOOSE_PATH_ROOT"):
        usual = machine.folder("GOOSE_PATH_ROOT", usual) / "data"
    return [usual / "sessions/sessions.db"]


def _resume(session_id: str) -> tuple[str, ...]:
    return "goose", "session", "--resume", "--session-id", session_id.partition("@")[0]


GOOSE = Agent("goose", "Goose", _locations, _resume)


class _Known(NamedTuple):
    """What reading a message or call needs to know of its session."""

    #: Goose numbers each day's sessions from 1 on every machine, so ours has the time too.
    session_id: str
    created_at: str
    model: str | None
    provider: str | None


class GooseFormat(SqliteFormat):
    name: ClassVar[str] = "Goose databases"
    agents: ClassVar[tuple[Agent, ...]] = (GOOSE,)
    tables: ClassVar[Mapping[str, Set[str]]] = {
        "sessions": {"id", "working_dir", "created_at", "accumulated_input_tokens"},
        "messages": {"session_id", "role", "content_json", "created_timestamp"},
    }
    optional_tables: ClassVar[Set[str]] = {"usage_ledger"}

    @classmethod
    def reconcile(cls, job: Job) -> None:
        SQL.run(job.conn, "goose_drop_copies")

    def read_database(
        self, conn: sqlite3.Connection, shape: Shape, reading: Reading
    ) -> Iterator[None]:
        totals = " ".join(f"accumulated_{amount}" for amount in _AMOUNTS)
        columns = select_list(shape, "sessions", f"{_SESSION} model_config_json {totals}")
        rows = conn.execute(f"select {columns} from sessions order by created_at").fetchall()
        source = _Database(self, conn, "usage_ledger" in shape, {})
        for row in rows:
            if reading.is_full:
                yield
            with reading.record(f"id of session {row['id']}"):
                source.sessions[row["id"]] = _known(row)
            if row["id"] in source.sessions and self.has_changed(row["id"], *row):
                with reading.record(f"session {row['id']}"):
                    source.read_session(row, reading.batch)
        if source.has_ledger:
            sql = "select id, id, * from usage_ledger where id >= :since order by 1"
            yield from self.read_query(conn, "call", sql, reading, source.read_call)
        columns = select_list(shape, "messages", _MESSAGE)
        sql = f"select id, id, {columns} from messages where id >= :since order by 1"
        yield from self.read_query(conn, "message", sql, reading, source.read_message)


def _known(row: sqlite3.Row) -> _Known:
    at = log_time(row["created_at"])
    model = name(mapping(parse_or_none(row["model_config_json"])).get("model_name"))
    return _Known(f"{row['id']}@{at[11:19].replace(':', '')}", at, model, row["provider_name"])


class _Database(NamedTuple):
    """One snapshot of the database."""

    log: LogFormat
    conn: sqlite3.Connection
    has_ledger: bool
    sessions: dict[str, _Known]

    def read_session(self, row: sqlite3.Row, batch: Batch) -> None:
        known, parent = self.sessions[row["id"]], self.sessions.get(row["parent_session_id"])
        session = Session(known.session_id, GOOSE.name, known.created_at, name(row["working_dir"]))
        session.title = name(row["name"]) or name(row["description"])
        session.parent_session_id = parent.session_id if parent else None
        batch.add_session(session)
        sql = "select 1 from usage_ledger where session_id = ?"
        if not (self.has_ledger and self.conn.execute(sql, (row["id"],)).fetchone()):
            total = {amount: row[f"accumulated_{amount}"] for amount in _AMOUNTS}
            self._add_total(row["id"], total, known.model, float("inf"), batch)

    def read_call(self, row: sqlite3.Row, batch: Batch) -> None:
        call = dict(row)
        if call.get("cost_source") == "carried_forward":
            total = dict(self.conn.execute(SQL["goose_carried"], call).fetchone())
            self._add_total(call["session_id"], total, None, total["ledger_start"], batch)
            return
        turn = self._turn(call["session_id"], "", call["created_timestamp"], call["model"], batch)
        if tokens := _LEDGER.read(call, batch):
            turn.add_usage(_call_id(turn, call["id"], tokens), tokens)

    def _add_total(
        self, session: str, usage: Json, model: str | None, before: float, batch: Batch
    ) -> None:
        """Add the calls that are in no ledger row of their own, one for each of their replies."""
        if total := _LEDGER.read(usage, batch):
            found = self.conn.execute(SQL["goose_replies"], {"session": session, "before": before})
            replies, last = found.fetchone()
            turn = self._turn(session, "", last, model, batch)
            calls = range(1, max(replies, 1) + 1)
            add_running_total(turn, f"goose:total:{turn.session}", calls, total)

    def _turn(self, session: str, key: str, time: object, model: object, batch: Batch) -> Turn:
        if (known := self.sessions.get(session)) is None:
            raise InvalidInputError(f"its session, {session}, is missing")
        at = log_time(time or known.created_at)
        turn = self.log.turn(batch, known.session_id, key, at, at < known.created_at)
        turn.model = name(model)
        turn.provider = known.provider if model == known.model else None
        return turn

    def read_message(self, row: sqlite3.Row, batch: Batch) -> None:
        notes, blocks = (
            mapping(parse_or_none(row["metadata_json"])),
            parse(text(row["content_json"])),
        )
        if notes.get("userVisible") is False:
            return
        said, thinking = text_of(blocks), text_of(blocks, "thinking", "thinking")
        key = f"goose:{digest(row['message_id'], row['created_timestamp'], row['role'], said)}"
        model = mapping(notes.get("inference")).get("requestedModel")
        turn = self._turn(row["session_id"], key, row["created_timestamp"], model, batch)
        if tokens := _IN_MESSAGE.read(mapping(notes.get("usage")), batch):
            self._link_to_call(turn, row, notes["usage"], tokens)
        # Times are in whole seconds, and a reply would sort before the calls that led to it.
        (earlier,) = self.conn.execute(SQL["goose_earlier_in_second"], dict(row)).fetchone()
        turn.at = just_after(turn.at, min(earlier, 999))
        turn.add_text("reply" if row["role"] == "assistant" else "prompt", said, thinking)
        for block in mappings(blocks):
            _read_tool(turn, block)

    def _link_to_call(self, turn: Turn, row: sqlite3.Row, usage: Json, tokens: Tokens) -> None:
        wanted = dict(row) | {"input": usage.get("inputTokens"), "output": tokens.output}
        found = self.has_ledger and self.conn.execute(SQL["goose_call"], wanted).fetchone()
        if found:
            turn.response_id, turn.tokens = _call_id(turn, found["id"], tokens), tokens
        elif turn.at <= self.sessions[row["session_id"]].created_at:
            sql = "select 1 from messages where message_id = :message_id and id < :id"
            if not self.conn.execute(sql, wanted).fetchone():
                turn.add_usage(f"goose:copy:{turn.key}", tokens)


def _call_id(turn: Turn, row_id: int, tokens: Tokens) -> str:
    return f"goose:call:{turn.session}:{row_id}:{tokens.key}"


def _read_tool(turn: Turn, block: Json) -> None:
    call_id = text(block.get("id"))
    if block.get("type") in ("toolRequest", "frontendToolRequest"):
        call = mapping(mapping(block.get("toolCall")).get("value"))
        turn.add_call(call_id, text(call.get("name")), call.get("arguments"))
    elif block.get("type") == "toolResponse":
        result = mapping(block.get("toolResult"))
        value = mapping(result.get("value"))
        output = output_of(result.get("error") or value.get("content", result.get("value")))
        failed = result.get("status") == "error" or value.get("isError")
        outcome = outcome_of(
            output, failed, mapping(value.get("structuredContent")).get("exit_code")
        )
        if output.startswith("The user has declined to run this tool"):
            outcome = "refused"
        turn.add_result(call_id, outcome, output)


@hookimpl
def register_tracebook_log_formats() -> list[type[LogFormat]]:
    return [GooseFormat]
