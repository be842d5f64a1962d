"""The one copy of SQLite with which this process opens database files.

Datasette prefers pysqlite3 to Python's `sqlite3`. Two copies of SQLite in one process cannot see
each other's locks and would corrupt a file that both have open, so a server uses Datasette's.
"""

import sqlite3
from types import ModuleType
from typing import Any

#: All but `Error`, which is never raised itself.
_ERRORS = (
    *("InterfaceError", "DatabaseError", "DataError", "IntegrityError"),
    *("InternalError", "NotSupportedError", "OperationalError", "ProgrammingError"),
)
_library: ModuleType = sqlite3


def use_library(library: ModuleType) -> None:
    """Open files with `library` from now on, and let `except sqlite3.…` catch its errors too."""
    global _library
    _library = library
    for name in _ERRORS:
        theirs, standard = getattr(library, name), getattr(sqlite3, name)
        if not issubclass(theirs, standard):
            theirs.__bases__ += (standard,)


def open_uri(uri: str, **options: Any) -> sqlite3.Connection:
    conn: sqlite3.Connection = _library.connect(uri, uri=True, **options)
    return conn
