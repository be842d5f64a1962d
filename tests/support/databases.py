"""Make and question databases without going through a command."""

import hashlib
import sqlite3
from contextlib import closing
from pathlib import Path

from datasette_plugins.core.database.database import create_database, open_database
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.queries.checks import run_checks
from datasette_plugins.core.runner.operations import operation_named
from datasette_plugins.core.runner.running import run_operation
from datasette_plugins.core.settings import Settings, convert
from datasette_plugins.web.registry import registered_schemas


def new(path, schema):
    """`init`; returns the path."""
    return create_database(Path(path), registered_schemas()[schema]).path


def book(path):
    return open_database(Path(path), registered_schemas().values())


def run(path, operation, /, settings=None, **arguments):
    """Run an operation in this process; returns its job record."""
    opened = book(path)
    found = operation_named(opened.schema, operation)
    return run_operation(
        opened, found, convert(arguments, found.arguments), Settings(settings or {})
    )


def load(path, *files, settings=None):
    return run(path, "import", settings, paths=[str(file) for file in files])


def query(path, name, /, **parameters):
    """The rows of a canned query, as dictionaries."""
    opened = book(path)
    with opened.reading() as conn:
        return Catalogue(opened.schema, conn)[name].rows(conn, **parameters)


def offered(path):
    opened = book(path)
    with opened.reading() as conn:
        return Catalogue(opened.schema, conn).offered()


def findings(path):
    opened = book(path)
    with opened.reading() as conn:
        return run_checks(opened.schema, conn)


def sql(path, statement, *parameters):
    """Run and commit one statement as another program would, with none of our functions."""
    with closing(sqlite3.connect(path)) as conn, conn:
        return conn.execute(statement, parameters).fetchall()


def script(path, text):
    with closing(sqlite3.connect(path)) as conn:
        conn.executescript(text)
    return path


def contents(path):
    """Every ordinary table's rows, in a fixed order, to compare two states of a database."""
    tables = sql(
        path,
        "select name from pragma_table_list where schema = 'main' and type = 'table' "
        "and name not like 'sqlite_%' and name not like '\\_%' escape '\\'",
    )
    return {name: sorted(sql(path, f'select * from "{name}"'), key=repr) for (name,) in tables}


def digest(path):
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def tear(path, table):
    """Overwrite the first page of a table, as a failing disk might."""
    ((page, size),) = sql(
        path,
        "select rootpage, page_size from sqlite_master, pragma_page_size where name = ?",
        table,
    )
    with Path(path).open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"\xff" * size)
    return path


def steady_contents(path, leave_out=()):
    """As `contents`, with rows as dictionaries, less what tells when or in what order they came."""
    clock = {"created_at", "synced_at", "updated_at", "applied_at", "generated_at"}
    clock |= {"last_updated_at", "resolved_at", "closed_at", "calculated_at", "completed_at"}
    tables = {}
    for name, rows in contents(path).items():
        columns = sql(path, "select name, pk and type = 'INTEGER' from pragma_table_info(?)", name)
        tables[name] = [
            {
                column: value
                for (column, counted), value in zip(columns, row, strict=True)
                if not counted and column not in clock
            }
            for row in rows
        ]
    return {name: rows for name, rows in tables.items() if name not in leave_out}
