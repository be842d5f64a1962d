"""Made-up databases, built by the real importers and operations."""

import os
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path

from datasette_plugins.core.database.database import TracebookDatabase, create_database
from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.errors import RefusedError, TracebookError, storage_errors
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.times import now

#: A database that has this table is a demo, and its pages say so.
MARKER_TABLE = "_tracebook_demo"


def build_demo(
    folder: Path, schemas: Iterable[Schema], end: datetime | None = None
) -> Iterator[TracebookDatabase]:
    """Yields each database as it is finished. Replaces no file; a killed run leaves no half one."""
    dbs = [TracebookDatabase(folder / f"{s.name}.db", s) for s in schemas if s.features.demo]
    for db in dbs:
        if db.path.exists():
            raise RefusedError(f"{db.path} exists already; choose an empty folder")
    with storage_errors(str(folder)):
        folder.mkdir(parents=True, exist_ok=True)
        for db in dbs:
            with tempfile.TemporaryDirectory(dir=folder, prefix=".demo-") as scratch:
                draft = create_database(Path(scratch) / db.path.name, db.schema)
                with draft.writing() as conn:
                    _fill(draft, conn, end or now())
                os.replace(draft.path, db.path)
            yield db


def _fill(db: TracebookDatabase, conn: sqlite3.Connection, end: datetime) -> None:
    job = Job(db, conn)
    for step in db.schema.features.demo:
        step(job, end)
        job.derive()
    if job.problems:
        raise TracebookError(f"the {db.schema.name} demo is faulty: {job.problems[0]}")
    conn.execute(f"create table {MARKER_TABLE} as select 'This data is made up.' as note")
    conn.execute("delete from _tracebook_files")
    conn.execute("pragma wal_checkpoint(truncate)")
