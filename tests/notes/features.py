import time
from pathlib import Path
from typing import Annotated

import msgspec

from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.endpoints import Access, Endpoint, json_reply
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.features import Features
from datasette_plugins.core.ingest.importers import Importer, file_by_file
from datasette_plugins.core.jobs import Operation
from datasette_plugins.core.values.decoding import decode_as
from datasette_plugins.core.values.times import iso, parse_time


class Note(msgspec.Struct):
    note: str
    at: str
    author: str | None = None
    tokens: int | None = None


NOTE = msgspec.json.Decoder(Note)


def store(conn, data):
    note = decode_as(data, NOTE)
    conn.execute(
        "insert or replace into notes (id, written_at, author, tokens) values (?, ?, ?, ?)",
        (note.note, iso(parse_time(note.at)), note.author, note.tokens),
    )


def load(job, file):
    with transaction(job.conn):
        for line in file.lines():
            try:
                store(job.conn, line.data)
                job.counts["notes"] += 1
            except InvalidInputError as error:
                job.problem(f"{file.name}: line {line.number}: {error}")


def count_authors(job, full):
    with transaction(job.conn):
        job.conn.execute("delete from authors")
        job.conn.execute("insert into authors select author, count(*) from notes group by 1")


def forget_the_unsigned(job):
    job.counts["notes"] += job.conn.execute("delete from notes where author is null").rowcount


class Hold(msgspec.Struct, forbid_unknown_fields=True):
    until: Annotated[str, msgspec.Meta(description="A file whose appearance ends the job.")]


def hold(job, arguments):
    deadline = time.monotonic() + 60
    with transaction(job.conn):
        job.conn.execute("insert into notes (id, written_at) values ('held', '2026-01-01')")
        while not Path(arguments.until).exists() and time.monotonic() < deadline:
            job.progress("waits", 1, 2)
            time.sleep(0.01)


class Rename(msgspec.Struct, forbid_unknown_fields=True):
    old: str
    new: str
    at_most: int = 100


def rename(job, arguments):
    changed = job.conn.execute(
        "update notes set author = ? where id in (select id from notes where author = ? limit ?)",
        (arguments.new, arguments.old, arguments.at_most),
    )
    return {"renamed": changed.rowcount}


def post_note(call):
    store(call.conn, call.body)
    return json_reply({"stored": True})


def get_note(call):
    found = call.conn.execute("select author from notes where id = ?", (call.path["id"],))
    return json_reply(found.fetchone())


FEATURES = Features(
    importers=(Importer("notes", lambda file: b'"note"' in file.head, file_by_file(load)),),
    derive=(count_authors,),
    prune=(forget_the_unsigned,),
    operations=(
        Operation("hold", "Keep the database busy.", Hold, hold),
        Operation("rename", "Rename an author.", Rename, rename, ("old", "new"), quick=True),
    ),
    endpoints=(
        Endpoint("POST", "notes", "Add a note.", post_note, Access.INGEST, max_body_bytes=1000),
        Endpoint("GET", "notes/{id}", "A note's author.", get_note, tables=("notes",)),
    ),
)
