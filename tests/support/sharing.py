"""Filled databases of every schema, and their source rows in a form that can be compared."""

import shutil
import sqlite3
from contextlib import closing
from datetime import UTC, datetime

from datasette_plugins.core.database.metadata import metadata_of
from datasette_plugins.core.export.exporting import export
from datasette_plugins.core.export.restoring import load_export
from datasette_plugins.core.export.rules import rules_of
from datasette_plugins.core.export.selection import ExportFilter
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.runner.demo import build_demo
from datasette_plugins.web.registry import registered_schemas
from tests.support import databases

SCHEMAS = ["agents", "forecasts", "prompts", "traces", "traffic"]
END = datetime(2026, 3, 31, 18, tzinfo=UTC)


def demo(tmp_path_factory, name):
    """Built once for all tests: copy it before changing it."""
    path = tmp_path_factory.getbasetemp() / "shared-demo" / f"{name}.db"
    if not path.exists():
        list(build_demo(path.parent, [registered_schemas()[name]], END))
    return path


def copy(source, target):
    shutil.copyfile(source, target)
    return target


def write_export(database, target, **wanted):
    form = target.suffix[1:]
    target.write_bytes(b"".join(export(databases.book(database), form, ExportFilter(**wanted))))
    return target


def merge(database, *files):
    """Import exports and derive nothing, so that what is compared is the import alone."""
    book = databases.book(database)
    with book.writing() as conn:
        job = Job(book, conn)
        for file in files:
            load_export(job, InputFile.at(file, file.name))
    return job


def source_rows(path, like=None):
    """By table: each value's type and exact bytes. With `like`, only what that file also has."""
    schema = databases.book(path).schema
    about = metadata_of(schema).tables
    found = {}
    with closing(sqlite3.connect(path)) as conn:
        conn.text_factory = lambda data: ("text", data)
        for (table,) in databases.sql(like or path, _TABLES):
            if table not in about or not about[table].derived_from:
                columns = databases.sql(
                    like or path, "select name from pragma_table_info(?)", table
                )
                names = ", ".join(f'"{name}"' for name in sorted(c for (c,) in columns))
                derived = rules_of(schema).of(table).derived_rows
                rows = conn.execute(f'select {names} from "{table}" where not ({derived})')
                found[table] = sorted(map(repr, rows))
    return found


_TABLES = (
    "select name from pragma_table_list where schema = 'main' and type = 'table' "
    "and name not glob 'sqlite_*' and name not glob '_*'"
)
