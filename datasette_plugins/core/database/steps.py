"""Update stored rows in short transactions, and only when what they depend on has changed."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Protocol, TypeVar

from datasette_plugins.core.database.sql import transaction

Item = TypeVar("Item")

#: The name for `on_change` of the version of the code that maps stored spans or bodies to columns.
MAPPING = "mapping"
#: A value of this name is stored while `prune` deletes, for triggers to see.
PRUNING = "pruning"


class Work(Protocol):
    """The part of a `Job` that these functions use."""

    conn: sqlite3.Connection

    def progress(self, label: str, done: int, total: int | None = None) -> None: ...


def in_transactions(
    job: Work,
    label: str,
    items: Sequence[Item],
    size: int,
    update: Callable[[Sequence[Item]], object],
) -> None:
    """Call `update` on `size` items at a time, each in a transaction, and report progress."""
    for done in range(0, len(items), size):
        job.progress(label, done, len(items))
        with transaction(job.conn):
            update(items[done : done + size])


class _TrialOverError(Exception):
    """Raised to roll back a trial's transaction."""


@contextmanager
def trial(conn: sqlite3.Connection) -> Iterator[None]:
    """Run the block in a transaction that is always rolled back, to count what it would do."""
    with suppress(_TrialOverError), transaction(conn):
        yield
        raise _TrialOverError


def on_change(
    job: Work, name: str, value: str, action: Callable[[], object], *, force: bool = False
) -> None:
    """Run `action` unless it has already finished on this database with this `value`."""
    if not force and stored_value(job.conn, name) == value:
        return
    # Deleted first: if the action is killed and the value changes back, it must still run again.
    forget_value(job.conn, name)
    action()
    store_value(job.conn, name, value)


def stored_value(conn: sqlite3.Connection, name: str) -> str | None:
    found = conn.execute("select value from _tracebook_derived_with where name = ?", (name,))
    return next((str(value) for (value,) in found.fetchall()), None)


def store_value(conn: sqlite3.Connection, name: str, value: str) -> None:
    with transaction(conn):
        conn.execute("replace into _tracebook_derived_with values (?, ?)", (name, value))


def forget_value(conn: sqlite3.Connection, name: str) -> None:
    with transaction(conn):
        conn.execute("delete from _tracebook_derived_with where name = ?", (name,))
