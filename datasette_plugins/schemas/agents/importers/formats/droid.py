"""Droid: `sessions/<project>/<session>.jsonl`, with its total in `<session>.settings.json`."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar, Self

import msgspec

from datasette_plugins.core.database.schema import hookimpl
from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.files.inputs import InputFile, Line
from datasette_plugins.core.ingest.importers import Confidence
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.lenient import Json, as_json, mapping, name, parse
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.importers.formats.content_blocks import (
    add_reply,
    add_tool_results,
    texts_in,
)
from datasette_plugins.schemas.agents.importers.logs.agents import Agent, Machine
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.documents import side_document
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat, Reading
from datasette_plugins.schemas.agents.importers.logs.json_lines import (
    JsonLinesFormat,
    note_unread,
    object_in,
)
from datasette_plugins.schemas.agents.importers.logs.records import Session
from datasette_plugins.schemas.agents.importers.logs.running_totals import add_running_total
from datasette_plugins.schemas.agents.importers.logs.tokens import TokenNames

SQL = SqlFolder(__file__)

_TOKENS = TokenNames(
    "inputTokens", "cacheCreationTokens", "cacheReadTokens", "outputTokens", "thinkingTokens"
)
_HEADER = re.compile(rb'\{\s*"type"\s*:\s*"session_start"\s*,\s*"id"\s*:')
_SETTINGS = ".settings.json"


def _locations(machine: Machine) -> list[Path]:
    return [machine.folder("FACTORY_HOME_OVERRIDE", machine.home) / ".factory/sessions"]


DROID = Agent("droid", "Droid", _locations, lambda s: ("droid", "--resume", s))


class DroidFormat(JsonLinesFormat):
    name: ClassVar[str] = "Droid sessions"
    agents: ClassVar[tuple[Agent, ...]] = (DROID,)

    session: Session
    #: The number of replies, and the time and model of the last.
    replies: int = 0
    replied_at: str | None = None
    model: str | None = None
    #: From the settings: `tokenUsage` as JSON, and `providerLock`.
    usage: str = "{}"
    provider: str | None = None

    @classmethod
    def recognises(cls, file: InputFile) -> Confidence:
        is_settings = _SETTINGS in file.name and b'"tokenUsage"' in file.head
        return Confidence.LIKELY if is_settings or _HEADER.match(file.head) else Confidence.NONE

    @classmethod
    def only_repeats(cls, file: InputFile) -> bool:
        """Settings are read with their transcript, and by themselves only if it is gone."""
        stem, is_settings, ending = file.path.name.partition(_SETTINGS)
        return bool(is_settings) and (bool(ending) or file.path.with_name(f"{stem}.jsonl").exists())

    @classmethod
    def side_files(cls, path: Path) -> list[Path]:
        return [path.with_name(path.name.partition(".")[0] + _SETTINGS)]

    @classmethod
    def start(cls, file: InputFile) -> Self:
        path = file.path if _SETTINGS in file.short_name else cls.side_files(file.path)[0]
        settings = mapping(side_document(path))
        return cls(
            session=Session(file.short_name.partition(".")[0], DROID.name),
            model=name(settings.get("model")),
            usage=as_json(settings.get("tokenUsage")),
            provider=name(settings.get("providerLock")),
        )

    @classmethod
    def reconcile(cls, job: Job) -> None:
        SQL.run(job.conn, "droid_drop_copied_calls")

    def lines(self, file: InputFile, offset: int, number: int) -> Iterator[Line]:
        return iter(()) if _SETTINGS in file.short_name else file.lines(offset, number)

    def read(self, line: Line, batch: Batch) -> None:
        entry = object_in(line.data)
        if entry.get("type") == "session_start":
            self._read_header(entry, batch)
        elif entry.get("type") == "message":
            self._read_message(entry, batch)
            if "usage" in entry or "usage" in mapping(entry.get("message")):
                note_unread(DROID.name, "message", line.data, batch)
        elif entry.get("type") != "compaction_state":  # It counts the tokens of its summary.
            note_unread(DROID.name, entry.get("type"), line.data, batch)

    def _read_header(self, header: Json, batch: Batch) -> None:
        session = self.session
        session.session_id = name(header.get("id")) or session.session_id
        session.project_dir = name(header.get("cwd"))
        titles = (name(header.get(key)) for key in ("sessionTitle", "title"))
        title = next((title for title in titles if title not in (None, "New Session")), None)
        session.parent_session_id = name(header.get("callingSessionId"))
        session.forked_from_id = name(header.get("parent"))
        session.tool_use_id = name(header.get("callingToolUseId"))
        batch.add_session(msgspec.structs.replace(session, title=title))

    def _read_message(self, entry: Json, batch: Batch) -> None:
        message, session = mapping(entry.get("message")), self.session.session_id
        at, content = log_time(entry.get("timestamp")), message.get("content")
        if self.session.started_at is None:
            self.session = msgspec.structs.replace(self.session, started_at=at)
            batch.add_session(self.session)
        # Nothing marks where a fork's copies end, so all its messages give way to the original's.
        is_in_fork = self.session.forked_from_id is not None
        turn = self.turn(batch, session, f"droid:{entry.get('id')}:{at}", at, is_in_fork)
        if message.get("role") == "assistant":
            self.replies, self.replied_at = self.replies + 1, at
            turn.model = self.model = name(message.get("modelId")) or self.model
            turn.provider, turn.response_id = self.provider, f"droid:{session}:{self.replies}"
            call = turn.response(turn.response_id, None)
            call.calls_covered, call.precedence = 0, 0
            batch.add_response(call)
            add_reply(turn, content)
        else:
            typed = (each for each in texts_in(content) if not each.startswith("<system-reminder>"))
            # Droid's own notices have the user's role, and say who is to see them.
            turn.add_text("context" if "visibility" in message else "prompt", "\n\n".join(typed))
            add_tool_results(turn, content)

    def read_rest(self, reading: Reading) -> None:
        super().read_rest(reading)
        batch, session = reading.batch, self.session.session_id
        with reading.record("settings"):
            if total := _TOKENS.read(mapping(parse(self.usage)), batch):
                at = self.replied_at or log_time(reading.file.modified_ns)
                turn = self.turn(batch, session, "", at)
                turn.model, turn.provider, last = self.model, self.provider, max(self.replies, 1)
                batch.add_session(Session(session, DROID.name))
                add_running_total(turn, f"droid:{session}", range(last, last + 1), total)


@hookimpl
def register_tracebook_log_formats() -> list[type[LogFormat]]:
    return [DroidFormat]
