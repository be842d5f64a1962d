"""A message of OpenCode or Kilo, which has much the same shape in all three kinds of storage.

A fork gives its copies new ids, so records are keyed by their time and content.
"""

import re
from pathlib import Path

import msgspec

from datasette_plugins.core.database.unread import has_usage
from datasette_plugins.core.values.lenient import Json, as_json, count, mapping, name, text
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.importers.logs.agents import Agent, Machine
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.json_lines import note_unread
from datasette_plugins.schemas.agents.importers.logs.records import Kind, Session
from datasette_plugins.schemas.agents.importers.logs.tokens import TokenNames, Tokens, reported_cost
from datasette_plugins.schemas.agents.importers.logs.turns import (
    COPY,
    Turn,
    digest,
    outcome_of,
    output_of,
    text_of,
)

_TOKENS = TokenNames("input", "write", "read", "output", "reasoning")
#: From this version, `output` leaves reasoning out. Kilo's versions are all higher.
_REASONING_APART = (1, 3, 16)
_VERSION = re.compile(r"(\d+)\.(\d+)\.(\d+)")
_FIRST_KILO = (7, 0, 0)
_KINDS: dict[str, Kind] = {
    "user": "prompt",
    "assistant": "reply",
    "compaction": "summary",
    "synthetic": "context",
    "shell": "command",
}
_ENDINGS = ("finish", "error")
_STOPPED = re.compile("permission|abort|interrupt")
#: How much of a message's opening text is in its key.
_KEY_CHARACTERS = 24


def _opencode_locations(machine: Machine) -> list[Path]:
    folder = machine.data / "opencode"
    named = folder / machine.folder("OPENCODE_DB", Path("opencode.db"))
    return [named, *machine.find(folder, "opencode*.db"), folder / "storage"]


def _kilo_locations(machine: Machine) -> list[Path]:
    folder = machine.data / "kilo"
    return [folder / machine.folder("KILO_DB", Path("kilo.db")), *machine.find(folder, "kilo*.db")]


OPENCODE = Agent("opencode", "OpenCode", _opencode_locations, lambda s: ("opencode", "-s", s))
KILO = Agent("kilo", "Kilo", _kilo_locations, lambda s: ("kilo", "-s", s))


class Origin(msgspec.Struct):
    """What reading a message needs to know of its session."""

    session: str
    version: str | None
    created: float | None
    is_in_kilo_folder: bool

    @property
    def release(self) -> tuple[int, ...] | None:
        """None for a development build."""
        found = _VERSION.match(self.version or "")
        release = tuple(map(int, found.groups())) if found else ()
        return release if any(release) else None

    @property
    def agent(self) -> str:
        is_kilo = self.is_in_kilo_folder or (self.release or ()) >= _FIRST_KILO
        return KILO.name if is_kilo else OPENCODE.name


def is_kilos(path: Path) -> bool:
    return path.name.startswith("kilo") or path.parent.name == "kilo"


def read_message(origin: Origin, role: str, data: Json, parts: list[Json], batch: Batch) -> bool:
    """Add a message with its parts. Return whether the agent has finished writing it."""
    if role not in _KINDS and "tokens" not in data:
        note_unread(origin.agent, role, as_json(data).encode(), batch)
        return True
    times = mapping(data.get("time"))
    at = log_time(times.get("created"))
    is_copy = origin.created is not None and at < log_time(origin.created)
    said = [text(part.get("text")) for part in parts if part.get("type") in ("text", "reasoning")]
    opening = next(filter(None, said), "")[:_KEY_CHARACTERS]
    key = f"opencode:{times['created']}:{digest(role, opening)}"
    turn = Turn(batch, {}, origin.agent, origin.session, key, at, COPY if is_copy else 0)
    model = mapping(data.get("model"))
    turn.model = name(data.get("modelID")) or name(model.get("id"))
    turn.provider = name(data.get("providerID")) or name(model.get("providerID"))
    if tokens := _tokens(origin, data, parts, batch):
        turn.add_usage(f"opencode:{times['created']}:{tokens.key}", tokens)
    tools = [part for part in parts if part.get("type") == "tool"]
    has_ended = role != "assistant" or any((times.get("completed"), *map(data.get, _ENDINGS)))
    if has_ended or tools or tokens:  # Until then, its opening text may still grow.
        _add_text(turn, role, data, parts)
    finished = [_read_tool(turn, at, part) for part in tools]
    return has_ended and all(finished) and bool(parts or role != "user")


def _tokens(origin: Origin, data: Json, parts: list[Json], batch: Batch) -> Tokens | None:
    usage = mapping(data.get("tokens"))
    if not usage and data.get("usage") and has_usage(as_json(data["usage"]).encode()):
        batch.unread.add("usage", f"{origin.agent} message")
    reasoning = count(usage.get("reasoning")) or 0
    tokens = _TOKENS.read(usage | mapping(usage.get("cache")), batch)
    if tokens is None and not reasoning:
        return None
    tokens = tokens or Tokens(0, 0, 0, 0, reasoning)
    rest = (count(usage.get("total")) or -1) - sum(tokens.counts)
    is_apart = (origin.release or _REASONING_APART) >= _REASONING_APART or reasoning > tokens.output
    if rest == reasoning or (rest != 0 and is_apart):
        tokens.output += reasoning
    tokens.cost = reported_cost(data.get("cost"))
    steps = [part for part in parts if part.get("type") == "step-finish"]
    if steps and origin.agent == KILO.name:  # Its message's cost includes that of subagents.
        tokens.cost = sum(reported_cost(step.get("cost")) or 0 for step in steps) or None
    return tokens


def _add_text(turn: Turn, role: str, data: Json, parts: list[Json]) -> None:
    typed = text_of([part for part in parts if not part.get("synthetic")])
    kind = _KINDS.get(role, "context")
    if role == "assistant":
        error = mapping(data.get("error"))
        failure = text(mapping(error.get("data")).get("message") or error.get("message"))
        kind = "error" if failure and not typed else "reply"
        turn.add_text(kind, typed or failure, text_of(parts, "reasoning"))
    else:
        turn.add_text(kind if typed else "context", typed or text_of(parts))


def _read_tool(turn: Turn, created_at: str, part: Json) -> bool:
    """Return whether the tool has finished."""
    state = mapping(part.get("state"))
    notes = mapping(state.get("metadata")) or mapping(state.get("structured"))
    times = mapping(state.get("time")) or mapping(part.get("time"))
    if state.get("status") in ("pending", "streaming"):
        return False  # Its input is still arriving.
    call_id = text(part.get("callID") or part.get("id"))
    start, end = times.get("start") or times.get("created"), times.get("end")
    turn.at = log_time(start) if start else created_at
    call = turn.add_call(call_id, text(part.get("tool") or part.get("name")), state.get("input"))
    child = name(notes.get("sessionId") or notes.get("sessionID"))
    if child and call.tool_name in ("task", "subagent") and turn.precedence != COPY:
        arguments = mapping(state.get("input"))
        link = Session(child, turn.agent, parent_session_id=turn.session)
        link.tool_use_id = call.tool_use_id
        link.subagent_type = name(arguments.get("subagent_type") or arguments.get("agent"))
        turn.batch.add_session(link)
    if state.get("status") not in ("completed", "error"):
        return False
    error = state.get("error")
    output = output_of(
        mapping(error).get("message") or error or state.get("output") or state.get("content")
    )
    outcome = outcome_of(output, state["status"] == "error", notes.get("exit"))
    if notes.get("interrupted") or _STOPPED.search(text(mapping(error).get("type"))):
        outcome = "refused"
    if end := end or times.get("completed"):
        turn.at = log_time(end)
    turn.add_result(call_id, outcome, output, is_timed=bool(end))
    return True
