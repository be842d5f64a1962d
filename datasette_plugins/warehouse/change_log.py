"""Note which calls change between pushes, with triggers that only a pushed database has.

A schema's `changes.yml` lists the tables that hold its calls. In its SQL, `$1` is a row.
"""

import sqlite3
from collections.abc import Iterator, Sequence
from functools import cache

import msgspec

from datasette_plugins.core.database.schema import Schema
from datasette_plugins.core.database.sql import quote, transaction
from datasette_plugins.core.database.steps import PRUNING
from datasette_plugins.core.database.triggers import has_triggers, install_triggers
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.decoding import decode_yaml

_PREFIX = "_tracebook_push_"
_LOG = "_tracebook_changed_calls"
#: Not `insert or replace`, which the statement that sets a trigger off can override.
_KEEP_LATEST = (
    f"before insert on {_LOG} begin "
    f"delete from {_LOG} where called_at = new.called_at and call_id = new.call_id; end"
)


class CallTable(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    table: str
    #: SQL for these columns of `_team_calls`. The table needs an index on the second.
    call_id: str
    called_at: str = "$1.called_at"
    #: SQL for whether a row is in `_team_calls` at all.
    when: str = "true"
    #: Columns that change often, and that `_team_calls` does not depend on.
    ignored: tuple[str, ...] = ()
    #: Further triggers, by name, from the word after the name.
    triggers: dict[str, str] = {}


@cache
def call_tables_of(schema: Schema) -> Sequence[CallTable]:
    """If a schema lists none, each push compares all its calls."""
    path = schema.folder / "changes.yml"
    try:
        return msgspec.convert(decode_yaml(path.read_bytes()), list[CallTable])
    except FileNotFoundError:
        return ()
    except (InvalidInputError, msgspec.ValidationError) as error:
        raise InvalidInputError(f"{path}: {error}") from None


def start_logging(conn: sqlite3.Connection, tables: Sequence[CallTable]) -> None:
    """Create the triggers, unless they are all there."""
    triggers = {"latest": _KEEP_LATEST}
    for table in tables:
        triggers |= {f"{table.table}_{name}": sql for name, sql in _triggers(conn, table)}
    if not has_triggers(conn, _PREFIX, triggers):
        with transaction(conn):
            install_triggers(conn, _PREFIX, triggers)
            conn.execute("update _tracebook_pushed set read_with = 0")  # Changes were missed.


def last_change(conn: sqlite3.Connection) -> int:
    return int(conn.execute(f"select ifnull(max(number), 0) from {_LOG}").fetchone()[0])


def times_changed(conn: sqlite3.Connection, after: int) -> list[str]:
    found = conn.execute(f"select called_at from {_LOG} where number > ?", (after,))
    return sorted({time for (time,) in found})


def was_deleted(conn: sqlite3.Connection, called_at: str, call_id: str) -> bool:
    found = f"select 1 from {_LOG} where called_at = ? and call_id = ? and is_deleted"
    return bool(conn.execute(found, (called_at, call_id)).fetchall())


def clear_changes(conn: sqlite3.Connection, after: int, last: int) -> None:
    conn.execute(
        f"delete from {_LOG} where number > ? and number <= ? and not is_deleted", (after, last)
    )


def _triggers(conn: sqlite3.Connection, calls: CallTable) -> Iterator[tuple[str, str]]:
    def note(row: str, *, is_deleted: bool) -> str:
        return (
            f"insert into {_LOG} (called_at, call_id, is_deleted) "
            f"select ifnull({calls.called_at}, ''), ifnull({calls.call_id}, ''), {is_deleted:d} "
            f"where {calls.when};"
        ).replace("$1", row)

    table, old, new = (
        quote(calls.table),
        note("old", is_deleted=True),
        note("new", is_deleted=False),
    )
    columns = conn.execute("select name from pragma_table_info(?)", (calls.table,)).fetchall()
    watched = ", ".join(quote(name) for (name,) in columns if name not in calls.ignored)
    is_pruning = f"exists (select 1 from _tracebook_derived_with where name = '{PRUNING}')"
    yield "insert", f"after insert on {table} begin {new} end"
    yield "update", f"after update of {watched} on {table} begin {old} {new} end"
    yield "delete", f"after delete on {table} when not {is_pruning} begin {old} end"
    yield from calls.triggers.items()
