"""OpenCode and Kilo: `opencode.db` and `kilo.db`, and the folder `storage` that came before.

The databases have no index on `time_updated`, and scanning a table of content takes as long as
reading the file. So a sync reads new rows by their rowid, and looks for changes among the newest
rows and those of messages that were unfinished. Only `session` and `message` are scanned whole.
"""

import os
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Set
from pathlib import Path
from typing import ClassVar, Self

import msgspec

from datasette_plugins.core.database.schema import Shape, Signature, hookimpl
from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.ingest.discovery import Stamp, stamp_of
from datasette_plugins.core.ingest.importers import Confidence
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.lenient import (
    Json,
    as_json,
    mapping,
    mappings,
    name,
    number,
    text,
)
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.importers.formats.opencode_messages import (
    KILO,
    OPENCODE,
    Origin,
    is_kilos,
    read_message,
)
from datasette_plugins.schemas.agents.importers.logs.agents import Agent
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat, Reading
from datasette_plugins.schemas.agents.importers.logs.json_folder import JsonFolderFormat
from datasette_plugins.schemas.agents.importers.logs.json_lines import object_in
from datasette_plugins.schemas.agents.importers.logs.records import Session
from datasette_plugins.schemas.agents.importers.logs.sqlite import SqliteFormat, select_list
from datasette_plugins.schemas.agents.importers.logs.turns import session_id_in

SQL = SqlFolder(__file__)

_ROW = {"id", "time_updated", "data"}
_SESSION = {"id", "directory", "version", "time_updated"}
_GENERATIONS = (
    Signature({"session": _SESSION, "message": _ROW, "part": {*_ROW, "message_id"}}),
    Signature({"session_v2": _SESSION, "session_message": {*_ROW, "type"}}),
)
#: How many of the newest rows of content are checked for changes.
_RECENT_ROWS = 5000
#: How many unfinished messages are remembered. A crash leaves one unfinished for good.
_MAX_UNFINISHED = 1000


class _Mark(msgspec.Struct):
    """How a table stood when it was last read."""

    first_id: str
    last_id: str
    last_rowid: int
    updated: float


class OpenCodeDatabase(SqliteFormat):
    name: ClassVar[str] = "OpenCode and Kilo databases"
    agents: ClassVar[tuple[Agent, ...]] = (OPENCODE, KILO)
    tables: ClassVar[Mapping[str, Set[str]]] = {}
    optional_tables: ClassVar[Set[str]] = {
        table for generation in _GENERATIONS for table in generation.tables
    }

    marks: dict[str, _Mark] = msgspec.field(default_factory=dict)
    unfinished: dict[str, None] = msgspec.field(default_factory=dict)

    @classmethod
    def matches(cls, shape: Shape) -> bool:
        return any(generation.matches(shape) for generation in _GENERATIONS)

    @classmethod
    def reconcile(cls, job: Job) -> None:
        SQL.run(job.conn, "opencode_drop_revised")

    def read_database(
        self, conn: sqlite3.Connection, shape: Shape, reading: Reading
    ) -> Iterator[None]:
        present = [table for table in sorted(self.optional_tables) if table in shape]
        marks = {table: mark for table in present if (mark := _mark_of(conn, table))}
        in_kilo = is_kilos(reading.file.path.with_name(reading.file.short_name))
        sessions = [table for table in ("session", "session_v2") if table in marks]
        for table in sessions:
            columns = "id version time_created directory parent_id fork_session_id title"
            changed = self._changed(conn, table, marks, "id")
            sql = f"select {select_list(shape, table, columns)} from {table} where {changed}"
            for row in conn.execute(sql, self._parameters()):
                if reading.is_full:
                    yield
                with reading.record(f"session {row['id']}"):
                    origin = _origin_of(row["id"], row, in_kilo)
                    _add_session(origin, *row[3:], batch=reading.batch)
        for row in self._changed_messages(conn, shape, marks):
            if reading.is_full:
                last = marks["message" if row["type"] is None else "session_message"].last_rowid
                reading.share_done = row["position"] / last
                yield
            with reading.record(f"message {row['id']}"):
                origin = _origin_of(row["session_id"], row, in_kilo)
                if not row["version"]:
                    reading.batch.add_session(Session(origin.session, origin.agent))
                self._read_message(conn, origin, row, reading.batch)
        self.marks = marks

    def _parameters(self) -> dict[str, str]:
        return {"unfinished": as_json(list(self.unfinished))}

    def _changed(
        self, conn: sqlite3.Connection, table: str, marks: Mapping[str, _Mark], message_id: str
    ) -> str:
        """Return a condition for the rows of a table that are new or have changed."""
        old, new = self.marks.get(table), marks.get(table)
        if old is None or new is None or old.first_id != new.first_id:
            return "true"
        updated = f"time_updated > {old.updated!r}"
        last = conn.execute(f"select id from {table} where rowid = {old.last_rowid}").fetchone()
        if last is None or last["id"] != old.last_id:  # Rows were deleted, and rowids used again.
            return f"time_updated >= {old.updated!r}"
        recent = old.last_rowid - _RECENT_ROWS if table in ("part", "session_message") else 0
        return f"""rowid in (
            select rowid from {table}
            where rowid > {recent} and (rowid > {old.last_rowid} or {updated})
            union all
            select rowid from {table}
            where {message_id} in (select value from json_each(:unfinished)) and {updated}
        )"""

    def _changed_messages(
        self, conn: sqlite3.Connection, shape: Shape, marks: Mapping[str, _Mark]
    ) -> Iterator[sqlite3.Row]:
        parameters = self._parameters()
        if "message" in marks:
            changed = self._changed(conn, "message", marks, "id")
            if changed != "true":
                parts = self._changed(conn, "part", marks, "message_id")
                changed += f" or id in (select message_id from part where {parts})"
            # An upgrade copies a session's messages to the new table, and keeps the old one.
            kept = SQL["opencode_not_upgraded"] if "session_message" in marks else "true"
            sql = SQL["opencode_messages"].format(
                type="null", table="message", sessions="session", changed=f"({changed}) and {kept}"
            )
            yield from conn.execute(sql, parameters)
        if "session_message" in marks:
            sql = SQL["opencode_messages"].format(
                type="type",
                table="session_message",
                sessions="session_v2" if "session_v2" in shape else "session",
                changed=self._changed(conn, "session_message", marks, "id"),
            )
            yield from conn.execute(sql, parameters)

    def _read_message(
        self, conn: sqlite3.Connection, origin: Origin, row: sqlite3.Row, batch: Batch
    ) -> None:
        data = object_in(row["data"] or b"")
        if row["type"] is None:
            sql = "select cast(data as blob) from part where message_id = ? order by id"
            parts = _parts([part for (part,) in conn.execute(sql, (row["id"],))], batch)
        else:
            said = data.get("text") or data.get("summary") or data.get("command")
            parts = mappings(data.get("content")) or [{"type": "text", "text": said}]
        self.unfinished.pop(row["id"], None)
        if not read_message(origin, row["type"] or text(data.get("role")), data, parts, batch):
            self.unfinished[row["id"]] = None
            if len(self.unfinished) > _MAX_UNFINISHED:
                del self.unfinished[next(iter(self.unfinished))]


def _origin_of(session: object, row: sqlite3.Row, in_kilo: bool) -> Origin:
    return Origin(session_id_in(session), name(row["version"]), row["time_created"], in_kilo)


def _mark_of(conn: sqlite3.Connection, table: str) -> _Mark | None:
    """Return None for an empty table."""
    row = conn.execute(SQL["opencode_mark"].format(table=table, recent=_RECENT_ROWS)).fetchone()
    return _Mark(*row) if row else None


def _parts(documents: Iterable[bytes | None], batch: Batch) -> list[Json]:
    """A damaged part must not lose its message's usage."""
    parts = []
    for document in documents:
        try:
            parts.append(object_in(document or b""))
        except InvalidInputError:
            batch.unread.add("skipped record", "part of an OpenCode message")
    return parts


def _add_session(
    origin: Origin,
    directory: object,
    parent: object,
    forked_from: object,
    title: object,
    *,
    batch: Batch,
) -> None:
    started_at = log_time(origin.created) if origin.created else None
    session = Session(origin.session, origin.agent, started_at, name(directory))
    session.agent_version, session.parent_session_id = origin.version, name(parent)
    session.forked_from_id = name(forked_from)
    # Until a model has named the session, its first prompt makes a better title.
    session.title = None if text(title).startswith("New session - ") else name(title)
    batch.add_session(session)


class OpenCodeStorage(JsonFolderFormat):
    name: ClassVar[str] = "OpenCode storage folders"
    agents: ClassVar[tuple[Agent, ...]] = (OPENCODE, KILO)
    patterns: ClassVar[tuple[str, ...]] = ("session/*/*.json", "message/*/*.json")

    is_in_kilo_folder: bool
    origins: dict[str, Origin] = msgspec.field(default_factory=dict)

    @classmethod
    def recognises(cls, file: InputFile) -> Confidence:
        messages = f"{file.path}/message"
        found = os.path.isdir(messages) and any(Path(messages).glob("ses*/msg*.json"))
        return Confidence.LIKELY if found else Confidence.NONE

    @classmethod
    def start(cls, file: InputFile) -> Self:
        return cls(is_in_kilo_folder=is_kilos(file.path))

    def stamp(self, pattern: str, document: Path) -> Stamp:
        parts = _part_files(document) if pattern.startswith("message") else []
        sizes, times = zip(*map(stamp_of, (document, *parts)), strict=True)
        return sizes[0] and sum(sizes), sum(times) % 2**63

    def read(self, pattern: str, document: InputFile, batch: Batch) -> None:
        data = object_in(document.read())
        is_session = pattern.startswith("session")
        session = session_id_in(data.get("id" if is_session else "sessionID"))
        if is_session:
            created = number(mapping(data.get("time")).get("created"))
            origin = Origin(session, name(data.get("version")), created, self.is_in_kilo_folder)
            self.origins[session] = origin
            about = (data.get("directory"), data.get("parentID"), None, data.get("title"))
            _add_session(origin, *about, batch=batch)
            return
        if session not in self.origins:  # Every version that wrote these files was before 1.2.
            self.origins[session] = Origin(session, "1.1.0", None, self.is_in_kilo_folder)
            project = name(mapping(data.get("path")).get("cwd"))
            batch.add_session(Session(session, self.origins[session].agent, project_dir=project))
        files = (InputFile(path, path.name, 0, 0) for path in _part_files(document.path))
        parts = _parts([file.read() for file in files], batch)
        read_message(self.origins[session], text(data.get("role")), data, parts, batch)


def _part_files(message: Path) -> list[Path]:
    return sorted((message.parents[2] / "part" / message.stem).glob("*.json"))


@hookimpl
def register_tracebook_log_formats() -> list[type[LogFormat]]:
    return [OpenCodeDatabase, OpenCodeStorage]
