"""Bring the warehouse's tables up to date with a batch of copies.

A batch arrives in one insert, and is dropped only after the last step. Each step works its rows
out afresh, with the sum of its inputs' versions as their version. So steps can be repeated, and
can run on several machines at once without a lock: whoever wrote last has read everything, and
that row wins. Any push finishes a batch that a killed one left behind.
"""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.warehouse.connection import Connection

SQL = SqlFolder(__file__)
Item = TypeVar("Item")

#: A batch that is still there after this long is taken to be abandoned.
ABANDONED_SECONDS = 60
#: A server takes parameters of up to 128 kB.
_DAYS_AT_ONCE = 2000


def settle(conn: Connection, batch: int) -> None:
    conn.run(SQL["store_keys"], batch=batch)
    conn.run(SQL["store_copies"], batch=batch)
    changed = conn.rows(_with_shared_keys("changed_days"), batch=batch)
    if any(is_shared for _, _, is_shared in changed):
        conn.run(_with_shared_keys("mark_duplicates"), batch=batch)
    roll_up(conn, [(origin, day) for origin, day, _ in changed])
    conn.run("alter table tracebook_incoming drop partition {batch:UInt64}", batch=batch)


def roll_up(conn: Connection, changed: Sequence[tuple[int, int]]) -> None:
    """Add up each `(origin, utc_day)` again, and then the team's rollups of those days."""
    # In the order of `tracebook_copies`, so that no statement reads the rows of another.
    for days in pieces(sorted(changed), _DAYS_AT_ONCE):
        conn.run(SQL["store_usage"].replace("$lines", SQL["add_up_databases"]), days=days)
    for team_days in pieces(sorted({day for _, day in changed}), _DAYS_AT_ONCE):
        conn.run(SQL["store_usage"].replace("$lines", SQL["add_up_team"]), days=team_days)


def settle_abandoned(conn: Connection, origin: int) -> None:
    for (batch,) in conn.rows(SQL["abandoned_batches"], origin=origin, seconds=ABANDONED_SECONDS):
        settle(conn, batch)


def erase_replaced_rows(conn: Connection) -> None:
    """Merge now the tables that hold names and ids. A server does so by itself, in time."""
    for table in ("tracebook_copies", "tracebook_usage"):
        conn.run(f"optimize table {table} final")


def pieces(items: Sequence[Item], size: int) -> Iterator[Sequence[Item]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def _with_shared_keys(name: str) -> str:
    return SQL[name].replace("$shared_keys", f"\n{SQL['shared_keys']}")
