"""Two formats as a plugin would add them, on the bases for a database and for a folder."""

import json
import sqlite3
from contextlib import closing
from typing import ClassVar

from datasette_plugins import api
from datasette_plugins.core.values.decoding import decode_json
from tests.schemas.agents.importers.conformance import Sample

#: A call's id and output. The first call is revised, as when its stream ends.
STEPS = [("a", 1), ("a", 5), ("b", 7)]


def add_call(batch, session, call, output):
    at = api.log_time("2026-03-01T10:00:00Z")
    batch.add_session(api.LogSession(session, "toy", at))
    batch.add_response(
        api.LogResponse(f"{session}:{call}", session, at, "openai", "gpt-5", 10, 0, 0, output)
    )


class ToyDatabase(api.SqliteFormat):
    name: ClassVar = "Toy databases"
    tables: ClassVar = {"toy_calls": {"changed", "output"}}
    queries: ClassVar = {
        "calls": "select changed, id, session, output from toy_calls "
        "where changed >= :since order by 1"
    }

    def read(self, query, row, batch):
        add_call(batch, row["session"], row["id"], row["output"])


class ToyFolder(api.JsonFolderFormat):
    name: ClassVar = "Toy folders"
    patterns: ClassVar = ("toy_calls/*.json",)

    @classmethod
    def recognises(cls, file):
        return api.Confidence.LIKELY if (file.path / "toy_calls").is_dir() else api.Confidence.NONE

    def read(self, pattern, document, batch):
        add_call(batch, *decode_json(document.read()))


@api.hookimpl
def register_tracebook_log_formats():
    return [ToyDatabase, ToyFolder]


def write_database(folder, steps, session):
    folder.mkdir(parents=True, exist_ok=True)
    with closing(sqlite3.connect(folder / f"{session}.db")) as conn, conn:
        conn.execute("pragma journal_mode = wal")
        conn.execute(
            "create table if not exists toy_calls (id primary key, session, output, changed)"
        )
        conn.execute("delete from toy_calls")
        for changed, (call, output) in enumerate(STEPS[:steps]):
            conn.execute(
                "replace into toy_calls values (?, ?, ?, ?)", (call, session, output, changed)
            )


def write_folder(folder, steps, session):
    (calls := folder / session / "toy_calls").mkdir(parents=True, exist_ok=True)
    for call, output in STEPS[:steps]:
        (calls / f"{call}.json").write_text(json.dumps([session, call, output]))


SAMPLES = [
    Sample(ToyDatabase.name, write_database, len(STEPS), (2, 20, 0, 0, 12)),
    Sample(ToyFolder.name, write_folder, len(STEPS), (2, 20, 0, 0, 12)),
]
