"""Copilot in VS Code: `chatSessions/<id>.jsonl`, a journal of edits to one document, or `.json`.

A request's token counts cover only the last of its rounds, so they are not used.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

from datasette_plugins.core.database.schema import hookimpl
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.ingest.importers import Confidence
from datasette_plugins.core.values.lenient import Json, mapping, mappings, name, text
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.importers.logs.agents import Agent, Machine
from datasette_plugins.schemas.agents.importers.logs.documents import DocumentFormat, side_document
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat, Reading
from datasette_plugins.schemas.agents.importers.logs.json_lines import object_in
from datasette_plugins.schemas.agents.importers.logs.records import Outcome, Session
from datasette_plugins.schemas.agents.importers.logs.turns import (
    Turn,
    digest,
    just_after,
    outcome_of,
)
from datasette_plugins.schemas.agents.importers.logs.uris import path_of_uri

_JOURNAL = re.compile(rb'\{\s*"kind"\s*:\s*0\s*,\s*"v"\s*:\s*\{')
_WHOLE, _SET, _APPEND, _DELETE = range(4)
#: Values of `isConfirmed.type`.
_DENIED_OR_SKIPPED = (0, 5)


def _locations(machine: Machine) -> Iterator[Path]:
    yield from machine.in_editors("workspaceStorage/*/chatSessions")
    yield from machine.in_editors("globalStorage/emptyWindowChatSessions")


VSCODE_COPILOT = Agent("copilot-vscode", "GitHub Copilot in VS Code", _locations)


class VsCodeCopilotFormat(DocumentFormat):
    name: ClassVar[str] = "VS Code chat sessions"
    agents: ClassVar[tuple[Agent, ...]] = (VSCODE_COPILOT,)

    @classmethod
    def recognises(cls, file: InputFile) -> Confidence:
        is_chat = b'"responderUsername"' in file.head[:4096] or _JOURNAL.match(file.head)
        return Confidence.LIKELY if is_chat and b'"requests"' in file.head else Confidence.NONE

    @classmethod
    def side_files(cls, path: Path) -> list[Path]:
        return [path.parent.parent / "workspace.json"]

    def read(self, reading: Reading) -> None:
        file = reading.file
        chat = _replayed(reading) if _JOURNAL.match(file.head) else object_in(file.read())
        if not (requests := mappings(chat.get("requests"))):
            return
        session_id = name(chat.get("sessionId")) or file.short_name.partition(".")[0]
        at = started_at = log_time(chat.get("creationDate") or requests[0].get("timestamp"))
        workspace = mapping(side_document(self.side_files(file.path)[0]))
        uris = (workspace.get("folder"), *(_notes(each).get("cacheKey") for each in requests))
        session = Session(session_id, VSCODE_COPILOT.name, started_at)
        session.project_dir = next(filter(None, map(path_of_uri, uris)), None)
        session.title = name(chat.get("customTitle"))
        reading.batch.add_session(session)
        for number, request in enumerate(requests):
            with reading.record(f"request {number + 1}"):
                at = log_time(request.get("timestamp") or just_after(at, 1000))
                key = f"vscode:{request.get('requestId') or digest(session_id, number)}:{at}"
                turn = self.turn(reading.batch, session_id, key, at, at < started_at)
                turn.add_text("prompt", text(mapping(request.get("message")).get("text")))
                _read_response(turn, request)


def _replayed(reading: Reading) -> Json:
    root: Json = {"chat": {}}
    for line in reading.file.lines():
        try:
            _apply(object_in(line.data), root)
        except (LookupError, TypeError, AttributeError):
            reading.skip(f"line {line.number}", InvalidInputError("it edits what is not there"))
        except InvalidInputError as error:
            if line.finished:
                reading.skip(f"line {line.number}", error)
    return mapping(root.get("chat"))


def _apply(edit: Json, root: Json) -> None:
    keys: list[Any] = ["chat", *edit.get("k", ())]
    *path, last = keys
    parent: Any = root
    for key in path:
        parent = parent[key]
    if edit["kind"] in (_WHOLE, _SET):
        parent[last] = edit.get("v")
    elif edit["kind"] == _APPEND:  # `i` is the length that the list is first cut to.
        kept = (parent.get(last) if isinstance(parent, dict) else parent[last]) or []
        parent[last] = kept[: edit.get("i")] + (edit.get("v") or [])
    elif edit["kind"] == _DELETE:
        parent[last] = None


def _notes(request: Json) -> Json:
    return mapping(mapping(request.get("result")).get("metadata"))


def _read_response(turn: Turn, request: Json) -> None:
    parts, notes = mappings(request.get("response")), _notes(request)
    error = text(mapping(mapping(request.get("result")).get("errorDetails")).get("message"))
    shown = {part.get("toolCallId"): part for part in parts if name(part.get("toolCallId"))}
    rounds = mappings(notes.get("toolCallRounds")) or [{"response": "".join(map(_shown, parts))}]
    results, key = mapping(notes.get("toolCallResults")), turn.key
    turn.model = text(request.get("modelId")).removeprefix("copilot/") or None
    for number, each in enumerate(rounds):
        turn.key, turn.at = f"{key}:{number}", just_after(turn.at)
        thinking = text(mapping(each.get("thinking")).get("text"))
        turn.add_text("reply", text(each.get("response")), thinking)
        for call in mappings(each.get("toolCalls")):
            call_id = text(call.get("id"))
            turn.add_call(call_id, text(call.get("name")), call.get("arguments"))
            invocation = shown.get(call_id) or shown.get(call_id.partition("__vscode")[0], {})
            output = "".join(_texts(results.get(call_id)))
            if outcome := _outcome(invocation, output, call_id in results):
                turn.add_result(call_id, outcome, output, is_timed=False)
    turn.key, turn.at = f"{key}:error", just_after(turn.at)
    turn.add_text("error", error)


def _shown(part: Json) -> str:
    if part.get("kind") == "inlineReference":
        target = mapping(part.get("inlineReference"))
        return text(part.get("name") or target.get("name") or target.get("path")).rpartition("/")[2]
    return "" if "kind" in part else text(part.get("value"))


def _texts(result: object) -> Iterator[str]:
    """A result is text, or the tree of elements that its prompt was rendered from."""
    pending = [result]
    while pending:
        node = pending.pop()
        if isinstance(node, str):
            yield node
        elif isinstance(node, list):
            pending += reversed(node)
        elif isinstance(node, dict):
            pending += [node.get(key) for key in ("text", "content", "value", "node", "children")]


def _outcome(invocation: Json, output: str, has_result: bool) -> Outcome | None:
    confirmed = invocation.get("isConfirmed")
    if confirmed is False or mapping(confirmed).get("type") in _DENIED_OR_SKIPPED:
        return "refused"
    command = mapping(mapping(invocation.get("toolSpecificData")).get("terminalCommandState"))
    failed = mapping(invocation.get("resultDetails")).get("isError") or output.startswith("ERROR")
    has_ended = has_result or invocation.get("isComplete")
    return outcome_of(output, failed, command.get("exitCode")) if has_ended else None


@hookimpl
def register_tracebook_log_formats() -> list[type[LogFormat]]:
    return [VsCodeCopilotFormat]
