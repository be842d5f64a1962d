"""Made-up databases, built by the real importers and operations."""

import sqlite3
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path

from datasette_plugins.core.database.database import DEMO_TABLE, TracebookDatabase, create_database
from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.errors import RefusedError, TracebookError
from datasette_plugins.core.features import features_of
from datasette_plugins.core.files.atomic_write import atomic_write
from datasette_plugins.core.files.modes import PRIVATE
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.times import now


def build_demo(
    folder: Path, schemas: Iterable[Schema], end: datetime | None = None
) -> Iterator[TracebookDatabase]:
    """Yield each demo database when it is finished. No file is replaced or left half written."""
    dbs = [TracebookDatabase(folder / f"{s.name}.db", s) for s in schemas if features_of(s).demo]
    for db in dbs:
        if db.path.exists():
            raise RefusedError(f"{db.path} exists already; choose an empty folder")
    for db in dbs:
        with atomic_write(db.path, mode=PRIVATE) as path:
            draft = create_database(path, db.schema)
            with draft.writing() as conn:
                _fill(draft, conn, end or now())
        yield db


def _fill(db: TracebookDatabase, conn: sqlite3.Connection, end: datetime) -> None:
    job = Job(db, conn)
    for step in features_of(db.schema).demo:
        step(job, end)
        job.derive()
    if job.problems:
        raise TracebookError(f"the {db.schema.name} demo is faulty: {job.problems[0]}")
    conn.execute(f"create table {DEMO_TABLE} as select 'This data is made up.' as note")
    conn.execute("delete from _tracebook_files")  # They name a temporary folder.
    conn.execute("pragma wal_checkpoint(truncate)")
