"""Cline from version 3: `sessions/<id>/*.messages.json`, with `<id>.json` beside them."""

import re
from pathlib import Path
from typing import ClassVar

from datasette_plugins.core.database.schema import hookimpl
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.ingest.importers import Confidence
from datasette_plugins.core.values.lenient import Json, mapping, mappings, name, parse_or_none, text
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.importers.formats.cline_tasks import CLINE
from datasette_plugins.schemas.agents.importers.formats.content_blocks import (
    add_reply,
    inside,
    texts_in,
    tool_results,
)
from datasette_plugins.schemas.agents.importers.logs.agents import Agent
from datasette_plugins.schemas.agents.importers.logs.documents import DocumentFormat, side_document
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat, Reading
from datasette_plugins.schemas.agents.importers.logs.json_lines import object_in
from datasette_plugins.schemas.agents.importers.logs.records import Outcome, Session
from datasette_plugins.schemas.agents.importers.logs.tokens import TokenNames
from datasette_plugins.schemas.agents.importers.logs.turns import (
    Turn,
    digest,
    just_after,
    outcome_of,
    output_of,
)

_TOKENS = TokenNames(
    "inputTokens",
    "cacheWriteTokens",
    "cacheReadTokens",
    "outputTokens",
    cost="cost",
    input_includes_cache=True,
)
_MESSAGES = re.compile(
    rb'\{(?=[^\[]*"agent"\s*:)(?=[^\[]*"sessionId"\s*:)[^\[]*"messages"\s*:\s*\['
)
_ENDING = ".messages.json"


class ClineSessionFormat(DocumentFormat):
    name: ClassVar[str] = "Cline sessions"
    agents: ClassVar[tuple[Agent, ...]] = (CLINE,)

    @classmethod
    def recognises(cls, file: InputFile) -> Confidence:
        start = file.head[:4096]
        is_named = file.name.endswith(_ENDING) and b'"messages"' in file.head
        if is_named or (b'"agent"' in start and _MESSAGES.match(start)):
            return Confidence.LIKELY
        return Confidence.POSSIBLE if cls.only_repeats(file) else Confidence.NONE

    @classmethod
    def only_repeats(cls, file: InputFile) -> bool:
        return b'"session_id"' in file.head[:256] and b'"workspace_root"' in file.head

    @classmethod
    def side_files(cls, path: Path) -> list[Path]:
        return [path.with_name(f"{path.parent.name}.json")]

    def read(self, reading: Reading) -> None:
        document = object_in(reading.file.read())
        about = mapping(side_document(self.side_files(reading.file.path)[0]))
        session = _session_of(document, about, reading.file)
        if session.parent_session_id:  # The parent's own file may be gone.
            parent = Session(session.parent_session_id, CLINE.name, project_dir=session.project_dir)
            reading.batch.add_session(parent)
        reading.batch.add_session(session)
        at = session.started_at
        for number, message in enumerate(mappings(document.get("messages"))):
            with reading.record(f"message {number + 1}"):
                if message.get("ts") or at is None:
                    at = log_time(message.get("ts") or document.get("updated_at"))
                    key = f"cline:{at}:{digest(message.get('id') or number)}"
                else:
                    at, key = just_after(at), f"{session.session_id}:{message.get('id') or number}"
                is_copy = at < (session.started_at or "")
                turn = self.turn(reading.batch, session.session_id, key, at, is_copy)
                _read_message(turn, message, about)


def _session_of(document: Json, about: Json, file: InputFile) -> Session:
    origin, notes = mapping(document.get("origin")), mapping(about.get("metadata"))
    session_id = name(document.get("sessionId")) or file.short_name.removesuffix(_ENDING)
    session = Session(session_id, CLINE.name, project_dir=name(about.get("cwd")))
    session.agent_version = name(origin.get("version"))
    parent = name(origin.get("parentThreadId") or about.get("session_id"))
    if parent not in (None, session_id):
        session.parent_session_id = parent
        return session
    session.started_at = log_time(about["started_at"]) if about.get("started_at") else None
    session.title = name(notes.get("title"))
    session.forked_from_id = name(mapping(notes.get("fork")).get("forkedFromSessionId"))
    return session


def _read_message(turn: Turn, message: Json, about: Json) -> None:
    content, model = message.get("content"), mapping(message.get("modelInfo"))
    if message.get("role") == "assistant":
        turn.model = name(model.get("id") or about.get("model"))
        turn.provider = name(model.get("provider") or about.get("provider"))
        if tokens := _TOKENS.read(mapping(message.get("metrics")), turn.batch):
            # A fork may give its copies new ids.
            moment = f"cline:{turn.at}" if message.get("ts") else turn.key
            turn.add_usage(f"{moment}:{tokens.key}", tokens)
        add_reply(turn, content)
        return
    typed = (inside("user_input", each) or each for each in texts_in(content))
    turn.add_text("prompt", "\n\n".join(typed))
    for block in tool_results(content):
        turn.add_result(text(block.get("tool_use_id")), *_result_of(block))


def _result_of(block: Json) -> tuple[Outcome, str]:
    """A tool gives one result or a list of them, as a value or as JSON text."""
    content = block.get("content")
    value = parse_or_none(content) or content
    results = [each for each in mappings(value) or [mapping(value)] if "success" in each]
    output = "\n".join(output_of(each.get("result") or each.get("error")) for each in results)
    output = output or output_of(mapping(value).get("error") or content)
    failed = block.get("is_error") or any(each["success"] is False for each in results)
    return outcome_of(output, failed), output


@hookimpl
def register_tracebook_log_formats() -> list[type[LogFormat]]:
    return [ClineSessionFormat]
