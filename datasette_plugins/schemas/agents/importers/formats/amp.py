"""Amp: `threads/T-<id>.json`, a document that is rewritten whole."""

import re
from typing import ClassVar

from datasette_plugins.core.database.schema import hookimpl
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.ingest.importers import Confidence
from datasette_plugins.core.values.lenient import (
    Json,
    as_text,
    first,
    mapping,
    mappings,
    name,
    text,
)
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.importers.formats.content_blocks import (
    add_reply,
    tool_results,
)
from datasette_plugins.schemas.agents.importers.logs.agents import Agent
from datasette_plugins.schemas.agents.importers.logs.documents import DocumentFormat
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat, Reading
from datasette_plugins.schemas.agents.importers.logs.json_lines import object_in
from datasette_plugins.schemas.agents.importers.logs.records import Session
from datasette_plugins.schemas.agents.importers.logs.tokens import TokenNames
from datasette_plugins.schemas.agents.importers.logs.turns import (
    Turn,
    just_after,
    outcome_of,
    text_of,
)
from datasette_plugins.schemas.agents.importers.logs.uris import path_of_uri

_TOKENS = TokenNames(
    "inputTokens", "cacheCreationInputTokens", "cacheReadInputTokens", "outputTokens"
)
_LEDGER_TOKENS = TokenNames("input", "cacheCreationInputTokens", "cacheReadInputTokens", "output")
_THREAD = re.compile(rb'\{[^{\[]*"id"\s*:\s*"T-[\w-]+"')
_REFUSED = ("cancelled", "rejected-by-user")

AMP = Agent(
    "amp",
    "Amp",
    lambda machine: [machine.data / "amp/threads"],
    lambda s: ("amp", "threads", "continue", s),
)


class AmpFormat(DocumentFormat):
    name: ClassVar[str] = "Amp threads"
    agents: ClassVar[tuple[Agent, ...]] = (AMP,)

    @classmethod
    def recognises(cls, file: InputFile) -> Confidence:
        if b'"messages"' not in file.head:
            return Confidence.NONE
        is_named = file.short_name.startswith("T-") and b'"messageId"' in file.head
        return Confidence.LIKELY if is_named or _THREAD.match(file.head[:4096]) else Confidence.NONE

    def read(self, reading: Reading) -> None:
        thread, batch = object_in(reading.file.read()), reading.batch
        session = _session_of(thread)
        batch.add_session(session)
        at = session.started_at or ""
        ledger = mappings(mapping(thread.get("usageLedger")).get("events"))
        for number, message in enumerate(mappings(thread.get("messages"))):
            with reading.record(f"message {number + 1}"):
                usage = mapping(message.get("usage"))
                entry = _take_entry(ledger, message)
                logged = usage.get("timestamp") or entry.get("timestamp")
                logged = logged or mapping(message.get("meta")).get("sentAt")
                at = log_time(logged) if logged else just_after(at)
                # Editing a prompt cuts the thread short, and its numbers are then used again.
                key = f"amp:{at}:{number}" if logged else f"{session.session_id}:{at}:{number}"
                is_copy = at < (session.started_at or "")
                turn = self.turn(batch, session.session_id, key, at, is_copy)
                _read_message(turn, message, entry)
        for number, entry in enumerate(ledger):  # Such as the calls of subagents.
            with reading.record(f"ledger entry {number + 1}"):
                at = log_time(entry.get("timestamp") or session.started_at)
                _add_usage(self.turn(batch, session.session_id, f"amp:{at}", at), {}, entry)


def _session_of(thread: Json) -> Session:
    if not (thread_id := name(thread.get("id"))):
        raise InvalidInputError("the thread has no id")
    environment = mapping(mapping(thread.get("env")).get("initial"))
    tree = first(environment.get("trees"))
    branch = text(mapping(tree.get("repository")).get("ref")).removeprefix("refs/heads/")
    return Session(
        thread_id,
        AMP.name,
        log_time(thread.get("created")),
        path_of_uri(tree.get("uri")),
        branch or None,
        name(mapping(environment.get("platform")).get("clientVersion")),
        parent_session_id=name(thread.get("mainThreadID")),
        title=name(thread.get("title")),
    )


def _take_entry(ledger: list[Json], message: Json) -> Json:
    """Remove and return the ledger's entry for a reply: by its id, or else by its counts."""
    if message.get("role") != "assistant" or not ledger:
        return {}
    usage = mapping(message.get("usage"))
    counts = usage.get("inputTokens"), usage.get("outputTokens")

    def likeness(entry: Json) -> int:
        tokens = mapping(entry.get("tokens"))
        is_named = "toMessageId" in entry and entry["toMessageId"] == message.get("messageId")
        return 2 * is_named + (
            bool(usage) and counts == (tokens.get("input"), tokens.get("output"))
        )

    best = max(ledger, key=likeness)
    return ledger.pop(ledger.index(best)) if likeness(best) else {}


def _add_usage(turn: Turn, usage: Json, entry: Json) -> None:
    turn.model = name(usage.get("model") or entry.get("model"))
    tokens = _TOKENS.read(usage, turn.batch)
    if tokens := tokens or _LEDGER_TOKENS.read(mapping(entry.get("tokens")), turn.batch):
        turn.add_usage(f"{turn.key}:{tokens.key}", tokens)


def _read_message(turn: Turn, message: Json, entry: Json) -> None:
    content = message.get("content")
    if message.get("role") == "assistant":
        if mapping(message.get("state")).get("type") != "streaming":  # Until then, it has no time.
            _add_usage(turn, mapping(message.get("usage")), entry)
            add_reply(turn, content)
        return
    turn.add_text("prompt" if message.get("role") == "user" else "context", text_of(content))
    for block in tool_results(content):
        run = mapping(block.get("run"))
        status, result, error = run.get("status"), run.get("result"), run.get("error")
        if status in ("done", "error", *_REFUSED):
            output = as_text(
                mapping(error).get("message") or error or mapping(result).get("output", result)
            )
            outcome = outcome_of(output, status == "error", mapping(result).get("exitCode"))
            outcome = "refused" if status in _REFUSED else outcome
            turn.add_result(text(block.get("toolUseID")), outcome, output, is_timed=False)


@hookimpl
def register_tracebook_log_formats() -> list[type[LogFormat]]:
    return [AmpFormat]
