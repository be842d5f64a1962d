"""A sample of each log format, for `test_conformance.py`. Every module here adds its `SAMPLES`."""

import json
import sqlite3
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime
from importlib import import_module
from pkgutil import iter_modules
from typing import NamedTuple

from tests.schemas.agents.importers.samples import encoded


class Sample(NamedTuple):
    #: The format's name.
    format: str
    #: `write(folder, steps, session)` makes or updates a log as it stands after so many steps.
    #: Two sessions' logs share no id.
    write: Callable
    steps: int
    #: The calls and the four token counts of one whole log.
    totals: tuple


def json_lines(format_name, lines_of, totals, name="{session}.jsonl"):
    """The sample of a format with one file, whose lines `lines_of(session)` gives."""

    def write(folder, steps, session):
        path = folder / name.format(session=session)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(encoded(lines_of(session)[:steps]))

    return Sample(format_name, write, len(lines_of("s")), totals)


def documents(format_name, files_of, steps, totals):
    """The sample of a format whose files `files_of(session, steps)` gives, by name."""

    def write(folder, steps, session):
        for name, content in files_of(session, steps).items():
            write_file(folder / name, content)

    return Sample(format_name, write, steps, totals)


def database(format_name, schema, rows_of, totals, name="{session}.db"):
    """The sample of a database, whose `(table, row)` pairs `rows_of(session)` gives in order."""

    def write(folder, steps, session):
        write_rows(folder / name.format(session=session), schema, rows_of(session)[:steps])

    return Sample(format_name, write, len(rows_of("s")), totals)


def write_file(path, content):
    """Write text, lines of JSON or one JSON document, as the file's name says."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, str):
        path.write_text(content)
    else:
        path.write_bytes(encoded(content if path.suffix == ".jsonl" else [content]))
    return path


def write_rows(path, schema, rows):
    """Insert rows, or update them in place. A value that is a list or dictionary becomes JSON."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with closing(sqlite3.connect(path)) as conn, conn:
        conn.executescript("pragma synchronous = off; pragma journal_mode = wal")
        conn.executescript(schema.replace("create table", "create table if not exists"))
        for table, row in rows:
            names, marks = ", ".join(row), ", ".join("?" * len(row))
            new = ", ".join(f"excluded.{name}" for name in row)
            conn.execute(
                f"insert into {table} ({names}) values ({marks}) "
                f"on conflict do update set ({names}) = ({new})",
                [json.dumps(v) if isinstance(v, list | dict) else v for v in row.values()],
            )
    return path


def start_of(session):
    """Epoch milliseconds on 2026-03-01. Agents that key on times need each session's to differ."""
    return 1772359200000 + sum(session.encode()) * 60_000


def iso_at(session, seconds):
    moment = datetime.fromtimestamp(start_of(session) / 1000 + seconds, UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def all_samples():
    modules = (import_module(f"{__name__}.{found.name}") for found in iter_modules(__path__))
    return [sample for module in modules for sample in module.SAMPLES]
